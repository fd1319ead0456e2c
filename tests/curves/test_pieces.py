"""Pieces of the exponential function, whose true values are at hand."""

import pickle
from fractions import Fraction

import pytest
from flint import arb, fmpq, fmpq_poly

from ouprecise.core.precision import flint_precision, to_ball, to_fmpq, widened
from ouprecise.curves.building import interpolated
from ouprecise.curves.ellipse import Ellipse
from ouprecise.curves.pieces import Piece, Piecewise, lebesgue_constant, nodes


@pytest.fixture(autouse=True)
def precision():
    with flint_precision(200):
        yield


def exponential(low, high, degree, spoil=lambda j, value: value, node_bits=200):
    ellipse = Ellipse(Fraction(low), Fraction(high), Fraction(8))
    with flint_precision(node_bits):
        positions, offsets = zip(*nodes(ellipse.low, ellipse.high, degree), strict=True)
    values = [spoil(j, to_ball(x).exp()) for j, x in enumerate(positions)]
    return interpolated(ellipse, to_ball(ellipse.centre + ellipse.major).exp(), values, offsets)


def worst(piece):
    """The largest true error on a grid, as a share of the bound."""
    grid = (piece.low + (piece.high - piece.low) * Fraction(j, 200) for j in range(201))
    errors = (abs(piece.in_x(to_fmpq(x)) - to_ball(x).exp()) for x in grid)
    return max(map(float, errors)) / float(piece.error)


@pytest.fixture
def joined():
    return Piecewise((exponential(0, 1, 40), exponential(1, 3, 40)))


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 6])
def test_the_interpolation_bound_holds_and_is_close(degree):
    assert 1e-3 < worst(exponential(0, 2, degree)) < 1


def test_the_nodes_radii_count_with_their_growth_between_the_nodes():
    """These signs are those of the Lagrange polynomials in the middle gap."""

    def spoil(j, value):
        return widened(value + (-1) ** (j + (j > 20)) * arb("1e-9"), arb("1e-9"))

    piece = exponential(0, 2, 41, spoil)
    assert 0.9 < worst(piece) < 1
    assert worst(piece) * float(piece.error) > 3e-9 < float(lebesgue_constant(41)) * 1e-9


def test_the_rounding_of_the_nodes_counts():
    assert 1e-3 < worst(exponential(0, 2, 40, node_bits=20)) < 1


def test_a_cut_adds_what_it_drops(joined):
    piece = joined.pieces[1].cut(Fraction(1, 1000))
    assert piece.degree < 7
    assert 0.99 < worst(piece) < 1 + 1e-12


def test_pieces_within_any_range(joined):
    pieces = joined.within(Fraction(1, 3), Fraction(8, 7))
    assert [(p.low, p.high) for p in pieces] == [(Fraction(1, 3), 1), (1, Fraction(8, 7))]
    assert all(worst(piece) < 1 for piece in pieces)
    assert len(joined.within(Fraction(1), Fraction(2))) == 1
    assert len(joined.within(Fraction(0), Fraction(1))) == 1


@pytest.mark.parametrize("degree", [0, 3, 12])
def test_one_fit_across_a_joint(joined, degree):
    piece = joined.fit(Fraction(1, 3), Fraction(2), degree)
    assert piece.degree == degree
    assert 0.2 < worst(piece) < 1 + 1e-12


def test_the_distance_of_any_polynomial(joined):
    taylor = fmpq_poly([1, 1, fmpq(1, 2)])
    found = joined.distance(taylor, Fraction(0), Fraction(2))
    assert float(found) == pytest.approx(float(arb(2).exp() - 5))


def test_a_ball_across_a_joint_and_past_an_end(joined):
    across = joined.over(arb(1, 0.125))
    assert across.contains(arb(0.875).exp().union(arb(1.125).exp()))
    assert across.rad() < 1
    assert joined.over(arb(3, 0.125)).contains(arb(3).exp())
    assert joined.over(arb(1)).rad() < 1e-30


def test_bounds_on_the_size(joined):
    piece = joined.pieces[0]
    assert 0.7 < piece.least <= 1
    assert 2.718 < piece.most < 2.72
    assert Piece(Fraction(0), Fraction(1), (Fraction(1), Fraction(2)), Fraction(0)).least == 0


def test_nothing_is_said_outside_the_range(joined):
    with pytest.raises(ValueError, match="outside"):
        joined.at(Fraction(4))
    with pytest.raises(ValueError, match="not a part"):
        joined.pieces[0].on(Fraction(0), Fraction(2))


def test_pickling(joined):
    joined.at(Fraction(1, 2))
    assert pickle.loads(pickle.dumps(joined)) == joined
