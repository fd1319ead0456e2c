"""The bound on one piece, against each rounding done in exact arithmetic."""

import math
import random
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_poly

import ouprecise as ou
from ouprecise.approximation import proven, rounding
from ouprecise.approximation.question import Question
from ouprecise.approximation.tolerance import Tolerance
from ouprecise.core.precision import to_fmpq, to_fraction
from ouprecise.curves.building import build
from ouprecise.curves.family import Family
from ouprecise.curves.pieces import Piece
from tests.support import rational


def evaluated(polynomial, lam, T, power, fused):
    """T^power times the written code's result. `fused` joins each product to the sum after it."""

    def multiply_add(a, b, c):
        return float(Fraction(a) * Fraction(b) + Fraction(c)) if fused else a * b + c

    ((centre, scale),) = polynomial.frames
    t = multiply_add(lam, T, -centre) * scale
    y = 0.0
    for each in reversed(polynomial.rows[0]):
        y = multiply_add(y, t, each)
    for _ in range(power):
        y /= T
    return Fraction(y) * Fraction(T) ** power


def calls(ends, is_product, count):
    """Pairs (lam, T) whose computed product is within `ends`. Half are at an end itself."""
    generator = random.Random(1)
    for _ in range(count):
        u = generator.choice([*ends, generator.uniform(*ends), generator.uniform(*ends)])
        T = generator.uniform(1, 2) * 2.0 ** generator.randint(-90, 90) if is_product else 1.0
        if ends[0] <= u / T * T <= ends[1]:
            yield u / T, T


U = fmpq_poly([0, 1])
ONE_TERM_MATTERS = {  # an exact function, its range, whether u is a product, and the power of T
    "coefficients": (fmpq_poly([1 + fmpq(1, 2**53)]), (1.0, 2.0), False, 0),
    "argument": (U - 1025, (1024.0, 1026.0), True, 0),
    "horner": (1 + U / 1024, (-0.9, 0.9), False, 0),
    "division": (fmpq_poly([fmpq(255, 128)]), (1.0, 2.0), True, 2),
}


@pytest.mark.parametrize("fused", [False, True])
@pytest.mark.parametrize("term", ONE_TERM_MATTERS)
def test_each_term_of_the_bound_is_enough_and_is_nearly_reached(term, fused):
    f, ends, is_product, power = ONE_TERM_MATTERS[term]
    fit = Piece.of(f, *rounding.true_range(ends, is_product), Fraction(0))
    polynomial, errors = rounding.in_doubles(fit, ends, is_product, power)
    worst = max(
        abs(
            evaluated(polynomial, lam, T, power, fused)
            - to_fraction(f(to_fmpq(Fraction(lam) * Fraction(T))))
        )
        for lam, T in calls(ends, is_product, 400)
    )
    assert worst <= getattr(errors, term) * Fraction(101, 100) and worst <= sum(errors)
    if not (fused and term == "argument"):  # A fused λT − centre never rounds λT.
        assert worst > getattr(errors, term) / 2


def test_random_polynomials_that_cancel():
    generator = random.Random(2)
    for _ in range(15):
        low = generator.choice([-1, 1]) * 10 ** generator.uniform(-5, 12)
        ends = low, low + abs(low) * 10 ** generator.uniform(-14, 1)
        series = [
            Fraction(generator.randint(-999, 999), 7) for _ in range(generator.randint(1, 15))
        ]
        fit = Piece(*rounding.true_range(ends, True), tuple(series), Fraction(0))
        polynomial, errors = rounding.in_doubles(fit, ends, True, 2)
        for lam, T in calls(ends, True, 12):
            u = Fraction(lam) * Fraction(T)
            assert fit.low <= u <= fit.high
            true = to_fraction(fit.in_x(to_fmpq(u)))
            for fused in (False, True):
                assert abs(evaluated(polynomial, lam, T, 2, fused) - true) <= sum(errors)


def test_a_product_that_underflows_is_within_the_true_range():
    low, _ = rounding.true_range((0.0, 1.0), is_product=True)
    assert -1e-200 * 1e-200 >= 0.0
    assert low <= Fraction(-1e-200) * Fraction(1e-200)


@pytest.fixture(scope="module")
def mse_curve():
    ends = rounding.true_range((1.0, 9.0), is_product=True)
    return build(Family.checked("unknown-mean", 1), [2], *ends, bits=56)[0]


@pytest.mark.parametrize("degree", [0, 1, 3, 7])
def test_a_forced_low_degree_has_a_bound_that_holds_and_is_tight(mse_curve, degree):
    question = Question.checked("mse", "unknown-mean", "estimate", u=(1, 9), x2=1)
    ends = 2.0, 7.0  # across a joint of the curve
    polynomial, bound, _ = proven.piece_on(question, mse_curve, ends, degree, Tolerance(1e-15, 0))
    assert len(polynomial.rows[0]) == degree + 1
    errors = []
    for lam, T in calls(ends, True, 12):
        true = rational(ou.mse(Fraction(lam) * Fraction(T), 1, y0=1, estimator="unknown-mean"))
        errors.append(abs(evaluated(polynomial, lam, T, 2, fused=False) - true))
    assert bound / 2 < max(errors) <= bound


@pytest.mark.parametrize(("quantity", "rel"), [("bias", 1e-3), ("mse", 1e-15)])
def test_both_sides_of_every_seam_in_any_unit(quantity, rel):
    engine = ou.approximate(quantity, u=("0.1", 7 if rel < 1e-9 else 300), rel=rel, jobs=1)
    edges = engine._table.edges(0)
    assert engine.proven and engine.error <= rel and len(edges) > 2
    generator = random.Random(3)
    checked = 0
    for edge in edges:
        T = 10 ** generator.uniform(-140, 140)
        for lam in (math.nextafter(edge / T, 0), edge / T, math.nextafter(edge / T, math.inf)):
            if not edges[0] <= lam * T <= edges[-1]:
                assert math.isnan(engine(lam, T))
                continue
            true = rational(getattr(ou, quantity)(lam, T, digits=20))
            assert abs(Fraction(engine(lam, T)) - true) <= Fraction(engine.error) * true
            checked += 1
    assert checked > 2 * len(edges)


def test_results_that_overflow_or_underflow():
    engine = ou.approximate("mse", u=(0, 1), rel=1e-14, jobs=1)
    assert engine(0.0, 1e-160) == math.inf
    for T in (3e-154, 2e154, 1e160, 1e170):  # T·T overflows for the last three.
        true = rational(ou.mse(0.5 / T, T))
        allowed = Fraction(engine.error) * true + Fraction(5e-324)
        assert abs(Fraction(engine(0.5 / T, T)) - true) <= allowed
