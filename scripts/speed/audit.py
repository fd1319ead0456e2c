"""A default audit of the float64 engine, from a cold start."""

from collections.abc import Iterator
from functools import partial

from ouprecise import fast
from ouprecise.accuracy import audit
from speed.baseline import Baseline, Row, seconds


def measure(baseline: Baseline) -> Iterator[Row]:
    for estimator in ("known-mean", "unknown-mean"):
        taken = seconds(partial(_audit, estimator))
        measured = f"{taken:.0f} s, or {taken / baseline.seconds:.0f} baseline points"
        yield Row(f"Audit of `fast.bias`, {estimator}", measured, "under a minute", taken < 60)


def _audit(estimator: str) -> str:
    """The text is part of the work, since it needs the condition numbers."""
    return str(audit(fast.bias, "bias", estimator=estimator))
