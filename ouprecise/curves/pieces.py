"""Polynomials with a proven error: one `Piece`, and a `Piecewise` that joins them end to end.

All that these hold is exact and rational, so they can be pickled. They know nothing of the function
f that they enclose.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import acb, arb, arb_poly, fmpq, fmpq_poly, fmpz_poly

from ouprecise.core.precision import flint_precision, log2, middle, to_ball, to_fmpq, to_fraction

_SPARE_BITS = 32  # beyond a piece's own accuracy, so that rounding adds nothing visible


@dataclass(frozen=True)
class Piece:
    """|f(x) − Σ coefficients[j]·Tⱼ(t)| ≤ error, for low ≤ x ≤ high.

    Tⱼ is Chebyshev's polynomial, and t = (2x − low − high)/(high − low) runs from −1 to 1.
    """

    low: Fraction
    high: Fraction
    coefficients: tuple[Fraction, ...]
    error: Fraction

    @classmethod
    def of(cls, polynomial: fmpq_poly, low: Fraction, high: Fraction, error: Fraction) -> "Piece":
        """From a polynomial in x itself."""
        x = fmpq_poly([to_fmpq((low + high) / 2), to_fmpq((high - low) / 2)])
        rest = polynomial(x)
        coefficients = []
        for j in range(max(0, rest.degree()), -1, -1):
            basis = _chebyshev(j)
            coefficient = rest[j] / basis[j]
            rest -= coefficient * basis
            coefficients.append(to_fraction(coefficient))
        return cls(low, high, tuple(reversed(coefficients)), error)

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @cached_property
    def in_t(self) -> fmpq_poly:
        """The polynomial, in powers of t."""
        terms = (to_fmpq(c) * _chebyshev(j) for j, c in enumerate(self.coefficients))
        return sum(terms, fmpq_poly())

    @cached_property
    def in_x(self) -> fmpq_poly:
        """The polynomial, in powers of x. Only exact arithmetic can afford this form."""
        centre, half_width = self._frame
        return self.in_t(fmpq_poly([-centre, 1]) / half_width)

    @property
    def most(self) -> Fraction:
        """At least |f|, on the whole piece."""
        return sum(map(abs, self.coefficients), self.error)

    @property
    def least(self) -> Fraction:
        """At most |f|, on the whole piece. It is 0 if f may vanish, or varies too much to tell."""
        return max(Fraction(0), 2 * abs(self.coefficients[0]) - self.most)

    @cached_property
    def bits(self) -> int:
        """A working precision that loses nothing of the piece's accuracy."""
        accuracy = log2(self.most / self.error) if self.error else 0
        return math.ceil(accuracy) + _SPARE_BITS

    def on(self, low: Fraction, high: Fraction) -> "Piece":
        """The same polynomial on a part of the range, where its series falls faster."""
        if not self.low <= low < high <= self.high:
            raise ValueError("that is not a part of this piece")
        if (low, high) == (self.low, self.high):
            return self
        return Piece.of(self.in_x, low, high, self.error)

    def cut(self, tolerance: Fraction) -> "Piece":
        """Drop as many last terms as add at most `tolerance` to the error. Each |Tⱼ| ≤ 1."""
        kept = list(self.coefficients)
        dropped = Fraction(0)
        while len(kept) > 1 and dropped + abs(kept[-1]) <= tolerance:
            dropped += abs(kept.pop())
        return Piece(self.low, self.high, tuple(kept), self.error + dropped)

    def at(self, x: Fraction | arb) -> arb:
        """Enclose f, at flint's precision. Of a ball, only the part within the piece counts."""
        centre, half_width = self._frame
        if isinstance(x, arb):
            t = (x - centre) / half_width
        else:
            t = arb((to_fmpq(x) - centre) / half_width)
        return self._in_balls(t) + self.error_ball

    def about(self, x: Fraction) -> arb_poly:
        """The polynomial, in powers of the distance from x, at flint's precision."""
        centre, half_width = self._frame
        t = arb_poly([arb((to_fmpq(x) - centre) / half_width), arb(1 / half_width)])
        return self._in_balls(t)

    @cached_property
    def error_ball(self) -> arb:
        with flint_precision(_SPARE_BITS):
            return arb(0, to_ball(self.error).abs_upper())

    @cached_property
    def _frame(self) -> tuple[fmpq, fmpq]:
        return to_fmpq((self.low + self.high) / 2), to_fmpq((self.high - self.low) / 2)

    @cached_property
    def _in_balls(self) -> arb_poly:
        with flint_precision(self.bits):
            return arb_poly(self.in_t)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out what is cached: flint's balls cannot be pickled."""
        return Piece, (self.low, self.high, self.coefficients, self.error)


@dataclass(frozen=True)
class Piecewise:
    """Pieces in rising order, each of which begins where the one before ends."""

    pieces: tuple[Piece, ...]

    @property
    def low(self) -> Fraction:
        return self.pieces[0].low

    @property
    def high(self) -> Fraction:
        return self.pieces[-1].high

    @cached_property
    def bits(self) -> int:
        """A working precision that loses nothing of any piece's accuracy."""
        return max(piece.bits for piece in self.pieces)

    def at(self, x: Fraction) -> arb:
        """Enclose f(x), at flint's precision."""
        return self.piece_at(x).at(x)

    def piece_at(self, x: Fraction) -> Piece:
        self._require(x, x)
        return self.pieces[bisect_left(self._joints, x)]

    def over(self, ball: arb) -> arb:
        """Enclose f on the part of a ball that is within the range, at flint's precision."""
        low = max(self.low, middle(ball.lower()))
        high = min(self.high, middle(ball.upper()))
        if low == high:
            return self.at(low)
        found = None
        for piece in self._touching(low, high):
            part = to_ball(max(low, piece.low)).union(to_ball(min(high, piece.high)))
            found = piece.at(part) if found is None else found.union(piece.at(part))
        assert found is not None
        return found

    def within(self, low: Fraction, high: Fraction) -> list[Piece]:
        """Pieces that cover just that range."""
        touching = self._touching(low, high)
        return [piece.on(max(low, piece.low), min(high, piece.high)) for piece in touching]

    def distance(self, polynomial: fmpq_poly, low: Fraction, high: Fraction) -> Fraction:
        """At least |f(x) − polynomial(x)|, for all x in that range."""
        differences = (
            Piece.of(each.in_x - polynomial, max(low, each.low), min(high, each.high), each.error)
            for each in self._touching(low, high)
        )
        return max(difference.most for difference in differences)

    def fit(self, low: Fraction, high: Fraction, degree: int) -> Piece:
        """One piece of that degree, near the best, for a range that may cross the joints."""
        self._require(low, high)
        with flint_precision(self.bits):
            values = [self.at(x).mid() for x, _ in nodes(low, high, 2 * degree + 2)]
            coefficients = tuple(map(middle, interpolant(values)[: degree + 1]))
        polynomial = Piece(low, high, coefficients, Fraction(0)).in_x
        return Piece(low, high, coefficients, self.distance(polynomial, low, high))

    @cached_property
    def _joints(self) -> list[Fraction]:
        return [piece.high for piece in self.pieces[:-1]]

    def _touching(self, low: Fraction, high: Fraction) -> Sequence[Piece]:
        self._require(low, high)
        return self.pieces[bisect_right(self._joints, low) : bisect_left(self._joints, high) + 1]

    def _require(self, low: Fraction, high: Fraction) -> None:
        if not self.low <= low <= high <= self.high:
            raise ValueError("that is outside the range of these pieces")


def nodes(low: Fraction, high: Fraction, degree: int) -> list[tuple[Fraction, arb]]:
    """The Chebyshev points t = cos(πj/degree), from `high` down to `low`.

    They are irrational. Each is given as a rational position in the range, at flint's precision,
    and a bound on its distance from the true one.
    """
    centre, half_width = (low + high) / 2, (high - low) / 2
    found = []
    for j in range(degree + 1):
        t = arb.cos_pi_fmpq(fmpq(j, degree))
        rounded = max(Fraction(-1), min(middle(t), Fraction(1)))
        found.append((centre + half_width * rounded, t.rad() * to_ball(half_width)))
    return found


def interpolant(values: Sequence[arb]) -> list[arb]:
    """The Chebyshev coefficients of the polynomial with these values at the `nodes`."""
    degree = len(values) - 1
    around_the_circle = [*values, *values[-2:0:-1]]
    transformed = acb.dft([acb(value) for value in around_the_circle])
    coefficients = [each.real / degree for each in transformed[: degree + 1]]
    coefficients[0] /= 2
    coefficients[-1] /= 2
    return coefficients


def lebesgue_constant(degree: int) -> arb:
    """At least the factor by which errors at the `nodes` can grow between them."""
    return 2 / arb.pi() * arb(degree + 1).log() + 1


def _chebyshev(degree: int) -> fmpq_poly:
    return fmpq_poly(fmpz_poly.chebyshev_t(degree))
