"""The saddle point of E exp(θZ)/θ on the real axis, by refining a grid in log |θ|."""

from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Flags, Floats
from ouprecise.models.float64.batch import Batch

_FIRST_GRID = np.exp(0.6 * np.sinh(np.linspace(-5.4, 3.6, 41)))  # in units of a guess
_FINER_GRID = np.linspace(0, 1, 25)
_PASSES = 12
_FLAT = 0.5  # The search ends when the logarithm is this level around the lowest node.
_UNDERFLOW = -746.0
_AROUND = np.arange(-1, 2)


class Saddles(NamedTuple):
    theta: Floats
    width: Floats  # of the peak across the axis; NaN if the search failed
    negligible: Flags  # The tail is at most E exp(θZ), which underflows.


def find_saddle(at: Batch) -> Saddles:
    """The saddle with θ > 0 where c > u, and with θ < 0 elsewhere."""
    count = len(at.c)
    found = Saddles(np.empty(count), np.full(count, np.nan), np.zeros(count, dtype=bool))
    # Near the saddle if Z is near normal: it has mean about (u − c)·E[Q] and variance E[Q].
    guess = at.gap + np.where(at.gap > 0, 1, -1) * at.spread()
    pending, grid = np.arange(count), guess * _FIRST_GRID
    for _ in range(_PASSES):
        logarithm = at.real_logarithm(grid)
        height = logarithm - np.log(np.abs(grid))  # convex in θ
        lowest = height[:, 1:-1].argmin(axis=1) + 1
        around = np.arange(len(grid))[:, None], lowest[:, None] + _AROUND
        (inner, theta, outer), (before, least, after) = grid[around].T, height[around].T
        below, above = 1 - inner / theta, outer / theta - 1
        curvature = 2 * ((before - least) / below + (after - least) / above) / (below + above)
        level = np.maximum(before, after) - least < _FLAT
        negligible = logarithm.min(axis=1) < _UNDERFLOW
        found.theta[pending], found.negligible[pending] = theta, negligible
        found.width[pending] = np.where(level, np.abs(theta) / np.sqrt(curvature), np.nan)
        rest = np.nonzero(~(level | negligible))[0]
        if not len(rest):
            break
        pending, at = pending[rest], at.select(rest)
        grid = inner[rest, None] * (outer / inner)[rest, None] ** _FINER_GRID
    return found
