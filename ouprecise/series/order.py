"""Turn written dates into moments: settle the order of day and month, and the century."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ouprecise.core.errors import InputError, shown
from ouprecise.files.dates import DAY, MOMENT, Moments, fields_of, iso_moments, written
from ouprecise.series import calendars

ORDERS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}

_LAST_SHORT_YEAR = 2068  # as in POSIX
_NUMBERED = re.compile(r"\d{4}:\d\d?")


class Stamps(NamedTuple):
    """Moments as a local clock showed them, and that clock's lead over UTC if it is known."""

    local: Moments
    offset: NDArray[np.int64] | None = None


class DateColumn:
    """The dates of a column, gathered block by block."""

    def __init__(self) -> None:
        self._blocks: list[Moments | NDArray[np.int64]] = []  # moments, or rows of `Written`
        self._numbered = True  # whether all are periods such as 1959:2

    @classmethod
    def unordered(cls, *parts: NDArray[np.int64]) -> "DateColumn":
        """From the three numbers of each date, as they stand."""
        column, zeros = cls(), np.zeros_like(parts[0])
        column._blocks.append(np.stack([*parts, zeros + 1, zeros, zeros], axis=1))
        column._numbered = False
        return column

    def add(self, cells: Sequence[str], where: Callable[[int], str]) -> None:
        self._numbered = self._numbered and all(map(_NUMBERED.fullmatch, cells))
        if (moments := iso_moments(cells)) is not None:
            self._blocks.append(moments)
            return
        if (found := fields_of(cells)) is None:
            at = list(map(written, cells)).index(None)
            problem = f"{shown(cells[at])} is not a date" if cells[at] else "the date is missing"
            raise InputError(f"{where(at)}: {problem}; write dates like 2024-01-31")
        self._blocks.append(found)

    def readings(self, order: str | None, where: Callable[[int], str]) -> dict[str, Stamps]:
        """The readings in which every date exists, by order; the key is "" if it plays no part."""
        orders = [""] if not self.needs_order() else [order] if order else list(ORDERS)
        found = {name: self._stamps(name) for name in orders}
        faults = {name: np.isnat(stamps.local) for name, stamps in found.items()}
        if valid := {name: found[name] for name in orders if not faults[name].any()}:
            return valid
        best = min(orders, key=lambda name: int(faults[name].sum()))
        reading = f" when read as {ORDERS[best]}" if best else ""
        raise InputError(f"{where(int(faults[best].argmax()))}: there is no such date{reading}")

    def needs_order(self) -> bool:
        return any(block.ndim == 2 and block[:, 3].any() for block in self._blocks)

    def lacks_centuries(self) -> bool:
        return any(b.ndim == 2 and (b[:, :3].max(axis=1) < 100).any() for b in self._blocks)

    def _stamps(self, order: str) -> Stamps:
        if all(block.ndim == 1 for block in self._blocks):
            return Stamps(np.concatenate(self._blocks))
        first, second, third, unordered, clock, offset = np.concatenate(
            [block if block.ndim == 2 else _fields(block) for block in self._blocks]
        ).T
        year, month, day = (
            np.where(unordered, (first, second, third)[(order or "ymd").index(letter)], fixed)
            for letter, fixed in zip("ymd", (first, second, third), strict=True)
        )
        if self._numbered and month.max() <= 4:  # quarters, or halves of a year
            month = (month - 1) * (3 if month.max() > 2 else 6) + 1
        days = civil_days(_with_century(year), month, day)
        return Stamps(days + clock.astype("m8[us]"), offset.copy() if offset.any() else None)


def civil_days(
    year: NDArray[np.int64], month: NDArray[np.int64], day: NDArray[np.int64]
) -> Moments:
    """Midnight of each date, or NaT where there is no such date."""
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    exists = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return np.where(exists, days, np.datetime64("NaT", "D")).astype(MOMENT)


def settled(readings: dict[str, Stamps]) -> tuple[Stamps | None, str]:
    """The one reading to take, with a note on why; or None, with the reason that there is none."""
    (name, stamps), *others = readings.items()
    if all(np.array_equal(stamps.local, other.local) for _, other in others):
        return stamps, f"dates were read as {ORDERS[name]}" if name else ""
    shares = {name: calendars.regularity(readings[name].local) for name in readings}
    best = max(shares.values())
    regular = [name for name in readings if shares[name] > 0.8 * best and best > 1 / 3]
    if len(regular) == 1:
        why = "the only order that gives a regular calendar"
        return readings[regular[0]], f"dates were read as {ORDERS[regular[0]]}, {why}"
    if regular and calendars.same_steps([readings[name].local for name in regular]):
        why = f"{ORDERS[regular[1]]} gives the same steps"
        return readings[regular[0]], f"dates were read as {ORDERS[regular[0]]}; {why}"
    names = regular or list(readings)
    return None, (
        f"the dates are ambiguous: they could be {' or '.join(ORDERS[name] for name in names)}; "
        f"give --date-order {' or '.join(names)}"
    )


def _fields(moments: Moments | NDArray[np.int64]) -> NDArray[np.int64]:
    months = moments.astype("M8[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    day, clock = np.divmod((moments - months).astype(np.int64), DAY)
    return np.stack([year + 1970, month + 1, day + 1, 0 * day, clock, 0 * day], axis=1)


def _with_century(year: NDArray[np.int64]) -> NDArray[np.int64]:
    """Let two-digit years run on from row to row, so that 99 is followed by 100."""
    short = year < 100
    if not short.any():
        return year
    running = np.unwrap(year % 100, period=100)
    if short.all():
        return np.asarray(running + (_LAST_SHORT_YEAR - running.max()) // 100 * 100)
    return np.where(short, running + (year - running)[short.argmin()], year)
