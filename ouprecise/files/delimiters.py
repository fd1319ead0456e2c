"""Find what separates the cells of a text file, and split its lines."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from ouprecise.core.errors import InputError, shown
from ouprecise.files.spelling import looks_numeric

SPACES = " "  # Any run of white space, as in the aligned columns that Fortran writes.

_DELIMITERS = "\t;|,"  # A comma comes last, because it also turns up inside numbers.
_END = "\0"  # No text holds it, so it can mark an end.
_EITHER = "a comma, or spaces between numbers with decimal commas"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.I)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|!|//|```)")  # But #NUM! is a cell.


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def declared_delimiter(line: str) -> str | None:
    """The delimiter in a first line such as `sep=;`, which Excel reads and some exports write."""
    match = _DECLARATION.fullmatch(line)
    return match[1] if match and match[1] != '"' else None


def find_delimiter(sample: Sequence[str], name: str) -> str:
    """The delimiter that most of the lines with numbers in them use."""
    votes: Counter[str] = Counter()
    heading: str | None = None
    doubtful: tuple[str, str | None] | None = None
    for line in filter(str.strip, sample):
        if vote := None if is_comment(line) else _vote(line):
            votes[vote] += 1
            if vote == _EITHER and doubtful is None:
                doubtful = line.strip(), heading
        else:
            heading = line
    if doubtful:
        votes["," if votes[","] else _settle(*doubtful, name)] += votes.pop(_EITHER)
    if votes:
        return max(_DELIMITERS + SPACES, key=votes.__getitem__)
    return next((mark for mark in _DELIMITERS if any(mark in line for line in sample)), SPACES)


class Grid(Sequence[list[str]]):
    """Rows of one length, in a flat list. Most files are read this way, by whole columns."""

    def __init__(self, cells: list[str], width: int, is_tidy: bool) -> None:
        self._cells, self.width = cells, width  # Each row is followed by `_END`.
        self.is_tidy = is_tidy  # whether no cell has spaces around it

    def __len__(self) -> int:
        return len(self._cells) // (self.width + 1)

    def __getitem__(self, row: Any) -> Any:
        start = range(len(self))[row] * (self.width + 1)
        return self._cells[start : start + self.width]

    def column(self, at: int) -> list[str]:
        return self._cells[at :: self.width + 1]


class Row(NamedTuple):
    line: int  # counted from 1, as an editor or a spreadsheet shows it
    cells: list[str]


Rows: TypeAlias = tuple[Sequence[int], Sequence[list[str]]]  # where each starts, and its cells


def column_of(rows: Sequence[list[str]], at: int) -> list[str]:
    return rows.column(at) if isinstance(rows, Grid) else [cells[at] for cells in rows]


def split_text(chunks: Iterable[str], delimiter: str, name: str) -> Iterator[Rows]:
    start, unfinished = 1, ""
    for chunk in chunks:
        if not unfinished and (grid := _grid(chunk, delimiter)):
            yield range(start, start := start + len(grid)), grid
            continue
        lines = io.StringIO(unfinished + chunk).readlines()
        if delimiter == SPACES:
            yield range(start, start := start + len(lines)), list(map(_words, lines))
            continue
        rows: list[list[str]] = []
        with contextlib.suppress(csv.Error):
            rows.extend(csv.reader([*lines, _END], delimiter=delimiter, skipinitialspace=True))
        is_whole = bool(rows) and _END in "".join(rows[-1])
        rows = rows[: len(rows) - is_whole]
        starts: Sequence[int] = range(start, start + len(rows) + 1)
        if len(rows) != len(lines):
            lengths = (1 + "".join(cells).count("\n") for cells in rows)
            starts = list(itertools.accumulate(lengths, initial=start))
        if rows:
            yield starts[:-1], rows
        unfinished, start = "".join(lines[starts[-1] - start :]), starts[-1]
        if not is_whole:
            break
    if unfinished:
        fault = "a quotation mark is not closed, or a cell is far too long"
        raise InputError(f"{name}, line {start}: {fault}")


def _grid(chunk: str, delimiter: str) -> Grid | None:
    if '"' in chunk:
        return None
    marked = chunk.replace("\n", delimiter + _END + delimiter)
    cells = marked.split() if delimiter == SPACES else marked[:-1].split(delimiter)
    width, count = cells.index(_END), (len(marked) - len(chunk)) // 2
    is_even = len(cells) == count * (width + 1) and cells[width :: width + 1].count(_END) == count
    if not (is_even and (width > 1 or (width and all(cells)))):
        return None
    spaces = {" ", "\t"} - {delimiter}
    return Grid(cells, width, chunk.isascii() and not any(space in chunk for space in spaces))


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [quoted.strip() or bare for quoted, bare in _WORD.findall(line)]


def _vote(line: str) -> str | None:
    """The delimiter that sets a number apart in this line, if one does."""
    line = line[: csv.field_size_limit()]
    words = _words(line)
    for delimiter in _DELIMITERS:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if len(cells) > 1 and any(looks_numeric(cell.strip()) for cell in cells):
            in_numbers = all(looks_numeric(word) for word in words if "," in word)
            either = delimiter == "," and in_numbers and (len(words) > 1 or len(cells) == 2)
            return _EITHER if either else delimiter
    # A title may hold a number too, but it is mostly words.
    return SPACES if 2 * sum(map(looks_numeric, words)) >= len(words) else None


def _settle(line: str, heading: str | None, name: str) -> str:
    """Whether `1,50` is two cells or one shows in the header above it."""
    if heading is not None:
        return "," if "," in heading else SPACES
    if len(line.split()) > 1:
        return SPACES
    raise InputError(
        f"{name}: {shown(line)} could be two columns or one number with a decimal comma; "
        "add a header line that names the columns"
    )
