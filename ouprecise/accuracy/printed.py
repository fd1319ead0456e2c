"""Judge a printed number to its last digit."""

import math
from decimal import Decimal

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.finding import Finding, decimal_text
from ouprecise.accuracy.measure import LEAST_DIGITS, UNBOUNDED, WIDE, measure, ratio
from ouprecise.accuracy.subjects.answer import Answer
from ouprecise.accuracy.truth import is_slow, true_value
from ouprecise.core import limits
from ouprecise.core.enclosure import decimal_context
from ouprecise.core.errors import InputError, shown

_GUARDS = (8, 40)  # digits beyond the last printed one; the second is for what looks like a tie
_FEW = 4  # such digits, where each is dear


def compare_printed(case: Case, answer: Answer, regime: str, line: int) -> Finding:
    """A cell is right if the true value lies within half a unit of its last digit."""
    least, guards = (_FEW, (_FEW, *_GUARDS)) if is_slow(case) else (LEAST_DIGITS, _GUARDS)
    cell, true = answer.number, true_value(case, least)
    if not cell.is_finite():
        expected = decimal_text(true)
        return Finding(
            case, regime, "file", answer.text, expected, *UNBOUNDED, 1.0, False, line, None, True
        )
    place = int(cell.as_tuple().exponent)
    # A cell of the wrong size is wrong however many digits it has.
    printed = min(true.adjusted() - place + 1, len(cell.as_tuple().digits) + 3)
    if printed + _GUARDS[-1] > limits.MAX_DIGITS["arb"]:
        raise InputError(f"{shown(answer.text)} has more digits than can be checked")
    half = Decimal((0, (5,), place - 1))
    for guard in guards:
        digits = max(least, printed + guard)
        true, context = true_value(case, digits), decimal_context(2 * digits + 10)
        gap = context.subtract(cell, true).copy_abs()
        if gap != half:
            break
    rounded = context.quantize(true, cell)
    size = true.copy_abs() or half
    return Finding(
        case,
        regime,
        "file",
        answer.text,
        decimal_text(true, digits),
        error=ratio(gap, size),
        ulps=measure(cell, true).ulps,
        tolerance=max(ratio(half, size), math.ulp(0)),
        passed=gap <= half,
        line=line,
        rounded=_like(answer.text, WIDE.plus(true) if rounded.is_nan() else rounded),
        _settled=True,
    )


def _like(cell: str, number: Decimal) -> str:
    """Write a number in the notation of the cell."""
    plain = "e" not in cell.lower() and abs(number.adjusted()) < 100
    return format(number if number else number.copy_abs(), "f" if plain else "e")
