"""A limit on all the work that goes into one result, however many searches and retries it takes.

Work is counted in evaluations of a transform at a low precision, and not in seconds. So a call
succeeds or fails alike on every machine.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import flint

from ouprecise.core.errors import PrecisionError


@dataclass
class _Budget:
    left: float
    complaint: str


_budgets: ContextVar[tuple[_Budget, ...]] = ContextVar("budgets", default=())


@contextmanager
def work_limit(most: float, complaint: str) -> Iterator[None]:
    """Within this, `spend` raises a `PrecisionError` once the work passes `most`. Limits nest."""
    token = _budgets.set((*_budgets.get(), _Budget(most, complaint)))
    try:
        yield
    finally:
        _budgets.reset(token)


def work_of(evaluations: int) -> float:
    """At flint's precision. Up to about 500 bits, Python's own overhead is most of the cost."""
    return float(evaluations * (1 + (flint.ctx.prec / 500) ** 1.6))


def spend(evaluations: int) -> None:
    work = work_of(evaluations)
    for budget in _budgets.get():
        budget.left -= work
        if budget.left < 0:
            raise PrecisionError(budget.complaint)
