"""Choose the columns of values, and the columns that tell the time."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ouprecise.core.errors import InputError, shown
from ouprecise.files.dates import written
from ouprecise.files.kinds import Column
from ouprecise.files.names import means
from ouprecise.files.table import Table
from ouprecise.series.options import ACROSS, Options
from ouprecise.series.seasons import seasons_in

_RUN_TOGETHER = r"(1[5-9]|2[01])\d\d(0\d|1[0-2])[0-3]\d"
_PERIOD = r"[MQSHWmqshw]\d\d?"
_LEAST_RISES = 10  # A random walk rises so often in a row once in a thousand times.
_AFTER_A_YEAR = (
    ("month", "day", "hour", "minute"),
    ("month", "day", "hour"),
    ("month", "day"),
    ("day of the year", "hour"),
    ("day of the year",),
    ("week",),
    ("month",),
    ("quarter",),
)


class Chosen(NamedTuple):
    values: list[Column]
    minus: Column | None
    time: dict[str, Column]  # by part: none; "time", alone or with a clock; or a "year" and others
    notes: tuple[str, ...] = ()
    if_uneven: bool = False  # whether the time is a count that serves only if it has gaps


def choose(table: Table, options: Options, timed: bool = True) -> Chosen:
    """Unless `timed`, the times come from elsewhere."""
    values = [table.column(choice, "--column") for choice in options.columns]
    minus = None if options.minus is None else table.column(options.minus, "--minus")
    if minus in values:
        raise InputError("--column and --minus name the same column")
    others = [column for column in table.columns if column not in (*values, minus)]
    clock = count = None
    if options.time_column is not None:
        if (clock := table.column(options.time_column, "--time-column")) not in others:
            raise InputError("--column and --time-column name the same column")
    elif timed and not (clock := _time_column(table, others, bool(values))):
        clock = count = _count_column(others, bool(values))
        if options.dt is None:
            _refuse_unread_time(others, table.sheet.name)
    time = _with_companions(clock, others) if clock else {}
    chosen = Chosen(values, minus, time, if_uneven=count is not None)
    if values:
        return chosen
    found = _value_columns(table, [column for column in others if column not in time.values()])
    if len(found) == 1 or options.all_columns:
        return chosen._replace(values=found)
    if close := _close(found):
        note = "these look like prices, so the close is fitted; --column chooses another"
        return chosen._replace(values=[close], notes=(note,))
    ways = f"--time-column {ACROSS} if time runs along the rows, or " * _may_run_across(found)
    raise table.refusal(
        "has several columns of numbers", f"{ways}--all-columns, or --column", found
    )


def unread_times(columns: list[Column]) -> Column | None:
    """A column that may hold dates in a form that is not known."""
    return next((c for c in columns if _is_label(c) and re.search(r"\d", c.sample[0])), None)


def unused_times(columns: list[Column]) -> Column | None:
    """A column that rises as uneven times would, though nothing says that it holds times."""
    for column in columns:
        steps = column.steps() if column.kind == "number" else []
        if len(steps) >= _LEAST_RISES and min(steps) > 0 and max(steps) > 1.5 * min(steps):
            return column
    return None


def _refuse_unread_time(columns: list[Column], source: str) -> None:
    for column in columns:
        unread = _is_label(column) or (column.kind == "empty" and column.at == 0)
        if unread and means("time", column.name):
            raise InputError(
                f"{source}: {shown(column.sample[0])} in column {column.label} is not a date; "
                "write dates like 2024-01-31, or give --dt to take the rows as evenly spaced"
            )


def _time_column(table: Table, columns: list[Column], spare: bool) -> Column | None:
    """`spare` says that no column need be left over for the values."""
    dates = [column for column in columns if column.kind == "date"]
    # A column that repeats one date, such as that of the download, tells no time.
    dates = [column for column in dates if not column.is_constant()] or dates[:1]
    if len(set(map(_course, dates))) > 1:
        raise table.refusal("has several columns of dates", "--time-column", dates)
    if dates:
        return max(dates, key=lambda column: len(set(column.sample)))
    numbers = [column for column in columns if column.kind == "number"]
    clocks = [c for c in columns if c.kind == "clock" and not c.is_constant()]
    if len(numbers) + spare < 2:
        numbers = []
    for meaning in ("date", "year", "time"):
        if named := [column for column in numbers if means(meaning, column.name)]:
            return named[0]
    if clocks or not numbers:
        # Beside dates that were not read, the time of day alone would mislead.
        undated = not unread_times([column for column in columns if column.kind == "text"])
        return clocks[0] if clocks and undated else None
    first = columns[0]
    has_parts = len(_with_companions(first, numbers[: len(numbers) - 1 + spare])) > 1
    return first if first.at == 0 and (has_parts or _runs_like_time(first)) else None


def _count_column(columns: list[Column], spare: bool) -> Column | None:
    """Frames or steps. They run one way, but for a restart, unlike the steps of a pedometer."""
    numbers = [column for column in columns if column.kind == "number"]
    if len(numbers) + spare < 2:
        return None
    for column in numbers:
        if means("count", column.name) and (steps := column.steps()):
            turns = min(sum(step > 0 for step in steps), sum(step < 0 for step in steps))
            if turns <= len(steps) / 10:
                return column
    return None


def _course(column: Column) -> tuple[object, ...]:
    """What two columns share if they tell the same time, as 2024-03-31 and 2024Q1 do."""
    found = list(filter(None, map(written, column.sample)))
    months = [12 * date.first + date.second for date in found if not date.unordered]
    steps = tuple(b - a for a, b in itertools.pairwise(months))
    if steps and all(steps):
        return steps
    return tuple(tuple(sorted(part % 100 for part in date[:3])) for date in found)


def _with_companions(clock: Column, columns: list[Column]) -> dict[str, Column]:
    """A date may have its time of day beside it, and a year its quarter, or month and day."""
    if clock.kind == "date" or all(re.fullmatch(_RUN_TOGETHER, c) for c in clock.filled or [""]):
        if any(moment and moment.clock for moment in map(written, clock.sample[:2])):
            return {"time": clock}  # It has its own.
        if hours := [c for c in columns if c.kind == "clock"]:
            return {"time": clock, "clock": hours[0]}
        coded = (c for c in columns if _is_coded_clock(c, clock))
        found = next(coded, None) if len(set(clock.sample)) < len(clock.sample) else None
        return {"time": clock, "code": found} if found else {"time": clock}
    later = [column for column in columns if column != clock]
    if means("year", clock.name):
        season = next((column for column in later if seasons_in(column, clock)), None)
        for parts in _AFTER_A_YEAR:
            named = dict(_parts_named(parts, later))
            if len(named) == len(parts) and list(named.values()) != [season]:
                return {"year": clock, **named}
        if season:
            return {"year": clock, "season": season}
        for column in later:
            if 2 * sum(bool(re.fullmatch(_PERIOD, c)) for c in column.sample) > len(column.sample):
                return {"year": clock, "period": column}
    if (not clock.name or means("year", clock.name)) and (shown_by := _parts_shown(clock, later)):
        return {"year": clock, **shown_by}
    return {"time": clock}


def _parts_named(parts: tuple[str, ...], columns: list[Column]) -> Iterator[tuple[str, Column]]:
    left = list(columns)
    for part in parts:
        if found := next((column for column in left if means(part, column.name)), None):
            left.remove(found)
            yield part, found


def _parts_shown(year: Column, columns: list[Column]) -> dict[str, Column]:
    """The next columns are parts of a date, whatever their names, if they count as those do."""
    counts = list(itertools.takewhile(Column.is_whole, (c for c in columns if c.at > year.at)))
    if not (year.is_whole() and all(1500 < n < 2200 for n in year.numbers()) and counts):
        return {}
    for ends in (
        {"quarter": (4, 4)},
        {"month": (12, 12)},
        {"week": (52, 53)},
        {"day of the year": (54, 366)},
        {"month": (1, 12), "day": (28, 31)},
    ):
        found = dict(zip(ends, counts, strict=False))
        numbers = [column.numbers() for column in (year, *found.values())]
        in_range = all(
            min(each) >= 1 and least <= max(each) <= most
            for each, (least, most) in zip(numbers[1:], ends.values(), strict=False)
        )
        dates = list(zip(*numbers, strict=False))
        is_ordered = sorted(set(dates)) in (dates, dates[::-1])
        if (
            len(found) == len(ends)
            and in_range
            and is_ordered
            and len(set(numbers[0])) < len(dates)
        ):
            return found
    return {}


def _is_coded_clock(column: Column, date: Column) -> bool:
    """930 or 093000, under a name that says so, or next to the date and padded with zeros."""
    cells = column.filled
    padded = column.at == date.at + 1 and not column.name and any(c[0] == "0" for c in cells)
    valid = all(re.fullmatch(r"\d{1,6}", cell) and int(cell[-2:]) < 60 for cell in cells)
    return (padded or means("clock", column.name)) and valid and any(len(c) > 2 for c in cells)


def _value_columns(table: Table, columns: list[Column]) -> list[Column]:
    found = [column for column in columns if column.kind == "number"]
    # Under a header that does not fit, a constant may be the thousands of the next column.
    asides = (Column.is_index, _is_part_of_date, *[Column.is_constant] * (not table.misfit))
    for is_aside in asides:
        found = [column for column in found if not is_aside(column)] or found
    if not found:
        raise InputError(f"{table.sheet.name} has no column of numbers to fit")
    return found


def _may_run_across(columns: list[Column]) -> bool:
    """Twelve may be months; and a record is seldom shorter than it is wide."""
    return len(columns) == 12 or len(columns) > max(12, len(columns[0].sample))


def _close(columns: list[Column]) -> Column | None:
    closes = [column for column in columns if means("close", column.name)]
    lasts = [column for column in columns if means("last", column.name)]
    if not any(means("range", column.name) for column in columns) and not (closes and lasts):
        return None
    return found[0] if len(found := closes or lasts) == 1 else None


def _is_part_of_date(column: Column) -> bool:
    return means("time", column.name)


def _is_label(column: Column) -> bool:
    return column.kind in ("text", "clock") and not column.is_constant()


def _runs_like_time(column: Column) -> bool:
    """Whether a column moves one way (evenly, if it has a name), and not as row numbers do."""
    steps = column.steps()
    if not steps or min(steps) * max(steps) <= 0:
        return False
    if column.name and max(steps) - min(steps) > 1e-6 * abs(steps[0]):
        return False
    first = column.numbers()[0]
    counts = all(step % 1 == 0 for step in steps) and min(map(abs, steps)) == 1
    return not counts or (not column.name and (1500 < first < 2200 or first > 150_000))
