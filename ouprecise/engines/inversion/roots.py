"""Quantiles: a rough search, then Newton's method, then a check.

All three work on the smaller tail. Its *residual* at c is log(tail/goal), and its *scale* is one
over the slope of that in c.
"""

import math
from fractions import Fraction

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.establish import TieError
from ouprecise.core.precision import ball_log2, flint_precision, log2, middle, to_ball
from ouprecise.engines.inversion.proof import proven_tail
from ouprecise.engines.inversion.routes import Contour, Method, Tail
from ouprecise.models import Model

_ROUGH_BITS = 20
_CLOSE_BITS = 6
_CLOSE = 2.0**-_CLOSE_BITS  # Newton's method takes over once the residual is this small.
_NARROW_BITS = 8000  # A law narrower than this is far narrower than any last digit.
_MAX_SEARCH_STEPS = 200
_MAX_NEWTON_STEPS = 30
_MAX_SETBACKS = 30  # Newton steps in all that gain nothing. The tail is then not smooth.


class Quantile:
    """The c with P(estimate ≤ c) = p. Each call of `enclose` or `prove` goes on from the last."""

    def __init__(self, model: Model, p: Fraction, method: Method) -> None:
        self._model = model
        self._method = method
        self._rough = Contour(model, "arb")
        with flint_precision(128 + model.guard_bits(1)):
            self._centre, self._width = model.location(), model.mean_energy().rsqrt().mid()
        self._upper = 2 * p > 1
        self._goal = min(p, 1 - p)
        self._is_narrow = ball_log2(self._width) < -_NARROW_BITS
        self._c, self._scale = (self._centre, arb(0)) if self._is_narrow else self._search()
        self._known = float(_CLOSE_BITS)  # −log₂ of the residual that is expected at c
        self._setbacks = 0

    def enclose(self, bits: int) -> arb:
        """Converge on the method's first route, then measure what is left on its second."""
        if self._is_narrow:
            return self._around_centre(bits)
        needed = self._converge(bits)
        with flint_precision(max(bits, needed) + 32):
            tail = self._method.second_route(self._c, needed, self._upper)
            residual = abs(self._residual(tail))
            if not residual < _CLOSE:
                return arb("nan")
            radius = (2 * residual + arb(2) ** -needed) * abs(self._scale)
            return to_ball(self._c) + arb(0, radius.upper())

    def prove(self, bits: int) -> arb:
        """Converge, and then show that the tail is on either side of its goal at the two ends."""
        if self._is_narrow:
            needed = _ROUGH_BITS
            radius = abs(self._c) / 2**bits
        else:
            needed = self._converge(bits + 3)
            radius = abs(_rational(self._scale)) / 2 ** (needed - 3)
        left, right = self._c - radius, self._c + radius
        with flint_precision(max(bits, needed) + 32):
            goal = to_ball(self._goal)
            at_left = proven_tail(self._model, left, needed, self._upper).on_side(self._upper)
            at_right = proven_tail(self._model, right, needed, self._upper).on_side(self._upper)
            holds = at_left > goal > at_right if self._upper else at_left < goal < at_right
            return to_ball(left).union(to_ball(right)) if holds else arb("nan")

    def _converge(self, bits: int) -> int:
        """Take Newton steps until c has `bits` bits. Return those that this asks of the tail."""
        for _ in range(_MAX_NEWTON_STEPS):
            needed = self._tail_bits(bits)
            before = self._known
            if before >= needed:
                break
            try:
                self._newton_step(min(needed, math.ceil(2 * before)) + 6)
            except PrecisionError:
                if before > 2 * bits and self._is_noise():
                    raise TieError(
                        "the quantile is 0, or so near it that no digit can be established"
                    ) from None
                raise
            self._setbacks += self._known <= before
            if self._setbacks > _MAX_SETBACKS:
                raise PrecisionError("the search for the quantile did not converge")
        return needed

    def _around_centre(self, bits: int) -> arb:
        """For a narrow law: check that the tails on both sides of its centre fall short."""
        radius = abs(self._c) / 2**bits
        for side in (-1, 1):
            for tail in self._method.routes(self._c + side * radius, _ROUGH_BITS, side > 0, False):
                if not 2 * tail.on_side(side > 0) < to_ball(self._goal):
                    return arb("nan")
        return to_ball(self._c - radius).union(to_ball(self._c + radius))

    def _tail_bits(self, bits: int) -> int:
        """The accuracy of the tail that gives `bits` bits of c: more near 0, less for a peak."""
        if self._is_noise():
            return bits + math.ceil(2 * self._known)
        return max(_ROUGH_BITS, math.ceil(bits + self._bits_lost()) + 2)

    def _bits_lost(self) -> float:
        """From the tail to c: log₂ |scale/c|."""
        with flint_precision(64):
            return ball_log2(abs(self._scale)) - log2(self._c)

    def _is_noise(self) -> bool:
        """Whether the root may be far smaller than c, or of the other sign."""
        return self._bits_lost() > self._known - 4

    def _newton_step(self, bits: int) -> None:
        """One step on the residual, which is then about squared."""
        with flint_precision(bits + 32):
            method = self._rough if self._is_noise() else self._method  # It may need c > 0.
            tail = next(method.routes(self._c, bits, self._upper, True))
            residual = self._residual(tail)
            self._scale = self._scale_of(tail)
            self._c -= _rational(residual * self._scale)
            self._known = max(1, min(bits - 2, -2 * ball_log2(abs(residual).upper()) - 2))

    def _residual(self, tail: Tail) -> arb:
        return (tail.on_side(self._upper) / to_ball(self._goal)).log()

    def _scale_of(self, tail: Tail) -> arb:
        scale = tail.on_side(self._upper) / tail.density
        return -scale if self._upper else scale

    def _search(self) -> tuple[Fraction, arb]:
        """Newton's method inside a bracket, on scales where every kind of tail is nearly straight.

        Put c = centre + width·sinh y, and call −log(tail) the depth. For a normal or exponential
        tail the depth's logarithm is linear in y. For the long 1/|c − centre| tail of the
        explosive regime it is log y.
        """
        with flint_precision(128):
            width = self._width * (1 if self._upper else -1)
            goal_depth = -to_ball(self._goal).log()
            y = (2 * (goal_depth - arb.const_log2())).mid().max(0).sqrt().asinh()  # as if normal
            low = high = None
            for _ in range(_MAX_SEARCH_STEPS):
                y = y.mid()
                c = self._centre + _rational(width * y.sinh())
                tail = next(self._rough.routes(c, _ROUGH_BITS, self._upper, True))
                residual = self._residual(tail)
                scale = self._scale_of(tail)
                if abs(residual) < _CLOSE:
                    return c, scale
                if residual > 0:
                    low = y
                else:
                    high = y
                depth = goal_depth - residual
                step = (depth / goal_depth).log() * depth * scale / (width * y.cosh())
                y = _safeguarded(y, step, low, high)
        raise PrecisionError("the search for the quantile did not converge")


def _safeguarded(y: arb, step: arb, low: arb | None, high: arb | None) -> arb:
    """y + step if that is well inside the bracket, else its middle or a step that widens it."""
    if low is not None and high is not None:
        margin = (high - low) / 16
        inside = low < y + step < high and abs(step) < high - low - margin
        return y + step if inside else (low + high) / 2
    most = 2 + abs(y) / 2
    if abs(step) < most:
        return y + step
    return y + most if high is None else y - most


def _rational(ball: arb) -> Fraction:
    if not ball.is_finite():
        raise PrecisionError("the search for the quantile met a point that it cannot evaluate")
    return middle(ball)
