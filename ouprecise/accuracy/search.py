"""Climb from the worst points found so far to worse ones."""

import math
import random
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TypeAlias

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, badness, settled, worst_of
from ouprecise.accuracy.sampling import Coordinates, case_at

_STEPS = 30  # in one climb
_FIRST_STRIDE, _LEAST_STRIDE, _MOST_STRIDE = 0.2, 1e-12, 10.0  # in natural logarithms
# How often each axis is moved.
_AXES = {"u": 10, "x2": 6, "level": 6, "T": 1, "sigma": 0.5, "shift": 1, "steps": 4, "records": 2}

Judge: TypeAlias = Callable[[list[Case]], Iterator[Finding]]
# It yields the next case to be tried, is sent what was found there, and returns its summit.
_Climb: TypeAlias = Generator[Case, Finding | None, Finding]


def search(
    found: Sequence[Finding],
    judge: Judge,
    domain: Domain,
    budget: int,
    width: int,
    rng: random.Random,
) -> Iterator[Finding]:
    """Up to `budget` more comparisons: climbs in each regime, then `width` more from the top."""
    regimes: dict[str, list[Finding]] = {}
    for finding in found:
        if math.isfinite(finding.error):  # Nothing is worse than no answer, so no slope leads on.
            regimes.setdefault(finding.regime, []).append(finding)
    climbs = budget * 3 // 4 // _STEPS
    each = math.ceil(climbs / max(len(regimes), 1))
    ranked = [worst_of(findings, max(each, 1)) for findings in regimes.values()]
    ranked.sort(key=lambda findings: badness(findings[0]), reverse=True)
    starts = [row[rank] for rank in range(each) for row in ranked if rank < len(row)][:climbs]
    reached = [row[0] for row in ranked]
    reached += yield from _together([_climb(each, domain, _STEPS, rng) for each in starts], judge)
    steps = (budget - len(starts) * _STEPS) // width
    for summit in worst_of(reached, 1):
        yield from _together([_climb(summit, domain, steps, rng) for _ in range(width)], judge)


def _together(climbs: list[_Climb], judge: Judge) -> Generator[Finding, None, list[Finding]]:
    """Climb in step, so that a subject is asked for many points at once. Returns the summits."""
    summits = []
    news: dict[_Climb, Finding | None] = dict.fromkeys(climbs)
    while news:
        wanted = {}
        for climb, finding in news.items():
            try:
                wanted[climb] = climb.send(finding)
            except StopIteration as top:
                summits.append(top.value)
        found = {finding._case: finding for finding in judge(list(wanted.values()))}
        yield from found.values()
        news = {climb: found.get(case) for climb, case in wanted.items()}
    return summits


def _climb(best: Finding, domain: Domain, steps: int, rng: random.Random) -> _Climb:
    """Move along one axis at a time, which never leaves a narrow band in another.

    Each axis has its own stride: longer after a gain, shorter and reversed after a loss.
    """
    where = Coordinates.of(best._case)
    strides = dict.fromkeys(_AXES, _FIRST_STRIDE)
    while steps > 0:
        steps -= _effort(where)
        axis = _axis(where, domain, rng)
        move = _moved(where, axis, math.exp(strides[axis] * (0.5 + rng.random())), domain, rng)
        case = case_at(move, best.quantity, domain)
        finding = (yield case) if case else None
        if finding and badness(finding) > badness(best):
            finding = settled(finding)
        if finding and math.isfinite(finding.error) and badness(finding) > badness(best):
            best, where = finding, move
            strides[axis] *= 2 if abs(strides[axis]) < _MOST_STRIDE else 1
        else:
            strides[axis] *= -0.5 if abs(strides[axis]) > _LEAST_STRIDE else 1 / _LEAST_STRIDE
    return best


def _effort(where: Coordinates) -> int:
    """A very explosive point counts as several steps. A clock would spoil repeatability."""
    most = 10 if (where.x2 or 0) < 2 else 2  # A far start is cheap at any λT.
    return min(1 + int(max(-where.u, 0) / 15), most)


def _axis(where: Coordinates, domain: Domain, rng: random.Random) -> str:
    free = {
        "u": where.u and domain.u.low < domain.u.high,
        "x2": where.x2 is not None and domain.x2.low < domain.x2.high,
        "level": where.level,
        "shift": where.shift and "alpha" not in domain.fixed,
        "sigma": "sigma" not in domain.fixed,
        "T": domain.record != "ar1",
        "steps": domain.steps and domain.steps.low < domain.steps.high,
        "records": domain.records.low < domain.records.high,
    }
    axes = [axis for axis in _AXES if free[axis]] or ["T"]
    return rng.choices(axes, [_AXES[axis] for axis in axes])[0]


def _moved(
    where: Coordinates, axis: str, factor: float, domain: Domain, rng: random.Random
) -> Coordinates:
    # Only x₀² can be zero here, and no factor would move it.
    value = getattr(where, axis) * factor or 10 ** (8 * rng.random() - 6)
    bounds = getattr(domain, axis) if axis in ("u", "x2", "T", "steps", "records") else None
    return where._replace(**{axis: bounds.clamp(value) if bounds else value})  # type: ignore[arg-type]
