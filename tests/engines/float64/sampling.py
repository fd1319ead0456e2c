"""Seeded points over the whole domain, and the error of a float against a true value."""

import sys

import numpy as np
import pytest

from tests.support import rational

ESTIMATORS = ("known-mean", "unknown-mean", "trend")
LEAST_U = {"known-mean": -1000, "unknown-mean": -250, "trend": -250}

each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS)
each_start = pytest.mark.parametrize("stationary", [False, True], ids=["fixed", "stationary"])


def mixture(rng, *choices):
    return np.choose(rng.integers(len(choices), size=len(choices[0])), choices)


def sample(seed, count, estimator, stationary):
    """Keyword arguments that hold `count` points, spread over every regime."""
    rng = np.random.default_rng(seed)

    def decades(least, most):
        return 10 ** rng.uniform(least, most, count)

    sign = rng.choice([-1, 1], count)
    u = mixture(
        rng,
        rng.uniform(-4, 4, count),
        rng.uniform(-30, 50, count),
        sign * decades(-8, 0),
        sign * decades(-299, -8),
        decades(0, 4),
        decades(4, 15),
        -decades(0, np.log10(-LEAST_U[estimator])),
    )
    x2 = mixture(rng, np.zeros(count), rng.uniform(0, 2, count), decades(-2, 4), decades(-6, 12))
    T = decades(-2, 3)
    if stationary:
        return {"lam": np.abs(u) / T, "T": T, "y0": "stationary", "estimator": estimator}
    return {"lam": u / T, "T": T, "y0": np.sqrt(x2 * T), "estimator": estimator}


def one_by_one(points):
    for i in range(len(points["T"])):
        yield {name: v if isinstance(v, str) else float(v[i]) for name, v in points.items()}


def error(found, true):
    """Relative, or among the subnormals in units of the least normal number."""
    if abs(float(true)) in (0, float("inf")):
        return 0 if found == float(true) else float("inf")
    true = rational(true)
    return float(abs(rational(float(found)) - true) / max(abs(true), rational(sys.float_info.min)))
