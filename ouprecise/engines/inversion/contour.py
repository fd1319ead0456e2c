"""A polygon that runs downhill from the saddle, and a Gauss-Legendre rule along it.

The tail is ±Im ∫ f(θ)/θ dθ/π over the upper half of the contour. All singularities are real, so
each side of the polygon may be a few times as long as it is high above the axis. Where the
integrand is close to a power of θ, as it is over many decades for an explosive process, a side is
a long piece of a ray from the crossing, and the rule is spaced in the log of the radius.

The number of nodes on a side is a forecast here, and a second polygon shows whether it was enough.
`proof` walks in the same way, and bounds the error instead.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.work import spend
from ouprecise.engines.inversion.gauss import Ray, Segment, order_for
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.saddle import Saddle
from ouprecise.engines.inversion.sums import Rule, check_work

_MAX_SIDES = 4000
_STRIDE = 64  # The growth in radius along a ray, or a side where the integrand is negligible.
_MILD_POWER = 2.4  # The steepest power of the radius for which a ray is used.


class Shape(NamedTuple):
    """The free choices in a polygon. The integral does not depend on them."""

    crossing: float  # where it leaves the real axis, from 0 to 1 across the saddle's bracket
    height: float  # of the first side, in widths of the saddle
    length: float  # of a later side, over the height at which it starts
    tilt: float  # the largest angle from the vertical; under π/2, so every side rises


class Corner(NamedTuple):
    theta: acb  # exact
    size: arb  # of the integrand, relative to its size at the crossing
    slope: acb  # of log(f(θ)/θ)
    by_ray: bool = False  # how the walk arrived here


def contour_rule(
    line: Line, saddle: Saddle, shape: Shape, bits: int, density: bool, engine: str
) -> Rule:
    """The rule for the saddle's tail and, if `density`, for its derivative, to `bits` bits."""
    return rule_along(list(Descent(line, saddle, shape, bits, density).sides()), saddle, engine)


def rule_along(sides: Sequence[Segment | Ray], saddle: Saddle, engine: str) -> Rule:
    """The weights take in the factor ∓i/π, which turns Im ∫ into a real part."""
    check_work([side.order for side in sides], engine)
    scale = acb(0, -1 if saddle.upper else 1) / arb.pi()
    return [node for side in sides for node in side.nodes(scale)]


class Descent:
    """Lays out one polygon."""

    def __init__(self, line: Line, saddle: Saddle, shape: Shape, bits: int, density: bool) -> None:
        self._line = line
        self._shape = shape
        self._density = density
        self._width = saddle.width
        self._crossing = acb(saddle.near + (saddle.far - saddle.near) * shape.crossing).mid()
        self._goal = (bits + 4) * math.log(2)  # −log of the relative error allowed on one side
        self._peaks, _ = self._integrands(self._crossing)

    def sides(self) -> Iterator[Segment | Ray]:
        """The sides that matter. The walk goes on until the integrand cannot rise again."""
        start, end = self._first_side()
        far = self._line.model.line_reach(self._line.c)
        for _ in range(_MAX_SIDES):
            side = self._ray(start, end) if end.by_ray else self._segment(start, end)
            if side:
                yield side
            elif abs(end.theta) > far:
                return
            start = end
            end = self._stride(start) or self._along_ray(start) or self._step(start)
        raise PrecisionError("the inversion integral does not die away along its contour")

    def _first_side(self) -> tuple[Corner, Corner]:
        top = self._crossing + acb(0, self._width * self._shape.height)
        return self._corner(self._crossing), self._corner(top)

    def _integrands(self, theta: acb) -> tuple[list[arb], acb]:
        """|f/θ|, and for a density |∂F/∂μ| too; and the slope of log(f/θ)."""
        spend(2)
        transform = self._line.at(theta)
        size = abs(transform.value)
        sizes = [size / abs(theta)]
        if self._density:
            sizes.append(size * abs(transform.log_slope(0, 1)))
        slope = self._line.log_slope(transform) - 1 / theta
        if not (slope.is_finite() and all(size.is_finite() for size in sizes)):
            raise PrecisionError("the transform could not be evaluated on the contour")
        return sizes, slope.mid()

    def _corner(self, theta: acb) -> Corner:
        theta = theta.mid()
        sizes, slope = self._integrands(theta)
        size = max((size / peak).upper() for size, peak in zip(sizes, self._peaks, strict=True))
        return Corner(theta, size, slope)

    def _log_excess(self, size: arb, length: arb) -> float:
        """The log of the factor by which a stretch of the integral exceeds the tolerance."""
        return self._goal + float((size * length / self._width).mid().log())

    def _downhill(self, corner: Corner) -> acb:
        """The direction of steepest descent, or the nearest to it that the shape allows."""
        steepest = -complex(corner.slope.sgn()).conjugate()
        from_vertical = cmath.phase(steepest / 1j)
        allowed = max(-self._shape.tilt, min(self._shape.tilt, from_vertical))
        return acb(1j * cmath.exp(1j * allowed))

    def _stride(self, corner: Corner) -> Corner | None:
        """A long step, if the integrand is negligible and stays so."""
        length = _STRIDE * corner.theta.imag
        if self._log_excess(corner.size, length) >= 0:
            return None
        ahead = self._corner(corner.theta + self._downhill(corner) * length)
        return ahead if ahead.size <= corner.size else None

    def _along_ray(self, corner: Corner) -> Corner | None:
        """A long step away from the crossing, if the integrand is a mild power all the way."""
        radius = corner.theta - self._crossing
        if not (abs(radius) > 4 * self._width and abs(corner.slope * radius) < _MILD_POWER):
            return None
        ahead = self._corner(self._crossing + radius * _STRIDE)
        is_mild_there = abs(ahead.slope * radius) * _STRIDE < _MILD_POWER
        is_mild_between = ahead.size * _STRIDE**_MILD_POWER > corner.size
        return ahead._replace(by_ray=True) if is_mild_there and is_mild_between else None

    def _step(self, corner: Corner) -> Corner:
        """An ordinary step downhill. It is halved a few times if the integrand rises."""
        direction = self._downhill(corner)
        length = self._shape.length * corner.theta.imag
        log_excess = self._log_excess(corner.size, length)
        if log_excess > 0:  # Do not overshoot a steep fall.
            length = length.min((log_excess + 16) / abs(corner.slope))
        for _ in range(4):
            ahead = self._corner(corner.theta + direction * length)
            if ahead.size <= corner.size:
                break
            length /= 2
        return ahead

    def _segment(self, start: Corner, end: Corner) -> Segment | None:
        """The side with its forecast order, or None if it is negligible."""
        half = (end.theta - start.theta) / 2
        log_excess = self._log_excess(max(start.size, end.size), 2 * abs(half))
        if log_excess <= 0:
            return None
        clearance = self._clearance(start.theta, end.theta)
        first, last = complex(start.slope * half), complex(end.slope * half)
        return Segment(start.theta, end.theta, order_for(log_excess, clearance, first, last))

    def _ray(self, start: Corner, end: Corner) -> Ray | None:
        """In the log of the radius, the singularities lie on two lines parallel to the ray."""
        radius = start.theta - self._crossing
        half = math.log(_STRIDE) / 2
        log_excess = self._log_excess(max(start.size, (end.size * _STRIDE).upper()), abs(radius))
        if log_excess <= 0:
            return None
        first, last = (
            (complex(corner.slope * (corner.theta - self._crossing)) + 1) * half
            for corner in (start, end)
        )
        angle = float(radius.arg())
        clearance = math.hypot(1, min(angle, math.pi - angle) / half)
        return Ray(self._crossing, radius, _STRIDE, order_for(log_excess, clearance, first, last))

    def _clearance(self, start: acb, end: acb) -> float:
        """The major axis of the largest ellipse about a side that holds no singularity.

        That ellipse touches the real axis where a ray from one end would be reflected to the
        other, unless that is in the stretch about the crossing which is free of singularities.
        """
        unit = start.imag + self._width  # so that a double holds the two ends
        a = complex((start - self._crossing) / unit)
        b = complex((end - self._crossing) / unit)
        free = 0.6 * float(self._width / unit)
        touch = (a.real * b.imag + b.real * a.imag) / (a.imag + b.imag)
        nearest = math.copysign(max(abs(touch), free), touch)
        return (abs(a - nearest) + abs(b - nearest)) / abs(a - b)
