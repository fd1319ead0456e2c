"""Dates that a column of numbers stands for: 19590101, Unix time, a spreadsheet's day count."""

from typing import NamedTuple

import numpy as np

from ouprecise.core.errors import InputError
from ouprecise.core.floats import Floats, Integers
from ouprecise.files.dates import DAY, MOMENT, SECOND, Moments
from ouprecise.files.names import means
from ouprecise.series.calendars import regularity
from ouprecise.series.order import DateColumn, Stamps, civil_days
from ouprecise.series.times_of_day import coded_seconds, elapsed_years

_FULL_FORM = "YYYYMMDDhhmmss"
_PLAIN = "numbers, in their own unit"
_UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_DAY_OF_1970 = {False: 25_569, True: 24_107}  # in a workbook that counts from 1900, and from 1904
_LAST_DAY_NUMBER = 80_000


class Decoded(NamedTuple):
    times: Floats | Stamps | DateColumn
    unit: str | None  # if they stay numbers
    how: str  # they were read


def decoded(
    numbers: Floats, name: str, order: str | None, padded: bool, from_1904: bool
) -> Decoded:
    """`order` is that of day, month and year, if the user gave it.

    `padded` says that some numbers were written with a leading zero, as no count of days is.
    """
    least, most = numbers.min(), numbers.max()
    whole = least >= 0 and most < 1e8 and not (numbers % 1).any()
    digits = numbers.astype(np.int64) if whole else None
    if digits is not None:
        # The first of each month as YYMMDD looks like Januaries, but for its leaps of 89 years.
        leaps = (
            most < 10**6 and not np.ptp(digits % 100) and np.ptp(digits // 100) > 2 * len(digits)
        )
        if (order or leaps) and (found := _short_dates(digits, name, order, padded)):
            return found
        if means("week", name) and (found := _weeks(digits)):
            return found
    for length in range(6, 15, 2):
        in_range = least > 15 * 10 ** (length - 2) and most < 22 * 10 ** (length - 2)
        if in_range and (moments := _run_together(numbers, length)) is not None:
            return Decoded(Stamps(moments), None, f"dates in the form {_FULL_FORM[:length]}")
    if means("count", name) and not order:  # A long run's steps would pass for Unix time.
        return Decoded(numbers, None, _PLAIN)
    if digits is not None:
        found = _quarters(digits) or _days_of_year(digits, name)
        found = found or _short_dates(digits, name, None, padded)
        if found := found or (_weeks(digits) if np.ptp(digits // 100) else None):
            return found
    if means("clock", name) and (clock := coded_seconds(numbers)):
        return Decoded(elapsed_years(clock[0]), "year", f"times of day in the form {clock[1]}")
    for unit, per_second in _UNIX_UNITS.items():
        in_range = 1e8 < max(-least, most) / per_second < 1e10
        if in_range and (least > 1e8 * per_second or means("unix", name)):
            micros = np.rint(numbers * (SECOND / per_second)).astype(np.int64)
            return Decoded(Stamps(micros.astype(MOMENT)), None, f"Unix time in {unit}")
    if means("date", name) and least > 3000 and most < _LAST_DAY_NUMBER:
        seconds = np.rint((numbers - _DAY_OF_1970[from_1904]) * (DAY / SECOND)).astype(np.int64)
        return Decoded(
            Stamps((seconds * SECOND).astype(MOMENT)), None, "a spreadsheet's day numbers"
        )
    like_years = least > 1500 and most < 2200
    if like_years and (found := _year_point_period(numbers)):
        return found
    if means("year", name) or (like_years and (not name or means("date", name))):
        return Decoded(numbers, "year", "years")
    return Decoded(numbers, None, _PLAIN)


def doubt_about(numbers: Floats, name: str) -> str:
    """Why numbers that were not decoded may be no measure of time; "" if they look like one."""
    if np.isnan(numbers).any():
        return ""
    dated = any(means(meaning, name) for meaning in ("date", "week", "month", "quarter"))
    if dated and numbers.min() > 10_000 and not (numbers % 1).any() and _has_jumps(numbers):
        return "looks like dates in a code that is not known, or has one that does not exist"
    if _is_monotone(numbers):
        return ""
    steps = np.diff(np.sort(numbers))
    usual = np.median(steps)
    on_a_grid = usual > 0 and np.mean(np.abs(steps - usual) <= 1e-6 * usual) > 0.75
    return "" if on_a_grid and steps.all() else "neither rises nor falls throughout"


def _is_monotone(numbers: Floats | Integers) -> bool:
    steps = np.diff(numbers)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _has_jumps(numbers: Floats | Integers) -> bool:
    """Codes leap at the end of a month or a year, where a count of days goes on."""
    steps = np.diff(np.unique(numbers))
    return len(steps) > 1 and bool(steps.mean() > 1.9 * np.median(steps))


def _short_dates(digits: Integers, name: str, order: str | None, padded: bool) -> Decoded | None:
    """01312024, 31012024, 240131 and the like. The order is settled as for 01/31/24."""
    no_count = means("date", name) and (padded or digits.max() >= _LAST_DAY_NUMBER)
    if len(digits) < 2 or (digits.max() < 10_101 and not (order or no_count)):
        return None
    year = 10_000 if digits.max() >= 10**6 else 100
    front, last = np.divmod(digits, year)
    if year > 100 and not _are_years(last):
        return None
    dates = DateColumn.unordered(*np.divmod(front, 100), last)
    try:
        readings = dates.readings(order, str)
    except InputError:
        return None
    # Numbers that run one way through several years can only begin with the year.
    year_first = "ymd" in readings or not np.ptp(last) or not _is_monotone(digits)
    coded = year > 100 or no_count or (_has_jumps(digits) and year_first)
    likely = means("date", name) or (
        np.ptp(np.diff(digits)) and any(regularity(r.local) > 0.5 for r in readings.values())
    )
    return Decoded(dates, None, "dates without separators") if order or (coded and likely) else None


def _are_years(years: Integers) -> bool:
    return bool(years.min() > 1500 and years.max() < 2200)


def _quarters(digits: Integers) -> Decoded | None:
    year, quarter = np.divmod(digits, 10)
    if not (_are_years(year) and np.ptp(year) and np.array_equal(np.unique(quarter), [1, 2, 3, 4])):
        return None
    days = civil_days(year, 3 * quarter - 2, np.ones_like(year))
    return Decoded(Stamps(days), None, "quarters in the form YYYYQ")


def _days_of_year(digits: Integers, name: str) -> Decoded | None:
    year, day = np.divmod(digits, 1000)
    if not (_are_years(year) and np.ptp(day) and (np.ptp(year) or means("date", name))):
        return None
    days = _new_year(year) + (day - 1).astype("m8[D]")
    if day.min() < 1 or (days >= _new_year(year + 1)).any():
        return None
    return Decoded(Stamps(days.astype(MOMENT)), None, "days of the year in the form YYYYDDD")


def _weeks(digits: Integers) -> Decoded | None:
    """ISO weeks: the first is that of 4 January."""
    year, week = np.divmod(digits, 100)
    steps = np.diff(np.unique(digits))
    if not (_are_years(year) and week.min() >= 1 and len(steps) and np.median(steps) <= 4):
        return None
    start, end = (
        np.busday_offset(_new_year(year + i) + 3, 0, "backward", weekmask="Mon") for i in (0, 1)
    )
    days = start + (7 * (week - 1)).astype("m8[D]")
    if (days >= end).any():
        return None
    return Decoded(Stamps(days.astype(MOMENT)), None, "weeks in the form YYYYWW")


def _new_year(year: Integers) -> Moments:
    return (year - 1970).astype("M8[Y]").astype("M8[D]")


def _run_together(numbers: Floats, length: int) -> Moments | None:
    digits = numbers.astype(np.int64) * 10 ** (14 - length) + (length == 6) * 10**6
    month, day, hour, minute, second = (digits // 10**power % 100 for power in (8, 6, 4, 2, 0))
    days = civil_days(digits // 10**10, month, day)
    if (numbers % 1).any() or (np.isnat(days) | (hour > 24) | (minute > 59) | (second > 59)).any():
        return None
    return np.asarray(days + ((hour * 60 + minute) * 60 + second).astype("m8[s]"))


def _year_point_period(numbers: Floats) -> Decoded | None:
    """1959.1 to 1959.4 are quarters, and 1959.01 to 1959.12 months, if just those turn up."""
    year, rest = np.divmod(np.rint(numbers * 10**4).astype(np.int64), 10**4)
    for period, count, unit in (("quarter", 4, 1000), ("month", 12, 100)):
        if np.array_equal(np.unique(rest), unit * np.arange(1, count + 1)) and np.ptp(year):
            month = (rest // unit - 1) * (12 // count) + 1
            return Decoded(
                Stamps(civil_days(year, month, np.ones_like(year))), None, f"year.{period}"
            )
    return None
