"""Times of day without dates, as the time that passes from row to row."""

from collections.abc import Callable, Sequence

import numpy as np

from ouprecise.core.errors import InputError, shown
from ouprecise.core.floats import Floats
from ouprecise.files.dates import seconds_in
from ouprecise.series.calendars import DAYS

_DAY = 86_400
_LEAST_WRAP = 3600  # A shorter step back is a row out of order, and not the next day.


def seconds_of(cells: Sequence[str], where: Callable[[int], str]) -> Floats:
    """For times of day and durations."""
    seconds = np.empty(len(cells))
    for at, cell in enumerate(cells):
        if (found := seconds_in(cell)) is None:
            raise InputError(f"{where(at)}: {shown(cell)} is not a time such as 09:30:00")
        seconds[at] = found
    return seconds


def coded_seconds(numbers: Floats) -> tuple[Floats, str] | None:
    """930 or 93000 for 09:30, if the jumps at the full hours show it; and the form."""
    if numbers.min() < 0 or numbers.max() > 240_000 or len(numbers) < 4:
        return None
    if numbers.max() <= 2400 and (numbers % 1).any():
        return None
    digits, form = (numbers * 100, "hhmm") if numbers.max() <= 2400 else (numbers, "hhmmss")
    hour, minute, second = digits // 10**4, digits // 100 % 100, digits % 100
    if max(minute.max(), second.max()) > 59:
        return None
    seconds = (hour * 60 + minute) * 60 + second
    steps = np.abs(np.diff(seconds))
    carries = np.abs(steps - np.abs(np.diff(numbers)) * (60 if form == "hhmm" else 1)) > 1
    if not carries.any() or not np.ptp(np.diff(numbers)):
        return None
    evened = np.median(steps[carries]) == np.median(steps) and not carries.all()
    return (seconds, form) if evened or len(np.unique(numbers)) > 60 else None


def elapsed_years(seconds: Floats) -> Floats:
    """A step back to an earlier hour passes midnight. Times in no order are left as they are."""
    steps = np.diff(seconds)
    direction = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1
    back = direction * steps < 0
    if back.any() and back.mean() <= 1 / 3 and np.abs(steps[back]).min() >= _LEAST_WRAP:
        seconds = seconds + direction * _DAY * np.r_[0, np.cumsum(back)]
    return seconds / (_DAY * DAYS)
