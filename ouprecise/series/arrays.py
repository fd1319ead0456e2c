"""A list, a NumPy array or a pandas Series as a `Record`. pandas is never imported."""

import datetime
from typing import Any

import numpy as np

from ouprecise.core.errors import InputError
from ouprecise.core.floats import Floats
from ouprecise.files.dates import MOMENT, written
from ouprecise.files.names import means
from ouprecise.series.calendars import DAYS
from ouprecise.series.numbers import column_of, floats
from ouprecise.series.order import DateColumn, Stamps
from ouprecise.series.record import Record


def record_of(values: Any, times: Any) -> Record:
    numbers = floats(values, "values")
    name = getattr(values, "name", None)
    record = Record(numbers, None, _where, None if name is None else str(name))
    if times is None and holds_times(index := getattr(values, "index", None)):
        times, record = index, record._replace(notes=("times are from the index",))
    if times is None or not len(numbers):
        return record
    local, offset = _wall_clock(times)
    array = column_of(local, "times")
    if len(array) != len(numbers):
        raise InputError(f"times has {len(array)} elements, but there are {len(numbers)} values")
    if array.dtype.kind == "O" and isinstance(array[0], datetime.timedelta):
        array = _durations(array)
    if array.dtype.kind in "mM" and (unknown := np.isnat(array)).any():
        raise InputError(f"{_where(int(unknown.argmax()))}: the time is missing")
    if array.dtype.kind == "M":
        return record._replace(times=Stamps(array.astype(MOMENT, copy=False), offset))
    if array.dtype.kind == "m":
        years = array.astype("m8[us]") / np.timedelta64(1, "D") / DAYS
        return record._replace(times=years, unit="year")
    return record._replace(times=_dates_or_numbers(array))


def _where(row: int) -> str:
    return f"index {row}"


def holds_times(index: Any) -> bool:
    """Whole numbers count as times only under a name that says so, since most are row labels.

    A count of frames or steps does so if it has gaps.
    """
    if not hasattr(index, "dtype") or not len(index):
        return False
    if index.dtype.kind in "iu":
        has_gaps = means("count", str(index.name)) and len(np.unique(np.diff(index))) > 1
        return has_gaps or means("time", str(index.name))
    return index.dtype.kind in "fmM" or hasattr(index, "to_timestamp") or _is_date(index[0])


def _is_date(item: object) -> bool:
    return written(str(item).strip()) is not None


def _wall_clock(times: Any) -> tuple[Any, Any]:
    """pandas' periods and zoned times as plain moments, with their lead over UTC."""
    methods = getattr(times, "dt", times)
    if str(getattr(times, "dtype", "")).startswith("period"):
        return methods.to_timestamp(), None
    if getattr(methods, "tz", None) is None or not hasattr(times, "dtype"):
        return times, None
    local, utc = (
        np.asarray(t, MOMENT) for t in (methods.tz_localize(None), methods.tz_convert(None))
    )
    return local, (local - utc).astype(np.int64)


def _durations(array: Any) -> Any:
    try:
        return array.astype("m8[us]")
    except (TypeError, ValueError, OverflowError):
        raise InputError("times must be all durations, all dates or all numbers") from None


def _dates_or_numbers(array: Any) -> Floats | DateColumn:
    if array.dtype.kind in "OU" and _is_date(array[0]):
        dates = DateColumn()
        dates.add([str(item).strip() for item in array], _where)
        return dates
    return floats(array, "times")
