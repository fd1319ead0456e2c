"""A curve has the digits of the pointwise functions, or it is refused."""

import pickle
from fractions import Fraction

import flint
import pytest

import ouprecise as ou
from ouprecise.curves.family import Family


@pytest.fixture(scope="module")
def bias():
    return ou.curve("bias", u=(-1, 3))


def spread(curve, count):
    """Both ends, each joint, and places between them."""
    joints = [piece.high for piece in curve._pieces.pieces]
    return [*joints, *(curve.low + (curve.high - curve.low) * j / count for j in range(count))]


def assert_same(found, wanted):
    assert (str(found), float(found), found.proven) == (str(wanted), float(wanted), True)
    assert found.lower <= wanted.upper
    assert wanted.lower <= found.upper


def test_values_are_those_of_the_pointwise_function(bias):
    for u in spread(bias, 37):
        assert_same(bias(u), ou.bias(u, 1))


def test_the_constant_at_zero(bias):
    assert str(bias(0)) == "1.78143017127783742085886486117"


slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("quantity", "u", "y0", "estimator", "digits"),
    [
        ("mse", (5000, 10**4), 3, "unknown-mean", 30),
        ("bias", ("0.5", 1), "stationary", "known-mean", 5),
        ("bias", ("-20", "-19.999999999"), 0, "known-mean", 12),
        pytest.param("bias", (10**14, 10**15), 1, "known-mean", 30, marks=slow),
        pytest.param("mse", (-2, 200), 1, "unknown-mean", 30, marks=slow),
        pytest.param("mse", (1, 2), "stationary", "trend", 20, marks=slow),
        pytest.param("bias", (0, "0.1"), 10, "known-mean", 80, marks=slow),
    ],
)
def test_along_u(quantity, u, y0, estimator, digits):
    x2 = y0 if y0 == "stationary" else y0**2
    curve = ou.curve(quantity, u=u, x2=x2, estimator=estimator, digits=digits)
    for each in spread(curve, 5):
        wanted = getattr(ou, quantity)(each, 1, y0=y0, estimator=estimator, digits=digits)
        assert_same(curve(each), wanted)


@slow
@pytest.mark.parametrize(
    ("quantity", "phi", "y0", "estimator"),
    [
        ("mse", ("0.9", "1.02"), 2, "unknown-mean"),
        ("bias", ("-0.9", "-0.8"), "stationary", "trend"),
    ],
)
def test_along_phi(quantity, phi, y0, estimator):
    x2 = y0 if y0 == "stationary" else Fraction(y0**2, 12)
    curve = ou.curve(quantity, phi=phi, steps=12, x2=x2, estimator=estimator, digits=12)
    for each in spread(curve, 4):
        wanted = getattr(ou.ar1, quantity)(each, 12, y0=y0, estimator=estimator, digits=12)
        assert_same(curve(each), wanted)


def test_beside_a_zero_the_value_is_computed_by_itself():
    curve = ou.curve("bias", phi=("-0.01", "0.02"), steps=30, digits=12)
    assert str(curve(0)) == "0"
    assert_same(curve("1e-25"), ou.ar1.bias("1e-25", 30, digits=12))


def test_a_bias_that_is_zero_throughout():
    assert str(ou.curve("bias", phi=(0, 1), steps=1, x2=1, digits=5)("0.3")) == "0"


def test_most_values_cost_no_integral(bias, monkeypatch):
    monkeypatch.setattr(Family, "law", None)
    assert all(bias(Fraction(j, 40)) > 1 for j in range(-20, 100))


def test_a_curve_can_be_pickled_after_use(bias):
    before = bias("1/3")
    copy = pickle.loads(pickle.dumps(bias))
    assert copy == bias
    assert str(copy("1/3")) == str(before)


def test_the_callers_precision_plays_no_part(bias):
    with flint.ctx.workprec(10):
        found = ou.curve("bias", u=(1, "1.01"))("1.005")
        assert flint.ctx.prec == 10
    assert str(found) == str(bias("1.005"))


def test_it_says_what_it_is(bias):
    assert repr(bias) == (
        "<Curve of the known-mean bias for -1 <= u <= 3, x2 = 0 (30 digits, proven)>"
    )


@pytest.mark.parametrize("u", ["3.0000000000000000000000001", -2, "nan", None])
def test_it_does_not_extrapolate(bias, u):
    with pytest.raises(ou.InputError, match="u"):
        bias(u)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quantity": "cdf", "u": (0, 1)}, "quantity must be one of bias, mse"),
        ({}, "needs one range"),
        ({"u": (0, 1), "phi": (0, 1)}, "needs one range"),
        ({"phi": (0, 1)}, "phi needs steps"),
        ({"u": (0, 1), "steps": 10}, "with steps, give phi"),
        ({"u": 1}, "must be a range"),
        ({"u": "01"}, "must be a range"),
        ({"u": (0, 1, 2)}, "must be a range"),
        ({"u": (1, 1)}, "low below high"),
        ({"u": (0, float("inf"))}, "finite"),
        ({"u": (0, "1e16")}, "must be between"),
        ({"u": (0, 1), "x2": "stationary"}, "stationary start needs"),
        ({"phi": (0, 1), "steps": 10, "x2": "stationary"}, "stationary start needs"),
        ({"u": (0, 1), "x2": -1}, "x2 is the start's square"),
        ({"u": (0, 1), "x2": "mean"}, "or x2 may be 'stationary'"),
        ({"u": (0, 1), "estimator": "mean-mle"}, "estimator must be one of"),
        ({"u": (0, 1), "digits": 0}, "digits"),
        ({"phi": (0, 1), "steps": 2}, "does not exist"),
        ({"phi": (0, 1), "steps": 3}, "at least 4 steps"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ou.InputError, match=message):
        ou.curve(**{"quantity": "bias", **arguments})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"u": (-50, 0)}, "too long to prove"), ({"u": (0, 1), "digits": 3000}, "limit on work")],
)
def test_what_cannot_be_proven_is_refused_before_any_node(arguments, message, monkeypatch):
    monkeypatch.setattr("ouprecise.curves.building.prove", None)
    monkeypatch.setattr("ouprecise.curves.building._MOST_PANELS", 10)
    with pytest.raises(ou.PrecisionError, match=message):
        ou.curve("bias", **arguments)
