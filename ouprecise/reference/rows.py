"""One line of values.csv, in any format version. docs/reference.md is its specification.

Nothing here depends on today's limits of the domain, since a stored row must always open.
"""

import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ouprecise.core import limits
from ouprecise.core.enclosure import Enclosure, decimal_context
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import exact, exact_text
from ouprecise.core.point import STATIONARY, AnyPoint, ARPoint, Point
from ouprecise.core.value import Value
from ouprecise.reference.entries import ARGUMENTS, QUANTITIES, Entry, Request

_FIRST_INPUTS: tuple[str, ...] = ("estimator", "lam", "T", "alpha", "sigma", "y0")
INPUTS = {1: _FIRST_INPUTS, 2: (*_FIRST_INPUTS, "steps", "scheme", "phi")}  # by format version
INPUTS[3] = (*INPUTS[2], "statistic")
INPUTS[4] = (*INPUTS[3], "records")
COLUMNS = {
    version: (
        "id",
        "regime",
        "quantity",
        *inputs,
        "argument",
        "value",
        "error",
        "method",
        "agreed",
        "crc32",
    )
    for version, inputs in INPUTS.items()
}
HEADERS = {version: ",".join(columns) for version, columns in COLUMNS.items()}
PROVEN, CONFIRMED = "proven", "confirmed"

_COUNT = re.compile(r"[1-9][0-9]{0,8}")
_STEPS = re.compile(r"[1-9][0-9]{0,30}")
_VALUE = re.compile(r"0|-?[1-9](\.[0-9]+)?e[+-][0-9]{1,17}")
# A label needs no quotes in a CSV file, and no spreadsheet takes it for a formula.
_LABEL = re.compile(r"\w([\w .:/()<>=+-]{0,58}[\w.)+-])?")


class Outcome(NamedTuple):
    """What was established for one request, as it is stored."""

    value: str
    method: str
    agreed: int


def value_text(value: Value) -> str:
    """The correctly rounded digits, in scientific notation."""
    number = Decimal(str(value))
    return f"{number:.{value.digits - 1}e}" if number else "0"


def error_text(value: str) -> str:
    """Half a unit in the last place of a stored value."""
    if value == "0":
        return "0"
    mantissa, _, exponent = value.partition("e")
    return f"5e{int(exponent) - len(mantissa.partition('.')[2]) - 1:+d}"


def check_label(label: object) -> str:
    if not isinstance(label, str) or not _LABEL.fullmatch(label):
        raise InputError(
            "a regime must be a label of up to 60 characters that starts with a letter or a digit "
            f"and has no punctuation but . : / ( ) < > = + - _, not {shown(label)}"
        )
    return label


def version_for(requests: Iterable[Request]) -> int:
    """The first format that holds these requests, which the most programs can read."""
    return max((_first_version(request.point) for request in requests), default=1)


def _first_version(point: AnyPoint) -> int:
    stated = point.arguments().keys()
    has_columns = min(version for version, names in INPUTS.items() if stated <= set(names))
    if point.is_t_ratio and point.steps:  # A reader of version 3 would reject the row.
        return 4
    return max(has_columns, 2 if point.estimator == "trend" else 1)


def request_cells(request: Request, version: int) -> list[str]:
    """The cells from `quantity` to `argument`."""
    inputs = request.point.arguments()
    argument = "" if request.argument is None else exact_text(request.argument)
    return [request.quantity, *(inputs.get(name, "") for name in INPUTS[version]), argument]


def row_cells(number: int, request: Request, outcome: Outcome, version: int) -> list[str]:
    """All the cells but the checksum."""
    value, method, agreed = outcome
    found = [value, error_text(value), method, str(agreed)]
    return [str(number), request.regime, *request_cells(request, version), *found]


def outcome_of(entry: Entry) -> Outcome:
    method = PROVEN if entry.value.proven else CONFIRMED
    return Outcome(value_text(entry.value), method, entry.agreed)


def sealed(cells: Sequence[str]) -> str:
    """Join cells into a line that ends in its own checksum."""
    text = ",".join(cells)
    return f"{text},{zlib.crc32(text.encode()):08x}"


def is_intact(line: str) -> bool:
    return sealed([line.rpartition(",")[0]]) == line


def row_id(line: str) -> int | None:
    first = line.partition(",")[0]
    return int(first) if _COUNT.fullmatch(first) else None


def parse_row(line: str, version: int) -> Entry:
    """Read a line, without regard to its checksum, or raise an `InputError` with the cause."""
    cells = line.split(",")
    if len(cells) != len(COLUMNS[version]):
        raise InputError(f"it has {len(cells)} of {len(COLUMNS[version])} cells")
    number, regime, quantity, *inputs, argument, value, error, method, agreed, _ = cells
    for name, cell, good in (
        ("id", number, _COUNT.fullmatch(number)),
        ("regime", regime, _LABEL.fullmatch(regime)),
        ("quantity", quantity, quantity in QUANTITIES),
        ("estimator", inputs[0], inputs[0] in limits.ESTIMATORS),
        ("argument", argument, bool(argument) == (quantity in ARGUMENTS)),
        ("value", value, _VALUE.fullmatch(value)),
        ("method", method, method in (PROVEN, CONFIRMED)),
        ("agreed", agreed, _COUNT.fullmatch(agreed)),
    ):
        if not good:
            raise InputError(f"its {name} cannot be {shown(cell)}")
    if error != error_text(value):
        raise InputError(f"its error, {shown(error)}, is not half a unit in the value's last place")
    return Entry(
        regime,
        quantity,
        _point(*inputs),
        _number(argument, "argument") if argument else None,
        _value(value, error, int(agreed), method == PROVEN),
        int(agreed),
    )


_number = lru_cache(maxsize=4096)(exact)


@lru_cache(maxsize=16)
def _point(
    estimator: str,
    lam: str,
    T: str,
    alpha: str,
    sigma: str,
    y0: str,
    steps: str = "",
    scheme: str = "",
    phi: str = "",
    statistic: str = "",
    records: str = "",
) -> AnyPoint:
    start: Fraction | None = None if y0 == STATIONARY else _number(y0, "y0")
    level = _number(alpha, "alpha"), _number(sigma, "sigma"), start, estimator
    if (steps or phi) and not _STEPS.fullmatch(steps):
        raise InputError(f"its steps cannot be {shown(steps)}")
    if scheme not in (limits.SCHEMES if steps and not phi else [""]):
        raise InputError(f"its scheme cannot be {shown(scheme)}")
    if phi and (lam or T or estimator not in limits.LAMBDA_ESTIMATORS):
        raise InputError("it has phi, so it cannot have lam, T or an estimator of alpha")
    if level[1] <= 0 or (not phi and _number(T, "T") <= 0):
        raise InputError("its T and sigma must be positive")
    if statistic not in ("", limits.T_RATIO):
        raise InputError(f"its statistic cannot be {shown(statistic)}")
    if records and (not _STEPS.fullmatch(records) or statistic):
        raise InputError(f"its records cannot be {shown(records)}")
    pooled = int(records or 1)
    statistic = statistic or limits.ESTIMATE
    if phi:
        return ARPoint(_number(phi, "phi"), int(steps), *level, pooled, statistic)
    point = Point(_number(lam, "lam"), _number(T, "T"), *level, records=pooled)
    point = replace(point, statistic=statistic)
    return replace(point, steps=int(steps), scheme=scheme) if steps else point


def _value(text: str, error: str, agreed: int, proven: bool) -> Value:
    if text == "0":
        return Value(Enclosure(Decimal(0), Decimal(0)), agreed, proven)
    size, half = Decimal(text).copy_abs(), Decimal(error)
    digits = size.as_tuple().digits
    context = decimal_context(len(digits) + 3)
    # Just below a power of ten the decimals are ten times as dense, so less rounds up to it.
    below = context.scaleb(half, -1) if digits[0] == 1 and not any(digits[1:]) else half
    low, high = context.subtract(size, below), context.add(size, half)
    if text.startswith("-"):
        low, high = high.copy_negate(), low.copy_negate()
    return Value(Enclosure(low, high), len(digits), proven)
