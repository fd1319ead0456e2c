"""Recognise the calendar of increasing moments, and measure their steps in years."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ouprecise.core.floats import Floats
from ouprecise.files.dates import DAY, SECOND, Moments

BUSINESS_DAYS = 252
DAYS = 365.25
LONGEST_HOLIDAY = 4  # weekdays in a row

_HOLIDAY_SHARE = 0.12  # If more of the weekdays are absent, they are missing and not holidays.
_HOUR = 3600 * SECOND
_MONTH_NAMES = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly"}


class Calendar(NamedTuple):
    name: str
    ticks: NDArray[np.int64]  # the length of each step
    per_year: float  # ticks
    usual: int | None  # the ticks in a step without a gap; None if there is no regular step
    business: bool = False

    def steps(self) -> Floats:
        return self.ticks / self.per_year

    def gaps(self) -> int:
        return int(np.count_nonzero(self.ticks > self.usual)) if self.usual else 0


def calendar_of(
    local: Moments, offset: NDArray[np.int64] | None = None, closes: bool = True
) -> Calendar:
    """Days and longer steps go by the local date, and shorter ones by the time that has passed.

    Only if the market `closes` can weekends be left out.
    """
    micros: NDArray[np.int64] = local.view(np.int64)
    days = _whole_days(micros)
    if days is None:
        ticks = np.diff(micros if offset is None else micros - offset)
        usual = _usual(ticks)
        name = f"every {_duration(usual)}" if usual else "uneven timestamps"
        return Calendar(name, ticks, DAYS * DAY, usual)
    found = _months(days) or _weeks(days) or _half_months(days)
    return found or (_business_days(days) if closes else None) or _days(days)


def regularity(moments: Moments) -> float:
    """The share of a regular calendar that the moments fill, or 0 if they have no usual step."""
    distinct = np.unique(moments)
    if len(distinct) < 2:
        return 0
    days = np.unique(distinct.astype("M8[D]"))  # Within a day, every order reads alike.
    calendar = calendar_of(days.astype(moments.dtype) if len(days) > 1 else distinct)
    return float((calendar.usual or 0) / calendar.ticks.mean())


def same_steps(readings: Sequence[Moments]) -> bool:
    """Whether the readings put the rows in the same order and the same time apart."""
    ranked = [np.unique(moments, return_inverse=True) for moments in readings]
    first, *others = [np.r_[ranks, calendar_of(distinct).steps()] for distinct, ranks in ranked]
    return all(np.array_equal(first, other) for other in others)


def _whole_days(micros: NDArray[np.int64]) -> NDArray[np.int64] | None:
    """The day of each moment, if there is one to a day and at about the same hour."""
    if np.diff(micros).min() < 20 * _HOUR:
        return None
    days, lateness = np.divmod(micros - micros[0] + DAY // 2, DAY)
    return days + micros[0] // DAY if np.ptp(lateness) <= 4 * _HOUR else None


def _months(days: NDArray[np.int64]) -> Calendar | None:
    """The same day of each month, give or take a weekend and a holiday."""
    months = days.astype("M8[D]").astype("M8[M]")
    from_start, to_end = (days - (months + i).astype("M8[D]").astype(np.int64) for i in (0, 1))
    wander = min(np.ptp(from_start), np.ptp(to_end))
    ticks = np.diff(months).astype(np.int64)
    every_few_weeks = wander and np.ptp(np.diff(days)) == 0 and (days[1] - days[0]) % 7 == 0
    if ticks.min() < 1 or wander > 6 or every_few_weeks:
        return None
    usual = _usual(ticks)
    name = _MONTH_NAMES.get(usual, f"every {usual} months") if usual else "uneven months"
    return Calendar(name, ticks, 12, usual)


def _half_months(days: NDArray[np.int64]) -> Calendar | None:
    """Two days of each month, such as the 1st and the 15th, or the 15th and the last."""
    if np.diff(days).min() < 10 or not np.ptp(np.diff(days)):
        return None
    months = days.astype("M8[D]").astype("M8[M]")
    day = days - months.astype("M8[D]").astype(np.int64)
    late = day > (day.min() + day.max()) / 2
    if not late.any() or max(np.ptp(day[late]), np.ptp(day[~late])) > 6:
        return None
    ticks = np.diff(2 * months.astype(np.int64) + late)
    return Calendar("twice a month", ticks, 24, 1) if _usual(ticks) == 1 else None


def _weeks(days: NDArray[np.int64]) -> Calendar | None:
    """The same weekday, except where a holiday moved it."""
    counts = np.bincount(days % 7)
    ticks = 7 * np.diff((days - counts.argmax() + 3) // 7)
    if counts.max() < 0.8 * len(days) or ticks.min() < 7 or not (usual := _usual(ticks)):
        return None
    return Calendar("weekly" if usual == 7 else f"every {usual // 7} weeks", ticks, DAYS, usual)


def _business_days(days: NDArray[np.int64]) -> Calendar | None:
    """Days that leave out a weekend: Saturday and Sunday, or else Friday and Saturday."""
    counts = np.bincount((days + 3) % 7, minlength=7)  # from Monday
    for weekend in ([5, 6], [4, 5]):
        working = np.isin(np.arange(7), weekend, invert=True)
        if counts[weekend].sum() > 0.01 * len(days):  # Some exchanges open on an odd Saturday.
            continue
        dates = days.astype("M8[D]")
        ticks = np.maximum(1, np.busday_count(dates[:-1], dates[1:], weekmask=working.tolist()))
        if _usual(ticks) != 1 or ticks.sum() == days[-1] - days[0]:
            continue
        holiday = ticks <= 1 + LONGEST_HOLIDAY
        if (ticks[holiday] - 1).sum() <= _HOLIDAY_SHARE * ticks[holiday].sum() + LONGEST_HOLIDAY:
            ticks = np.where(holiday, 1, ticks)
        name = f"business days, {BUSINESS_DAYS} a year"
        return Calendar(name, ticks, BUSINESS_DAYS, 1, business=True)
    return None


def _days(days: NDArray[np.int64]) -> Calendar:
    ticks = np.diff(days)
    usual = _usual(ticks)
    name = "daily" if usual == 1 else f"every {usual} days" if usual else "uneven dates"
    return Calendar(f"{name}, {DAYS} days a year", ticks, DAYS, usual)


def _usual(ticks: NDArray[np.int64]) -> int | None:
    """The shortest step, if it is that of most."""
    shortest = int(ticks.min())
    return shortest if 2 * np.count_nonzero(ticks == shortest) > len(ticks) else None


def _duration(micros: int) -> str:
    for unit, length in (("hour", _HOUR), ("minute", 60 * SECOND)):
        if micros % length == 0:
            return unit if micros == length else f"{micros // length} {unit}s"
    return "second" if micros == SECOND else f"{micros / SECOND:g} seconds"
