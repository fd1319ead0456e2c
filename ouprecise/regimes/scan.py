"""Sample a formula's error along a line, and sample again wherever it may cross the tolerance."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ouprecise.core.enclosure import Enclosure, decimal_context
from ouprecise.core.errors import PrecisionError
from ouprecise.core.exact import brief
from ouprecise.core.precision import flint_precision, log2, to_ball
from ouprecise.regimes import catalogue, rows
from ouprecise.regimes.line import Line
from ouprecise.regimes.proof import Stretch
from ouprecise.regimes.rows import Row

_BITS = (12, 44, 108, 236, 492)  # of the error over the tolerance, until its side is certain
# An error this near the tolerance counts as equal to it, as that of 1 − φ² at one step can be.
_TIE = 2.0**-200
_LARGEST_RATIO = 1e6  # Beyond it the size is of no use, and might not fit in a float.
# Most of a line is decades on end where the error is a power of the variable, far from the
# tolerance. There a coarse scan is enough, and it is several times cheaper.
_FIRST_PER_DECADE = 2
_FAR_ABOVE, _FAR_BELOW = 16, 1e-3  # the error over the tolerance
_PLACES = 40  # of a bracket's ends, as decimals


class Sample(NamedTuple):
    x: Fraction
    side: int  # 0 within the tolerance, 1 if formula/exact is above that, and −1 if it is below
    ratio: float  # roughly, (formula/exact − 1)/tolerance
    is_positive: bool  # the exact value


@dataclass(frozen=True)
class Scan:
    line: Line
    row: Row
    order: int
    tolerance: Fraction

    def samples(self, decided: Sequence[Stretch]) -> list[Sample]:
        """In rising order. Neighbours on different sides are as near as the digits of an end."""

        def is_open(low: Fraction, high: Fraction) -> bool:
            return not any(each.low <= low and high <= each.high for each in decided)

        low, high = self.line.ends(self.row)
        whole = self.line.grid()
        grid = [x for x in whole if low < x < high and is_open(x, x)]
        coarse = whole[:: max(1, self.line.steps_per_decade // _FIRST_PER_DECADE)]
        wanted = {low, high, *set(grid).intersection(coarse)}
        wanted |= {end for each in decided for end in (each.low, each.high)}
        tried: set[Fraction] = set()
        found: list[Sample] = []
        while wanted := wanted - tried:
            tried |= wanted
            found = sorted([*found, *filter(None, map(self._sample, sorted(wanted)))])
            wanted = {x for x in _near_the_tolerance(grid, found) if x not in tried}
            if not wanted:
                brackets = [(a, b) for a, b in _in_doubt(found) if is_open(a.x, b.x)]
                wanted = {
                    self._between(a.x, b.x, tried) for a, b in brackets if self._is_wide(a, b)
                }
        return found

    def _sample(self, x: Fraction) -> Sample | None:
        """None where the exact value is 0."""
        point = self.line.at(x)
        for extra in _BITS:
            bits = extra + math.ceil(-log2(self.tolerance))
            with flint_precision(bits + 32):
                truth = rows.exact_moments(point, "arb", bits)[self.row.order - 1]
                if truth.is_zero():
                    return None
                guess = catalogue.as_ball(
                    rows.approximate(self.row, point, self.order, "arb", bits)
                )
                ratio = (guess / truth - 1) / to_ball(self.tolerance)
                side = 1 if ratio > 1 else -1 if ratio < -1 else 0 if abs(ratio) < 1 else None
            if side is None and ratio.rad() < _TIE:
                side = 0
            if side is not None:
                size = max(-_LARGEST_RATIO, min(float(ratio), _LARGEST_RATIO))
                return Sample(x, side, size, truth > 0)
        raise PrecisionError(
            f"could not tell whether {self.row.name} is within the tolerance at "
            f"{self.line.variable} = {brief(x)}"
        )

    def _is_wide(self, a: Sample, b: Sample) -> bool:
        if bracket(a.x, b.x).rounded(self.line.digits) is not None:
            return False
        if bool(a.side) != bool(b.side):  # An end must have its digits, however near 0 it is.
            return True
        if a.x <= 0 <= b.x:  # No bracket about 0 ever rounds alike.
            return (b.x - a.x) * abs(self.line.factor) > self.tolerance / 10**6
        return True

    def _between(self, low: Fraction, high: Fraction, tried: set[Fraction]) -> Fraction:
        """A rounding boundary if there is one near the middle, since such a cut settles digits."""
        context = decimal_context(self.line.digits)
        rounded = [Fraction(context.divide(x.numerator, x.denominator)) for x in (low, high)]
        third = (high - low) / 3
        choices = (sum(rounded, Fraction(0)) / 2, (low + high) / 2, low + third, high - third)
        return next((x for x in choices if low < x < high and x not in tried), low)


def bracket(low: Fraction, high: Fraction) -> Enclosure:
    return Enclosure(
        Enclosure.of_rational(low, _PLACES).low, Enclosure.of_rational(high, _PLACES).high
    )


def _near_the_tolerance(grid: list[Fraction], samples: Sequence[Sample]) -> Iterator[Fraction]:
    """The grid, but for its parts between two samples that are far off it on the same side."""
    for a, b in pairwise(samples):
        sizes = abs(a.ratio), abs(b.ratio)
        if a.side != b.side or (min(sizes) < _FAR_ABOVE and max(sizes) > _FAR_BELOW):
            yield from grid[bisect_right(grid, a.x) : bisect_left(grid, b.x)]


def _in_doubt(samples: Sequence[Sample]) -> Iterator[tuple[Sample, Sample]]:
    """Neighbours between which the error crosses the tolerance, has a pole, or may turn past it."""
    for a, b in pairwise(samples):
        if a.side != b.side or a.is_positive != b.is_positive:
            yield a, b
    for a, b, c in zip(samples, samples[1:], samples[2:], strict=False):
        rise, fall = b.ratio - a.ratio, b.ratio - c.ratio
        if a.side == b.side == c.side and rise * fall > 0:
            # On even steps, a parabola's top passes the middle sample by at most an eighth of this.
            top = b.ratio + rise + fall
            if (abs(top) >= 1) if b.side == 0 else (top * b.side <= 1):
                yield from ((a, b), (b, c))
