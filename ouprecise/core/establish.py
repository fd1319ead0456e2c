"""The one retry loop: compute, see whether the digits are settled, and try harder if not."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeAlias

import flint
from flint import arb

from ouprecise.core.enclosure import Enclosure
from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import flint_precision
from ouprecise.core.value import Value

Result: TypeAlias = arb | Fraction | Enclosure

LEAST_DIGITS = 18  # enough for float(value)
# With 10 spare bits, about one result in a few hundred straddles a rounding boundary.
_EXTRA_BITS = (10, 42, 106, 234, 490, 1002, 2026, 4074)
ATTEMPTS = len(_EXTRA_BITS)


class TieError(PrecisionError):
    """The value is known well, so another way of computing it would not help."""


def establish(
    compute: Callable[[int], Sequence[Result]],
    digits: int,
    *,
    proven: bool,
    attempts: int = ATTEMPTS,
    for_float: bool = True,
    extra_bits: Sequence[int] = _EXTRA_BITS,
) -> list[Value]:
    """Call `compute(bits)` with a rising goal until `digits` digits of each result are settled.

    `compute` should aim at a relative error of 2^−bits. It runs under the precision lock, with
    flint a little above that goal. Its balls are proofs or error estimates, as `proven` says.
    If `for_float`, the nearest double is settled too. Each attempt has the next of `extra_bits`
    beyond those of the digits.
    """
    carried = max(digits, LEAST_DIGITS if for_float else 1)
    values, is_tie, may_be_zero = None, False, False
    for extra in extra_bits[:attempts]:
        bits = math.ceil(carried * math.log2(10)) + extra
        try:
            with flint_precision(bits + 32):
                results = compute(bits)
                enclosures = [_enclose(result, places_for(bits)) for result in results]
        except PrecisionError as error:
            if is_tie:
                break
            if may_be_zero:  # Fewer digits would not help.
                raise PrecisionError(
                    "the result could not be told from zero within the limit on work"
                ) from error
            raise
        may_be_zero = any(map(_straddles_zero, results))
        tight = [each for each in enclosures if each and each.is_tight(carried)]
        is_tie |= len(tight) == len(enclosures)  # unless their digits are settled
        found = [Value(each, digits, proven) for each in tight if each.rounded(digits) is not None]
        if len(found) == len(enclosures):
            values = found
            # Settle float(value) too. Only a number midway between two doubles never does.
            if not for_float or all(float(a) == float(b) for a, b in tight):
                break
    if values is not None:
        return values
    if is_tie:
        raise TieError(
            f"could not establish {digits} digits: the result lies on a rounding boundary, or too "
            "close to one; ask for one more digit"
        )
    raise PrecisionError(
        f"could not establish {digits} digits, even with {extra} bits to spare: "
        "the result is too close to zero, or its evaluation is unstable"
    )


def settled(ball: arb, digits: int) -> Value | None:
    """The `Value` of a proven ball that cannot be made tighter, if `establish` would stop at it."""
    enclosure = Enclosure.of_ball(ball, places_for(flint.ctx.prec))
    if not enclosure or not enclosure.is_tight(max(digits, LEAST_DIGITS)):
        return None
    if enclosure.rounded(digits) is None or float(enclosure.low) != float(enclosure.high):
        return None
    return Value(enclosure, digits, proven=True)


def places_for(bits: int) -> int:
    """Enough decimal places that converting a `bits`-bit result adds no visible width."""
    return math.ceil(bits * math.log10(2)) + 10


def _straddles_zero(result: Result) -> bool:
    return isinstance(result, arb) and result.is_finite() and result.lower() < 0 < result.upper()


def _enclose(result: Result, places: int) -> Enclosure | None:
    if isinstance(result, Enclosure):
        return result
    if isinstance(result, Fraction):
        return Enclosure.of_rational(result, places)
    return Enclosure.of_ball(result, places)
