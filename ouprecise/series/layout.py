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
from ouprecise.series.cells import is_missing, without_currency
from ouprecise.series.commas import refuse_split_numbers
from ouprecise.series.dates import is_clock, written
from ouprecise.series.names import means

Kind: TypeAlias = Literal["date", "clock", "number", "text", "empty"]

SAMPLE_ROWS = 600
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
        raise InputError(f"{sheet.name} has no rows of numbers: too few points to fit")
    while start and _is_damaged_data(rows[start - 1].cells, kinds[start - 1], usual, start == 1):
        start -= 1
    if _is_default_header(rows[start].cells):
        start += 1
    body = [row.cells for row in rows[start:]] or [[]]
    first_line = rows[start].line if start < len(rows) else rows[-1].line + 1
    above = [row.cells for row in top_rows(sheet) if row.line < first_line and row.cells]
    width = Counter(map(len, body)).most_common(1)[0][0]
    header = _header(above, usual, width, sheet.delimiter)
    if sheet.delimiter == "," and header:
        refuse_split_numbers(sheet, rows[start:], first_line)
    names = _stacked_names(above, width) or header
    columns = [
        Column(
            at,
            _cell(names, at),
            [_cell(cells, at) for cells in above],
            usual[at] if any(_cell(cells, at) for cells in body) else "empty",
            [_cell(cells, at) for cells in body],
        )
        for at in range(max(width, len(header)))
    ]
    if len(above) > 1 and start > 1:
        sheet.note(f"the data were taken to begin on line {first_line}")
    return Layout(columns, first_line, header)


def columns_named(names: list[str], sample: list[list[str]]) -> list[Column]:
    """The columns of a table whose header is known."""
    return [
        Column(at, name, [], _usual(list(map(kind_of, cells))), list(cells))
        for at, (name, cells) in enumerate(zip(names, zip(*sample, strict=True), strict=True))
    ]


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
    """The top rows; and if few of those hold a value, the next ones that do."""
    cells = filled = 0
    for count, row in enumerate(row for row in sheet.rows() if not is_comment(row.cells[0])):
        has_value = any(kind_of(cell) == "number" for cell in row.cells[len(row.cells) > 1 :])
        filled, cells = filled + has_value, cells + len(row.cells)
        if count < SAMPLE_ROWS or has_value:
            yield row
        if filled >= SAMPLE_ROWS or (cells > _SAMPLE_CELLS and filled > 20):
            return
        if count > 100 * SAMPLE_ROWS:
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
        return pairs[usual.index("date")][1] == "date"
    numbers = [kind for wanted, kind in pairs if wanted == "number"]
    return bool(numbers) and "text" not in numbers and ("number" in numbers or len(usual) == 1)


def _is_damaged_data(cells: list[str], row: list[Kind], usual: list[Kind], top: bool) -> bool:
    """A row with a mistyped cell must not pass for a title: it is data, and will be refused."""
    numbers = [cell for cell, kind in zip(cells, usual, strict=False) if kind == "number"]
    has_value = ("number", "number") in zip(usual, row, strict=False)
    if "date" not in usual:
        mistyped = bool(numbers) and all(re.fullmatch(r"-?\d\S*", cell) for cell in numbers)
        return not top and (has_value or mistyped) and not any(means("time", c) for c in cells)
    when = _cell(cells, usual.index("date"))
    if not has_value or means("time", when) or (top and not when):
        return False
    # A whole number may be a maturity that names a column, or a setting such as "Decimals,2".
    return not when or any(map(str.isdigit, when)) or not all(map(str.isdigit, numbers))


def _is_default_header(cells: list[str]) -> bool:
    """pandas heads nameless columns 0, 1, …, after an empty cell for the index."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _header(
    above: list[list[str]], usual: list[Kind], width: int, delimiter: str | None
) -> list[str]:
    """The row above the data that names the time, or else the most columns; of equals, the last."""

    def likeness(cells: list[str]) -> tuple[bool, int, int]:
        named = [c for c, kind in zip(cells, usual, strict=False) if kind != "date"]
        timed = len(cells) > 1 and any(means("time", cell) for cell in cells)
        return (
            timed and "date" not in map(kind_of, cells),
            sum(kind_of(cell) == "text" for cell in named),
            min(len(cells), width),
        )

    if delimiter == SPACES and width == 1:
        return [" ".join(above[-1])] if above else []
    fitting = [cells for cells in above if delimiter != SPACES or len(cells) <= width]
    header = max(reversed(fitting), key=likeness, default=[])
    if delimiter == SPACES and len(header) == width - 1 and "clock" in usual:
        at = usual.index("clock")  # A timestamp has one name, but a space splits it in two.
        return [*header[:at], "", *header[at:]]
    # R leaves out the header's cell above its row names.
    shifted = len(header) == width - 1 > 0 and usual[0] != "date" and not means("time", header[0])
    shifted = shifted or (len(header) == width - 1 > 1 and usual[1:2] == ["date"])
    return ["", *header] if shifted and usual[width - 1] == "number" else header


def _stacked_names(above: list[list[str]], width: int) -> list[str]:
    """pandas writes a row for each level of the columns' names, and then the index's name alone."""
    if len(above) < 3 or len(above[-1]) != 1 or {len(row) for row in above[-3:-1]} != {width}:
        return []
    levels = [row for row in above[-3:-1] if len(set(row[1:])) > 1]
    levels = levels or [row for row in above[-3:-1] if not means("ticker", row[0])][:1]
    return [above[-1][0], *map(" ".join, zip(*(row[1:] for row in levels), strict=True))]


def _cell(cells: Sequence[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""
