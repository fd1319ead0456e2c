"""The chosen columns of a table as `Record`s. The table is read once, in blocks."""

import contextlib
import datetime
import itertools
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import plain_minus
from ouprecise.core.floats import Floats
from ouprecise.files.body import Block, Body
from ouprecise.files.kinds import Column, kind_of
from ouprecise.files.names import means
from ouprecise.files.sheet import Sheet
from ouprecise.files.table import Table
from ouprecise.files.writing import printable
from ouprecise.series.cells import NumberColumn
from ouprecise.series.coded import Decoded, decoded, doubt_about
from ouprecise.series.columns import Chosen, unread_times, unused_times
from ouprecise.series.numbers import MAX_ROWS
from ouprecise.series.options import ACROSS, Options
from ouprecise.series.order import DateColumn
from ouprecise.series.record import Record
from ouprecise.series.seasons import month_of, seasons_in
from ouprecise.series.times_of_day import elapsed_years, seconds_of

_OLDEST_FIRST = "rows must run oldest first"
_MARKS = {"quarter": "Q", "week": "W", "month": "-", "day": "-", "hour": " ", "minute": ":"}
_AVERAGES = ("M13", "Q05", "S03")  # of a year, among its periods


def records_in(table: Table, chosen: Chosen, options: Options) -> list[Record]:
    sheet, clock = table.sheet, list(chosen.time.values())
    numeric = [*chosen.values, *filter(None, [chosen.minus])]
    values, times = [NumberColumn(sheet, options.missing) for _ in numeric], _Times(sheet, chosen)
    idle = [column.at for column in (*clock, *numeric)] * bool(clock)
    body, numbered = Body(table, _key(table, chosen), idle=idle), []
    for block in kept_blocks(table, body, [*numeric, *clock], options):
        if "period" in chosen.time:
            block = _without_averages(block, sheet)
        numbered.append(_as_array(block.lines))
        for column, cells in zip(values, block.cells, strict=False):
            column.add(block.lines, cells)
        times.add(block.lines, block.cells[len(numeric) :])
    lines, warnings = np.concatenate(numbered), list(sheet.doubts)
    found, source = times.decoded(options, warnings), ""
    if found:
        source = f", and times from column {' with '.join(column.label for column in clock)}"
        source += f", as {found.how}" * bool(found.how)
    elif not clock or chosen.if_uneven:
        _note_untimed(table, chosen, lines, options, warnings)
    if not (table.header.heading or table.header.names) and _may_be_a_name(chosen.values[0]):
        doubt = "was read as data; if it is a header, name the column"
        warnings.append(f"line {table.first_line} {doubt}")
    if not table.header.names and len(table.columns) > 2 * len(lines):
        warnings.append(
            f"the table has {len(table.columns):,} columns and only {len(lines):,} rows; if time "
            f"runs along the rows, give --time-column {ACROSS}"
        )
    notes = [*chosen.notes, *filter(None, [table.misfit])]
    notes += [note for note in sheet.notes if note not in sheet.doubts]
    records = [
        Record(
            numbers.array(),
            found and found.times,
            _namer(sheet, lines),
            column.name or (str(column.at + 1) if options.several else None),
            found and found.unit,
            (f"values are from column {column.label}{percent}{source}", *notes),
            tuple(warnings),
            tell_apart=lambda one, other: _difference(table, chosen, lines[one], lines[other]),
        )
        for column, numbers in zip(numeric, values, strict=True)
        for percent in [", in percent" * numbers.in_percent()]
    ]
    minus = records.pop()._replace(column=chosen.minus.label) if chosen.minus else None
    return [record._replace(minus=minus) for record in records]


def _key(table: Table, chosen: Chosen) -> Column:
    """The column in which a word shows that a row, such as "Mean, 5.3", is no row of data."""
    if chosen.time and not chosen.if_uneven:
        return next(iter(chosen.time.values()))
    first = table.columns[0]
    is_count = first.is_index() or first in chosen.time.values()
    return first if is_count and first.kind == "number" else chosen.values[0]


def kept_blocks(
    table: Table, body: Body, columns: Sequence[Column], options: Options
) -> Iterator[Block]:
    """The rows that meet every condition of `where`."""
    tested = [table.column(name, "--where") for name, _ in options.where]
    seen: list[dict[str, None]] = [{} for _ in tested]
    count = 0
    for lines, cells in body.blocks([*columns, *tested]):
        block = Block(lines, cells[: len(columns)])
        if tested:
            passes = []
            for (_, wanted), some, those in zip(
                options.where, seen, cells[len(columns) :], strict=True
            ):
                verdicts = {cell: _equal(cell, wanted) for cell in dict.fromkeys(those)}
                some.update(dict.fromkeys(itertools.islice(verdicts, max(0, 6 - len(some)))))
                passes.append(map(verdicts.__getitem__, those))
            block = _compressed(block, list(map(all, zip(*passes, strict=True))))
        if (count := count + len(block.lines)) > MAX_ROWS:
            raise InputError(f"{table.sheet.name} has more than the limit of {MAX_ROWS:,} rows")
        if block.lines:
            yield block
    conditions = " and ".join(shown(f"{name}={value}") for name, value in options.where)
    if count and tested:
        table.sheet.note(f"only the rows with {conditions} were read")
    elif tested:
        held = (
            f"{c.label} has {', '.join(map(shown, some))}"
            for c, some in zip(tested, seen, strict=True)
        )
        raise InputError(f"{table.sheet.name} has no row with {conditions}; {'; '.join(held)}, ...")
    elif not count:
        raise InputError(f"{table.sheet.name} has no rows of numbers: too few points")


def _as_array(lines: Sequence[int]) -> Any:
    if isinstance(lines, range):
        return np.arange(lines.start, lines.stop, dtype=np.int32)
    return np.array(lines, np.int32)


def _equal(cell: str, wanted: str) -> bool:
    with contextlib.suppress(ValueError):
        if "." in cell + wanted:  # 1.0 is 1, but the code 01 is not.
            return float(cell) == float(wanted)
    return plain_minus(cell).casefold() == wanted.casefold()


def _compressed(block: Block, kept: list[bool]) -> Block:
    lines, cells = block
    return Block(
        [*itertools.compress(lines, kept)], [[*itertools.compress(c, kept)] for c in cells]
    )


def _without_averages(block: Block, sheet: Sheet) -> Block:
    for average in set(_AVERAGES).intersection(block.cells[-1]):
        sheet.note(f"the yearly averages, {average}, were left out")
    return _compressed(block, [period not in _AVERAGES for period in block.cells[-1]])


class _Times:
    """The times of a table, gathered block by block: as dates, as numbers or as seconds."""

    def __init__(self, sheet: Sheet, chosen: Chosen) -> None:
        self._sheet, self._parts = sheet, chosen.time
        self._if_uneven = chosen.if_uneven
        self._kind = chosen.time["time"].kind if list(chosen.time) == ["time"] else "date"
        self._dates, self._numbers = DateColumn(), NumberColumn(sheet)
        self._seconds: list[Floats] = []

    def add(self, lines: Sequence[int], cells: list[list[str]]) -> None:
        if self._kind == "number":
            self._numbers.add(lines, cells[0])
        elif self._kind == "clock":
            self._seconds.append(seconds_of(cells[0], _namer(self._sheet, lines)))
        elif cells and lines:
            self._dates.add(self._joined(cells), _namer(self._sheet, lines))

    def decoded(self, options: Options, warnings: list[str]) -> Decoded | None:
        """None if there are no times, or they are better left unused."""
        if self._kind not in ("number", "clock"):
            return Decoded(self._dates, None, "") if self._parts else None
        column, sheet = self._parts["time"], self._sheet
        if self._kind == "number":
            padded = any(re.match(r"0\d", cell) for cell in column.sample)
            numbers = self._numbers.array()
            if self._if_uneven and _adds_nothing(numbers, column, sheet):
                return None
            found = decoded(numbers, column.name, options.date_order, padded, sheet.from_1904)
        else:
            seconds = np.concatenate(self._seconds)
            found = Decoded(elapsed_years(seconds), "year", "times of day or durations")
        if not isinstance(found.times, np.ndarray) or options.time_column is not None:
            return found
        doubt = doubt_about(found.times, column.name)
        is_stacked = doubt and 2 * len(np.unique(found.times)) <= len(found.times)
        if not doubt or (is_stacked and means("year", column.name)):
            return found
        if options.dt is not None:
            warnings.append(f"column {column.label} {doubt}, so it was not used; {_OLDEST_FIRST}")
            return None
        stacked = "if several series are stacked, give --where NAME=VALUE; else " * bool(is_stacked)
        raise InputError(
            f"{sheet.name}: column {column.label} {doubt}; {stacked}give --dt to take the rows as "
            f"they stand, evenly spaced, or --time-column {column.at + 1} to use it all the same"
        )

    def _joined(self, cells: list[list[str]]) -> list[str]:
        """The parts of each date as one text."""
        parts = dict(zip(self._parts, cells, strict=True))
        if "season" in parts:
            opening = seasons_in(self._parts["season"], self._parts["year"]) or 1
            return [month_of(year, name, opening) for year, name in zip(*cells, strict=True)]
        if "year" in parts:
            return _after_year(parts)
        days, clocks = parts["time"], parts.get("clock")
        if codes := parts.get("code"):
            length = 4 if all(len(code) <= 4 for code in self._parts["code"].sample) else 6
            clocks = [":".join(re.findall("..?", code.zfill(length))) for code in codes]
        if clocks and self._parts["time"].kind == "number":
            days = [f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in days]
        return list(map("{} {}".format, days, clocks)) if clocks else days


def _adds_nothing(counts: Floats, column: Column, sheet: Sheet) -> bool:
    """Whether a count only confirms that the rows are in order and evenly spaced."""
    rows = np.flatnonzero(~np.isnan(counts))
    strides = np.diff(counts[rows]) / np.diff(rows)
    if len(strides) and (strides[0] < 0 or not np.allclose(strides, strides[0], 1e-6, 0)):
        return False
    if len(strides) and strides[0] not in (0, 1):
        sheet.note(
            f"column {column.label} rises by {strides[0]:g} a row; --time-column {column.at + 1} "
            "makes it the time"
        )
    return True


def _after_year(parts: dict[str, list[str]]) -> list[str]:
    dates = [cell.removesuffix(".0") for cell in parts.pop("year")]
    for part, cells in parts.items():
        if part == "period":
            return list(map("{}{}".format, dates, cells))
        numbers = [re.sub(r"^[QqWwMm](?=\d)|\.0$", "", cell).zfill(2) for cell in cells]
        if part == "day of the year":
            dates = list(map(_day_of_year, dates, numbers))
        else:
            dates = list(map(f"{{}}{_MARKS[part]}{{}}".format, dates, numbers))
    return [f"{date}:00" for date in dates] if list(parts)[-1] == "hour" else dates


def _day_of_year(year: str, day: str) -> str:
    with contextlib.suppress(ValueError, OverflowError):
        date = datetime.date(int(year), 1, 1) + datetime.timedelta(int(day) - 1)
        if date.year == int(year):
            return str(date)
    return f"day {day} of {year}"


def _note_untimed(
    table: Table, chosen: Chosen, lines: Any, options: Options, warnings: list[str]
) -> None:
    if not options.where and (skipped := lines[-1] - lines[0] + 1 - len(lines)):
        table.sheet.note(
            f"lines without data were skipped, and leave no gap: {skipped:,}; "
            "write NA for a missing value"
        )
    if unread := unread_times(table.columns):
        warnings.append(f"column {unread.label} was not read as dates; {_OLDEST_FIRST}")
    others = [column for column in table.columns if column not in (*chosen.values, chosen.minus)]
    if options.dt is None and not chosen.time and (unused := unused_times(others)):
        warnings.append(
            f"the rows were taken as evenly spaced, but column {unused.label} rises by uneven "
            f"steps; give --time-column {unused.at + 1} if it is the time, and --dt if it is not"
        )


def _difference(table: Table, chosen: Chosen, first: int, second: int) -> str:
    """A condition on a column of words that keeps the first of two rows, and not the second."""
    rows = (row.cells for row in table.sheet.rows(after=first - 1) if row.line in (first, second))
    for column, one, other in zip(table.columns, *itertools.islice(rows, 2), strict=False):
        is_code = column.is_whole() and 2 * len(set(column.sample)) < len(column.sample)
        if one != other and (kind_of(one) == "text" or is_code) and column not in chosen.values:
            return f"--where {shlex.quote(printable(f'{column.name or column.at + 1}={one}'))}"
    return ""


def _may_be_a_name(column: Column) -> bool:
    """pandas heads a nameless column with its position, which looks like a value."""
    first, *rest = column.sample
    return first == str(column.at) and not any(map(str.isdigit, rest[:20]))


def _namer(sheet: Sheet, lines: Any) -> Callable[[int], str]:
    return lambda row: sheet.where(int(lines[row]))
