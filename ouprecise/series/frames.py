"""A pandas DataFrame as a `Record`. Its columns are chosen as a file's are."""

import itertools
import math
import numbers
from collections.abc import Iterator
from typing import Any

from ouprecise.core.errors import InputError
from ouprecise.files.sheet import Sheet
from ouprecise.files.spelling import Stored
from ouprecise.series.arrays import holds_times, record_of
from ouprecise.series.columns import choose, label, value_column
from ouprecise.series.file import record_in
from ouprecise.series.layout import SAMPLE_ROWS, Layout, columns_named
from ouprecise.series.record import Record

_NAME = "the DataFrame"


def is_frame(values: Any) -> bool:
    return hasattr(values, "itertuples")


def frame_record(
    frame: Any, times: Any, column: object, time_column: object, has_dt: bool, order: str | None
) -> Record:
    if times is not None and time_column is not None:
        raise InputError("give times or time_column, not both")
    if frame.empty:
        raise InputError(f"{_NAME} is empty: too few points to fit")

    def cells() -> Iterator[tuple[int, list[str]]]:
        for line, row in enumerate(frame.itertuples(index=False, name=None), 1):
            yield line, list(map(_text, row))

    sample = [row for _, row in itertools.islice(cells(), SAMPLE_ROWS)]
    columns = columns_named(list(map(str, frame.columns)), sample)
    if time_column is None and (times is not None or holds_times(frame.index) or len(columns) == 1):
        value = value_column(columns, column, _NAME)
        record = record_of(frame.iloc[:, value.at], times)
        return record._replace(notes=(f"values are from column {label(value)}", *record.notes))
    chosen = choose(columns, column, time_column, has_dt, _NAME)
    sheet = Sheet(_NAME, None, cells, row_name=lambda line: f"index {line - 1}")
    return record_in(sheet, Layout(columns, 1, []), chosen, has_dt, order)


def _text(item: Any) -> str:
    if isinstance(item, bool) or not isinstance(item, numbers.Real):
        return str(getattr(item, "start_time", item)).strip() or "NaN"
    if isinstance(item, numbers.Integral):
        return Stored(item)
    return "NaN" if math.isnan(item) else Stored(float(item))
