import math
import pickle
from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import ouprecise as ou
from ouprecise.core.limits import LAMBDA_ESTIMATORS, REGRESSORS
from ouprecise.core.precision import flint_precision
from ouprecise.engines.ball import taylor
from ouprecise.models import Continuous
from ouprecise.regimes import large_T, limit_curve, small_lambda
from tests.support import assert_close, assert_contains, expected_rows, rational

both = pytest.mark.parametrize("estimator", LAMBDA_ESTIMATORS)


def scaled_moments(u, y0, estimator, digits=60):
    found = ou.moments(u, 1, y0=y0, estimator=estimator, digits=digits)
    return {"bias": rational(found.bias), "mse": rational(found.mse)}


def at(coefficients, x):
    return sum(rational(c) * x**n for n, c in enumerate(coefficients))


@pytest.mark.parametrize(
    ("estimator", "bias_slope", "mse_slope"),
    [
        ("known-mean", "0.141595075136036248", "2.07997263679224139"),
        ("unknown-mean", "0.368818061501297087", "5.88046781369961296"),
    ],
)
def test_the_first_taylor_coefficients(estimator, bias_slope, mse_slope):
    rows = expected_rows("moments.csv")
    (row,) = [row for row in rows if (row["estimator"], row["lam"]) == (estimator, "0")]
    series = small_lambda(1, estimator=estimator, digits=40)
    assert series.proven
    assert (str(series.bias[0]), str(series.mse[0])) == (row["bias"], row["mse"])
    assert (f"{series.bias[1]:.18g}", f"{series.mse[1]:.18g}") == (bias_slope, mse_slope)


@pytest.mark.slow
@both
@pytest.mark.parametrize("y0", [0, Fraction(3, 2), 1000])
def test_each_taylor_truncation_errs_by_the_next_term(estimator, y0):
    series = small_lambda(9, x2=y0**2, estimator=estimator, digits=100)
    for u in (Fraction(1, 10**9), Fraction(-1, 10**10)):
        for quantity, exact in scaled_moments(u, y0, estimator, 110).items():
            terms = getattr(series, quantity)
            for n in filter(terms.__getitem__, range(1, 10)):
                assert_close(exact - at(terms[:n], u), rational(terms[n]) * u**n, 2)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.sampled_from(LAMBDA_ESTIMATORS), st.fractions(0, 2, max_denominator=99), st.booleans())
def test_a_long_taylor_series_sums_to_the_exact_value(estimator, y0, negative):
    u = Fraction(-1 if negative else 1, 30)
    series = small_lambda(20, x2=y0**2, estimator=estimator, digits=35)
    for quantity, exact in scaled_moments(u, y0, estimator, 35).items():
        assert_close(at(getattr(series, quantity), u), exact, 30)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "x2", "order"),
    [
        ("known-mean", "1/3", 2),
        ("unknown-mean", 7, 2),
        pytest.param("trend", 7, 4, marks=pytest.mark.slow),
        pytest.param("known-mean", "1e12", 4, marks=pytest.mark.slow),
        pytest.param("unknown-mean", "1e12", 4, marks=pytest.mark.slow),
        pytest.param("known-mean", 0, 12, marks=pytest.mark.slow),
    ],
)
def test_the_engines_agree(estimator, x2, order):
    proof, check = (
        small_lambda(order, x2=x2, estimator=estimator, digits=20, engine=name)
        for name in ("arb", "mpmath")
    )
    assert not check.proven
    assert list(map(str, proof.bias + proof.mse)) == list(map(str, check.bias + check.mse))


@both
@pytest.mark.parametrize("x2", [0, 50])
def test_a_coarse_sum_still_encloses_the_coefficients(estimator, x2, monkeypatch):
    """With sizes guessed far too high the step and the cuts are crude, and the bounds must show."""
    fine = small_lambda(5, x2=x2, estimator=estimator)
    monkeypatch.setattr(taylor, "_guess_size", lambda *_: arb(1000))
    with flint_precision(100):
        bias, mse = taylor.taylor_coefficients(
            Continuous(REGRESSORS[estimator], Fraction(x2), 0), 5, 12
        )
        for ball, value in zip(bias + mse, fine.bias + fine.mse, strict=True):
            assert 1e-12 < ball.rad() < 100
            assert ball.contains(arb(str(value)))


def test_the_norm_bounds_the_weight():
    """At x = 0, S = (1 − Z²)/2 has E[S²] = 1/2 and E[S⁴] = 15/4, and H₁ = S."""
    with flint_precision(64):
        assert abs(taylor.weight_norm(Continuous(0, 0, 0), 1, 0) ** 2 - 0.5) < 1e-15
        assert taylor.weight_norm(Continuous(0, 0, 0), 1, 1) ** 2 > 3.75
        assert taylor.weight_norm(Continuous(0, 0, 0), 2, 0) ** 2 > 3.75


def test_the_first_large_T_coefficients():
    known, unknown = large_T(2), large_T(1, estimator="unknown-mean")
    assert known.bias[:2] == ((2,), (0, -2))
    assert known.bias[2][0] == Fraction(-3, 2)
    assert known.mse[:2] == ((2,), (13, -2))
    assert (unknown.bias, unknown.mse) == (((4,), (7, -4)), ((2,), (33, -2)))
    assert str(unknown) == "T*bias ~ 4 + (7 - 4*a)/u\nT^2*mse ~ 2*u + (33 - 2*a)"
    assert all(type(c) is Fraction for polynomial in known.bias for c in polynomial)


@both
@pytest.mark.parametrize("a", [0, Fraction(9, 4), 400, None])
def test_each_large_T_truncation_errs_by_the_next_term(estimator, a):
    series = large_T(14, estimator=estimator, stationary=a is None)
    for root in (10**4, 10**5):
        u = Fraction(root**2)
        y0 = "stationary" if a is None else Fraction(math.sqrt(a)) / root
        for quantity, exact in scaled_moments(u, y0, estimator, 160).items():
            terms = [at(polynomial, a or 0) for polynomial in getattr(series, quantity)]
            exact /= u if quantity == "mse" else 1
            for n in filter(terms.__getitem__, range(15)):
                assert_close(exact - at(terms[:n], 1 / u), terms[n] / u**n, 3)


@both
def test_a_stationary_start_averages_the_fixed_ones(estimator):
    """There a is half the square of a standard normal."""
    fixed, stationary = (large_T(12, estimator=estimator, stationary=s) for s in (False, True))
    means = [Fraction(math.prod(range(1, 2 * j, 2)), 2**j) for j in range(13)]
    averages = [(sum(map(Fraction.__mul__, p, means)),) for p in fixed.bias + fixed.mse]
    assert averages == list(stationary.bias + stationary.mse)


@pytest.mark.slow
def test_the_highest_order():
    estimator = "unknown-mean"
    exact = scaled_moments(10**6, Fraction(1, 1000), estimator, 450)["bias"]
    terms = [sum(polynomial) for polynomial in large_T(100, estimator=estimator).bias]
    assert_close(exact - at(terms[:100], Fraction(1, 10**6)), terms[100] / 10**600, 3)
    series = small_lambda(100, estimator=estimator)
    assert_close(at(series.mse, 1), scaled_moments(1, 0, estimator)["mse"], 29)


@pytest.mark.parametrize("row", expected_rows("dflimit_moments.csv"), ids=lambda row: row["lam"])
def test_limit_curves_match_outside_values(row):
    u, x2 = Fraction(row["lam"]), row["y0"]  # Each start is 0, 1 or stationary.
    curve = limit_curve(u, x2=x2, estimator=row["estimator"])
    bias = rational(curve.bias)
    assert_close(u + bias, row["mean_of_estimate"], 9)
    assert_close(rational(curve.mse) + 2 * u * bias + u * u, row["mean_of_squared_estimate"], 9)


@both
@pytest.mark.parametrize("u", [-3, 2])
def test_a_fixed_start_nears_the_limit_curve_like_1_over_T(estimator, u):
    curve = limit_curve(u, estimator=estimator)

    def gaps(T):
        found = ou.moments(Fraction(u, T), T, y0=3, estimator=estimator)
        return (
            T * rational(found.bias) - rational(curve.bias),
            T * T * rational(found.mse) - rational(curve.mse),
        )

    for near, far in zip(gaps(10**7), gaps(10**8), strict=True):
        assert_close(near / far, 10, 4)


def test_results_survive_pickling():
    for result in (small_lambda(1), large_T(1), limit_curve(1)):
        assert pickle.loads(pickle.dumps(result)) == result


def test_bounds_hold_the_longer_value():
    short, long = (small_lambda(3, x2=2, digits=digits) for digits in (5, 60))
    for value, number in zip(short.mse, long.mse, strict=True):
        assert_contains(value, number)


@pytest.mark.parametrize(
    ("function", "first", "options", "cause"),
    [
        (small_lambda, 101, {}, "order must be a whole number from 0 to 100"),
        (small_lambda, 13, {"engine": "mpmath"}, "from 0 to 12"),
        (small_lambda, 1.5, {}, "order"),
        (small_lambda, 1, {"x2": -1}, "x2 must be between"),
        (small_lambda, 1, {"x2": "1e13"}, "x2 must be between"),
        (small_lambda, 1, {"x2": "stationary"}, "fixed start"),
        (small_lambda, 1, {"estimator": "mean-mle"}, "estimator"),
        (large_T, -1, {}, "order"),
        (large_T, 10**9, {}, "order"),
        (large_T, 1, {"stationary": "no"}, "True or False"),
        (limit_curve, "nan", {}, "u must be"),
        (limit_curve, -2000, {}, "between -1000"),
        (limit_curve, 0, {"x2": "stationary"}, "lam > 0"),
    ],
)
def test_bad_input(function, first, options, cause):
    with pytest.raises(ou.InputError, match=cause):
        function(first, **options)
