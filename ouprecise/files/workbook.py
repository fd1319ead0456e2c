"""The cells of an xlsx workbook, as text.

openpyxl's public reader shows a formula with no stored result as an empty cell, and pads every
row and column up to the farthest one named. So its parser is used directly.
"""

import datetime
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ouprecise.core.errors import InputError, shown
from ouprecise.files.spelling import Stored, looks_numeric

SIGNATURE = b"PK\x03\x04"

_CHUNK = 1000
_LAST_ROW = 2**20
_UNCOMPUTED = object()
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')


class Page:
    """One sheet of a workbook."""

    def __init__(self, sheet: Any, name: str, zeros_stand_in: bool) -> None:
        """Some writers store 0 for every formula, and ask the next reader to compute it."""
        self.title: str = sheet.title
        self._sheet, self._name, self._zeros_stand_in = sheet, name, zeros_stand_in

    def is_empty(self) -> bool:
        return next(self._filled_rows(), None) is None

    def has_numbers(self, least_rows: int) -> bool:
        """Whether so many of the top rows hold a number, which sets data apart from notes."""
        top = (row.values() for _, row in itertools.islice(self._filled_rows(), _CHUNK))
        found = (any(v is _UNCOMPUTED or looks_numeric(_text(v)) for v in row) for row in top)
        return sum(found) >= least_rows

    def cells(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and cells. A date becomes ISO text, and a formula its last result."""
        before = 0
        for number, row in self._filled_rows():
            yield from ((empty, []) for empty in range(before + 1, number))
            cells = [""] * max(row)
            for column, value in row.items():
                if value is _UNCOMPUTED:
                    raise self._uncomputed(number, column)
                cells[column - 1] = _text(value)
            yield number, cells
            before = number

    def _filled_rows(self) -> Iterator[tuple[int, dict[int, object]]]:
        rows = self._parsed()
        while True:
            with _reading(self._name):
                chunk = list(itertools.islice(rows, _CHUNK))
            if not chunk:
                return
            yield from chunk

    def _parsed(self) -> Iterator[tuple[int, dict[int, object]]]:
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        sheet, book = self._sheet, self._sheet.parent
        stand_ins = (None, 0) if self._zeros_stand_in else (None,)

        class Parser(WorkSheetParser):  # type: ignore[misc]
            def parse_cell(self, element: Any) -> Any:
                cell = super().parse_cell(element)
                is_formula = element.find(FORMULA_TAG) is not None
                if is_formula and cell["value"] in stand_ins and element.get("t") != "str":
                    cell["value"] = _UNCOMPUTED
                return cell

        with sheet._get_source() as source:
            styles = book.epoch, book._date_formats, book._timedelta_formats
            for number, cells in Parser(source, sheet._shared_strings, True, *styles).parse():
                row = {c["column"]: c["value"] for c in cells if _text(c["value"])}
                if row and not 0 < number <= _LAST_ROW:
                    raise InputError(
                        f"{self._name} is damaged: it has a row numbered {number:,}, and a sheet "
                        f"ends at {_LAST_ROW:,}"
                    )
                if row:
                    yield number, row

    def _uncomputed(self, row: int, column: int) -> InputError:
        from openpyxl.utils import get_column_letter

        return InputError(
            f"{self._name}, cell {get_column_letter(column)}{row} of the sheet "
            f"{shown(self.title)}: the formula has no stored result; open the workbook in a "
            "spreadsheet program, recalculate it and save it, or write values in place of formulas"
        )


def filled_pages(stream: IO[bytes], name: str, max_bytes: int) -> list[Page]:
    """The visible sheets that hold anything, in the workbook's order."""
    import openpyxl

    with _reading(name):
        archive = zipfile.ZipFile(stream)
        if sum(part.file_size for part in archive.infolist()) > max_bytes:
            raise InputError(f"{name} unpacks to more than the limit of {max_bytes:,} bytes")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        parts = (archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
        stale = any(map(_NEVER_COMPUTED.search, parts))
    pages = (Page(each, name, stale) for each in book.worksheets if each.sheet_state == "visible")
    return [page for page in pages if not page.is_empty()]


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value))  # The cell is a double; its shortest decimal is what was typed.
    return str(value).strip()


@contextmanager
def _reading(name: str) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles, which play no part here.
        try:
            yield
        except InputError:
            raise
        except Exception:  # A damaged archive or its XML can fail in any number of ways.
            raise InputError(
                f"{name} is a zip archive but not a readable xlsx workbook; save it as xlsx or CSV"
            ) from None
