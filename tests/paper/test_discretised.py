"""The independent route's allowance must cover its true error, and be small."""

import random

import pytest

import ouprecise as ou
from ouprecise.paper import discretised
from ouprecise.paper.checks.points import arguments, by_grid


def random_model(seed):
    draw = random.Random(seed).uniform
    return discretised.Process(draw(-0.5, 2), draw(0.5, 3), draw(-1, 1), draw(-1, 1))


def assert_covers(found, true):
    assert abs(found.value - float(true)) <= found.allowance <= 1e-3 * abs(float(true))


@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean"])
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 25))]
)
def test_moments(seed, estimator):
    model, demeaned = random_model(seed), estimator == "unknown-mean"
    point = {**arguments(model), "estimator": estimator, "digits": 12}
    true = ou.moments(**point)
    assert_covers(by_grid(model, "bias", demeaned=demeaned), true.bias)
    assert_covers(by_grid(model, "mse", demeaned=demeaned), true.mse)
    inverse = by_grid(model, "inverse_energy", demeaned=demeaned)
    assert_covers(inverse, ou.negative_moment(1, **point))


@pytest.mark.parametrize("seed", range(3))
def test_transform(seed):
    model = random_model(seed)
    found = discretised.extrapolated(model, lambda grid: grid.transform(1.5, -0.4, 0.6, 0.2))
    assert_covers(found, ou.transforms.joint(-0.4, 0.6, 0.2, 1.5, **arguments(model)))
