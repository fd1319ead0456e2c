"""`Tolerance`: an error that is allowed, or one that was reached."""

from decimal import ROUND_CEILING
from fractions import Fraction
from typing import NamedTuple

from ouprecise.core.enclosure import decimal_context
from ouprecise.core.errors import InputError, PrecisionError, shown
from ouprecise.core.exact import Number, nearest_double

DEFAULT_REL = 1e-11  # that of an audit, so that a default engine passes a default audit


class Tolerance(NamedTuple):
    """As in an audit, a result may be within either error. One of the two may be 0."""

    rel: float
    abs: float

    @classmethod
    def checked(cls, rel: Number | None, absolute: Number | None) -> "Tolerance":
        if rel is None and absolute is None:
            return cls(DEFAULT_REL, 0.0)
        found = cls(
            0.0 if rel is None else nearest_double(rel, "rel"),
            0.0 if absolute is None else nearest_double(absolute, "abs"),
        )
        if not 0 <= found.rel < 1:
            raise InputError(f"rel must be at least 0 and below 1, not {shown(rel)}")
        if found.abs < 0:
            raise InputError(f"abs must be at least 0, not {shown(absolute)}")
        if not any(found):
            raise InputError("rel or abs must be above 0, and large enough for a float64")
        return found

    def at(self, size: Fraction | float) -> Fraction:
        """The error allowed where the true value has that size."""
        return max(Fraction(self.rel) * abs(Fraction(size)), Fraction(self.abs))

    def times(self, share: Fraction) -> "Tolerance":
        """Both errors times `share`, rounded up to two digits."""
        return Tolerance(*(_rounded_up(share * Fraction(each)) for each in self))

    def reached(self, share: Fraction) -> "Tolerance":
        """What to state of an engine that uses a `share` of this tolerance, which is below 1."""
        return Tolerance(*map(min, self.times(share), self))

    def unmet(self, share: Fraction, why: str) -> PrecisionError:
        """The refusal, if the best engine would use that `share` of this tolerance."""
        best = self.times(share)
        return PrecisionError(f"{self} cannot be met: {why}. The best that can is {best}")

    def __str__(self) -> str:
        given = self._asdict().items()
        return " with ".join(f"{name} = {value!r}" for name, value in given if value)


def _rounded_up(number: Fraction) -> float:
    number *= 1 + Fraction(1, 2**50)  # The nearest double may be below the decimal.
    return float(decimal_context(2, ROUND_CEILING).divide(number.numerator, number.denominator))
