from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouprecise as ou
from tests.strategies import points
from tests.support import assert_close


def test_mean_mle_is_exact():
    result = ou.moments("-0.5", 8, sigma=3, y0=7, estimator="mean-mle", digits=5)
    assert (str(result.bias), str(result.mse), str(result.variance)) == ("0", "4.5000", "4.5000")
    assert result.mse == Fraction(9, 2)
    assert result.proven


def test_exact_ties_round_to_even():
    result = ou.moments(4, 1, estimator="mean-mle", digits=1)
    assert str(result.rmse) == "0.2"  # 1/4
    assert str(ou.mse(4, 1, estimator="mean-mle", digits=2)) == "0.062"  # 1/16


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_an_exponentially_small_term_breaks_a_tie(engine):
    options = {"estimator": "time-average", "engine": engine}
    # 1e-30·(1 − 1.5e-15), plus a term in exp(−1e15).
    assert str(ou.variance("1e15", 1, digits=15, **options)) == "9.99999999999999e-31"
    # 3.5e-15·(1 − exp(−1e15))
    assert str(ou.bias("1e15", 1, y0="3.5", digits=1, **options)) == "3e-15"


@pytest.mark.parametrize("lam", ["0", "1e-300", "-1e-300"])
def test_time_average_at_and_beside_zero(lam):
    result = ou.moments(lam, 6, alpha=1, sigma=2, y0=4, estimator="time-average")
    assert_close(result.bias, 3, 30)
    assert_close(result.variance, 8, 30)


@pytest.mark.parametrize("lam", ["0.7", "-2"])
def test_time_average_against_the_integral_of_its_kernel(lam):
    result = ou.moments(lam, 3, sigma=2, y0=5, estimator="time-average")
    with mpmath.workdps(40):
        speed = mpmath.mpf(lam)
        bias = mpmath.quad(lambda t: 5 * mpmath.exp(-speed * t), [0, 3]) / 3
        variance = mpmath.quad(lambda t: (2 * mpmath.expm1(-speed * t) / speed / 3) ** 2, [0, 3])
    assert_close(result.bias, bias, 30)
    assert_close(result.variance, variance, 30)


@given(points(st.just("time-average"), most_explosive=1000))
def test_engines_agree(point):
    first, second = (vars(ou.moments(**point, engine=engine)) for engine in ("arb", "mpmath"))
    assert list(map(str, first.values())) == list(map(str, second.values()))
