"""A bound on the bias or MSE at complex positions, from the likelihood ratio.

The ellipse is covered by upright rectangles, the *cells*. Let c be the real middle of one, and let
M and Q be those of `known-mean` at c. The law at c + z has the density L = exp(zM − z²Q/2) against
that at c, and its error is e − z if that at c is e. So, by Cauchy-Schwarz and Minkowski,

    |E[errorᵏ] at c + z|  ≤  (‖e‖₂ₖ + |z|)ᵏ · ‖L‖₂.

docs/curves.md, "The likelihood bound", has the proof.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from ouprecise.core.limits import U_MIN
from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.curves.ellipse import Ellipse
from ouprecise.curves.family import Family

# With eight, a cell is so slim that its width takes under a tenth of the height that is possible.
_CELLS = 8
_BOUND_BITS = 64
_MOMENT_BITS = 8  # A moment only scales the bound, so it may be rough.
_INFINITE = arb("inf")


class Cell(NamedTuple):
    """The positions c + x + iy with |x| ≤ half_width and y² ≤ height_square."""

    centre: Fraction
    half_width: Fraction
    height_square: Fraction

    def farthest_from(self, position: Fraction) -> arb:
        across = abs(self.centre - position) + self.half_width
        return to_ball(across**2 + self.height_square).sqrt()


def cells(ellipse: Ellipse) -> Iterator[Cell]:
    half_width = ellipse.major / _CELLS
    for j in range(1 - _CELLS, _CELLS, 2):
        inner_edge = Fraction(abs(j) - 1, _CELLS)  # where the cell's part of the ellipse is tallest
        height_square = ellipse.minor**2 * (1 - inner_edge**2)
        yield Cell(ellipse.centre + j * half_width, half_width, height_square)


def growth(family: Family, ellipse: Ellipse) -> arb:
    """The largest ‖L‖₂ of any cell. It is cheap, and tells whether an ellipse is too large."""
    largest = arb(0)
    for cell in cells(ellipse):
        norm = ratio_norm(family, cell)
        if not norm.is_finite():
            return _INFINITE
        largest = largest.max(norm)
    return largest


def sizes(family: Family, ellipse: Ellipse, orders: Sequence[int]) -> list[arb]:
    """For each k in `orders`, a bound on |E[errorᵏ]| in the whole ellipse. It may not be finite."""
    largest = [arb(0)] * len(orders)
    for cell in cells(ellipse):
        norm = ratio_norm(family, cell)
        if not norm.is_finite():
            return [_INFINITE] * len(orders)
        # A norm of the error grows with its order, so the highest serves for all.
        highest = 2 * max(orders)
        with flint_precision(_BOUND_BITS):
            (moment,) = family.law(cell.centre).enclose_moments([highest], _MOMENT_BITS)
            error_norm = moment.abs_upper().root(highest) + cell.farthest_from(cell.centre)
            largest = [
                size.max(error_norm**k * norm) for size, k in zip(largest, orders, strict=True)
            ]
    return largest


def ratio_norm(family: Family, cell: Cell) -> arb:
    """A bound on ‖L‖₂ in the cell, or infinity if its finiteness is not certain.

    With z = x + iy, E|L|² is F(2x, x² − y²). F falls with its second argument, and is convex in
    its first. So the two upper corners bound it, with x² left out.
    """
    is_stationary = family.x2 is None
    if is_stationary and family.start_precision(cell.centre) <= 0:
        return _INFINITE
    if family.steps is None and cell.centre < 2 * U_MIN:  # F would cancel about |u| digits.
        return _INFINITE
    start = Fraction(1) if is_stationary else family.x2
    law = replace(family, estimator="known-mean", x2=start).law(cell.centre)
    model, scale = law.model, law.point.scale  # The model's z is `scale` times the position's.

    with flint_precision(_BOUND_BITS + model.line_bits(model.truth + 1, _BOUND_BITS)):
        transform = (model.centred() if is_stationary else model).complex_values()
        mu = acb(to_ball(-cell.height_square * scale**2))
        largest = arb(0)
        for side in (-1, 1):
            theta = acb(to_ball(2 * side * cell.half_width * scale))
            corner = transform(theta, mu)
            if not corner.converges():
                return _INFINITE
            mean_square = corner.value.real
            if is_stationary:
                mean_square *= _start_factor(family, cell, model.start_term()(theta, mu).real)
            if not mean_square.is_finite():
                return _INFINITE
            largest = largest.max(mean_square.abs_upper())
        return largest.sqrt()


def _start_factor(family: Family, cell: Cell, start_term: arb) -> arb:
    """What a stationary start multiplies E|L|² by, if a start X₀ gives exp(start_term·X₀²).

    Its density √(p/π)·exp(−p·X₀²) moves with the position, and so is part of L.
    """
    p = family.start_precision
    at_centre = to_ball(p(cell.centre))
    # Re p is concave along the real line, and does not fall off it.
    least = min(p(cell.centre - cell.half_width), p(cell.centre + cell.half_width))
    precision = 2 * to_ball(least) - at_centre - start_term
    if least <= 0 or not precision > 0:
        return _INFINITE

    if family.steps is None:
        most = cell.farthest_from(Fraction(0))
    else:  # p = n(1 − φ)(1 + φ)/2
        most = family.steps * cell.farthest_from(Fraction(1)) * cell.farthest_from(Fraction(-1)) / 2
    return most / (at_centre * precision).sqrt()
