"""The cells of an xlsx or xls workbook, or of a Parquet file, as text."""

import datetime
import io
import itertools
import math
import numbers
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any, NamedTuple, TypeAlias

from ouprecise.core.errors import InputError, shown
from ouprecise.core.extras import require_extra
from ouprecise.files.spelling import Stored, looks_numeric
from ouprecise.files.unpacking import ZIP

_Rows: TypeAlias = Iterator[tuple[int, dict[int, object]]]  # Rows and columns count from 1.

_CHUNK = 1000
_LAST_ROW = 2**20
_UNCOMPUTED = object()
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_NOT_XLSX = "is a zip archive but not a readable xlsx workbook; save it as xlsx or CSV"
_NOT_XLS = "is an old or password-protected Excel file that cannot be read; save it as xlsx or CSV"
_NOT_PARQUET = "is a damaged Parquet file"


class Page(NamedTuple):
    """One sheet of a workbook."""

    title: str
    parsed: Callable[[], _Rows]  # the rows that hold anything
    name: str  # of the file
    fault: str  # what the file is if it cannot be parsed
    from_1904: bool = False
    has_header: bool = False

    def is_empty(self) -> bool:
        return next(self._filled_rows(), None) is None

    def has_numbers(self, least_rows: int) -> bool:
        """Whether so many of the top rows hold a number, which sets data apart from notes."""
        top = (row.values() for _, row in itertools.islice(self._filled_rows(), _CHUNK))
        found = (any(v is _UNCOMPUTED or looks_numeric(cell_text(v)) for v in row) for row in top)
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
                cells[column - 1] = cell_text(value)
            yield number, cells
            before = number

    def _filled_rows(self) -> _Rows:
        rows = self.parsed()
        while True:
            with _reading(self.name, self.fault):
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


def filled_pages(head: bytes, stream: IO[bytes], name: str, max_bytes: int) -> list[Page] | None:
    """The visible sheets that hold anything, or None if a file that starts with `head` has none."""
    stream.seek(0)
    if head.startswith(ZIP):
        pages = _xlsx_pages(stream, name, max_bytes)
    elif head.startswith(b"\xd0\xcf\x11\xe0"):
        pages = _xls_pages(stream, name)
    elif head.startswith(b"PAR1\x15"):
        require_extra("pyarrow", "parquet", f"{name}, a Parquet file,")
        pages = [Page("", partial(_parquet_rows, stream), name, _NOT_PARQUET, has_header=True)]
    else:
        return None
    return [page for page in pages if not page.is_empty()]


def cell_text(value: Any) -> str:
    """Of any Python value. A number is the shortest decimal that gives its double."""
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


def _xlsx_pages(stream: IO[bytes], name: str, max_bytes: int) -> list[Page]:
    import openpyxl

    with _reading(name, _NOT_XLSX):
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


def _xlsx_rows(sheet: Any, name: str, stand_ins: tuple[object, ...]) -> _Rows:
    """openpyxl's public reader shows a formula with no stored result as an empty cell, and pads
    every row and column up to the farthest one named. So its parser is used directly.
    """
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            is_formula = element.find(FORMULA_TAG) is not None
            if is_formula and cell["value"] in stand_ins and element.get("t") != "str":
                cell["value"] = _UNCOMPUTED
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

    with _reading(name, _NOT_XLS):
        book = xlrd.open_workbook(file_contents=stream.read(), logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value < 61:  # Before March 1900, it is a time of day or a duration.
                return datetime.timedelta(seconds=round(cell.value * 86_400, 3))
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return int(cell.value) if abs(cell.value) < 1e15 and not cell.value % 1 else cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> _Rows:
        for number, cells in enumerate(sheet.get_rows(), 1):
            if row := {at: v for at, v in enumerate(map(value, cells), 1) if cell_text(v)}:
                yield number, row

    visible = (sheet for sheet in book.sheets() if not sheet.visibility)
    return [Page(s.name, partial(rows, s), name, _NOT_XLS, book.datemode == 1) for s in visible]


def _parquet_rows(stream: IO[bytes]) -> _Rows:
    import pyarrow.parquet

    def values(column: Any) -> Any:
        if pyarrow.types.is_timestamp(column.type):  # Python's own have no nanoseconds.
            column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
        return ["NaN" if value is None else value for value in column.to_pylist()]

    file = pyarrow.parquet.ParquetFile(stream)
    names = [re.sub(r"^__index_level_\d+__$", "", name) for name in file.schema_arrow.names]
    batches = file.iter_batches(10 * _CHUNK, use_threads=False)
    body = (row for batch in batches for row in zip(*map(values, batch.columns), strict=True))
    for number, row in enumerate(itertools.chain([names], body), 1):
        yield number, dict(enumerate(row, 1))


@contextmanager
def _reading(name: str, fault: str) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles, which play no part here.
        try:
            yield
        except InputError:
            raise
        except Exception:  # A damaged file can fail in any number of ways.
            raise InputError(f"{name} {fault}") from None
