"""The t-ratio, precise and in float64."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import ouprecise as ou
from speed.baseline import Baseline, Row, at_most_points, seconds

# Each with an x in its lower tail, and the probability there.
_POINTS: list[tuple[float, float, dict[str, Any]]] = [
    (-2, 0.04, {"lam": 0, "T": 1, "estimator": "known-mean"}),
    (-3, 0.03, {"lam": 0, "T": 1, "estimator": "unknown-mean"}),
    (-3, 0.15, {"lam": 5, "T": 1, "estimator": "trend"}),
]


def measure(baseline: Baseline) -> Iterator[Row]:
    def row(
        work: str, most: float, function: Callable[..., Any], repeats: int = 1, **more: Any
    ) -> Row:
        is_quantile = function.__name__ == "quantile"
        calls = [
            partial(function, p if is_quantile else x, **point, statistic="t-ratio", **more)
            for x, p, point in _POINTS
        ]
        taken = statistics.mean(seconds(call, repeats) for call in calls)
        return at_most_points(f"t-ratio: {work}", taken, baseline, most)

    yield row("`ou.fast.cdf`, continuous", 0.015, ou.fast.cdf, 21)
    yield row("`ou.fast.quantile`, continuous", 0.06, ou.fast.quantile, 9)
    for steps in (20, 10**15):
        yield row(f"`ou.fast.cdf`, {steps:g} steps", 0.5, ou.fast.cdf, 3, steps=steps)
    yield row("`cdf`, continuous, 15 digits", 1.5, ou.cdf, digits=15)
    yield row("`cdf`, continuous, 30 digits", 100, ou.cdf)
    for steps in (20, 10**15):
        yield row(f"`cdf`, {steps:g} steps, 12 digits", 100, ou.cdf, steps=steps)
    yield row("`quantile`, 25 steps, 12 digits", 100, ou.quantile, steps=25)
    yield row("`cdf`, 5 steps, 6 digits", 100, ou.cdf, steps=5, digits=6)

    near_zero = [partial(ou.t_ratio.cdf, x, 0, 1, digits=15) for x in ("-1e-4", "-1e-12")]
    worst = max(map(seconds, near_zero))
    yield at_most_points("t-ratio: `cdf` near 0, 15 digits, at worst", worst, baseline, 60)
    inward = [
        partial(ou.t_ratio.sf, -1, 100, 1, estimator="unknown-mean", digits=15),
        partial(ou.t_ratio.sf, "-0.001", 1000, 1, estimator="trend", digits=15),
        partial(ou.t_ratio.cdf, 1, -20, 1, digits=15),
        partial(ou.t_ratio.pdf, "-1e-6", 0, 1, estimator="unknown-mean", digits=15),
    ]
    work = "t-ratio: a small inward tail, or `pdf` near 0, 15 digits, at worst"
    yield at_most_points(work, max(map(seconds, inward)), baseline, 60)
    law = ou.ar1.law(1, 25, estimator="unknown-mean", statistic="t-ratio")
    yield at_most_points("t-ratio: variance, 25 steps", seconds(law.variance), baseline, 100)
