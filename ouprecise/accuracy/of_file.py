"""Audit a file of results: from any language, from a simulation, or from a printed table."""

import os
import re
import shlex
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from statistics import NormalDist, median
from typing import NamedTuple

from ouprecise.accuracy import hints
from ouprecise.accuracy.case import ARGUMENTS, QUANTITIES, Case
from ouprecise.accuracy.domain import Domain, Gap
from ouprecise.accuracy.finding import judged
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.plurals import counted
from ouprecise.accuracy.printed import compare_printed
from ouprecise.accuracy.reports.report import Report
from ouprecise.accuracy.reports.wording import figure
from ouprecise.accuracy.spans import regime_of
from ouprecise.accuracy.subjects.answer import Answer, answer_in
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError, shown
from ouprecise.core.exact import Number, exact, exact_text, nearest_double
from ouprecise.core.parallel import progress
from ouprecise.core.point import STATIONARY, is_stationary
from ouprecise.files.names import column_key
from ouprecise.files.points import PointFile, PointRow, read_points
from ouprecise.files.writing import PathLike, printable
from ouprecise.reference.rows import COLUMNS

# The inputs that can be given once for all rows. The others are options of the audit itself.
FILLABLE = {
    "lam": "speed of mean reversion",
    "T": "length of the record",
    "phi": "the AR(1) coefficient, in place of lam and T",
    "alpha": "long-run mean (default 0)",
    "sigma": "volatility (default 1)",
    "y0": "starting value, or 'stationary' (default: alpha)",
    "x": "argument of a cdf, sf or pdf",
    "p": "probability of a quantile",
}

_STANDARD_ERROR = ("se", "stderr", "std_error", "standard_error", "standard_err")
# Headers that do for any quantity. An exported reference set has the true values under the second.
_UNNAMED = ("result", "value")
_EXPORTED = {"agreed", "crc32"}  # Either marks such a file.
_COPIED_SHARE, _COPIED_DIGITS = 0.9, 10
_STORED = re.compile(r"0|-?[1-9](\.\d+)?e[+-](0|[1-9]\d*)")  # Other programs write e-02.
_LONGER_THAN_A_DOUBLE = 26
_LISTED = 5
_SAY_FOR_ALL = "To say so, give --y0 stationary (in Python, fill={'y0': 'stationary'})."
_SAY_IN_COLUMN = "To say so, write stationary in the column y0."


class _Cell(NamedTuple):
    case: Case
    text: str
    se: float | None
    line: int


def audit_file(
    path: PathLike,
    quantity: str | None,
    domain: Domain,
    allowed: Tolerance | None,
    exact_inputs: bool,
    level: float,
    fill: Mapping[str, Number] | None = None,
) -> Report:
    """Judge every result in the file: within what is `allowed`, or as printed if that is None."""
    if os.path.isdir(path):
        raise InputError(f"{printable(path)} is a folder, not a file of results; {_retest(path)}")
    errors = [name for each in (None, *QUANTITIES) for name in _error_columns(each)]
    filled = _checked_fill(fill)
    arguments = {name: text for name, text in filled.items() if name in ARGUMENTS.values()}
    inputs = {name: text for name, text in filled.items() if name not in arguments}
    table = read_points(
        path,
        results=(*_candidates(quantity), *_UNNAMED, *_arguments(quantity), *errors * bool(allowed)),
        labels=("quantity",),
        defaults=domain.defaults() | inputs,
        doubles=not exact_inputs,
    )
    _refuse_clashes(table, filled)
    table = table._replace(rows=[row._replace(cells=row.cells | arguments) for row in table.rows])
    columns = _result_columns(table, quantity)
    _refuse_ambiguous_errors(table)
    is_export = columns == ["value"] and bool(_EXPORTED & set(map(column_key, table.unused)))
    if is_export:
        _refuse_an_untouched_export(table, path)
    left: Counter[str] = Counter()
    cells = list(_cells(table, columns, quantity, domain, exact_inputs, left))
    _refuse_idle_arguments(table, cells, arguments)
    domain.check_ranges({cell.case.quantity for cell in cells} or QUANTITIES)
    simulated = sum(cell.se is not None for cell in cells)
    # By Bonferroni's bound, the chance of any false alarm is at most `level`.
    reach = -NormalDist().inv_cdf(level / (2 * simulated)) if simulated else 0.0
    tried: list[hints.Tried] = []
    findings = []
    for cell in progress(cells, len(cells), "audit", "value"):
        try:
            if allowed is None and not cell.text:
                left["empty"] += 1
                continue
            finding, answer, within = _judge(cell, allowed, reach)
            if not domain.admits_value(cell.case, Decimal(finding.expected)):
                left["outside"] += 1
                continue
        except (InputError, PrecisionError) as error:
            raise type(error)(f"{table.name}, line {cell.line}: {error}") from None
        findings.append(finding)
        tried.append((finding, answer, within))
    if is_export and sum(map(_is_a_copy, tried)) >= _COPIED_SHARE * len(tried) > 0:
        raise _reference_against_itself(table, path)
    meaning = "the number as written" if exact_inputs else "the double nearest to it"
    read = f"Results are read from {' and '.join(columns)}. Each input stands for {meaning}."
    if fill:
        listed = ", ".join(f"{name} = {value}" for name, value in fill.items())
        read += f" Every row is taken to have {listed}."
    gaps = [Gap("", read), *domain.gaps, *_gaps(table, columns, left)]
    if resolved := [f.tolerance for f in findings if f.se is not None]:
        note = (
            f"A simulated result may be {reach:.2f} standard errors from the true value, which is "
            f"typically a relative error of {figure(median(resolved))}: a smaller fault can pass. "
            "Each is taken to be normal, with the standard error given."
        )
        gaps.append(Gap("", note))
    found = hints.for_failures(tried, _SAY_IN_COLUMN if "y0" in table.columns else _SAY_FOR_ALL)
    return Report._of(table.name, allowed, None, findings, gaps, found, level if resolved else None)


def _checked_fill(fill: Mapping[str, Number] | None) -> dict[str, str]:
    """Each value as exact text, like a cell of the file."""
    if fill is None:
        return {}
    if not isinstance(fill, Mapping):
        raise InputError(f"fill must be a dict such as {{'y0': 'stationary'}}, not {shown(fill)}")
    texts = {}
    for name, value in fill.items():
        limits.one_of(name, "each name in fill", list(FILLABLE))
        if name == "y0" and is_stationary(value):
            texts[name] = STATIONARY
        else:
            texts[name] = exact_text(exact(value, name))
    return texts


def _refuse_clashes(table: PointFile, filled: Mapping[str, str]) -> None:
    for name in filled:
        headings = [name, "argument"] if name in ARGUMENTS.values() else [name]
        if there := [heading for heading in headings if heading in table.columns]:
            raise InputError(
                f"{table.name} has a column {there[0]}, so {name} cannot also be given for all rows"
            )


def _refuse_idle_arguments(
    table: PointFile, cells: Sequence[_Cell], arguments: Mapping[str, str]
) -> None:
    needed = {ARGUMENTS.get(cell.case.quantity) for cell in cells}
    if cells and (idle := arguments.keys() - needed):
        raise InputError(f"{min(idle)} is given, but no result in {table.name} depends on it")


def _candidates(quantity: str | None) -> Sequence[str]:
    return [quantity] if quantity else QUANTITIES


def _arguments(quantity: str | None) -> list[str]:
    names = [ARGUMENTS[name] for name in _candidates(quantity) if name in ARGUMENTS]
    return [*names, "argument"] if names else []


def _error_columns(quantity: str | None) -> list[str]:
    """The headings of a standard error: of this quantity, or of whichever the row holds."""
    if quantity is None:
        return list(_STANDARD_ERROR)
    return [name for se in _STANDARD_ERROR for name in (f"{quantity}_{se}", f"{se}_{quantity}")]


def _result_columns(table: PointFile, quantity: str | None) -> list[str]:
    if named := [name for name in _candidates(quantity) if name in table.columns]:
        return named
    for name in _UNNAMED:
        if name in table.columns:
            if quantity or "quantity" in table.columns:
                return [name]
            raise InputError(f"{table.name}: say which quantity the column {name} holds")
    wanted = ", ".join(_candidates(quantity))
    raise InputError(f"{table.name} has no column of results: name it {wanted} or result")


def _refuse_ambiguous_errors(table: PointFile) -> None:
    """A standard error loosens the test, so it must be clear which result it belongs to."""
    for quantity in (None, *QUANTITIES):
        found = [name for name in _error_columns(quantity) if name in table.columns]
        if len(found) > 1:
            raise InputError(
                f"{table.name}: {found[0]} and {found[1]} are the same standard error; remove one"
            )
    shared = [name for name in _error_columns(None) if name in table.columns]
    named = [name for name in QUANTITIES if name in table.columns]
    if shared and len(named) > 1 and "quantity" not in table.columns:
        raise InputError(
            f"{table.name}: {shared[0]} could belong to {' or '.join(named)}; "
            f"give each its own column, such as {named[0]}_{shared[0]}"
        )


def _refuse_an_untouched_export(table: PointFile, path: PathLike) -> None:
    """A user may have written over `value`. If not, it would be its own judge."""
    if added := [
        heading for heading in table.unused if column_key(heading) not in COLUMNS[max(COLUMNS)]
    ]:
        raise InputError(
            f"{table.name}: the column value holds the reference values; "
            f"if {shown(added[0])} holds your results, name it result"
        )
    stored = [row.cells["value"] for row in table.rows if _STORED.fullmatch(row.cells["value"])]
    if len(stored) == len(table.rows) or any(len(v) >= _LONGER_THAN_A_DOUBLE for v in stored):
        raise _reference_against_itself(table, path)


def _is_a_copy(tried: hints.Tried) -> bool:
    """Whether a result is the true value, as it would leave a spreadsheet or a data frame."""
    finding, answer, _ = tried
    digits = len(answer.number.as_tuple().digits)
    return finding.ulps <= 2 or (digits >= _COPIED_DIGITS and finding.error <= 10 ** (1 - digits))


def _reference_against_itself(table: PointFile, path: PathLike) -> InputError:
    return InputError(
        f"{table.name}: the column value holds the reference values, which would only be compared "
        f"with themselves. Put your own in a column named result; or, {_retest(path)}"
    )


def _retest(path: PathLike) -> str:
    return (
        "to retest an engine at its points, run: ouprecise audit FILE.py:FUNCTION (or --run "
        f"COMMAND) --quantity Q --points {printable(shlex.quote(os.fspath(path)))}"
    )


def _cells(
    table: PointFile,
    columns: list[str],
    wanted: str | None,
    domain: Domain,
    exact_inputs: bool,
    left: Counter[str],
) -> Iterator[_Cell]:
    """The results that are to be judged. `left` counts the others."""
    for row in table.rows:
        try:
            results = list(_results(row, columns, wanted))
            left["other"] += not results
            for quantity, text in results:
                case = _case(row, quantity, exact_inputs)
                if domain.admits(case, regime_of(case.point)):
                    yield _Cell(case, text, _standard_error(row, quantity), row.line)
                else:
                    left["outside"] += 1
        except InputError as error:
            raise InputError(f"{table.name}, line {row.line}: {error}") from None


def _results(row: PointRow, columns: list[str], wanted: str | None) -> Iterator[tuple[str, str]]:
    """Each result in the row with its quantity. A row that states its quantity holds no other."""
    stated = row.cells.get("quantity")
    if stated is not None:
        stated = limits.one_of(stated.lower(), "quantity", (*QUANTITIES, "c0", "c1"))
    for column in columns:
        quantity = (stated or wanted) if column in _UNNAMED else column
        if quantity and quantity in _candidates(wanted) and stated in (None, quantity):
            yield quantity, row.cells[column]


def _case(row: PointRow, quantity: str, exact_inputs: bool) -> Case:
    name = ARGUMENTS.get(quantity)
    if name is None:
        return Case(quantity, row.point)
    text = row.cells.get(name) or row.cells.get("argument")
    if not text:
        raise InputError(f"the {quantity} needs a number in a column named {name}")
    case = Case.checked(quantity, **row.point.arguments(), **{name: text})
    return case if exact_inputs else case.at_doubles()


def _standard_error(row: PointRow, quantity: str) -> float | None:
    for name in (*_error_columns(quantity), *_error_columns(None)):
        if text := row.cells.get(name):
            if (se := nearest_double(text, name)) < 0:
                raise InputError(f"{name} is a standard error, so it cannot be {shown(text)}")
            return se
    return None


def _judge(cell: _Cell, allowed: Tolerance | None, reach: float) -> hints.Tried:
    case, text, se, line = cell
    regime = regime_of(case.point)
    answer = answer_in(text) if text else Answer.none("an empty cell")
    if allowed is None:
        if "x" in text.lower() or "/" in text:
            raise InputError(f"{shown(text)} has no last decimal digit to judge")
        finding = compare_printed(case, answer, regime, line)
        return finding, answer, Tolerance(0, finding.tolerance * abs(float(finding.expected)))
    if se is not None:
        allowed = allowed._replace(abs=min(allowed.abs + reach * se, sys.float_info.max))
    finding = judged(case, answer, allowed, regime, "file")
    return replace(finding, line=line, se=se), answer, allowed


def _gaps(table: PointFile, columns: list[str], left: Counter[str]) -> Iterator[Gap]:
    yield from (Gap("", note) for note in table.notes)
    yield from map(Gap, table.passed_over)
    is_export = _EXPORTED & set(map(column_key, table.unused))
    known = {"proven", *(COLUMNS[max(COLUMNS)] if is_export else ())}
    others = [*table.unused, *(name for name in _UNNAMED if name in table.columns)]
    if names := [shown(k) for k in others if k not in columns and column_key(k) not in known]:
        listed = ", ".join(names[:_LISTED]) + ", ..." * (len(names) > _LISTED)
        yield Gap(f"the column{'s' * (len(names) > 1)} {listed}")
    if count := left["other"]:
        yield Gap(f"{counted(count, 'row')} of another quantity")
    if count := left["outside"]:
        results = counted(count, "result")
        note = f"The audit left out {results} outside the domain, or for another estimator."
        yield Gap(f"{results} outside the domain asked for", note)
    if count := left["empty"]:
        cells = counted(count, "empty cell")
        yield Gap(cells, f"The audit left out {cells}.")
