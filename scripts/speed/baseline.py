"""The yardstick: what a user would write, and the tools to time work against it."""

import itertools
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath

import ouprecise as ou

TABLE_POINTS: list[dict[str, Any]] = [
    {"lam": lam, "T": T, "alpha": alpha, "y0": 1}
    for lam, T, alpha in itertools.product(
        ("0.01", "0.1", "1"), range(50, 201, 25), ("-1", "0", "0.5", "1")
    )
]


class Baseline(NamedTuple):
    seconds: float  # for one point, on average
    least_digits: float
    median_digits: float


class Row(NamedTuple):
    """One line of the report. `met` is None for a figure that has no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median processor time of `work`, which other programs disturb less than wall time."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return statistics.median(times)


def at_most_points(work: str, taken: float, baseline: Baseline, most: float) -> Row:
    points = taken / baseline.seconds
    return Row(work, f"{points:.3g} baseline points", f"at most {most}", points <= most)


def naive_moments(lam: Any, T: Any, alpha: Any, y0: Any) -> tuple[Any, Any]:
    """Bias and MSE by `mpmath.quad` over [0, ∞) of `mpmath.diff` of ψ, at 30 digits."""
    with mpmath.workdps(30):
        lam, T, x = mpmath.mpf(lam), mpmath.mpf(T), mpmath.mpf(y0) - mpmath.mpf(alpha)

        def psi(speed: Any, mu: Any) -> Any:
            k = mpmath.sqrt(speed**2 + 2 * mu)
            s = mpmath.sinh(k * T) / k
            D = mpmath.cosh(k * T) + speed * s
            return mpmath.exp(speed * T / 2 - x**2 * mu * s / D) / mpmath.sqrt(D)

        def derivative(mu: Any, order: int) -> Any:
            return mpmath.diff(lambda speed: psi(speed, mu), lam, order)

        return (
            mpmath.quad(lambda mu: derivative(mu, 1), [0, mpmath.inf]),
            mpmath.quad(lambda mu: psi(lam, mu) + mu * derivative(mu, 2), [0, mpmath.inf]),
        )


def measure_baseline() -> Baseline:
    naive_moments(**TABLE_POINTS[0])  # Let mpmath fill its cache of nodes first.
    results: list[tuple[Any, Any]] = []
    taken = seconds(lambda: results.extend(naive_moments(**point) for point in TABLE_POINTS))
    digits = []
    with mpmath.workdps(40):
        for point, found in zip(TABLE_POINTS, results, strict=True):
            truth = ou.moments(**point, digits=40)
            for value, exact in zip(found, (truth.bias, truth.mse), strict=True):
                digits.append(min(30.0, float(-mpmath.log10(abs(value / exact.mpf - 1)))))
    return Baseline(taken / len(TABLE_POINTS), min(digits), statistics.median(digits))
