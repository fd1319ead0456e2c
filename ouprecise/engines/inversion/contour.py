"""A polygon that runs downhill from the saddle, and a Gauss-Legendre rule along it.

By symmetry the tail is ±Im ∫ M(θ)/θ dθ/π over the upper half of the contour. All singularities
are real, so each side of the polygon may be a few times as long as it is high above the axis.
The number of nodes on a side is a forecast; a second polygon shows whether it was enough.
"""

import cmath
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb, ctx

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import flint_precision
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.saddle import Saddle
from ouprecise.engines.inversion.sums import Rule, check_work

_MAX_SIDES = 4000
_STRIDE = 64  # The reach of a side along which the integrand is negligible.


class Shape(NamedTuple):
    """The free choices in a polygon. The integral does not depend on them."""

    crossing: float  # where it leaves the real axis, from 0 to 1 across the saddle's bracket
    height: float  # of the first side, in widths of the saddle
    reach: float  # the length of a later side, over the height at which it starts
    tilt: float  # the largest angle from the vertical


class _Corner(NamedTuple):
    theta: acb
    size: arb  # of the integrand, relative to its size at the crossing
    slope: acb  # of log(M(θ)/θ)


class _Side(NamedTuple):
    start: acb
    end: acb
    order: int


def contour_rule(
    line: Line, saddle: Saddle, shape: Shape, bits: int, density: bool, engine: str
) -> Rule:
    """The rule for the saddle's tail and, if `density`, for its derivative, to `bits` bits."""
    sides = list(_Descent(line, saddle, shape, bits, density).sides())
    check_work([side.order for side in sides], engine)
    scale = acb(0, -1 if saddle.upper else 1) / arb.pi()
    rule = []
    for start, end, order in sides:
        middle, half = (start + end) / 2, (end - start) / 2
        factor = half * scale
        for node, weight in _gauss_legendre(order, 64 * math.ceil(ctx.prec / 64)):
            step, scaled = half * node, factor * weight
            rule += [(middle - step, scaled), (middle + step, scaled)]
    return rule


class _Descent:
    """Lays out one polygon."""

    def __init__(self, line: Line, saddle: Saddle, shape: Shape, bits: int, density: bool) -> None:
        self._line, self._shape, self._density = line, shape, density
        self._width = saddle.width
        self._crossing = acb(saddle.near + (saddle.far - saddle.near) * shape.crossing).mid()
        self._goal = (bits + 4) * math.log(2)
        self._peaks = self._integrands(self._crossing)[0]

    def sides(self) -> Iterator[_Side]:
        """The sides that matter. The walk goes on until the integrand cannot rise again."""
        start = self._corner(self._crossing)
        end = self._corner(start.theta + acb(0, self._width * self._shape.height))
        far = self._line.far()
        for _ in range(_MAX_SIDES):
            wanted = self._wanted(max(start.size, end.size), abs(end.theta - start.theta))
            if wanted > 0:
                yield _Side(start.theta, end.theta, self._order(start, end, wanted))
            elif abs(end.theta) > far:
                return
            start, end = end, self._next(end)
        raise PrecisionError("the inversion integral does not die away along its contour")

    def _integrands(self, theta: acb) -> tuple[list[arb], acb]:
        transform = self._line.at(theta)
        size = abs(transform.value)
        sizes = [size / abs(theta)]
        if self._density:
            sizes.append(size * abs(transform.log_slope(0, 1)))
        slope = self._line.log_slope(transform) - 1 / theta
        if not (slope.is_finite() and all(size.is_finite() for size in sizes)):
            raise PrecisionError("the transform could not be evaluated on the contour")
        return sizes, slope.mid()

    def _corner(self, theta: acb) -> _Corner:
        theta = theta.mid()
        sizes, slope = self._integrands(theta)
        size = max((size / peak).upper() for size, peak in zip(sizes, self._peaks, strict=True))
        return _Corner(theta, size, slope)

    def _wanted(self, size: arb, length: arb) -> float:
        """The log of the factor by which a stretch of the integral exceeds the tolerance."""
        return self._goal + float((size * length / self._width).mid().log())

    def _next(self, corner: _Corner) -> _Corner:
        """Step along the steepest descent, as far as the shape allows."""
        height, tilt = corner.theta.imag, self._shape.tilt
        downhill = -complex(corner.slope.sgn()).conjugate()
        angle = max(-tilt, min(tilt, cmath.phase(downhill / 1j)))
        direction = acb(1j * cmath.exp(1j * angle))
        if self._wanted(corner.size, _STRIDE * height) < 0:
            ahead = self._corner(corner.theta + direction * (_STRIDE * height))
            if ahead.size <= corner.size:
                return ahead
        length = self._shape.reach * height
        if (wanted := self._wanted(corner.size, length)) > 0:  # Do not overshoot a steep fall.
            length = length.min((wanted + 16) / abs(corner.slope))
        for _ in range(4):
            ahead = self._corner(corner.theta + direction * length)
            if ahead.size <= corner.size:
                break
            length /= 2
        return ahead

    def _order(self, start: _Corner, end: _Corner, wanted: float) -> int:
        """The error of n nodes is about ρ^−2n times the integrand's size on the ellipse ρ."""
        half = (end.theta - start.theta) / 2
        first, last = complex(start.slope * half), complex(end.slope * half)
        linear, quadratic = (first + last) / 2, (last - first) / 4  # of the log of the integrand
        largest = math.acosh(self._clearance(start.theta, end.theta))

        def needed(log_rho: float) -> float:
            axis = math.cosh(log_rho)
            growth = abs(linear) * axis - abs(linear.real) + abs(quadratic) * axis**2
            return (wanted + growth) / (2 * log_rho)

        order = min(needed(largest * share) for share in (0.3, 0.5, 0.7, 0.9)) + 1
        if not order < 1e6:
            raise PrecisionError("the inversion integral varies too fast along its contour")
        step = 2 ** max(1, int(math.log2(order)) - 3)  # Few distinct orders keep the cache useful.
        return step * math.ceil(order / step)

    def _clearance(self, start: acb, end: acb) -> float:
        """The major axis of the largest ellipse about a side that holds no singularity."""
        height = start.imag
        a, b = (
            complex((theta - self._crossing) / (height + self._width)) for theta in (start, end)
        )
        free = 0.6 * float(self._width / (height + self._width))
        touch = (a.real * b.imag + b.real * a.imag) / (a.imag + b.imag)
        nearest = math.copysign(max(abs(touch), free), touch)
        return (abs(a - nearest) + abs(b - nearest)) / abs(a - b)


@lru_cache(maxsize=128)
def _gauss_legendre(order: int, bits: int) -> list[tuple[arb, arb]]:
    """The positive nodes of an even order, with their weights."""
    with flint_precision(bits):
        return [arb.legendre_p_root(order, k, weight=True) for k in range(order // 2)]
