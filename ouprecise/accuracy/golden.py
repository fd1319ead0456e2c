"""The golden set, as cases that a float64 subject can be given."""

import contextlib
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from ouprecise import reference
from ouprecise.accuracy.case import STORED_AS, Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.measure import LEAST_DIGITS
from ouprecise.accuracy.spans import regime_of
from ouprecise.accuracy.truth import as_decimal, true_value
from ouprecise.core.errors import InputError
from ouprecise.reference.storage import Shipped

_seen: dict[Case, Decimal] = {}


class StoredCase(NamedTuple):
    case: Case
    regime: str
    true: Decimal | None  # None for another quantity, or if rounding to doubles moved the point


def stored(quantity: str, domain: Domain) -> list[StoredCase]:
    """The golden set's cases in the domain, at the doubles that a subject will be given."""
    units = (domain.fixed.get("alpha"), domain.fixed.get("sigma"))
    entries = _golden(_set_for(domain), quantity, domain.estimator, *units)
    return [entry for entry in entries if domain.admits(entry.case, entry.regime)]


def _set_for(domain: Domain) -> Shipped:
    if domain.t_ratio:
        return "critical-values" if domain.steps else "t-ratio"
    if domain.is_pooled:
        return "pooled"
    return "sampled" if domain.steps else "trend" if domain.estimator == "trend" else "continuous"


def expected(case: Case, digits: int = LEAST_DIGITS) -> Decimal:
    """A stored value if `stored` has come across this case, else a fresh one."""
    return _seen[case] if case in _seen else true_value(case, digits)


@lru_cache(maxsize=32)
def _golden(
    shipped: Shipped,
    quantity: str,
    estimator: str | None,
    alpha: Fraction | None,
    sigma: Fraction | None,
) -> list[StoredCase]:
    found = []
    for entry in _shipped(shipped).select(quantity=STORED_AS[quantity], estimator=estimator):
        written = _in_units(Case(quantity, entry.point, entry.argument), alpha, sigma)
        with contextlib.suppress(InputError):  # The change of units may have left the doubles.
            case = written.at_doubles()
            is_stored = case == written and entry.quantity == quantity
            true = as_decimal(entry.value) if is_stored else None
            regime = entry.regime if entry.regime == "paper" else regime_of(case.point)
            found.append(StoredCase(case, regime, true))
    _seen.update((entry.case, entry.true) for entry in found if entry.true is not None)
    return found


def _in_units(case: Case, alpha: Fraction | None, sigma: Fraction | None) -> Case:
    """An estimate of λ does not depend on Y's origin and unit, so any subject can use the value."""
    point = case.point
    if not point.estimates_lambda or (alpha is None and sigma is None):
        return case
    alpha, sigma = point.alpha if alpha is None else alpha, sigma or point.sigma
    if point.y0 is not None:
        case = case.moved(y0=alpha + (point.y0 - point.alpha) * sigma / point.sigma)
    return case.moved(alpha=alpha, sigma=sigma)


@cache
def _shipped(name: Shipped) -> reference.ReferenceSet:
    return reference.load(shipped=name)
