"""The exact bias and MSE at one point, beside every approximation that is defined there."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice

from flint import arb

from ouprecise.core.documentation import documented
from ouprecise.core.errors import PrecisionError
from ouprecise.core.establish import Result, establish
from ouprecise.core.exact import Number
from ouprecise.core.limits import Engine, LambdaEstimator, Scheme
from ouprecise.core.precision import flint_precision
from ouprecise.core.value import Value
from ouprecise.engines.precise import establish_on
from ouprecise.laws import Law, law_of
from ouprecise.regimes import catalogue, rows, scaled
from ouprecise.regimes.rows import Row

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
class SampledApproximation(Approximation):
    """A formula for a continuous record, used on a sampled one. Its error has two parts.

    With C for the continuous record's true value, `sampling_error` is (C − exact)/|exact| and
    `own_error` is (formula − C)/|exact|. They add up to `relative_error`, and are given as it is.
    """

    __module__ = "ouprecise.regimes"

    sampling_error: Value | None
    own_error: Value | None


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
    lam: Number | None = None,
    T: Number | None = None,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    phi: Number | None = None,
    order: int = 2,
    digits: int = 30,
    engine: Engine = "auto",
) -> Comparison:
    """The exact bias and MSE of an estimator of λ, and the error of each approximation.

    `order` is where both series are cut. With `phi` and `steps` in place of `lam` and `T`, the
    estimate is that of φ.

    >>> two_over_T = compare("0.1", 175, y0=1).approximations["leading", "bias"]
    >>> print(two_over_T, two_over_T.relative_error, two_over_T.correct_digits)
    ~0.011429 0.00746 2
    """
    point = rows.checked_point(
        scheme,
        lam=lam,
        T=T,
        alpha=alpha,
        sigma=sigma,
        y0=y0,
        estimator=estimator,
        steps=steps,
        phi=phi,
    )
    law = law_of(point, digits, engine)
    table = _Table(law, scaled.checked_order(order, law.engine))
    errors = table.establish_errors()
    values = establish_on(law.engine, table.values, law.digits)

    approximations: dict[tuple[str, str], Approximation] = {}
    for row, value in zip(table.rows, values, strict=True):
        error, *parts = errors[row]
        correct = max(0, -Decimal(str(error)).adjusted() - 1) if error else law.digits
        text = rows.formula_text(row, point, table.order)
        kind = SampledApproximation if parts else Approximation
        approximations[row.name, row.quantity] = kind(
            row.name, row.quantity, text, value, error, min(correct, law.digits), *parts
        )
    bias, mse = table.exact
    return Comparison(bias, mse, approximations)


class _Table:
    """Each row's value and errors. The errors need more bits, so they go first."""

    def __init__(self, law: Law, order: int) -> None:
        self.law, self.order = law, order
        self.exact = law.moments(scaled.QUANTITIES)
        # No error is relative to a bias that is 0, as that of `known-mean` is at φ = 0.
        self.rows = [row for row in rows.rows_at(law.point) if self.exact[row.order - 1]]
        self.bits = 0

    def establish_errors(self) -> dict[Row, list[Value | None]]:
        """For each row, its relative error and then any parts of it. None is below 10^−digits."""
        law = self.law
        if law.is_slow("bias"):
            found = establish(
                self._errors, _ERROR_DIGITS, proven=False, for_float=False, attempts=4
            )
        else:
            found = establish_on(law.engine, self._errors, _ERROR_DIGITS)
        each = (error or None for error in found)
        return {row: list(islice(each, 3 if self._has_parts(row) else 1)) for row in self.rows}

    def values(self, bits: int) -> list[Result]:
        self.bits = max(self.bits, bits)
        return [self._value(row) for row in self.rows]

    def _errors(self, bits: int) -> list[Result]:
        digits = self.law.digits
        self.bits = bits + math.ceil(digits * math.log2(10))
        errors = []
        with flint_precision(self.bits + 32):
            both = self._exact_balls(bits)
            for row in self.rows:
                exact, formula = both[row.order - 1], catalogue.as_ball(self._value(row))
                differences = [formula - exact]
                if self._has_parts(row):
                    continuous = catalogue.as_ball(self._value(row._replace(name=rows.CONTINUOUS)))
                    differences += [continuous - exact, formula - continuous]
                errors += [difference / abs(exact) for difference in differences]
            return [Fraction(0) if abs(e) < arb(10) ** -digits else e for e in errors]

    def _exact_balls(self, bits: int) -> list[arb]:
        """A double integral is not done again while the first has the bits that are asked for."""
        law = self.law
        if not law.is_slow("bias"):
            return rows.exact_moments(law.point, law.engine, self.bits)
        balls = [arb(value.lower).union(arb(value.upper)) for value in self.exact]
        if all(ball.rel_accuracy_bits() >= bits for ball in balls):
            return balls
        return rows.exact_moments(law.point, law.engine, bits)

    def _has_parts(self, row: Row) -> bool:
        return self.law.point.steps is not None and row.ignores_sampling

    def _value(self, row: Row) -> arb | Fraction:
        return rows.approximate(row, self.law.point, self.order, self.law.engine, self.bits)
