"""Gauss-Legendre rules on the sides of a polygon, and a forecast of the order that they need."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import flint
from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import flint_precision


class Segment(NamedTuple):
    """A straight side, with the even number of its nodes."""

    start: acb
    end: acb
    order: int

    def nodes(self, scale: acb) -> Iterator[tuple[acb, acb]]:
        """Each θ with its weight, times `scale`."""
        middle = (self.start + self.end) / 2
        half = (self.end - self.start) / 2
        factor = half * scale
        for node, weight in _gauss_legendre(self.order, _cached_bits()):
            step = half * node
            scaled = factor * weight
            yield middle - step, scaled
            yield middle + step, scaled


class Ray(NamedTuple):
    """θ = origin + r·radius for r from 1 to `ratio`, with the rule spaced in log r."""

    origin: acb
    radius: acb
    ratio: int
    order: int

    def nodes(self, scale: acb) -> Iterator[tuple[acb, acb]]:
        factor = self.radius * scale
        for node, weight in _geometric(self.order, self.ratio, _cached_bits()):
            yield self.origin + self.radius * node, factor * weight


def order_for(log_excess: float, clearance: float, first: complex, last: complex) -> int:
    """The even order that cuts the error on [−1, 1] to exp(−log_excess) times the integrand's size.

    The error of n nodes is about ρ^−2n times the size on the ellipse with axes ρ ± 1/ρ. That may
    reach out to `clearance`. The size there is extrapolated from the slopes `first` and `last` of
    the integrand's log at the two ends.
    """
    linear = (first + last) / 2  # the coefficients of the parabola with those slopes
    quadratic = (last - first) / 4

    def needed(log_rho: float) -> float:
        axis = math.cosh(log_rho)
        growth = abs(linear) * axis - abs(linear.real) + abs(quadratic) * axis**2
        return (log_excess + growth) / (2 * log_rho)

    order = min(needed(math.acosh(clearance) * share) for share in (0.3, 0.5, 0.7, 0.9)) + 1
    return usual_order(order)


def usual_order(order: float) -> int:
    """The next of a few even orders, which keep the cache useful."""
    if not order < 1e6:
        raise PrecisionError("the inversion integral varies too fast along its contour")
    step: int = 2 ** max(1, int(math.log2(order)) - 3)
    return step * math.ceil(order / step)


def _cached_bits() -> int:
    """flint's precision, rounded up so that the nodes serve other calls too."""
    return 64 * math.ceil(int(flint.ctx.prec) / 64)


@lru_cache(maxsize=256)
def _gauss_legendre(order: int, bits: int) -> list[tuple[arb, arb]]:
    """The positive nodes, with their weights."""
    with flint_precision(bits):
        return [arb.legendre_p_root(order, k, weight=True) for k in range(order // 2)]


@lru_cache(maxsize=128)
def _geometric(order: int, ratio: int, bits: int) -> list[tuple[arb, arb]]:
    """The rule for ∫ dr from 1 to `ratio` that is Gauss-Legendre in log r."""
    with flint_precision(bits):
        half = arb(ratio).log() / 2
        radii = [
            ((half * (1 + sign * node)).exp(), weight)
            for node, weight in _gauss_legendre(order, bits)
            for sign in (-1, 1)
        ]
        return [(radius, radius * weight * half) for radius, weight in radii]
