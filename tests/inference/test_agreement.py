"""A fit's figures, its warnings and its advice agree with each other and with the data."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest

import ouprecise as ou
from ouprecise.inference.fitting import analyse
from tests.inference.support import QUARTERS, RATES, fit, near, read, said, simulated


def test_the_interval_holds_every_speed_that_the_test_accepts():
    found, choice, _ = analyse(read([8, 0.82, -0.09, -1.22, 0.73, 0.67]))
    assert found.p_value == near(0.055, 0.01) and said(found, "several pieces")
    speeds = np.linspace(-6, 9, 151)
    with np.errstate(all="ignore"):
        is_accepted = np.abs(np.array(choice.law.above(speeds)) - 0.5) <= 0.475
    assert np.count_nonzero(np.diff(is_accepted)) == 4  # two pieces
    phis = 1 - speeds[is_accepted] / 5
    assert found.phi_interval == pytest.approx((phis.min(), phis.max()), abs=0.02)
    assert found.phi_interval[0] <= phis.min() and phis.max() <= found.phi_interval[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "uneven"),
    [
        (12, 0),
        pytest.param(80, 0, marks=pytest.mark.slow),
        pytest.param(30, 0.3, marks=pytest.mark.slow),
    ],
)
def test_the_interval_lies_above_zero_just_when_the_p_value_is_small(count, uneven):
    times, sides = np.arange(7) + uneven * np.cos(np.arange(7)), set()
    for seed in range(count):
        level, trend = (0.95, 0.8, 0.99)[seed % 3], seed % 4 > 0
        found = fit(simulated(2, times, y0=8, seed=seed), times=times, trend=trend, level=level)
        lower, upper = found.lam_interval
        assert (lower > 0) == (found.p_value < (1 - level) / 2)
        assert (upper < 0) == (found.p_value > (1 + level) / 2)
        assert lower <= found.lam_median_unbiased <= upper
        sides.add(lower > 0)
    assert sides == {False, True}


@pytest.mark.parametrize(("u", "y0"), [(2, 10), (-3, 30), (4, 1e6)])
@pytest.mark.parametrize(
    ("power", "variance"), [(1, "constant"), (1.1, "constant"), (1, "changing")]
)
def test_a_far_start_keeps_its_narrow_interval(u, y0, power, variance):
    """Each law is so wide at some distant speed that it accepts any estimate there."""
    times = np.linspace(0, 1, 61) ** power
    found = fit(simulated(u, times, y0=y0), times=times, variance=variance)
    assert np.ptp(found.lam_interval) == near(np.ptp(found.lam_interval_normal), 0.35)
    assert found.p_value < 0.001 if u > 0 else found.p_value > 0.999


@pytest.mark.parametrize(("T", "seed", "is_shown"), [(40, 10, True), (6, 1, False)])
def test_cir_with_alpha_given_does_not_run_to_the_lowest_speed_tried(T, seed, is_shown):
    model = {"alpha": 5, "sigma": 0.45, "model": "cir"}
    found = fit(ou.simulate(1, T, 40, y0="stationary", seed=seed, **model)[0], dt=T / 40, **model)
    assert (found.lam_interval[0] > 0) == (found.p_value < 0.025) == is_shown
    assert found.lam_interval[0] * T > -10


def test_a_return_from_a_far_start_is_no_outlier():
    for seed, values in enumerate(ou.simulate(2, 12, 12, y0=8, paths=12, seed=1)):
        assert not said(fit(values, trend=seed % 3 > 0), "usual spread")


def test_a_first_value_that_the_rest_cannot_explain_is_still_one():
    values = simulated(0.1, np.arange(60))
    values[0] = 40
    assert said(fit(values), "index 0: the step between 40 and")


def near_zero(least):
    values = ou.simulate(1, 10, 100, alpha=1, sigma=1.5, y0=1, model="cir", seed=2)[0]
    values[values.argmin()] = least
    return values


def test_a_cir_path_that_nearly_reaches_zero_is_fitted():
    values = near_zero(1e-14)
    found = fit(values, dt=0.1, model="cir")
    assert said(found, "from 1e-14 next to no noise") and not said(found, "mistake")
    with mpmath.workdps(80):
        y = [mpmath.mpf(value) for value in values]
        n, inverse, total = len(y) - 1, sum(1 / a for a in y[:-1]), sum(y[:-1])
        relative = sum((b - a) / a for a, b in pairwise(y))
        lam = (n * relative - (y[-1] - y[0]) * inverse) / (total * inverse - n * n) * 10
    assert found.lam_digits >= 6 and found.lam == near(float(lam), 10.0**-found.lam_digits)


def test_one_too_near_for_float64_gets_advice_that_works():
    with pytest.raises(ou.PrecisionError, match=r"so near 0.*fit the model ou"):
        fit(near_zero(1e-60), model="cir")
    assert fit(near_zero(1e-60)).lam_digits == 9


def test_a_season_is_not_said_to_slow_the_speed():
    values = simulated(0.02, np.arange(600)) + 8 * np.sin(np.arange(600) * np.pi / 6)
    found = fit(values)
    assert found.lam > 0.04 and not said(found, "too low") and said(found, "--every")
    seasonless = fit(values, every=12)
    assert seasonless.lam_interval[0] < 0.02 < seasonless.lam_interval[1]


def test_every_kth_value():
    found, sliced = fit(RATES, times=QUARTERS, every=4), fit(RATES[::4], dt=1)
    assert (found.n, found.dt, found.T, found.lam_interval) == (51, 1, 50, sliced.lam_interval)
    assert said(found, "one value in every 4 is fitted: 51 of the 203")
    times = np.arange(203.0) ** 1.1
    beside = fit(RATES, times=times, b=np.log(RATES), every=5)
    assert beside.lam == near(fit(RATES[::5], times=times[::5], b=np.log(RATES[::5])).lam)
    assert fit(RATES[:61], times=np.r_[0, np.cumsum([0.1, 0.2] * 30)], every=2).exact
    assert said(fit(np.r_[RATES[:200], -999], every=2), "index 200: -999")


@pytest.mark.parametrize(
    ("every", "cause"),
    [(0, "whole number"), (2.5, "whole number"), ("x", "every"), (68, "leaves 3 of the 203")],
)
def test_a_bad_every(every, cause):
    with pytest.raises(ou.InputError, match=cause):
        fit(RATES, every=every)
