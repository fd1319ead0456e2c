"""Dates and timestamps as people write them, up to the order of day and month."""

import contextlib
import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ouprecise.core.exact import plain_minus

Moments: TypeAlias = NDArray[np.datetime64]

MOMENT = "datetime64[us]"
SECOND = 10**6
DAY = 86_400 * SECOND

# English, then German, French, Spanish, Italian, Portuguese and Dutch where they differ.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTH_NUMBER = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_INITIALS = "jfmamjjasond" * 2
_ZONES = {  # hours ahead of UTC
    **{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "jst": 9},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[\s,_]+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s?(?:([ap])\.?m\.?)?"
    rf"\s?({'|'.join(_ZONES)})?\s?(?:([+-])(\d\d?):?(\d\d)?)?$",
    re.A,
)
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|^=|[\"']"
)
_PART = re.compile(r"[0-9]+|[a-z]+")
_SEPARATORS = re.compile(r"[0-9a-z\s/.,:\-年月日]+")
_TWO_NUMBERS = re.compile(r"\d{4}[-/:]\d\d?|\d\d?[-/]\d{4}|\d{4}年\d\d?月")
_SHAPE = str.maketrans("123456789", "0" * 9)
_ISO = re.compile(r"0000-00-00([T ]00:00(:00(\.0{1,9})?)?)?Z?")
_RUN_TOGETHER = re.compile(
    r"((?:1[5-9]|2[01])\d\d)(\d\d)(\d\d)[ t_](\d\d):?(\d\d)(?::?(\d\d)\.?(\d*))?(z?)", re.A
)
_DURATION = re.compile(
    r"(-?)(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.A
)
_BEFORE_CLOCK = re.compile(r"[ T](?=\d\d?:\d\d)")
_MONTHS_IN = {"q": 3, "h": 6, "s": 6, "m": 1}


class Written(NamedTuple):
    """A date as year, month and day; or, if `unordered`, its three numbers as they stand."""

    first: int
    second: int
    third: int
    unordered: bool = False
    clock: int = 0  # microseconds since midnight
    offset: int = 0  # from UTC, in microseconds


def written(cell: str) -> Written | None:
    """What a cell says, if it has the form of a date. A year under 100 lacks its century.

    >>> [written(cell)[:4] for cell in ("1959Q2", "Apr 1, 1959", "01/04/59 10:30")]
    [(1959, 4, 1, False), (1959, 4, 1, False), (1, 4, 59, True)]
    """
    if len(cell) > 60:
        return None
    if not cell.isascii():
        letters = unicodedata.normalize("NFKD", plain_minus(cell))
        cell = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    cell = cell.lower()
    if parts := _RUN_TOGETHER.fullmatch(cell):
        cell = "{}-{}-{} {}:{}:{}.{}0".format(*parts.groups("00"))
    clock = _CLOCK.search(cell) if ":" in cell else None
    if not clock:
        return _day(cell)
    day, time = _day(cell[: clock.start()]), _time(clock)
    return Written(*day[:4], *time) if day and time else None


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.match(cell.lower()) or _DURATION.fullmatch(cell))


def seconds_in(cell: str) -> float | None:
    """Of a duration such as 36:00:00, or since midnight for a time of day such as 4:00 PM."""
    if found := _DURATION.fullmatch(cell):
        minutes = (int(found[2] or 0) * 24 + int(found[3])) * 60 + int(found[4])
        return (minutes * 60 + float(found[5].replace(",", "."))) * (-1 if found[1] else 1)
    moment = written(f"2000-01-01 {cell}") if ":" in cell else None
    return moment and (moment.clock - moment.offset) / SECOND


def month_named(name: str) -> int | None:
    found = None if any(map(str.isdigit, name)) else written(f"{name} 2000")
    return found and found.second


def season_named(name: str) -> int | None:
    """The middle month of several that follow each other; of two, the later.

    >>> [season_named(name) for name in ("DJF", "NDJ", "DECJAN", "Jun-Aug", "AS", "Jan", "ABC")]
    [1, 12, 1, 7, 9, None, None]
    """
    name = name.lower()
    if 2 <= len(name) <= 5 and name in _INITIALS:
        return (_INITIALS.index(name) + len(name) // 2) % 12 + 1
    ends = re.fullmatch(r"([a-z]{3})[-/_ ]?([a-z]{3})", name)
    first, last = map(_MONTH_NUMBER.get, ends.groups()) if ends else (None, None)
    if not (first and last):
        return None
    length = (last - first) % 12 + 1
    return (first - 1 + length // 2) % 12 + 1 if 2 <= length <= 5 else None


def fields_of(cells: Sequence[str]) -> NDArray[np.int64] | None:
    """A row of `Written` for each cell, or None if one is no date.

    Timestamps are read in halves, since the days recur and so do the times of day.
    """
    halves = _BEFORE_CLOCK.sub("\n", "\n".join(cells)).split("\n")
    if len(halves) == 2 * len(cells):
        days, clocks = _each(written, halves[::2]), _each(_time_of_day, halves[1::2])
        if days is not None and clocks is not None:
            return np.hstack([days[:, :4], clocks[:, 4:]])
    return _each(written, cells)


def _each(read: Callable[[str], Written | None], cells: Sequence[str]) -> NDArray[np.int64] | None:
    places = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    found = list(map(read, places))
    return (
        None if None in found else np.array(found, np.int64)[list(map(places.__getitem__, cells))]
    )


@lru_cache(maxsize=100_000)
def _time_of_day(text: str) -> Written | None:
    return written(f"2000-01-01 {text}")


def iso_moments(cells: Sequence[str]) -> Moments | None:
    """The quick way, for cells that are all valid ISO dates without an offset."""
    text = "\n".join(cells) + "\n"
    shapes = text.translate(_SHAPE)
    first = shapes[: shapes.index("\n") + 1]
    each = [first[:-1]] if shapes == first * len(cells) else shapes.splitlines()
    if len(each) in (1, len(cells)) and all(map(_ISO.fullmatch, set(each))):
        with contextlib.suppress(ValueError):
            return np.array(text.replace("Z", "").splitlines() if "Z" in text else cells, MOMENT)
    return None


def _time(clock: re.Match[str]) -> tuple[int, int] | None:
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hour > (12 if clock[4] else 24) or minute > 59 or second >= 61:
        return None
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "p")
    ahead = (int(clock[7] or 0) * 60 + int(clock[8] or 0)) * (-1 if clock[6] == "-" else 1)
    since_midnight = (hour * 60 + minute) * 60 * SECOND + round(second * SECOND)
    return since_midnight, (ahead or 60 * _ZONES.get(clock[5], 0)) * 60 * SECOND


@lru_cache(maxsize=64)  # The rows of one day follow each other.
def _day(text: str) -> Written | None:
    text = _FILLER.sub("", text).strip()
    parts = _PART.findall(text) if _SEPARATORS.fullmatch(text) else []
    numbers, words = [p for p in parts if p.isdigit()], [p for p in parts if not p.isdigit()]
    if not numbers or len(words) > 1 or any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    if words:
        return _with_word(words[0], numbers)
    if len(numbers) == 2 and _TWO_NUMBERS.fullmatch(text):
        month, year = sorted(map(int, numbers))
        return Written(year, month, 1)
    if len(numbers) != 3 or len(numbers[1]) == 4 or ":" in text or "," in text:
        return None
    first, second, third = map(int, numbers)
    return Written(first, second, third, unordered=len(numbers[0]) < 4)


def _with_word(word: str, numbers: list[str]) -> Written | None:
    *rest, year = map(int, sorted(numbers, key=len))  # Of two equally long, the year is the last.
    if word in _MONTH_NUMBER and len(rest) < 2:
        return Written(year, _MONTH_NUMBER[word], rest[0] if rest else 1)
    if len(rest) != 1 or not rest[0]:
        return None
    if word in _MONTHS_IN:
        return Written(year, (rest[0] - 1) * _MONTHS_IN[word] + 1, 1)
    if word == "w":
        with contextlib.suppress(ValueError):
            return Written(*datetime.date.fromisocalendar(year, rest[0], 1).timetuple()[:3])
    return None
