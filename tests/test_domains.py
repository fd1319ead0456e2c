"""No call is refused anywhere in a documented domain, at its edges or at tiny values."""

import random
from fractions import Fraction

import pytest

import ouprecise as ou
from ouprecise.core.limits import LAMBDA_ESTIMATORS, least_u


def size(rng, least, most):
    """An end of the range of decades, a moderate number, or any decade."""
    ranges = [(least, least), (most, most), (least, most), (-2, min(2, most)), (-2, min(2, most))]
    exponent = rng.randint(*rng.choice(ranges))
    return Fraction(10) ** exponent * (1 if exponent == most else rng.randint(1, 9))


def point(rng, explosive, most_u, most_x):
    estimator = rng.choice(LAMBDA_ESTIMATORS)
    least = max(explosive, least_u(estimator))
    negative = [least, max(least, -size(rng, -300, 3))]
    lam = rng.choice([0, *negative, *(size(rng, -300, most_u) for _ in range(4))])
    y0 = rng.choice(
        [0, size(rng, -300, most_x), size(rng, -3, most_x), *["stationary"] * 2 * (lam > 0)]
    )
    return {"lam": lam, "T": 1, "y0": y0, "estimator": estimator}


def seeds(quick, slow):
    marked = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))
    return pytest.mark.parametrize("seed", [*range(quick), *marked])


@seeds(10, 120)
def test_moments(seed):
    rng = random.Random(seed)
    at = point(rng, -1000, 15, 6)
    found = ou.moments(**at)
    assert found.proven and found.mse > 0
    steps = rng.choice([6, 50, 10**6, 10**15])
    assert ou.mse(**at, steps=steps, scheme="euler").proven


@seeds(8, 120)
def test_distribution(seed):
    rng = random.Random(seed)
    at, tail = point(rng, -50, 6, 2), size(rng, -100, -1) / 2
    p = rng.choice([tail, 1 - tail, Fraction(1, 2)])
    x = ou.quantile(p, **at)
    assert x.proven
    width = Fraction(1, 10**28) * abs(Fraction(str(x)))
    below, above = (Fraction(str(x)) + side * width for side in (-1, 1))
    if 2 * p < 1:
        assert ou.cdf(below, **at) <= p * (1 + Fraction(1, 10**29))
        assert ou.cdf(above, **at) >= p * (1 - Fraction(1, 10**29))
    else:
        assert ou.sf(below, **at) >= (1 - p) * (1 - Fraction(1, 10**29))
    assert ou.pdf(x, **at) > 0


@seeds(3, 30)
def test_moments_of_the_t_ratio(seed):
    rng = random.Random(seed)
    assert ou.t_ratio.moment(rng.randint(1, 6), **point(rng, -20, 3, 6)).proven
