"""An interval with decimal ends: the form in which a result leaves an engine."""

import math
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_CEILING,
    ROUND_FLOOR,
    ROUND_HALF_DOWN,
    ROUND_HALF_EVEN,
    ROUND_HALF_UP,
    Context,
    Decimal,
)
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from ouprecise.core.errors import PrecisionError

_MAX_EXPONENT = MAX_EMAX // 10


@lru_cache(maxsize=64)
def decimal_context(digits: int, rounding: str = ROUND_HALF_EVEN) -> Context:
    """A context of our own, so that the caller's decimal settings play no part."""
    return Context(digits, rounding, MIN_EMIN, MAX_EMAX, capitals=1, clamp=0, flags=[], traps=[])


class Enclosure(NamedTuple):
    """low ≤ the number ≤ high. Decimal ends keep an exact tie, such as 0.125, exact."""

    low: Decimal
    high: Decimal

    @classmethod
    def of_ball(cls, ball: arb, places: int) -> "Enclosure | None":
        """Enclose a ball, or return None if it is not finite."""
        if not ball.is_finite():
            return None
        middle, radius, exponent = ball.mid_rad_10exp(places)
        if abs(exponent) > _MAX_EXPONENT:
            if ball.rel_accuracy_bits() < 1:
                return None
            raise PrecisionError(
                f"the result's decimal exponent is beyond ±{_MAX_EXPONENT + 1:.0e}, "
                "the most that a Value holds"
            )
        return cls(*(Decimal(f"{end}e{exponent}") for end in (middle - radius, middle + radius)))

    @classmethod
    def of_rational(cls, number: Fraction, places: int) -> "Enclosure":
        top, bottom = Decimal(number.numerator), Decimal(number.denominator)
        down, up = _outward(places)
        return cls(down.divide(top, bottom), up.divide(top, bottom))

    def ball(self) -> arb:
        """A ball around the interval, at flint's current precision."""
        return arb(str(self.low)).union(arb(str(self.high)))

    def plus(self, other: "Enclosure", places: int) -> "Enclosure":
        down, up = _outward(places)
        return Enclosure(down.add(self.low, other.low), up.add(self.high, other.high))

    def sqrt(self, places: int) -> "Enclosure":
        """Enclose the square root of a number that is not negative. An exact root stays exact."""
        return Enclosure(_roots(self.low, places)[0], _roots(self.high, places)[1])

    def tie_rules(self) -> tuple[str, str]:
        """How to round each end: a tie goes inwards, or to even if the number is that tie."""
        if self.low == self.high:
            return ROUND_HALF_EVEN, ROUND_HALF_EVEN
        return (
            ROUND_HALF_UP if self.low > 0 else ROUND_HALF_DOWN,
            ROUND_HALF_DOWN if self.high > 0 else ROUND_HALF_UP,
        )

    def rounded(self, digits: int) -> Decimal | None:
        """The nearest decimal of `digits` digits, if it is the same for the whole interval."""
        low_rule, high_rule = self.tie_rules()
        low = decimal_context(digits, low_rule).plus(self.low)
        return low if low == decimal_context(digits, high_rule).plus(self.high) else None

    def is_tight(self, digits: int) -> bool:
        """Whether the relative width is at most 10^−digits."""
        context = decimal_context(5, ROUND_CEILING)
        width = context.subtract(self.high, self.low)
        return context.scaleb(width, digits) <= self.low.copy_abs()


def _outward(places: int) -> tuple[Context, Context]:
    return decimal_context(places, ROUND_FLOOR), decimal_context(places, ROUND_CEILING)


def _roots(number: Decimal, places: int) -> tuple[Decimal, Decimal]:
    if number <= 0:
        return Decimal(0), Decimal(0)
    context = decimal_context(2 * places + len(number.as_tuple().digits) + 4)
    shift = places - number.adjusted() // 2
    square = context.scaleb(number, 2 * shift)
    below = math.isqrt(int(square))
    above = below if below * below == square else below + 1
    return context.scaleb(below, -shift), context.scaleb(above, -shift)
