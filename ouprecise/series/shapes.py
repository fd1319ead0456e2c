"""Tables in which time runs along the rows, turned so that it runs down the first column."""

import itertools
import re
from collections.abc import Callable
from dataclasses import replace

from ouprecise.files.body import Body
from ouprecise.files.dates import month_named, written
from ouprecise.files.kinds import kind_of
from ouprecise.files.names import means
from ouprecise.files.sheet import Sheet
from ouprecise.files.table import Table, find_table, table_under
from ouprecise.series.options import Options
from ouprecise.series.record import MIN_POINTS
from ouprecise.series.tables import kept_blocks

_YEAR = re.compile(r"(?:[XY]|YR)?((?:1[5-9]|2[01])\d\d)(?:\.0| \[YR\d+\])?")


def upright_table(sheet: Sheet, options: Options) -> tuple[Table, Options]:
    """The table, and the options that are still to be applied to it."""
    if wide := table_under(sheet, _names_times):
        return _from_rows(wide, options), options._replace(where=())
    table = find_table(sheet)
    if options.column is None and not options.all_columns and (grid := _from_grid(table, options)):
        return grid, options._replace(where=())
    return table, options


def _time_in(name: str) -> str | None:
    year = _YEAR.fullmatch(name)
    return year[1] if year else name if written(name) else None


def _names_times(cells: list[str]) -> bool:
    """Labels, and then years that run evenly, or dates."""
    times = [time for cell in cells if (time := _time_in(cell))]
    if len(set(times)) < max(MIN_POINTS, len(cells) / 2) or _time_in(cells[0]):
        return False
    if any(kind_of(cell) == "number" and not _time_in(cell) for cell in cells):
        return False
    years = [int(time) for time in times if time.isdigit()]
    return len({b - a for a, b in itertools.pairwise(years)}) <= 1


def _from_rows(table: Table, options: Options) -> Table:
    """Each row is a series, named by the first of its labels that sets it apart."""
    timed = [column for column in table.columns if _time_in(column.name)]
    labels = [column for column in table.columns if column.at < timed[0].at]
    cells: list[list[str]] = [[] for _ in (*labels, *timed)]
    for block in kept_blocks(table, Body(table), [*labels, *timed], options):
        for column, more in zip(cells, block.cells, strict=True):
            column += more
    names = max(cells[: len(labels)], key=lambda each: len(set(each)))
    times = [str(_time_in(column.name)) for column in timed]
    rows = [["year" if times[0].isdigit() else "date", *names]]
    rows += ([time, *each] for time, each in zip(times, cells[len(labels) :], strict=True))
    table.sheet.note("each row is a series, with its times in the header")
    return _turned(table.sheet, rows, lambda row: f"column {timed[row].label}")


def _from_grid(table: Table, options: Options) -> Table | None:
    """A row for each year, and a column for each month or quarter."""
    year, *others = [column for column in table.columns if column.kind != "text"] or table.columns
    months = {f"-{n:02}": c for c in reversed(others) if (n := month_named(c.name))}
    quarters = {f"Q{c.name[-1]}": c for c in others if re.fullmatch("(?i)q(tr)?[1-4]", c.name)}
    parts = months if len(months) == 12 else quarters if len(quarters) == 4 else {}
    if not (parts and (means("year", year.name) or not year.name)):
        return None
    order = sorted(parts)
    rows = [["date", "value"]]
    places: list[str] = []
    columns = [year, *map(parts.__getitem__, order)]
    for lines, cells in kept_blocks(table, Body(table, year), columns, options):
        for line, label, *values in zip(lines, *cells, strict=True):
            rows += (
                [label.removesuffix(".0") + part, value]
                for part, value in zip(order, values, strict=True)
            )
            places += (f"line {line} under {parts[part].label}" for part in order)
    table.sheet.note(f"the {'months' if len(parts) == 12 else 'quarters'} of each year were joined")
    return _turned(table.sheet, rows, places.__getitem__)


def _turned(sheet: Sheet, rows: list[list[str]], place: Callable[[int], str]) -> Table:
    block = range(1, len(rows) + 1), rows
    turned = replace(sheet, blocks=lambda: iter([block]), row_name=lambda line: place(line - 2))
    return find_table(replace(turned, has_header=True))
