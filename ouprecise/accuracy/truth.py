"""True values and condition numbers, from the precise engines alone."""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.measure import WIDE
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.core.value import Value
from ouprecise.engines.precise import ENGINES
from ouprecise.models import model_of
from ouprecise.quantities import bias_mse

LEAST_DIGITS = 20  # A thousandth of an ulp or better.

_STEP = Fraction(1, 2**18)  # relative, for the differences behind the condition number
_ROUGH_BITS = 26


def digits_for(rel: float) -> int:
    """Enough digits that the true value's own error plays no part at this tolerance."""
    return max(LEAST_DIGITS, math.ceil(-math.log10(rel)) + 5)


def as_decimal(value: Value) -> Decimal:
    return Decimal(str(value))


@lru_cache(maxsize=20_000)
def true_value(case: Case, digits: int = LEAST_DIGITS) -> Decimal:
    """The true value, correctly rounded to `digits` digits."""
    if case.argument is None:
        function = bias_mse.bias if case.quantity == "bias" else bias_mse.mse
    else:
        from ouprecise.quantities import distribution

        function = getattr(distribution, case.quantity)
    return as_decimal(function(**case.arguments(), digits=digits))  # type: ignore[arg-type]


def condition_number(case: Case, true: Decimal) -> float:
    """Σ |∂ log f / ∂ log v| over v = λT, x² and the argument. NaN where there is none."""
    if not true:
        return math.nan
    try:
        changes = [
            weight * abs(float(WIDE.subtract(WIDE.divide(_rough_value(moved), true), 1)))
            for moved, weight in _neighbours(case)
        ]
    except (InputError, PrecisionError):
        return math.nan
    return round(sum(changes) / float(_STEP), 2)  # The differences resolve no more.


def may_vanish(case: Case) -> bool:
    """Whether this is the explosive `unknown-mean` bias, which changes sign along a curve."""
    u, x2, fitted = case.point.u, case.point.x2, limits.REGRESSORS.get(case.point.estimator)
    return case.quantity == "bias" and bool(fitted and x2) and u < 0


def allowance(case: Case, condition: float) -> float:
    """The factor on the tolerance: above 1 only beside the zero of that bias.

    Away from the zero the bias falls like exp(−|λT|), and its condition number stays below
    10 + 2|λT|. Whatever exceeds that comes from cancellation.
    """
    if not may_vanish(case) or math.isnan(condition):
        return 1.0
    return max(1.0, condition / (10 + 2 * abs(float(case.point.u))))


def _neighbours(case: Case) -> Iterator[tuple[Case, float]]:
    """Each variable in turn moved towards zero, which stays within the domain."""
    point, shrink = case.point, 1 - _STEP
    if point.lam:
        stationary = point.y0 is None  # Its limit on λT is the lower one.
        tiny = stationary and point.u < 1
        yield case.moved(lam=point.lam * (1 + _STEP if tiny else shrink)), 1.0
    if point.y0 is not None and point.y0 != point.alpha:
        yield case.moved(y0=point.alpha + (point.y0 - point.alpha) * shrink), 0.5
    if case.argument:
        yield case._replace(argument=case.argument * shrink), 1.0


@lru_cache(maxsize=4_000)
def _rough_value(case: Case) -> Decimal:
    """About eight digits. A `Value` never has fewer than 18, which cost several times more."""
    if case.argument is not None or not case.point.estimates_lambda:
        return true_value(case)
    order = 1 if case.quantity == "bias" else 2
    for bits in (_ROUGH_BITS, 2 * _ROUGH_BITS):
        with flint_precision(bits + 32):
            (moment,) = ENGINES["arb"].error_moments(model_of(case.point), [order], bits)
            ball = moment / to_ball(case.point.T**order)
            if ball.is_finite() and ball.rel_accuracy_bits() >= _ROUGH_BITS - 2:
                middle, _, exponent = ball.mid_rad_10exp(15)
                return Decimal(f"{middle}e{exponent}")
    return true_value(case)
