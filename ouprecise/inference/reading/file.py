"""A CSV, TSV or xlsx file, or standard input, as a `Record`. It is read once, in blocks."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ouprecise.core.errors import InputError, shown
from ouprecise.files.delimiters import SPACES, is_comment
from ouprecise.files.sheet import Row, Sheet, open_sheet
from ouprecise.files.writing import PathLike
from ouprecise.inference.reading.cells import NumberColumn, is_missing
from ouprecise.inference.reading.coded import decoded
from ouprecise.inference.reading.columns import Chosen, choose, label, unread_times
from ouprecise.inference.reading.layout import Column, Layout, kind_of, layout_of
from ouprecise.inference.reading.numbers import MAX_ROWS
from ouprecise.inference.reading.order import DateColumn
from ouprecise.inference.reading.record import Record

EXAMPLE = Path(__file__).parent.parent / "data" / "bill_rate.csv"

_BLOCK = 10_000


def read_record(
    source: PathLike, column: object = None, time_column: object = None, has_dt: bool = False
) -> Record:
    with open_sheet(source) as sheet:
        layout = layout_of(sheet)
        chosen = choose(layout.columns, column, time_column, has_dt, sheet.name)
        warnings: list[str] = []
        lines, values, times = _gather(sheet, _data_rows(sheet, layout, chosen, warnings), chosen)
    note = f"values are from column {label(chosen.value)}" + ", in percent" * values.in_percent()
    record = Record(values.array(), None, _namer(sheet.name, lines), chosen.value.name or None)
    if chosen.time:
        note += f", and times from column {' with '.join(map(label, chosen.time))}"
    elif skipped := lines[-1] - lines[0] + 1 - len(lines):
        sheet.note(f"lines without data were skipped, and leave no gap: {skipped:,}")
    if isinstance(times, NumberColumn):
        found, unit, how = decoded(times.array(), chosen.time[0].name)
        record, note = record._replace(times=found, unit=unit), f"{note}, as {how}"
    elif chosen.time:
        record = record._replace(times=times)
    elif unread := unread_times(layout.columns):
        warnings.append(f"column {label(unread)} was not read as dates; rows must run oldest first")
    if not layout.header and _may_be_a_name(chosen.value):
        warnings.append(f"line {lines[0]} was read as data; if it is a header, name the column")
    return record._replace(notes=(note, *sheet.notes), warnings=tuple(warnings))


def _may_be_a_name(column: Column) -> bool:
    """pandas heads a nameless column with its position, which looks like a value."""
    first, *rest = column.sample
    return first == str(column.at) and not any(map(str.isdigit, rest[:20]))


def _gather(
    sheet: Sheet, rows: Iterator[Row], chosen: Chosen
) -> tuple[NDArray[np.int32], NumberColumn, NumberColumn | DateColumn]:
    """Each row's line, value and time."""
    counted = len(chosen.time) == 1 and chosen.time[0].kind == "number"
    values, times = NumberColumn(sheet), NumberColumn(sheet) if counted else DateColumn()
    blocks, count = [], 0
    while block := list(itertools.islice(rows, _BLOCK)):
        if (count := count + len(block)) > MAX_ROWS:
            raise InputError(f"{sheet.name} has more than the limit of {MAX_ROWS:,} rows")
        lines = [row.line for row in block]
        blocks.append(np.array(lines, dtype=np.int32))
        values.add(lines, [row.cells[chosen.value.at] for row in block])
        if isinstance(times, NumberColumn):
            times.add(lines, [row.cells[chosen.time[0].at] for row in block])
        elif chosen.time:
            times.add(_date_cells(block, chosen), _namer(sheet.name, lines))
    if not blocks:
        raise InputError(f"{sheet.name} has no rows of numbers: too few points to fit")
    return np.concatenate(blocks), values, times


def _data_rows(sheet: Sheet, layout: Layout, chosen: Chosen, warnings: list[str]) -> Iterator[Row]:
    """The rows of the table, all as wide as it, without comments, repeated headers or footnotes."""
    width = len(layout.columns)
    key = chosen.time[0].at if chosen.time else chosen.value.at
    footnote = None
    for row in sheet.rows(after=layout.first_line - 1):
        cells = row.cells
        if len(cells) < width:
            row = Row(row.line, cells + [""] * (width - len(cells)))
        if not (cells[0][:1].isdigit() and row.cells[key][:1].isdigit()):
            if _is_filler(row.cells, layout.header, chosen):
                continue
            if _is_footnote(row.cells, chosen):
                footnote = footnote or row
                continue
        if footnote:
            wanted = "date or time" if chosen.time else "number"
            raise sheet.error(footnote.line, f"{_text(footnote)} has text in place of a {wanted}")
        misaligned = sheet.delimiter == SPACES and width > 2
        if len(cells) != width and (any(cells[width:]) or misaligned):
            raise sheet.error(row.line, f"{len(cells)} cells, but the table has {width} columns")
        yield row
    if footnote:
        message = f"from line {footnote.line} on, {_text(footnote)}, the text was left out"
        has_number = any(re.search(r"\d", cell) for cell in footnote.cells[chosen.value.at :][:1])
        (warnings if has_number else sheet.notes).append(f"{message} as a footnote")


def _is_filler(cells: list[str], header: list[str], chosen: Chosen) -> bool:
    """A comment, the header again, or a row that only other columns use."""
    unused = bool(chosen.time) and all(
        is_missing(cells[c.at]) for c in (*chosen.time, chosen.value)
    )
    return unused or is_comment(cells[0]) or (bool(header) and cells[: len(header)] == header)


def _is_footnote(cells: list[str], chosen: Chosen) -> bool:
    """Words where the row's time should be; or, in a table without times, its value."""
    cell = cells[chosen.time[0].at if chosen.time else chosen.value.at]
    if not cell:
        return kind_of(cells[0]) == "text" and not any(cells[1:])
    readable = not chosen.time or chosen.time[0].kind != "text"
    return readable and not cell.lstrip("+-.")[:1].isdigit() and kind_of(cell) == "text"


def _text(row: Row) -> str:
    return shown(" ".join(row.cells).strip())


def _date_cells(block: list[Row], chosen: Chosen) -> list[str]:
    columns = [[row.cells[column.at] for row in block] for column in chosen.time]
    if len(columns) == 1:
        return columns[0]
    if not chosen.parts:
        return list(map("{} {}".format, *columns))
    year, *parts = [[cell.removesuffix(".0").lstrip("Qq") for cell in cells] for cells in columns]
    form = {"Q": "{}Q{}", "M": "{}-{}", "MD": "{}-{}-{}"}[chosen.parts]
    return list(map(form.format, year, *parts))


def _namer(name: str, lines: Sequence[int] | NDArray[np.int32]) -> Callable[[int], str]:
    return lambda row: f"{name}, line {lines[row]}"
