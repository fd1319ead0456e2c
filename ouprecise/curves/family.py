"""`Family`: the laws along one curve. They differ only in u = λT, or only in φ."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.point import STATIONARY, AnyPoint, ARPoint, Point, is_stationary, step_count
from ouprecise.laws import Law, law_of
from ouprecise.models import Continuous
from ouprecise.models.sampled import Autoregression

ORDERS = {"bias": 1, "mse": 2}

_ZERO, _ONE = Fraction(0), Fraction(1)


@dataclass(frozen=True)
class Family:
    """One continuous record of length 1 along u, or, given `steps`, an AR(1) record along φ.

    A *position* is a value of u or of φ.
    """

    estimator: str
    x2: Fraction | None  # the start's square, or None if it is stationary
    steps: int | None = None

    @classmethod
    def checked(cls, estimator: object, x2: Number, steps: Number | None = None) -> "Family":
        return cls(
            limits.one_of(estimator, "estimator", limits.LAMBDA_ESTIMATORS),
            _start_square(x2),
            None if steps is None else step_count(steps),
        )

    @property
    def variable(self) -> str:
        return "u" if self.steps is None else "phi"

    def law(self, position: Fraction, digits: int = 30) -> Law:
        y0 = None if self.x2 is None else _ZERO
        point: AnyPoint
        if self.steps is None:
            point = _Continuous(position, _ONE, _ZERO, _ONE, y0, self.estimator, square=self.x2)
        else:
            point = _Sampled(position, self.steps, _ZERO, _ONE, y0, self.estimator, square=self.x2)
        return law_of(point, digits)

    def start_precision(self, position: Fraction) -> Fraction:
        """The p in a stationary start's density, √(p/π)·exp(−p·X₀²)."""
        return position if self.steps is None else self.steps * (1 - position**2) / 2

    def can_prove(self, order: int) -> bool:
        """Whether the moment of twice that order exists, as the likelihood bound needs."""
        needed = limits.fewest_steps(self.estimator, self.x2, 2 * order)
        return self.steps is None or bool(self.steps >= needed)

    def check(self, low: Fraction, high: Fraction, order: int) -> None:
        """Refuse a range that leaves the domain, or a moment that the proof does not reach."""
        y0 = STATIONARY if self.x2 is None else 1 if self.x2 else 0
        for end in (low, high):
            if self.steps is None:
                Point.checked(end, 1, y0=y0, estimator=self.estimator)
            else:
                ARPoint.checked(end, self.steps, y0=y0, estimator=self.estimator)
        law = self.law(low)
        if type(law.model) not in (Continuous, Autoregression):
            raise InputError("a curve is for one continuous record or one AR(1) record only")
        law.require_moment(order)
        if not self.can_prove(order):
            needed = limits.fewest_steps(self.estimator, self.x2, 2 * order)
            raise InputError(
                f"the proof of this curve needs moment {2 * order} of the estimate, and so at "
                f"least {needed} steps, not {self.steps}; the functions of ou.ar1 prove single "
                "points"
            )


def _start_square(x2: Number) -> Fraction | None:
    if is_stationary(x2):
        return None
    try:
        square = exact(x2, "x2")
    except InputError as error:
        raise InputError(f"{error} (or x2 may be '{STATIONARY}')") from None
    if not 0 <= square <= limits.X2_MAX:
        raise InputError(
            f"x2 is the start's square, and must be between 0 and {limits.X2_MAX:.0e}, "
            f"not {brief(square)}"
        )
    return square


# A rational x₀² need not have a rational root, so these points hold the square in place of y0.


@dataclass(frozen=True)
class _Continuous(Point):
    square: Fraction | None = field(kw_only=True)

    @cached_property
    def x2(self) -> Fraction | None:
        return self.square


@dataclass(frozen=True)
class _Sampled(ARPoint):
    square: Fraction | None = field(kw_only=True)

    @cached_property
    def x2(self) -> Fraction | None:
        return self.square
