import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

import ouprecise as ou
from tests.engines.float64.sampling import (
    LEAST_U,
    each_estimator,
    each_start,
    error,
    one_by_one,
    sample,
)


def condition(lam, T, y0, estimator):
    """Of the bias, in λT and x₀² together."""
    up, down = 1 + 1e-6, 1 - 1e-6
    lams, starts = np.array([[up, down, 1, 1, 1], [1, 1, up**0.5, down**0.5, 1]])
    bias = ou.fast.bias(lam * lams, T, y0=y0 * starts, estimator=estimator)
    return (abs(bias[0] - bias[1]) + abs(bias[2] - bias[3])) / abs(2e-6 * bias[4])


def check(point):
    true = ou.moments(**point, digits=18)
    allowed = 1e-13 if point["lam"] * point["T"] >= -30 else 1e-11
    with np.errstate(all="raise"):
        bias, mse = ou.fast.bias(**point), ou.fast.mse(**point)
    assert error(mse, true.mse) < allowed, point
    if error(bias, true.bias) >= allowed:  # That is allowed only near the bias's zero.
        assert point["estimator"] != "known-mean" and point["lam"] < 0, point
        assert error(bias, true.bias) < 4e-15 * condition(**point), point


@pytest.mark.slow
@each_estimator
@each_start
@pytest.mark.parametrize("count", [100, pytest.param(250, marks=pytest.mark.slow)])
def test_random_points_agree_with_arb(estimator, stationary, count):
    for point in one_by_one(sample(count, count, estimator, stationary)):
        check(point)


@pytest.mark.slow
@each_estimator
def test_corners_of_the_domain_and_of_the_formulas(estimator):
    speeds = (LEAST_U[estimator], -120.5, -119.5, -30, -1.5, -1e-4, 0, 5e-324, 1.5, 1e15)
    for lam, y0 in itertools.product(speeds, (0, 1e-200, 1, 1e6)):
        check({"lam": lam, "T": 1, "y0": y0, "estimator": estimator})
    for lam in (1e-300, 1e-37, 1e-35, 1e-12, 1.5, 1e15):
        check({"lam": lam, "T": 1, "y0": "stationary", "estimator": estimator})


@pytest.mark.parametrize("x2", [0, 0.3, 0.99, 1.01, 50])
@pytest.mark.parametrize("u", [-1000, -700, -400])
def test_a_short_record_brings_back_what_underflows_at_unit_length(u, x2):
    T = 1e-300
    check({"lam": u / T, "T": T, "y0": (x2 * T) ** 0.5})


@each_estimator
@pytest.mark.parametrize(
    "point",
    [
        {"lam": 1e-160, "T": 1e160, "y0": 1e80},  # T² overflows; the MSE is subnormal
        {"lam": 1e-145, "T": 1e160},
        {"lam": 1e160, "T": 1e-160, "y0": 1e-75},  # T² is subnormal; the MSE is finite or not
        {"lam": 1, "T": 1e-170},  # The MSE overflows.
        {"lam": 0, "T": 5e-324},  # So does the bias.
        {"lam": 0, "T": 1.7e308},
        {"lam": 1e-200, "T": 1e-150},  # λT underflows.
        {"lam": 1, "T": 3, "y0": 1.5e308, "alpha": -1.5e308, "sigma": 1e308},
        {"lam": 1, "T": 3, "y0": 1.5e-323, "alpha": 5e-324, "sigma": 5e-324},
        {"lam": 1e-300, "T": 1e300, "y0": 1e300, "sigma": 1e150},
        {"lam": 1e100, "T": 1e-100, "y0": 1e-300, "sigma": 1e-250},
    ],
    ids=str,
)
def test_extreme_scales(point, estimator):
    check(point | {"estimator": estimator})


@pytest.mark.parametrize("y0", [0.3, 0.6, 1, 30, 1e5])
@pytest.mark.parametrize("distance", [1e-2, 1e-5, -1e-9])
def test_near_the_zero_of_the_bias_the_error_follows_the_condition_number(y0, distance):
    point = {"T": 1, "y0": y0, "estimator": "unknown-mean"}
    lam = brentq(lambda lam: ou.fast.bias(lam, **point), -200, -1, maxiter=500) * (1 + distance)
    found = error(ou.fast.bias(lam, **point), ou.bias(lam, **point, digits=18))
    assert found < 4e-15 * condition(lam, **point)
