from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouprecise as ou
from ouprecise.core.limits import LAMBDA_ESTIMATORS
from ouprecise.regimes import compare
from tests.support import assert_close, expected_rows, inputs_of, rational, row_id

both = pytest.mark.parametrize("estimator", LAMBDA_ESTIMATORS)


def errors(name, *point, **options):
    found = compare(*point, digits=8, **options).approximations
    return [float(found[name, quantity].relative_error or 0) for quantity in ("bias", "mse")]


def stored_rows():
    for row in expected_rows("moments.csv"):
        long = Fraction(row["lam"]) * Fraction(row["T"]) <= -200
        yield pytest.param(row, id=row_id(row), marks=[pytest.mark.slow] * long)


@pytest.mark.parametrize("row", list(stored_rows()))
def test_errors_and_correct_digits_follow_from_the_stored_values(row):
    result = compare(**inputs_of(row))
    assert result.proven
    for (_, quantity), item in result.approximations.items():
        exact = rational(row[quantity])
        assert_close(getattr(result, quantity), exact, 30)
        error = (rational(item.formula_value) - exact) / abs(exact)
        if item.relative_error is None:
            assert abs(error) * 10**30 < 1.01 and item.correct_digits == 30
        else:
            assert_close(item.relative_error, error, 2)
            assert abs(error) * 10 ** (item.correct_digits + 1) > 0.99
            assert abs(error) * 10**item.correct_digits < 1 or item.correct_digits == 0


def test_each_formula():
    found = compare(2, 5, y0=3, sigma=2, estimator="unknown-mean", order=1, digits=10)
    values = {key: str(item.formula_value) for key, item in found.approximations.items()}
    assert values["leading", "bias"] == values["leading", "mse"] == "0.8000000000"
    assert values["large-T", "bias"] == "0.5800000000"  # (4 + (7 − 18)/10)/5
    assert values["large-T", "mse"] == "1.760000000"  # (20 + 33 − 9)/25
    assert values["constants", "bias"] == "1.075825785"
    assert values["limit-curve", "mse"] == str(ou.mse(2, 5, estimator="unknown-mean", digits=10))
    assert found.approximations["leading", "bias"].formula == "4/T"


@pytest.mark.parametrize(
    ("lam", "y0", "names"),
    [
        (1, 0, "leading large-T constants small-lambda limit-curve"),
        (0, 1, "leading constants small-lambda limit-curve"),
        (-1, 0, "leading constants small-lambda limit-curve explosive"),
        (1, "stationary", "leading large-T constants"),
    ],
)
def test_only_defined_approximations_appear(lam, y0, names):
    assert list(compare(lam, 1, y0=y0).approximations)[::2] == [(n, "bias") for n in names.split()]


@both
@pytest.mark.parametrize("order", [0, 1, 4])
def test_relative_errors_fall_at_the_rate_of_the_order(estimator, order):
    options = {"y0": "0.7", "estimator": estimator, "order": order, "digits": 40}
    for name, points in [
        ("large-T", [(1, 10**5), (1, 10**6)]),
        ("small-lambda", [("1e-5", 1), ("1e-6", 1)]),
    ]:
        near, far = (compare(*point, **options).approximations for point in points)
        for key in ((name, "bias"), (name, "mse")):
            ratio = rational(near[key].relative_error) / rational(far[key].relative_error)
            assert_close(ratio, 10 ** (order + 1), 2)


@both
@pytest.mark.parametrize("y0", [0, 1, 5, 40])
def test_the_explosive_error_falls_like_1_over_u(estimator, y0):
    """From a start at the mean, near it, at a distance, and so far off that no path returns."""
    near, far = (errors("explosive", -1, T, y0=y0, estimator=estimator) for T in (40, 80))
    for short, long in zip(near, far, strict=True):
        assert abs(long) < (8.1 if estimator == "trend" else 4.1) / 80
        assert abs(long) <= 0.7 * abs(short)


@settings(max_examples=6)
@given(st.integers(25, 90), st.fractions(0, 2, max_denominator=50))
def test_the_known_mean_explosive_term_is_uniform_in_the_start(v, x):
    bias, mse = errors("explosive", -v, 1, y0=x)
    assert abs(bias) < 0.6 / v and abs(mse) < 2.1 / v


def test_an_approximation_cannot_pass_for_a_number():
    item = compare("0.1", 50, y0=1).approximations["constants", "bias"]
    assert str(item) == "~0.03563"
    with pytest.raises(TypeError):
        float(item)
    with pytest.raises(ou.InputError):
        ou.bias(item, 1)


def test_a_rational_approximation_may_be_a_tie():
    item = compare(1, 8, digits=1).approximations["leading", "bias"]
    assert item.formula_value == Fraction(1, 4) and str(item) == "~0.2"


@pytest.mark.slow
def test_the_mpmath_engine_agrees():
    proof, check = (compare(1, 2, order=0, digits=8, engine=name) for name in ("arb", "mpmath"))
    assert not check.proven
    for a, b in zip(proof.approximations.values(), check.approximations.values(), strict=True):
        assert (str(a), str(a.relative_error)) == (str(b), str(b.relative_error))


@pytest.mark.parametrize("options", [{"estimator": "time-average"}, {"order": 101}, {"digits": 0}])
def test_bad_input(options):
    with pytest.raises(ou.InputError, match=next(iter(options))):
        compare(1, 1, **options)
