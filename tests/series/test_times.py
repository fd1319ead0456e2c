"""Calendars, and the ways to give a series from Python."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import ouprecise as ou
from tests.inference import support
from tests.inference.support import CELLS, QUARTERS, RATES, fit, near, said

DAY = 1 / 365.25


def read(times, values=RATES, **options):
    if options:
        return support.read(pd.Series(values, times), **options)
    return support.read(values[: len(times)], times)


def dates(frequency, start="2019-01-07", **options):
    return pd.date_range(start, periods=len(RATES), freq=frequency, **options)


@pytest.mark.parametrize(
    ("frequency", "step"),
    [
        *((name, 1 / 12) for name in ("MS", "ME", "BMS", "BME", "WOM-3FRI")),
        *((name, 1 / 4) for name in ("QS", "QE", "BQE")),
        *(("6MS", 1 / 2), ("YE", 1), ("B", 1 / 252), ("D", DAY), ("10D", 10 * DAY)),
        *(("W-FRI", 7 * DAY), ("2W", 14 * DAY), ("4W", 28 * DAY)),
        *(("h", DAY / 24), ("5min", DAY / 288), ("250ms", DAY / 345_600)),
    ],
)
@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_regular_calendars(frequency, step, zone):
    series = read(dates(frequency, "2019-10-21", tz=zone))
    assert series.even and series.steps == near(step, 1e-15) and series.unit == "year"


def test_a_change_of_clocks_is_no_step():
    hours = dates("h", "2019-10-24", tz="Europe/London")
    assert read([str(moment) for moment in hours]).steps == near(DAY / 24)
    assert read(dates("B", "2019-01-07 16:00", tz="America/New_York").tz_convert("UTC")).even


def test_holidays_are_no_gaps_but_a_missing_month_is():
    days = dates("B")
    assert read(days.delete([10, 74, 75, 150])).steps == 1 / 252
    steps = read(days.delete(range(50, 72))).steps
    assert steps[49] == 23 / 252 and (np.delete(steps, 49) == 1 / 252).all()
    sparse = days.delete(range(1, 200, 4))
    assert near(202 / 252) == read(sparse).T
    assert read(pd.bdate_range("2019-01-06", periods=99, freq="C", weekmask="1111001")).even


@pytest.mark.parametrize("dt", [None, "1/252"])
def test_empty_weekends_and_holidays_are_no_gaps(dt):
    days = dates("D")
    values = np.where((days.day_of_week > 4) | (days == "2019-05-27"), np.nan, RATES)
    assert read(days, values, dt=dt).steps == 1 / 252


def test_a_week_that_a_holiday_moved():
    fridays = dates("W-FRI").to_numpy().copy()
    fridays[[14, 50]] -= np.timedelta64(1, "D")
    assert read(fridays).steps == 7 / 365.25


def test_uneven_dates_keep_their_distances():
    days = np.random.default_rng(1).integers(1, 30, 100).cumsum()
    assert read(np.datetime64("2001-01-01") + days).steps == near(np.diff(days) * DAY)


@pytest.mark.slow
def test_a_missing_value_leaves_a_gap_however_time_is_given():
    values, kept = np.where(np.arange(203) == 40, np.nan, RATES), np.arange(203) != 40
    expected = fit(RATES[kept], times=np.arange(203)[kept] / 4).lam
    assert expected != near(fit(RATES[kept], dt=0.25).lam, 1e-4)
    for found in (
        fit(values, dt=0.25),
        fit(values, times=QUARTERS),
        fit(np.ma.masked_array(RATES, ~kept), dt=0.25),
        fit(pd.Series(values, dtype="Float64"), dt=0.25),
        fit([rate if keep else None for rate, keep in zip(RATES, kept, strict=True)], dt=0.25),
    ):
        assert (found.n, found.T, found.lam) == (202, 50.5, expected)


def test_dt_overrides_the_dates_but_not_their_order():
    series = pd.Series(RATES, pd.to_datetime(QUARTERS))
    assert fit(series[::-1], dt=1).lam == fit(RATES).lam
    assert said(fit(series.drop(series.index[9]), dt=1), "which dt overrides")


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (list(RATES), {"dt": "1/4"}),
        (CELLS, {"dt": Decimal("0.25")}),
        (RATES[:, None], {"times": 1959 + np.arange(203) / 4}),
        (RATES, {"times": QUARTERS}),
        (RATES, {"times": list(pd.period_range("1959Q1", periods=203, freq="Q"))}),
        (RATES, {"times": [str(quarter / 4) for quarter in range(203)]}),
        (RATES, {"times": list(map(str, QUARTERS))}),
        (RATES, {"times": np.array(QUARTERS, "M8[M]")}),
        (RATES, {"times": pd.Series(pd.period_range("1959Q1", periods=203, freq="Q"))}),
        (RATES, {"times": pd.to_timedelta(np.arange(203) * 365.25 * 6, "h")}),
        (pd.Series(RATES, pd.to_datetime(QUARTERS)), {}),
        (pd.Series(RATES, pd.to_datetime(QUARTERS).tz_localize("Asia/Tokyo")), {}),
        (pd.Series(RATES, pd.period_range("1959Q1", periods=203, freq="Q")), {}),
        (pd.Series(RATES, list(map(str, QUARTERS)))[::-1], {}),
        (pd.Series(RATES, np.arange(203) / 4), {}),
        (pd.Series(RATES, np.arange(203)[::-1]), {"dt": 0.25}),
        (pd.DataFrame({"rate": RATES}, QUARTERS), {}),
    ],
)
def test_ways_to_give_the_same_series(values, options):
    series = support.read(values, **options)
    assert series.values.tolist() == RATES.tolist() and (series.steps, series.T) == (0.25, 50.5)


def test_rounded_times_are_even():
    assert read(0.1 * np.arange(200)).even and read(1959 + np.arange(200) / 12).even


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (3.5, {}, "must be a list"),
        (None, {}, "must be a list"),
        (np.ones((9, 2)), {}, "one column"),
        ([[1, 2], [3]], {}, "flat list"),
        ([1, 2, "x", 4], {}, r"values\[2\] must be a number"),
        ([1, 2, np.inf, 4], {}, r"values\[2\] must be finite"),
        ([1j, 2, 3, 4], {}, "real numbers"),
        (RATES, {"times": range(5)}, "5 elements"),
        (RATES, {"times": range(203), "dt": 1}, "not both"),
        (RATES, {"times": [0, *range(202)]}, "index 1: duplicate"),
        (RATES, {"times": [np.nan, *range(202)]}, "index 0: the time is missing"),
        (RATES, {"times": pd.to_datetime([None, *QUARTERS[1:]])}, "index 0: the time is missing"),
        (RATES, {"column": "rate"}, "go with a file"),
        (RATES, {"duplicates": "mean"}, "must be one of"),
        ("no such file.csv", {}, "cannot read"),
    ],
)
def test_bad_input_names_its_cause(values, options, cause):
    with pytest.raises(ou.InputError, match=cause):
        fit(values, **options)


def test_the_input_is_left_as_it_was():
    values, times = RATES[::-1].copy(), np.arange(203.0)[::-1]
    values.flags.writeable = times.flags.writeable = False
    assert fit(values, times=times).lam == fit(RATES).lam


@pytest.mark.slow
def test_pandas_and_matplotlib_are_not_imported():
    code = (
        "import sys, ouprecise.inference as i, ouprecise.cli.estimate_command\n"
        "i.estimate(i.EXAMPLE); sys.exit(bool({'pandas', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
