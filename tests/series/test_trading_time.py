"""Gaps in which a series stands still, and values that are wild."""

import numpy as np
import pandas as pd
import pytest

from ouprecise.inference import EXAMPLE
from tests.inference.support import RATES, fit, near, read, said, simulated

BAR = 1 / (252 * 78)


def bars(days):
    opens = pd.bdate_range("2015-01-05 09:30", periods=days, normalize=False).to_numpy()
    return (opens[:, None] + np.arange(78) * np.timedelta64(5, "m")).ravel()


def years(times):
    return (times - times[0]) / np.timedelta64(1, "D") / 365.25


@pytest.mark.parametrize("lam", [0, 200, 3000])
def test_quiet_nights_give_the_fit_in_trading_time(lam):
    series = pd.Series(simulated(lam, BAR * np.arange(1560)), bars(20))
    found, told = fit(series), fit(series, dt="1/19656")
    assert found.lam == near(fit(series.to_numpy(), dt=BAR).lam) and found.lam == near(told.lam)
    assert said(found, "trading time") and said(found, "--dt 1/19656")
    assert not said(told, "overrides")


@pytest.mark.parametrize("lam", [0, 200, 20_000])
def test_nights_in_which_the_series_moves_keep_their_length(lam):
    times = bars(20)
    for seed in range(10):
        series = read(simulated(lam, years(times), seed=seed), times)
        assert series.steps == near(np.diff(years(times)), 1e-6)
    assert said(fit(pd.Series(series.values, times), dt=BAR), "which dt overrides")


def test_a_long_outage_stays_a_gap_in_trading_time():
    kept = np.r_[:780, 6240:7020]
    series = read(simulated(0, BAR * kept), bars(90)[kept])
    assert np.delete(series.steps, 779) == near(BAR) and series.steps[779] > 0.25


def test_quiet_gaps_between_plain_numbers_and_ticks():
    walk = simulated(0, np.arange(1560))
    numbers = np.arange(1560) + np.arange(1560) // 78 * 200
    unasked = read(walk, numbers)
    assert unasked.steps.max() == 201 and "--clock trading" in unasked.warnings[0]
    assert read(walk, numbers, clock="trading").steps == 1
    assert not read(walk, numbers, clock="calendar").warnings
    seconds = np.random.default_rng(0).integers(0, 290, 1560).astype("m8[s]")
    assert near(20 / 252, 0.02) == read(walk, bars(20) + seconds).T


@pytest.mark.slow
def test_too_few_nights_to_be_sure_draw_a_warning():
    for seed in range(5):
        found = fit(simulated(40, BAR * np.arange(156), seed=seed), times=bars(2))
        assert said(found, "--clock trading") and not said(found, "The data show mean reversion")


@pytest.mark.parametrize("row", [0, 1, 250, 499])
@pytest.mark.parametrize("wild", [0, 999.9])
def test_a_wild_value_is_named(row, wild):
    values = simulated(0.02, np.arange(500), y0=50, alpha=50, sigma=0.3)
    assert not fit(values).warnings
    values[row] = wild
    words = " ".join(fit(values).warnings)
    assert f"index {row}: the step between {wild:g} and" in words


def test_large_steps_that_are_no_mistakes():
    assert not fit(EXAMPLE).warnings
    for lam, y0 in ((0.7, 1e4), (-0.1, 1)):
        assert not said(fit(simulated(lam, np.arange(150), y0=y0)), "usual spread")


def test_the_clock_can_be_settled():
    walk, days = simulated(0, np.arange(1560)), pd.bdate_range("2020-01-06", periods=203)
    assert near(BAR) == read(walk, bars(20), clock="trading").steps
    assert read(walk, bars(20), clock="calendar").steps == near(np.diff(years(bars(20))), 1e-6)
    assert read(RATES, days, clock="calendar").steps[3:5] == near([1 / 365.25, 3 / 365.25])
    assert read(RATES[:150], days.delete(range(20, 73)), clock="trading").steps == 1 / 252
    assert "clock was not used" in read(RATES, dt=1, clock="calendar").warnings[0]


def test_a_change_of_frequency_is_not_closed():
    times = np.r_[
        np.arange("1990-01", "2000-01", dtype="M8[M]"), np.datetime64("2000-01-01") + np.arange(200)
    ]
    series = read(simulated(0, np.arange(320)), times)
    assert series.T > 10 and series.clock_in_doubt
