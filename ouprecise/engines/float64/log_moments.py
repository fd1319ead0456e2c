"""Moments of −n·log φ̂ given φ̂ > 0, as integrals of the tails of φ̂.

With z = log(φ̂/ρ) for a typical value ρ, E[z] and E[z²] are integrals over t > 0 of the
probabilities that z > t and that z < −t. The law has kinks at small n, so the rule is adaptive.
"""

import math
from collections.abc import Callable

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.engines.float64.expectations import error_moment
from ouprecise.engines.float64.tails import tail
from ouprecise.models.float64.records import MOST_GROWTH, Records

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_TOLERANCE, _NOISE = 2e-11, 1e-13  # for a panel: against the integral, and against its terms
_LEVELS = 30
_FARTHEST = 32.0  # t
_NARROW = 1e-3  # Below this spread of z, its two tails cancel too much.


def log_moment(point: Records, rate: float, order: int, has_mean: bool) -> float:
    """E[(−n·log(φ̂/φ))^order | φ̂ > 0] for a batch of one, where φ = exp(−rate). NaN is a refusal.

    `has_mean` says whether E[φ̂] exists.
    """
    n, phi, spread = point.steps[0], point.phi[0], point.spread()[0] * point.dt[0]
    rho = max(phi, spread)
    offset, width = 0 if rho == phi else math.log(rho) + rate, spread / rho
    if point.growth[0] > MOST_GROWTH or (width < _NARROW**2 and order == 1 and not has_mean):
        return math.nan

    def tails(change: Floats, below: bool) -> Floats:
        """P(φ̂ ≤ ρ(1 + change)) if `below`, else its complement."""
        gap, many = (
            n * (phi - rho - rho * change),
            point.repeat(slice(None), np.array([len(change)])),
        )
        return tail(many.at(gap, many.u + gap, many.s - gap / (2 * n)), upper=below)

    not_positive, positive = (tails(np.array([-1.0]), below)[0] for below in (True, False))

    def sides(t: Floats) -> tuple[Floats, Floats]:
        return tails(np.expm1(t), False), tails(np.expm1(-t), True) - not_positive

    def first(t: Floats) -> Floats:
        return np.stack(sides(t)) * [[1], [-1]]

    def beyond_linear(t: Floats) -> Floats:
        """The same for z less φ̂/φ − 1, whose mean the other engine has without cancellation."""
        (up, down), rise, fall = sides(t), np.expm1(t), np.expm1(-t)
        negative = tails(-1 - rise, True) * (1 + rise)
        return np.stack([-up * rise, down * fall + not_positive * (1 + fall), negative])

    if order == 1 and width < _NARROW and has_mean:
        linear = -error_moment(point, np.array([n * phi]), 1)[0]
        return float(-n * (linear + _integral(beyond_linear, width)) / positive)
    mean = _integral(first, width) / positive if order == 1 or offset else 0
    if order == 1:
        return float(-n * (mean + offset))
    square = _integral(lambda t: 2 * t * np.stack(sides(t)), width) / positive
    return float(n * n * (square + offset * (2 * mean + offset)))


def _integral(terms: Callable[[Floats], Floats], width: float) -> float:
    """∫ of the sum of the terms over t = width·sinh y. A panel is halved until its halves agree."""

    def panels(starts: Floats, length: float) -> tuple[Floats, Floats]:
        y = starts[:, None] + length / 2 * (1 + _NODES)
        values = terms(width * np.sinh(y).ravel()).reshape(-1, *y.shape)
        values *= width * np.cosh(y) * (length / 2 * _WEIGHTS)
        return values.sum(axis=(0, 2)), np.abs(values).sum(axis=(0, 2))

    end = math.asinh(_FARTHEST / width)
    starts, length = np.linspace(0, end, math.ceil(end / 2), endpoint=False, retstep=True)
    (whole, sizes), total = panels(starts, length), 0.0
    tolerance = _TOLERANCE * abs(whole.sum()) + _NOISE * sizes.sum()
    for _ in range(_LEVELS):
        length /= 2
        starts = np.stack([starts, starts + length])
        halves = panels(starts.ravel(), length)[0].reshape(starts.shape)
        open_ = np.abs(halves.sum(axis=0) - whole) > tolerance
        total += halves[:, ~open_].sum()
        if not open_.any():
            return float(total)
        starts, whole = starts[:, open_].ravel(), halves[:, open_].ravel()
    return math.nan
