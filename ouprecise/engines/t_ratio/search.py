"""The search for a quantile of the t-ratio, with as few of its costly tails as may be.

The law is nearly normal, so the search uses the normal score z of a tail, which is nearly linear in
x. Each step interpolates x as a function of z through the last three tails. A tail is computed only
as exactly as the step that it serves.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.special import ndtri_exp

from ouprecise.models.float64.cone import Cone

_MOST_STEPS = 60
_LINEAR_WIDTHS = 10  # Within so many widths of the centre, the search's variable is about x itself.
_ROUGH_DEPTH = 12.0
_SHARE_FOR_SLOPE = 0.77  # of the depth
_FARTHEST = 300.0  # of that variable


class Probe(NamedTuple):
    logarithm: float  # of the tail; NaN if it could not be computed
    error: float  # of that logarithm


class _Known(NamedTuple):
    v: float
    miss: float  # the score there, less the goal
    error: float  # of that


def search(
    probe: Callable[[float, float], Probe], log_goal: float, upper: bool, cone: Cone, depth: float
) -> float:
    """The x whose tail on that side is the goal, to a relative error in the tail of exp(−depth).

    It is NaN if the search fails. The variable is v, where x = centre ± unit·sinh v, with the sign
    that points into the tail. So a tail like a power of x is reached in a few steps too.
    """
    goal = float(-ndtri_exp(log_goal))  # the score, which rises with v
    centre, spread = cone.centre, cone.spread
    sign = 1 if upper else -1
    first = centre + sign * goal * spread
    if spread > 3 and abs(centre) < 5 * spread:
        # Near φ = −1 or on an explosive path, |t| follows √Q, and has mass at every scale.
        least = abs(centre) * (math.exp(log_goal) if cone.u < 0 else 0.3)
        first = math.copysign(max(first if centre > 0 else -first, least), centre)
        centre, spread = 0.0, 1.0
    unit = sign * _LINEAR_WIDTHS * spread
    tolerance = math.exp(-depth)

    def x_at(v: float) -> float:
        return centre + unit * math.sinh(v)

    v = math.asinh((first - centre) / unit)
    known: list[_Known] = []  # latest last
    low, high = -math.inf, math.inf
    wanted = _ROUGH_DEPTH
    for _ in range(_MOST_STEPS):
        logarithm, error = probe(x_at(v), wanted)
        if math.isnan(logarithm):
            if not known:
                return math.nan
            v = (v + known[-1].v) / 2
            continue
        miss = float(-ndtri_exp(min(max(logarithm, -1e300), -1e-17))) - goal
        is_clear = abs(logarithm - log_goal) > 10 * error
        if is_clear or error > 0.1:
            low, high = (max(low, v), high) if miss < 0 else (low, min(high, v))
        if error < 0.1 and logarithm < -1e-9:  # Otherwise it says only on which side the root is.
            known.append(_Known(v, miss, error / max(1, abs(miss + goal))))
        ahead, doubt = _interpolated(known)
        if not low < ahead < high or error > 0.1 or not known or known[-1].v != v:
            ahead, doubt = _safe_step(v, low, high), math.inf
        elif abs(ahead - v) > 1 + abs(v):
            ahead, doubt = v + math.copysign(1 + abs(v), ahead - v), math.inf
        is_stuck = abs(x_at(ahead) - x_at(v)) <= 4e-16 * (abs(x_at(v)) + abs(centre))
        if wanted >= depth and (doubt < max(tolerance, error) or is_stuck):
            return x_at(ahead)
        if abs(ahead) > _FARTHEST:
            break
        wanted = depth if is_stuck else _depth_for(doubt, depth)
        v = ahead
    return math.nan


def _depth_for(miss: float, depth: float) -> float:
    """That of a tail which is expected to miss the goal by so much.

    A step about squares the miss. If that may end the search, the tail needs the full depth. If
    not, it must still give a good slope to the last step.
    """
    if miss > 0.05:
        return _ROUGH_DEPTH
    for_slope = _SHARE_FOR_SLOPE * depth
    return depth if miss * miss < math.exp(-for_slope) else for_slope


def _interpolated(known: list[_Known]) -> tuple[float, float]:
    """The next v by Newton's divided differences of the inverse, and the miss expected there.

    That is about the product of the misses that were used, since the law's own scale in z is 1.
    The errors of the older tails add to it, as they spoil the slope.
    """
    if not known:
        return math.nan, math.inf
    v, miss, _ = known[-1]
    older = [each for each in known[-2::-1] if each.miss != miss and each.v != v][:3]
    if not older:
        return v - miss / _LINEAR_WIDTHS, abs(miss)
    places, misses = [v, *(each.v for each in older)], [miss, *(each.miss for each in older)]
    slope = (places[1] - v) / (misses[1] - miss)
    spoilt = abs(miss * older[0].error / (misses[1] - miss))
    ahead, product, doubt = v, 1.0, math.inf
    for order in range(1, len(places)):
        gaps = [misses[i + order] - misses[i] for i in range(len(places) - 1)]
        if not all(gaps):
            break
        places = [(places[i + 1] - places[i]) / gap for i, gap in enumerate(gaps)]
        product *= -misses[order - 1]
        term = places[0] * product
        if order > 1 and not abs(term / slope) < abs(miss) / 2:  # The older tails are too far off.
            break
        ahead += term
        doubt = max(abs(term / slope), abs(product) / 4) * min(1, abs(misses[order]))
    return ahead, doubt + spoilt


def _safe_step(v: float, low: float, high: float) -> float:
    """The middle of the bracket, or a step that widens the search."""
    if math.isinf(high):
        return max(low, v) + 0.3 + abs(v) / 2
    if math.isinf(low):
        return min(high, v) - 0.3 - abs(v) / 2
    return (low + high) / 2
