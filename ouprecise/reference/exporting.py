"""Reference values as one CSV or JSON text, for a test suite in any language."""

import json
from collections.abc import Iterable, Sequence
from typing import Literal

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError, shown
from ouprecise.reference import rows
from ouprecise.reference.entries import Entry

FORMATS = ("csv", "json")


@documented(entries="from `load`, or from its `select`.", format='"csv" or "json".')
def export(entries: Iterable[Entry], format: Literal["csv", "json"] = "csv") -> str:
    """Return a set, or a selection from one, as text. In JSON, exact numbers are strings."""
    limits.one_of(format, "format", FORMATS)
    chosen = list(entries) if isinstance(entries, Iterable) else [entries]
    if not all(isinstance(entry, Entry) for entry in chosen):
        raise InputError(f"entries must come from ou.reference.load(), not {shown(entries)}")
    if not chosen:
        raise InputError("there is nothing to export: no stored value matches")
    version = rows.version_for(chosen)
    columns = rows.COLUMNS[version][1:-1]  # The id and the checksum mean nothing outside the set.
    table = [rows.row_cells(0, entry, rows.outcome_of(entry), version)[1:] for entry in chosen]
    if format == "csv":
        return "".join(",".join(cells) + "\n" for cells in [columns, *table])
    return "[\n" + ",\n".join(json.dumps(_record(columns, cells)) for cells in table) + "\n]\n"


def _record(columns: Sequence[str], cells: list[str]) -> dict[str, object]:
    record = {name: cell or None for name, cell in zip(columns, cells, strict=True)}
    return {**record, "agreed": int(cells[-1])}
