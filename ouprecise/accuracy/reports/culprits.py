"""Which input the failures follow, if T, λ, σ or another explains more than λT and the start do.

The points are split in two at the threshold that best parts failures from passes, and each part is
split again. A split is scored by its log-likelihood ratio: a failure rate for each side, against
one rate for both. An input is a culprit if a split on it clearly beats every split on the shape.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.reports import axes
from ouprecise.accuracy.reports.axes import Array

_DEPTH = 4
_SIGNED = ("u", "lam", "alpha")  # Failures may also follow the size of one of these.
# λ = u/T follows u closely, so it wins a split on u by chance about half the time, but narrowly.
_MARGIN = 1.1


class Culprit(NamedTuple):
    """Of the `total` points with `low` <= the input <= `high`, `failed` did."""

    axis: str
    by_size: bool  # The ends are those of the input's absolute value.
    low: float
    high: float
    total: int
    failed: int
    is_ordinary: bool  # Some of those failures lie outside the regime `extreme-scales`.

    def holds(self, finding: Finding) -> bool:
        value = axes.value(finding, self.axis)
        return (
            value is not None and self.low <= (abs(value) if self.by_size else value) <= self.high
        )


class _Split(NamedTuple):
    score: float
    axis: str
    by_size: bool
    threshold: float  # the greatest value of the lower part
    fails_above: bool


def culprits_of(findings: Sequence[Finding]) -> tuple[Culprit, ...]:
    """The culprits, from the one that explains the most."""
    if len({f.passed for f in findings}) < 2:
        return ()
    points = _Points(findings)
    found: dict[tuple[str, bool], Culprit] = {}
    for split, part in points.splits(np.ones(len(findings), bool), _DEPTH):
        if split.axis in axes.EXTRA:
            found.setdefault((split.axis, split.fails_above), points.culprit(split, part))
    return tuple(sorted(found.values(), key=lambda culprit: -culprit.failed))


def worth_naming(culprits: Sequence[Culprit], findings: Sequence[Finding]) -> Iterator[Culprit]:
    """Those whose failures are mostly their own. A fault at large T also lies at small λ."""
    unexplained = [f for f in findings if not f.passed]
    for culprit in culprits:
        others = [f for f in unexplained if not culprit.holds(f)]
        if 2 * (len(unexplained) - len(others)) > culprit.failed:
            yield culprit
            unexplained = others


class _Points:
    """The findings as columns. A part of them is a mask."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        self._findings = findings
        self._columns = {axis: axes.column(findings, axis) for axis in axes.SHAPE + axes.EXTRA}
        self._failed = np.array([not f.passed for f in findings])
        self._scale_only = np.array([f.scale_only for f in findings])
        self._has_twins = findings[0].source != "file"
        # The search crowds a few places, which would pass for evidence.
        self._fair = np.array([f.source != "search" for f in findings])

    def splits(self, part: Array, depth: int) -> Iterator[tuple[_Split, Array]]:
        """Each split of the tree, with the part that it divides."""
        split = self._best(part) if depth else None
        if split:
            yield split, part
            side = self._failing_side(split)
            yield from self.splits(part & side, depth - 1)
            yield from self.splits(part & ~side, depth - 1)

    def culprit(self, split: _Split, part: Array) -> Culprit:
        values = self._values(split.axis, split.by_size)
        blamed = part & self._failing_side(split) & self._failed
        low, high = float(values[blamed].min()), float(values[blamed].max())
        within = (low <= values) & (values <= high)
        is_ordinary = not all(map(axes.is_extreme, itertools.compress(self._findings, blamed)))
        counts = int(within.sum()), int((within & self._failed).sum())
        return Culprit(split.axis, split.by_size, low, high, *counts, is_ordinary)

    def _best(self, part: Array) -> _Split | None:
        """None if no split is better than chance, which has one try at each threshold."""
        chosen = part & self._fair
        if self._failed[chosen].all() or not self._failed[chosen].any():
            return None
        chance = math.log(chosen.sum() * len(self._columns))
        shape = max(self._splits_on(axes.SHAPE, chosen), key=_score, default=None)
        least = max(chance, _MARGIN * shape.score + 2 if shape else 0)
        for split in sorted(self._splits_on(axes.EXTRA, chosen), key=_score, reverse=True):
            if split.score > least and self._twins_agree(split, part):
                return split
        return shape if shape and shape.score > chance else None

    def _splits_on(self, names: Sequence[str], chosen: Array) -> Iterator[_Split]:
        for axis in names:
            for by_size in (False, True) if axis in _SIGNED else (False,):
                values = self._values(axis, by_size)[chosen]
                if axis in axes.EXTRA and np.isnan(values).any():
                    continue
                if found := _best_threshold(values, self._failed[chosen]):
                    yield _Split(found[0], axis, by_size, *found[1:])

    def _values(self, axis: str, by_size: bool) -> Array:
        values = self._columns[axis]
        if axis in axes.SHAPE:  # So a stationary start can be split from the fixed ones.
            values = np.nan_to_num(values, nan=-1.0)
        return np.abs(values) if by_size else values

    def _failing_side(self, split: _Split) -> Array:
        return np.asarray(_is_on_failing_side(self._values(split.axis, split.by_size), split))

    def _twins_agree(self, split: _Split, part: Array) -> bool:
        """Whether most failures pass once rescaled, of those that rescaling takes across."""
        at_twin = {"T": 1.0, "sigma": 1.0, "alpha": 0.0, "lam": self._values("u", split.by_size)}
        if not self._has_twins or split.axis not in at_twin:
            return True
        stays = _is_on_failing_side(np.asarray(at_twin[split.axis]), split)
        crossing = part & self._failed & self._failing_side(split) & ~stays
        return bool(2 * self._scale_only[crossing].sum() >= crossing.sum())


def _score(split: _Split) -> float:
    return split.score


def _is_on_failing_side(values: Array, split: _Split) -> Array:
    return values > split.threshold if split.fails_above else values <= split.threshold


def _best_threshold(values: Array, failed: Array) -> tuple[float, float, bool] | None:
    """The score, the threshold, and whether the failure rate is higher above it."""
    order = np.argsort(values, kind="stable")
    values, failures = values[order], np.cumsum(failed[order])
    cuts = np.flatnonzero(values[:-1] < values[1:])
    if not len(cuts):
        return None
    below, above = cuts + 1, len(values) - cuts - 1
    failed_below, failed_above = failures[cuts], failures[-1] - failures[cuts]
    scores = _log_likelihood(failed_below, below) + _log_likelihood(failed_above, above)
    best = scores.argmax()
    score = scores[best] - _log_likelihood(failures[-1], np.array(len(values)))
    fails_above = failed_above[best] / above[best] > failed_below[best] / below[best]
    return float(score), float(values[cuts[best]]), bool(fails_above)


def _log_likelihood(failures: Array, count: Array) -> Array:
    """k·log(k/n) + (n − k)·log(1 − k/n), for k failures among n points, with 0·log 0 = 0."""
    terms = [k * np.log(np.maximum(k, 1) / count) for k in (failures, count - failures)]
    return np.asarray(terms[0] + terms[1])
