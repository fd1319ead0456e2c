"""The transform on the line μ = cθ, where it is the moment generating function of S − cQ."""

import math
from fractions import Fraction

from flint import acb, arb

from ouprecise.core.point import Reduced
from ouprecise.core.precision import log2, to_ball
from ouprecise.formulas.complex_transform import SMALL_W_BITS, Transform


class Line:
    """M(θ) = F(θ, cθ), with the inputs rounded to flint's precision at the time of creation."""

    def __init__(self, point: Reduced, c: Fraction) -> None:
        self.point, self.c = point, c
        self._u, self._c = acb(to_ball(point.u)), acb(to_ball(c))
        self._x2 = None if point.x2 is None else acb(to_ball(point.x2))

    def at(self, theta: acb) -> Transform:
        return Transform(theta, theta * self._c, self._u, self._x2, self.point.demeaned)

    def log_slope(self, transform: Transform) -> acb:
        """M′/M, at the point where `transform` was taken."""
        return transform.log_slope(1, self._c)

    def far(self) -> arb:
        """Beyond this |θ|, M falls at least as fast as exp(θ/2) does, towards the left."""
        return 16 * (1 + abs(self._u) + abs(self._c))


def guard_bits(point: Reduced, c: Fraction) -> int:
    """The bits that cancel in the transform: in its exponent, near w = 0, and in D for u ≪ 0."""
    exponent = 3 * log2(2 + abs(point.u) + abs(c)) + log2(1 + (point.x2 or 0))
    explosive = 2 * max(0.0, -float(point.u)) / math.log(2)
    return math.ceil(exponent + explosive) + 2 * SMALL_W_BITS + 16
