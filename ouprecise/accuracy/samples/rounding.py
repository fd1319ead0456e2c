"""Find how a sample was rounded, so that it is tested only on what the rounding has kept.

A rounded estimate stands for a *cell*: all the numbers that round to it. The count between two
cell boundaries is the same before and after rounding, so bins that end there are tested exactly.
Every threshold here is relative, and none depends on the unit of time.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Floats

_MOST_DIGITS = 14  # With more, any double is within its own noise of a rounded number.
# How far storage may move a rounded number, relative to its size: a few units in the last place.
_FLOAT32_NOISE, _FLOAT64_NOISE = 3e-7, 1e-15
_PRINTED_NOISE = 1e-5  # A rounded number may since have changed its unit, and been printed by %g.
_SHARE_OF_CELL = 0.02  # Noise must be small beside a cell, or any number would look rounded.
_FLOAT32_BITS = 24
_PROBES = 64  # values that are tried first, since most guesses fail at once


class Rounding(NamedTuple):
    """To multiples of `unit`, to significant `digits`, or to float32: whichever is coarsest."""

    unit: float = 0.0
    digits: int | None = None
    is_float32: bool = False

    @classmethod
    def of(cls, estimates: Floats) -> "Rounding":
        """The coarsest rounding that could have left these finite estimates."""
        values = np.unique(estimates)
        if not values.any():  # Zeros tell nothing of the unit.
            return cls()
        with np.errstate(all="ignore"):  # A wild estimate may overflow, in cells or in float32.
            units = (unit for unit in _likely_units(values) if cls(unit=unit)._fits(values))
            digits = (n for n in range(1, _MOST_DIGITS + 1) if cls(digits=n)._fits(values))
            return cls(next(units, 0.0), next(digits, None), _are_float32(values))

    def width(self, x: Floats) -> Floats:
        """The gap between the rounded numbers on either side of x. It is 0 with no rounding."""
        size = np.maximum(np.abs(x), sys.float_info.min)
        widths = np.full_like(size, self.unit)
        if self.digits:
            decade = np.floor(np.log10(size))
            widths = np.maximum(widths, 10.0 ** (decade + 1 - self.digits))
        if self.is_float32:
            _, exponent = np.frexp(size)
            widths = np.maximum(widths, np.ldexp(1.0, exponent - _FLOAT32_BITS))
        return widths

    def slack(self, estimate: float) -> float:
        """The most that rounding can have moved this estimate."""
        # Stored as float32, 0.01 lies just below its decade, where the cells are narrower.
        outwards = min(abs(float(estimate)) * (1 + _FLOAT32_NOISE), sys.float_info.max)
        return float(self.width(np.array([outwards]))[0]) / 2

    def boundaries(self, edges: Floats) -> Floats:
        """Move each edge to the nearest boundary between cells, and drop any repeats."""
        moved, widths = edges.copy(), self.width(edges)
        wide = widths > _FLOAT64_NOISE * np.abs(edges)  # Elsewhere there is nothing to allow for.
        moved[wide] = (np.floor(edges[wide] / widths[wide]) + 0.5) * widths[wide]
        return np.unique(moved)

    def leaves_three_values(self, low: float, high: float) -> bool:
        """Whether the numbers from low to high round to at least three different ones."""
        found = self.boundaries(np.linspace(low, high, 9))
        return bool(np.count_nonzero((low < found) & (found < high)) >= 2)

    def _fits(self, values: Floats) -> bool:
        probes = values[:: len(values) // _PROBES + 1]
        return self._leaves_alone(probes) and self._leaves_alone(values)

    def _leaves_alone(self, values: Floats) -> bool:
        """Whether each of these distinct values is a rounded number, but for storage noise."""
        widths, sizes = self.width(values), np.abs(values)
        cells = values / widths
        rounded = np.where(np.isfinite(cells), np.rint(cells) * widths, values)
        noise = np.minimum(_PRINTED_NOISE * sizes, _SHARE_OF_CELL * widths)
        noise = np.maximum(noise, _FLOAT64_NOISE * sizes)
        are_close = np.abs(values - rounded) <= noise
        # Storage treats equal numbers alike. So -4 + 1e-8 and -4 + 2e-8 are not both a rounded -4.
        are_apart = np.diff(rounded) > 0
        return bool(are_close.all() and are_apart.all())


def _likely_units(values: Floats) -> list[float]:
    """Coarsest first: powers of ten, and the least gap, which survives a change of unit."""
    sizes = np.sort(np.abs(values[values != 0]))
    top = math.floor(math.log10(sizes[0]) + _FLOAT32_NOISE)
    units = [10.0 ** (top - places) for places in range(_MOST_DIGITS)]
    if len(values) > 1:
        units.append(_sharpened(float(np.diff(values).min()), sizes))
    finest = sizes[len(sizes) // 2] * 10.0**-_MOST_DIGITS
    return sorted((unit for unit in units if finest < unit < math.inf), reverse=True)


def _sharpened(gap: float, sizes: Floats) -> float:
    """A gap has the noise of two large values. One value over its count of gaps has far less."""
    for size in sizes[0], sizes[len(sizes) // 2]:
        gap = float(size / max(1.0, np.rint(size / gap)))
    return gap


def _are_float32(values: Floats) -> bool:
    """Whether they are float32 numbers, or were read from the shortest text of such numbers."""
    singles = values.astype(np.float32)
    if (singles == values).all():
        return True
    stride = len(values) // _PROBES + 1
    return all(
        (singles[part].astype(str).astype(float) == values[part]).all()
        for part in (slice(None, None, stride), slice(None))
    )
