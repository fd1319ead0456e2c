"""Reference values as one CSV or JSON text, for a test suite in any language."""

import json
from collections.abc import Iterable

from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.reference import rows
from ouprecise.reference.entries import Entry

FORMATS = ("csv", "json")

_COLUMNS = rows.COLUMNS[1:-1]  # The id and the checksum mean nothing outside the set.


def export(entries: Iterable[Entry], format: str = "csv") -> str:
    """Return a set, or a selection from one, as text. In JSON, exact numbers are strings."""
    limits.one_of(format, "format", FORMATS)
    chosen = list(entries) if isinstance(entries, Iterable) else [entries]
    if not all(isinstance(entry, Entry) for entry in chosen):
        raise InputError(f"entries must come from ou.reference.load(), not {shown(entries)}")
    if not chosen:
        raise InputError("there is nothing to export: no stored value matches")
    table = [rows.row_cells(0, entry, rows.outcome_of(entry))[1:] for entry in chosen]
    if format == "csv":
        return "".join(",".join(cells) + "\n" for cells in [_COLUMNS, *table])
    return "[\n" + ",\n".join(json.dumps(_record(cells)) for cells in table) + "\n]\n"


def _record(cells: list[str]) -> dict[str, object]:
    record = dict(zip(_COLUMNS, cells, strict=True))
    return {**record, "argument": record["argument"] or None, "agreed": int(record["agreed"])}
