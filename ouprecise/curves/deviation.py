"""`Deviation`: the size of a formula's error against proven pieces, enclosed on an interval."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from flint import arb, arb_poly

from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.curves.formula import Formula, run
from ouprecise.curves.pieces import Piece
from ouprecise.curves.taylor import TERMS, Taylor

_SPARE_BITS = 64  # for what cancels within a formula
_INFINITE = arb("inf")


class Bounds(NamedTuple):
    """On |error|, for a whole interval. Each is an exact number, and `most` may be infinite."""

    least: arb
    most: arb
    blur: arb  # what the piece's own error adds to `most`, however short the interval
    cut: Fraction  # where to divide the interval, for tighter ones


@dataclass(frozen=True)
class Deviation:
    formula: Formula
    absolute: bool = False  # Otherwise the error is relative.

    def at(self, piece: Piece, x: Fraction) -> Bounds:
        return self.between(piece, x, x)

    def between(self, piece: Piece, low: Fraction, high: Fraction) -> Bounds:
        """For low < x < high within the piece, or at `low` if that equals `high`."""
        centre = (low + high) / 2
        with flint_precision(piece.bits + _SPARE_BITS, TERMS):
            branches, joint = run(self.formula, low, high)
            offset = arb(0, to_ball(high - centre).abs_upper())  # of x from the centre
            polynomial = piece.about(centre)
            truth = polynomial(offset) + piece.error_ball

            least, most = _INFINITE, arb(0)
            for branch in branches:
                error = self._error(branch, polynomial, piece.error_ball, offset)
                if error.is_finite():
                    least, most = min(least, error.abs_lower()), max(most, error.abs_upper())
                else:
                    least, most = arb(0), _INFINITE
            unit = 1 if self.absolute else abs(truth.mid())
            blur = piece.error_ball.rad() / unit
        return Bounds(least, most, blur.mid(), centre if joint is None else joint)

    def _error(self, formula: Taylor, polynomial: arb_poly, blur: arb, offset: arb) -> arb:
        truth = polynomial(offset) + blur
        unit = arb(1) if self.absolute else truth
        rough = (formula.ball - truth) / unit
        series = formula.coefficients()
        if series is None or not rough.is_finite():
            return rough

        # Take the formula's multiple of the truth off term by term, so that what is left is small.
        ratio = arb(1) if self.absolute else (series[0] / polynomial[0]).mid()
        pairs = zip_longest(series, polynomial.coeffs(), fillvalue=0)
        rest = arb_poly([mine - ratio * true for mine, true in pairs])(offset) - ratio * blur
        fine = ratio - 1 + rest / unit
        return fine if fine.rad() < rough.rad() else rough
