"""Audit a file of results, from any language or from a printed table."""

from collections.abc import Iterator, Sequence
from decimal import Context, Decimal, InvalidOperation

from ouprecise.accuracy import truth
from ouprecise.accuracy.case import QUANTITIES, Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, compare
from ouprecise.accuracy.printed import compare_printed
from ouprecise.accuracy.report import Report
from ouprecise.accuracy.spans import regime_of
from ouprecise.accuracy.subject import Answer, answer_of
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError, shown
from ouprecise.core.exact import exact
from ouprecise.core.parallel import progress
from ouprecise.files.header import column_key
from ouprecise.files.points import PointFile, PointRow, read_points
from ouprecise.files.writing import PathLike
from ouprecise.reference.entries import ARGUMENTS
from ouprecise.reference.rows import COLUMNS

# Headers that do for any quantity. An exported reference set has the true values under the second.
_UNNAMED = ("result", "value")
_EXPORTED = {"error", "method", "agreed"}  # Together they mark such a file.


def audit_file(
    path: PathLike, quantity: str | None, domain: Domain, rel: float | None, exact_inputs: bool
) -> Report:
    """Judge every result in the file: against `rel`, or as printed if that is None."""
    defaults: dict[str, object] = {"estimator": domain.estimator or "known-mean"}
    if domain.steps and domain.steps.low == domain.steps.high:
        defaults["steps"] = int(domain.steps.low)
    if domain.scheme:
        defaults["scheme"] = domain.scheme
    table = read_points(
        path,
        results=(*_candidates(quantity), *_UNNAMED, *_arguments(quantity)),
        labels=("quantity",),
        defaults=defaults,
        doubles=not exact_inputs,
    )
    columns = _result_columns(table, quantity)
    findings, outside, empty = [], 0, 0
    for row in progress(table.rows, len(table.rows), "audit", "row"):
        try:
            for name, text in _cells(row, columns, quantity):
                case = _case(row, name, exact_inputs)
                if not domain.admits(case, regime_of(case.point)):
                    outside += 1
                elif rel is None and not text:
                    empty += 1
                else:
                    findings.append(_judge(case, text, rel, row.line))
        except (InputError, PrecisionError) as error:
            raise type(error)(f"{table.name}, line {row.line}: {error}") from None
    meaning = "the number as written" if exact_inputs else "the double nearest to it"
    notes = [f"Results are read from {' and '.join(columns)}. Each input stands for {meaning}."]
    notes += [*domain.notes, *table.notes]
    if outside:
        notes.append(f"Results outside the estimator or domain asked for, not compared: {outside}.")
    if empty:
        notes.append(f"Empty cells, not compared: {empty}.")
    return Report(table.name, rel, None, tuple(findings), tuple(notes))


def _candidates(quantity: str | None) -> Sequence[str]:
    return [quantity] if quantity else QUANTITIES


def _arguments(quantity: str | None) -> list[str]:
    names = [ARGUMENTS[name] for name in _candidates(quantity) if name in ARGUMENTS]
    return [*names, "argument"] if names else []


def _result_columns(table: PointFile, quantity: str | None) -> list[str]:
    if named := [name for name in _candidates(quantity) if name in table.columns]:
        return named
    for name in _UNNAMED:
        if name in table.columns:
            if name == "value":
                _refuse_to_audit_the_reference(table)
            if quantity or "quantity" in table.columns:
                return [name]
            raise InputError(f"{table.name}: say which quantity the column {name} holds")
    wanted = ", ".join(_candidates(quantity))
    raise InputError(f"{table.name} has no column of results: name it {wanted} or result")


def _refuse_to_audit_the_reference(table: PointFile) -> None:
    """With results added to an export under some other name, `value` would be its own judge."""
    headings = {column_key(heading): heading for heading in table.unused}
    added = [headings[key] for key in headings if key not in COLUMNS[2]]
    if added and headings.keys() >= _EXPORTED:
        raise InputError(
            f"{table.name}: the column value holds the reference values; "
            f"if {shown(added[0])} holds your results, name it result"
        )


def _cells(row: PointRow, columns: list[str], wanted: str | None) -> Iterator[tuple[str, str]]:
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


def _judge(case: Case, text: str, rel: float | None, line: int) -> Finding:
    regime = regime_of(case.point)
    try:
        answer = Answer(_decimal(text), text) if text else Answer.none("an empty cell")
    except InvalidOperation:  # a hex float or a fraction
        if rel is None:
            raise InputError(f"{shown(text)} has no last decimal digit to judge") from None
        answer = answer_of(exact(text, case.quantity))._replace(text=text)
    if rel is None:
        return compare_printed(case, answer, regime, line)
    true = truth.true_value(case, truth.digits_for(rel))
    return compare(case, answer, true, rel, regime, "file", line)


def _decimal(text: str) -> Decimal:
    return Decimal(text, Context(traps=[InvalidOperation]))
