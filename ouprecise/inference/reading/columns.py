"""Choose the column of values and the columns that tell the time."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ouprecise.core.errors import InputError, shown
from ouprecise.files.header import column_key
from ouprecise.inference.reading.layout import Column

_YEAR = re.compile(r"years?|yr|jahr|ann[ée]e|año|anno")
_PARTS = {"Q": r"quarter|qtr|quartal|q", "M": r"month|mon|monat|mois|mes|m", "D": r"day|tag|jour|d"}
_DATE = re.compile(r".*date|date.*|datum|fecha|dato|yyyymm(dd)?")
_TIME = re.compile(r"t|ts|time(stamp|period|s|ms)?|unix.*|epoch.*|period|zeit|days?|seconds|hours")
_INDEX = re.compile(r"|unnamed:?\d*|index|idx|id|i|n|no|nr|#|obs|row(s|num(ber)?|names?|id)?")


class Chosen(NamedTuple):
    value: Column
    time: list[Column]  # none; one; a date and a clock; or a year and its parts
    parts: str = ""  # after a year, "Q", "M" or "MD"


def names_time(name: str) -> bool:
    return names_year(name) or names_date(name) or bool(_TIME.fullmatch(_stem(name)))


def names_date(name: str) -> bool:
    return bool(_DATE.fullmatch(_stem(name)))


def names_year(name: str) -> bool:
    return bool(_YEAR.fullmatch(_stem(name)))


def label(column: Column) -> str:
    return shown(column.name) if column.name else f"number {column.at + 1}"


def choose(columns: list[Column], value: object, time: object, source: str) -> Chosen:
    """`value` and `time` are the user's choices, if any."""
    wanted = None if value is None else _named(columns, value, "--column", source)
    others = [column for column in columns if column is not wanted]
    if time is None:
        clock = _time_column(others, spare=wanted is not None, source=source)
    elif (clock := _named(columns, time, "--time-column", source)) is wanted:
        raise InputError("--column and --time-column name the same column")
    times, parts = _with_companions(clock, others) if clock else ([], "")
    if wanted is None:
        wanted = _value_column([column for column in columns if column not in times], source)
    return Chosen(wanted, times, parts)


def _named(columns: list[Column], choice: object, option: str, source: str) -> Column:
    text = str(choice).replace("−", "-")
    key = column_key(text)
    for found in (
        [column for column in columns if column.name == text],
        [column for column in columns if key and column_key(column.name) == key],
        [column for column in columns if str(column.at + 1) == text],
        [column for column in columns if key and key in map(column_key, column.aliases)],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(column.at + 1) for column in found)
            raise InputError(f"{source} has several columns {shown(text)}; give {option} {numbers}")
    raise InputError(
        f"{source} has no column {shown(text)}; {option} takes a name or a number from 1, and the "
        f"columns are {_listed(columns)}"
    )


def _time_column(columns: list[Column], spare: bool, source: str) -> Column | None:
    """`spare` says that no column need be left over for the values."""
    dates = [column for column in columns if column.kind == "date"]
    # A column that repeats one date, such as that of the download, tells no time.
    dates = [column for column in dates if len(set(column.sample)) > 1] or dates[:1]
    if len({tuple(column.sample) for column in dates}) > 1:
        raise InputError(
            f"{source} has several columns of dates: {_listed(dates)}; choose with --time-column"
        )
    numbers = [column for column in columns if column.kind == "number"]
    if dates or len(numbers) + spare < 2:
        unread = [c for c in columns if c.kind in ("text", "clock") and names_time(c.name)]
        return next(iter(dates or unread), None)
    for names in (names_date, names_year, names_time):
        if named := [column for column in numbers if names(column.name)]:
            return named[0]
    first = numbers[0]
    nameless_grid = not first.name and first.at == 0 and _is_grid(first)
    return first if nameless_grid and not _counts_rows(first) else None


def _with_companions(clock: Column, columns: list[Column]) -> tuple[list[Column], str]:
    """A date may have its time of day beside it, and a year its quarter, or month and day."""
    if clock.kind == "date":
        return [clock, *[column for column in columns if column.kind == "clock"][:1]], ""
    if names_year(clock.name):
        found = {
            part: column
            for part, pattern in _PARTS.items()
            for column in columns
            if re.fullmatch(pattern, _stem(column.name))
        }
        for parts in ("MD", "M", "Q"):
            if found.keys() >= set(parts):
                return [clock, *(found[part] for part in parts)], parts
    return [clock], ""


def _value_column(columns: list[Column], source: str) -> Column:
    candidates = [column for column in columns if column.kind == "number"]
    for is_aside in (_is_index, _is_part_of_date, _is_constant):
        candidates = [column for column in candidates if not is_aside(column)] or candidates
    if not candidates:
        raise InputError(f"{source} has no column of numbers to fit")
    if len(candidates) > 1:
        raise InputError(
            f"{source} has several columns of numbers: {_listed(candidates)}; "
            "choose one with --column"
        )
    return candidates[0]


def _is_index(column: Column) -> bool:
    whole = all(cell.isdigit() for cell in _filled(column))
    return (whole and bool(column.name) and bool(_INDEX.fullmatch(_stem(column.name)))) or (
        _counts_rows(column) or (whole and column.at == 0 and not column.name)
    )


def _is_part_of_date(column: Column) -> bool:
    named = names_time(column.name) or re.fullmatch("quarter|month|week", _stem(column.name))
    return bool(named)


def _is_constant(column: Column) -> bool:
    return len(set(column.sample)) == 1


def _counts_rows(column: Column) -> bool:
    """Consecutive whole numbers, unless they look like years."""
    cells = _filled(column)
    if not all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in cells):
        return False
    numbers = list(map(int, cells))
    years = not column.name and 1500 < min(numbers, default=0) < 2100
    return not years and {b - a for a, b in itertools.pairwise(numbers)} in ({1}, {-1})


def _is_grid(column: Column) -> bool:
    try:
        steps = [b - a for a, b in itertools.pairwise(map(float, _filled(column)))]
    except ValueError:
        return False
    return bool(steps) and all(abs(step - steps[0]) < 0.02 * abs(steps[0]) for step in steps)


def _filled(column: Column) -> list[str]:
    """The sample without blanks and footnotes."""
    return [cell for cell in column.sample if cell and not cell[0].isalpha()]


def _stem(name: str) -> str:
    return column_key(re.split(r"[(\[]", name)[0])


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(label, columns[:12])) + ", ..." * (len(columns) > 12)
