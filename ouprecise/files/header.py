"""Which row above the data names the columns, and which name belongs to which.

A name is bound to a column only when the match is certain. So a header must have one name for each
column, once a unit in brackets is joined to its name, and once two habits are allowed for: R gives
its row names no name, and a space splits a timestamp in two.
"""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ouprecise.files.delimiters import SPACES, is_comment
from ouprecise.files.kinds import Column, kind_of
from ouprecise.files.names import means
from ouprecise.files.sheet import Sheet

MAX_TITLE_ROWS = 200

_MARK = re.compile(r"^[#%!/ ]+(FIELDS\b\s*)?")  # FIELDS is PLUMED's, and so is SET below.
_LABEL = re.compile(r"(\w+(?:\s\w+){0,2})\s?[:=]\s*(?=[^:=]+$)")
_NO_NAMES = re.compile(r"[\W_]*|SET .*|([(\[].*?[)\]]\s*)+")
_SENTENCE = re.compile(r"\b(the|these|this|is|are|was|were|of|by|from|for|with|and)\b", re.I)


class Heading(NamedTuple):
    line: int
    cells: list[str]  # without a comment's mark, and without empty cells at the end
    width: int  # with those empty cells
    commented: bool


class Header(NamedTuple):
    heading: Heading | None
    names: list[str]  # one for each column, or none if the match is not certain
    others: Sequence[list[str]] = ()  # more rows with a cell for each column, such as units


def headings(sheet: Sheet) -> list[Heading]:
    """The rows among which the header must be. It may be a comment, as NumPy writes it."""
    found = []
    for line, (first, *rest) in itertools.islice(sheet.rows(), MAX_TITLE_ROWS):
        commented = is_comment(first)
        cells = [_MARK.sub("", first) if commented else first, *rest]
        if commented and not cells[0] and (sheet.delimiter == SPACES or rest[:1] == ["FIELDS"]):
            cells = rest[rest[:1] == ["FIELDS"] :]
        if commented:
            cells = _without_label(cells, sheet.delimiter)
        if filled := trimmed(cells):
            found.append(Heading(line, filled, len(cells), commented))
    return found


def _without_label(cells: list[str], delimiter: str | None) -> list[str]:
    """A comment such as "fields: time a b". In "author: A. Smith", the rest are no names."""
    text = "\n".join(cells)
    found = _LABEL.match(text)
    if not found or (delimiter != SPACES and "\n" in found[1]):
        return cells
    rest = text[found.end() :]
    words = re.split(r"[\s,]+", rest)
    starts_with_time = len(words) > 1 and means("time", words[0])
    return rest.split("\n") if means("names", found[1]) or starts_with_time else cells


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def header_of(above: list[Heading], columns: list[Column], delimiter: str | None) -> Header:
    if delimiter == SPACES and len(columns) == 1:
        return Header(above[-1], [" ".join(above[-1].cells)]) if above else Header(None, [])
    if stacked := _stacked_names(above, len(columns)):
        return Header(above[-1], stacked)

    def likeness(heading: Heading) -> tuple[bool, int, int]:
        """It names the time, or else the most columns. Of equals, the last is taken."""
        cells = heading.cells
        named = [cell for cell, c in zip(cells, columns, strict=False) if c.kind != "date"]
        timed = len(cells) > 1 and any(means("time", cell) for cell in cells)
        return (
            timed and "date" not in map(kind_of, cells),
            sum(kind_of(cell) == "text" for cell in named),
            min(len(cells), len(columns)),
        )

    names = {each.line: _names(each, columns, delimiter) for each in above}
    rivals = [each for each in above if not each.commented]
    if delimiter == SPACES or not any(len(e.cells) >= min(2, len(columns) - 1) for e in rivals):
        # Free text may have the right number of words by chance, so it must lie next to the data.
        worded = [each for each in above if not _NO_NAMES.fullmatch(" ".join(each.cells))]
        if rivals and names[rivals[-1].line]:
            worded = [each for each in worded if not each.commented]
        elif len(worded) > 1 and len(worded[-1].cells) == 1 and not worded[-1].commented:
            worded.pop()  # pandas prints the name of its index on a line of its own.
        fitting = itertools.takewhile(lambda each: names[each.line], reversed(worded))
        rivals = list(fitting)[::-1] or worded[-1:]
    best = max(reversed(rivals), key=likeness, default=None)
    if best is None or not names[best.line]:
        return Header(best, [])
    return Header(best, names[best.line], [names[e.line] for e in rivals if names[e.line]])


def _names(heading: Heading, columns: list[Column], delimiter: str | None) -> list[str]:
    cells, count = heading.cells, len(columns)
    if delimiter == SPACES or (heading.commented and len(cells) != count):
        cells = _phrases(cells if delimiter == SPACES or cells[1:] else cells[0].split())
        if any(map(_SENTENCE.fullmatch, cells)):
            return []
    if len(cells) == count:
        return cells
    has_places = delimiter is None or (delimiter != SPACES and heading.width >= count)
    if len(cells) > count:
        return cells if delimiter is None else []
    after_labels = not heading.commented and _has_row_names(cells, columns)
    if has_places:
        doubtful = after_labels and len(cells) == count - 1 and columns[-1].kind == "number"
        return [] if doubtful else cells + [""] * (count - len(cells))
    cells = [""] * after_labels + cells
    kinds = [column.kind for column in columns]
    if len(cells) == count - 1 and delimiter == SPACES and "clock" in kinds[1:]:
        at = kinds.index("clock", 1)
        cells[at:at] = [""] * (kinds[at - 1] == "date")
    if not after_labels and kinds[: len(cells)].count("number") == kinds.count("number") == 1:
        cells += (
            [""] * (count - len(cells)) * (delimiter != SPACES)
        )  # There is no other to mistake.
    return cells if len(cells) == count else []


def _phrases(words: list[str]) -> list[str]:
    """Names, from words that may have commas between them, or units in brackets."""
    if any(word.endswith(",") for word in words) or (len(words) == 1 and "," in words[0]):
        return [name.strip() for name in " ".join(words).split(",")]
    names: list[str] = []
    for word in words:
        is_open = names and re.search(r"[(\[][^)\]]*$", names[-1])
        if is_open or (names and word.startswith(("(", "["))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _has_row_names(names: list[str], columns: list[Column]) -> bool:
    """Whether the first column labels the rows, and the first name is not its own."""
    first, second, *_ = columns
    padded = (
        re.match(r"0\d", cell) for c in columns[1:] if c.kind == "number" for cell in c.sample
    )
    is_label = first.kind == "date" or (first.is_whole() and min(first.steps(), default=0) > 0)
    if not is_label or any(padded):  # R pads no number with zeros, but 5,019 splits into one.
        return False
    if not means("label", names[0]):
        return True
    runs_on = first.kind != "date" and min(second.steps(), default=-1) >= 0
    return second.kind == "date" or (runs_on and not second.is_constant())


def _stacked_names(above: list[Heading], width: int) -> list[str]:
    """pandas writes a row for each level of the columns' names, and then the index's name alone."""
    rows = [each.cells for each in above[-3:]]
    if list(map(len, rows)) != [width, width, 1] or any(each.commented for each in above[-3:]):
        return []
    levels = [row for row in rows[:2] if len(set(row[1:])) > 1]
    levels = levels or [row for row in rows[:2] if not means("ticker", row[0])][:1]
    return [rows[2][0], *map(" ".join, zip(*(row[1:] for row in levels), strict=True))]
