from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouprecise as ou
from tests.strategies import magnitudes, points
from tests.support import assert_close, assert_contains, expected_rows, inputs_of, rational, row_id

ENGINES = ["arb", "mpmath"]


def texts(result):
    return [str(value) for value in vars(result).values()]


@pytest.mark.parametrize("engine", ["arb", pytest.param("mpmath", marks=pytest.mark.slow)])
@pytest.mark.parametrize("row", expected_rows("moments.csv"), ids=row_id)
def test_separate_implementation(row, engine):
    result = ou.moments(**inputs_of(row), digits=40, engine=engine)
    assert_close(result.bias, row["bias"], 39)
    assert_close(result.mse, row["mse"], 39)
    assert result.proven == (engine == "arb")


@pytest.mark.parametrize("row", expected_rows("dflimit_moments.csv"), ids=row_id)
def test_dflimit(row):
    result, lam = ou.moments(**inputs_of(row)), Fraction(row["lam"])
    bias, mse = rational(result.bias), rational(result.mse)
    assert_close(lam + bias, row["mean_of_estimate"], 12)
    assert_close(mse + 2 * lam * bias + lam**2, row["mean_of_squared_estimate"], 12)


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "digits"), [("arb", 1000), ("mpmath", 100)])
def test_c0_against_its_hypergeometric_form(engine, digits):
    found = ou.constants(digits=digits, engine=engine).C0
    with mpmath.workdps(digits + 40):
        # 3F2(1/2, 1/4, 1/4; 5/4, 5/4; -1), summed as the alternating series that it is.
        series = alternating_sum(lambda n: mpmath.binomial(2 * n, n) / 4**n / (4 * n + 1) ** 2)
        expected = 2 * mpmath.sqrt(2) * series - 1
        assert str(found) == mpmath.nstr(expected, digits, strip_zeros=False)
    assert_contains(found, expected)


def alternating_sum(term):
    """Σ(−1)ⁿ·term(n), by the acceleration of Cohen, Rodriguez Villegas and Zagier."""
    count = int(1.31 * mpmath.mp.dps) + 5
    d = (3 + mpmath.sqrt(8)) ** count
    d = (d + 1 / d) / 2
    b, c, total = mpmath.mpf(-1), -d, 0
    for n in range(count):
        c = b - c
        total += c * term(n)
        b *= mpmath.mpf(2 * (n + count) * (n - count)) / ((2 * n + 1) * (n + 1))
    return total / d


def test_constants_of_unknown_mean():
    found = ou.constants(estimator="unknown-mean", digits=40)
    assert str(found.C0) == "5.379128924100766144566795608953037168946"
    assert str(found.C1) == "49.28228453324136570696069573077676546128"


def test_single_quantities_match_moments():
    point = {"lam": "0.3", "T": 12, "y0": 2, "estimator": "unknown-mean"}
    result = ou.moments(**point)
    assert [str(f(**point)) for f in (ou.bias, ou.mse, ou.variance)] == texts(result)[:3]
    assert_close(rational(result.rmse) ** 2, result.mse, 30)
    assert_close(rational(result.variance) + rational(result.bias) ** 2, result.mse, 30)


@settings(max_examples=10)
@given(points())
@pytest.mark.slow
def test_engines_agree(point):
    assert texts(ou.moments(**point, engine="mpmath")) == texts(ou.moments(**point))


@pytest.mark.slow
@settings(max_examples=30)
@given(points(most_explosive=1000))
def test_engines_agree_on_the_whole_domain(point):
    assert texts(ou.moments(**point, engine="mpmath")) == texts(ou.moments(**point))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["arb", pytest.param("mpmath", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("estimator", "least"), [("known-mean", -1000), ("unknown-mean", -250)])
def test_corners_of_the_domain(estimator, least, engine):
    corners = [(lam, y0) for lam in (least, "-1e-300", "1e15") for y0 in (0, 10**6)]
    for lam, y0 in [*corners, ("1e-300", "stationary"), ("1e15", "stationary")]:
        found = ou.moments(lam, 1, y0=y0, estimator=estimator, engine=engine)
        finer = ou.moments(lam, 1, y0=y0, estimator=estimator, digits=45)
        assert_contains(found.bias, finer.bias)
        assert_contains(found.mse, finer.mse)


@pytest.mark.slow
@settings(max_examples=100)
@given(points(most_explosive=100), st.integers(1, 60))
def test_bounds_contain_the_finer_value_and_are_tight(point, digits):
    coarse, fine = ou.moments(**point, digits=digits), ou.moments(**point, digits=2 * digits)
    for value, finer in zip(vars(coarse).values(), vars(fine).values(), strict=True):
        assert_contains(value, finer)
        assert_close(value.lower, value.upper, digits)


@pytest.mark.slow
@given(points(), magnitudes(-20, 20), magnitudes(-20, 20), st.integers(-100, 100))
def test_scaling_law(point, root_time, size, shift):
    """Stretching time by c, and moving and scaling the values, divides the kth moment by cᵏ."""
    c, y0 = root_time**2, point["y0"]
    stretched = ou.moments(
        point["lam"] / c,
        point["T"] * c,
        alpha=shift - size * point["alpha"],
        sigma=size * point["sigma"] / root_time,
        y0=y0 if y0 == "stationary" else shift - size * y0,
        estimator=point["estimator"],
    )
    original = ou.moments(**point)
    assert_close(rational(stretched.bias) * c, original.bias, 30)
    assert_close(rational(stretched.mse) * c**2, original.mse, 30)


@given(points(st.just("known-mean"), most_explosive=1000))
def test_known_mean_bias_is_positive(point):
    assert ou.bias(**point).lower > 0


@pytest.mark.slow
@given(points(most_explosive=100))
def test_mse_exceeds_squared_bias(point):
    assert rational(ou.mse(**point)) > rational(ou.bias(**point)) ** 2


@pytest.mark.slow
def test_all_digits_beside_the_zero_of_the_unknown_mean_bias():
    def bias(y0, **options):
        return ou.bias(-5, 1, y0=y0, estimator="unknown-mean", **options)

    a, b = Fraction(9, 10), Fraction(1)
    while abs(b - a) > Fraction(1, 10**25):  # The secant method.
        at_a, at_b = rational(bias(a)), rational(bias(b))
        a, b = b, (b - at_b * (b - a) / (at_b - at_a)).limit_denominator(10**22)
    assert abs(float(bias(b))) < 1e-35
    assert str(bias(b, engine="mpmath")) == str(bias(b))


def test_a_near_tie_is_rounded_correctly():
    """T·bias is 2 − 1.5e-30 + O(1e-45) here, so the 31st digit hangs on the 46th."""
    finer = rational(ou.bias("1e15", 1, digits=70))
    assert Fraction(str(ou.bias("1e15", 1, digits=31))) == round(finer, 30)


@pytest.mark.slow
def test_too_much_work_is_refused():
    with pytest.raises(ou.PrecisionError, match="fewer digits"):
        ou.moments(-1000, 1, digits=5000)
