"""The exact bias and MSE at one point, beside every approximation that is defined there."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flint import arb

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import PrecisionError
from ouprecise.core.establish import Result
from ouprecise.core.exact import Number
from ouprecise.core.limits import Engine, LambdaEstimator
from ouprecise.core.point import Point
from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.core.value import Value
from ouprecise.engines.precise import establish_on
from ouprecise.regimes import catalogue, scaled

_ERROR_DIGITS = 3


@dataclass(frozen=True)
class Approximation:
    """What a formula gives for the bias or the MSE, and how far off that is.

    It is deliberately not a number. `formula_value` holds the formula's own value, whose digits
    are not those of the exact quantity. `relative_error` is (formula − exact)/|exact|, to three
    digits, or None if its size is below 10^−digits. `correct_digits` is the largest n, from 0 to
    `digits`, for which that size is below 10^−n.
    """

    __module__ = "ouprecise.regimes"

    name: str
    quantity: str
    formula: str
    formula_value: Value
    relative_error: Value | None
    correct_digits: int

    def __str__(self) -> str:
        """Mark the value as approximate, and stop it soon after its correct digits."""
        shown = min(self.correct_digits + 3, self.formula_value.digits)
        try:
            return f"~{self.formula_value:.{shown}g}"
        except PrecisionError:  # The bounds straddle a tie of this shorter rounding.
            return f"~{self.formula_value}"


@dataclass(frozen=True)
class Comparison:
    """The exact `bias` and `mse`, and `approximations[name, quantity]`."""

    __module__ = "ouprecise.regimes"

    bias: Value
    mse: Value
    approximations: dict[tuple[str, str], Approximation]

    @property
    def proven(self) -> bool:
        return self.bias.proven and self.mse.proven


@documented(order="how many terms after the first both series keep.")
def compare(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    order: int = 2,
    digits: int = 30,
    engine: Engine = "auto",
) -> Comparison:
    """The exact bias and MSE of an estimator of λ, and the error of each approximation.

    `order` is where both series are cut.

    >>> two_over_T = compare("0.1", 175, y0=1).approximations["leading", "bias"]
    >>> print(two_over_T, two_over_T.relative_error, two_over_T.correct_digits)
    ~0.011429 0.00746 2
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, limits.LAMBDA_ESTIMATORS)
    engine, digits = limits.engine_and_digits(engine, digits)
    order = scaled.checked_order(order, engine)
    table = _Table(point, order, engine, digits)
    errors = establish_on(engine, table.errors, _ERROR_DIGITS)
    bias, mse, *values = establish_on(engine, table.values, digits)
    keys = [(name, quantity) for name in table.names for quantity in scaled.QUANTITIES]
    approximations = {
        key: Approximation(
            *key,
            catalogue.formula(*key, scaled.record_at(point), order),
            value,
            error or None,
            min(digits, max(0, -Decimal(str(error)).adjusted() - 1)) if error else digits,
        )
        for key, value, error in zip(keys, values, errors, strict=True)
    }
    return Comparison(bias, mse, approximations)


class _Table:
    """The exact pair, then each approximation's. The errors need more bits, so they go first."""

    def __init__(self, point: Point, order: int, engine: str, digits: int) -> None:
        self.point, self.order, self.engine, self.digits = point, order, engine, digits
        self.names = catalogue.names_at(scaled.record_at(point))
        self.bits = 0

    def errors(self, bits: int) -> list[Result]:
        """Each relative error, or an exact zero for one that is below 10^−digits."""
        self.bits = bits + math.ceil(self.digits * math.log2(10))
        with flint_precision(self.bits + 32):
            exact, *others = (list(map(catalogue.as_ball, pair)) for pair in self._pairs())
            errors = [(pair[k] - exact[k]) / abs(exact[k]) for pair in others for k in (0, 1)]
            return [Fraction(0) if abs(e) < arb(10) ** -self.digits else e for e in errors]

    def values(self, bits: int) -> list[Result]:
        self.bits = max(self.bits, bits)
        return [
            number / (scale if isinstance(number, Fraction) else to_ball(scale))
            for pair in self._pairs()
            for number, scale in zip(pair, (self.point.T, self.point.T**2), strict=True)
        ]

    def _pairs(self) -> list[catalogue.Pair]:
        model = scaled.record_at(self.point)
        entries = (catalogue.CATALOGUE[name] for name in self.names)
        return [
            scaled.moments(model, self.engine, self.bits),
            *(entry.evaluate(model, self.order, self.engine, self.bits) for entry in entries),
        ]
