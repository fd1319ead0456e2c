from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouprecise as ou
from tests.strategies import points
from tests.support import assert_close, rational

STEP = Fraction(1, 10**20)


@pytest.mark.parametrize("lam", ["0", "1e-200", "0.7", "-3"])
def test_information_is_the_slope_of_the_laplace_transform(lam):
    point = {"lam": lam, "T": 2, "alpha": 1, "sigma": 3, "y0": 5}
    slope = (1 - rational(ou.transforms.laplace(STEP**2, **point, digits=80))) / STEP**2
    assert_close(ou.fisher_information(**point), slope, 30)


def test_a_stationary_start_adds_information():
    assert ou.fisher_information(2, 10, y0="stationary") == Fraction(10, 4) + Fraction(1, 8)
    assert ou.fisher_information(2, 10, sigma=2, estimator="mean-mle") == 10
    assert ou.fisher_information(2, 10, sigma=2, y0="stationary", estimator="mean-mle") == 11


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean", "mean-mle", "time-average"])
@pytest.mark.parametrize(("lam", "y0"), [("0.3", 2), ("-0.5", 1), ("0.25", "stationary")])
@pytest.mark.slow
def test_cramer_rao_against_a_difference_of_biases(lam, y0, estimator, engine):
    point = {"lam": Fraction(lam), "T": 4, "alpha": 1, "sigma": 2, "y0": y0, "estimator": estimator}
    name = "lam" if estimator.endswith("known-mean") else "alpha"
    below, at, above = (
        rational(ou.bias(**{**point, name: point[name] + j * STEP}, digits=60)) for j in (-1, 0, 1)
    )
    slope = 1 + (above - below) / (2 * STEP)
    expected = slope**2 / rational(ou.fisher_information(**point, digits=40)) + at**2
    bound = ou.cramer_rao(**point, engine=engine)
    assert_close(bound, expected, 30)
    assert bound.proven == (engine == "arb")


def test_time_average_has_a_limit_at_zero():
    at, beside = (ou.cramer_rao(lam, 4, y0=3, estimator="time-average") for lam in (0, "1e-99"))
    assert at == 10
    assert_close(beside, at, 30)


@pytest.mark.slow
@settings(max_examples=25)
@given(points(st.sampled_from(["known-mean", "unknown-mean", "time-average"])))
def test_the_bound_holds(point):
    assert ou.cramer_rao(**point).lower <= ou.mse(**point).upper
