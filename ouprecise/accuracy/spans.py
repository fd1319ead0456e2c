"""The named regimes, as ranges to draw from and as a rule that names any point."""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ouprecise.core import limits
from ouprecise.core.point import AnyPoint
from ouprecise.reference import entries

REGIMES = tuple(name for name in entries.REGIMES if name != "constants")
EXTREME = "extreme-scales"

_SMALL, _LARGE, _EXPLOSIVE, _FAR, _FAR_SCALE = 0.01, 64.0, -4.0, 64.0, 1e6
_BORDERS = {0, _SMALL, _LARGE, -_EXPLOSIVE, _FAR, _FAR_SCALE, 1 / _FAR_SCALE}
_SLACK = float(limits.SLACK - 1)


class Bounds(NamedTuple):
    low: float
    high: float

    @property
    def is_empty(self) -> bool:
        return self.low > self.high

    def both(self, other: "Bounds") -> "Bounds":
        return Bounds(max(self.low, other.low), min(self.high, other.high))

    def holds(self, number: float) -> bool:
        """A product of floats that was meant to lie on a bound may miss it by rounding."""
        slack = min(abs(number), sys.float_info.max) * _SLACK
        return self.low - slack <= number <= self.high + slack

    def clamp(self, number: float) -> float:
        return min(max(number, self.low), self.high)

    def fold(self, number: float) -> float:
        """Reflect a number in the bounds until it lies between them."""
        if self.low <= number <= self.high or self.low == self.high:
            return self.clamp(number)
        width, end = self.high - self.low, self.clamp(number)
        beyond = abs(number - end) % (2 * width)
        return self.clamp(end - math.copysign(min(beyond, 2 * width - beyond), number - end))


ANY = Bounds(-math.inf, math.inf)
ORDINARY = Bounds(1 / _FAR_SCALE, _FAR_SCALE)  # T and sigma, outside the regime `extreme-scales`


class Span(NamedTuple):
    """One number, or numbers of one sign spread evenly over their decades."""

    low: float
    high: float
    weight: float = 1.0

    def at(self, fraction: float) -> float:
        if self.low == self.high:
            return self.low
        start, stop = math.log(abs(self.low)), math.log(abs(self.high))
        number = math.copysign(math.exp(start + fraction * (stop - start)), self.low)
        return Bounds(self.low, self.high).clamp(number)


class Box(NamedTuple):
    """Where a regime's fresh points lie. In each list the simplest span comes first."""

    share: float
    u: Sequence[Span]
    x2: Sequence[Span]
    T: Sequence[Span] = (Span(1, 1), Span(1e-3, 1e4, 7))
    sigma: Sequence[Span] = (Span(1, 1), Span(1e-3, 1e3))
    # alpha, in units of sigma·√T, so that y0 − alpha is not lost in rounding y0
    shift: Sequence[Span] = (Span(0, 0, 2), Span(0.01, 100), Span(-100, -0.01))


def _either_sign(low: float, high: float, weight: float) -> tuple[Span, Span]:
    return Span(low, high, weight), Span(-high, -low, weight)


_NEAR_X2 = (Span(0, 0, 5), Span(1e-3, _FAR, 13), Span(1e-12, 1e-3, 2), Span(1e-300, 1e-12, 0.3))
_FAR_X2 = (Span(_FAR, limits.X2_MAX, 4),)
_SMALL_U = (*_either_sign(1e-20, _SMALL, 4), *_either_sign(1e-300, 1e-20, 1))
_LOCAL_U = (Span(0.5, _LARGE, 4), Span(_EXPLOSIVE, -0.5, 2), *_either_sign(_SMALL, 0.5, 1))
_LARGE_U = (Span(_LARGE, 1e4), Span(1e4, limits.U_MAX))
# The cost of a true value grows with −λT, so the deep end gets fewer points.
_EXPLOSIVE_U = (Span(-50, _EXPLOSIVE, 2), Span(limits.U_MIN, -50, 0.5))
_ANY_U = (
    *(span._replace(weight=span.weight / 2) for span in _LOCAL_U),
    Span(0, 0, 0.3),
    *(span._replace(weight=span.weight / 5) for span in _SMALL_U),
    *_LARGE_U,
    *_EXPLOSIVE_U,
)

STEPS = (Span(12, 1e3, 3), Span(1, 12, 2), Span(1e3, limits.MAX_STEPS, 2))
RECORDS = (Span(1, 12, 3), Span(12, 1e4, 3), Span(1e4, limits.MAX_RECORDS, 2))

BOXES = {
    "local": Box(40, _LOCAL_U, _NEAR_X2),
    "zero": Box(3, [Span(0, 0)], _NEAR_X2),
    "small": Box(12, _SMALL_U, _NEAR_X2),
    "large-T": Box(18, _LARGE_U, _NEAR_X2),
    "explosive": Box(9, _EXPLOSIVE_U, _NEAR_X2),
    "far-start": Box(11, _ANY_U, _FAR_X2),
    EXTREME: Box(
        7,
        _ANY_U,
        (*_NEAR_X2, *_FAR_X2),
        T=(
            Span(_FAR_SCALE, 1e160, 2),
            Span(1e-160, 1 / _FAR_SCALE, 2),
            Span(1 / _FAR_SCALE, _FAR_SCALE),
        ),
        sigma=(Span(1, 1), Span(1e-200, 1e200, 2)),
        shift=(Span(0, 0, 2), *_either_sign(0.01, 1e12, 1)),
    ),
}


def saturated(number: Fraction) -> float:
    """The nearest finite double."""
    try:
        return float(number)
    except OverflowError:
        return sys.float_info.max if number > 0 else -sys.float_info.max


def _comparable(number: Fraction) -> Any:
    """The double, which is far quicker to compare, unless it is 0 or on a regime's border."""
    rounded = saturated(number)
    return number if abs(rounded) in _BORDERS else rounded


def regime_of(point: AnyPoint) -> str:
    """By the table in docs/regimes.md."""
    u = _comparable(point.u)
    T = getattr(point, "T", Fraction(1))  # An AR(1) record has no unit of time.
    scales = [_comparable(each) for each in (T, point.sigma, max(abs(point.alpha), Fraction(1)))]
    if not all(1 / _FAR_SCALE <= scale <= _FAR_SCALE for scale in scales):
        return EXTREME
    if point.x2 and _comparable(point.x2) > _FAR:
        return "far-start"
    if abs(u) < _SMALL:
        return "small" if u else "zero"
    return "explosive" if u < _EXPLOSIVE else "large-T" if u > _LARGE else "local"


def clipped(spans: Sequence[Span], bounds: Bounds) -> list[Span]:
    """What is left of the spans within the bounds."""
    cut = [Span(max(low, bounds.low), min(high, bounds.high), w) for low, high, w in spans]
    kept = [
        (new, old.low == old.high or new.low < new.high)
        for new, old in zip(cut, spans, strict=True)
        if new.low <= new.high
    ]
    # A span that only touches a wider range would pile its points on that one number.
    return [span for span, whole in kept if whole or bounds.low == bounds.high]


def pick(spans: Sequence[Span], fraction: float) -> float:
    """The number that lies this far along the spans, each as long as its weight."""
    position = fraction * sum(span.weight for span in spans)
    for span in spans[:-1]:
        if position < span.weight:
            return span.at(position / span.weight)
        position -= span.weight
    return spans[-1].at(position / spans[-1].weight)
