"""Climb from the worst points found so far to worse ones."""

import math
import random
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, badness, settled, worst_of
from ouprecise.accuracy.sampling import Coordinates, case_at

_STEPS = 30  # in one climb
_FIRST_STRIDE, _LEAST_STRIDE, _MOST_STRIDE = 0.2, 1e-12, 10.0  # in natural logarithms
_MOST_GROWTH = 8  # of a stride, after a gain
# How often each axis is moved.
_AXES = {"u": 10, "x2": 6, "level": 6, "T": 1, "sigma": 0.5, "shift": 1, "steps": 4, "records": 2}

Judge: TypeAlias = Callable[[list[Case]], Iterator[Finding]]
# It yields the next cases to be tried, is sent what was found at them, and returns its summit.
_Climb: TypeAlias = Generator[list[Case], Mapping[Case, Finding], Finding]


class _Move(NamedTuple):
    axis: str
    stride: float
    to: Coordinates
    case: Case | None  # None if it leaves the domain


def search(
    found: Sequence[Finding],
    judge: Judge,
    domain: Domain,
    budget: int,
    rounds: int | None,
    rng: random.Random,
) -> Iterator[Finding]:
    """Up to `budget` more comparisons: climbs in each regime, then one more from the top.

    Each of those two stages calls on `judge` at most `rounds` times, if that is given.
    """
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
    first = [_climb(each, domain, _STEPS, rounds, rng) for each in starts]
    reached += yield from _together(first, judge)
    steps = budget - len(starts) * _STEPS
    for summit in worst_of(reached, 1):
        yield from _together([_climb(summit, domain, steps, rounds, rng)], judge)


def _together(climbs: list[_Climb], judge: Judge) -> Generator[Finding, None, list[Finding]]:
    """Climb in step, so that a subject is asked for many points at once. Returns the summits."""
    summits = []
    found: dict[Case, Finding] | None = None
    while climbs:
        wanted = {}
        for climb in climbs:
            try:
                wanted[climb] = next(climb) if found is None else climb.send(found)
            except StopIteration as top:
                summits.append(top.value)
        cases = [case for each in wanted.values() for case in each]
        found = {finding._case: finding for finding in judge(cases)}
        yield from found.values()
        climbs = list(wanted)
    return summits


def _climb(
    best: Finding, domain: Domain, steps: int, rounds: int | None, rng: random.Random
) -> _Climb:
    """Move along one axis at a time, which never leaves a narrow band in another.

    Each axis has its own stride: longer after a gain, shorter and reversed after a loss. A round
    makes several moves from one place, each as if those before it had lost, and takes the best.
    """
    where = Coordinates.of(best._case)
    strides = dict.fromkeys(_AXES, _FIRST_STRIDE)
    width = math.ceil(steps / rounds) if rounds else 1
    growth = 2 * min(width, _MOST_GROWTH // 2)  # Fewer rounds must cover the same ground.
    while steps > 0:
        moves = []
        steps_after = max(steps - width, 0)
        while steps > steps_after:
            steps -= _effort(where)
            axis = _axis(where, domain, rng)
            stride = strides[axis]
            to = _moved(where, axis, math.exp(stride * (0.5 + rng.random())), domain, rng)
            moves.append(_Move(axis, stride, to, case_at(to, best.quantity, domain)))
            strides[axis] *= -0.5 if abs(stride) > _LEAST_STRIDE else 1 / _LEAST_STRIDE
        cases = [move.case for move in moves if move.case]
        found = (yield cases) if cases else {}
        for move in moves:
            if move.case and move.case in found and (gain := _gain(found[move.case], best)):
                best, where = gain, move.to
                longer = growth if abs(move.stride) * growth < 2 * _MOST_STRIDE else 1
                strides[move.axis] = move.stride * longer
    return best


def _gain(finding: Finding, best: Finding) -> Finding | None:
    """The finding, settled, if it is the worst so far and a slope can lead on from it."""
    if math.isinf(finding.error) or badness(finding) <= badness(best):
        return None
    finding = settled(finding)
    return finding if badness(finding) > badness(best) else None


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
