"""`worst_error` finds the worst, whatever the formula does, or it refuses."""

import contextlib
import functools
import math
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from flint import arb

import ouprecise as ou
from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.curves import formula, worst
from ouprecise.curves.taylor import SMOOTH, TERMS


@pytest.fixture(scope="module")
def bias():
    return ou.curve("bias", u=(0, 8), digits=12)


def assert_found(result, u, value):
    """The formula has that value at u, and is nowhere further off."""
    truth = abs(value / float(ou.bias(u, 1)) - 1)
    assert result.lower <= truth * (1 + 1e-6)
    assert truth <= result.upper * (1 + 1e-12) <= 1.01 * result.lower
    assert abs(result.at - u) < 2e-6


@pytest.mark.parametrize(
    "spike",
    [
        lambda d: (-((d * 1e6) ** 2)).exp(),
        lambda d: 1 / (1 + d * d * 1e12),
        lambda d: 1 if abs(d) < 1e-6 else 0,
        lambda d: 0 if abs(d) > 1e-13 else 1,
        lambda d: int(not (d <= -1e-7 or d >= 1e-7)),
        lambda d: max(0, 1 - abs(d) * 1e6),
        lambda d: -min(abs(d) * 1e6 - 1, 0),
        lambda d: (1 - abs(d) * 1e6).max(0),
        lambda d: 1 - (abs(d) * 1e6).min(1),
        lambda d: np.exp(-1e12 * d * d),
        lambda d: (1.5 / (1 + d * d * 1e13)).floor(),
    ],
)
def test_a_narrow_spike(bias, spike):
    assert_found(bias.worst_error(lambda u: 2 + spike(u - math.pi)), math.pi, 3)


def test_a_spike_that_barely_tops_the_rest(bias):
    result = bias.worst_error(lambda u: 2 + 0.25 * (-(((u - 7) * 1e6) ** 2)).exp())
    assert_found(result, 7, 2.25)


@pytest.mark.parametrize("u", [0, 2.5, 8])
def test_a_spike_at_one_number(bias, u):
    assert_found(bias.worst_error(lambda x: 3 if x == u else 2), u, 3)


def test_a_branch_that_is_never_taken_does_not_count(bias):
    def guarded(u):
        if u < 0 or u > 8 or u * u < -1:
            raise ValueError("out of range")
        return arb(2) if isinstance(u, arb) else None

    assert_found(bias.worst_error(guarded), 0, 2)


def test_a_formula_that_catches_every_error(bias):
    def careful(u):
        try:
            return 3 if 5 < u < 5.000001 else 2
        except Exception:
            return 2

    assert_found(bias.worst_error(careful), 5, 3)


def test_a_formula_that_catches_even_an_interrupt(bias):
    def careless(u):
        with contextlib.suppress(BaseException):
            return 3 if 5 < u < 5.000001 else 2
        return 2

    assert_found(bias.worst_error(careless), 5, 3)


def spike_at_5(value):
    """No sample finds it."""
    return 3 if abs(value - 5) < 1e-9 else 2


@pytest.mark.parametrize(
    "mistake",
    [float, math.exp, lambda u: u.mid(), lambda u: abs(u + 1j), lambda u: u.min(math.inf)],
)
def test_a_mistake_counts_though_the_formula_catches_it(bias, mistake):
    def forgiving(u):
        with contextlib.suppress(Exception):
            return spike_at_5(mistake(u))
        return 2

    with pytest.raises(ou.InputError, match="the formula failed"):
        bias.worst_error(forgiving)


def through(function):
    return lambda u: spike_at_5(function(u))


def importing(u):
    import flint

    return spike_at_5(flint.arb.log(u))


@pytest.mark.parametrize(
    "bad",
    [
        lambda u: spike_at_5(arb.exp(u)),
        lambda u: spike_at_5(sum(arb.exp(k * u) for k in (1, 2))),
        lambda u: spike_at_5(abs(flint.acb(u))),
        lambda u, exp=arb.exp: spike_at_5(exp(u)),
        lambda u: importing(u),
        through(arb.sqrt),
        through(functools.partial(arb.exp)),
        through(flint.arb_poly([0, 1])),
    ],
)
def test_a_spike_behind_a_call_that_would_read_nan(bias, bad):
    with pytest.raises(ou.InputError, match="loses the ball"):
        bias.worst_error(bad)


def test_a_formula_that_treats_a_ball_and_a_number_differently(bias):
    def forgiving(u):
        with contextlib.suppress(TypeError):
            return 2 + arb(u)
        return 2

    methods = {"exp": arb.exp}
    for bad in (forgiving, lambda u: 3 if methods["exp"](u) > 5 else 2):
        with pytest.raises(ou.InputError, match="one value for a number and another for a ball"):
            bias.worst_error(bad)


def test_flints_constants_and_numbers_are_welcome(bias):
    result = bias.worst_error(lambda u: arb.pi() + flint.fmpq(1, 8) * u * Fraction(1, 2))
    assert_found(result, 8, math.pi + 0.5)


def test_a_fraction_as_a_base_is_exact_or_is_refused(bias):
    try:
        result = bias.worst_error(lambda u: 2 + 1e17 * (Fraction(1, 3) ** u - (arb(1) / 3) ** u))
    except ou.InputError as error:
        assert "write arb(p)/q" in str(error)
    else:
        assert_found(result, 0, 2)


def test_a_loop_whose_length_depends_on_u(bias):
    def summed(u):
        term, total, k = 1, 1, 0
        while abs(term) > 1e-9:
            k += 1
            term *= u / (8 * k)
            total += term
        return total + 1

    assert_found(bias.worst_error(summed), 8, 1 + math.e)


def test_a_peak_within_the_range(bias):
    result = bias.worst_error(lambda u: 1.78 + u / 40)
    errors = {u / 100: abs((1.78 + u / 4000) / float(bias(u / 100)) - 1) for u in range(801)}
    top = max(errors, key=errors.get)
    assert 1 < top < 7
    assert abs(result.at - top) < 0.01
    assert result.lower == pytest.approx(errors[top], rel=1e-5)
    assert errors[top] <= result.upper <= 1.01 * result.lower


def test_an_error_far_below_the_width_of_any_ball():
    series = [polynomial[0] for polynomial in ou.regimes.large_T(8).bias]
    result = ou.curve("bias", u=(1000, 2000)).worst_error(
        lambda u: sum(term / u**n for n, term in enumerate(series))
    )
    exact = sum(term / 1000**n for n, term in enumerate(series))
    truth = float(abs(exact / Fraction(str(ou.bias(1000, 1))) - 1))
    assert result.lower * (1 - 1e-6) <= truth <= result.upper <= 1.01 * result.lower < 1e-19


def test_a_root_at_the_end_of_the_range(bias):
    assert_found(bias.worst_error(lambda u: 2 + u**0.5), 8, 2 + math.sqrt(8))


def test_an_error_beyond_the_largest_float(bias):
    result = bias.worst_error(lambda u: 10 ** (100 * u))
    assert (result.lower > 1e308, result.upper, result.at) == (True, math.inf, 8)


@pytest.mark.parametrize(
    "bad",
    [
        lambda u: math.exp(-u),
        lambda u: mpmath.exp(u),
        lambda u: float(u),
        lambda u: int(u),
        lambda u: round(u),
        lambda u: u.mid(),
        lambda u: u.real,
        lambda u: 3 if abs(arb(u) - 5) < 1e-6 else 2,
        lambda u: arb.exp(u),
        lambda u: arb(2).max(u),
        lambda u: {u: 2}[u],
        lambda u: u + 1j,
        lambda u: None,
        lambda u: "2",
        lambda u: math.nan,
        lambda: 2,
    ],
)
def test_a_formula_that_cannot_take_balls_is_shown_how(bias, bad):
    with pytest.raises(ou.InputError, match=r"lambda u: .*\.exp\(\)"):
        bias.worst_error(bad)


def test_a_ball_from_an_earlier_call_is_refused(bias):
    seen = []
    with pytest.raises(ou.InputError, match="earlier call"):
        bias.worst_error(lambda u: seen.append(u) or seen[0])


@pytest.mark.parametrize(
    "bad", [lambda u: 1 / (u - 3.3), lambda u: 2 + 0 * ((u - 3.3) ** 2 - 1e-14).sqrt()]
)
def test_a_pole_or_a_narrow_hole_is_located(bias, bad):
    with pytest.raises(ou.InputError, match=r"no finite bound at u = 3\.(3|29999)"):
        bias.worst_error(bad)


def test_a_branch_at_one_irrational_place_is_not_ignored(bias):
    with pytest.raises(ou.PrecisionError, match=r"at u = 1\.414.*where it branches"):
        bias.worst_error(lambda u: 3 if u * u == 2 else 2)


def test_a_zero_of_the_truth():
    curve = ou.curve("bias", phi=("-0.01", "0.02"), steps=20, digits=5)
    with pytest.raises(ou.InputError, match=r"0 at or very near phi = 0,.*absolute=True"):
        curve.worst_error(lambda phi: 0.001 - phi / 10)
    result = curve.worst_error(lambda phi: -phi / 10, absolute=True)
    assert result.lower == pytest.approx(0.002 + float(ou.ar1.bias("0.02", 20)))
    assert result.at == Fraction("0.02")


def test_a_formula_that_is_better_than_the_curve():
    curve = ou.curve("bias", u=(10**13, 10**13 + 1), digits=10)
    with pytest.raises(ou.PrecisionError, match="more digits"):
        curve.worst_error(lambda u: 2)


def test_the_limit_on_work(bias, monkeypatch):
    monkeypatch.setattr(worst, "_MOST_CUTS", 50)
    with pytest.raises(ou.PrecisionError, match=r"limit on work\. It is between 0\.122"):
        bias.worst_error(lambda u: 2 + (1e6 * u).floor() - (1e6 * u).floor())


def test_bad_arguments(bias):
    with pytest.raises(ou.InputError, match="must be a function"):
        bias.worst_error("2")
    with pytest.raises(ou.InputError, match="True or False"):
        bias.worst_error(abs, absolute="no")


@pytest.mark.parametrize(
    "function",
    [
        *(lambda x, name=name: getattr(x * x + x / 4, name)() for name in SMOOTH),
        lambda x: (1 - x) / (2 + x) ** 3,
        lambda x: x**-2 + x**1.5 - x**0.3 + 2**x + x**x + x.root(3) + x**0,
        lambda x: abs(x - 1) + abs(x) + x.max(0) + x.min(0),
    ],
)
def test_each_operation_encloses_what_arb_gives(function):
    """At 200 bits, the series would miss if it had no remainder."""
    low, high = Fraction(49, 100), Fraction(51, 100)
    with flint_precision(200, TERMS):
        (branch,) = formula.run(function, low, high).branches
        coefficients = branch.coefficients()
        for x in (low, Fraction(50, 99), high):
            truth = function(to_ball(x))
            offset = to_ball(x - Fraction(1, 2))
            series = sum(c * offset**j for j, c in enumerate(coefficients))
            assert branch.ball.overlaps(truth)
            assert series.overlaps(truth)
        assert series.rad() < 1e-9
