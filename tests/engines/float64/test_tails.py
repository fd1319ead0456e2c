import itertools

import numpy as np
import pytest
from scipy.special import erf, erfc

import ouprecise as ou
from ouprecise.engines.float64 import saddle, tails
from tests.engines.float64.sampling import (
    LEAST_U,
    each_estimator,
    each_start,
    error,
    mixture,
    one_by_one,
    sample,
)
from tests.support import expected_rows, inputs_of


def with_thresholds(points):
    """Add x: in the bulk, in the far tails, and at places that have nothing to do with either."""
    lam, T, spread = points["lam"], points["T"], np.sqrt(ou.fast.mse(**points))
    rng, count = np.random.default_rng(0), len(T)
    sign = rng.choice([-1, 1], count)
    x = mixture(
        rng,
        lam + spread * rng.normal(size=count),
        lam + spread * rng.uniform(-40, 40, count),
        lam * rng.uniform(-2, 6, count),
        lam + sign * 10 ** rng.uniform(-16, 3, count) / T,
        sign * 10 ** rng.uniform(-10, 3, count) / T,
    )
    return points | {"x": x}


def check(point):
    for quick, precise in ((ou.fast.cdf, ou.cdf), (ou.fast.sf, ou.sf)):
        try:
            true = precise(**point, digits=16)
        except ou.PrecisionError as refusal:  # A probability too small even for a Value.
            assert "decimal exponent is beyond" in str(refusal)
            true = 0
        with np.errstate(all="raise"):
            assert error(quick(**point), true) < (1e-12 if float(true) > 1e-20 else 2e-11), point


@pytest.mark.parametrize("row", expected_rows("cdf.csv") + expected_rows("dflimit_cdf.csv"))
def test_values_from_other_implementations(row):
    assert error(ou.fast.cdf(row["x"], **inputs_of(row)), row["cdf"]) < 1e-12


@pytest.mark.slow
@each_estimator
@each_start
@pytest.mark.parametrize("count", [12, pytest.param(60, marks=pytest.mark.slow)])
def test_random_points_agree_with_the_precise_engine(estimator, stationary, count):
    for point in one_by_one(with_thresholds(sample(count, count, estimator, stationary))):
        check(point)


@pytest.mark.parametrize(
    "point",
    [
        {"x": -1000, "lam": -1000, "y0": 1},
        {"x": -250, "lam": -250, "y0": 0.05, "estimator": "unknown-mean"},
        {"x": -399, "lam": -400, "y0": 0.5},
        {"x": 1e15 + 1e9, "lam": 1e15, "y0": 1, "estimator": "unknown-mean"},
        {"x": 5, "lam": 1e-300, "y0": "stationary"},
        {"x": 0, "lam": 0, "y0": 1e6, "estimator": "unknown-mean"},
        {"x": 1000, "lam": 200, "y0": "stationary"},  # The saddle lies against a singularity.
        {"x": 20, "lam": 600, "y0": "stationary", "estimator": "unknown-mean"},
    ],
    ids=str,
)
def test_hard_points(point):
    check(point | {"T": 1})


def test_at_zero_the_law_is_that_of_the_last_value():
    """The estimate is negative just when X₁² > 1, and X₁ is normal."""
    u = np.concatenate([-np.geomspace(1e-3, 300, 60), np.geomspace(1e-3, 600, 60)])
    bound = np.sqrt(u / -np.expm1(-2 * u))
    np.testing.assert_allclose(ou.fast.cdf(0, u, 1), erfc(bound), rtol=1e-12)
    np.testing.assert_allclose(ou.fast.sf(0, u, 1), erf(bound), rtol=1e-12)


@pytest.mark.slow
@each_estimator
@each_start
def test_every_sum_settles_and_other_contours_give_the_same(estimator, stationary, monkeypatch):
    points = with_thresholds(sample(1, 600, estimator, stationary))
    usual = ou.fast.cdf(**points), ou.fast.sf(**points)
    for contours in (tails._CONTOURS[1:], tails._CONTOURS[3:]):
        monkeypatch.setattr(tails, "_CONTOURS", contours)
        some = {name: v if isinstance(v, str) else v[:60] for name, v in points.items()}
        np.testing.assert_allclose(ou.fast.cdf(**some), usual[0][:60], rtol=1e-11, atol=1e-307)
    np.testing.assert_allclose(usual[0] + usual[1], 1, rtol=1e-15)


@each_estimator
def test_it_rises_from_zero_to_one_over_all_the_floats(estimator):
    sizes = np.concatenate([np.geomspace(1e-300, 1e308, 30), np.geomspace(1e-3, 1e19, 60)])
    x = np.sort(np.concatenate([-sizes, sizes]))
    fixed = itertools.product((LEAST_U[estimator], -3, 0, 1e15), (0, 1e6))
    for lam, y0 in [*fixed, *itertools.product((1e-300, 2, 1e15), ["stationary"])]:
        cdf = ou.fast.cdf(x, lam / 4, 4, y0=y0, estimator=estimator)
        assert cdf[0] == 0 and cdf[-1] == 1
        assert (np.diff(cdf) >= -1e-12 * cdf[1:]).all()


def test_a_difference_that_overflows():
    T = 2.0**-1023
    assert ou.fast.cdf(-1.5 / T, 1.5 / T, T) == pytest.approx(ou.fast.cdf(-1.5, 1.5, 1), rel=1e-14)


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [(tails, "_CONTOURS", [(0.4, 0.2)]), (tails, "_REACHES", [2]), (saddle, "_FLAT", 0)],
    ids=["coarse step", "short contour", "no saddle"],
)
def test_a_sum_that_fails_its_checks_is_an_error(module, name, value, monkeypatch):
    monkeypatch.setattr(module, name, value)
    with pytest.raises(ou.PrecisionError, match=r"x = 3\.0, lam = 1\.0.*index \[1\]"):
        ou.fast.cdf([1e9, 3], 1, 2)
