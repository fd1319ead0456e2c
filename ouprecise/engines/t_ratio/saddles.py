"""The real saddles of many inversions at once, in float64, and the size of each integral."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ouprecise.core.floats import Complexes, Flags, Floats, Integers
from ouprecise.engines.float64.ragged import blocks

_LEVEL = 1.5  # The search ends when the height is this level around its lowest node.
_MOST_PASSES = 80
# A pass costs about as much as this many nodes do. So a later pass, with few rows, takes more each.
_NODES_IN_PASS, _MOST_REACH = 1200, 24
_FARTHEST = 1e60  # times the first guess. If the height still falls there, Z is never positive.
ROWS = 600  # in one call of the transform, so that its arrays stay in the cache
_LEAST_SPACING = 2.0**-51  # Doubles resolve no finer grid.


class Lines(Protocol):
    """Many functions f. `Tangents` has the methods' meanings."""

    def guess(self) -> Floats: ...
    def real_logarithm(self, rows: Integers, theta: Floats) -> Floats: ...
    def logarithm(self, rows: Integers, theta: Complexes) -> Complexes: ...
    def energy(self, rows: Integers, theta: Complexes) -> Complexes: ...
    def cancelled(self, rows: Integers, theta: Floats | Complexes) -> Floats: ...


class Saddles(NamedTuple):
    theta: Floats
    width: Floats  # of the peak across the axis; NaN if the search stopped short
    logarithm: Floats  # of f there; −∞ if Z is never positive

    @property
    def size(self) -> Floats:
        """The logarithm of a tail's integral, by Laplace's method."""
        theta = np.abs(self.theta)
        return np.asarray(self.logarithm + np.log(np.fmin(self.width, theta) / np.sqrt(theta)))

    def select(self, rows: Integers | Flags) -> "Saddles":
        return Saddles(*(column[rows] for column in self))


def find_saddles(
    lines: Lines,
    guess: Floats,
    spacing: Floats,
    reach: int,
    weight: Floats,
    floor: float,
    depth: float = math.inf,
) -> Saddles:
    """Minimise the *height*, log f − log |θ|, on the side of each guess. It is convex in θ.

    Each pass takes `reach` nodes on either side of the guess, at this spacing in log |θ|. If the
    lowest is at an end, the grid moves there and widens. Otherwise it narrows, until it is level.

    A row's size is its integral's times exp(weight). Its search stops short once that is certainly
    below `floor`, or more than `depth` below that of another row.
    """
    count = len(guess)
    found = Saddles(guess.copy(), np.full(count, np.nan), np.full(count, np.inf))
    rows = np.arange(count)
    for _ in range(_MOST_PASSES):
        in_logs = spacing[:, None] * np.arange(-reach, reach + 1)
        grid = found.theta[rows][:, None] * np.exp(in_logs)
        logarithm = np.empty_like(grid)
        for block in blocks(len(rows), ROWS):
            logarithm[block] = lines.real_logarithm(rows[block, None], grid[block])
        height = logarithm - in_logs

        # From here on, a place in the grid is an index into its flat array.
        lowest = height.argmin(axis=1)
        is_last = lowest == 2 * reach
        is_inside = (lowest > 0) & ~is_last
        lowest += np.arange(0, height.size, 2 * reach + 1)
        theta = grid.take(lowest)
        bottom = height.take(lowest)
        before = height.take(lowest - 1, mode="clip") - bottom
        after = height.take(lowest + 1, mode="clip") - bottom
        is_level = is_inside & (np.maximum(before, after) < _LEVEL) & (spacing < 1)

        # One over the root of the second divided difference.
        below, above = -np.expm1(-spacing), np.expm1(spacing)
        width = np.sqrt((below + above) / (2 * (before / below + after / above)))
        is_empty = theta / guess[rows] > _FARTHEST
        latest = Saddles(
            theta,
            np.where(is_level, np.abs(theta) * np.fmin(width, 1), np.nan),
            np.where(is_empty, -np.inf, logarithm.take(lowest)),
        )
        found.theta[rows], found.width[rows], found.logarithm[rows] = latest

        size = latest.size + weight[rows]
        floor = max(floor, size.max(initial=-np.inf, where=is_level) - depth)
        # Short of the saddle, the size is f·√θ, and that may still be rising.
        is_small = (size < floor) & ~(is_last & (before < 1.5 * spacing))
        going = ~(is_level | is_empty | is_small | (spacing < _LEAST_SPACING))
        rows = rows[going]
        if not len(rows):
            break
        span = np.where(is_inside, spacing, np.minimum(3 * reach * spacing, 30))[going]
        reach = max(reach, min(_NODES_IN_PASS // (2 * len(rows)), _MOST_REACH))
        spacing = span / reach
    return found
