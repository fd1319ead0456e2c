"""A CSV, TSV or xlsx file, or standard input, as a `Record`. It is read once, in blocks."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ouprecise.core.errors import InputError, shown
from ouprecise.engines.float64.arrays import Floats
from ouprecise.files.delimiters import SPACES, is_comment
from ouprecise.files.sheet import Row, Sheet, open_sheet
from ouprecise.files.spelling import Spelling, find_spelling
from ouprecise.files.writing import PathLike
from ouprecise.inference.reading import numbers
from ouprecise.inference.reading.coded import decoded
from ouprecise.inference.reading.columns import Chosen, choose, label
from ouprecise.inference.reading.layout import Layout, kind_of, layout_of
from ouprecise.inference.reading.order import DateColumn
from ouprecise.inference.reading.record import Record

EXAMPLE = Path(__file__).parent.parent / "data" / "bill_rate.csv"

_BLOCK = 10_000


def read_record(source: PathLike, column: object = None, time_column: object = None) -> Record:
    with open_sheet(source) as sheet:
        layout = layout_of(sheet)
        chosen = choose(layout.columns, column, time_column, sheet.name)
        counted = len(chosen.time) == 1 and chosen.time[0].kind == "number"
        values, times, dates = _NumberColumn(sheet), _NumberColumn(sheet), DateColumn()
        rows, blocks = _data_rows(sheet, layout, chosen), []
        while block := list(itertools.islice(rows, _BLOCK)):
            lines = [row.line for row in block]
            blocks.append(np.array(lines, dtype=np.int32))
            if sum(map(len, blocks)) > numbers.MAX_ROWS:
                raise InputError(f"{sheet.name} has more than {numbers.MAX_ROWS:,} rows, the limit")
            values.add(lines, [row.cells[chosen.value.at] for row in block])
            if counted:
                times.add(lines, [row.cells[chosen.time[0].at] for row in block])
            elif chosen.time:
                dates.add(_date_cells(block, chosen), _namer(sheet.name, lines))
    if not blocks:
        raise InputError(f"{sheet.name} has too few points: there is nothing under its header")
    all_lines = np.concatenate(blocks)
    note = f"values are from column {label(chosen.value)}" + ", in percent" * values.in_percent()
    record = Record(values.array(), None, _namer(sheet.name, all_lines), chosen.value.name or None)
    if chosen.time:
        note += f"; times from {' and '.join(map(label, chosen.time))}"
        record = record._replace(times=dates)
    if counted:
        found, unit, how = decoded(times.array(), chosen.time[0].name)
        record, note = record._replace(times=found, unit=unit), f"{note}, as {how}"
    if not chosen.time and (skipped := all_lines[-1] - all_lines[0] + 1 - len(all_lines)):
        sheet.notes.append(f"lines without data were skipped, and leave no gap: {skipped:,}")
    return record._replace(notes=(note, *sheet.notes))


class _NumberColumn:
    """The numbers of a column, gathered block by block."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._blocks: list[Floats] = []
        self._first: list[tuple[int, str]] = []  # Later blocks must be spelt like the first.
        self._lines: dict[bool, int] = {}  # of a number with a percent sign, and of one without

    def add(self, lines: list[int], cells: list[str]) -> None:
        block = numbers.plain_floats(cells)
        if block is None:
            cells = list(map(numbers.without_currency, cells))
        pairs = list(zip(lines, cells, strict=True))
        spelling = find_spelling(self._first + pairs, self._sheet.delimiter, self._sheet.name)
        self._first = self._first or _marked(pairs)
        if block is None or spelling.mark != ".":
            block = np.array([self._value(line, cell, spelling) for line, cell in pairs])
        elif len(filled := np.flatnonzero(np.nan_to_num(block))):
            self._lines.setdefault(False, lines[filled[0]])
        self._blocks.append(block)

    def array(self) -> Floats:
        return np.concatenate(self._blocks)

    def in_percent(self) -> bool:
        if len(self._lines) == 2:
            raise self._sheet.error(
                self._lines[False],
                f"this value has no percent sign, but that on line {self._lines[True]} has one; "
                "write them all alike",
            )
        return True in self._lines

    def _value(self, line: int, cell: str, spelling: Spelling) -> float:
        try:
            value = numbers.cell_value(cell, spelling)
        except InputError as error:
            raise self._sheet.error(line, error) from None
        if abs(value) > 0:
            self._lines.setdefault("%" in cell or "％" in cell, line)
        return value


def _marked(pairs: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """One cell of each shape that has a point or a comma: enough to tell the decimal mark."""
    shapes = str.maketrans("23456789", "1" * 8)
    marked = {cell.translate(shapes): (line, cell) for line, cell in reversed(pairs)}
    return sorted(pair for shape, pair in marked.items() if "." in shape or "," in shape)


def _data_rows(sheet: Sheet, layout: Layout, chosen: Chosen) -> Iterator[Row]:
    """The rows of the table, all as wide as it, without comments, repeated headers or footnotes."""
    width = len(layout.columns)
    key = chosen.time[0] if chosen.time else chosen.value
    footnote = None
    for row in sheet.rows(after=layout.first_line - 1):
        cells = row.cells
        if not cells[0][:1].isdigit() or len(cells) <= key.at or not cells[key.at][:1].isdigit():
            if is_comment(cells[0]) or cells[: len(layout.header)] == (layout.header or None):
                continue
            if _is_footnote(cells, key.at, bool(chosen.time)):
                footnote = footnote or row
                continue
        if footnote:
            text = shown(" ".join(footnote.cells).strip())
            raise sheet.error(footnote.line, f"{text} is not a row of the table")
        if len(cells) != width:
            if any(cells[width:]) or (sheet.delimiter == SPACES and width > 2):
                raise sheet.error(
                    row.line, f"{len(cells)} cells, but the table has {width} columns"
                )
            row = Row(row.line, cells + [""] * (width - len(cells)))
        yield row
    if footnote:
        sheet.notes.append(f"the text from line {footnote.line} on was taken for a footnote")


def _is_footnote(cells: list[str], key: int, timed: bool) -> bool:
    """Words where the row's time should be; or, in a table without times, its value."""
    kind = kind_of(cells[key]) if key < len(cells) else "empty"
    if kind == "empty":
        return kind_of(cells[0]) == "text" and (timed or not any(cells[1:]))
    return kind == "text" and not cells[key].lstrip("+-.")[:1].isdigit()


def _date_cells(block: list[Row], chosen: Chosen) -> list[str]:
    columns = [[row.cells[column.at] for row in block] for column in chosen.time]
    if len(columns) == 1:
        return columns[0]
    if not chosen.parts:
        return list(map("{} {}".format, *columns))
    year, *parts = [[cell.removesuffix(".0").lstrip("Qq") for cell in cells] for cells in columns]
    form = {"Q": "{}Q{}", "M": "{}-{}", "MD": "{}-{}-{}"}[chosen.parts]
    return list(map(form.format, year, *parts))


def _namer(name: str, lines: Sequence[int] | np.ndarray) -> Callable[[int], str]:
    return lambda row: f"{name}, line {lines[row]}"
