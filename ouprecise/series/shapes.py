"""Tables in which time runs along the rows, turned so that it runs down the first column."""

import itertools
import re
from collections.abc import Callable
from dataclasses import replace

from ouprecise.core.errors import InputError
from ouprecise.files.body import Body
from ouprecise.files.dates import month_named, season_named, written
from ouprecise.files.header import headings
from ouprecise.files.kinds import Column, is_missing, kind_of
from ouprecise.files.names import means
from ouprecise.files.sheet import Sheet
from ouprecise.files.table import Table, find_table, table_under
from ouprecise.series.options import ACROSS, Options
from ouprecise.series.record import MIN_POINTS
from ouprecise.series.seasons import month_of, opening_of
from ouprecise.series.tables import kept_blocks

_YEAR = re.compile(r"(?:[XY]|YR)?((?:1[5-9]|2[01])\d\d)(?:\.0| \[YR\d+\])?")


def upright_table(sheet: Sheet, options: Options) -> tuple[Table, Options]:
    """The table, and the options that are still to be applied to it."""
    across = options.time_column == ACROSS
    left = options._replace(where=(), time_column=None if across else options.time_column)
    if wide := table_under(sheet, _names_times):
        return _from_rows(wide, options), left
    table = find_table(sheet)
    if across and ACROSS not in (column.name for column in table.columns):
        return _from_grid(table, options, told=True) or _transposed(table, options), left
    if options.column is None and not options.all_columns and (grid := _from_grid(table, options)):
        return grid, options._replace(where=())
    return table, options


def _time_in(name: str) -> str | None:
    year = _YEAR.fullmatch(name)
    return year[1] if year else name if written(name) else None


def _names_times(cells: list[str]) -> bool:
    """Labels, and then years that run evenly, or dates. The labels may also follow years."""
    times = [time for cell in cells if (time := _time_in(cell))]
    if len(set(times)) < max(MIN_POINTS, len(cells) / 2):
        return False
    if _time_in(cells[0]) and not (times[0].isdigit() and kind_of(cells[-1]) == "text"):
        return False
    if any(kind_of(cell) == "number" and not _time_in(cell) for cell in cells):
        return False
    years = [int(time) for time in times if time.isdigit()]
    return len({b - a for a, b in itertools.pairwise(years)}) <= 1


def _from_rows(table: Table, options: Options) -> Table:
    """Each row is a series, named by the first of its labels that sets it apart."""
    timed = [column for column in table.columns if _time_in(column.name)]
    labels = table.columns[: timed[0].at] or table.columns[timed[-1].at + 1 :]
    for line, row in _body(table, timed).rows():
        if _time_in(row[timed[0].at]) and _names_times(row):
            raise table.sheet.error(line, "a second table begins here; save it by itself")
    names, cells = _series_in_rows(table, labels, timed, options)
    times = [str(_time_in(column.name)) for column in timed]
    rows = [["year" if times[0].isdigit() else "date", *names]]
    rows += ([time, *each] for time, each in zip(times, cells, strict=True))
    table.sheet.note("each row is a series, with its times in the header")
    return _turned(table.sheet, rows, lambda row: f"column {timed[row].label}")


def _transposed(table: Table, options: Options) -> Table:
    """Each row is a series without times."""
    labels = list(itertools.takewhile(lambda column: column.kind == "text", table.columns))
    if not (steps := table.columns[len(labels) :]):
        raise InputError(f"{table.sheet.name} has no column of numbers to fit")
    names, cells = _series_in_rows(table, labels, steps, options)
    table.sheet.note("each row is a series")
    return _turned(table.sheet, [names, *cells], lambda row: f"column {steps[row].label}")


def _body(table: Table, timed: list[Column]) -> Body:
    return Body(table, labels={*range(len(table.columns))} - {column.at for column in timed})


def _series_in_rows(
    table: Table, labels: list[Column], timed: list[Column], options: Options
) -> tuple[list[str], list[list[str]]]:
    """The name of each row, and the cells of each column in `timed`."""
    body, count = _body(table, timed), len(labels)
    blocks = kept_blocks(table, body, [*labels, *timed], options)
    rows = [row for block in blocks for row in zip(*block.cells, strict=True)]
    filled = [row for row in rows if not all(map(is_missing, row[count:]))]
    if not filled:
        raise InputError(f"{table.sheet.name} has no values" + " in that row" * bool(options.where))
    columns = [list(column) for column in zip(*rows, strict=True)]
    if not labels:
        return [f"row {number}" for number in range(1, len(rows) + 1)], columns
    telling = max(range(count), key=lambda at: len({row[at] for row in filled}))
    return columns[telling], columns[count:]


def _from_grid(table: Table, options: Options, told: bool = False) -> Table | None:
    """A row for each year, and a column for each month, season or quarter.

    The user may have `told` us so, and the columns then need no names.
    """
    filled = [column for column in table.columns if column.kind != "text"] or table.columns
    year, *others = sorted(filled, key=lambda column: not means("year", column.name))
    if not (means("year", year.name) or not year.name):
        return None
    parts = _named_periods(others) or _unnamed_periods(table, year, others, told)
    if not parts:
        return None
    opening = opening_of(list(parts))
    order = sorted(parts, key=lambda month: (month < opening, month))
    rows = [["date", "value"]]
    places: list[str] = []
    columns = [year, *map(parts.__getitem__, order)]
    for lines, cells in kept_blocks(table, Body(table, year), columns, options):
        for line, label, *values in zip(lines, *cells, strict=True):
            dates = (month_of(label, month, opening) for month in order)
            rows += map(list, zip(dates, values, strict=True))
            places += (f"line {line} under {parts[month].label}" for month in order)
    periods = "months" if len(parts) == 12 else "quarters"
    start = f", from {parts[opening].label} of that year on" if opening > order[-1] else ""
    table.sheet.note(f"the {periods} of each year were joined{start}")
    return _turned(table.sheet, rows, places.__getitem__)


def _named_periods(columns: list[Column]) -> dict[int, Column]:
    """By month, in the order of the columns. Months come before the seasons that sum them up."""
    for month_in, counts in ((month_named, [12]), (_quarter_named, [4]), (season_named, [12, 4])):
        parts: dict[int, Column] = {}
        for column in columns:
            if month := month_in(column.name):
                parts.setdefault(month, column)
        if len(parts) in counts and len({month % (12 // len(parts)) for month in parts}) == 1:
            return parts
    return {}


def _quarter_named(name: str) -> int | None:
    return 3 * int(name[-1]) - 2 if re.fullmatch("(?i)q(tr)?[1-4]", name) else None


def _unnamed_periods(
    table: Table, year: Column, columns: list[Column], told: bool
) -> dict[int, Column]:
    """Twelve columns beside the years could as well be twelve series, so something must say."""
    if len(columns) not in (4, 12) or not all(map(_YEAR.fullmatch, year.sample[:2])):
        return {}
    if not (told or (len(columns) == 12 and _has_range_above(table, year.sample[0]))):
        return {}
    return dict(zip(range(1, 13, 12 // len(columns)), columns, strict=True))


def _has_range_above(table: Table, first_year: str) -> bool:
    """NOAA's monthly indices start with a line that holds their first and last year."""
    above = [each.cells for each in headings(table.sheet) if each.line < table.first_line]
    cells = above[-1] if above and not table.header.names else []
    return len(cells) == 2 and cells[0] == first_year and bool(_YEAR.fullmatch(cells[1]))


def _turned(sheet: Sheet, rows: list[list[str]], place: Callable[[int], str]) -> Table:
    block = range(1, len(rows) + 1), rows
    turned = replace(sheet, blocks=lambda: iter([block]), row_name=lambda line: place(line - 2))
    return find_table(replace(turned, has_header=True))
