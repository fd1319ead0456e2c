"""The corrections and intervals, against the precise engines and against simulation."""

import json
import math
import pickle
import re

import numpy as np
import pytest
from scipy.signal import lfilter

import ouprecise as ou
from ouprecise.inference.report import report
from tests.inference.support import RATES, STUDY, fit, near, said, simulated

TIMES = np.linspace(0, 1, 401)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (RATES, {"dt": 0.25}),
        (RATES[:40], {"trend": True, "start": "stationary", "level": 0.8}),
        (simulated(1, np.arange(12), seed=3), {}),
        (RATES, {"dt": 0.25, "alpha": 5, "sigma": 1.8}),
        pytest.param(simulated(-6, TIMES), {"start": "stationary"}, marks=pytest.mark.slow),
    ],
)
def test_each_figure_solves_its_equation_on_the_precise_engines(values, options):
    found = fit(values, **options)

    def at(phi):
        point = {"phi": phi, "steps": found.n - 1, "digits": 11}
        if "alpha" in options:
            share = (phi**2 - 1) / math.log(phi**2) if phi != 1 else 1
            noise = found.sigma * math.sqrt(found.dt * share)
            return point | {"alpha": found.alpha, "sigma": noise, "y0": values[0]}
        estimator = "trend" if "trend" in options else "unknown-mean"
        return point | {"y0": "stationary" if phi < 1 else None, "estimator": estimator}

    moments = ou.ar1.moments(**at(found.phi_corrected))
    assert found.exact and found.method.startswith("exact")
    assert found.phi_corrected + float(moments.bias) == near(found.phi)
    assert found.rmse == near(float(moments.rmse) / found.phi_corrected / found.dt)
    tail = (1 - found.level) / 2
    lower, upper = found.phi_interval
    for phi, p in ((upper, tail), (found.phi_median_unbiased, 0.5), (lower, 1 - tail), (1, None)):
        assert float(ou.ar1.cdf(found.phi, **at(phi))) == near(p or found.p_value)
    speeds = [-math.log(phi) / found.dt if phi > 0 else math.inf for phi in (upper, lower)]
    assert found.lam_interval == near(speeds)
    half_lives = [math.log(2) / lam if lam > 0 else math.inf for lam in speeds[::-1]]
    assert found.half_life_interval == near(half_lives)


@pytest.mark.parametrize("trend", [False, True])
def test_the_law_for_any_start_is_that_of_paths_with_the_same_fitted_drift(trend):
    values = simulated(0.2, np.arange(16), y0=9) + 50
    found = fit(values, start="any", sigma=1, trend=trend)
    design = np.vander(np.arange(15), 1 + trend)
    rest = np.eye(15) - design @ np.linalg.pinv(design)
    for phi, p in zip(found.phi_interval, (0.975, 0.025), strict=True):
        shocks = np.random.default_rng(0).normal(size=(40_000, 15)) @ rest
        shocks *= math.sqrt((phi**2 - 1) / math.log(phi**2))
        shocks += (values[1:] - phi * values[:-1]) @ (np.eye(15) - rest)
        y = lfilter([1], [1, -phi], np.c_[np.full(40_000, values[0]), shocks])
        x = y[:, :-1] @ rest
        below = (x * y[:, 1:]).sum(axis=1) / (x * x).sum(axis=1) <= found.phi
        assert abs(below.mean() - p) < 0.003


@pytest.mark.parametrize(
    "options", [{}, {"alpha": 5}, {"start": "any"}, {"trend": True, "start": "any"}]
)
def test_simulation_agrees_with_the_exact_law_at_nearly_even_steps(options):
    times = np.arange(100.0)
    times[7] += math.pi / 1000  # Less would be taken for rounding.
    drawn, exact = fit(RATES[:100], times=times, **options), fit(RATES[:100], **options)
    assert drawn.method.startswith("simulated") and not drawn.exact
    for name in ("lam_interval", "lam_corrected", "lam_median_unbiased"):
        gap = np.subtract(getattr(drawn, name), getattr(exact, name))
        assert np.abs(gap).max() < 0.05 * np.ptp(exact.lam_interval)
    assert drawn == fit(RATES[:100], times=times, **options)


@pytest.mark.parametrize("lam", [0.002, 0.7])
@pytest.mark.slow
def test_a_long_record_with_a_gap_is_fitted_much_as_one_without(lam):
    values = simulated(lam, np.arange(6000))
    exact, drawn = fit(values), fit(np.where(np.arange(6000) == 99, np.nan, values))
    gaps = np.subtract(drawn.lam_interval, exact.lam_interval)
    assert np.abs(gaps).max() < 0.08 * np.ptp(exact.lam_interval)


@pytest.mark.parametrize("times", [np.arange(60), np.arange(60) + np.arange(60) // 7])
def test_white_noise_bounds_the_half_life_from_above(times):
    found = fit(np.random.default_rng(3).normal(size=60), times=times)
    assert found.lam == found.lam_interval[1] == math.inf and found.phi <= 0
    assert found.half_life_interval[0] == 0 < found.half_life_interval[1] < 1
    assert said(found, "only from above") and json.dumps(found.as_dict(), allow_nan=False)
    assert said(fit(np.diff(np.random.default_rng(3).normal(size=200))), "changes, and not levels")


def test_a_far_start_is_noticed():
    values = simulated(2, TIMES, y0=4)
    assert fit(values).method == fit(values, start="any").method == "exact, any start"
    assert said(fit(values, start="stationary"), "--start any")
    assert said(fit(values, start="stationary", alpha=0), "is not assumed")


def _noisy(rng):
    return simulated(0.02, np.arange(500), seed=rng) + rng.normal(size=500)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (_noisy, "measurement noise"),
        (lambda rng: lfilter([1], [1, 0.3], rng.normal(size=300)).cumsum(), "at lag 1"),
        (lambda rng: simulated(0.1, np.arange(400), seed=rng) + np.arange(400) / 10, "--trend"),
        (lambda rng: simulated(1, TIMES, seed=rng) + (np.arange(401) % 12 == 0) / 5, "correlated"),
    ],
)
def test_a_wrong_model_is_named_and_is_not_called_exact(draw, words):
    fits = [fit(draw(np.random.default_rng(seed))) for seed in range(10)]
    warned = [found for found in fits if words in " ".join(found.warnings)]
    assert len(warned) >= 8
    assert not any(found.exact or "interval, exact" in report(found, ()) for found in warned)


@pytest.mark.slow
def test_a_steep_trend_that_could_be_a_far_start_is_at_least_noted():
    draws = (simulated(0.1, np.arange(60), seed=seed) + np.arange(60) for seed in range(20))
    remarks = [" ".join((*found.notes, *found.warnings)) for found in map(fit, draws)]
    assert sum("--trend" in text for text in remarks) >= 15
    assert any("cannot tell a far start from a trend" in text for text in remarks)


def test_the_conclusions():
    assert said(fit(RATES, dt=0.25), "cannot show mean reversion")
    assert said(fit(simulated(30, TIMES)), "The data show mean reversion")
    explosive = fit(simulated(-8, TIMES), times=TIMES)
    assert explosive.lam_interval[0] < -8 < explosive.lam_interval[1] < 0
    assert explosive.half_life == math.inf and said(explosive, "explosive")


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ({}, {"estimator": "unknown-mean", "y0": "stationary", "level": 0.025}),
        (
            {"level": 0.99, "trend": True},
            {"estimator": "trend", "y0": "stationary", "level": 0.005},
        ),
        ({"alpha": 12}, {"alpha": 12, "y0": RATES[-1], "level": 0.025}),
        ({"alpha": 60}, {"alpha": 60, "y0": RATES[-1], "level": 0.025}),
    ],
)
def test_the_length_that_would_show_mean_reversion_is_that_of_a_plan(options, point):
    values = simulated(15, TIMES) if "trend" in options else RATES
    found = fit(values[::-1] if "alpha" in options else values, dt=0.25, **options)
    stated = re.search(r"roughly ([\d,.]+) time units in all", found.conclusion)[1]
    exact = ou.plan(found.lam_corrected, power=0.8, sigma=found.sigma, **point)
    assert float(stated.replace(",", "")) == pytest.approx(exact.T, rel=0.06)


def test_a_corrected_speed_below_zero_gives_no_length():
    found = fit(RATES[:80], dt=0.25)
    assert found.lam_corrected < 0 < found.lam_interval[1]
    assert said(found, "suggests no length") and not said(found, "roughly")


@pytest.mark.parametrize(("u", "y0", "alpha"), [(-28, 0, None), (3, 100, None), (3, 1e7, 0)])
@pytest.mark.slow
def test_extreme_records_keep_their_coverage(u, y0, alpha):
    times = TIMES[::10]
    fits = [
        fit(simulated(u, times, y0=y0, seed=seed), times=times, alpha=alpha) for seed in range(40)
    ]
    assert all(said(found, "grows by") == (u < 0) for found in fits)
    assert sum(found.lam_interval[0] < u < found.lam_interval[1] for found in fits) >= 34


def test_the_warnings():
    with pytest.warns(UserWarning, match=r"lam\|\*dt = 0.\d+ exceeds 0.1"):
        ou.estimate(simulated(120, TIMES), sigma_t=np.ones(401))
    assert fit(RATES, dt=0.25).warnings == ()
    assert said(fit(RATES[:20], b=RATES[:20]), "only 20 observations")
    assert said(fit(np.r_[RATES, -999]), "index 203: -999 was used as a value")
    assert said(fit(RATES, model="cir", level=0.9999), "not reliable")


def test_a_fit_survives_pickling_and_strict_json():
    found = fit(RATES, dt=0.25)
    assert pickle.loads(pickle.dumps(found)) == found
    text = json.dumps(found.as_dict(), allow_nan=False)
    assert json.loads(text)["half_life_interval"] == [found.half_life_interval[0], None]


@pytest.mark.slow
@pytest.mark.parametrize("count", [40, pytest.param(350, marks=pytest.mark.slow)])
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
        if not options:
            options = {"trend": rng.random() < 0.5, "start": rng.choice(["auto", "any"]).item()}
        try:
            variance = ("auto", "auto", "constant", "changing")[seed % 4]
            found = fit(values, times=times, variance=variance, **options)
        except (ou.InputError, ou.PrecisionError):
            continue
        json.dumps(found.as_dict(), allow_nan=False)
        assert "nan" not in report(found, options.keys() & choices)
        fitted += 1
    assert fitted > count / 2


@pytest.mark.slow
@pytest.mark.parametrize("case", list(STUDY["cases"]()), ids=lambda case: case.data)
def test_coverage_and_remaining_bias(case):
    # Only every eighth path gives a bias. Where that is far below the spread, it takes more paths.
    has_small_bias = case.data in ("x₀ = 3", "α known, x₀ = 1")
    paths = case.paths // (6 if has_small_bias else 30)
    found = STUDY["study"](case, paths, (2,), 1)
    assert abs(found.covered[0] - 0.95) < 0.005 + 3 * math.sqrt(0.95 * 0.05 / paths)
    assert abs(found.corrected_bias[0]) < abs(found.plain_bias[0]) + 2 * found.corrected_bias[1]
    assert found.warned[0] < 0.03 + 2 * found.warned[1]


def test_a_negative_phi_at_uneven_steps_is_said_to_be_held_at_zero():
    values = lfilter([1], [1, 0.4], np.random.default_rng(0).normal(size=150))
    found = fit(np.delete(values, 70), times=np.delete(np.arange(150), 70))
    assert found.phi == 0 and any("correlation -0." in text for text in found.warnings)
    assert not said(fit(values), "held at 0")
