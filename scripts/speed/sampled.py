"""Sampled records, on the precise engines and in float64."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import quad

import ouprecise as ou
from ouprecise import ar1, fast
from ouprecise.core.limits import LAMBDA_ESTIMATORS
from speed.baseline import Baseline, Row, at_most_points, seconds

_STEPS = (50, 10**3, 10**6, 10**9, 10**12)
_LOG_POINTS: list[dict[str, Any]] = [
    {"lam": 2, "T": 6, "steps": 24, "y0": "stationary", "estimator": "unknown-mean"},
    {"lam": "0.5", "T": 10, "steps": 40},
    {"lam": "0.1", "T": 50, "steps": 600, "y0": 1, "estimator": "trend"},
]


def measure(baseline: Baseline) -> Iterator[Row]:
    for estimator in LAMBDA_ESTIMATORS:
        moments = partial(ar1.moments, "0.9", y0="stationary", estimator=estimator)
        times = [seconds(partial(moments, n), 5) for n in _STEPS]
        work = f"AR(1) bias and MSE, {estimator}"
        yield at_most_points(f"{work}, worst n from 50 to 1e12", max(times), baseline, 0.25)
        yield _spread(f"{work}, slowest n over fastest", times, 3)

    values = [partial(ou.cdf, 1, **point) for point in _LOG_POINTS]
    values += [partial(ar1.cdf, "0.89", "0.9", n, estimator="trend") for n in _STEPS]
    worst = max(seconds(value, 3) for value in values)
    yield at_most_points(f"Sampled CDF, worst of {len(values)} points", worst, baseline, 1)

    for digits, most in ((12, 5), (30, 40)):
        worst = max(seconds(partial(ou.moments, **point, digits=digits)) for point in _LOG_POINTS)
        work = f"`log` bias and MSE, {digits} digits, worst of {len(_LOG_POINTS)} points"
        yield at_most_points(work, worst, baseline, most)

    def cdf(n: int) -> Any:
        return fast.ar1.cdf(
            0.9 - 1 / math.sqrt(n), 0.9, n, y0="stationary", estimator="unknown-mean"
        )

    usual = partial(_imhof, 0.9 - 1 / math.sqrt(1000), 0.9, 1000)
    ratio, gap = seconds(usual, 3) / seconds(partial(cdf, 1000), 99), abs(usual() - cdf(1000))
    measured = f"{ratio:.0f} times faster; they differ by {gap:.0e}"
    work = "fast.ar1.cdf at n = 1,000, beside eigenvalues and Imhof's integral"
    yield Row(work, measured, "at least 100", ratio >= 100 and gap < 1e-7)
    times = [seconds(partial(cdf, n), 99) for n in _STEPS[1:]]
    yield _spread("fast.ar1.cdf, slowest n over fastest, from 1,000 to 1e12", times, 3)

    phi = np.random.default_rng(1).uniform(-1, 1, 10_000)
    each = seconds(partial(fast.ar1.bias, phi, 100, estimator="unknown-mean")) / len(phi)
    yield Row("fast.ar1.bias, unknown-mean, 10,000 points", f"{each * 1e6:.0f} µs each")
    worst = max(
        seconds(partial(moment, **point), 9)
        for moment in (fast.bias, fast.mse)
        for point in _LOG_POINTS
    )
    work = f"fast `log` bias or MSE, worst of {len(_LOG_POINTS)} points"
    yield _at_most_a_twentieth(work, worst, baseline)
    lam, steps = np.meshgrid([-2, 0.1, 3, 30, 300], [6, 12, 25, 60, 250, 1e4, 1e15])
    for estimator in LAMBDA_ESTIMATORS:
        on_grid = partial(fast.mse, lam, 1, y0=0.5, steps=steps, estimator=estimator)
        work = f"fast `log` MSE, {estimator}, each of {lam.size} points from 6 to 1e15 steps"
        yield _at_most_a_twentieth(work, seconds(on_grid, 3) / lam.size, baseline)


def _at_most_a_twentieth(work: str, taken: float, baseline: Baseline) -> Row:
    points = taken / baseline.seconds
    return Row(work, f"{points:.3f} baseline points", "at most 0.05", points <= 0.05)


def _spread(work: str, times: list[float], most: float) -> Row:
    ratio = max(times) / min(times)
    return Row(work, f"{ratio:.1f} times", f"at most {most}", ratio <= most)


def _imhof(x: float, phi: float, n: int) -> float:
    """P(φ̂ ≤ x) for a stationary start and a fitted mean, by the usual route."""
    lags = np.subtract.outer(np.arange(n + 1), np.arange(n + 1))
    path = np.tril(phi ** np.abs(lags))
    path[:, 0] /= math.sqrt(1 - phi * phi)
    lagged = path[:-1] - path[:-1].mean(axis=0)
    form = lagged.T @ (path[1:] - x * lagged)
    levels = np.linalg.eigvalsh(form + form.T) / 2

    def integrand(t: float) -> float:
        scaled = levels * t
        size = math.exp(-np.log1p(scaled * scaled).sum() / 4)
        return math.sin(np.arctan(scaled).sum() / 2) * size / t

    return float(0.5 - quad(integrand, 0, math.inf, limit=200)[0] / math.pi)
