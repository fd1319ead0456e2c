"""Dates that a column of numbers stands for: 19590101, Unix time, a spreadsheet's day count."""

import numpy as np

from ouprecise.engines.float64.arrays import Floats
from ouprecise.inference.reading.dates import DAY, MOMENT, SECOND, Moments
from ouprecise.inference.reading.names import means
from ouprecise.inference.reading.order import Stamps, civil_days

_FULL_FORM = "YYYYMMDDhhmmss"
_UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_SPREADSHEET_DAY_OF_1970 = 25_569


def decoded(numbers: Floats, name: str) -> tuple[Floats | Stamps, str | None, str]:
    """The times, their unit if they stay numbers, and how they were read."""
    least, most = numbers.min(), numbers.max()
    for length in range(6, 15, 2):
        in_range = least > 15 * 10 ** (length - 2) and most < 22 * 10 ** (length - 2)
        if in_range and (moments := _run_together(numbers, length)) is not None:
            return Stamps(moments), None, f"dates in the form {_FULL_FORM[:length]}"
    for unit, per_second in _UNIX_UNITS.items():
        in_range = 1e8 < max(-least, most) / per_second < 1e10
        if in_range and (least > 1e8 * per_second or means("unix", name)):
            micros = np.rint(numbers * (SECOND / per_second)).astype(np.int64)
            return Stamps(micros.astype(MOMENT)), None, f"Unix time in {unit}"
    if means("date", name) and least > 3000 and most < 80_000:
        seconds = np.rint((numbers - _SPREADSHEET_DAY_OF_1970) * (DAY / SECOND)).astype(np.int64)
        return Stamps((seconds * SECOND).astype(MOMENT)), None, "a spreadsheet's day numbers"
    like_years = least > 1500 and most < 2200
    if like_years and (found := _year_point_period(numbers)):
        return found
    if means("year", name) or (like_years and (not name or means("date", name))):
        return numbers, "year", "years"
    return numbers, None, "numbers, in their own unit"


def _run_together(numbers: Floats, length: int) -> Moments | None:
    digits = numbers.astype(np.int64) * 10 ** (14 - length) + (length == 6) * 10**6
    month, day, hour, minute, second = (digits // 10**power % 100 for power in (8, 6, 4, 2, 0))
    days = civil_days(digits // 10**10, month, day)
    if (numbers % 1).any() or (np.isnat(days) | (hour > 24) | (minute > 59) | (second > 59)).any():
        return None
    return np.asarray(days + ((hour * 60 + minute) * 60 + second).astype("m8[s]"))


def _year_point_period(numbers: Floats) -> tuple[Stamps, None, str] | None:
    """1959.1 to 1959.4 are quarters, and 1959.01 to 1959.12 months, if just those turn up."""
    year, rest = np.divmod(np.rint(numbers * 10**4).astype(np.int64), 10**4)
    for period, count, unit in (("quarter", 4, 1000), ("month", 12, 100)):
        if np.array_equal(np.unique(rest), unit * np.arange(1, count + 1)) and np.ptp(year):
            month = (rest // unit - 1) * (12 // count) + 1
            return Stamps(civil_days(year, month, np.ones_like(year))), None, f"year.{period}"
    return None
