"""Find what separates the cells of a text file, and split its lines."""

import contextlib
import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ouprecise.core.errors import InputError, shown
from ouprecise.files.spelling import looks_numeric

SPACES = " "  # Any run of white space, as in the aligned columns that Fortran writes.

_DELIMITERS = "\t;|,"  # A comma comes last, because it also turns up inside numbers.
_END = "\0"  # No text holds it, so it shows whether the last quotation is closed.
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


def split_lines(
    lines: Iterable[str], delimiter: str, name: str, count: int
) -> Iterator[tuple[Sequence[int], list[list[str]]]]:
    """Yield `count` rows at a time: the line on which each starts, and its cells."""
    ended = itertools.chain(lines, [_END])
    reader: Iterator[list[str]] = map(_words, ended)
    if delimiter != SPACES:
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    start = 1
    while True:
        rows: list[list[str]] = []
        with contextlib.suppress(csv.Error):
            rows.extend(itertools.islice(reader, count))
        starts: Sequence[int] = range(start, start + len(rows) + 1)
        if getattr(reader, "line_num", starts[-1] - 1) != starts[-1] - 1:
            lengths = (1 + "".join(cells).count("\n") for cells in rows)
            starts = list(itertools.accumulate(lengths, initial=start))
        is_open = bool(rows) and _END in "".join(rows[-1]) and rows[-1] != [_END]
        if is_open or (len(rows) < count and rows[-1:] != [[_END]]):
            raise InputError(
                f"{name}, line {starts[-1 - is_open]}: a quotation mark is not closed, or a cell "
                "is far too long"
            )
        if rows[-1] == [_END]:
            yield from [(starts[:-2], rows[:-1])] * (len(rows) > 1)
            return
        yield starts[:-1], rows
        start = starts[-1]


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
