"""A box of passing points: its ends, its corners, and the ways to make it smaller."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import TypeAlias

import numpy as np

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.reports import axes
from ouprecise.accuracy.reports.axes import Array
from ouprecise.accuracy.spans import Bounds

Ends: TypeAlias = tuple[float, float]
# A place in a region. Along each axis it is 0 at the low end and 1 at the high end, and in between
# it is the share of the region's values that lie below.
Spot: TypeAlias = tuple[float, ...]

_NEAR = 1 / 3  # A point is near a corner if it is within this share of the values on every axis.
_ALONG_U, _ALONG_OTHERS = (0.25, 0.5, 0.75), (0.5,)
# Either of a corner's faces may mend it. One that costs this many times as many points is spared,
# as the face x₀² = 0 usually is, since so many points lie on it.
_TOO_COSTLY = 3
_LINKED = {"T", "lam"}  # Each is tied to u, so a box over both has corners with no point.


class Region:
    """The smallest box round some findings, with its ends rounded inward."""

    def __init__(self, findings: Sequence[Finding], names: Sequence[str], places: Array) -> None:
        """`places` has a row for each finding, and a column for each of the axes in `names`."""
        self.names = list(names)
        self.ends: dict[str, Ends] = {}
        if len(findings):
            ends = [_inward(column.min(), column.max()) for column in places.T]
            self.ends = dict(zip(names, ends, strict=True))
            kept = inside(places, *np.array(ends).T)
            findings, places = list(itertools.compress(findings, kept)), places[kept]
        self.findings, self._places = findings, places
        self._values = [np.unique(column) for column in places.T]

    @property
    def point_count(self) -> int:
        """A row of a file is one point, however many results it has."""
        return len({(f._case.point, f._case.argument) for f in self.findings})

    def holds(self, finding: Finding) -> bool:
        if (finding.x2 is None) == ("x2" in self.ends):
            return False
        values = (axes.value(finding, name) for name in self.names)
        return all(
            value is not None and Bounds(*ends).holds(value)
            for value, ends in zip(values, self.ends.values(), strict=True)
        )

    def corners(self) -> list[Spot]:
        sides = [(0.0,) if low == high else (0.0, 1.0) for low, high in self.ends.values()]
        return list(itertools.product(*sides))

    def edges(self) -> list[Spot]:
        """Spots between neighbouring corners. Formulas change most along u, so it gets more."""
        return [
            _moved(corner, axis, share)
            for corner in self.corners()
            for axis, name in enumerate(self.names)
            if corner[axis]
            for share in (_ALONG_U if name == "u" else _ALONG_OTHERS)
        ]

    def at(self, spot: Spot) -> dict[str, float]:
        """The value on each axis."""
        place = {}
        for name, share, values in zip(self.names, spot, self._values, strict=True):
            is_end = share in (0, 1)
            between = float(values[round(share * (len(values) - 1))])
            place[name] = self.ends[name][int(share)] if is_end else between
        return place

    def supported_corners(self) -> dict[Spot, bool]:
        """Whether a point lies near each corner. An input that is tied to u stands in for it."""
        shares = [
            np.searchsorted(values, column) / max(len(values) - 1, 1)
            for values, column in zip(self._values, self._places.T, strict=True)
        ]
        free = [name != "u" or not _LINKED & {*self.names} for name in self.names]
        return {
            corner: bool((np.abs(np.array(shares).T - corner)[:, free] <= _NEAR).all(axis=1).any())
            for corner in self.corners()
        }

    def retreated(self, outcome: Mapping[Spot, bool], share: float) -> "Region":
        """Each face that is to blame for a spot that does not hold gives up this share."""
        kept = np.ones(len(self.findings), bool)
        for spot in (spot for spot, holds in outcome.items() if not holds):
            losses = [self._outermost(*face, share) for face in self._blamed(spot, outcome)]
            least = min((lost.sum() for lost in losses), default=0)
            for lost in losses:
                if lost.sum() <= _TOO_COSTLY * least:
                    kept &= ~lost
        return self._part(kept)

    def without(self, failures: Iterable[Finding]) -> "Region":
        """Cut off each failure, along the axis that loses the fewest points."""
        region = self
        for failure in failures:
            if region.findings and region.holds(failure):
                place = np.array([axes.value(failure, name) for name in self.names], float)
                cuts = np.hstack([region._places < place, region._places > place])
                region = region._part(cuts[:, cuts.sum(axis=0).argmax()])
        return region

    def _blamed(self, spot: Spot, outcome: Mapping[Spot, bool]) -> list[tuple[int, float]]:
        """A spot's faces, but for those whose opposite face does no better at the same spot."""
        faces = [
            (axis, side)
            for axis, side in enumerate(spot)
            if side in (0, 1) and len(self._values[axis]) > 1
        ]
        telling = [face for face in faces if outcome.get(_moved(spot, face[0], 1 - face[1]))]
        return telling or faces

    def _outermost(self, axis: int, side: float, share: float) -> Array:
        """Which points have that share of an axis's values, at its high side or its low one."""
        values, column = self._values[axis], self._places[:, axis]
        count = math.ceil(share * (len(values) - 1))
        return np.asarray(column > values[-1 - count] if side else column < values[count])

    def _part(self, kept: Array) -> "Region":
        return Region(list(itertools.compress(self.findings, kept)), self.names, self._places[kept])


def inside(places: Array, low: Array, high: Array) -> Array:
    return np.asarray(((low <= places) & (places <= high)).all(axis=1))


def _moved(spot: Spot, axis: int, share: float) -> Spot:
    return (*spot[:axis], share, *spot[axis + 1 :])


def _inward(low: float, high: float) -> Ends:
    """Both ends to few digits, without widening the range."""
    for digits in range(3, 16):
        ends = [
            float(Context(digits, rounding).plus(Decimal(repr(float(end)))))
            for end, rounding in ((low, ROUND_CEILING), (high, ROUND_FLOOR))
        ]
        if ends[1] - ends[0] >= 0.95 * (high - low):
            return ends[0], ends[1]
    return float(low), float(high)
