"""Bounds on λ or on φ, in terms of the coordinates in which points are drawn.

Both kinds of record have u = speed · length: λ·T, or (1 − |φ|)·steps. A point is drawn as u and a
length. Bounds on the speed therefore narrow u, and at a given u they narrow the length.
"""

import math
import sys

from ouprecise.accuracy.spans import ANY, Bounds

_POSITIVE_DOUBLES = Bounds(sys.float_info.min, sys.float_info.max)


def u_range(speeds: Bounds, lengths: Bounds) -> Bounds:
    """The values of speed · length."""
    if speeds == ANY:
        return ANY
    products = [speed * length for speed in speeds for length in lengths.both(_POSITIVE_DOUBLES)]
    return Bounds(min(products), max(products))


def lengths_for(u: float, speeds: Bounds) -> Bounds:
    """The lengths at which u/length is one of these speeds. There may be none."""
    if not u:
        return _POSITIVE_DOUBLES if speeds.low <= 0 <= speeds.high else Bounds(1, 0)
    slowest, fastest = speeds if u > 0 else (-speeds.high, -speeds.low)
    if fastest <= 0:
        return Bounds(1, 0)
    longest = abs(u) / slowest if slowest > 0 else math.inf
    return Bounds(abs(u) / fastest, longest).both(_POSITIVE_DOUBLES)


def length_within(length: float, u: float, speeds: Bounds, *wanted: Bounds) -> float:
    """A length that suits these speeds, and each of the `wanted` ranges in turn if it can.

    One that does not suit is reflected in the ends of the range, on a logarithmic scale. Clamping
    would put most points on the two ends.
    """
    lengths = lengths_for(u, speeds)
    if lengths.is_empty:
        return length
    for bounds in wanted:
        if lengths.both(bounds).is_empty:
            return bounds.clamp(lengths.clamp(length))
        lengths = lengths.both(bounds)
    if lengths.low <= length <= lengths.high:
        return length
    logarithms = Bounds(math.log(lengths.low), math.log(lengths.high))
    return lengths.clamp(math.exp(logarithms.fold(math.log(length))))


def speeds_of(phi: Bounds, sign: int | None = None) -> Bounds:
    """The values of 1 − |φ| for φ of this sign, or of either. There may be none."""
    if sign is None:
        nearest_zero = abs(phi.clamp(0.0))
        return Bounds(1 - max(abs(phi.low), abs(phi.high)), 1 - nearest_zero)
    least, most = phi if sign > 0 else (-phi.high, -phi.low)
    if most <= 0:
        return Bounds(1, 0)
    return Bounds(1 - most, 1 - max(least, 0))


def phi_and_steps(
    u: float, length: float, sign: int, phi: Bounds, steps: Bounds
) -> tuple[float, int]:
    """An AR(1) record within the bounds, with this u as nearly as whole steps allow."""

    def is_possible(side: int) -> bool:
        speeds = speeds_of(phi, side)
        return not speeds.is_empty and not lengths_for(u, speeds).both(steps).is_empty

    if not is_possible(sign) and (is_possible(-sign) or speeds_of(phi, sign).is_empty):
        sign = -sign
    n = round(length_within(length, u, speeds_of(phi, sign), steps))
    return phi.clamp(sign * max(1 - u / n, 0.0)), n
