"""Audits from a cold start: of engines, of a fitter, of a simulator and of a simulated sample."""

import math
import os
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ouprecise import audit_fitter, audit_sample, audit_simulator, fast, simulate
from ouprecise.accuracy import audit
from ouprecise.core.floats import Floats
from ouprecise.core.parallel import cores
from speed.baseline import Baseline, Row, seconds


def measure(baseline: Baseline) -> Iterator[Row]:
    row = partial(_on_the_clock, baseline)
    default = partial(audit, fast.bias, "bias")
    yield row("A default audit of `fast.bias`", default, 40)
    yield row("The same, for `unknown-mean`", partial(default, estimator="unknown-mean"), None)
    formula = partial(audit, _large_t, "bias", scheme="log", rel=0.05, samples=200)
    yield row("Audit of a `log` formula at 5%: 200 sampled points, and the search", formula, 200)
    yield row("`audit_fitter`", partial(audit_fitter, _fit), 60)
    yield row("`audit_simulator`", partial(audit_simulator, _simulate), 60)

    y = simulate(1, 6, 24, paths=100_000, seed=0)
    phi = (y[:, :-1] * y[:, 1:]).sum(axis=1) / (y[:, :-1] ** 2).sum(axis=1)
    # No slip explains the second, which makes it the slowest kind.
    for kind, estimates in (("sound", 4 * (1 - phi)), ("failing", 4 * (1 - phi) + 0.1)):
        taken = seconds(partial(audit_sample, estimates, 1, 6, steps=24, scheme="euler"))
        measured = f"{taken:.1f} s, or {taken / baseline.seconds:.0f} baseline points"
        yield Row(f"`audit_sample`, 100,000 estimates, {kind}", measured, "under 5 s", taken < 5)


def _on_the_clock(
    baseline: Baseline, work: str, run: Callable[[], object], most: float | None
) -> Row:
    """Wall time, since an audit uses every core. The report's text is part of the work."""
    began = time.perf_counter()
    used_before = _processor_seconds()
    str(run())
    taken = time.perf_counter() - began
    used = _processor_seconds() - used_before
    points = taken / baseline.seconds
    measured = (
        f"{taken:.1f} s on {cores()} cores, or {points:.0f} baseline points; "
        f"{used / baseline.seconds:.0f} of processor time"
    )
    return Row(work, measured, f"at most {most}", points <= most) if most else Row(work, measured)


def _processor_seconds() -> float:
    """Of this process, and of its children that have ended. Windows does not count those."""
    return sum(os.times()[:4])


def _large_t(lam: float, T: float, steps: int) -> float:
    return 2 / T


def _fit(y: Floats, dt: float) -> float:
    before = y[:-1] - y[:-1].mean()
    after = y[1:] - y[1:].mean()
    return -math.log(before @ after / (before @ before)) / dt


def _simulate(lam: float, sigma: float, dt: float, steps: int, seed: int) -> list[float]:
    phi = math.exp(-lam * dt)
    deviation = sigma * math.sqrt(-math.expm1(-2 * lam * dt) / (2 * lam))
    y = [0.0]
    for shock in np.random.default_rng(seed).normal(size=steps).tolist():
        y.append(phi * y[-1] + deviation * shock)
    return y
