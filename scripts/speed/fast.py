"""The float64 engine, beside the Arb engine and `scipy.integrate.quad`."""

import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import quad

import ouprecise as ou
from ouprecise import fast
from speed.baseline import Baseline, Row, seconds

POINTS = 100_000
SAMPLE = 300  # of those points, for the methods that take one at a time

_MEMORY_PROBE = """
import resource, sys
import numpy as np
from ouprecise import fast
lam, T, y0 = np.random.default_rng(1).uniform((0, 10, -2), (1, 200, 2), (1_000_000, 3)).T
fast.mse(lam, T, y0=y0, estimator="unknown-mean")
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def measure(baseline: Baseline) -> Iterator[Row]:
    rng = np.random.default_rng(1)
    points: dict[str, Any] = {
        "lam": 10 ** rng.uniform(-2, 0, POINTS),
        "T": rng.uniform(10, 200, POINTS),
        "y0": rng.uniform(-2, 2, POINTS),
    }
    sample = [{name: float(column[i]) for name, column in points.items()} for i in range(SAMPLE)]

    for estimator in ("known-mean", "unknown-mean"):
        for quick, precise in ((fast.bias, ou.bias), (fast.mse, ou.mse)):
            taken = seconds(partial(quick, **points, estimator=estimator), 3) / POINTS
            ratio = _per_point(partial(precise, estimator=estimator), sample) / taken
            work = f"fast.{quick.__name__}, {estimator}, {POINTS:,} points"
            measured = f"{taken * 1e6:.1f} µs each, {ratio:.0f} times Arb's rate"
            yield Row(work, measured, "at least 100", ratio >= 100)

    yield _beside_quad(points, sample)

    megabytes = float(subprocess.check_output([sys.executable, "-c", _MEMORY_PROBE], text=True))
    yield Row("Memory, a million points", f"{megabytes:.0f} MB", "under 300 MB", megabytes < 300)

    cdf = partial(fast.cdf, 0.3, estimator="unknown-mean")
    alone = _per_point(cdf, sample)
    some = {name: column[: 10 * SAMPLE] for name, column in points.items()}
    together = seconds(partial(cdf, **some)) / (10 * SAMPLE)
    measured = f"{alone * 1e6:.0f} µs alone, {together * 1e6:.0f} µs each in an array"
    yield Row("fast.cdf, unknown-mean", measured)


def _beside_quad(points: dict[str, Any], sample: list[dict[str, float]]) -> Row:
    ratio = _per_point(_quad_bias, sample) / (seconds(partial(fast.bias, **points), 3) / POINTS)
    truth = np.array([float(ou.bias(p["lam"], p["T"], y0=p["y0"])) for p in sample])
    methods: tuple[Callable[..., float], ...] = (_quad_bias, fast.bias)
    theirs, ours = (np.abs([f(**point) for point in sample] / truth - 1).max() for f in methods)
    measured = f"takes {ratio:.0f} times as long; worst error {theirs:.0e} against {ours:.0e}"
    return Row("scipy.integrate.quad beside fast.bias, known-mean", measured)


def _quad_bias(lam: float, T: float, y0: float) -> float:
    """∫∂ψ/∂u dμ by `quad` with its default tolerances, and the derivative in closed form."""
    u, x2 = lam * T, y0 * y0 / T

    def integrand(mu: float) -> float:
        k = math.sqrt(u * u + 2 * mu)
        tanh = math.tanh(k)
        D = k + u * tanh  # times cosh k/k
        psi = math.exp((u - k) / 2 - x2 * mu * tanh / D) * math.sqrt(k * (1 + tanh) / D)
        start = (tanh * tanh + u * (tanh / k - 1 + tanh * tanh)) / (D * D)
        return psi * mu * ((k - tanh) / (k * k * D) + x2 * start)

    return float(quad(integrand, 0, math.inf)[0]) / T


def _per_point(function: Callable[..., object], sample: list[dict[str, float]]) -> float:
    return seconds(lambda: [function(**point) for point in sample], 3) / len(sample)
