"""A default audit of the float64 engine, from a cold start, and that of a simulated sample."""

from collections.abc import Iterator
from functools import partial

from ouprecise import audit_sample, fast, simulate
from ouprecise.accuracy import audit
from ouprecise.core.limits import LAMBDA_ESTIMATORS, LambdaEstimator
from speed.baseline import Baseline, Row, seconds


def measure(baseline: Baseline) -> Iterator[Row]:
    for estimator in LAMBDA_ESTIMATORS[:2]:
        taken = seconds(partial(_audit, estimator))
        measured = f"{taken:.0f} s, or {taken / baseline.seconds:.0f} baseline points"
        yield Row(f"Audit of `fast.bias`, {estimator}", measured, "under a minute", taken < 60)
    y = simulate(1, 6, 24, paths=100_000, seed=0)
    phi = (y[:, :-1] * y[:, 1:]).sum(axis=1) / (y[:, :-1] ** 2).sum(axis=1)
    # No slip explains the second, which makes it the slowest kind.
    for kind, estimates in (("sound", 4 * (1 - phi)), ("failing", 4 * (1 - phi) + 0.1)):
        taken = seconds(partial(audit_sample, estimates, 1, 6, steps=24, scheme="euler"))
        measured = f"{taken:.1f} s, or {taken / baseline.seconds:.0f} baseline points"
        yield Row(f"`audit_sample`, 100,000 estimates, {kind}", measured, "under 5 s", taken < 5)


def _audit(estimator: LambdaEstimator) -> str:
    """The text is part of the work, since it needs the condition numbers."""
    return str(audit(fast.bias, "bias", estimator=estimator))
