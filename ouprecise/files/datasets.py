"""The files in which programs keep their data: Parquet, Stata, NumPy, MATLAB and JSON.

Each is read by its own library. Nothing is ever unpickled, since that can run any code.
"""

import contextlib
import io
import itertools
import json
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any

from ouprecise.core.errors import InputError, shown
from ouprecise.core.extras import require_extra
from ouprecise.files.nested import tables_in
from ouprecise.files.page import Page, ParsedRows, reading
from ouprecise.files.spelling import Stored
from ouprecise.files.unpacking import ZIP, is_npz

_BATCH = 10_000
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")  # its version, byte order and type
_MAY_BE_JSON = re.compile(r'\s*[\[{]\s*([\[{"\d-]|null|NaN)')
_IS_JSON = re.compile(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:|\s*\[\s*\[')
_COMMENT = re.compile(r"(?m)^[ \t]*(#|//|```).*")  # No line of JSON itself can start so.
_SPACE = re.compile(r"\s*")


def binary_pages(head: bytes, stream: IO[bytes], name: str, max_bytes: int) -> list[Page] | None:
    """The tables of a file that starts with `head`, or None if it is of another kind."""
    stream.seek(0)
    if head.startswith(b"PAR1\x15"):
        return [_parquet_page(stream, name)]
    if _STATA.match(head):
        return [_stata_page(stream, name)]
    if head.startswith(b"\x93NUMPY") or (head.startswith(ZIP) and is_npz(stream)):
        return _pages(partial(_numpy_content, stream, name, max_bytes), name, "NumPy")
    if head[126:128] in (b"IM", b"MI") and head[124:126] in (b"\0\1", b"\1\0"):
        return _pages(partial(_matlab_content, stream), name, "MATLAB")
    return None


def json_pages(chunks: Iterator[str], name: str) -> list[Page] | None:
    """The tables of one JSON value, or of one to a line; None if the text is something else.

    A number keeps its digits, as in any other text.
    """
    if not _MAY_BE_JSON.match(_COMMENT.sub("", first := next(chunks, ""))):
        return None
    decoder = json.JSONDecoder(
        parse_float=Stored, parse_int=Stored, parse_constant=str, object_pairs_hook=_without_repeats
    )
    text, values, at = _COMMENT.sub("", first + "".join(chunks)), [], 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            value, at = decoder.raw_decode(text, space.end())
            values.append(value)
    except (ValueError, RecursionError) as error:
        if not (_IS_JSON.match(text) or re.match(r"\s*\[[^\]]*,[^\]]*$", text)):
            return None  # such as a log whose lines start with a time in brackets
        raise InputError(f"{name} is not valid JSON: {error}") from None
    if not all(isinstance(value, list | dict) for value in values):
        return None
    return _pages(lambda: values if len(values) > 1 else values[0], name, "JSON")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A dict would keep the last of two rows with one date, and not say so."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise ValueError(f"the key {shown(key)} has two values")
    return found


def _pages(content: Callable[[], Any], name: str, kind: str) -> list[Page]:
    fault = f"is a damaged {kind} file"
    with reading(name, fault):
        tables = list(tables_in(content()))
    if not tables:
        raise InputError(f"{name} has no list or table of numbers that can be read; save it as CSV")
    return [
        Page(path, partial(_numbered, names, rows), name, fault, has_header=names is not None)
        for path, names, rows in tables
    ]


def _numbered(names: list[str] | None, rows: Iterable[Iterable[Any]]) -> ParsedRows:
    """A null is written out, so that a row of nothing else still counts."""
    header = [] if names is None else [names if any(names) else [*names[:-1], "value"]]
    for number, row in enumerate(itertools.chain(header, rows), 1):
        yield number, {at: "NaN" if cell is None else cell for at, cell in enumerate(row, 1)}


def _numpy_content(stream: IO[bytes], name: str, max_bytes: int) -> Any:
    import numpy as np

    if is_npz(stream) and sum(p.file_size for p in zipfile.ZipFile(stream).infolist()) > max_bytes:
        raise InputError(f"{name} unpacks to more than the limit of {max_bytes:,} bytes")
    stream.seek(0)
    try:
        loaded = np.load(io.BytesIO(stream.read()), allow_pickle=False)
        content = loaded if isinstance(loaded, np.ndarray) else dict(loaded)
    except ValueError as error:
        if "Object arrays" not in str(error):
            raise
        raise InputError(
            f"{name} holds pickled Python objects, which are never opened, since they can run any "
            "code; save an array of numbers, or CSV"
        ) from None
    return _plain(content)


def _matlab_content(stream: IO[bytes]) -> Any:
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(stream.read()), simplify_cells=True)
    return _plain({name: value for name, value in variables.items() if not name.startswith("__")})


def _plain(node: Any) -> Any:
    """Arrays as lists, and an array with named fields as a dict of them."""
    if isinstance(node, dict):
        return {name: _plain(part) for name, part in node.items()}
    if isinstance(node, list):
        return list(map(_plain, node))
    if not hasattr(node, "squeeze") or type(node).__name__.startswith("Matlab"):
        return (
            node if isinstance(node, str | int | float) else None
        )  # Objects of MATLAB are opaque.
    if node.dtype.names:
        records = zip(*(_plain(node.ravel()[name]) for name in node.dtype.names), strict=True)
        return [dict(zip(node.dtype.names, record, strict=True)) for record in records]
    if node.dtype.kind in "mM":  # Python's own have no nanoseconds.
        node = node.astype(f"{node.dtype.kind}8[us]")
    elif node.dtype.kind == "S":
        node = node.astype(str)
    values = (node.squeeze() if node.ndim > 1 and node.size > 1 else node).tolist()
    return _plain(values) if node.dtype.kind == "O" else values


def _stata_page(stream: IO[bytes], name: str) -> Page:
    require_extra("pandas", "stata", f"{name}, a Stata file,")
    import pandas

    content, fault = stream.read(), "is a damaged Stata file"
    with reading(name, fault):
        try:
            frame = pandas.read_stata(io.BytesIO(content))
        except ValueError:  # Two codes have one label.
            frame = pandas.read_stata(io.BytesIO(content), convert_categoricals=False)

    def rows() -> ParsedRows:
        return _numbered(list(frame.columns), frame.itertuples(index=False, name=None))

    return Page("", rows, name, fault, has_header=True)


def _parquet_page(stream: IO[bytes], name: str) -> Page:
    require_extra("pyarrow", "parquet", f"{name}, a Parquet file,")
    import pyarrow.parquet

    fault = "is a damaged Parquet file"
    with reading(name, fault):
        file = pyarrow.parquet.ParquetFile(stream)
        fields = list(file.schema_arrow)
    names = [re.sub(r"^__index_level_\d+__$", "", field.name) for field in fields]
    zones = {zone for field in fields if (zone := getattr(field.type, "tz", None))}
    unknown = sorted(zone for zone in zones if not _is_known(zone))

    def values(column: Any) -> Any:
        kind = column.type
        if pyarrow.types.is_nested(kind):
            return ["..."] * len(column)
        # Python's own times have no nanoseconds, and pyarrow would ask for those of pandas.
        if pyarrow.types.is_timestamp(kind):
            kind = pyarrow.timestamp("us", None if kind.tz in unknown else kind.tz)
        elif pyarrow.types.is_duration(kind):
            kind = pyarrow.duration("us")
        elif pyarrow.types.is_time64(kind):
            kind = pyarrow.time64("us")
        return (column if kind == column.type else column.cast(kind, safe=False)).to_pylist()

    def rows() -> ParsedRows:
        batches = file.iter_batches(_BATCH, use_threads=False)
        body = (row for batch in batches for row in zip(*map(values, batch.columns), strict=True))
        return _numbered(names, body)

    notes = tuple(
        f"times were read in UTC, because this system does not know the zone {shown(zone)}; "
        "pip install tzdata adds the zones"
        for zone in unknown
        if zone != "UTC"
    )
    return Page("", rows, name, fault, has_header=True, notes=notes)


def _is_known(zone: str) -> bool:
    """Windows has no database of time zones, unless the package tzdata is installed."""
    import pyarrow

    with contextlib.suppress(ValueError, KeyError, ImportError, OSError):
        return pyarrow.lib.string_to_tzinfo(zone) is not None
    return False
