"""Choose the column of values and the columns that tell the time."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ouprecise.core.errors import InputError, shown
from ouprecise.files.header import column_key
from ouprecise.series.dates import written
from ouprecise.series.layout import Column
from ouprecise.series.names import means

_RUN_TOGETHER = r"(1[5-9]|2[01])\d\d(0\d|1[0-2])[0-3]\d"
_PERIOD = r"[MQSHWmqshw]\d\d?"


class Chosen(NamedTuple):
    value: Column
    time: list[Column]  # none; one; a date and a clock; or a year and its parts
    parts: str = ""  # after a year, "Q", "M", "MD", "W", or "P" for M01; after a date, "T" for 930
    named: bool = False  # whether the user chose the column of times


def label(column: Column) -> str:
    return shown(column.name) if column.name else str(column.at + 1)


def choose(columns: list[Column], value: object, time: object, has_dt: bool, source: str) -> Chosen:
    """`value` and `time` are the user's choices, if any."""
    wanted = None if value is None else _named(columns, value, "--column", source)
    others = [column for column in columns if column is not wanted]
    if time is None:
        clock = _time_column(others, spare=wanted is not None, source=source)
    elif (clock := _named(columns, time, "--time-column", source)) is wanted:
        raise InputError("--column and --time-column name the same column")
    if clock is None and not has_dt:
        _refuse_unread_time(others, source)
    times, parts = _with_companions(clock, others) if clock else ([], "")
    if wanted is None:
        wanted = _value_column([column for column in columns if column not in times], source)
    return Chosen(wanted, times, parts, named=time is not None)


def value_column(columns: list[Column], value: object, source: str) -> Column:
    """The values, in a table whose times come from elsewhere."""
    if value is None:
        return _value_column(columns, source)
    return _named(columns, value, "--column", source)


def unread_times(columns: list[Column]) -> Column | None:
    """A column that may hold dates in a form that is not known."""
    return next((c for c in columns if _is_label(c) and re.search(r"\d", c.sample[0])), None)


def _refuse_unread_time(columns: list[Column], source: str) -> None:
    for column in columns:
        unread = _is_label(column) or (column.kind == "empty" and column.at == 0)
        if unread and means("time", column.name):
            raise InputError(
                f"{source}: {shown(column.sample[0])} in column {label(column)} is not a date; "
                "write dates like 2024-01-31, or give --dt to take the rows as evenly spaced"
            )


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
    if len(set(map(_course, dates))) > 1:
        raise InputError(
            f"{source} has several columns of dates: {_listed(dates)}; choose with --time-column"
        )
    numbers = [column for column in columns if column.kind == "number"]
    if dates:
        return dates[0]
    clocks = [c for c in columns if c.kind == "clock" and not _is_constant(c)]
    if len(numbers) + spare < 2:
        numbers = []
    for meaning in ("date", "year", "time"):
        if named := [column for column in numbers if means(meaning, column.name)]:
            return named[0]
    if clocks or not numbers:
        # Beside dates that were not read, the time of day alone would mislead.
        undated = not any(
            _is_label(c) and c.kind == "text" and re.search(r"\d", c.sample[0]) for c in columns
        )
        return clocks[0] if clocks and undated else None
    return columns[0] if columns[0].at == 0 and _runs_like_time(columns[0]) else None


def _course(column: Column) -> tuple[object, ...]:
    """What two columns share if they tell the same time, as 2024-03-31 and 2024Q1 do."""
    found = filter(None, map(written, column.sample))
    months = [12 * date.first + date.second for date in found if not date.unordered]
    steps = tuple(b - a for a, b in itertools.pairwise(months))
    return steps if steps and all(steps) else tuple(column.sample)


def _with_companions(clock: Column, columns: list[Column]) -> tuple[list[Column], str]:
    """A date may have its time of day beside it, and a year its quarter, or month and day."""
    if clock.kind == "date" or all(
        re.fullmatch(_RUN_TOGETHER, cell) for cell in _filled(clock) or [""]
    ):
        hours = [c for c in columns if c.kind == "clock"]
        if not hours and len(set(clock.sample)) < len(clock.sample):
            coded = [c for c in columns if means("clock", c.name) and _is_coded_clock(c)]
            return [clock, *coded[:1]], "T" * bool(coded)
        return [clock, *hours[:1]], ""
    if means("year", clock.name):
        found = {part: c for part in "QMDW" for c in columns if means(part, c.name)}
        for parts in ("MD", "W", "M", "Q"):
            if found.keys() >= set(parts):
                return [clock, *(found[part] for part in parts)], parts
        for column in columns:
            if 2 * sum(bool(re.fullmatch(_PERIOD, c)) for c in column.sample) > len(column.sample):
                return [clock, column], "P"
    return [clock], ""


def _is_coded_clock(column: Column) -> bool:
    cells = _filled(column)
    valid = all(re.fullmatch(r"\d{1,6}", cell) and int(cell[-2:]) < 60 for cell in cells)
    return valid and any(len(cell) > 2 for cell in cells)


def _value_column(columns: list[Column], source: str) -> Column:
    candidates = [column for column in columns if column.kind == "number"]
    for is_aside in (_is_index, _is_part_of_date, _is_constant):
        candidates = [column for column in candidates if not is_aside(column)] or candidates
    if not candidates:
        raise InputError(f"{source} has no column of numbers to fit")
    if len(candidates) > 1:
        raise InputError(
            f"{source} has several columns of numbers: {_listed(candidates)}; "
            "choose one with --column" + ", or turn the rows into columns" * (len(candidates) > 50)
        )
    return candidates[0]


def _is_index(column: Column) -> bool:
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in _filled(column)):
        return False
    labelled = means("index", column.name) or (column.at == 0 and not column.name)
    return labelled or set(_steps(column)) in ({1}, {-1})


def _is_part_of_date(column: Column) -> bool:
    return means("time", column.name)


def _is_constant(column: Column) -> bool:
    return len(set(column.sample)) == 1


def _is_label(column: Column) -> bool:
    return column.kind in ("text", "clock") and not _is_constant(column)


def _runs_like_time(column: Column) -> bool:
    """Whether a column moves one way (evenly, if it has a name), and not as row numbers do."""
    steps = _steps(column)
    if not steps or min(steps) * max(steps) <= 0:
        return False
    if column.name and max(steps) - min(steps) > 1e-6 * abs(steps[0]):
        return False
    first = float(_filled(column)[0])
    counts = all(step % 1 == 0 for step in steps) and min(map(abs, steps)) == 1
    return not counts or (not column.name and (1500 < first < 2200 or first > 150_000))


def _steps(column: Column) -> list[float]:
    try:
        return [b - a for a, b in itertools.pairwise(map(float, _filled(column)))]
    except ValueError:
        return []


def _filled(column: Column) -> list[str]:
    """The sample without blanks and footnotes."""
    return [cell for cell in column.sample if cell and not cell[0].isalpha()]


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(label, columns[:12])) + ", ..." * (len(columns) > 12)
