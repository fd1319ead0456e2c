"""The cells of an xlsx workbook, as text."""

import datetime
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ouprecise.core.errors import InputError
from ouprecise.files.spelling import Stored, looks_numeric

SIGNATURE = b"PK\x03\x04"

_CHUNK = 1000


def filled_sheets(stream: IO[bytes], name: str, max_bytes: int) -> list[Any]:
    """The visible sheets that hold anything, in the workbook's order."""
    import openpyxl

    with _reading(name):
        if sum(part.file_size for part in zipfile.ZipFile(stream).infolist()) > max_bytes:
            raise InputError(f"{name} unpacks to more than the limit of {max_bytes:,} bytes")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            sheet.reset_dimensions()  # Some writers declare too few rows.
    return [sheet for sheet in sheets if any(any(cells) for _, cells in sheet_cells(sheet, name))]


def has_numbers(sheet: Any, name: str, least_rows: int) -> bool:
    """Whether so many of the top rows hold a number, which sets data apart from notes."""
    top = itertools.islice(sheet_cells(sheet, name), _CHUNK)
    return sum(any(map(looks_numeric, cells)) for _, cells in top) >= least_rows


def sheet_cells(sheet: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number and cells. A date becomes ISO text, and a formula its last result."""
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    while True:
        with _reading(name):
            chunk = list(itertools.islice(rows, _CHUNK))
        if not chunk:
            return
        for number, values in chunk:
            yield number, [_text(value) for value in values]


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
