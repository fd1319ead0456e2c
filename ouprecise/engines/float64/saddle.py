"""The saddle point of f(θ)/θ on the real axis, by refining a grid in log |θ|.

f(θ) is E exp(θZ). Its logarithm less log |θ|, the *height*, is convex and infinite at both ends.
"""

from typing import Any, NamedTuple

import numpy as np

from ouprecise.core.floats import Flags, Floats
from ouprecise.models.float64.batch import Batch

# In units of a guess: dense around it, and thinning out to 1e-29 and 6e4.
_FIRST_GRID = np.exp(0.6 * np.sinh(np.linspace(-5.4, 3.6, 41)))
_FINER_GRID = np.linspace(0, 1, 25)  # between the two neighbours of the lowest node, in log |θ|
_PASSES = 12
_FLAT = 0.5  # The search ends when the height is this level around the lowest node.
UNDERFLOW = -746.0  # the logarithm of half the least double
_AROUND = np.arange(-1, 2)


class Saddles(NamedTuple):
    theta: Floats
    width: Floats  # of the peak across the axis; NaN if the search failed
    negligible: Flags  # The tail is at most f(θ), and that is below the floor.


def is_above(at: Batch) -> Flags:
    """Whether c lies above the middle of the law, so that the upper tail is the small one."""
    return np.asarray(at.gap > at.location)


def find_saddle(at: Batch, floor: Any = UNDERFLOW) -> Saddles:
    """The saddle with θ > 0 where c `is_above`, and with θ < 0 elsewhere.

    `at` is a batch of columns. A search ends early where log f falls below `floor`.
    """
    count = len(at.c)
    found = Saddles(np.empty(count), np.full(count, np.nan), np.zeros(count, dtype=bool))
    floor = np.broadcast_to(floor, count)
    # This is the saddle if Z is normal, with the mean (location − gap)·E[Q] and the variance E[Q].
    guess = at.gap - at.location + np.where(is_above(at), 1, -1) * at.spread()
    grid = guess * _FIRST_GRID
    pending = np.arange(count)
    for _ in range(_PASSES):
        logarithm = at.real_logarithm(grid)
        height = logarithm - np.log(np.abs(grid))
        lowest = height[:, 1:-1].argmin(axis=1) + 1
        around = np.arange(len(grid))[:, None], lowest[:, None] + _AROUND
        inner, theta, outer = grid[around].T
        before, least, after = height[around].T

        # The second divided difference, in units of θ.
        below, above = 1 - inner / theta, outer / theta - 1
        curvature = 2 * ((before - least) / below + (after - least) / above) / (below + above)
        is_level = np.maximum(before, after) - least < _FLAT
        negligible = logarithm.min(axis=1) < floor[pending]
        found.theta[pending] = theta
        found.width[pending] = np.where(is_level, np.abs(theta) / np.sqrt(curvature), np.nan)
        found.negligible[pending] = negligible

        rest = np.nonzero(~(is_level | negligible))[0]
        if not len(rest):
            break
        pending = pending[rest]
        at = at.select(rest)
        grid = inner[rest, None] * (outer / inner)[rest, None] ** _FINER_GRID
    return found
