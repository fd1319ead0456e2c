"""The cells of a column of numbers as float64, with NaN for a missing value."""

import contextlib
import math
import re
from collections.abc import Sequence

import numpy as np

from ouprecise.core.errors import InputError, shown
from ouprecise.core.floats import Floats
from ouprecise.files.kinds import is_missing, without_currency
from ouprecise.files.sheet import Sheet
from ouprecise.files.spelling import Spelling, Stored, find_spelling

_PLAIN_CHARACTERS = re.compile(r"[0-9.eE+\-]*")
_THREE_DIGITS = re.compile(r"[+-]?[1-9]\d\d")
_GROUPED_OR_WHOLE = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}|[^.,]*")


class NumberColumn:
    """The numbers of a column, gathered block by block."""

    def __init__(self, sheet: Sheet, missing: Sequence[float | str] = ()) -> None:
        """A cell that is a word among `missing` is read as infinity, which no other cell can be."""
        self._sheet, self._codes = sheet, set(missing)
        self._blocks: list[Floats] = []
        self._first: list[tuple[int, str]] = []  # Later blocks must be spelt like the first.
        self._lines: dict[bool, int] = {}  # of a number with a percent sign, and of one without
        self._may_be_thousands = True  # whether every point so far could separate them
        self._is_settled = False  # whether plain numbers can tell no more about the spelling
        self._bare: tuple[int, int] = (0, 0)  # the largest whole number of three digits, its line

    def add(self, lines: Sequence[int], cells: list[str]) -> None:
        block = _plain_floats(cells)
        if block is not None and self._is_settled:
            return self._blocks.append(block)
        if block is None:
            cells = list(map(without_currency, cells))
        pairs = list(zip(lines, cells, strict=True))
        sheet, notes = self._sheet, None if self._blocks else self._sheet.notes
        spelling = find_spelling(self._first + pairs, sheet.delimiter, sheet.name, notes)
        self._first = self._first or _marked(pairs)
        if block is None or spelling.mark != ".":
            block = np.array([self._value(line, cell, spelling) for line, cell in pairs])
        elif len(filled := np.flatnonzero(np.nan_to_num(block))):
            self._lines.setdefault(False, lines[filled[0]])
        self._blocks.append(block)
        self._may_be_thousands = self._may_be_thousands and all(
            _GROUPED_OR_WHOLE.fullmatch(cell) and not isinstance(cell, Stored) for cell in cells
        )
        if self._may_be_thousands:
            whole = ((int(cell), line) for line, cell in pairs if _THREE_DIGITS.fullmatch(cell))
            bare = ((abs(number), line) for number, line in whole if number not in self._codes)
            self._bare = max(self._bare, max(bare, default=self._bare))
        has_point = spelling.mark == "." and bool(self._first) and not self._may_be_thousands
        self._is_settled = has_point and False in self._lines

    def array(self) -> Floats:
        array = np.concatenate(self._blocks)
        if self._may_be_thousands and self._bare[0]:
            self._refuse_thousands(np.abs(array[array > np.floor(array)]))
        return array

    def _refuse_thousands(self, pointed: Floats) -> None:
        """993 among numbers such as 1.004 suggests that their points separate thousands."""
        bare, line = self._bare
        if len(pointed) and bare > 10 * (usual := np.quantile(pointed, 0.5, method="lower")):
            raise self._sheet.error(
                line,
                f"beside {bare}, the point in numbers such as {usual:.3f} could stand for decimals "
                "or thousands; remove the points if thousands, or add a last 0 to one if decimals; "
                "if this value means missing, give it as --missing",
            )

    def in_percent(self) -> bool:
        if len(self._lines) == 2:
            raise self._sheet.error(
                self._lines[False],
                f"this value has no percent sign, but that on line {self._lines[True]} has one; "
                "write them all alike",
            )
        return True in self._lines

    def _value(self, line: int, cell: str, spelling: Spelling) -> float:
        if cell in self._codes:
            return math.inf
        try:
            value = _cell_value(cell, spelling)
        except InputError as error:
            raise self._sheet.error(line, error) from None
        if abs(value) > 0:
            self._lines.setdefault("%" in cell or "％" in cell, line)
        return value


def _marked(pairs: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """One cell of each shape that has a point or a comma: enough to tell the decimal mark."""
    shapes = str.maketrans("23456789", "1" * 8)
    marked = {cell.translate(shapes): (line, cell) for line, cell in reversed(pairs)}
    return sorted(pair for shape, pair in marked.items() if "." in shape or "," in shape)


def _plain_floats(cells: Sequence[str]) -> Floats | None:
    """The quick way, for cells that are all finite numbers in Python's own spelling."""
    if not "".join(cells).encode("ascii", "replace").translate(None, b"0123456789.eE+-"):
        filled = cells if all(cells) else [cell or "nan" for cell in cells]
        with contextlib.suppress(ValueError):
            array = np.fromiter(map(float, filled), np.float64, len(cells))
            return None if np.isinf(array).any() else array
    return None


def _cell_value(cell: str, spelling: Spelling) -> float:
    """A cell's number. A percent sign is a unit, so 3.5% is 3.5."""
    text = spelling.plain(cell).removesuffix("%")
    if _PLAIN_CHARACTERS.fullmatch(text):
        with contextlib.suppress(ValueError):
            if math.isfinite(number := float(text)):
                return number
    if is_missing(cell):
        return math.nan
    raise InputError(
        f"{shown(cell)} is not a finite number; if it means missing, give it as --missing"
    )
