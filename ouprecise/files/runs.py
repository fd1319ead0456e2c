"""Tables that stand among other text, as in a program's log, or one below another."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ouprecise.files.delimiters import Row, is_comment
from ouprecise.files.kinds import is_prose, kind_of

_LEAST_ROWS = 4  # A line or two of a log can have the shape of a table by chance.
_MOST_ROWS = 600


class Run(NamedTuple):
    """A row of names, and under it rows with as many cells, most of which are no words."""

    names: Row
    rows: list[Row]  # the first few hundred


def runs_in(rows: Iterable[Row]) -> Iterator[Run]:
    run = None
    for row in rows:
        if is_comment(row.cells[0]):
            continue
        if run and len(run.rows) < _MOST_ROWS and _belongs(row.cells, len(run.names.cells)):
            run.rows.append(row)
            continue
        if run and len(run.rows) >= _LEAST_ROWS:
            yield run
        may_be_names = len(row.cells) > 1 and not row.cells[0][:1].isdigit()
        run = Run(row, []) if may_be_names and is_prose(row.cells) else None
    if run and len(run.rows) >= _LEAST_ROWS:
        yield run


def _belongs(cells: list[str], width: int) -> bool:
    """Settings such as "dimension 3" are half words, and no rows of a table."""
    return len(cells) == width and 2 * [*map(kind_of, cells)].count("text") < width
