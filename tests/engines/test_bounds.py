"""Each bound is forced to matter: the ball must hold the truth with it, and miss without it."""

import math
from fractions import Fraction

import pytest
from flint import acb, arb

import ouprecise as ou
from ouprecise.core.limits import fewest_steps
from ouprecise.core.point import ARPoint, Point
from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.engines.ball import bounds, expectations, summation
from ouprecise.models import Continuous, model_of, sampled
from ouprecise.models.sampled import Autoregression, Sampled
from tests.support import expected_rows, inputs_of, row_id

ROWS = [row for row in expected_rows("moments.csv") if float(row["lam"]) * float(row["T"]) > -60]


def holds_truth(row, needed_bits=3):
    point = Point.checked(**inputs_of(row))
    with flint_precision(200):
        balls = expectations.error_moments(model_of(point), (1, 2), 100)
        assert all(ball.is_finite() and ball.rel_accuracy_bits() >= needed_bits for ball in balls)
        truths = [arb(row[name]) * to_ball(point.T) ** k for k, name in ((1, "bias"), (2, "mse"))]
        return [
            ball.overlaps(truth * arb(1, 1e-39)) for ball, truth in zip(balls, truths, strict=True)
        ]


def loosen(monkeypatch, name, factor):
    """Let one of the functions that choose a cut see tolerances `factor` times too large."""
    choose = getattr(summation, name)

    def careless(terms, *others):
        return choose([term._replace(tolerance=term.tolerance * factor) for term in terms], *others)

    monkeypatch.setattr(summation, name, careless)


def assert_bound_is_needed_and_enough(row, monkeypatch, name):
    assert all(holds_truth(row))
    monkeypatch.setattr(bounds, name, lambda *_: arb(0))
    assert not all(holds_truth(row))


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_coarse_step(row, monkeypatch):
    monkeypatch.setattr(expectations, "step_for", lambda *_: 0.33)
    assert_bound_is_needed_and_enough(row, monkeypatch, "step_error")


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_early_cut_on_the_left(row, monkeypatch):
    monkeypatch.setattr(expectations, "extrapolation_nodes", lambda *_: 2)
    loosen(monkeypatch, "_first_node", 2.0**80)
    assert all(holds_truth(row))
    first_node = summation._first_node
    left_tail = bounds.left_tail

    def choose_then_forget(terms, mean_q):
        monkeypatch.setattr(bounds, "left_tail", left_tail)
        node = first_node(terms, mean_q)
        monkeypatch.setattr(bounds, "left_tail", lambda *_: arb(0))
        return node

    monkeypatch.setattr(summation, "_first_node", choose_then_forget)
    assert not all(holds_truth(row))


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_early_skip(row, monkeypatch):
    loosen(monkeypatch, "_end_of_negligible_stretch", 2.0**88)
    monkeypatch.setattr(summation, "_RUN_ENDS_BELOW", 2.0**76)
    assert_bound_is_needed_and_enough(row, monkeypatch, "skipped_stretch")


@pytest.mark.parametrize("row", ROWS[:2], ids=row_id)
def test_cut_on_the_right_before_the_bound_applies_gives_no_result(row, monkeypatch):
    monkeypatch.setattr(summation, "_index_of_right_tail", lambda *_: 50)
    with flint_precision(200):
        balls = expectations.error_moments(model_of(Point.checked(**inputs_of(row))), (1, 2), 100)
    assert not any(ball.is_finite() for ball in balls)


@pytest.mark.parametrize("row", [ROWS[0], ROWS[1], ROWS[14]], ids=row_id)
def test_early_cut_on_the_right(row, monkeypatch):
    """Stop at the first node where the bound applies. At 40 digits the rest is still visible."""

    def first_allowed(_model, _terms, h, first):
        return int(float((arb(48**2) / first).log()) / h) + 1

    monkeypatch.setattr(summation, "_index_of_right_tail", first_allowed)
    assert all(holds_truth(row, needed_bits=-100))
    monkeypatch.setattr(Continuous, "right_tail", lambda *_: arb(0))
    assert not all(holds_truth(row))


SHORT = [
    {"phi": phi, "steps": steps, "y0": y0, "estimator": estimator}
    for steps in range(3, 11)
    for phi, y0, estimator in [
        ("0.5", "stationary", "known-mean"),
        (-1, 0, "known-mean"),
        ("1.2", 1, "unknown-mean"),
        ("0.3", 0, "trend"),
    ]
    if steps >= fewest_steps(estimator, None if y0 == "stationary" else y0, 2)
]


@pytest.mark.parametrize("point", SHORT, ids=str)
def test_a_short_record_needs_its_own_right_tail(point, monkeypatch):
    """Its tail falls like a power, so a sum that stops at μ = 1e7 has visibly more to come."""
    model = model_of(ARPoint.checked(**point))
    truth = ou.ar1.mse(**point, digits=60)

    def holds():
        with flint_precision(300):
            (ball,) = expectations.error_moments(model, [2], 180)
            assert ball.is_finite()
            return ball.overlaps(arb(str(truth)) * arb(1, 1e-59) * point["steps"] ** 2)

    monkeypatch.setattr(Sampled, "right_tail_start", lambda *_: math.log(1e7))
    assert holds()
    monkeypatch.setattr(Sampled, "right_tail", lambda *_: arb(0))
    assert not holds()


def test_a_chi_squared_sum_of_squares():
    """At φ = 0 from a stationary start, n²Q is χ² with n degrees: E[1/Q] = n²/(n − 2)."""
    for n in range(3, 11):
        with flint_precision(150):
            ball = expectations.negative_moment(Autoregression(0, None, n, Fraction(0)), 1, 100)
            assert ball.contains(arb(n * n) / (n - 2)) and ball.rel_accuracy_bits() > 95


EXPLOSIVE = [
    Autoregression(regressors, Fraction(x2), steps, Fraction(phi))
    for phi, steps, x2 in [
        (2, 40, 0),
        ("-1.25", 101, "1/100"),
        (10**6, 5, "1e-13"),
        ("1.0001", 300_000, "1/30"),
    ]
    for regressors in (0, 1, 2)
]


@pytest.mark.parametrize("model", EXPLOSIVE, ids=str)
def test_the_valley_is_bounded_from_each_node_on(model, monkeypatch):
    monkeypatch.setattr(sampled, "_WIDE_VALLEY", 0)
    with flint_precision(500, terms=3):
        valley, G = model.valley(), model.derivatives(2)
        nodes = [arb(2) ** j for j in range(-220, 40, 7)]
        rows = [G(mu) for mu in nodes]
        for i, node in enumerate(nodes):
            signed, absolute = valley(node)
            for mu, row in zip(nodes[i:], rows[i:], strict=True):
                assert mu.sqrt() * abs(row[1]) < signed
                assert mu * (row[0] * row[2]).sqrt() < absolute


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["known-mean", "trend"])
def test_crossing_the_valley(estimator, monkeypatch):
    point = {"phi": 2, "steps": 1000, "y0": 1, "estimator": estimator}
    model, crossed = model_of(ARPoint.checked(**point)), ou.ar1.bias(**point)
    with monkeypatch.context() as walking:
        walking.setattr(sampled, "_WIDE_VALLEY", math.inf)
        assert str(ou.ar1.bias(**point)) == str(crossed)

    def holds():
        with flint_precision(200):
            (ball,) = expectations.error_moments(model, [1], 90)
            return ball.overlaps(arb(str(crossed)) * arb(1, 1e-29) * -1000)

    loosen(monkeypatch, "_end_of_negligible_stretch", 2.0**120)
    assert holds()
    monkeypatch.setattr(bounds, "skipped_stretch", lambda *_: arb(0))
    assert not holds()


@pytest.mark.slow
def test_a_valley_that_cannot_be_skipped_is_given_up(monkeypatch):
    """It is 1e15 wide in log μ. Only nodes that are evaluated count towards the limit."""
    point = {"phi": 2, "steps": 10**15, "y0": 1}
    monkeypatch.setattr(summation, "_MAX_WIDTH", 1000)
    assert ou.ar1.bias(**point, digits=5).proven
    monkeypatch.setattr(sampled, "_WIDE_VALLEY", math.inf)
    with pytest.raises(ou.PrecisionError, match="still not negligible"):
        ou.ar1.bias(**point, digits=5)


@pytest.mark.parametrize("steps", [10**6, 10**15])
def test_a_bias_that_cancels_too_many_digits_is_refused(steps):
    """From a far start it is about 1/φ²ⁿ, while the error itself is about 1/φⁿ."""
    with pytest.raises(ou.PrecisionError, match="cancels about"):
        ou.ar1.bias(3, steps, y0=math.isqrt(steps) * 2)


@pytest.mark.parametrize("p", [0.01, 0.5, 1, 2, 8, 50])
@pytest.mark.parametrize("h", [1, 0.125, 0.01])
def test_step_error_exceeds_the_sum_of_gamma_functions(p, h):
    with flint_precision(100):
        y = 2 * arb.pi() / h
        exact = 2 * sum(abs(acb(p, n * y).gamma()) for n in range(1, 60)) / arb(p).gamma()
        assert exact < bounds.step_error(arb(p), arb(h))
