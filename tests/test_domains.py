"""No call is refused or wrong anywhere in a documented domain, at its edges or at tiny values."""

import random
from fractions import Fraction

import mpmath
import pytest

import ouprecise as ou
from ouprecise.core.limits import LAMBDA_ESTIMATORS, least_u
from tests.support import assert_close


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


def assert_matches_float64(found, name, **inputs):
    """That engine shares no code with the proof. Beside a zero of the bias it has fewer digits."""
    doubles = {key: float(x) if isinstance(x, Fraction) else x for key, x in inputs.items()}
    assert found.proven
    assert float(found) == pytest.approx(getattr(ou.fast, name)(**doubles), rel=1e-10, abs=1e-320)


@seeds(10, 120)
def test_moments(seed):
    rng = random.Random(seed)
    at = point(rng, -1000, 15, 6)
    found = ou.moments(**at)
    for name in ("bias", "mse", "variance"):
        assert_matches_float64(getattr(found, name), name, **at)
    at |= {"steps": rng.choice([6, 50, 10**6, 10**15]), "scheme": "euler"}
    sampled = ou.mse(**at)
    if -at["lam"] < 57 * at["steps"]:
        assert_matches_float64(sampled, "mse", **at)
    else:  # φ is over 1e25, which float64 refuses. The estimate is then n(1 − φ) to every digit.
        with mpmath.workdps(40):
            rate = mpmath.mpf(float(-at["lam"])) / at["steps"]
            assert_close(sampled, (at["steps"] * mpmath.exp(rate)) ** 2, 12)


@seeds(8, 60)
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


@pytest.mark.slow
@seeds(2, 20)
def test_moments_of_the_t_ratio(seed):
    rng = random.Random(seed)
    order, at = rng.randint(1, 6), point(rng, -20, 3, 6)
    found = ou.t_ratio.moment(order, **at, digits=8)
    assert found.proven
    assert str(found) == str(ou.t_ratio.moment(order, **at, digits=8, engine="mpmath"))
