"""Months and seasons by name, beside or across the years: Jan, DJF, DECJAN.

A season is dated by its middle month. A table's year may open with any month, as a water year
opens with October. The months before that one then belong to the next calendar year.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from ouprecise.files.dates import month_named, season_named
from ouprecise.files.kinds import Column


@lru_cache(maxsize=256)
def month_number(name: str) -> int | None:
    return month_named(name) or season_named(name)


def month_of(year: str, period: int | str, opening: int) -> str:
    """As text that is read as a date, or refused as none.

    >>> month_of("2001", "DJF", 1), month_of("2001", 1, 10)
    ('2001-01', '2002-01')
    """
    year = year.removesuffix(".0")
    month = period if isinstance(period, int) else month_number(period)
    if not (month and re.fullmatch("[0-9]{4}", year)):
        return f"{year}-{period}"
    return f"{int(year) + (month < opening)}-{month:02}"


def opening_of(months: Sequence[int]) -> int:
    """The first of a row of `months` if they run in order, even past December; else January."""
    strides = {(after - before) % 12 for before, after in pairwise(months)}
    return months[0] if strides == {12 // len(months)} else 1


def seasons_in(column: Column, year: Column) -> int | None:
    """The month that opens a year, if the column names the periods into which each is divided."""
    if column.kind != "text" or not month_number(column.sample[0]):
        return None
    pairs = zip(year.sample, map(month_number, column.sample), strict=True)
    rows = [(label, month) for label, month in pairs if month]
    if 10 * len(rows) < 9 * len(column.sample) or len({label for label, _ in rows}) == len(rows):
        return None
    if rows[0][0] > rows[-1][0]:
        rows.reverse()
    # The month of each year's flood is a name too, but it does not go round the calendar.
    changes = [(one, other) for one, other in pairwise(rows) if one[1] != other[1]]
    strides = Counter((other[1] - one[1]) % 12 for one, other in changes)
    stride, count = strides.most_common(1)[0] if strides else (0, 0)
    if stride not in (1, 3, 9, 11) or 4 * count < 3 * len(changes):
        return None
    openings = Counter(
        other[1]
        for one, other in changes
        if one[0] < other[0] and (other[1] - one[1]) % 12 == stride <= 3
    )
    return openings.most_common(1)[0][0] if openings else 1
