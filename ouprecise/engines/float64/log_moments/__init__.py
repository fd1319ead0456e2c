"""Moments of −n·log φ̂ given φ̂ > 0. docs/float64.md, "Moments of the `log` scheme", derives them.

Two fixed rules serve nearly every point: `narrow` where φ̂ keeps well away from 0, and `wide` where
it does not. A narrow law with a heavy tail is shared between them. Each estimates its own error,
and where that is too large, `by_tails` takes over.
"""

import math
from collections.abc import Iterator
from operator import add

from ouprecise.engines.float64.log_moments import by_tails, narrow, wide
from ouprecise.engines.float64.log_moments.law import Law, Moments
from ouprecise.models.float64.batch import SPAN
from ouprecise.models.float64.general import MOST_GROWTH

__all__ = ["Law", "log_moment"]

_TOLERANCE = 3e-11  # for an estimated relative error. It is under a third of what is promised.
_NARROW_AT_MOST = 0.14  # Even a normal z of this width has φ̂ ≤ 0 with a chance of 5e-13.
_NEGLIGIBLE_BOUND = 1e-14  # on that chance. With more, `narrow` alone would seldom pass.
_WIDE_AT_LEAST = 2e-3  # Below this E[z²], the rounding of `wide` alone nears the tolerance.


def log_moment(law: Law, name: str) -> float:
    """The "bias", "mse" or "variance" of −n·log φ̂. NaN is a refusal."""
    factor = -law.steps if name == "bias" else law.steps**2
    growth = law.one.growth[0]
    if growth > MOST_GROWTH:
        return math.nan
    if 2 * growth < SPAN and not math.isnan(law.records):  # A `Plane` has no lift.
        for found in _attempts(law):
            value, error = law.with_error(name, found)
            if error < _TOLERANCE * abs(value):
                return float(factor * value)
    return float(factor * by_tails.moment(law, name))


def _attempts(law: Law) -> Iterator[Moments]:
    """Results of the fixed rules, the cheapest first."""
    size = law.width**2  # E[z²] is about this, or more
    if not 0 < law.width < _NARROW_AT_MOST:
        yield from wide.attempts(law, size)
        return
    rays = narrow.Rays(law)
    if rays.least_bound < _NEGLIGIBLE_BOUND:
        yield rays.moments(0.0)
    size = max(size, rays.least_bound)  # A heavy tail adds about this much.
    if size > _WIDE_AT_LEAST:
        yield from wide.attempts(law, size)
    padding = rays.padding()
    padded = rays.moments(padding)
    for rest in wide.attempts(law, padded.square, padding):
        yield Moments(*map(add, padded, rest))
