"""Climb from the worst points found so far to worse ones."""

import math
import random
from collections.abc import Callable, Iterator, Sequence

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, badness, settled, worst_of
from ouprecise.accuracy.sampling import Coordinates, case_at

_STEPS = 30  # in one climb
_FIRST_STRIDE, _LEAST_STRIDE, _MOST_STRIDE = 0.3, 1e-9, 30.0  # in natural logarithms
_RETRIES = 10


def search(
    found: Sequence[Finding],
    judge: Callable[[Case], Finding | None],
    domain: Domain,
    budget: int,
    rng: random.Random,
) -> Iterator[Finding]:
    """Make `budget` more comparisons: a climb in each regime, then a longer one from the summit."""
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
    for start in starts:
        for finding in _climb(start, judge, domain, _STEPS, rng):
            reached.append(finding)
            yield finding
    for summit in worst_of((f for f in reached if math.isfinite(f.error)), 1):
        yield from _climb(summit, judge, domain, budget - len(starts) * _STEPS, rng)


def _climb(
    best: Finding,
    judge: Callable[[Case], Finding | None],
    domain: Domain,
    steps: int,
    rng: random.Random,
) -> Iterator[Finding]:
    """A (1+1) evolution strategy: the stride grows after a gain and shrinks after a loss."""
    where, stride = Coordinates.of(best._case), _FIRST_STRIDE
    for _ in range(steps):
        moves = (_moved(where, stride, domain, rng) for _ in range(_RETRIES))
        cases = ((move, case_at(move, best.quantity, domain)) for move in moves)
        move, case = next(
            (pair for pair in cases if pair[1] not in (None, best._case)), (where, None)
        )
        finding = judge(case) if case else None
        if finding and badness(finding) > badness(best):
            finding = settled(finding)
        if finding:
            yield finding
        if finding and math.isfinite(finding.error) and badness(finding) > badness(best):
            best, where, stride = finding, move, min(stride * 2.5, _MOST_STRIDE)
        else:
            stride = stride * 0.75 if stride > _LEAST_STRIDE else _FIRST_STRIDE


def _moved(where: Coordinates, stride: float, domain: Domain, rng: random.Random) -> Coordinates:
    """Move one coordinate at a time, so that a narrow band in another is not left."""
    factor = math.exp(stride * (4 * rng.random() - 2))
    choice = rng.random()
    if where.level and choice < 0.3:
        return where._replace(level=where.level * factor)
    choice = rng.random()
    if choice < 0.55:
        return where._replace(u=domain.u.clamp(where.u * factor))
    if choice < 0.85 and where.x2 is not None:
        x2 = where.x2 * factor**2 if where.x2 else 10 ** (8 * rng.random() - 6)
        return where._replace(x2=domain.x2.clamp(x2))
    if choice < 0.95:
        return where._replace(T=domain.T.clamp(where.T * factor))
    return where._replace(sigma=where.sigma * factor, shift=where.shift * factor)
