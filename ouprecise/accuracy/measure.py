"""The one error measure, in decimal arithmetic that neither overflows nor underflows."""

import math
import sys
from decimal import Decimal
from typing import NamedTuple

from ouprecise.core.enclosure import decimal_context
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, exact, nearest_double

WIDE = decimal_context(50)
SMALLEST_NORMAL = Decimal.from_float(sys.float_info.min)
DEFAULT_REL = 1e-11
LEAST_REL = 1e-30
DEFAULT_LEVEL = 0.001  # the chance that a sound simulation fails
LEAST_DIGITS = 20  # of a true value: a thousandth of an ulp or better
LOOSE = 1e-6  # From this relative error up, the rounding of doubles plays no part.


class Error(NamedTuple):
    relative: float
    ulps: float


EXACT = Error(0.0, 0.0)
UNBOUNDED = Error(math.inf, math.inf)


class Tolerance(NamedTuple):
    """An answer passes if it is within either of these errors."""

    rel: float
    abs: float = 0.0

    @classmethod
    def checked(cls, rel: Number | None, abs: Number | None) -> "Tolerance":
        absolute = 0.0 if abs is None else nearest_double(abs, "abs")
        if absolute < 0:
            raise InputError(f"abs is an absolute error such as 1e-4, not {shown(abs)}")
        if rel is None:
            return cls(DEFAULT_REL, absolute)
        return cls(0.0 if absolute and not exact(rel, "rel") else checked_rel(rel), absolute)

    @property
    def digits(self) -> int:
        """Enough digits that the true value's own error plays no part."""
        return max(LEAST_DIGITS, math.ceil(-math.log10(self.rel or LEAST_REL)) + 5)

    @property
    def is_loose(self) -> bool:
        """Whether a few digits of a true value may be enough for a verdict."""
        return self.rel >= LOOSE or self.abs > 0

    def __str__(self) -> str:
        return " or ".join(f"{k} = {v:g}" for k, v in zip(self._fields, self, strict=True) if v)


def measure(got: Decimal, true: Decimal) -> Error:
    """|got − true| over max(|true|, the smallest normal double), and over the spacing of doubles.

    NaN is unboundedly wrong. So is infinity, unless the true value rounds to that infinity.

    >>> measure(Decimal(1 + 2**-52), Decimal(1))
    Error(relative=2.220446049250313e-16, ulps=1.0)
    """
    if got.is_nan():
        return UNBOUNDED
    if got.is_infinite():
        return EXACT if float(got) == float(true) else UNBOUNDED
    gap, size = WIDE.subtract(got, true).copy_abs(), max(true.copy_abs(), SMALLEST_NORMAL)
    return Error(ratio(gap, size), ratio(gap, _spacing(size)))


def ratio(top: Decimal, bottom: Decimal) -> float:
    """A quotient of sizes. It stays finite, since infinity stands for having no answer."""
    return min(float(WIDE.divide(top, bottom)), sys.float_info.max)


def correct_digits(relative: float) -> float:
    """−log₁₀ of a relative error, and never below zero."""
    return max(0.0, -math.log10(relative)) if relative else math.inf


def checked_rel(rel: object) -> float:
    number = exact(rel, "rel")
    if not LEAST_REL / 2 < number <= 1 or float(number) < LEAST_REL:
        raise InputError(
            f"rel is a relative error such as 1e-12, from {LEAST_REL} to 1, not {shown(rel)}"
        )
    return float(number)


def checked_level(level: object) -> float:
    number = exact(level, "level")
    if not 0.999e-12 < number <= 0.5:
        raise InputError(
            f"level is the chance of a false alarm, from 1e-12 to 0.5, not {shown(level)}"
        )
    return float(number)


def _spacing(size: Decimal) -> Decimal:
    """The gap between the doubles on either side of `size`, which is normal or too large."""
    nearest = min(float(size), sys.float_info.max)
    below = nearest if Decimal.from_float(nearest) <= size else math.nextafter(nearest, 0)
    return Decimal.from_float(math.ulp(below))
