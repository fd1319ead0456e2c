"""Open any kind of file, or standard input, as rows of text cells with line numbers."""

import io
import itertools
import math
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import IO, Self

from ouprecise.core.errors import InputError, shown
from ouprecise.files import aligned, datasets, decoding, delimiters, grace, unpacking, workbook
from ouprecise.files.delimiters import Row, Rows
from ouprecise.files.page import Page
from ouprecise.files.runs import runs_in
from ouprecise.files.writing import PathLike, as_path, file_error, printable

MAX_BYTES = 2 * 10**9

_SAMPLE_LINES = 300
_BLOCK_ROWS = 200


@dataclass
class Sheet:
    """An open file. It is streamed, so it can be gone through again, but only one pass at once."""

    name: str  # for messages
    delimiter: str | None  # `delimiters.SPACES` for aligned columns, None if it is not text
    blocks: Callable[[], Iterator[Rows]]  # The cells of text are not yet `tidy`.
    notes: list[str] = field(default_factory=list)  # what the user should be told was left out
    doubts: list[str] = field(default_factory=list)  # those of the notes that may change a result
    passed_over: list[str] = field(default_factory=list)  # unread parts that could hold data
    row_name: Callable[[int], str] = "line {}".format
    has_header: bool = False  # whether the first row is known to be one, and all others data
    from_1904: bool = False  # whether day numbers count from then, and not from 1900
    declared_names: dict[int, str] = field(default_factory=dict)  # by column, in place of a header

    @classmethod
    def of_rows(cls, name: str, rows: Callable[[], Iterator[tuple[int, list[str]]]]) -> Self:
        def blocks() -> Iterator[Rows]:
            remaining = rows()
            while block := list(itertools.islice(remaining, _BLOCK_ROWS)):
                yield [line for line, _ in block], [cells for _, cells in block]

        return cls(name, None, blocks)

    def tidy(self, cells: Iterable[str]) -> list[str]:
        return list(cells if self.delimiter is None else map(str.strip, cells))

    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows below line `after`, without the empty ones."""
        for lines, rows in self.blocks():
            for line, cells in zip(lines, map(self.tidy, rows), strict=True):
                if line > after and any(cells):
                    yield Row(line, cells)

    def where(self, line: int) -> str:
        return f"{self.name}, {self.row_name(line)}"

    def note(self, remark: str, passed_over: str | None = None, doubtful: bool = False) -> None:
        """Add to the notes, once however many passes come upon it."""
        if (text := f"{self.name}: {remark}") not in self.notes:
            self.notes.append(text)
            self.doubts += [text] * doubtful
            self.passed_over += filter(None, [passed_over])

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.where(line)}: {cause}")


@contextmanager
def open_sheet(
    source: PathLike, least_rows: int = 1, page: object = None, column: object = None
) -> Iterator[Sheet]:
    """Open a path, or standard input for `-`. The content decides how it is read, not the name.

    `page` chooses a workbook's sheet, an archive's file, or one of a file's several tables. By
    default the sheet is the first that has `least_rows` rows with a number, if any has. The
    name of a `column` that is wanted chooses among the variables of a file.
    """
    path = None if isinstance(source, str) and source == "-" else as_path(source, "the file")
    name = "standard input" if path is None else printable(path)
    with ExitStack() as stack:
        try:
            stream = _standard_input() if path is None else stack.enter_context(path.open("rb"))
            if path is None or not stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
                stream = unpacking.copied(stream, stack, MAX_BYTES)
            stream, name, page = unpacking.unpacked(stream, name, page, stack, MAX_BYTES)
            sheet = _sheet(stream, name, least_rows, page, column)
        except OSError as error:
            raise file_error("read", name, error) from None
        yield sheet


def _standard_input() -> IO[bytes]:
    stream: IO[bytes] | None = getattr(sys.stdin, "buffer", None)
    if stream is None:
        raise InputError("standard input is closed")
    return stream


def _sheet(stream: IO[bytes], name: str, least_rows: int, page: object, column: object) -> Sheet:
    stream.seek(0)
    head = stream.read(4096)
    if (pages := datasets.binary_pages(head, stream, name, MAX_BYTES)) is not None:
        return _only_page(pages, name, least_rows, page, column)
    if (pages := workbook.filled_pages(head, stream, name, MAX_BYTES)) is not None:
        return _first_page(pages, name, least_rows, page)
    chunks = partial(decoding.text_chunks, stream, decoding.encoding_of(head, name), name)
    if (pages := datasets.json_pages(chunks(), name)) is not None:
        return _only_page(pages, name, least_rows, page, column)
    sheet = _text_sheet(chunks, name)
    return sheet if page is None else _one_table(sheet, page)


def _text_sheet(chunks: Callable[[], Iterator[str]], name: str) -> Sheet:
    edits: list[aligned.Edit] = []  # of the text, before it is split. Each keeps its lines.

    def edited() -> Iterator[str]:
        for chunk in chunks():
            for edit in edits:
                chunk = edit(chunk)
            yield chunk

    def filled_lines() -> Iterator[str]:
        return (line for chunk in edited() for line in io.StringIO(chunk) if line.strip())

    if settings := grace.settings_of(filled_lines()):
        edits.append(grace.without_settings)
    sample = list(itertools.islice(filled_lines(), _SAMPLE_LINES))
    if not sample:
        raise InputError(f"{name} is empty")
    if declared := delimiters.declared_delimiter(sample[0]):
        edits.append(lambda chunk: chunk.replace(sample[0], "\n"))
    delimiter = declared or delimiters.find_delimiter(sample, name)
    if delimiter == delimiters.SPACES:
        edits += aligned.mends(sample)

    def blocks() -> Iterator[Rows]:
        try:
            yield from delimiters.split_text(edited(), delimiter, name)
        except OSError as error:
            raise file_error("read", name, error) from None

    return Sheet(name, delimiter, blocks, declared_names=grace.names_in(settings))


def _one_table(sheet: Sheet, choice: object) -> Sheet:
    """Of a text that has several. It is chosen by its number, or by its header."""
    headers = [run.names for run in runs_in(sheet.rows())]
    if len(headers) < 2:
        raise InputError(
            f"{sheet.name} is not a workbook, nor a text with several tables, so it has no sheet "
            f"{shown(str(choice))}"
        )
    at = unpacking.chosen([" ".join(row.cells) for row in headers], choice, sheet.name, "table")
    first, end = [*(row.line for row in headers), math.inf][at : at + 2]

    def blocks() -> Iterator[Rows]:
        for lines, rows in sheet.blocks():
            if inside := [i for i, line in enumerate(lines) if first <= line < end]:
                yield [lines[i] for i in inside], [rows[i] for i in inside]

    sheet.note(f"table {at + 1} of {len(headers)} was read, from line {first}")
    return replace(sheet, blocks=blocks)


def _sheet_of(page: Page) -> Sheet:
    sheet = Sheet.of_rows(page.name, page.cells)
    sheet.has_header, sheet.from_1904 = page.has_header, page.from_1904
    for remark in page.notes:
        sheet.note(remark, doubtful=True)
    return sheet


def _only_page(
    pages: list[Page], name: str, least_rows: int, choice: object, column: object
) -> Sheet:
    """The variables of a file have no order, so of several tables none is taken unasked."""
    if len(pages) > 1:
        pages = [page for page in pages if page.has_numbers(least_rows)] or pages
    named = [page for page in pages if page.has_header and column in next(page.cells())[1]]
    if choice is None and 1 in (len(pages), len(named)):
        page = (named or pages)[0]
    else:
        page = pages[unpacking.chosen([each.title for each in pages], choice, name, "table")]
    sheet = _sheet_of(page)
    names = page.has_header  # They count as the first line.
    sheet.row_name = lambda line: f"row {line - names}" if line > names else "its names"
    if others := [shown(other.title) for other in pages if other is not page]:
        sheet.note(f"only the table {shown(page.title)} was read, and not {_some(others)}")
    elif page.title and not page.has_header:
        sheet.note(f"the table {shown(page.title)} was read")
    return sheet


def _first_page(filled: list[Page], name: str, least_rows: int, choice: object) -> Sheet:
    if not filled:
        raise InputError(f"{name} is empty")
    if choice is not None:
        page = filled[unpacking.chosen([each.title for each in filled], choice, name, "sheet")]
    else:
        with_data = (page for page in filled if page.has_numbers(least_rows))
        page = next(with_data, filled[0]) if len(filled) > 1 else filled[0]
    sheet = _sheet_of(page)
    if choice is not None:
        sheet.note(f"the sheet {shown(page.title)} was read")
    elif others := [shown(other.title) for other in filled if other is not page]:
        which = "first sheet" + " with data" * (page is not filled[0])
        remark = f"only the {which}, {shown(page.title)}, was read, and not {_some(others)}"
        sheet.note(remark, "the other sheets")
    return sheet


def _some(titles: list[str]) -> str:
    return ", ".join(titles[:5]) + ", ..." * (len(titles) > 5)
