"""Where a subject can be trusted: the widest ranges in which every point that was tried passed.

A range is a box over λT, x₀², the steps and the probability. The largest box that holds no failure
is costly to find, so boxes are cut down round a few passing points, and the best is kept.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.spans import EXTREME, regime_of

_Array: TypeAlias = NDArray[Any]
_Ends: TypeAlias = tuple[float, float]

_SEEDS, _MOST_RANGES, _LEAST_SHARE = 24, 3, 0.1


@dataclass(frozen=True)
class Trusted:
    """Ranges, each a pair (least, most), in which all the `count` points tried passed."""

    __module__ = "ouprecise.accuracy"

    count: int
    any_scale: bool  # If not, T, sigma and alpha must be outside the regime `extreme-scales`.
    u: _Ends
    x2: _Ends | None = None  # None for a stationary start
    steps: _Ends | None = None
    p: _Ends | None = None  # the p of a quantile, or the true value of a cdf or an sf

    def to_dict(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}


def _probability(finding: Finding) -> float | None:
    if finding.quantity == "quantile":
        return float(finding._case.argument or 0)
    return float(finding.expected) if finding.quantity in ("cdf", "sf") else None


_AXES: dict[str, Callable[[Finding], float | None]] = {
    "u": lambda finding: finding.u,
    "x2": lambda finding: finding.x2,
    "steps": lambda finding: finding._case.point.steps,
    "p": _probability,
}


def trusted_ranges(findings: Sequence[Finding]) -> tuple[Trusted, ...]:
    """The ranges for a fixed start, widest first, and then those for a stationary one."""
    any_scale = not any(_is_extreme(f) for f in findings if not f.passed)
    if not any_scale:
        ordinary = [f for f in findings if not _is_extreme(f)]
        findings, any_scale = ordinary or findings, not ordinary
    fixed = [f for f in findings if f.x2 is not None]
    stationary = [f for f in findings if f.x2 is None]
    return (*_ranges(fixed, any_scale), *_ranges(stationary, any_scale))


def _is_extreme(finding: Finding) -> bool:
    return regime_of(finding._case.point) == EXTREME


def _ranges(findings: list[Finding], any_scale: bool) -> Iterator[Trusted]:
    if not any(f.passed for f in findings):
        return
    columns = {name: [axis(f) for f in findings] for name, axis in _AXES.items()}
    columns = {name: column for name, column in columns.items() if None not in column}
    places = np.array(list(columns.values()), float).T
    ranks = np.array([np.searchsorted(np.sort(column), column) for column in places.T]).T
    passed = np.array([f.passed for f in findings])
    fair = np.array([f.source != "search" for f in findings])  # The search crowds a few places.
    wanted = passed & fair
    least = max(_LEAST_SHARE * wanted.sum(), 2)
    while wanted.sum() >= least:
        indices = np.flatnonzero(wanted)
        indices = indices[np.argsort(ranks[indices, 0], kind="stable")]
        seeds = indices[:: math.ceil(len(indices) / _SEEDS)] if not passed.all() else indices[:1]
        boxes = (_box_round(seed, ranks, passed, wanted) for seed in seeds)
        best = max(boxes, key=lambda inside: (inside & wanted).sum())
        gained = (best & wanted).sum()
        if gained < least or _may_be_chance(gained, fair.sum(), (fair & ~passed).sum()):
            return
        ends = np.array([_inward(column.min(), column.max()) for column in places[best].T])
        count = int(_inside(places, *ends.T).sum())
        yield Trusted(
            count, any_scale, **dict(zip(columns, map(tuple, ends.tolist()), strict=True))
        )
        wanted = wanted & ~best
        least = max(least, (passed & fair).sum() / (_MOST_RANGES + 2))


def _inside(places: _Array, low: _Array, high: _Array) -> _Array:
    return np.asarray(((low <= places) & (places <= high)).all(axis=1))


def _box_round(seed: int, ranks: _Array, passed: _Array, wanted: _Array) -> _Array:
    """Which points lie in a box that holds the seed and no failure.

    Each failure, nearest first, is cut off along the axis that loses the least.
    """
    centre, failures = ranks[seed], ranks[~passed]
    low, high = ranks.min(axis=0), ranks.max(axis=0)
    failures = failures[np.argsort(np.abs(failures - centre).max(axis=1), kind="stable")]
    left, gains = failures, ranks[wanted]
    while len(left):
        cuts = []
        for axis in np.flatnonzero(left[0] != centre).tolist():
            cut = low.copy(), high.copy()
            above = left[0, axis] > centre[axis]
            cut[int(above)][axis] = left[0, axis] + (-1 if above else 1)
            kept = _inside(gains, *cut).sum()
            cuts.append((kept / (_inside(left, *cut).sum() + len(left) / 2), cut))
        if not cuts:  # A failure has the seed's very coordinates.
            return np.zeros(len(ranks), bool)
        low, high = max(cuts, key=lambda each: each[0])[1]
        left = left[_inside(left, low, high)]
    for axis in reversed(range(len(centre))):  # A later cut may have made an earlier one needless.
        low[axis], high[axis] = 0, len(ranks)
        blocks = failures[_inside(failures, low, high), axis]
        low[axis] = blocks[blocks < centre[axis]].max(initial=-1) + 1
        high[axis] = blocks[blocks > centre[axis]].min(initial=len(ranks)) - 1
    return _inside(ranks, low, high)


def _may_be_chance(inside: int, total: int, failures: int) -> bool:
    """Failures that are scattered at random also leave some small boxes empty."""
    share = inside / total
    return share < 0.25 and failures * math.log1p(-share) + 2 * math.log(total) > 0


def _inward(low: float, high: float) -> _Ends:
    """Both ends to few digits, without widening the range."""
    for digits in range(3, 16):
        ends = [
            float(Context(digits, rounding).plus(Decimal(repr(float(end)))))
            for end, rounding in ((low, ROUND_CEILING), (high, ROUND_FLOOR))
        ]
        if ends[1] - ends[0] >= 0.95 * (high - low):
            return ends[0], ends[1]
    return float(low), float(high)
