"""Find the table in a sheet: what each column holds, where the data begin, and the header."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from ouprecise.core.errors import InputError
from ouprecise.files.delimiters import SPACES, is_comment
from ouprecise.files.header import top_rows
from ouprecise.files.sheet import Row, Sheet
from ouprecise.files.spelling import Stored, looks_numeric, not_finite
from ouprecise.inference.reading.dates import is_clock, written
from ouprecise.inference.reading.numbers import is_missing, without_currency

Kind: TypeAlias = Literal["date", "clock", "number", "text", "empty"]

_SAMPLE_ROWS = 600
_SAMPLE_CELLS = 60_000
_DECIMAL = re.compile(r"[+-]?\d*[.,]?\d+")


class Column(NamedTuple):
    at: int
    name: str  # "" if the header has none
    aliases: list[str]  # what the other rows above the data call it
    kind: Kind
    sample: list[str]


class Layout(NamedTuple):
    columns: list[Column]
    first_line: int
    header: list[str]


def layout_of(sheet: Sheet) -> Layout:
    rows = list(_sample(sheet))
    if not rows:
        raise InputError(f"{sheet.name} has no data, only comments")
    kinds = [[kind_of(cell) for cell in row.cells] for row in rows]
    usual = [_usual(column) for column in itertools.zip_longest(*kinds, fillvalue="empty")]
    start = next((i for i, row in enumerate(kinds) if _is_data(row, usual)), None)
    if start is None:
        raise InputError(f"{sheet.name} has no column of numbers, so there are too few points")
    while start and _is_damaged_data(rows[start - 1].cells, kinds[start - 1], usual, start):
        start -= 1
    if _is_default_header(rows[start].cells, kinds[start], usual):
        start += 1
    body = [row.cells for row in rows[start:]] or [[]]
    first_line = rows[start].line if start < len(rows) else rows[-1].line + 1
    above = [row.cells for row in top_rows(sheet) if row.line < first_line and row.cells]
    width = Counter(map(len, body)).most_common(1)[0][0]
    header = _header(above, usual, width, sheet.delimiter)
    columns = [
        Column(
            at,
            _cell(header, at),
            [_cell(cells, at) for cells in above],
            usual[at] if at < len(usual) else "empty",
            [_cell(cells, at) for cells in body],
        )
        for at in range(max(width, len(header)))
    ]
    return Layout(columns, first_line, header)


def kind_of(cell: str) -> Kind:
    if isinstance(cell, Stored) or _DECIMAL.fullmatch(cell):
        return "number"
    if is_missing(cell):
        return "empty"
    if is_clock(cell):
        return "clock"
    if written(cell):
        return "date"
    return "number" if looks_numeric(without_currency(cell)) or not_finite(cell) else "text"


def _sample(sheet: Sheet) -> Iterator[Row]:
    """The top rows. Past them, rows without a last value are skipped until some have one."""
    cells = filled = 0
    for count, row in enumerate(row for row in sheet.rows() if not is_comment(row.cells[0])):
        has_value = any(kind_of(cell) == "number" for cell in row.cells[len(row.cells) > 1 :])
        filled, cells = filled + has_value, cells + len(row.cells)
        if count < _SAMPLE_ROWS or has_value:
            yield row
        if filled >= _SAMPLE_ROWS or (cells > _SAMPLE_CELLS and filled > 20):
            return
        if count > 100 * _SAMPLE_ROWS:
            return


def _usual(kinds: Sequence[Kind]) -> Kind:
    """What most cells of a column are. The upper half counts for less, since titles stand there."""
    counts = Counter(kinds) + Counter(kinds[len(kinds) // 2 :])
    first = next((i for i, kind in enumerate(kinds) if kind not in ("text", "empty")), len(kinds))
    counts["text"] -= kinds[:first].count("text") if first < len(kinds) else 0
    del counts["empty"]
    return max(reversed(+counts), key=counts.__getitem__, default="empty")


def _is_data(row: Sequence[Kind], usual: Sequence[Kind]) -> bool:
    pairs = list(itertools.zip_longest(usual, row, fillvalue="empty"))
    if "date" in usual:
        return ("date", "date") in pairs and pairs[usual.index("date")][1] == "date"
    numbers = [kind for wanted, kind in pairs if wanted == "number"]
    return bool(numbers) and "text" not in numbers and ("number" in numbers or len(usual) == 1)


def _is_damaged_data(cells: list[str], row: list[Kind], usual: list[Kind], below: int) -> bool:
    """A row with a mistyped cell must not pass for a title: it is data, and will be refused."""
    if "date" in usual:
        when = _cell(cells, usual.index("date"))
        has_value = ("number", "number") in zip(usual, row, strict=False)
        return has_value and (when[:1].isdigit() or (below > 1 and not when))
    numbers = [cell for cell, kind in zip(cells, usual, strict=False) if kind == "number"]
    return below > 1 and bool(numbers) and all(re.fullmatch(r"-?\d\S*", cell) for cell in numbers)


def _is_default_header(cells: list[str], row: list[Kind], usual: list[Kind]) -> bool:
    """pandas heads nameless columns 0, 1, …, after an empty cell for the index."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _header(
    above: list[list[str]], usual: list[Kind], width: int, delimiter: str | None
) -> list[str]:
    """The fullest row above the data, and of several the lowest."""
    if delimiter == SPACES and width == 1:
        return [" ".join(above[-1])] if above else []
    fitting = [cells for cells in above if delimiter != SPACES or len(cells) <= width]
    header = max(reversed(fitting), key=lambda cells: min(len(cells), width), default=[])
    # R leaves out the header's cell above its row names.
    shifted = width > 2 and len(header) == width - 1 and usual[0] != "date"
    return ["", *header] if shifted and usual[width - 1] == "number" else header


def _cell(cells: Sequence[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""
