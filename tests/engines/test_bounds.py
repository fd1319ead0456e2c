"""Each bound is forced to matter: the ball must hold the truth with it, and miss without it."""

from fractions import Fraction

import pytest
from flint import acb, arb

from ouprecise.core.point import Point
from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.engines.ball import bounds, expectations, summation
from ouprecise.models import Continuous, model_of
from ouprecise.models.model import Model, Weight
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
    monkeypatch.setattr(summation, "_LOOK_BELOW", 2.0**76)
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


REDUCED = [
    Continuous(regressors, x2, Fraction(u))
    for u in (-30, -2, 0, Fraction(1, 100), 3, 1000)
    for x2 in (Fraction(0), Fraction(4), None)
    for regressors in (0, 1)
    if x2 is not None or u > 0
]


@pytest.mark.parametrize("point", REDUCED, ids=str)
def test_right_tail_exceeds_the_terms_it_stands_for(point):
    with flint_precision(300):
        G, h = point.derivatives(2), arb(0.125)
        mean_square, node = G(arb(0))[2], arb(max(2 * abs(float(point.u)), 48) + 1) ** 2
        for k in (1, 2):
            nodes = [node * (h * j).exp() for j in range(100)]
            terms = sum(mu**k * abs(G(mu)[k]) for mu in nodes)
            weight = Weight(k, arb(k), bounds.power_norm(k, mean_square))
            assert terms < point.right_tail(weight, h, node)


@pytest.mark.parametrize("point", REDUCED, ids=str)
def test_moment_bounds_and_mean_energy(point):
    with flint_precision(400, terms=9):
        G = point.derivatives(8)
        moments, step = G(arb(0)), arb(2) ** -200
        for k in range(1, 5):
            assert not moments[2 * k].sqrt() > bounds.power_norm(k, moments[2])
        energy = point.mean_energy()
        assert abs((1 - G(step)[0]) / step / energy - 1) < 1e-15


@pytest.mark.parametrize("p", [0.01, 0.5, 1, 2, 8, 50])
@pytest.mark.parametrize("h", [1, 0.125, 0.01])
def test_step_error_exceeds_the_sum_of_gamma_functions(p, h):
    with flint_precision(100):
        y = 2 * arb.pi() / h
        exact = 2 * sum(abs(acb(p, n * y).gamma()) for n in range(1, 60)) / arb(p).gamma()
        assert exact < bounds.step_error(arb(p), arb(h))


@pytest.mark.parametrize("point", REDUCED, ids=str)
@pytest.mark.parametrize("mu", ["1e-9", "0.3", "500"])
def test_written_out_derivatives_match_the_power_series(point, mu):
    with flint_precision(300, terms=3):
        quick, general = point.derivatives(2), Model.derivatives(point, 2)
        for a, b in zip(quick(arb(mu)), general(arb(mu)), strict=True):
            assert a.overlaps(b)
            assert min(a.rel_accuracy_bits(), b.rel_accuracy_bits()) > 100
