"""Bias and MSE on the two precise engines."""

import itertools
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import ouprecise as ou
from ouprecise.core.limits import LAMBDA_ESTIMATORS, LambdaEstimator
from speed.baseline import TABLE_POINTS, Baseline, Row, at_most_points, naive_moments, seconds

_MEMORY_PROBE = """
import random, resource, sys
import ouprecise as ou
rng = random.Random(1)
for count in (1000, 9000):
    for _ in range(count):
        u = rng.choice([rng.uniform(-10, 10), 10 ** rng.uniform(-10, 15)])
        estimator = rng.choice(["known-mean", "unknown-mean"])
        ou.moments(u, 1, y0=10 ** rng.uniform(-3, 3), estimator=estimator)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def measure(baseline: Baseline) -> Iterator[Row]:
    for estimator, least in zip(LAMBDA_ESTIMATORS, (120, 90), strict=False):
        ratio = _beside_baseline(estimator)
        work = f"Arb, {estimator}, the table's points"
        yield Row(work, f"{ratio:.0f} times faster", f"at least {least}", ratio >= least)

    times = [(seconds(partial(ou.moments, **point)), point) for point in _hard_points()]
    taken, point = max(times, key=lambda pair: pair[0])
    where = ", ".join(f"{name}={value}" for name, value in point.items() if name != "T")
    yield at_most_points(f"Arb, worst of {len(times)} hard points ({where})", taken, baseline, 10)

    for estimator in LAMBDA_ESTIMATORS[:2]:
        long = partial(ou.moments, **TABLE_POINTS[0], estimator=estimator, digits=1000)
        yield at_most_points(f"Arb, {estimator}, 1,000 digits", seconds(long), baseline, 4)

    yield at_most_points("mpmath engine, the table's points", _on_mpmath(), baseline, 2)

    early, late = map(float, _python("-c", _MEMORY_PROBE).split())
    measured = f"{early:.0f} MB after 1,000, {late:.0f} MB after all"
    flat = late < min(200, early * 1.2)
    yield Row("Memory over 10,000 points", measured, "flat, under 200 MB", flat)

    command = "-m ouprecise moments --lam 0.01 --T 50 --alpha -1 --y0 1"
    ratio = statistics.median(
        _wall(*command.split()) / _wall("-c", "import mpmath, flint") for _ in range(9)
    )
    yield Row("The moments command", f"{ratio:.2f} times the imports", "at most 3", ratio <= 3)


def _beside_baseline(estimator: LambdaEstimator) -> float:
    """Point by point in turn, so that a change in the machine's speed touches both alike."""

    def printed(point: dict[str, Any]) -> str:
        found = ou.moments(**point, estimator=estimator)
        return f"{found.bias} {found.mse}"

    naive = ours = 0.0
    for point in TABLE_POINTS:
        naive += seconds(partial(naive_moments, **point))
        ours += seconds(partial(printed, point), 5)
    return naive / ours


def _on_mpmath() -> float:
    calls = [partial(ou.moments, **point, engine="mpmath") for point in TABLE_POINTS]
    return sum(map(seconds, calls)) / len(calls)


def _hard_points() -> Iterator[dict[str, Any]]:
    """The domain's corners, and the explosive ridge where two distant scales both matter."""
    starts = ("0", "0.001", "0.1", "0.3", "0.5", "0.7", "0.9", "1", "1.1", "1.5", "30", "1e6")
    for estimator, least in (("known-mean", -1000), ("unknown-mean", -250)):
        for lam, y0 in itertools.product((least, least // 2, -30, "1e-300", "1e15"), starts):
            yield {"estimator": estimator, "lam": lam, "T": 1, "y0": y0}
        for tiny in ("1e-300", "1e-60", "1e-30"):
            yield {"estimator": estimator, "lam": tiny, "T": 1, "y0": "stationary"}


def _python(*arguments: str) -> str:
    return subprocess.check_output([sys.executable, *arguments], text=True)


def _wall(*arguments: str) -> float:
    began = time.perf_counter()
    _python(*arguments)
    return time.perf_counter() - began
