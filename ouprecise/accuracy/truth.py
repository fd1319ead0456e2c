"""True values and condition numbers, from the precise engines alone."""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.measure import LEAST_DIGITS, WIDE
from ouprecise.accuracy.spans import saturated
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.point import ARPoint, Point
from ouprecise.core.value import Value
from ouprecise.laws import law_of

_STEP = Fraction(1, 2**18)  # relative, for the differences behind the condition number


def as_decimal(value: Value) -> Decimal:
    return Decimal(str(value))


@lru_cache(maxsize=20_000)
def true_value(case: Case, digits: int = LEAST_DIGITS) -> Decimal:
    """The true value, correctly rounded to `digits` digits."""
    return as_decimal(law_of(case.point, digits).value(case.quantity, case.argument))


def condition_number(case: Case, true: Decimal) -> float:
    """Σ |∂ log f / ∂ log v| over v = λT, x₀² and the argument. NaN where there is none."""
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
    """Whether this is a bias that changes sign: a sampled record's, or an explosive fitted one."""
    point, fitted = case.point, limits.REGRESSORS.get(case.point.estimator)
    explosive = bool(fitted and (point.x2 or point.records > 1)) and point.u < 0
    return case.quantity == "bias" and fitted is not None and (explosive or point.steps is not None)


def allowance(case: Case, condition: float) -> float:
    """The factor on the tolerance: above 1 only beside a zero of such a bias.

    Away from a zero an explosive bias falls like exp(−|λT|), and the condition number stays below
    10 + 2|λT|, or 10 if λ ≥ 0. Whatever exceeds that comes from cancellation.
    """
    if not may_vanish(case) or math.isnan(condition):
        return 1.0
    return max(1.0, condition / (10 + 2 * max(0, -saturated(case.point.u))))


def _neighbours(case: Case) -> Iterator[tuple[Case, float]]:
    """Each variable in turn moved towards zero, which stays within the domain."""
    point, shrink = case.point, 1 - _STEP
    tiny = point.y0 is None and point.u < 1  # A stationary start's limit on λT is the lower one.
    factor = 1 + _STEP if tiny else shrink
    if point.u and isinstance(point, Point):
        yield case.moved(lam=point.lam * factor), 1.0
    elif point.u and isinstance(point, ARPoint):
        distance = 1 - abs(point.phi)
        size = abs(point.phi) * shrink if 2 * distance > 1 else 1 - distance * factor
        yield case.moved(phi=size if point.phi > 0 else -size), 1.0
    if point.y0 is not None and point.y0 != point.alpha:
        yield case.moved(y0=point.alpha + (point.y0 - point.alpha) * shrink), 0.5
    if case.argument:
        yield case._replace(argument=case.argument * shrink), 1.0


@lru_cache(maxsize=4_000)
def _rough_value(case: Case) -> Decimal:
    return case.law.rough(case.quantity, case.argument)
