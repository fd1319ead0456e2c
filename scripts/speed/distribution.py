"""A proven 30-digit CDF value and quantile."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from ouprecise.core.limits import LAMBDA_ESTIMATORS
from ouprecise.quantities.distribution import cdf, quantile
from speed.baseline import TABLE_POINTS, Baseline, Row, at_most_points, seconds

_ESTIMATORS = LAMBDA_ESTIMATORS[:2]
_TINY = Fraction(1, 10**100)


def measure(baseline: Baseline) -> Iterator[Row]:
    for estimator in _ESTIMATORS:
        points = [{**point, "estimator": estimator} for point in TABLE_POINTS]
        values = [partial(cdf, point["lam"], **point) for point in points]
        roots = [partial(quantile, "0.95", **point) for point in points]
        yield at_most_points(f"CDF, {estimator}, the table's points", _mean(values), baseline, 0.4)
        yield at_most_points(f"Quantile, {estimator}, the same points", _mean(roots), baseline, 1.2)

    cases = list(itertools.product((_TINY, Fraction(2, 5), 1 - _TINY), _hard_points()))
    roots = [partial(quantile, p, **point) for p, point in cases]
    values = [partial(cdf, root(), **root.keywords) for root in roots]
    for name, calls, most in (("CDF", values, 1), ("Quantile", roots, 6)):
        worst = max(seconds(call, 3) for call in calls)
        yield at_most_points(f"{name}, worst of {len(calls)} hard points", worst, baseline, most)


def _mean(calls: Sequence[Callable[[], object]]) -> float:
    return sum(map(seconds, calls)) / len(calls)


def _hard_points() -> Iterator[dict[str, Any]]:
    """The corners of the domain that the documentation promises."""
    fixed = itertools.product((-50, 0, 10**6), (0, "0.1", 100))
    starts = [*fixed, ("1e-20", "stationary"), (10**6, "stationary")]
    for estimator, (lam, y0) in itertools.product(_ESTIMATORS, starts):
        yield {"estimator": estimator, "lam": lam, "T": 1, "y0": y0}
