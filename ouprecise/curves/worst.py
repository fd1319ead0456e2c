"""The largest error of a formula on a curve, by branch and bound.

Intervals cover the range, and each has a bound on the error within it. The one with the highest
bound is cut in two, until that bound is within 1% of an error that some position is proven to have.
"""

import heapq
import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import NoReturn

from flint import arb

from ouprecise.core.enclosure import decimal_context
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import brief
from ouprecise.core.precision import flint_precision, log2
from ouprecise.curves.deviation import Bounds, Deviation
from ouprecise.curves.formula import HOW_TO_WRITE
from ouprecise.curves.pieces import Piece, Piecewise

_GOAL = 1 + 2.0**-7  # upper over lower. It leaves room within 1% for rounding both outwards.
_MOST_CUTS = 20_000  # A short formula takes about 20 seconds to reach it.
_LEAST_SHARE = Fraction(1, 2**100)  # of a piece. A spike so narrow would be lost in rounding.
_POLISHING_STEPS = 24
_BOUND_BITS = 64


@dataclass(frozen=True)
class WorstError:
    """The error is at most `upper` on the whole range, and at least `lower` at the place `at`."""

    lower: float
    upper: float
    at: Fraction

    def __str__(self) -> str:
        lower = decimal_context(4, ROUND_FLOOR).create_decimal_from_float(self.lower)
        upper = decimal_context(4, ROUND_CEILING).create_decimal_from_float(self.upper)
        return f"between {lower:g} and {upper:g}, near {brief(self.at, 7)}"


@dataclass(order=True)
class _Interval:
    """An open interval, or one position. The first in order has the highest bound."""

    rank: tuple[arb, Fraction]
    piece: Piece = field(compare=False)
    low: Fraction = field(compare=False)
    high: Fraction = field(compare=False)
    bounds: Bounds = field(compare=False)


def worst_error(deviation: Deviation, pieces: Piecewise, variable: str) -> WorstError:
    with flint_precision(_BOUND_BITS):
        return _Search(deviation, pieces, variable).run()


class _Search:
    def __init__(self, deviation: Deviation, pieces: Piecewise, variable: str) -> None:
        self.deviation, self.pieces, self.variable = deviation, pieces, variable
        self.heap: list[_Interval] = []
        self.lower = arb(-1)
        self.at = pieces.low
        self.step = Fraction(0)  # the distance from `at` to the positions tried beside it

    def run(self) -> WorstError:
        for piece in self.pieces.pieces:
            for end in (piece.low, piece.high):
                self._add_position(piece, end, piece.high - piece.low)
            self._add(piece, piece.low, piece.high)

        for _ in range(_MOST_CUTS):
            top = heapq.heappop(self.heap)
            if top.bounds.most <= self.lower * _GOAL:
                self._polish()
                return self._result(top)
            self._cut(top)
        raise PrecisionError(
            f"the formula's worst error could not be bounded to 1% within the limit on work. "
            f"It is {self._result(top)}. Try a shorter range"
        )

    def _cut(self, interval: _Interval) -> None:
        piece, low, high, bounds = interval.piece, interval.low, interval.high, interval.bounds
        # The blur raises the upper bound and lowers the lower one, and no cut can remove it.
        is_blurred = bounds.most.is_finite() and bounds.most - self.lower < 3 * bounds.blur
        if is_blurred or high - low < (piece.high - piece.low) * _LEAST_SHARE:
            self._give_up(interval, is_blurred)
        self._add(piece, low, bounds.cut)
        self._add(piece, bounds.cut, high)
        self._add_position(piece, bounds.cut, (high - low) / 2)

    def _add(self, piece: Piece, low: Fraction, high: Fraction) -> Bounds:
        bounds = self.deviation.between(piece, low, high)
        # Of those with no bound, the shortest goes first, so that a pole is soon reported.
        rank = bounds.most.neg(exact=True), high - low
        heapq.heappush(self.heap, _Interval(rank, piece, low, high, bounds))
        return bounds

    def _add_position(self, piece: Piece, x: Fraction, step: Fraction) -> None:
        least = self._add(piece, x, x).least
        if least > self.lower:
            self.lower, self.at, self.step = least, x, step

    def _polish(self) -> None:
        """Climb to the top of the peak. That can only raise `lower`."""
        step = self.step
        for _ in range(_POLISHING_STEPS):
            step /= 2
            for x in (self.at - step, self.at + step):
                if self.pieces.low <= x <= self.pieces.high:
                    self._add_position(self.pieces.piece_at(x), x, step)

    def _give_up(self, interval: _Interval, is_blurred: bool) -> NoReturn:
        piece = interval.piece
        grain = Fraction(10) ** (math.floor(log2(piece.high - piece.low) * math.log10(2)) - 12)
        place = f"{self.variable} = {brief(round(interval.bounds.cut / grain) * grain, 9)}"
        with flint_precision(piece.bits):
            is_at_zero = abs(piece.at(interval.bounds.cut)) < piece.error_ball.rad() * 2**16
        if is_at_zero and not self.deviation.absolute:
            raise InputError(
                f"the true value is 0 at or very near {place}, where a relative error has no "
                "bound. Pass absolute=True, or take a range that leaves the zero out"
            )
        if is_blurred:
            raise PrecisionError(
                f"the formula is too close to the truth for this curve to measure it to 1%. "
                f"Its error is {self._result(interval)}. Build the curve with more digits"
            )
        if not interval.bounds.most.is_finite():
            raise InputError(
                f"the formula has no finite bound at {place}: it is infinite or undefined there, "
                "or divides 0 by 0, or takes a root of 0, or it lost the ball. If that place is "
                f"an end of the range, stop a little short of it. {HOW_TO_WRITE}"
            )
        raise PrecisionError(
            f"the formula's error could not be bounded to 1% at {place}, where it branches or one "
            f"of its constants is too wide a ball. It is {self._result(interval)}"
        )

    def _result(self, top: _Interval) -> WorstError:
        return WorstError(_rounded(self.lower, 0), _rounded(top.bounds.most, math.inf), self.at)


def _rounded(number: arb, towards: float) -> float:
    """The next double in that direction, unless the number is one itself."""
    nearest = float(number)
    return nearest if arb(nearest) == number else math.nextafter(nearest, towards)
