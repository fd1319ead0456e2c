"""Prove where a formula is within a tolerance and where it is not, along a line that is one curve.

The range is cut until each interval's bounds on the error lie on one side of the tolerance. What
stays undecided is a sliver about each crossing, and whatever no curve reaches.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.point import ARPoint
from ouprecise.core.precision import flint_precision, log2, to_ball
from ouprecise.curves.building import build_on, plan
from ouprecise.curves.deviation import Bounds, Deviation
from ouprecise.curves.family import Family
from ouprecise.curves.formula import Formula
from ouprecise.curves.pieces import Piece, Piecewise
from ouprecise.regimes import catalogue, rows, textbook
from ouprecise.regimes.line import Line
from ouprecise.regimes.rows import Row

_SLIVER = Fraction(1, 2**25)  # of a position. That is a thirtieth of a unit in its sixth digit.
_SPARE_BITS = 28  # beyond the tolerance's own, so that the curve's error moves no end by a sliver
# The least λT to prove from. Panels narrow fast below the first, and a far start makes all those
# below the second narrow.
_LEAST_U = (-4, 64)
# A point of `trend` costs six of the others, so its proof leaves out the far ends of the domain.
_TREND_LEAST_STATIONARY_U, _TREND_MOST_U = Fraction(1, 1000), Fraction(10**4)
_MOST_NODES = 4000  # enough for the whole domain at a tolerance of 1e-9, and some seconds' work
_MOST_CUTS = 1500  # on one piece. A crossing takes about 50.


class Stretch(NamedTuple):
    """For low ≤ x ≤ high the error is certainly within the tolerance, or certainly is not."""

    low: Fraction
    high: Fraction
    is_within: bool

    def over(self, factor: Fraction) -> "Stretch":
        low, high = sorted((self.low / factor, self.high / factor))
        return Stretch(low, high, self.is_within)


def stretches(line: Line, row: Row, order: int, tolerance: Fraction) -> list[Stretch]:
    """In rising order of the line's variable. There are none if the line is no curve."""
    bits = _SPARE_BITS + math.ceil(-log2(tolerance))
    found = _curves_along(line, bits)
    if not found:
        return []
    truth = found[row.order - 1]
    least, most = sorted(end * line.factor for end in line.ends(row))
    least, most = max(least, truth.low), min(most, truth.high)
    formula = _formula(line, row, order, truth, bits) if least < most else None
    if not formula:
        return []

    decided: list[Stretch] = []
    for piece in truth.within(least, most):
        for stretch in _decided(Deviation(formula), piece, tolerance):
            if decided and decided[-1][1:] == (stretch.low, stretch.is_within):
                stretch = stretch._replace(low=decided.pop().low)
            decided.append(stretch)
    return sorted(stretch.over(line.factor) for stretch in decided)


def proven_parts(decided: list[Stretch]) -> list[tuple[Fraction, Fraction]]:
    """Join the stretches across each sliver, unless it lies where the formula is said to hold."""
    parts: list[tuple[Fraction, Fraction]] = []
    for before, after in zip([None, *decided], decided, strict=False):
        low = after.low
        if before and not (before.is_within and after.is_within):
            size = abs(low)
            if before.high <= 0 <= low and not (before.is_within or after.is_within):
                size = min(-before.low, after.high)  # The bias of `known-mean` is 0 at φ = 0.
            if low - before.high <= 16 * _SLIVER * size:
                low, _ = parts.pop()
        parts.append((low, after.high))
    return parts


def _decided(deviation: Deviation, piece: Piece, tolerance: Fraction) -> Iterator[Stretch]:
    """From left to right. Bounds hold on open intervals, and by continuity at their ends."""
    waiting = [(piece.low, piece.high)]
    for _ in range(_MOST_CUTS):
        if not waiting:
            return
        low, high = waiting.pop()
        bounds = deviation.between(piece, low, high)
        with flint_precision(piece.bits):
            is_within, is_beyond = (
                bounds.most < to_ball(tolerance),
                bounds.least > to_ball(tolerance),
            )
            can_gain = _can_gain(piece, low, high, bounds)
        if is_within or is_beyond:
            yield Stretch(low, high, is_within)
        elif can_gain:
            waiting += [(bounds.cut, high), (low, bounds.cut)]


def _can_gain(piece: Piece, low: Fraction, high: Fraction, bounds: Bounds) -> bool:
    """Whether a cut may decide more: the interval is no sliver, nor lost in the piece's error."""
    if high - low <= _SLIVER * min(abs(low), abs(high)):
        return False
    if bounds.most.is_finite():
        return bool(bounds.most - bounds.least > 8 * bounds.blur)
    return bool(abs(piece.at(to_ball(low).union(to_ball(high)))).upper() > 4 * to_ball(piece.error))


@lru_cache(maxsize=8)
def _curves_along(line: Line, bits: int) -> list[Piecewise] | None:
    """The bias and the MSE, on as much of the line as can be proven within the limit on work."""
    point = line.point
    low, high = sorted(end * line.factor for end in line.ends())
    if isinstance(point, ARPoint):
        return _curves(Family(point.estimator, point.x2, point.steps), low, high, bits)
    # Along T, x₀² changes unless the start is at the mean or is stationary.
    if point.steps is not None or (line.variable == "T" and point.x2):
        return None
    if point.estimator == "trend":
        low = max(low, _TREND_LEAST_STATIONARY_U) if point.x2 is None else low
        high = min(high, _TREND_MOST_U)
    family = Family(point.estimator, point.x2)
    tries = (_curves(family, max(low, Fraction(least)), high, bits) for least in _LEAST_U)
    return next(filter(None, tries), None)


@lru_cache(maxsize=8)
def _curves(family: Family, low: Fraction, high: Fraction, bits: int) -> list[Piecewise] | None:
    if low >= high or not family.can_prove(2):
        return None
    try:
        return build_on(family, [1, 2], plan(family, low, high, bits, _MOST_NODES), bits, jobs=1)
    except PrecisionError:
        return None


def _formula(line: Line, row: Row, order: int, truth: Piecewise, bits: int) -> Formula | None:
    """The row's formula in the curve's units, as a function of a ball of the curve's position."""
    point, k = line.point, row.order - 1
    if not isinstance(point, ARPoint):
        if row.name == "limit-curve":
            other = _curves(Family(point.estimator, Fraction(0)), truth.low, truth.high, bits)
            return _as_formula(other[k]) if other else None
        return catalogue.as_formula(row.name, rows.unsampled(point), order, bits, k)

    n = point.steps
    unit = point.scale**row.order
    if row.name == rows.CONTINUOUS:
        family = Family(point.estimator, point.x2)
        other = _curves(family, n * (1 - truth.high), n * (1 - truth.low), bits)
        if not other:
            return None
        pieces = [_along_phi(piece, n) for piece in other[k].pieces]
        of_phi = _as_formula(Piecewise(tuple(reversed(pieces))))
        return lambda phi: of_phi(phi) / unit
    if row.ignores_sampling:
        constant = catalogue.as_formula(row.name, rows.unsampled(point), order, bits, k)
        return lambda phi: constant(phi) / to_ball(unit)
    return lambda phi: textbook.of_coefficient(point.estimator, n, phi)[k] / unit


def _along_phi(piece: Piece, steps: int) -> Piece:
    """The same function of φ = 1 − u/n. Its t changes sign, and so does each odd term."""
    coefficients = tuple((-1) ** j * each for j, each in enumerate(piece.coefficients))
    return Piece(1 - piece.high / steps, 1 - piece.low / steps, coefficients, piece.error)


def _as_formula(pieces: Piecewise) -> Callable[[Any], Any]:
    """Choosing the piece compares the ball with each joint, which cuts its interval there."""

    def formula(x: Any) -> Any:
        piece = next((each for each in pieces.pieces[:-1] if x < each.high), pieces.pieces[-1])
        t = (x - (piece.low + piece.high) / 2) * (2 / (piece.high - piece.low))
        return catalogue.horner([arb(each) for each in piece.in_t.coeffs()], t) + piece.error_ball

    return formula
