"""The paper's table, recomputed and judged cell by cell."""

import csv
from collections.abc import Iterable
from functools import cache
from importlib import resources
from typing import NamedTuple

from ouprecise.accuracy.run import audit
from ouprecise.core.parallel import progress
from ouprecise.core.value import Value
from ouprecise.quantities.bias_mse import moments

_INPUTS = ("lam", "T", "alpha", "y0", "sigma")


class Cell(NamedTuple):
    printed: str
    value: Value
    right: bool  # to the digits printed


class TableRow(NamedTuple):
    lam: str
    T: str
    alpha: str
    y0: str
    sigma: str
    bias: Cell
    mse: Cell

    @property
    def cells(self) -> tuple[Cell, Cell]:
        return self.bias, self.mse


@cache
def recomputed_table() -> tuple[TableRow, ...]:
    """The rows in the paper's order. Which cells are right is the audit's finding."""
    with resources.as_file(resources.files("ouprecise.paper") / "published_table.csv") as path:
        right = {(f.line, f.quantity): f.passed for f in audit(path, printed=True).findings}
        lines = path.read_text("utf-8").splitlines()
    credit = sum(line.startswith("#") for line in lines)
    printed = list(csv.DictReader(lines[credit:]))
    rows = []
    for line, row in enumerate(progress(printed, len(printed), "table", "row"), credit + 2):
        lam, T, alpha, y0, sigma = (row[name] for name in _INPUTS)
        result = moments(lam, T, alpha=alpha, y0=y0, sigma=sigma)
        bias = Cell(row["bias"], result.bias, right[line, "bias"])
        mse = Cell(row["mse"], result.mse, right[line, "mse"])
        rows.append(TableRow(lam, T, alpha, y0, sigma, bias, mse))
    return tuple(rows)


def count_cells(rows: Iterable[TableRow]) -> tuple[int, int]:
    """All the cells, and those that are wrong to the digits printed."""
    cells = [cell for row in rows for cell in row.cells]
    return len(cells), sum(not cell.right for cell in cells)
