"""A CSV, TSV or xlsx file, or standard input, as a `Record`. It is read once, in blocks."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ouprecise.core.errors import InputError, shown
from ouprecise.core.floats import Floats
from ouprecise.files.delimiters import SPACES, is_comment
from ouprecise.files.sheet import Row, Sheet, open_sheet
from ouprecise.files.writing import PathLike
from ouprecise.series.cells import NumberColumn, is_missing
from ouprecise.series.clocks import elapsed_years, seconds_of
from ouprecise.series.coded import Decoded, decoded, doubt_about
from ouprecise.series.columns import Chosen, choose, label, unread_times
from ouprecise.series.layout import Column, Layout, kind_of, layout_of
from ouprecise.series.numbers import MAX_ROWS
from ouprecise.series.order import DateColumn
from ouprecise.series.record import MIN_POINTS, Record

EXAMPLE = Path(__file__).parent / "data" / "bill_rate.csv"

_BLOCK = 10_000
_OLDEST_FIRST = "rows must run oldest first"
_FORMS = {"Q": "{}Q{}", "M": "{}-{}", "MD": "{}-{}-{}", "W": "{}W{}", "P": "{}{}"}
_AVERAGES = ("M13", "Q05", "S03")  # of a year, among its periods


def read_record(
    source: PathLike,
    column: object = None,
    time_column: object = None,
    has_dt: bool = False,
    order: str | None = None,
) -> Record:
    with open_sheet(source, MIN_POINTS) as sheet:
        about_sheets = list(sheet.notes)
        try:
            layout = layout_of(sheet)
            chosen = choose(layout.columns, column, time_column, has_dt, sheet.name)
        except InputError as error:
            raise InputError("; ".join([str(error), *about_sheets])) from None
        record = record_in(sheet, layout, chosen, has_dt, order)
    if not layout.header and _may_be_a_name(chosen.value):
        doubt = f"line {layout.first_line} was read as data; if it is a header, name the column"
        return record._replace(warnings=(*record.warnings, doubt))
    return record


def record_in(
    sheet: Sheet, layout: Layout, chosen: Chosen, has_dt: bool, order: str | None
) -> Record:
    warnings: list[str] = []
    lines, values, times = _gather(sheet, _data_rows(sheet, layout, chosen, warnings), chosen)
    note = f"values are from column {label(chosen.value)}" + ", in percent" * values.in_percent()
    record = Record(values.array(), None, _namer(sheet, lines), chosen.value.name or None)
    source = f", and times from column {' with '.join(map(label, chosen.time))}"
    if isinstance(times, DateColumn) and chosen.time:
        record, note = record._replace(times=times), note + source
    elif not isinstance(times, DateColumn):
        found = _counted_times(sheet, times, chosen, has_dt, order, warnings)
        if found:
            record = record._replace(times=found.times, unit=found.unit)
            note += f"{source}, as {found.how}"
    else:
        if skipped := lines[-1] - lines[0] + 1 - len(lines):
            sheet.note(
                f"lines without data were skipped, and leave no gap: {skipped:,}; "
                "write NA for a missing value"
            )
        if unread := unread_times(layout.columns):
            warnings.append(f"column {label(unread)} was not read as dates; {_OLDEST_FIRST}")
    return record._replace(notes=(note, *sheet.notes), warnings=tuple(warnings))


def _counted_times(
    sheet: Sheet,
    times: NumberColumn | list[Floats],
    chosen: Chosen,
    has_dt: bool,
    order: str | None,
    warnings: list[str],
) -> Decoded | None:
    """From a column of numbers, or of seconds since midnight. None if it is better left unused."""
    column = chosen.time[0]
    if isinstance(times, NumberColumn):
        padded = any(re.match(r"0\d", cell) for cell in column.sample)
        found = decoded(times.array(), column.name, order, padded)
    else:
        found = Decoded(elapsed_years(np.concatenate(times)), "year", "times of day")
    if not isinstance(found.times, np.ndarray) or chosen.named:
        return found
    if not (doubt := doubt_about(found.times, column.name)):
        return found
    if has_dt:
        warnings.append(f"column {label(column)} {doubt}, so it was not used; {_OLDEST_FIRST}")
        return None
    raise InputError(
        f"{sheet.name}: column {label(column)} {doubt}; give --dt to take the rows as they stand, "
        f"evenly spaced, or --time-column {column.at + 1} to use its numbers as times"
    )


def _may_be_a_name(column: Column) -> bool:
    """pandas heads a nameless column with its position, which looks like a value."""
    first, *rest = column.sample
    return first == str(column.at) and not any(map(str.isdigit, rest[:20]))


def _gather(
    sheet: Sheet, rows: Iterator[Row], chosen: Chosen
) -> tuple[NDArray[np.int32], NumberColumn, NumberColumn | DateColumn | list[Floats]]:
    """Each row's line, value and time."""
    kind = chosen.time[0].kind if len(chosen.time) == 1 else "date"
    values = NumberColumn(sheet)
    times: NumberColumn | DateColumn | list[Floats] = (
        NumberColumn(sheet) if kind == "number" else [] if kind == "clock" else DateColumn()
    )
    blocks, count = [], 0
    while block := list(itertools.islice(rows, _BLOCK)):
        if (count := count + len(block)) > MAX_ROWS:
            raise InputError(f"{sheet.name} has more than the limit of {MAX_ROWS:,} rows")
        lines = [row.line for row in block]
        blocks.append(np.array(lines, dtype=np.int32))
        values.add(lines, [row.cells[chosen.value.at] for row in block])
        if isinstance(times, NumberColumn):
            times.add(lines, [row.cells[chosen.time[0].at] for row in block])
        elif isinstance(times, list):
            times.append(seconds_of(_date_cells(block, chosen), _namer(sheet, lines)))
        elif chosen.time:
            times.add(_date_cells(block, chosen), _namer(sheet, lines))
    if not blocks:
        raise InputError(f"{sheet.name} has no rows of numbers: too few points to fit")
    return np.concatenate(blocks), values, times


def _data_rows(sheet: Sheet, layout: Layout, chosen: Chosen, warnings: list[str]) -> Iterator[Row]:
    """The rows of the table, all as wide as it, without comments, repeated headers or footnotes."""
    width = len(layout.columns)
    key = chosen.time[0].at if chosen.time else chosen.value.at
    footnote = None
    alone = sum(column.kind != "empty" for column in layout.columns) == 1
    for row in sheet.rows(after=layout.first_line - 1, empty_cells=alone):
        cells = row.cells
        if len(cells) < width:
            row = Row(row.line, cells + [""] * (width - len(cells)))
        if footnote and not any(cells):
            continue
        if chosen.parts == "P" and row.cells[chosen.time[1].at] in _AVERAGES:
            sheet.note(f"the yearly averages, {row.cells[chosen.time[1].at]}, were left out")
            continue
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
            cause = f"{len(cells)} cells, but the table has {width} columns"
            commas = "; a number with an unquoted comma needs quotes" * (sheet.delimiter == ",")
            raise sheet.error(row.line, cause + commas)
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
    if chosen.parts in ("", "T"):
        days, clocks = columns
        if chosen.time[0].kind == "number":
            days = [f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in days]
        if chosen.parts:
            length = 4 if all(len(c) <= 4 for c in chosen.time[1].sample) else 6
            clocks = [":".join(re.findall("..?", clock.zfill(length))) for clock in clocks]
        return list(map("{} {}".format, days, clocks))
    if chosen.parts == "P":
        return list(map(_FORMS["P"].format, *columns))
    year, *parts = [[cell.removesuffix(".0").lstrip("QqWw") for cell in cells] for cells in columns]
    if chosen.parts in ("M", "MD"):
        parts[0] = [re.sub(r"^[Mm](?=\d)", "", month) for month in parts[0]]
    return list(map(_FORMS[chosen.parts].format, year, *parts))


def _namer(sheet: Sheet, lines: Sequence[int] | NDArray[np.int32]) -> Callable[[int], str]:
    return lambda row: sheet.where(int(lines[row]))
