"""From a file, a DataFrame or an array to the series that were asked for."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from ouprecise.core.errors import InputError
from ouprecise.files.body import Body
from ouprecise.files.page import cell_text
from ouprecise.files.sheet import Sheet, open_sheet
from ouprecise.files.table import find_table
from ouprecise.series.arrays import holds_times, record_of
from ouprecise.series.columns import choose
from ouprecise.series.numbers import column_of
from ouprecise.series.options import Options
from ouprecise.series.record import MIN_POINTS, Record
from ouprecise.series.series import Series, series_of
from ouprecise.series.shapes import upright_table
from ouprecise.series.tables import kept_blocks, records_in
from ouprecise.series.trading_time import on_its_own_clock


def read_series(values: Any, times: Any, options: Options, may_close: bool = True) -> list[Series]:
    """Unless `may_close`, quiet gaps only draw a warning."""
    if options.dt is not None and times is not None:
        raise InputError("give dt or times, not both")

    def finished(record: Record) -> Series:
        try:
            with np.errstate(all="ignore"):
                return on_its_own_clock(series_of(record, options), options.clock, may_close)
        except InputError as error:
            raise InputError(f"column {record.column!r}: " * options.several + str(error)) from None

    if isinstance(values, str | os.PathLike):
        if times is not None:
            raise InputError("times goes with an array; for a file, give time_column")
        wanted = next(iter(options.columns), None)
        with open_sheet(values, MIN_POINTS, options.sheet, wanted) as sheet:
            return list(map(finished, _table_records(sheet, options)))
    options.refuse("a file", "sheet")
    if hasattr(values, "itertuples"):
        return list(map(finished, _frame_records(values, times, options)))
    source = "a file or a DataFrame; pass it, or the column itself"
    options.refuse(source, "column", "all_columns", "time_column", "minus", "where")
    return [finished(record_of(values, times))]


def _table_records(sheet: Sheet, options: Options) -> list[Record]:
    about_sheets = list(sheet.notes)
    try:
        table, left = upright_table(sheet, options)
        chosen = choose(table, left)
    except InputError as error:
        raise InputError("; ".join([str(error), *about_sheets])) from None
    return records_in(table, chosen, left)


def _frame_records(frame: Any, times: Any, options: Options) -> list[Record]:
    """Its columns are chosen as a file's are. pandas is never imported."""
    if times is not None and options.time_column is not None:
        raise InputError("give times or time_column, not both")
    if frame.empty:
        raise InputError("the DataFrame is empty: too few points to fit")

    def cells() -> Iterator[tuple[int, list[str]]]:
        yield 1, [str(name) or " " for name in frame.columns]
        for line, row in enumerate(frame.itertuples(index=False, name=None), 2):
            yield line, [cell_text(item) or "NaN" for item in row]

    sheet = Sheet.of_rows("the DataFrame", cells)
    sheet.has_header, sheet.row_name = True, lambda line: f"index {line - 2}"
    has_times = times is not None or holds_times(frame.index) or frame.shape[1] == 1
    if options.time_column is not None or not has_times:
        return _table_records(sheet, options)
    table = find_table(sheet)
    chosen = choose(table, options, timed=False)
    if options.where:
        blocks = kept_blocks(table, Body(table), [], options)
        rows = [line - 2 for block in blocks for line in block.lines]
        if times is not None and len(column_of(times, "times")) == len(frame):
            times = times.iloc[rows] if hasattr(times, "iloc") else column_of(times, "times")[rows]
        frame = frame.iloc[rows]
    minus = chosen.minus and record_of(frame.iloc[:, chosen.minus.at], None)
    records = []
    for column in chosen.values:
        record = record_of(frame.iloc[:, column.at], times)
        notes = f"values are from column {column.label}", *chosen.notes, *sheet.notes, *record.notes
        records.append(record._replace(notes=notes, minus=minus))
    return records
