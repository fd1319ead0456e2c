"""Find the row that names the columns, and the rows of data under it."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator

from ouprecise.core.errors import shown
from ouprecise.files.delimiters import SPACES, is_comment
from ouprecise.files.sheet import Row, Sheet
from ouprecise.files.spelling import looks_numeric

MAX_TITLE_ROWS = 200

_IGNORED_IN_NAMES = re.compile(r"[\s_.\-'\"`$\\{}<>\u200b\ufeff]")


def column_key(name: str) -> str:
    """A column's name without its case, spaces and punctuation.

    >>> column_key(" Y_0 "), column_key("y₀"), column_key("Λ")
    ('y0', 'y0', 'λ')
    """
    return _IGNORED_IN_NAMES.sub("", unicodedata.normalize("NFKC", name).casefold())


def top_rows(sheet: Sheet) -> list[Row]:
    """The rows among which the header must be. A header may be a comment, as NumPy writes it."""
    rows = []
    for line, (first, *rest) in itertools.islice(sheet.rows(), MAX_TITLE_ROWS):
        if is_comment(first):
            first = first.lstrip("#%!/ ")
        cells = [first, *rest] if first or sheet.delimiter != SPACES else rest
        while cells and not cells[-1]:
            cells.pop()
        rows.append(Row(line, cells))
    return rows


def find_header(sheet: Sheet, is_header: Callable[[list[str]], bool]) -> Row | None:
    """The row that `is_header` accepts and that lies closest above the data."""
    found = None
    for row in top_rows(sheet):
        if is_header(row.cells):
            found = row
        elif found and any(map(looks_numeric, row.cells)):
            break
    return found


def data_rows(sheet: Sheet, header: Row, needed: Collection[int]) -> Iterator[Row]:
    """The rows under `header`, each with as many cells as it has.

    Comments and repeats of the header are left out, and so is a footnote, with a note on the sheet.
    A row of another length is refused, unless it lacks only last cells that are not `needed`.
    """
    width = len(header.cells)
    least = {SPACES: width, None: 0}.get(sheet.delimiter, max(needed, default=0) + 1)
    footnote: Row | None = None
    noted = False
    for row in sheet.rows(after=header.line):
        cells = row.cells
        if is_comment(cells[0]):
            if not noted and len(cells) >= width and any(map(looks_numeric, cells[1:])):
                remark = f"rows that start like a comment were left out, from line {row.line} on"
                sheet.note(remark, "rows that start like a comment")
                noted = True
            continue
        if cells[:width] == header.cells:
            continue
        if width > 1 and _is_prose(cells, sheet.delimiter):
            footnote = footnote or row
            continue
        if footnote:
            line, words = footnote
            raise sheet.error(line, f"{shown(' '.join(words).strip())} is not a row of the table")
        if len(cells) != width:
            if len(cells) < least or any(cells[width:]):
                raise sheet.error(row.line, _wrong_length(cells, header, sheet.delimiter))
            row = Row(row.line, (cells + [""] * width)[:width])
        yield row
    if footnote:
        text = f"the text from line {footnote.line} on"
        sheet.note(f"{text} was taken for a footnote", text)


def _is_prose(cells: list[str], delimiter: str | None) -> bool:
    if delimiter == SPACES:
        return cells[0][:1].isalpha() and not any(map(looks_numeric, cells))
    return not any(cells[1:]) and cells[0][:1].isalpha() and " " in cells[0]


def _wrong_length(cells: list[str], header: Row, delimiter: str | None) -> str:
    count = f"{len(cells)} cell{'s' * (len(cells) != 1)}"
    cause = f"{count}, but the header on line {header.line} has {len(header.cells)}"
    if delimiter == "," and len(cells) > len(header.cells):
        return f"{cause}; if numbers have commas in them, separate the cells with semicolons"
    return cause
