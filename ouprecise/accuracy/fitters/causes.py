"""Why a fitter's checks failed, in words."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ouprecise.accuracy.fitters.judging import Check, Judge, Replies, error, exact_speed, part_of
from ouprecise.accuracy.fitters.trials import AXES, Trial
from ouprecise.accuracy.reports.wording import figure

_DEPENDS = {
    "scale": ("the scale of the values", "they are multiplied by"),
    "offset": ("the offset of the values", "their mean, in deviations, is"),
    "dt": ("the unit of time", "dt is"),
}
PILE = 3  # different paths with one answer
_SAME = 1e-5  # An optimiser stops this near a bound.
_FLOAT32 = 2.0**-24
_FAR_OFF = 0.01  # an error that is more than lost digits


def causes(checks: Sequence[Check], judge: Judge, replies: Replies) -> list[str]:
    failed = [check for check in checks if not check.passed]
    if not failed:
        return []
    rounding = list(_like_float32(checks, judge, replies))
    found = [*_without_answers(failed), *rounding]
    for axis in AXES:
        found += _along(axis, checks, replies)
    found += _at_a_bound(failed)
    at_home = [check for check in failed if check.trial.home is None and not check.why]
    slight = [check for check in at_home if check.error < _FAR_OFF]
    if not rounding and (len(slight) > 2 or (slight and not found)):
        found.append(_too_few_digits(slight))
    if far := [check.trial for check in at_home if check.error >= _FAR_OFF]:
        found.append(_far_off(far))
    return found or ["It fails only when the scale, the offset and dt are changed together."]


def _along(axis: str, checks: Sequence[Check], replies: Replies) -> Iterator[str]:
    """A unit is at fault if changing it alone makes a path's answer much worse, or much better."""
    at_home = {(c.trial, c.part): c.error for c in checks if c.trial.home is None}
    along = [check for check in checks if check.trial.changed == [axis]]

    def differs(check: Check) -> bool:
        home = at_home.get((check.trial.home, check.part), 0.0)  # type: ignore[arg-type]
        if check.passed and (axis, check.part) == ("offset", "alpha"):
            return False  # An offset makes α large, and so any error in it relatively small.
        if check.passed:  # Its home units may be the bad ones.
            return home > max(0.01, 1000 * check.error)
        return check.error > 100 * home or (check.error > 0.01 and check.error > 3 * home)

    if not any(map(differs, along)):
        return
    failed = [check for check in along if not check.passed]
    parts = list(dict.fromkeys(check.part for check in along if differs(check)))
    if axis == "dt" and (ignored := [part for part in parts if _ignores_dt(part, along, replies)]):
        yield f"It ignores dt: {_and(ignored)} came out the same for every dt."
        if ignored == parts:
            return
    subject, where = _DEPENDS[axis]
    values = sorted({getattr(check.trial, axis) for check in failed if differs(check)}, key=abs)
    when = f" It goes wrong when {where} {_listed(values, AXES[axis])}." if values else ""
    yield f"It depends on {subject}, in {_and(parts)}.{when}"


def _listed(values: Sequence[float], tried: Sequence[float]) -> str:
    """As one or two ends of the range that was tried, if that is what they are."""
    sizes, bad = sorted(map(abs, tried)), set(map(abs, values))
    good = [size for size in sizes if size not in bad]
    if not good:
        return f"anything that was tried, from {sizes[0]:.3g} to {sizes[-1]:.3g}"
    low, high = [x for x in bad if x < good[0]], [x for x in bad if x > good[-1]]
    parts = [f"{max(low):.3g} or less"] if low else []
    parts += [f"{x:.3g}" for x in sorted(bad) if good[0] < x < good[-1]]
    return ", or ".join(parts + ([f"{min(high):.3g} or more"] if high else []))


def _ignores_dt(part: str, along: Sequence[Check], replies: Replies) -> bool:
    own = [check for check in along if check.part == part and check.trial.home]
    same = [math.isclose(c.got, part_of(replies[c.trial.home], part), rel_tol=1e-6) for c in own]  # type: ignore[index]
    return part != "alpha" and sum(same) >= 0.9 * len(same) > 0


def _at_a_bound(failed: Sequence[Check]) -> Iterator[str]:
    """One wrong answer for several different paths is a bound, or a start that was never left.

    At one scale, all paths have the same deviation and about the same mean. So an α or a σ must
    stay the same at different scales too.
    """
    for part in ("lam", "sigma", "alpha"):
        far = [c for c in failed if c.part == part and _FAR_OFF <= c.error < math.inf]
        piles: Counter[str] = Counter()
        for check in far:
            alike = [other.trial for other in far if is_same(other.got, check.got)]
            paths = {trial.home or trial for trial in alike}
            units = {trial.scale for trial in alike}
            if len(paths) >= PILE and (part == "lam" or len(units) > 1):
                piles[f"{check.got:.4g}"] += 1
        if piles:
            yield piles_up(part, [float(value) for value, _ in piles.most_common(2)])  # at each end


def is_same(answer: float, bound: float) -> bool:
    return abs(answer - bound) <= _SAME * abs(bound)


def piles_up(part: str, bounds: Sequence[float]) -> str:
    values = " and at ".join(f"{bound:.4g}" for bound in sorted(bounds))
    return f"It piles up at a bound: {part} sticks at {values} for different series."


def _like_float32(checks: Sequence[Check], judge: Judge, replies: Replies) -> Iterator[str]:
    """Its answers are float32s; or those of the rounded series; or have that much error."""
    speeds = [c for c in checks if c.part == "lam" and math.isfinite(c.error)]
    answers = [part_of(reply, "lam") for trial, reply in replies.items() if trial.home is None]
    singles = [float(np.float32(x)) == x for x in answers if 0 < abs(x) < 1e30]
    is_single = len(set(answers)) > 10 and sum(singles) > 0.9 * len(singles)

    def median(chosen: list[float]) -> float:
        return statistics.median(chosen) if chosen else math.nan

    scaled = median([c.error for c in speeds if c.trial.changed == ["scale"]])
    shifted = median([c.error for c in speeds if abs(c.trial.offset) == 1e4])
    has_its_errors = _FLOAT32 / 100 < scaled < 30 * _FLOAT32 and shifted > 100 * scaled

    gains = []
    if judge.known.estimator and judge.known.scheme:
        for check in [c for c in speeds if not c.passed][:20]:
            rounded = check.trial.y.astype(np.float32).astype(float)
            twin = replace(Trial(rounded, check.trial.rate), dt=check.trial.dt)
            expected = exact_speed(twin, judge.known.estimator, judge.known.scheme)
            gains.append(error(twin, "lam", check.got, expected, expected) / check.error)
    if is_single or has_its_errors or median(gains) < 0.01:
        yield "It loses digits as float32 does: it keeps about 7, less those of any offset."


def _without_answers(failed: Sequence[Check]) -> Iterator[str]:
    reasons = Counter(check.why for check in failed if check.why)
    for why, count in reasons.most_common(2):
        verb = "has" if count == 1 else "have"
        yield f"It gave no answer for {count} series that {verb} one: it {why}."


def _too_few_digits(checks: Sequence[Check]) -> str:
    parts = _and(list(dict.fromkeys(check.part for check in checks)))
    worst = figure(max(check.error for check in checks))
    return (
        f"It has too few digits even in ordinary units: the error in {parts} reaches {worst}. "
        "An optimiser that stops early does that."
    )


def _far_off(trials: Sequence[Trial]) -> str:
    steps, rates = [trial.steps for trial in trials], [trial.rate for trial in trials]
    return (
        f"It is far off for {len(set(trials))} series in ordinary units, with "
        f"{_span('steps', steps)} and {_span('lam*dt', rates)}."
    )


def _and(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _span(name: str, values: Sequence[float]) -> str:
    low, high = min(values), max(values)
    return f"{name} = {low:g}" if low == high else f"{name} from {low:g} to {high:g}"
