"""`Patch`: the polynomial through a function's values on a grid of Chebyshev points in one box.

All of this is in floating point, and is an estimate. `measured` checks what comes of it.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ouprecise.approximation.axes import Axis
from ouprecise.approximation.table import Box, Frame, Polynomial
from ouprecise.core.floats import Floats

_EPSILON = 2.0**-53
_NARROW = 1e12  # a coordinate's size over its half-range. The closest nodes are 2% of that apart.
_LEAST_CENTRE = 1e-288  # With this for a size, a scale stays finite.


@dataclass(frozen=True)
class Grid:
    """The nodes in a box. A grid of twice the degree holds them too, so no value is wasted."""

    axes: tuple[Axis, ...]
    box: Box
    degrees: tuple[int, ...]

    @cached_property
    def nodes(self) -> list[list[float]]:
        """Along each axis. Those of steps are rounded to whole numbers, and so may be fewer."""
        return [
            sorted({axis.between(ends, -math.cos(math.pi * j / degree)) for j in range(degree + 1)})
            for axis, ends, degree in zip(self.axes, self.box, self.degrees, strict=True)
        ]

    @property
    def positions(self) -> list[tuple[float, ...]]:
        return list(itertools.product(*self.nodes))

    @cached_property
    def frames(self) -> tuple[Frame, ...]:
        frames = []
        for axis, ends in zip(self.axes, self.box, strict=True):
            first, last = map(axis.coordinate.of, ends)
            frames.append(Frame(first / 2 + last / 2, 1 / (last / 2 - first / 2)))
        return tuple(frames)

    def variable(self, k: int, inputs: Sequence[float]) -> Floats:
        """The polynomial's variable along axis k, just as the written code computes it."""
        centre, scale = self.frames[k]
        return np.array([(self.axes[k].coordinate.of(each) - centre) * scale for each in inputs])

    def is_narrow(self, k: int) -> bool:
        """Whether halves of it along axis k might not have distinct nodes in float64."""
        centre, scale = self.frames[k]
        return abs(scale) * max(abs(centre), _LEAST_CENTRE) > _NARROW

    def is_complete(self, k: int) -> bool:
        """Whether the nodes along axis k are all the inputs that there are."""
        low, high = self.box[k]
        return self.axes[k].is_whole and len(self.nodes[k]) > high - low


@dataclass(frozen=True)
class Patch:
    grid: Grid
    values: Floats  # with a dimension for each axis

    @cached_property
    def series(self) -> Floats:
        """The coefficients of the products of Chebyshev's polynomials."""
        level = self.values.flat[0]  # Without it, rounding in the solver is relative to the change.
        series: Any = self.values - level
        for k, nodes in enumerate(self.grid.nodes):
            matrix = chebyshev.chebvander(self.grid.variable(k, nodes), len(nodes) - 1)
            series = np.linalg.solve(matrix, series.swapaxes(0, k)).swapaxes(0, k)
        series[(0,) * series.ndim] += level
        return np.asarray(series)

    @cached_property
    def tails(self) -> list[float]:
        """The error along each axis, from two last terms: an even function lacks every other."""
        sizes = np.abs(self.series)
        return [
            0.0 if self.grid.is_complete(k) else float(sizes.swapaxes(0, k)[1:][-2:].sum())
            for k in range(sizes.ndim)
        ]

    @cached_property
    def noise(self) -> float:
        """About what one rounding of the value, and of each coordinate, would change it by."""
        total = float(np.abs(self.values).max())
        for k, (axis, nodes) in enumerate(zip(self.grid.axes, self.grid.nodes, strict=True)):
            if axis.is_whole:
                continue
            inputs = np.array(nodes)
            coordinates = np.array([axis.coordinate.of(each) for each in nodes])
            changes = np.abs(np.diff(self.values.swapaxes(0, k), axis=0))
            largest = changes.reshape(len(nodes) - 1, -1).max(axis=1)
            for along in (inputs, coordinates):
                total += float((largest * np.abs(along[1:] / np.diff(along))).max()) / 2
        return _EPSILON * total

    def shortened(self, allowed: float) -> Floats:
        """The series, less last terms whose sizes add up to at most `allowed`."""
        series = np.atleast_2d(self.series).copy()
        lengths = [series.shape[1]] * len(series)

        def cost(i: int) -> float:
            # Row i may not become shorter than the next, or the powers of s would fill it again.
            floor = max(lengths[i + 1 :], default=0) if i else max([*lengths[1:], 1])
            return float(abs(series[i, lengths[i] - 1])) if lengths[i] > floor else math.inf

        while cost(i := min(range(len(series)), key=cost)) <= allowed:
            allowed -= cost(i)
            lengths[i] -= 1
            series[i, lengths[i]] = 0
        return series.reshape(self.series.shape)

    def polynomial(self, series: Floats, allowed: float) -> Polynomial:
        """In powers, with only the decimals that matter: their rounding stays within `allowed`."""
        rows = np.atleast_2d(series)
        rows = _to_powers(rows.shape[0]) @ rows @ _to_powers(rows.shape[1]).T
        places = math.ceil(math.log10(rows.size) - math.log10(allowed))
        rounded = [[round(float(each), places) + 0.0 for each in row] for row in rows]
        trimmed = [tuple(np.trim_zeros(row, "b")) for row in rounded]
        while len(trimmed) > 1 and not trimmed[-1]:
            trimmed.pop()
        return Polynomial(self.grid.box, self.grid.frames, tuple(row or (0.0,) for row in trimmed))

    def at(self, series: Floats, positions: Sequence[Sequence[float]]) -> Floats:
        variables = [
            self.grid.variable(k, each) for k, each in enumerate(zip(*positions, strict=True))
        ]
        evaluate: Any = chebyshev.chebval if series.ndim == 1 else chebyshev.chebval2d
        return np.asarray(evaluate(*variables, series))


def _to_powers(size: int) -> Floats:
    """Column j holds the coefficients of Chebyshev's polynomial j."""
    matrix = np.zeros((size, size))
    for j in range(size):
        matrix[: j + 1, j] = chebyshev.cheb2poly([0] * j + [1])
    return matrix
