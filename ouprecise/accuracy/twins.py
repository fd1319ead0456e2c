"""Try a failure again at T = σ = 1 and α = 0, with the same λT and the same start.

The law of an estimate depends on T, σ and α only through a shift and a unit. So the true value
at such a twin follows from the failure's own, and a twin that passes shows a fault of scale.
A subject is never called outside the user's bounds, so T is only as near 1 as they allow.
"""

import math
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction

from ouprecise.accuracy import speeds, truth
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, judged
from ouprecise.accuracy.measure import WIDE, Tolerance, measure
from ouprecise.accuracy.spans import ANY, regime_of, saturated
from ouprecise.accuracy.subjects.answer import Answer
from ouprecise.accuracy.subjects.subject import Subject
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.point import STATIONARY, AnyPoint, Point

# The power of the estimate's unit that each quantity has.
_POWERS = {"bias": 1, "rmse": 1, "mse": 2, "variance": 2, "quantile": 1, "pdf": -1}
# A twin's inputs are rounded to doubles. With a condition number of 4,096, that moves its value by:
_ROUNDING = 2.0**-41


class Aside:
    """Asks for cases that are not among the audit's points, so none counts as skipped."""

    def __init__(self, subject: Subject, foreseen: Iterable[Case]) -> None:
        """The `foreseen` cases go with the first batch, which saves a program one start."""
        self._subject = subject
        self._foreseen = list(foreseen)
        self._answers: dict[Case, Answer] = {}

    def answers(self, cases: Collection[Case]) -> dict[Case, Answer]:
        wanted = dict.fromkeys([*cases, *self._foreseen])
        self._foreseen = []
        if new := [case for case in wanted if case not in self._answers]:
            skipped = self._subject.skipped
            self._answers.update(self._subject.answers(new))
            self._subject.skipped = skipped
        return {case: self._answers[case] for case in cases if case in self._answers}


def of_scale_only(
    failures: Iterable[Finding], subject: Aside, domain: Domain, allowed: Tolerance
) -> list[Finding]:
    """The failures whose twins pass. The subject is asked once, for all of them."""
    twins = {f: twin for f in failures if (twin := twin_of(f._case, domain))}
    answers = subject.answers(twins.values())
    return [
        failure
        for failure, twin in twins.items()
        if twin in answers and _passes(failure, twin, answers[twin], allowed)
    ]


def twin_of(case: Case, domain: Domain, T: float = 1.0, volatility: float = 1.0) -> Case | None:
    """The case at that T and σ. None if it is its own twin, or if the domain holds none."""
    point, fixed = case.point, domain.fixed
    alpha, sigma = fixed.get("alpha", Fraction(0)), fixed.get("sigma", Fraction(volatility))
    moved = {"alpha": alpha, "sigma": sigma}
    length = point.length
    if isinstance(point, Point):
        length = length_of_twin(point, domain, T)
        moved |= {"lam": point.u / length, "T": length}
    if all(getattr(point, name) == value for name, value in moved.items()):
        return None
    if point.y0 is not None:
        distance = (point.y0 - point.alpha) * sigma / point.sigma
        moved["y0"] = alpha + distance * _root(length / point.length)
    twin = case.moved(**moved)
    if case.argument is not None and case.quantity != "quantile":
        twin = twin._replace(argument=_estimate_at(twin.point, point, case.argument))
    try:
        inputs = {
            name: STATIONARY if number is None else fixed.get(name, float(number))
            for name, number in twin.numbers().items()
        }
        if "lam" in inputs and "lam" not in fixed:  # Rounding may have taken it past a bound.
            inputs["lam"] = domain.lam.clamp(float(inputs["lam"]))
        checked = Case.checked(case.quantity, **inputs, **point.settings())
    except (InputError, OverflowError):
        return None
    if "y0" in fixed and moved["y0"] != fixed["y0"]:
        return None
    return checked if domain.admits(checked, regime_of(checked.point)) else None


def length_of_twin(point: Point, domain: Domain, T: float = 1.0) -> Fraction:
    """The length nearest to T that the domain allows at this λT."""
    lengths = domain.T
    if domain.lam != ANY:
        lengths = lengths.both(speeds.lengths_for(saturated(point.u), domain.lam))
    if lengths.is_empty or domain.fixed.keys() & {"lam", "T"}:
        return point.T
    return Fraction(lengths.clamp(T))


def _passes(failure: Finding, twin: Case, answer: Answer, allowed: Tolerance) -> bool:
    """By the failure's own true value, rescaled, unless that leaves the verdict in doubt."""
    true = _true_at(twin, failure)
    if math.isinf(float(true)) and isinstance(answer.raised, OverflowError):
        return True
    error = measure(answer.number, true).relative
    rel = allowed.rel * truth.allowance(failure._case, failure._condition or math.nan)
    absolute = Decimal.from_float(allowed.abs)
    tolerance = max(rel, float(WIDE.divide(absolute, true.copy_abs())) if true else 0.0)
    doubt = _doubt(failure, twin, true)
    if error + doubt <= tolerance:
        return True
    if math.isinf(error) or error > tolerance + doubt * (1 + error) + _ROUNDING:
        return False
    try:
        return judged(twin, answer, allowed, failure.regime, failure.source).passed
    except (InputError, PrecisionError):
        return False


def _doubt(failure: Finding, twin: Case, true: Decimal) -> float:
    """The relative error that the last digit of the failure's true value leaves in the twin's."""
    expected = Decimal(failure.expected)
    if not expected:
        return 0.0
    if not true:
        return math.inf
    last_digit = Decimal((0, (1,), int(expected.as_tuple().exponent)))
    spread = WIDE.multiply(last_digit, _factor(twin, failure._case))
    return float(WIDE.divide(spread, true.copy_abs()))


def _true_at(twin: Case, failure: Finding) -> Decimal:
    true, case = Decimal(failure.expected), failure._case
    if case.quantity == "quantile":
        return _decimal(_estimate_at(twin.point, case.point, Fraction(true)))
    return WIDE.multiply(true, _factor(twin, case))


def _factor(twin: Case, case: Case) -> Decimal:
    """What a change of the estimate's unit does to the quantity."""
    return _decimal((_unit(twin.point) / _unit(case.point)) ** _POWERS.get(case.quantity, 0))


def _estimate_at(twin: AnyPoint, point: AnyPoint, estimate: Fraction) -> Fraction:
    """The value of the estimate at the twin that matches this one at the point."""
    return _origin(twin) + (estimate - _origin(point)) * _unit(twin) / _unit(point)


def _unit(point: AnyPoint) -> Fraction:
    """1/T for an estimate of λ, and σ√T for one of α. A t-ratio and φ have none."""
    if not isinstance(point, Point) or point.is_t_ratio:
        return Fraction(1)
    return 1 / point.T if point.estimates_lambda else point.sigma * _root(point.T)


def _origin(point: AnyPoint) -> Fraction:
    return Fraction(0) if point.estimates_lambda else point.alpha


def _root(number: Fraction) -> Fraction:
    return Fraction(WIDE.sqrt(_decimal(number)))


def _decimal(number: Fraction) -> Decimal:
    return WIDE.divide(number.numerator, number.denominator)
