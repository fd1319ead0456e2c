"""The saddle point of E exp(θZ)/θ on the real axis, by refining a grid in log |θ|."""

from typing import NamedTuple

import numpy as np

from ouprecise.engines.float64.arrays import Flags, Floats
from ouprecise.engines.float64.energy import energy_parts
from ouprecise.engines.float64.generating import Thresholds, real_logarithm

_FIRST_GRID = np.exp(0.6 * np.sinh(np.linspace(-5.4, 3.6, 41)))  # in units of a guess
_FINER_GRID = np.linspace(0, 1, 25)
_PASSES = 12
_FLAT = 0.5  # The search ends when the logarithm is this level around the lowest node.
_UNDERFLOW = -746.0
_AROUND = np.arange(-1, 2)


class Saddle(NamedTuple):
    theta: Floats
    width: Floats  # of the peak across the axis; NaN if the search failed
    negligible: Flags  # The tail is at most E exp(θZ), which underflows.


def find_saddle(at: Thresholds) -> Saddle:
    """The saddle with θ > 0 where c > u, and with θ < 0 elsewhere."""
    count = len(at.c)
    found = Saddle(np.empty(count), np.full(count, np.nan), np.zeros(count, dtype=bool))
    pending, grid = np.arange(count), _guess(at) * _FIRST_GRID
    for _ in range(_PASSES):
        logarithm = real_logarithm(at, grid)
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


def _guess(at: Thresholds) -> Floats:
    """Near the saddle if Z is near normal: it has mean about (u − c)·E[Q] and variance E[Q]."""
    noise, start = energy_parts(at.points._replace(u=np.maximum(at.points.u, -300)))
    spread = 1 / np.sqrt(noise + start)
    return np.where(at.gap > 0, at.gap + spread, at.gap - spread)
