"""Quantiles of M/Q, by a bracketing search on the logarithm of the smaller tail.

The search runs in y, where the gap is location ± width·sinh y and the sign points into that tail.
So it reaches a normal tail's quantile, and a Cauchy tail's, in a few steps. It first widens a
bracket. Then it narrows it by false position, with Anderson and Björck's damping of an end that
stays put. Each element's steps depend on that element alone.
"""

import numpy as np
from scipy.special import ndtri

from ouprecise.core.floats import Flags, Floats
from ouprecise.engines.float64.tails import tail
from ouprecise.models.float64.batch import Batch
from ouprecise.models.float64.general import GeneralBatch

_MOST_STEPS = 120
_LARGEST_Y = 700.0  # sinh overflows soon after.
_FARTHEST = 1e100  # of a gap, beyond which the transform would overflow
_MET = 4e-16  # for the logarithm of the tail, against its goal
_NARROW = 2e-15  # for the bracket, against the size of y


def gap_at(batch: Batch, one: GeneralBatch, goal: Floats, is_upper: Flags) -> Floats:
    """The gap whose tail on that side is `goal`, or NaN. `one` is a single record of each."""
    width = np.where(is_upper, 1, -1) * batch.spread()
    location = np.broadcast_to(batch.location, goal.shape)
    s, dt = np.broadcast_to(one.s, goal.shape), np.broadcast_to(one.dt, goal.shape)

    def gap_of(y: Floats, which: Flags) -> Floats:
        return np.asarray(location[which] + width[which] * np.sinh(y)).clip(-_FARTHEST, _FARTHEST)

    def excess(y: Floats, which: Flags) -> Floats:
        """log(tail/goal), which falls as y rises."""
        gap, some = gap_of(y, which), batch.select(which)
        at = some.at(gap, some.u + gap, s[which] - gap * dt[which] / 2)
        return np.asarray(np.log(tail(at, upper=is_upper[which]) / goal[which]))

    # `new` is the latest y. `old` is on the other side of the root, once there is such a point.
    # Or it is a y whose tail could not be computed, and then `at_old` is NaN.
    everyone = np.ones(len(goal), dtype=bool)
    new = np.arcsinh(-ndtri(goal)) + 0.01  # The median of an explosive law is no place to start.
    at_new = excess(new, everyone)
    old, at_old, undamped = np.full((3, len(new)), np.nan)
    for _ in range(_MOST_STEPS):
        is_met = np.abs(at_new) <= _MET
        is_narrow = np.abs(new - old) <= _NARROW * (np.abs(new) + 0.1)
        going = ~(is_met | is_narrow | np.isnan(at_new))
        if not going.any():
            break
        last, at_last = new[going], at_new[going]
        y = _next(last, at_last, old[going], at_old[going])
        at_y = np.where(np.abs(y) < _LARGEST_Y, excess(y, going), np.nan)

        failed = np.isnan(at_y)
        crossed = (at_y > 0) != (at_last > 0)
        damped = at_old[going] * np.fmax(1 - at_y / at_last, 0.1)
        old[going] = np.select([failed, crossed], [y, last], old[going])
        at_old[going] = np.select([failed, crossed], [np.nan, at_last], damped)
        undamped[going] = np.select([failed, crossed], [np.nan, at_last], undamped[going])
        new[going] = np.where(failed, last, y)
        at_new[going] = np.where(failed, at_last, at_y)
    is_found = is_met | (is_narrow & ~np.isnan(at_old))
    # Far out, the doubles of y are much coarser than those of the gap. So the last step is in that.
    gap = gap_of(new, everyone)
    last_step = (gap_of(old, everyone) - gap) * at_new / (at_new - undamped)
    gap = np.where(is_narrow & np.isfinite(last_step), gap + last_step, gap)
    return np.where(is_found, gap, np.nan)


def _next(new: Floats, at_new: Floats, old: Floats, at_old: Floats) -> Floats:
    """A step that widens the search, or false position, or the middle if a tail underflowed."""
    wider = new + np.sign(at_new) * (0.5 + np.abs(new) / 2)
    secant = new - at_new * (new - old) / (at_new - at_old)
    is_inside = (secant - new) * (secant - old) < 0
    # So near an end, the secant has the root. A step just past it then closes the bracket.
    least = 0.9 * _NARROW * (np.abs(new) + 0.1)
    is_there = np.isfinite(at_old) & (np.abs(secant - new) < least)
    narrower = np.where(is_inside, secant, (new + old) / 2)
    narrower = np.where(is_there, new + np.sign(old - new) * least, narrower)
    return np.where(np.isnan(old), wider, narrower)
