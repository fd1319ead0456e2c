"""One table of a file that is no plain text, such as a workbook's sheet, with its cells as text."""

import datetime
import itertools
import math
import numbers
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

from ouprecise.core.errors import InputError, shown
from ouprecise.files.spelling import Stored, looks_numeric

ParsedRows: TypeAlias = Iterator[tuple[int, dict[int, object]]]  # Rows and columns count from 1.

UNCOMPUTED = object()  # stands for a formula with no stored result

_CHUNK = 1000


class Page(NamedTuple):
    title: str
    parsed: Callable[[], ParsedRows]  # the rows that hold anything
    name: str  # of the file
    fault: str  # what the file is if it cannot be parsed
    from_1904: bool = False
    has_header: bool = False
    notes: tuple[str, ...] = ()

    def is_empty(self) -> bool:
        return next(self._filled_rows(), None) is None

    def has_numbers(self, least_rows: int) -> bool:
        """Whether so many of the top rows hold a number, which sets data apart from notes."""
        top = (row.values() for _, row in itertools.islice(self._filled_rows(), _CHUNK))
        found = (any(v is UNCOMPUTED or looks_numeric(cell_text(v)) for v in row) for row in top)
        return sum(found) >= least_rows

    def cells(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and cells. A date becomes ISO text, and a formula its last result."""
        before = 0
        for number, row in self._filled_rows():
            yield from ((empty, []) for empty in range(before + 1, number))
            cells = [""] * max(row)
            for column, value in row.items():
                if value is UNCOMPUTED:
                    raise self._uncomputed(number, column)
                cells[column - 1] = cell_text(value)
            yield number, cells
            before = number

    def _filled_rows(self) -> ParsedRows:
        rows = self.parsed()
        while True:
            with reading(self.name, self.fault):
                chunk = list(itertools.islice(rows, _CHUNK))
            if not chunk:
                return
            yield from chunk

    def _uncomputed(self, row: int, column: int) -> InputError:
        from openpyxl.utils import get_column_letter

        return InputError(
            f"{self.name}, cell {get_column_letter(column)}{row} of the sheet "
            f"{shown(self.title)}: the formula has no stored result; open the workbook in a "
            "spreadsheet program, recalculate it and save it, or write values in place of formulas"
        )


def cell_text(value: Any) -> str:
    """Of any Python value. A number is the shortest decimal that gives its double."""
    if type(value) is float:  # Most are, and the abstract types below are slow to test.
        return "NaN" if math.isnan(value) else Stored(value)
    if isinstance(value, Stored):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if isinstance(value, numbers.Integral):
            return Stored(value)
        return "NaN" if math.isnan(value) else Stored(float(value))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        sign = "-" * (value.days < 0)
        return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = "" if value is None else str(getattr(value, "start_time", value)).strip()
    return text.removesuffix(" 00:00:00") if isinstance(value, datetime.date) else text


@contextmanager
def reading(name: str, fault: str) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles, which play no part here.
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception:  # A damaged file can fail in any number of ways.
            raise InputError(f"{name} {fault}") from None
