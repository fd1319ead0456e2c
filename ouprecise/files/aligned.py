"""Columns that are aligned on the right, where the spaces alone do not tell the cells apart.

A number that fills its field touches the one before it, and a name may hold a space. The other
rows show where each column lies, and the text is mended before it is split.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import TypeAlias

from ouprecise.files.delimiters import is_comment
from ouprecise.files.spelling import looks_numeric

Edit: TypeAlias = Callable[[str], str]

_WORD = re.compile(r"\S+")
_CELL = re.compile(r"\S+(?: \d\d:\d\d\S*)?")  # A timestamp is one cell.
_NAME = re.compile(r' +([^\s"]+(?: [^\s"]+)*)')
_INNER_MINUS = re.compile(r"-(?<=[\d.]-)(?=\d*\.\d)")  # That of a date or an exponent has no point.
_DIGITS_AND_SIGNS = re.compile(r"[\d+-]")


def mends(sample: list[str]) -> Iterator[Edit]:
    """The edits that a text needs, to judge by its first lines."""
    lines = [line.rstrip() for line in sample]
    rows = [line for line in lines if not is_comment(line) and _is_half_numbers(line)]
    if len(rows) < 2:
        return
    usual_count = Counter(len(row.split()) for row in rows).most_common(1)[0][0]
    length = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == length]
    most = max(len(row.split()) for row in rows)
    full = [row for row in rows if len(row.split()) == most]
    is_aligned = most > 1 and len({_ends(row) for row in full}) == 1
    if is_aligned:
        yield _parting(full[-1])
    yield partial(_parted_at_minus, most if is_aligned else usual_count)
    # A header such as "3 Mo  10 Yr" is half numbers too, so only the later rows give the columns.
    if len(columns := _spans(rows[len(rows) > 2 :])) > 1:
        for line, below in pairwise(sample[: lines.index(rows[0]) + 2]):
            names = _names_over(line.rstrip(), columns)
            if any(" " in name and re.search(r"[^\W\d]", name) for name in names):
                yield _quoting(line, names)
            # pandas prints the name of its index on a line of its own.
            if names[:1] == [""] and len(below.rstrip()) < columns[1][0] and '"' not in below:
                yield _quoting(below, [below.strip()])


def _quoting(line: str, names: list[str]) -> Edit:
    quoted = "# " * line.startswith("#") + " ".join(f'"{name}"' for name in names) + "\n"
    pattern = re.compile("(?m)^" + re.escape(line))
    return lambda text: pattern.sub(lambda _: quoted, text) if line in text else text


def _is_half_numbers(line: str) -> bool:
    words = line.split()
    return 2 * sum(word.lstrip("+-.")[:1].isdigit() for word in words) >= len(words)


def _ends(line: str) -> tuple[int, ...]:
    return tuple(word.end() for word in _WORD.finditer(line))


def _parting(model: str) -> Edit:
    """Put a space between numbers that touch, where the cells of the row `model` end.

    >>> _parting("1907 -7.75")("1908-10.55\\n1900-2000x\\n")
    '1908 -10.55\\n1900-2000x\\n'
    """
    ends = _ends(model)
    fields = [slice(*pair) for pair in pairwise((0, *ends))]
    forms = [_DIGITS_AND_SIGNS.sub("", model[field].strip()) for field in fields]
    # Whole numbers are parted only at a minus: else 12345 could be one number beside a blank.
    starts = (r"[-\d]" if "." in form else "-" for form in forms[1:])
    joints = (rf".{{{end - 1}}}[\d.]{start}" for end, start in zip(ends, starts, strict=False))
    touching = re.compile(rf"(?m)^(?:{'|'.join(joints)}).*")

    def parted(found: re.Match[str]) -> str:
        line = found[0].rstrip()
        own_ends = set(_ends(line))
        if len(line) != ends[-1] or not own_ends < set(ends):
            return found[0]
        cells = [line[field].strip() for field in fields]
        cut = {at + side for at, end in enumerate(ends) if end not in own_ends for side in (0, 1)}
        is_alike = all(_DIGITS_AND_SIGNS.sub("", cells[at]) == forms[at] for at in cut)
        are_cells = all(cells) and all(looks_numeric(cells[at]) for at in cut if at)
        return " ".join(cells) if is_alike and are_cells else found[0]

    return partial(touching.sub, parted)


def _parted_at_minus(count: int, text: str) -> str:
    """A row may be out of line. It is still parted if that gives it the `count` of the others."""

    def parted(line: str) -> str:
        cells = _INNER_MINUS.sub(" -", line).split()
        return " ".join(cells) if len(cells) == count and all(map(looks_numeric, cells)) else line

    if not _INNER_MINUS.search(text):
        return text
    return "\n".join(
        parted(line) if _INNER_MINUS.search(line) else line for line in text.split("\n")
    )


def _spans(rows: list[str]) -> list[tuple[int, int]]:
    """Where each column starts and ends; none unless all rows keep to the same columns."""
    cells = [[cell.span() for cell in _CELL.finditer(row)] for row in rows]
    if len(set(map(len, cells))) > 1:
        return []
    columns = zip(*cells, strict=True)
    spans = [(min(start for start, _ in each), max(end for _, end in each)) for each in columns]
    return spans if all(left[1] < right[0] for left, right in pairwise(spans)) else []


def _names_over(line: str, columns: list[tuple[int, int]]) -> list[str]:
    """None, unless each lies within its column and ends with it. An index needs no name.

    >>> _names_over("   mean rate     x", [(0, 2), (8, 12), (14, 18)])
    ['', 'mean rate', 'x']
    """
    if len(line) != columns[-1][1]:
        return []
    line = " " + re.sub("^#", " ", line)  # So the first name too has a space before it.
    names = []
    for start, end in pairwise((0, *(end + 1 for _, end in columns))):
        if name := _NAME.fullmatch(line, start, end):
            names.append(name[1])
        elif start == 0 and not line[:end].strip():
            names.append("")
        else:
            return []
    return names
