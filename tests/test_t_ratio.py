"""The t-ratio, against the dflimit packages, the second engine and the estimate's own law."""

import json
from fractions import Fraction

import numpy as np
import pytest
from flint import acb

import ouprecise as ou
from ouprecise import t_ratio
from ouprecise.core.precision import flint_precision
from ouprecise.engines.float64.ragged import runs
from ouprecise.engines.t_ratio import contours, in_float64
from ouprecise.engines.t_ratio.in_balls import cone_of
from ouprecise.models import Continuous
from ouprecise.models.float64.tangents import Tangents
from tests.support import ROOT, expected_rows

ROWS = expected_rows("dflimit_t_ratio.csv")


def point_of(row):
    return {name: row[name] for name in ("estimator", "lam", "T", "y0")}


@pytest.mark.slow
@pytest.mark.parametrize(
    "row", expected_rows("dflimit_t_moments.csv"), ids=lambda row: ",".join(list(row.values())[:5])
)
def test_moments(row):
    for order in (1, 2, 3, 4):
        found = t_ratio.moment(order, **point_of(row))
        # Their higher moments lose digits at a large lam*T.
        assert found.proven and float(found) == pytest.approx(
            float(row[f"m{order}"]), 10.0 ** (order - 13)
        )
    second = t_ratio.moment(4, **point_of(row), digits=14, engine="mpmath")
    assert str(second) == f"{found:.14g}"


@pytest.mark.parametrize(
    "row",
    [
        row if i % 6 == 0 else pytest.param(row, marks=pytest.mark.slow)
        for i, row in enumerate(ROWS)
    ],
    ids=lambda row: ",".join(list(row.values())[:5]),
)
def test_probabilities(row):
    for name in ("cdf", "pdf"):
        found = getattr(t_ratio, name)(row["x"], **point_of(row), digits=11)
        assert not found.proven and abs(float(found) - float(row[name])) < 1e-10


@pytest.mark.parametrize(
    ("estimator", "point"),
    [
        ("known-mean", "-1.94087"),
        pytest.param("unknown-mean", "-2.86157", marks=pytest.mark.slow),
        pytest.param("trend", "-3.41045", marks=pytest.mark.slow),
    ],
)
def test_the_five_per_cent_points(estimator, point):
    assert str(t_ratio.quantile("0.05", 0, 7, estimator=estimator, digits=6)) == point


def test_a_search_that_starts_at_zero():
    at = {"lam": -3, "T": 1, "y0": 1, "estimator": "unknown-mean"}
    assert str(t_ratio.quantile("0.5", **at, digits=3)) == "15.4"
    assert t_ratio.cdf("15.35", **at, digits=4) < 0.5 < t_ratio.cdf("15.45", **at, digits=4)


@pytest.mark.slow
def test_the_two_sides_of_zero_meet_in_the_estimates_law():
    at_zero = ou.sf(0, 1, 2, y0=1, digits=20)
    assert str(t_ratio.cdf(0, 1, 2, y0=1, digits=20)) == str(at_zero)
    below, above = (float(t_ratio.cdf(x, 1, 2, y0=1, digits=10)) for x in ("-0.001", "0.001"))
    assert (below + above) / 2 == pytest.approx(float(at_zero), 1e-6)
    assert (above - below) / 0.002 == pytest.approx(
        float(t_ratio.pdf(0, 1, 2, y0=1, digits=8)), 1e-5
    )


@pytest.mark.slow
@pytest.mark.parametrize(("x", "lam", "sign"), [(-12, 0, -1), (11, 0, 1), (-4, 100, 1)])
def test_a_far_tail_has_the_density_as_its_slope(x, lam, sign):
    tail, step = t_ratio.sf if sign > 0 else t_ratio.cdf, Fraction(1, 10**5)
    inner, outer = (float(tail(x + side * sign * step, lam, 1, digits=12)) for side in (-1, 1))
    assert outer < 1e-9
    density = float(t_ratio.pdf(x, lam, 1, digits=8))
    assert (inner - outer) / 2e-5 == pytest.approx(density, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"steps": 2, "estimator": "unknown-mean"}, "needs at least 3 steps"),
        ({"lam": 1001}, "between -20 and 1000"),
        ({"estimator": "mean-mle"}, "t-ratio's estimator"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ou.InputError, match=cause):
        t_ratio.cdf(**{"x": 1, "lam": 0, "T": 1, **options})


def test_the_command(cli):
    words = "cdf", "--statistic", "t-ratio", "--x", -2.5, "--digits", 6, "--format", "json"
    assert json.loads(cli(*words, "--lam", 0, "--T", 9).out)["cdf"] == "0.0120502"
    line = "cdf --x -3 --phi 1 --steps 25 --estimator unknown-mean --statistic t-ratio --digits 10"
    assert "0.04862568725\n" in cli(*line.split()).out


def test_an_audit_tells_the_t_ratio_from_the_estimate():
    rows = ou.reference.load(shipped="t-ratio").select(quantity="cdf", estimator="known-mean")
    table = {(float(e.argument), float(e.point.lam)): float(e.value) for e in rows}
    options = {"samples": 0, "regime": "zero", "start": "fixed"}
    report = ou.audit(lambda x, lam, T: table[x, lam], "cdf", statistic="t-ratio", **options)
    assert report.passed and report.count == 3
    assert not ou.audit(
        lambda x, lam, T: table[x, lam], "cdf", points=[{"x": -2, "lam": 0, "T": 1}]
    )
    with pytest.raises(ou.InputError, match="no bias or MSE"):
        ou.audit(lambda lam, T: 0, "bias", statistic="t-ratio")


def test_the_frozen_set_of_format_version_3(tmp_path):
    from ouprecise.reference import rows, storage

    frozen = ROOT / "tests" / "reference" / "version_3"
    stored = ou.reference.load(frozen)
    assert [entry.point.statistic for entry in stored] == ["t-ratio", "estimate"]
    assert str(stored[0].value) == "0.0120502" and ou.reference.verify(frozen).passed
    storage.publish(tmp_path, {entry: rows.outcome_of(entry) for entry in stored})
    assert (tmp_path / "values.csv").read_bytes() == (frozen / "values.csv").read_bytes()


@pytest.mark.slow
def test_a_far_outer_tail():
    found = t_ratio.cdf(-4472136, 1000, 1, y0=100000, digits=1)
    assert -2.45e12 < int(str(found).partition("e")[2]) < -2.44e12
    assert str(t_ratio.cdf("1e400", 0, 1, digits=5)) == "1.0000"


def test_float64_matches_the_separate_implementation():
    for row in ROWS:
        at = point_of(row) | {"x": row["x"], "statistic": "t-ratio"}
        assert ou.fast.cdf(**at) == pytest.approx(float(row["cdf"]), abs=1e-10)
    assert ou.fast.pdf(**at) == pytest.approx(float(row["pdf"]), abs=1e-10)


def test_float64_matches_the_golden_set():
    for entry in ou.reference.load(shipped="t-ratio"):
        found = getattr(ou.fast, entry.quantity)(**entry.arguments())
        assert found == pytest.approx(float(entry.value), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("x", "lam", "y0", "estimator", "true"),  # from the precise engine
    [
        (-9.472870445414035, 149.45812801893888, 0, "trend", 0.093825577453088929),
        (0.015311210990689328, 0, 0, "known-mean", 0.68765535964059555),
        (
            -0.4982362882650784,
            8.261633957952787,
            0.9063641320266976,
            "unknown-mean",
            0.9999485489900236,
        ),
    ],
)
def test_float64_where_a_coarser_rule_agrees_by_luck(x, lam, y0, estimator, true):
    found = ou.fast.cdf(x, lam, 1, y0=y0, estimator=estimator, statistic="t-ratio")
    assert found == pytest.approx(true, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("x", "lam", "y0", "estimator"),
    [
        (0.25, 175, 1.375, "known-mean"),  # κ + b cancels at the saddle.
        pytest.param(18.625, -15.25, 1.0625, "known-mean", marks=pytest.mark.slow),
    ],
)
def test_float64_against_the_precise_engine(x, lam, y0, estimator):
    at = {"lam": lam, "T": 1, "y0": y0, "estimator": estimator, "statistic": "t-ratio"}
    assert ou.fast.sf(x, **at) == pytest.approx(float(ou.sf(x, **at, digits=15)), 1e-12, 0)


def test_the_checks_of_a_sum_are_not_fooled_by_its_phase():
    """A Gaussian of deviation 1 in k, at k₀, has the spectrum exp(−2π²ν² + 2πi·ν·k₀)."""
    k = np.arange(30)
    at_half = np.exp(-(np.pi**2) / 2)
    for k0 in np.linspace(15, 16, 11):  # The plain checks give 0 at 15.5.
        terms = np.exp(-((k - k0) ** 2) / 2) / np.sqrt(2 * np.pi)
        assert at_half < in_float64._error_at_twice_the_step(terms) < 2.1 * at_half
        turned = terms * np.exp(1j * np.pi * (k + k0))  # Here it is the real part that vanishes.
        (run,) = runs(np.array([len(k)]))
        assert contours._error_with_fewer_nodes(turned, run, np.array([2])) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean"])
def test_float64_is_smooth_through_zero(estimator):
    at = {"lam": 0.5, "T": 1, "y0": 1, "estimator": estimator, "statistic": "t-ratio"}
    x = np.array([-1e-5, -1e-9, -1e-40, 0, 1e-9, 1e-5])
    line = float(ou.sf(0, 0.5, 1, y0=1, estimator=estimator)) + x * ou.fast.pdf(0, **at)
    assert (np.abs(ou.fast.cdf(x, **at) - line) < 1e-12 + x * x).all()
    assert ou.fast.pdf([-1e-7, 1e-7], **at).mean() == pytest.approx(ou.fast.pdf(0, **at), abs=1e-12)


@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean", "trend"])
def test_just_below_zero_on_an_explosive_path(estimator):
    at_zero = float(ou.sf(0, -20, 1, estimator=estimator))  # the estimate's proven law
    at = {"lam": -20, "T": 1, "estimator": estimator, "statistic": "t-ratio"}
    x = -(10.0 ** -np.arange(6, 16))
    assert (np.abs(ou.fast.cdf(x, **at) / at_zero - 1) < 1e-12 - 2 * x).all()


def test_float64_beyond_its_tails():
    at = {"lam": 1000, "T": 1, "statistic": "t-ratio"}
    assert list(ou.fast.cdf([-1e300, -1e9, -300, -1, 1e300], **at)) == [0, 0, 0, 1, 1]
    with pytest.raises(ou.PrecisionError, match="did not settle"):  # an inward tail
        ou.fast.quantile(1 - 1e-12, **at)


@pytest.mark.slow
def test_a_stationary_start_far_from_the_mean_gives_a_normal_law():
    at = {"lam": "1e-200", "T": 1, "y0": "stationary", "digits": 12}
    assert str(t_ratio.cdf(-1, **at)) == "0.158655253931"
    assert str(t_ratio.pdf(1, **at)) == "0.241970724519"


def test_a_trend_keeps_its_digits_far_out_along_a_contour():
    for u in (30, -3):
        model, x = Continuous(2, Fraction(0), Fraction(u)), Fraction(-1, 128)
        c, theta = 2.0**-15, 4e5 + 9e5j  # Here the coefficient of V vanishes.
        with flint_precision(200), np.errstate(all="ignore"):
            tangents = Tangents(cone_of(model, x), c, np.zeros(1), np.zeros(1))
            (found,) = np.exp(tangents.logarithm(np.array([0]), np.array([theta])))
            true = model.values_with_noise()(acb(theta), acb(theta) * (c - u), acb(theta / 2))
        assert found == pytest.approx(complex(true.value), rel=2e-9, abs=0)
