"""Gaver-Stehfest uses real arguments only, so it is independent of every contour and branch."""

import random
from fractions import Fraction

import pytest

import ouprecise as ou
from tests.support import rational

GS = {"method": "gaver-stehfest"}


@pytest.mark.parametrize("function", [ou.cdf, ou.sf, ou.pdf])
@pytest.mark.parametrize(
    ("x", "lam", "y0"), [(8, 0, 0), (5, 50, 1), (300, 1, 0), ("1e-9", 1, 2), (1, -50, 0)]
)
def test_it_agrees_with_the_contour(function, x, lam, y0):
    assert str(function(x, lam, 1, y0=y0, **GS)) == str(function(x, lam, 1, y0=y0))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_quantiles_agree_with_the_contour(engine):
    assert str(ou.quantile("0.9", 1, 3, engine=engine, **GS)) == str(ou.quantile("0.9", 1, 3))


def test_a_quantile_applies_exactly_when_it_is_positive():
    at_zero, speck = rational(ou.cdf(0, 1, 1)), Fraction(1, 10**12)
    assert str(ou.quantile(at_zero + speck, 1, 1, **GS)) == str(ou.quantile(at_zero + speck, 1, 1))
    with pytest.raises(ou.InputError, match="positive"):
        ou.quantile(at_zero - speck, 1, 1, **GS)


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (0, {}),
        (-1, {}),
        (1, {"y0": "stationary"}),
        (1, {"estimator": "unknown-mean"}),
        (1, {"estimator": "mean-mle"}),
    ],
)
def test_it_says_where_it_does_not_apply(x, options):
    with pytest.raises(ou.InputError, match="gaver-stehfest method applies only"):
        ou.cdf(x, 1, 1, **options, **GS)


@pytest.mark.slow
def test_it_refuses_a_peaked_law():
    with pytest.raises(ou.PrecisionError, match="cannot reach"):
        ou.cdf(10**6, 10**6, 1, **GS)


def test_a_probability_near_one_stays_at_most_one():
    value = ou.sf(1, 1000, 1, **GS)
    assert value.lower < value.upper <= 1


@pytest.mark.slow
def test_at_random_points_it_is_right_or_refuses():
    rng, answered = random.Random(4), 0
    for _ in range(60):
        lam = rng.choice([rng.uniform(-50, 5), 10 ** rng.uniform(-1, 3)])
        x = rng.choice([10 ** rng.uniform(-3, 3), abs(lam) * rng.uniform(0.5, 2)])
        options = {"y0": rng.choice([0, 10 ** rng.uniform(-2, 1)]), "digits": rng.randint(5, 40)}
        function = rng.choice([ou.cdf, ou.sf, ou.pdf])
        try:
            found = function(x, lam, 1, **options, **GS)
        except ou.PrecisionError:
            continue
        answered += 1
        assert str(found) == str(function(x, lam, 1, **options))
    assert answered >= 40
