from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouprecise as ou
from tests.paths import assert_mean_is, simulate
from tests.strategies import magnitudes, points
from tests.support import assert_close, assert_contains, rational

ENGINES = pytest.mark.parametrize("engine", ["arb", "mpmath"])


@ENGINES
def test_third_and_fourth_moments_at_zero(engine):
    assert str(ou.error_moment(3, 0, 1, engine=engine)) == "132.685947067389644761640568245"
    assert str(ou.error_moment(4, 0, 1, engine=engine)) == "1885.23715025570799173394792951"


@ENGINES
def test_mean_of_one_over_q_is_tied_to_c0(engine):
    C0 = Fraction("1.781430171277837420858864861173563561805")
    assert_close(ou.negative_moment(1, 0, 3, engine=engine), 2 * (C0 + 1) / 9, 30)


@pytest.mark.parametrize("p", ["0.5", "2.25"])
def test_negative_moments_of_the_brownian_bridge_law(p):
    """At λ = 0, unknown-mean has ψ = √(k/sinh k) with k = √(2μ)."""
    with mpmath.workdps(35):
        power = mpmath.mpf(p)

        def integrand(k):
            return (k * k / 2) ** (power - 1) * k * mpmath.sqrt(k / mpmath.sinh(k))

        expected = mpmath.quad(integrand, [0, 1, 10, 50, 300]) / mpmath.gamma(power)
    assert_close(ou.negative_moment(p, 0, 1, y0=7, estimator="unknown-mean"), expected, 30)


def test_low_orders():
    point = {"lam": "0.3", "T": 4, "y0": 1, "estimator": "unknown-mean"}
    assert ou.error_moment(0, **point) == 1
    assert str(ou.error_moment(1, **point)) == str(ou.bias(**point))
    assert str(ou.error_moment(2, **point)) == str(ou.mse(**point))


def test_normal_estimators():
    assert ou.error_moment(8, 2, 1, estimator="mean-mle") == Fraction(105, 256)
    assert ou.error_moment(7, 2, 1, estimator="mean-mle") == 0
    errors = simulate(0.5, 2, 0, 1, 2, count=20_000, steps=100)["time-average"]
    assert_mean_is(errors**3, ou.error_moment(3, 0.5, 2, y0=2, estimator="time-average"))


@settings(max_examples=6)
@given(points(most_explosive=5), st.integers(3, 9), magnitudes(-3, 3))
@pytest.mark.slow
def test_engines_agree(point, order, p):
    for function, first in ((ou.error_moment, order), (ou.negative_moment, p)):
        assert str(function(first, **point, engine="mpmath")) == str(function(first, **point))


@pytest.mark.slow
@settings(max_examples=15)
@given(points(), st.integers(3, 20), magnitudes(-100, 3), st.integers(1, 30))
def test_bounds_contain_the_finer_value(point, order, p, digits):
    for function, first in ((ou.error_moment, order), (ou.negative_moment, p)):
        finer = function(first, **point, digits=digits + 20)
        assert_contains(function(first, **point, digits=digits), finer)


def test_moments_obey_lyapunov():
    m = {k: rational(ou.error_moment(k, -3, 1, y0=1, estimator="unknown-mean")) for k in (4, 6, 8)}
    assert m[6] ** 2 < m[4] * m[8]


@pytest.mark.parametrize(
    ("function", "first"),
    [(ou.error_moment, -1), (ou.error_moment, 1.5), (ou.error_moment, 21)]
    + [(ou.negative_moment, p) for p in (0, -1, 1001, "1e-101")],
)
def test_bad_order_or_power(function, first):
    with pytest.raises(ou.InputError, match=r"^(order|p) must be"):
        function(first, 1, 1)
