"""`Taylor`: a function on a short interval, enclosed by a ball and by its Taylor series.

A ball alone is too wide by a multiple of the interval's width, so it could never show that a
formula is right to ten digits. The series can. It is absent where the function may not be smooth.
All of this needs flint's series to have `TERMS` terms.
"""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb, arb_series

# The remainder then shrinks 4,000 times with each halving of the interval.
TERMS = 13

_OfSeries = Callable[[arb_series], arb_series]

SMOOTH: dict[str, _OfSeries] = {
    **{
        name: getattr(arb_series, name)
        for name in (
            *("exp", "log", "sqrt", "rsqrt", "sin", "cos", "tan", "asin", "acos", "atan"),
            *("erf", "erfc", "gamma", "rgamma", "lgamma"),
        )
    },
    "expm1": lambda x: x.exp() - 1,
    "log1p": lambda x: (x + 1).log(),
    "sinh": lambda x: (x.exp() - (-x).exp()) / 2,
    "cosh": lambda x: (x.exp() + (-x).exp()) / 2,
    "tanh": lambda x: 1 - 2 * ((x + x).exp() + 1).inv(),
}
# Arb's own bounds for these are poor on a wide ball, so they are taken at its ends.
_RISING = ("exp", "expm1", "log", "log1p", "sqrt", "tanh", "atan", "erf")


class Taylor(NamedTuple):
    ball: arb  # holds every value. Unless it is finite, the function may not even be defined.
    at_middle: arb_series | None = None
    anywhere: arb_series | None = None  # holds the series about each point of the interval

    @classmethod
    def constant(cls, ball: arb) -> "Taylor":
        series = arb_series([ball], prec=TERMS)
        return cls(ball, series, series)

    @classmethod
    def variable(cls, middle: arb, ball: arb) -> "Taylor":
        return cls(ball, arb_series([middle, 1], prec=TERMS), arb_series([ball, 1], prec=TERMS))

    def coefficients(self) -> list[arb] | None:
        """Of a polynomial in x − middle that holds it. The last is Lagrange's remainder."""
        if self.at_middle is None or self.anywhere is None:
            return None
        if min(self.at_middle.prec, self.anywhere.prec) < TERMS:  # A lost term would read as 0.
            return None
        found = [self.at_middle[j] for j in range(TERMS - 1)] + [self.anywhere[TERMS - 1]]
        return found if all(each.is_finite() for each in found) else None

    def plus(self, other: "Taylor") -> "Taylor":
        return _made(self.ball + other.ball, lambda x, y: x + y, self, other)

    def negated(self) -> "Taylor":
        return _made(-self.ball, lambda x: -x, self)

    def times(self, other: "Taylor") -> "Taylor":
        if other is self:  # A square is not negative, though the product of two balls may be.
            ball = _between(self.ball.abs_lower() ** 2, self.ball.abs_upper() ** 2)
        else:
            ball = self.ball * other.ball
        return _made(ball, lambda x, y: x * y, self, other)

    def reciprocal(self) -> "Taylor":
        return _made(1 / self.ball, arb_series.inv, self)

    def power(self, count: int) -> "Taylor":
        if count < 0:
            return self.power(-count).reciprocal()
        if count == 0:
            return Taylor.constant(arb(1) if self.ball.is_finite() else arb("nan"))
        result = self
        for digit in f"{count:b}"[1:]:
            result = result.times(result)
            if digit == "1":
                result = result.times(self)
        return result

    def absolute(self) -> "Taylor":
        if self.ball >= 0:
            return self
        if self.ball <= 0:
            return self.negated()
        return Taylor(_between(arb(0), self.ball.abs_upper()))

    def larger(self, other: "Taylor") -> "Taylor":
        if not (self.ball.is_finite() and other.ball.is_finite()):
            return UNDEFINED
        if self.ball >= other.ball:
            return self
        return other if other.ball >= self.ball else Taylor(self.ball.max(other.ball))

    def through(self, name: str) -> "Taylor":
        """One of the `SMOOTH` functions of this one."""
        function = getattr(arb, name)
        if name in _RISING:
            ball = function(self.ball.lower()).union(function(self.ball.upper()))
        else:
            ball = function(self.ball)
        return _made(ball, SMOOTH[name], self)


UNDEFINED = Taylor(arb("nan"))


def _made(ball: arb, operation: Callable[..., arb_series], *operands: Taylor) -> Taylor:
    if not (ball.is_finite() and all(each.ball.is_finite() for each in operands)):
        return UNDEFINED
    if any(each.anywhere is None for each in operands):
        return Taylor(ball)
    try:
        at_middle = operation(*(each.at_middle for each in operands))
        anywhere = operation(*(each.anywhere for each in operands))
    except (ValueError, ZeroDivisionError):  # flint will not divide by a ball around zero.
        return Taylor(ball)
    return Taylor(ball, at_middle, anywhere)


def _between(low: arb, high: arb) -> arb:
    """For two numbers that are not negative: a ball around both that does not dip below 0."""
    return low.union(high).nonnegative_part()
