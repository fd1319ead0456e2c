"""Numbers such as 5,019.00 or 50,19 that an unquoted comma has split into two cells."""

import itertools
import re

from ouprecise.core.errors import shown
from ouprecise.files.sheet import Row, Sheet
from ouprecise.series.names import means

_DIGITS = r"\d{1,3},\d{3}\.\d+|(\d+|\d{1,3}(\.\d{3})+),\d+"
_SPLIT = re.compile(rf"[^\w,]{{0,2}}({_DIGITS}) ?[^\w,]?")  # with any sign, currency or percent


def refuse_split_numbers(sheet: Sheet, body: list[Row], first_line: int) -> None:
    """Look at the rows that are wider than all those above the data."""
    top = [row.cells for row in itertools.takewhile(lambda r: r.line < first_line, sheet.rows())]
    header = max(reversed(top), key=len)
    if len(header) == 1 and " " in header[0]:
        return  # It is a title.
    wide = [row for row in body if any(row.cells[len(header) :])]
    labels = {row.cells[0] for row in wide}
    numbered = len(header) > 1 and len(labels) == len(body) and all(map(str.isdigit, labels))
    pairs = [(row, pair) for row in wide if (pair := _split_pair(row.cells[numbered:]))]
    if not wide or len(pairs) < 0.9 * len(wide) or (numbered and _has_row_names(header, wide)):
        return
    row, pair = pairs[0]
    raise sheet.error(
        row.line,
        f"{len(row.cells)} cells, but the header has {len(header)}, so {shown(pair)} may be one "
        "number with an unquoted comma; put such numbers in quotes, or give every column a name",
    )


def _split_pair(cells: list[str]) -> str:
    return next(filter(_SPLIT.fullmatch, map(",".join, itertools.pairwise(cells))), "")


def _has_row_names(header: list[str], rows: list[Row]) -> bool:
    """R leaves out the header's cell above its row names. It pads no number with zeros."""
    padded = any(re.match(r"0\d", cell) for row in rows for cell in row.cells[2:])
    return not padded and not means("time", header[0]) and len(rows[0].cells) == len(header) + 1
