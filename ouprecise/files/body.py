"""The rows of a table's data, without comments, repeated headers, footnotes or later tables."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from operator import add
from typing import NamedTuple

from ouprecise.core.errors import shown
from ouprecise.files.delimiters import SPACES, Grid, Row, Rows, column_of, is_comment
from ouprecise.files.header import trimmed
from ouprecise.files.kinds import Column, is_missing, is_prose, kind_of
from ouprecise.files.spelling import looks_numeric
from ouprecise.files.table import Table

_BLOCK = 10_000
_WORDS_OF_A_SENTENCE = 6
_NO_NUMBER, _MARKED = re.compile(r"\n *([^-+.\d ]|\.\.)"), re.compile(r"\n *[#%!/`]")
_ELLIPSES = re.compile(r"(\.\. )?((\.\.\.|…|⋮) ?)+")  # pandas fits the first to its index.


class Block(NamedTuple):
    lines: Sequence[int]
    cells: list[list[str]]  # a list for each column that was asked for


class Body:
    """One pass over the data.

    A row with words in the column `key` is no row of data, and one with nothing in any of `idle`
    is skipped. A short row is filled with empty cells, unless it lacks one that is `needed`.
    If some columns are `labels`, a row that has nothing else is a row without values.
    """

    def __init__(
        self,
        table: Table,
        key: Column | None = None,
        needed: Collection[int] = (),
        idle: Collection[int] = (),
        labels: Collection[int] = (),
    ) -> None:
        self._labels = labels
        self._table, self._sheet, self._key, self._idle = table, table.sheet, key, idle
        self._width = width = len(table.columns)
        self._least = 0 if self._sheet.delimiter is None else max(needed, default=-1) + 1
        if self._sheet.delimiter == SPACES and (needed or width > 2):
            self._least = width
        self._header = table.header.heading.cells if table.header.heading else None
        self._alone = key is not None and sum(c.kind != "empty" for c in table.columns) == 1
        self._prose: list[Row] = []  # since the last row of data
        self._empty: list[Row] = []  # likewise, in a table of one column
        self._last_line, self._ended, self._noted = 0, False, False

    def rows(self) -> Iterator[Row]:
        for lines, rows in self._kept():
            yield from (Row(*pair) for pair in zip(lines, map(self._sheet.tidy, rows), strict=True))

    def blocks(self, columns: Sequence[Column]) -> Iterator[Block]:
        """Only the first is gathered into a long one, since it settles how numbers are spelt."""
        block, least = Block([], [[] for _ in columns]), _BLOCK
        for lines, rows in self._kept():
            cells = [column_of(rows, column.at) for column in columns]
            if not (isinstance(rows, Grid) and rows.is_tidy):
                cells = list(map(self._sheet.tidy, cells))
            if block.lines:
                lines, cells = [*block.lines, *lines], list(map(add, block.cells, cells))
            if len((block := Block(lines, cells)).lines) >= least:
                yield block
                block, least = Block([], []), 1
        if block.lines:
            yield block

    def _kept(self) -> Iterator[Rows]:
        for lines, rows in self._sheet.blocks():
            if lines[0] >= self._table.first_line and self._is_plain(rows):
                self._last_line = lines[-1]
                yield lines, rows
                continue
            kept = list(self._sifted(map(Row, lines, map(self._sheet.tidy, rows))))
            yield [row.line for row in kept], [row.cells for row in kept]
            if self._ended:
                return
        if self._prose:
            line, text = self._prose[0].line, _text(self._prose[0])
            rest = f"the text from line {line} on"
            doubtful = self._may_be_data(self._prose[0].cells, is_last=len(self._prose) == 1)
            self._sheet.note(f"{rest} was taken for a footnote: {text}", rest, doubtful)

    def _may_be_data(self, cells: list[str], is_last: bool) -> bool:
        """Whether the first row of a footnote could be a damaged row of the table."""
        kinds = list(map(kind_of, cells))
        if self._is_lone(cells) and not is_last:  # A row that was cut short ends its file.
            return False
        if self._sheet.delimiter == SPACES and kinds.count("text") >= _WORDS_OF_A_SENTENCE:
            return False
        return ("number" in kinds or self._width == 1) and bool(re.search(r"\d", "".join(cells)))

    def _is_plain(self, rows: Sequence[list[str]]) -> bool:
        """The quick way, for a block whose every row is plainly one of data."""
        widths = {rows.width} if isinstance(rows, Grid) else set(map(len, rows))
        if not self._key or self._prose or self._empty or widths != {self._width}:
            return False
        if self._key.at and _MARKED.search("\n" + "\n".join(column_of(rows, 0))):
            return False
        return not _NO_NUMBER.search("\n".join(["", *column_of(rows, self._key.at), "0"]))

    def _sifted(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            line, cells = row
            if line < self._table.first_line:
                continue
            if not any(cells):  # A blank line of text has no cells, and is no missing value.
                if self._alone and (cells or self._sheet.delimiter is None):
                    self._empty.append(Row(line, [""] * self._width))
            elif is_comment(cells[0]) and not self._sheet.has_header:
                self._note_comment(row)
            elif trimmed(cells) == self._header and not self._prose:
                continue
            elif self._stands_for_rows(cells):
                raise self._sheet.error(
                    line, "the dots stand for rows that were not printed; save the whole table"
                )
            elif self._is_words(cells):
                self._prose.append(row)
            elif self._idle and all(is_missing(c) for at in self._idle for c in cells[at : at + 1]):
                continue
            elif self._prose:
                return self._end_at_another_table()
            else:
                yield from self._empty
                self._empty, self._last_line = [], line
                yield self._padded(row)

    def _stands_for_rows(self, cells: list[str]) -> bool:
        is_printed = self._sheet.delimiter == SPACES and self._width > 1
        return is_printed and bool(_ELLIPSES.fullmatch(" ".join(cells)))

    def _is_words(self, cells: list[str]) -> bool:
        if self._is_lone(cells) or self._continues_prose(cells):
            return True
        if self._labels and self._is_only_labels(cells):
            return False
        if self._key and self._key.kind == "text":
            return not any(cells[1:]) and self._width > 1 and is_prose(cells)
        key = "".join(cells[self._key.at :][:1]) if self._key else ""
        if key.lstrip("+-.")[:1].isdigit() or (not key and cells[0][:1].isdigit()):
            return False
        return kind_of(key) == "text" or (not key and is_prose(cells))

    def _is_lone(self, cells: list[str]) -> bool:
        return bool(self._key) and len(cells) == 1 and self._least > 2

    def _continues_prose(self, cells: list[str]) -> bool:
        """The text under an aligned table may have lines that start with a number."""
        if not self._prose or self._sheet.delimiter != SPACES or len(cells) == self._width:
            return False
        above = self._prose[-1].cells
        is_under_names = len(above) == len(cells) and is_prose(above)
        return not is_under_names and "text" in map(kind_of, cells)

    def _is_only_labels(self, cells: list[str]) -> bool:
        """A title or a footnote fills one cell, and in a text it seldom has the empty ones."""
        labels = [cell for at, cell in enumerate(cells) if at in self._labels]
        values = [cell for at, cell in enumerate(cells) if at not in self._labels]
        is_whole = len(cells) >= self._width or self._sheet.delimiter is None
        is_labelled = sum(map(bool, labels)) >= min(2, len(self._labels))
        return is_whole and is_labelled and all(map(is_missing, values))

    def _end_at_another_table(self) -> None:
        """Words among the data are a fault, unless they are a title or a gap, and then a header."""
        first, last = self._prose[0], self._prose[-1]
        set_apart = first is not last or first.line > self._last_line + 1
        if not (self._last_line and set_apart and is_prose(last.cells) and any(last.cells[1:])):
            wanted = "date or time" if self._idle else "number"
            fault = f"has text in place of a {wanted}" if self._key else "is not a row of the table"
            raise self._sheet.error(first.line, f"{_text(first)} {fault}")
        rest = f"the table from line {first.line} on"
        way = "; estimate --sheet chooses one" * (self._sheet.delimiter is not None)
        remark = f"only the first table was read, and not {rest}{way}"
        self._sheet.note(remark, rest, doubtful=True)
        self._ended = True

    def _note_comment(self, row: Row) -> None:
        like_data = len(row.cells) >= self._width and any(map(looks_numeric, row.cells[1:]))
        if like_data and not self._noted:
            self._noted, what = True, "rows that start like a comment"
            self._sheet.note(f"{what} were left out, from line {row.line} on", what)

    def _padded(self, row: Row) -> Row:
        count, width = len(row.cells), self._width
        if count == width:
            return row
        if count >= self._least and not any(row.cells[width:]):
            return Row(row.line, (row.cells + [""] * width)[:width])
        cause = f"{count} cell{'s' * (count != 1)}, but the table has {width} column"
        advice = "; a number with an unquoted comma needs quotes, or semicolons between the cells"
        split = self._sheet.delimiter == "," and count > width
        raise self._sheet.error(row.line, cause + "s" * (width != 1) + advice * split)


def _text(row: Row) -> str:
    return shown(" ".join(row.cells).strip())
