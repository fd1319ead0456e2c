"""Numbers as people and programs save them, respelled as text that `exact` reads.

Only the spelling changes. The digits stay as printed, and nothing passes through a float.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import exact, plain_minus

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_GAPS = " '’_\u00a0\u2009\u202f"  # These only ever separate thousands.
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.A)
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[{_GAPS}](?=\d{{3}}))*)"
    r"(?:(?:[edqf]|\*\^|\s?[×x*·]\s?10\^)(?P<power>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"
    r"(?P<percent>[ \u00a0\u202f]?%)?",
    re.A | re.I,
)
_OTHER_NUMBER = re.compile(r"[+-]?(0x[\da-f.]+(p[+-]?\d+)?|[\d.]+ ?/ ?[\d.]+)", re.A | re.I)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}([{other}{_GAPS}])(\d{{3}}\1)*\d{{3}}|\d*")
    for mark, other in (".,", ",.")
}
_PROTECTED = re.compile(r"=\"(.*)\"|'(.*?)'?")  # Two ways to stop a spreadsheet from rounding.
_INFINITY = re.compile(r"([+-]?)(inf(inity|32)?|∞|1[.,]#inf0*)", re.I)
_NOT_A_NUMBER = re.compile(
    r"[+-]?([qs]?nan(32|[qs]|\(\w*\))?|1[.,]#(ind|[qs]nan)0*)|n/?a|#n/a|#[a-z/0]+[!?]|\*{3,}", re.I
)


class Stored(str):
    """A number from a workbook's numeric cell. It has a decimal point, whatever the locale."""

    __slots__ = ()


class Spelling(NamedTuple):
    """How one file writes its numbers."""

    mark: str = "."  # the decimal mark; the other of `.` and `,` may separate thousands

    def plain(self, cell: str) -> str:
        """Respell a number. A percent sign stays, and a cell that is no number is left as it is.

        >>> [Spelling(",").plain(cell) for cell in ("1.234,50", "−0,10D-3", "0,25-100", "n/a")]
        ['1234.50', '-0.10e-3', '0.25e-100', 'n/a']
        """
        if isinstance(cell, Stored) or (self.mark == "." and _PLAIN.fullmatch(cell)):
            return cell
        cell = _tidy(cell)
        match = _NUMBER.fullmatch(cell)
        if not match:
            return cell
        whole, point, fraction = match["digits"].partition(self.mark)
        if (
            not _GROUPED[self.mark].fullmatch(whole)
            or re.search("[.,]", fraction)
            or (match["bare"] and not fraction)  # Fortran drops the E of a three-digit exponent.
        ):
            return cell
        power = match["power"] or match["bare"]
        digits = _digits(whole) + "." * len(point) + _digits(fraction)
        return (
            match["sign"] + digits + (f"e{power}" if power else "") + "%" * bool(match["percent"])
        )


def find_spelling(
    cells: Iterable[tuple[int, str]],
    delimiter: str | None,
    name: str,
    notes: list[str] | None = None,
) -> Spelling:
    """Decide the decimal mark from all the (line, cell) pairs that should hold numbers.

    A cell such as 1,234 follows the others, and `notes` is told if that makes it a thousand. If
    no other cell shows the way, it is refused, and so is 1.234 between semicolons.
    """
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if (
            cell.isascii()
            and ("." in proof or "." not in cell)
            and ("," in proof or "," not in cell)
        ):
            continue
        match = None if isinstance(cell, Stored) else _NUMBER.fullmatch(_tidy(cell))
        if not match or not (marks := re.findall("[.,]", match["digits"])):
            continue
        if _EITHER_WAY.fullmatch(match["digits"]) and not (match["power"] or match["bare"]):
            doubt.setdefault(marks[0], (line, cell))
        elif len(marks) == 1 or marks[-1] != marks[0]:
            proof.setdefault(marks[-1], (line, cell))
        elif _GROUPED[mark := "." if marks[0] == "," else ","].fullmatch(match["digits"]):
            proof.setdefault(mark, (line, cell))
    if len(proof) == 2:
        (first, one), (second, other) = proof.values()
        raise InputError(
            f"{name}, line {second}: {shown(other)} and {shown(one)} on line {first} have "
            "different decimal marks; use a point or a comma throughout"
        )
    if proof:
        (mark,) = proof
        if notes is not None and (other_mark := doubt.keys() - {mark}):
            line, cell = doubt[other_mark.pop()]
            notes.append(
                f"{name}: the mark in {shown(cell)} on line {line} was read as separating "
                f"thousands, because line {proof[mark][0]} has {shown(proof[mark][1])}"
            )
        return Spelling(mark)
    if unclear := doubt.get(",") or (doubt.get(".") if delimiter == ";" else None):
        line, cell = unclear
        raise InputError(
            f"{name}, line {line}: the mark in {shown(cell)} could stand for decimals or "
            "thousands; remove it if thousands, or add a last 0 if decimals"
        )
    return Spelling()


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a finite number in some spelling."""
    if _PLAIN.fullmatch(cell):
        return True
    cell = _tidy(cell)
    match = _NUMBER.fullmatch(cell)
    if not match:
        return bool(_OTHER_NUMBER.fullmatch(cell))
    return any(_PLAIN.fullmatch(Spelling(mark).plain(cell).rstrip("%")) for mark in ".,")


def not_finite(cell: str) -> str | None:
    """`nan`, `inf` or `-inf` for any language's way to print one of them, else None."""
    cell = _tidy(cell)
    if match := _INFINITY.fullmatch(cell):
        return "-inf" if match[1] == "-" else "inf"
    return "nan" if _NOT_A_NUMBER.fullmatch(cell) else None


def result_text(cell: str, spelling: Spelling, name: str) -> str:
    """A computed number, respelled. It may be nan or infinite, or beyond the range of `exact`."""
    if special := not_finite(cell):
        return special
    text = spelling.plain(cell)
    if not re.fullmatch(r"[+-]?(\d+(\.\d*)?|\.\d+)e[+-]?\d{1,17}", text, re.A | re.I):
        exact(text, name)
    return str(text)


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = plain_minus(cell).translate(_FULL_WIDTH | _INVISIBLE).strip()
    if cell.startswith(("=", "'")) and (match := _PROTECTED.fullmatch(cell)):
        cell = match[1] or match[2] or ""
    if cell.startswith("(") and cell.endswith(")") and cell[1:2].isdigit():  # as accountants do
        cell = "-" + cell[1:-1]
    return cell


def _digits(text: str) -> str:
    return text if text.isdigit() else re.sub(r"\D", "", text)
