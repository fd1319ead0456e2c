"""The sheets of an xlsx or xls workbook."""

import datetime
import io
import re
import zipfile
from functools import partial
from typing import IO, Any

from ouprecise.core.errors import InputError
from ouprecise.files.page import UNCOMPUTED, Page, ParsedRows, cell_text, reading
from ouprecise.files.unpacking import ZIP

_LAST_ROW = 2**20
_LONGEST_SPAN = 61  # days. A larger count that shows only its time of day is still a date.
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_NOT_XLSX = "is a zip archive but not a readable xlsx workbook; save it as xlsx or CSV"
_NOT_XLS = "is an old or password-protected Excel file that cannot be read; save it as xlsx or CSV"


def filled_pages(head: bytes, stream: IO[bytes], name: str, max_bytes: int) -> list[Page] | None:
    """The visible sheets that hold anything, or None if a file that starts with `head` has none."""
    stream.seek(0)
    if head.startswith(ZIP):
        pages = _xlsx_pages(stream, name, max_bytes)
    elif head.startswith(b"\xd0\xcf\x11\xe0"):
        pages = _xls_pages(stream, name)
    else:
        return None
    return [page for page in pages if not page.is_empty()]


def _xlsx_pages(stream: IO[bytes], name: str, max_bytes: int) -> list[Page]:
    import openpyxl

    with reading(name, _NOT_XLSX):
        archive = zipfile.ZipFile(stream)
        if sum(part.file_size for part in archive.infolist()) > max_bytes:
            raise InputError(f"{name} unpacks to more than the limit of {max_bytes:,} bytes")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        parts = (archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
        # Some writers store 0 for every formula, and ask the next reader to compute it.
        stand_ins = (None, 0) if any(map(_NEVER_COMPUTED.search, parts)) else (None,)
    visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
    late = book.epoch.year == 1904
    return [
        Page(sheet.title, partial(_xlsx_rows, sheet, name, stand_ins), name, _NOT_XLSX, late)
        for sheet in visible
    ]


def _xlsx_rows(sheet: Any, name: str, stand_ins: tuple[object, ...]) -> ParsedRows:
    """openpyxl's public reader shows a formula with no stored result as an empty cell, and pads
    every row and column up to the farthest one named. So its parser is used directly.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            is_formula = element.find(FORMULA_TAG) is not None
            if is_formula and cell["value"] in stand_ins and element.get("t") != "str":
                cell["value"] = UNCOMPUTED
            # openpyxl takes every moment of day 0 for a time of day, even 1 January 1904.
            is_day_0 = isinstance(cell["value"], datetime.time) and book.epoch.year == 1904
            if is_day_0 and _is_date(0, ReadOnlyCell(sheet, **cell).number_format, from_1904=True):
                cell["value"] = datetime.datetime.combine(book.epoch, cell["value"])
            return cell

    book = sheet.parent
    with sheet._get_source() as source:
        styles = book.epoch, book._date_formats, book._timedelta_formats
        for number, cells in Parser(source, sheet._shared_strings, True, *styles).parse():
            row = {c["column"]: c["value"] for c in cells if cell_text(c["value"])}
            if row and not 0 < number <= _LAST_ROW:
                raise InputError(
                    f"{name} is damaged: it has a row numbered {number:,}, and a sheet ends at "
                    f"{_LAST_ROW:,}"
                )
            if row:
                yield number, row


def _xls_pages(stream: IO[bytes], name: str) -> list[Page]:
    import xlrd

    with reading(name, _NOT_XLS):
        book = xlrd.open_workbook(
            file_contents=stream.read(), logfile=io.StringIO(), formatting_info=True
        )

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "y"
            if not _is_date(cell.value, form, from_1904=book.datemode == 1):
                return datetime.timedelta(seconds=round(cell.value * 86_400, 3))
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return int(cell.value) if abs(cell.value) < 1e15 and not cell.value % 1 else cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> ParsedRows:
        for number, cells in enumerate(sheet.get_rows(), 1):
            if row := {at: v for at, v in enumerate(map(value, cells), 1) if cell_text(v)}:
                yield number, row

    visible = (sheet for sheet in book.sheets() if not sheet.visibility)
    return [Page(s.name, partial(rows, s), name, _NOT_XLS, book.datemode == 1) for s in visible]


def _is_date(days: float, form: str, from_1904: bool) -> bool:
    """Dates, times of day and durations are all counts of days. The cell's format tells which."""
    if re.search(r"(?i)\[(h+|m+|s+)\]", form):
        return False
    letters = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", form).lower()
    if "y" in letters or "mmm" in letters or ("d" in letters and "h" not in letters):
        return from_1904 or days >= 1  # The other calendar has no day 0.
    return days >= _LONGEST_SPAN
