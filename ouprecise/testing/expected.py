"""True values for tests: a stored one if a strategy handed out its point, else a fresh one."""

from collections.abc import Iterable
from decimal import Decimal

from ouprecise.accuracy import truth
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.golden import Stored

_stored: dict[Case, Decimal] = {}


def remember(entries: Iterable[Stored]) -> None:
    _stored.update((entry.case, entry.true) for entry in entries if entry.true is not None)


def expected(case: Case, digits: int = truth.LEAST_DIGITS) -> Decimal:
    """Fresh values are cached, so a call while drawing takes the cost out of the test's time."""
    return _stored[case] if case in _stored else truth.true_value(case, digits)
