"""Compute everything, and write it into one folder."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ouprecise.core.errors import InputError
from ouprecise.files.writing import PathLike, make_folder, printable, write_atomically
from ouprecise.paper import documents
from ouprecise.paper.curves import CurvePoint
from ouprecise.paper.errata import CHECKS, Checked, errata_and_holds, run_checks
from ouprecise.paper.figures import FIGURES
from ouprecise.paper.table import TableRow, count_cells, recomputed_table

_TABLES = {
    "recomputed_table.csv": documents.table_csv,
    "recomputed_table.md": documents.table_markdown,
    "recomputed_table.tex": documents.table_latex,
}
_ERRATA = ("errata_checks.md", "errata_checks.json")
_PICTURES = ("png", "pdf")


class Reproduction(NamedTuple):
    rows: tuple[TableRow, ...]
    outcomes: list[Checked]
    files: list[Path]

    def to_dict(self) -> dict[str, Any]:
        cells, wrong = count_cells(self.rows)
        files = [path.name for path in self.files]
        return {
            "cells": cells,
            "cells_wrong": wrong,
            **errata_and_holds(self.outcomes),
            "files": files,
        }


def reproduce(out: PathLike, *, pictures: bool, announce: Callable[[str], None]) -> Reproduction:
    """Write the table, the errata and the figures. No other file in `out` is touched."""
    endings = _PICTURES if pictures else ()
    drawn = [f"{figure.name}.{ending}" for figure in FIGURES for ending in ("csv", *endings)]
    folder = make_folder(out)
    files = [_writable(folder / name) for name in (*_TABLES, *_ERRATA, *drawn)]

    announce("1/3 recomputing the table")
    rows = recomputed_table()
    for name, text_of in _TABLES.items():
        write_atomically(folder / name, text_of(rows))

    announce(f"2/3 checking {len(CHECKS)} statements")
    outcomes = run_checks()
    data = json.dumps(errata_and_holds(outcomes), indent=2, ensure_ascii=False) + "\n"
    for name, text in zip(_ERRATA, (documents.errata_markdown(outcomes), data), strict=True):
        write_atomically(folder / name, text)

    announce(f"3/3 computing {len(FIGURES)} figures")
    for figure in FIGURES:
        samples = figure.data()
        table = documents.csv_text([CurvePoint._fields, *samples])
        write_atomically(folder / f"{figure.name}.csv", table)
        if pictures:
            figure.draw(samples, [folder / f"{figure.name}.{ending}" for ending in endings])
    return Reproduction(rows, outcomes, files)


def _writable(path: Path) -> Path:
    """Refuse now what would otherwise fail when half of the files have been replaced."""
    if os.path.isdir(path):
        raise InputError(f"cannot write {printable(path)}: it is a folder")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"cannot write {printable(path)}: permission denied")
    return path
