"""True values and condition numbers, from the precise engines alone."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from ouprecise.accuracy import log_series
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.measure import LEAST_DIGITS, WIDE
from ouprecise.accuracy.spans import saturated
from ouprecise.core import limits
from ouprecise.core.enclosure import Enclosure
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.point import ARPoint, Point
from ouprecise.core.value import Value
from ouprecise.laws import law_of

_STEP = Fraction(1, 2**18)  # relative, for the differences behind the condition number
_LONG_STEP = Fraction(1, 2**7)  # Differences over it need only a few digits,
_LONG_STEP_ERROR = 2  # and give a condition number near 10 to within this.
# Of T·bias against λT, near a zero. It is about −1 where the estimate no longer follows λ. This
# bound is not proven, but a steeper slope could only withhold an allowance, and never grant one.
_MOST_SLOPE = 2.5
_ROUGH_DIGITS = 8
# The digits asked of a slow law, in turn. Its bounds are some three digits closer than that.
_FEW_DIGITS = (2, 7)
_MOST_REMEMBERED = 20_000

_remembered: dict[tuple[Case, int], Decimal] = {}


def as_decimal(value: Value) -> Decimal:
    return Decimal(str(value))


def true_value(case: Case, digits: int = LEAST_DIGITS) -> Decimal:
    """The true value, correctly rounded to `digits` digits."""
    true = remembered(case, digits)
    if true is None:
        law = law_of(case.point, digits)
        # `value` would compute the MSE along with a bias.
        is_bias = case.quantity == "bias"
        value = law.error_moment(1) if is_bias else law.value(case.quantity, case.argument)
        true = as_decimal(value)
        remember(case, digits, true)
    return true


def remembered(case: Case, digits: int) -> Decimal | None:
    return _remembered.get((case, digits))


def remember(case: Case, digits: int, true: Decimal) -> None:
    """Keep a true value for later audits. Another process may have computed it."""
    if len(_remembered) >= _MOST_REMEMBERED:
        _remembered.clear()
    _remembered[case, digits] = true


def is_slow(case: Case) -> bool:
    """Whether the true value is a double integral, of which each digit is dear."""
    return case.law.is_slow(case.quantity)


def has_few_digits(case: Case) -> bool:
    """Whether the usual digits of a true value would take minutes, as for a sampled t-ratio."""
    return case.law.digits < LEAST_DIGITS


def closing_in(case: Case) -> Iterator[Enclosure]:
    """Ever closer bounds on a slow true value, short of its full digits. They are not proven."""
    by_series = _by_series(case)
    reached = 0
    if by_series and by_series.is_tight(_FEW_DIGITS[0] + 2):
        reached = max(digits for digits in _FEW_DIGITS if by_series.is_tight(digits + 2))
        yield by_series
    for digits in _FEW_DIGITS:
        if digits > reached and (bounds := _by_law(case, digits)):
            yield bounds


def middle(bounds: Enclosure) -> Decimal:
    return WIDE.divide(WIDE.add(bounds.low, bounds.high), 2)


def condition_number(case: Case, true: Decimal | None = None) -> float:
    """Σ |∂ log f / ∂ log v| over v = λT, x₀² and the argument. NaN where there is none.

    `true`, if it is given, must have eight digits or more.
    """
    try:
        true = _rough_value(case) if true is None else true
        change = _sensitivity(true, _neighbours(case, _STEP), _rough_value)
    except (InputError, PrecisionError):
        return math.nan
    return round(change / float(_STEP), 2)  # The differences resolve no more.


def may_vanish(case: Case) -> bool:
    """Whether this is a bias that changes sign: a sampled record's, or an explosive fitted one."""
    point, fitted = case.point, limits.REGRESSORS.get(case.point.estimator)
    explosive = bool(fitted and (point.x2 or point.records > 1)) and point.u < 0
    return case.quantity == "bias" and fitted is not None and (explosive or point.steps is not None)


def allowance(case: Case, condition: float) -> float:
    """The factor on the tolerance: above 1 only beside a zero of such a bias.

    Whatever exceeds the usual condition number comes from cancellation.
    """
    if not may_vanish(case) or math.isnan(condition):
        return 1.0
    return max(1.0, condition / _usual_condition(case))


def is_far_from_zero(case: Case, true: Decimal) -> bool:
    """Whether a few digits show that a slow bias has no allowance. `true` needs only three."""
    usual = _usual_condition(case)
    neighbours = dict(_neighbours(case, _LONG_STEP))
    point = case.point
    size = abs(WIDE.multiply(true, WIDE.divide(*point.scale.as_integer_ratio())))  # T·|bias|
    steepest = Decimal(_MOST_SLOPE * abs(saturated(point.u)))
    from_speed = 0.0
    if 2 * steepest < size * Decimal(usual):  # Moving λT cannot take the bias near zero.
        from_speed = float(WIDE.divide(steepest, size))
        neighbours = {
            each: weight for each, weight in neighbours.items() if each.point.u == point.u
        }
    try:
        from_others = _sensitivity(true, neighbours.items(), _first_value) / float(_LONG_STEP)
    except (InputError, PrecisionError):
        return False
    return from_speed + from_others < usual - _LONG_STEP_ERROR


def _usual_condition(case: Case) -> float:
    """Its bound away from a zero, where an explosive bias falls like exp(−|λT|)."""
    return 10 + 2 * max(0, -saturated(case.point.u))


def _sensitivity(
    true: Decimal, neighbours: Iterable[tuple[Case, float]], value_at: Callable[[Case], Decimal]
) -> float:
    """The weighted sum of the relative changes from `true` to each neighbour's value."""
    if not true:
        return math.nan
    return sum(
        weight * abs(float(WIDE.subtract(WIDE.divide(value_at(moved), true), 1)))
        for moved, weight in neighbours
    )


def _neighbours(case: Case, step: Fraction) -> Iterator[tuple[Case, float]]:
    """Each variable in turn moved towards zero, which stays within the domain."""
    point, shrink = case.point, 1 - step
    tiny = point.y0 is None and point.u < 1  # A stationary start's limit on λT is the lower one.
    factor = 1 + step if tiny else shrink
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
    by_series = _by_series(case)
    if by_series and by_series.is_tight(_ROUGH_DIGITS):
        return middle(by_series)
    return case.law.rough(case.quantity, case.argument)


def _first_value(case: Case) -> Decimal:
    bounds = next(closing_in(case), None)
    return middle(bounds) if bounds else _rough_value(case)


_by_series = lru_cache(maxsize=4_000)(log_series.enclosure)


@lru_cache(maxsize=4_000)
def _by_law(case: Case, digits: int) -> Enclosure | None:
    """None if those digits cannot be settled, as on a rounding boundary."""
    with contextlib.suppress(PrecisionError):
        return law_of(case.point, digits).value(case.quantity, case.argument)._enclosure
    return None
