"""Dates that a column of numbers stands for: 19590101, Unix time, a spreadsheet's day count."""

import numpy as np

from ouprecise.engines.float64.arrays import Floats
from ouprecise.inference.reading.columns import names_date, names_year
from ouprecise.inference.reading.dates import DAY, MOMENT, SECOND
from ouprecise.inference.reading.order import Stamps, civil_days

_UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_SPREADSHEET_DAY_OF_1970 = 25_569


def decoded(numbers: Floats, name: str) -> tuple[Floats | Stamps, str | None, str]:
    """The times, their unit if they stay numbers, and how they were read."""
    least, most = numbers.min(), numbers.max()
    if (numbers == np.rint(numbers)).all():
        for form, scale in (("YYYYMMDD", 1), ("YYYYMM", 100)):
            if least * scale > 15_000_000 and most * scale < 22_000_000:
                year, rest = np.divmod(numbers.astype(np.int64) * scale + (scale > 1), 10_000)
                days = civil_days(year, *np.divmod(rest, 100))
                if not np.isnat(days).any():
                    return Stamps(days), None, f"dates in the form {form}"
    size = max(-least, most)
    for unit, per_second in _UNIX_UNITS.items():
        if 1e8 < size / per_second < 1e10 and (least > 1e8 * per_second or _says_unix(name)):
            micros = np.rint(numbers * (SECOND / per_second)).astype(np.int64)
            return Stamps(micros.astype(MOMENT)), None, f"Unix time in {unit}"
    if names_date(name) and least > 3000 and most < 80_000:
        seconds = np.rint((numbers - _SPREADSHEET_DAY_OF_1970) * (DAY / SECOND)).astype(np.int64)
        return Stamps((seconds * SECOND).astype(MOMENT)), None, "a spreadsheet's day numbers"
    if names_year(name) or (names_date(name) and least > 1500 and most < 2200):
        return numbers, "year", "years"
    return numbers, None, "numbers, in their own unit"


def _says_unix(name: str) -> bool:
    return names_date(name) or any(word in name.lower() for word in ("stamp", "unix", "epoch"))
