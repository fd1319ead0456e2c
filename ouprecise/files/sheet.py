"""Open a text file, a workbook or standard input as rows of text cells with line numbers."""

import itertools
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import IO, NamedTuple

from ouprecise.core.errors import InputError, shown
from ouprecise.files import decoding, delimiters, workbook
from ouprecise.files.writing import PathLike, as_path, file_error, printable

MAX_BYTES = 2 * 10**9

_SAMPLE_LINES = 300
_BLOCK = 2**20


class Row(NamedTuple):
    line: int  # counted from 1, as an editor or a spreadsheet shows it
    cells: list[str]


@dataclass
class Sheet:
    """An open table. It is streamed, so it can be gone through again, but only one pass at once."""

    name: str  # for messages
    delimiter: str | None  # `delimiters.SPACES` for aligned columns, None for a workbook
    _cells: Callable[[], Iterator[tuple[int, list[str]]]]
    notes: list[str] = field(default_factory=list)  # what the user should be told was left out
    row_name: Callable[[int], str] = "line {}".format
    passed_over: list[str] = field(default_factory=list)  # unread parts that could hold data

    def rows(self, after: int = 0, empty_cells: bool = False) -> Iterator[Row]:
        """The rows below line `after`, without the empty ones.

        With `empty_cells`, rows of empty cells above the last filled row are kept. A blank line
        of text has no cells.
        """
        waiting: list[int] = []
        for line, cells in self._cells():
            if line > after and any(cells):
                if waiting:
                    yield from (Row(empty, [""]) for empty in waiting)
                    waiting.clear()
                yield Row(line, cells)
            elif empty_cells and line > after and (cells or self.delimiter is None):
                waiting.append(line)

    def where(self, line: int) -> str:
        return f"{self.name}, {self.row_name(line)}"

    def note(self, remark: str, passed_over: str | None = None) -> None:
        """Add to the notes, once however many passes come upon it."""
        if (text := f"{self.name}: {remark}") not in self.notes:
            self.notes.append(text)
            self.passed_over += filter(None, [passed_over])

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.where(line)}: {cause}")


@contextmanager
def open_sheet(source: PathLike, least_rows: int = 1) -> Iterator[Sheet]:
    """Open a path, or standard input for `-`. The content decides how it is read, not the name.

    Of a workbook, this is the first sheet that has `least_rows` rows with a number, if any has.
    """
    path = None if isinstance(source, str) and source == "-" else as_path(source, "the file")
    name = "standard input" if path is None else printable(path)
    with ExitStack() as stack:
        try:
            stream = _standard_input() if path is None else stack.enter_context(path.open("rb"))
            if path is None or not stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
                copy = stack.enter_context(tempfile.SpooledTemporaryFile(16 * _BLOCK))
                while copy.tell() <= MAX_BYTES and (block := stream.read(_BLOCK)):
                    copy.write(block)
                stream = copy
            sheet = _sheet(stream, name, least_rows)
        except OSError as error:
            raise file_error("read", name, error) from None
        yield sheet


def _standard_input() -> IO[bytes]:
    stream: IO[bytes] | None = getattr(sys.stdin, "buffer", None)
    if stream is None:
        raise InputError("standard input is closed")
    return stream


def _sheet(stream: IO[bytes], name: str, least_rows: int) -> Sheet:
    if stream.seek(0, os.SEEK_END) > MAX_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_BYTES:,} bytes")
    stream.seek(0)
    head = stream.read(4096)
    if head.startswith(workbook.SIGNATURE):
        return _workbook_sheet(stream, name, least_rows)
    lines = partial(decoding.text_lines, stream, decoding.encoding_of(head, name), name)
    sample = list(itertools.islice(filter(str.strip, lines()), _SAMPLE_LINES))
    if not sample:
        raise InputError(f"{name} is empty")
    declared = delimiters.declared_delimiter(sample[0])
    delimiter = declared or delimiters.find_delimiter(sample, name)

    def cells() -> Iterator[tuple[int, list[str]]]:
        text = lines()
        if declared:
            text = ("" if line == sample[0] else line for line in text)
        try:
            yield from delimiters.split_lines(text, delimiter, name)
        except OSError as error:
            raise file_error("read", name, error) from None

    return Sheet(name, delimiter, cells)


def _workbook_sheet(stream: IO[bytes], name: str, least_rows: int) -> Sheet:
    filled = workbook.filled_pages(stream, name, MAX_BYTES)
    if not filled:
        raise InputError(f"{name} is empty")
    with_data = (page for page in filled if page.has_numbers(least_rows))
    page = next(with_data, filled[0]) if len(filled) > 1 else filled[0]
    sheet = Sheet(name, None, page.cells)
    if others := [shown(other.title) for other in filled if other is not page]:
        which = "first sheet" + " with data" * (page is not filled[0])
        listed = ", ".join(others[:5]) + ", ..." * (len(others) > 5)
        remark = f"only the {which}, {shown(page.title)}, was read, and not {listed}"
        sheet.note(remark, "the other sheets")
    return sheet
