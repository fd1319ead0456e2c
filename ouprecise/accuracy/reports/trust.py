"""Where a subject can be trusted: the widest ranges in which every point that was tried passed.

A range is a box over λT, x₀², the steps, the probability, and any other input that the failures
follow. The largest box that holds no failure is costly to find, so boxes are cut down round a few
passing points, and the best is kept. Its corners may still lie far from every point, so it is then
shrunk until they hold too.
"""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, TypeAlias

import numpy as np

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.reports import axes
from ouprecise.accuracy.reports.axes import Array
from ouprecise.accuracy.reports.culprits import Culprit
from ouprecise.accuracy.reports.region import Ends, Region, Spot, inside

# For each region, whether each of its corners and edges holds. It also returns any new failures.
Check: TypeAlias = Callable[[Sequence[Region]], tuple[list[dict[Spot, bool]], Sequence[Finding]]]

FEWEST_POINTS = 10  # Fewer cannot speak for the space between them.
_SEEDS, _MOST_RANGES, _LEAST_SHARE = 24, 3, 0.1
# The share of its values that a face gives up, each time that it does not hold.
_RETREATS = (0.01, 0.03, 0.1, 0.2, 0.3)


@dataclass(frozen=True)
class Trusted:
    """Ranges, each a pair (least, most), in which all the `count` points tried passed."""

    __module__ = "ouprecise.accuracy"

    count: int
    any_scale: bool  # If not, T, sigma and alpha must be outside the regime `extreme-scales`.
    u: Ends
    x2: Ends | None = None  # None for a stationary start
    steps: Ends | None = None
    p: Ends | None = None  # the p of a quantile, or the true value of a cdf or an sf
    # Each of these is None unless the failures follow it.
    T: Ends | None = None
    lam: Ends | None = None
    sigma: Ends | None = None
    alpha: Ends | None = None
    records: Ends | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(self).items()
            if value is not None or name not in axes.BOUNDED
        }


def trusted_ranges(
    findings: Sequence[Finding],
    culprits: Sequence[Culprit],
    check: Check | None = None,
    scales: Collection[str] = (),
) -> tuple[Trusted, ...]:
    """The ranges for a fixed start, widest first, and then those for a stationary one.

    With no `check`, a corner holds if one of the findings is near it. The ranges bound the
    `scales`, whether or not they are among the culprits.
    """
    any_scale = not scales and not any(axes.is_extreme(f) for f in findings if not f.passed)
    if not any_scale:
        ordinary = [f for f in findings if not axes.is_extreme(f)]
        findings, any_scale = ordinary or findings, not ordinary
    blamed = {culprit.axis for culprit in culprits if culprit.is_ordinary or any_scale}
    blamed.update(scales)
    names = [*axes.SHAPE, *(name for name in axes.BOUNDED if name in blamed)]
    fixed = [f for f in findings if f.x2 is not None]
    stationary = [f for f in findings if f.x2 is None]
    regions = [*_regions(fixed, names), *_regions(stationary, names)]
    held = _shrunk_until_they_hold(regions, check or _supported)
    held.sort(key=lambda region: ("x2" not in region.ends, -len(region.findings)))
    any_scale = any_scale and not blamed & set(axes.SCALES)
    return tuple(Trusted(len(region.findings), any_scale, **region.ends) for region in held)


def _shrunk_until_they_hold(regions: list[Region], check: Check) -> list[Region]:
    """Each round is one call of `check`. A region that never holds is given up."""
    failures: list[Finding] = []
    held: list[Region] = []
    for retreat in (*_RETREATS, 1.0):
        regions = [region for region in regions if region.point_count >= FEWEST_POINTS]
        if not regions:
            break
        outcomes, found = check(regions)
        failures += found
        shrunk = []
        for region, outcome in zip(regions, outcomes, strict=True):
            if all(outcome.values()):
                held.append(region)
            else:
                shrunk.append(region.retreated(outcome, retreat))
        # Regions overlap, so a failure on the edge of one may lie well inside another.
        shrunk += [region for region in held if any(map(region.holds, failures))]
        held = [region for region in held if not any(map(region.holds, failures))]
        regions = [region.without(failures) for region in shrunk]
    return held


def _supported(regions: Sequence[Region]) -> tuple[list[dict[Spot, bool]], Sequence[Finding]]:
    return [region.supported_corners() for region in regions], ()


def _regions(findings: list[Finding], names: Sequence[str]) -> Iterator[Region]:
    if not any(f.passed for f in findings):
        return
    columns = {name: axes.column(findings, name) for name in names}
    columns = {name: column for name, column in columns.items() if not np.isnan(column).any()}
    places = np.array(list(columns.values())).T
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
        best = max(boxes, key=lambda box: (box & wanted).sum())
        gained = (best & wanted).sum()
        if gained < least or _may_be_chance(gained, fair.sum(), (fair & ~passed).sum()):
            return
        yield Region(list(itertools.compress(findings, best)), list(columns), places[best])
        wanted = wanted & ~best
        least = max(least, (passed & fair).sum() / (_MOST_RANGES + 2))


def _box_round(seed: int, ranks: Array, passed: Array, wanted: Array) -> Array:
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
            kept = inside(gains, *cut).sum()
            cuts.append((kept / (inside(left, *cut).sum() + len(left) / 2), cut))
        if not cuts:  # A failure has the seed's very coordinates.
            return np.zeros(len(ranks), bool)
        low, high = max(cuts, key=lambda each: each[0])[1]
        left = left[inside(left, low, high)]
    for axis in reversed(range(len(centre))):  # A later cut may have made an earlier one needless.
        low[axis], high[axis] = 0, len(ranks)
        blocks = failures[inside(failures, low, high), axis]
        low[axis] = blocks[blocks < centre[axis]].max(initial=-1) + 1
        high[axis] = blocks[blocks > centre[axis]].min(initial=len(ranks)) - 1
    return inside(ranks, low, high)


def _may_be_chance(within: int, total: int, failures: int) -> bool:
    """Failures that are scattered at random also leave some small boxes empty."""
    share = within / total
    return share < 0.25 and failures * math.log1p(-share) + 2 * math.log(total) > 0
