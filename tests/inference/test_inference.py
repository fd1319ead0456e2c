"""The corrections and intervals, against the precise engines and against simulation."""

import json
import math
import pickle
import runpy

import numpy as np
import pytest

import ouprecise as ou
from ouprecise.inference.law import MOST_EXPLOSIVE, ExactLaw
from ouprecise.inference.report import report
from tests.inference.support import RATES, fit, near, said, simulated
from tests.support import ROOT

TIMES = np.linspace(0, 1, 401)


def precise_point(found, lam, y0, known):
    if known:
        return {"lam": lam, "T": found.T, "alpha": found.alpha, "sigma": found.sigma, "y0": y0}
    start = "stationary" if lam > 0 else None
    return {"lam": lam, "T": found.T, "y0": start, "estimator": "unknown-mean"}


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (RATES, {"dt": 0.25}),
        (RATES, {"dt": 0.25, "alpha": 5, "level": 0.8}),
        pytest.param(simulated(-6, TIMES), {"dt": 0.01}, marks=pytest.mark.slow),
        pytest.param(simulated(3, TIMES, y0=40), {"alpha": 0}, marks=pytest.mark.slow),
    ],
)
def test_each_figure_solves_its_equation_on_the_precise_engines(values, options):
    found = fit(values, **options)

    def at(lam):
        return {**precise_point(found, lam, values[0], "alpha" in options), "digits": 12}

    moments = ou.moments(**at(found.lam_corrected))
    assert found.exact
    assert found.lam_corrected + float(moments.bias) == near(found.lam)
    assert found.rmse == near(float(moments.rmse))
    tail = (1 - found.level) / 2
    lower, upper = found.lam_interval
    for lam, p in ((lower, tail), (found.lam_median_unbiased, 0.5), (upper, 1 - tail)):
        assert float(ou.sf(found.lam, **at(lam))) == near(p)
    assert found.p_value == near(float(ou.sf(found.lam, **at(0))))
    half_lives = [math.log(2) / lam if lam > 0 else math.inf for lam in (upper, lower)]
    assert found.half_life_interval == near(half_lives)


@pytest.mark.parametrize("x", [None, 0, 0.5, 3, 1e6])
def test_every_equation_has_one_root(x):
    for c in (MOST_EXPLOSIVE if x != 1e6 else -12, -8, -2, 0, 0.5, 5, 40, 1e7):
        law = ExactLaw(c, x)
        ends = [law.bound(p) for p in (5e-7, 0.025, 0.5, 0.975, 1 - 5e-7)]
        assert ends == sorted(ends) and ends[0] < ends[-1]
        grid = np.concatenate([np.linspace(*ends[i : i + 2], 4)[1:] for i in range(4)])
        assert (np.diff([law.above(u) for u in grid]) > 0).all()
    means = [ExactLaw(c, x).mean_unbiased() for c in np.linspace(MOST_EXPLOSIVE, 15, 25)]
    assert (np.diff(means) > 0).all()


def test_the_two_starts_meet_at_zero():
    law = ExactLaw(6, None)
    assert law.above(1e-9) == near(law.above(-1e-9), 1e-8)


def test_the_conclusions():
    assert said(fit(RATES, dt=0.25), "cannot show mean reversion")
    assert said(fit(simulated(30, TIMES)), "The data show mean reversion")
    explosive = fit(simulated(-8, TIMES), times=TIMES)
    assert explosive.lam_interval[0] < -8 < explosive.lam_interval[1] < 0
    assert explosive.half_life == math.inf and said(explosive, "explosive")


@pytest.mark.parametrize(
    ("u", "y0", "alpha", "reason"),
    [(-28, 0, None, "grows by"), (3, 100, None, "outweighs"), (3, 1e7, 0, "outweighs")],
)
def test_the_normal_law_takes_over_where_it_is_the_right_one(u, y0, alpha, reason):
    fits = [
        fit(simulated(u, TIMES, y0=y0, seed=seed), times=TIMES, alpha=alpha) for seed in range(150)
    ]
    assert all(not found.exact and said(found, reason) for found in fits)
    assert 135 <= sum(found.lam_interval[0] < u < found.lam_interval[1] for found in fits) < 150


def test_the_warnings():
    with pytest.warns(UserWarning, match=r"lam\|\*dt = 0.\d+ exceeds 0.1"):
        ou.estimate(simulated(120, TIMES))
    assert fit(RATES, dt=0.25).warnings == ()
    assert said(fit(simulated(20, TIMES, y0=1)), "farther from the mean")
    assert said(fit(RATES[:20]), "only 20 observations")
    assert said(fit(np.r_[RATES[:99], [np.nan] * 50, RATES[99:]]), "one gap is 20%")
    assert said(fit(np.r_[RATES, -999]), "index 203: -999 was used as a value")
    assert said(fit(RATES, model="cir"), "not reliable")


def test_a_fit_survives_pickling_and_strict_json():
    found = fit(RATES, dt=0.25)
    assert pickle.loads(pickle.dumps(found)) == found
    text = json.dumps(found.as_dict(), allow_nan=False)
    assert json.loads(text)["half_life_interval"] == [found.half_life_interval[0], None]


@pytest.mark.parametrize("count", [150, pytest.param(2500, marks=pytest.mark.slow)])
def test_any_series_gets_a_finite_fit_or_one_of_the_two_errors(count):
    fitted = 0
    for seed in range(count):
        rng = np.random.default_rng(seed)

        def size(rng=rng):
            return 10.0 ** rng.choice([0, 0, 0, rng.uniform(-9, 9), rng.uniform(-300, 300)])

        times = np.r_[
            0, (rng.exponential(size=rng.integers(3, 60)) ** rng.choice([0, 1, 4])).cumsum()
        ]
        u, y0 = rng.choice([0, 1, 8, 50, -3, -24, -200]), rng.choice([0, 1, 1e3, 1e9])
        with np.errstate(all="ignore"):
            values = simulated(u, times / times[-1], y0=y0, seed=seed).round(rng.choice([0, 9, 9]))
            values, times = (values + rng.choice([0, 10, 1e9])) * size(), times * size()
        choices = {"alpha": size(), "lam": size(), "sigma": size(), "gamma": rng.normal()}
        options = {name: value for name, value in choices.items() if rng.random() < 0.2}
        try:
            found = fit(values, times=times, **options)
        except (ou.InputError, ou.PrecisionError):
            continue
        json.dumps(found.as_dict(), allow_nan=False)
        assert "nan" not in report(found, options) and math.isfinite(found.rmse or 0)
        fitted += 1
    assert fitted > count / 2


@pytest.mark.parametrize(
    ("known_mean", "start", "u", "paths"),
    [
        (False, 0, 0, 300),
        (True, 1, 2, 300),
        *(
            pytest.param(known, 1 if known else None if u else 0, u, 1500, marks=pytest.mark.slow)
            for known in (False, True)
            for u in (0, 2, 10, 50)
        ),
    ],
)
def test_coverage_and_remaining_bias(known_mean, start, u, paths):
    script = runpy.run_path(str(ROOT / "scripts" / "coverage_study.py"))
    found = script["study"](script["Case"](known_mean, start, u), paths, 2000, (2,), 1)
    assert abs(found.covered[0] - 0.95) < 3 * math.sqrt(0.95 * 0.05 / paths)
    assert abs(found.median_below[0] - 0.5) < 3 * found.median_below[1]
    assert abs(found.corrected_bias[0]) < 0.2 * found.plain_bias[0] + 2 * found.corrected_bias[1]
    if not known_mean and u == 0:
        assert found.covered_by_normal[0] < 0.8
