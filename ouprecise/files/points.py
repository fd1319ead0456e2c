"""A file of points, and of any results that stand beside them."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import nearest_double, plain_minus
from ouprecise.core.grid import MAX_POINTS
from ouprecise.core.point import CONTINUOUS, STATIONARY, AnyPoint, any_point, is_stationary
from ouprecise.files.body import Body
from ouprecise.files.delimiters import Row
from ouprecise.files.header import Heading, headings
from ouprecise.files.names import column_key
from ouprecise.files.sheet import Sheet, open_sheet
from ouprecise.files.spelling import Spelling, find_spelling, result_text
from ouprecise.files.table import Table, table_under
from ouprecise.files.writing import PathLike

_NUMBERS = ("lam", "T", "alpha", "sigma", "y0")
_BLANKS = ("", "na", "nan", "none")
_WORDS = ("estimator", "scheme", "statistic")
INPUTS = (*_NUMBERS, "estimator", "steps", "scheme", "phi", "statistic", "records")

_ALIASES = {"lambda": "lam", "λ": "lam", "α": "alpha", "σ": "sigma", "y(0)": "y0", "φ": "phi"}
# Other authors' names for an input. Their meaning varies, so they are neither read nor skipped.
_LOOK_ALIKES = {
    "alpha": ("mu", "μ", "theta", "θ", "mean", "á"),
    "sigma": ("sig", "vol", "volatility", "σ2", "ó"),
    "y0": ("x0", "r0", "y", "yo", "start"),
}


class PointRow(NamedTuple):
    line: int
    point: AnyPoint
    cells: dict[str, str]  # the row's text in each of the other columns asked for that the file has


class PointFile(NamedTuple):
    name: str  # for messages
    columns: tuple[str, ...]  # the columns that were read, under our names
    rows: list[PointRow]
    notes: list[str]  # what was left out; show these to the user
    unused: tuple[str, ...]  # the headings of the other columns, as written
    passed_over: list[str]  # in a few words each, the rows and sheets that the notes mention


def read_points(
    source: PathLike,
    *,
    results: Sequence[str] = (),
    labels: Sequence[str] = (),
    defaults: Mapping[str, Any] | None = None,
    allowed: Sequence[str] = limits.ESTIMATORS,
    doubles: bool = False,
) -> PointFile:
    """Read a table with columns lam and T, or phi and steps, and optionally the other `INPUTS`.

    An empty `steps` is a continuous record, and an empty `records` is 1.
    A row's `phi` counts only if it has no `lam`.
    `defaults` gives arguments of `any_point` for columns that the file lacks. Inputs are
    exact, unless `doubles` says that each stands for the double nearest to it.

    `results` names further columns of numbers, all optional. Each such cell is kept as text that
    `exact` and `Decimal` read, with its printed digits (hex floats and p/q stay as they are, for
    `exact` alone), or as "nan", "inf", "-inf", or "" if it is empty. A result may lie beyond the
    range that `exact` accepts. `labels` names optional columns of free text.
    """
    defaults = defaults or {}
    names = {column_key(name): name for name in (*INPUTS, *results, *labels)} | _ALIASES
    with open_sheet(source) as sheet:
        table = _table(sheet, names, set(defaults))
        header = table.header.heading
        assert header
        has_steps = "steps" in {*defaults, *map(column_key, header.cells)}
        if not has_steps:  # These two then mean nothing.
            names = {key: name for key, name in names.items() if name not in ("scheme", "phi")}
        columns = _columns(sheet, header, names)
        _refuse_too_many(table)
        spelling = _spelling(table, columns, (*_WORDS, *labels))
        rows: list[PointRow] = []
        for row in Body(table, needed=columns.values()).rows():
            if aside := _aside(row, columns, is_first=not rows):
                sheet.note(f"{sheet.row_name(row.line)} was left out, as a row of {aside}")
                continue
            text = {name: row.cells[at] for name, at in columns.items()}
            try:
                _refuse_unread_inputs(header, row, columns)
                inputs = _inputs(
                    {name: text.pop(name) for name in INPUTS if name in text}, spelling
                )
                point = _point({**defaults, **inputs}, allowed, doubles)
                filled = (name for name in results if text.get(name))
                text |= {name: result_text(text[name], spelling, name) for name in filled}
            except InputError as error:
                raise sheet.error(row.line, error) from None
            rows.append(PointRow(row.line, point, text))
    if not rows:
        cause = f"{sheet.name} has no points under its header on line {header.line}"
        raise InputError("; ".join([cause, *sheet.notes]))
    unused = (cell for at, cell in enumerate(header.cells) if at not in columns.values())
    others = tuple(filter(None, unused))
    return PointFile(sheet.name, tuple(columns), rows, sheet.notes, others, sheet.passed_over)


def _table(sheet: Sheet, names: Mapping[str, str], given: set[str]) -> Table:
    def known(cells: list[str]) -> set[str]:
        return {names[key] for key in map(column_key, cells) if key in names}

    def is_enough(found: set[str]) -> bool:
        return bool(found) and any(
            found | given >= pair for pair in ({"lam", "T"}, {"phi", "steps"})
        )

    if table := table_under(sheet, lambda cells: is_enough(known(cells))):
        return table
    nothing = Heading(1, [], 0, commented=False)
    nearest = max(headings(sheet), key=lambda row: len(known(row.cells)), default=nothing)
    there = known(nearest.cells) | given
    required = ("phi", "steps") if "phi" in there and "lam" not in there else ("lam", "T")
    missing = [name for name in required if name not in there] or [required[0]]
    raise sheet.error(
        nearest.line,
        f"no column is named {' or '.join(missing)} in {shown(', '.join(nearest.cells), 80)}; "
        f"the file needs a header such as {','.join((*required, *INPUTS[2:6]))}",
    )


def _columns(sheet: Sheet, header: Heading, names: Mapping[str, str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    unknown = []
    for at, cell in enumerate(header.cells):
        name = names.get(column_key(cell))
        if name in columns:
            raise sheet.error(header.line, f"two columns stand for {name}; remove one")
        if name:
            columns[name] = at
        elif cell or at:  # pandas and R put a nameless index first.
            unknown.append(cell)
    for cell in unknown:
        for name in _NUMBERS:
            if name not in columns and _resembles(column_key(cell), name):
                raise sheet.error(header.line, _perhaps_meant(cell, name))
    if unknown:
        listed = ", ".join(map(shown, unknown[:12])) + ", …" * (len(unknown) > 12)
        sheet.note(f"columns not used: {listed}")
    return columns


def _aside(row: Row, columns: Mapping[str, int], is_first: bool) -> str:
    """What a row holds if it is no point: "units" under the header, or "totals"."""
    if is_first and not "".join(row.cells).strip("-–—"):
        return "units"
    starts_with_input = any(columns.get(name) == 0 for name in INPUTS)
    return "totals" if starts_with_input and _word(row.cells[0]) in ("total", "sum") else ""


def _refuse_too_many(table: Table) -> None:
    """Counting is far quicker than reading. Only a file with that many lines is sifted for it."""
    if sum(len(lines) for lines, _ in table.sheet.blocks()) <= MAX_POINTS:
        return
    count = 0
    for block in Body(table, next((c for c in table.columns if c.kind == "number"), None)).blocks(
        []
    ):
        if (count := count + len(block.lines)) > MAX_POINTS:
            line = block.lines[MAX_POINTS - count]
            raise table.sheet.error(line, f"more than the limit of {MAX_POINTS:,} points")


def _spelling(table: Table, columns: Mapping[str, int], words: Sequence[str]) -> Spelling:
    sheet, numeric = table.sheet, [at for name, at in columns.items() if name not in words]
    rows = Body(table, needed=columns.values()).rows()
    cells = ((row.line, row.cells[at]) for row in rows for at in numeric)
    return find_spelling(cells, sheet.delimiter, sheet.name, sheet.notes)


def _refuse_unread_inputs(header: Heading, row: Row, columns: Mapping[str, int]) -> None:
    """An estimator's name, or `stationary`, gives away an input under some other heading."""
    for at, cell in enumerate(row.cells):
        if cell[:1].isalpha() and at not in columns.values():
            word = _word(cell)
            name = "estimator" if word in limits.ESTIMATORS else "y0" if word == STATIONARY else ""
            if name and name not in columns:
                raise InputError(_perhaps_meant(header.cells[at], name))


def _perhaps_meant(heading: str, name: str) -> str:
    return (
        f"the column {shown(heading)} may be meant as {name}; "
        f"if so name it {name}, and if not remove it or add a column {name}"
    )


def _resembles(key: str, name: str) -> bool:
    stem = re.split(r"[(\[]", key)[0]
    return (
        stem in _LOOK_ALIKES.get(name, ())
        or _ALIASES.get(stem) == name
        or (len(name) > 1 and key.startswith(name))
        or bool(difflib.get_close_matches(stem, [name.lower()], cutoff=0.75))
    )


def _inputs(cells: dict[str, str], spelling: Spelling) -> dict[str, str]:
    for name, usual in (("records", "1"), ("statistic", "estimate")):
        if name in cells and _word(cells[name]) in _BLANKS:  # No default may stand in for it.
            cells[name] = usual
    if _word(cells.get("statistic", "")) not in limits.STATISTICS:  # It may mean something else.
        cells.pop("statistic", None)
    is_ar1 = _word(cells.get("lam", "")) in _BLANKS and bool(cells.get("phi"))
    if not is_ar1:
        cells.pop("phi", None)
    if "steps" in cells and _word(cells["steps"]) in (*_BLANKS, "inf", CONTINUOUS):
        cells["steps"] = CONTINUOUS
    is_continuous = cells.get("steps") == CONTINUOUS
    optional = ("lam", "T", "scheme") if is_ar1 else ("scheme",) if is_continuous else ()
    inputs = {}
    for name, cell in cells.items():
        if name in optional and _word(cell) in _BLANKS:
            continue
        if not cell:
            raise InputError(f"{name} is empty")
        inputs[name] = _word(cell) if name in _WORDS or cell == CONTINUOUS else spelling.plain(cell)
    return inputs


def _word(cell: str) -> str:
    return "-".join(re.split(r"[\s_-]+", plain_minus(cell).strip("'").lower()))


def _point(arguments: dict[str, Any], allowed: Sequence[str], doubles: bool) -> AnyPoint:
    for name, value in arguments.items():
        if (
            doubles
            and name in (*_NUMBERS, "phi")
            and value is not None
            and not is_stationary(value)
        ):
            arguments[name] = nearest_double(value, name)
    return any_point(allowed, **arguments)
