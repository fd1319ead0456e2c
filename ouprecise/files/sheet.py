"""Open any kind of file, or standard input, as rows of text cells with line numbers."""

import io
import itertools
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import IO, NamedTuple, Self

from ouprecise.core.errors import InputError, shown
from ouprecise.files import decoding, delimiters, grace, unpacking, workbook
from ouprecise.files.delimiters import Rows
from ouprecise.files.writing import PathLike, as_path, file_error, printable

MAX_BYTES = 2 * 10**9

_SAMPLE_LINES = 300
_BLOCK_ROWS = 200


class Row(NamedTuple):
    line: int  # counted from 1, as an editor or a spreadsheet shows it
    cells: list[str]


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
def open_sheet(source: PathLike, least_rows: int = 1, page: object = None) -> Iterator[Sheet]:
    """Open a path, or standard input for `-`. The content decides how it is read, not the name.

    `page` chooses a workbook's sheet or an archive's file. By default the sheet is the first that
    has `least_rows` rows with a number, if any has.
    """
    path = None if isinstance(source, str) and source == "-" else as_path(source, "the file")
    name = "standard input" if path is None else printable(path)
    with ExitStack() as stack:
        try:
            stream = _standard_input() if path is None else stack.enter_context(path.open("rb"))
            if path is None or not stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
                stream = unpacking.copied(stream, stack, MAX_BYTES)
            stream, name, page = unpacking.unpacked(stream, name, page, stack, MAX_BYTES)
            sheet = _sheet(stream, name, least_rows, page)
        except OSError as error:
            raise file_error("read", name, error) from None
        yield sheet


def _standard_input() -> IO[bytes]:
    stream: IO[bytes] | None = getattr(sys.stdin, "buffer", None)
    if stream is None:
        raise InputError("standard input is closed")
    return stream


def _sheet(stream: IO[bytes], name: str, least_rows: int, page: object) -> Sheet:
    stream.seek(0)
    head = stream.read(4096)
    if (pages := workbook.filled_pages(head, stream, name, MAX_BYTES)) is not None:
        return _page(pages, name, least_rows, page)
    if page is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet {shown(str(page))}")
    chunks = partial(decoding.text_chunks, stream, decoding.encoding_of(head, name), name)
    return _text_sheet(chunks, name)


def _text_sheet(chunks: Callable[[], Iterator[str]], name: str) -> Sheet:
    edits: list[Callable[[str], str]] = []  # of the text, before it is split. Each keeps its lines.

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
    if decoding.is_json(sample):
        raise InputError(f"{name} is JSON; save the table as CSV")
    if declared := delimiters.declared_delimiter(sample[0]):
        edits.append(lambda chunk: chunk.replace(sample[0], "\n"))
    delimiter = declared or delimiters.find_delimiter(sample, name)

    def blocks() -> Iterator[Rows]:
        try:
            yield from delimiters.split_text(edited(), delimiter, name)
        except OSError as error:
            raise file_error("read", name, error) from None

    return Sheet(name, delimiter, blocks, declared_names=grace.names_in(settings))


def _page(filled: list[workbook.Page], name: str, least_rows: int, choice: object) -> Sheet:
    if not filled:
        raise InputError(f"{name} is empty")
    if choice is not None:
        page = filled[unpacking.chosen([each.title for each in filled], choice, name, "sheet")]
    else:
        with_data = (page for page in filled if page.has_numbers(least_rows))
        page = next(with_data, filled[0]) if len(filled) > 1 else filled[0]
    sheet = Sheet.of_rows(name, page.cells)
    sheet.has_header, sheet.from_1904 = page.has_header, page.from_1904
    if choice is not None:
        sheet.note(f"the sheet {shown(page.title)} was read")
    elif others := [shown(other.title) for other in filled if other is not page]:
        which = "first sheet" + " with data" * (page is not filled[0])
        listed = ", ".join(others[:5]) + ", ..." * (len(others) > 5)
        remark = f"only the {which}, {shown(page.title)}, was read, and not {listed}"
        sheet.note(remark, "the other sheets")
    return sheet
