"""Whether an estimator that is none of the known ones recovers the truth from long records."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ouprecise.accuracy.fitters import trials
from ouprecise.accuracy.fitters.causes import PILE, is_same, piles_up
from ouprecise.accuracy.fitters.judging import Check, exact_speed, part_of
from ouprecise.accuracy.fitters.trials import Trial
from ouprecise.accuracy.subjects.shipped import SKIPPED, Reply

Ask = Callable[[Sequence[Trial]], list[Reply]]

_DT = 0.25
# Four records with λT = 2,000. A sound estimator, even by Euler's scheme, is within these of the
# plain one on average: for λ and σ relatively, and for α in stationary deviations.
_RECORDS, _STEPS, _RATE = 4, 40_000, 0.05
_ERRORS = {"lam": 0.09, "alpha": 0.15, "sigma": 0.05}
# An inefficient one is allowed so many of its own standard errors besides, up to this much.
_STANDARD_ERRORS, _MOST_SCATTER = 5.0, 0.3
# The steps and λ·dt of a slower and of a faster process. They only show whether λ has a bound,
# since sound estimators differ widely there: at λ·dt = 1, Euler's scheme gives 0.63.
_OUTER = ((20_000, 0.005), (4_000, 1.0))


class Recovery(NamedTuple):
    """One part, averaged over some long records."""

    check: Check
    is_stuck: bool  # They all had the same answer.

    @property
    def cause(self) -> str:
        """For a check that failed."""
        check = self.check
        if self.is_stuck:
            return piles_up(check.part, [check.got])
        outcome = check.why or f"gave {check.got:.4g} for {check.expected:.4g}"
        return (
            f"It does not recover {check.part} from a long record: at {check.trial.steps:,} steps "
            f"of dt = {_DT}, it {outcome}."
        )


def long_checks(
    ask: Ask, rng: np.random.Generator, parts: Sequence[str], offset: float
) -> list[Recovery]:
    records = trials.from_the_model(rng, _RECORDS, _STEPS, _RATE, _DT, offset)
    found = list(_averages(records, ask(records), parts))
    for steps, rate in _OUTER if "lam" in parts else ():
        records = trials.from_the_model(rng, PILE, steps, rate, _DT, offset)
        found += (each for each in _averages(records, ask(records), ["lam"]) if each.is_stuck)
    return found


def _averages(
    records: Sequence[Trial], replies: Sequence[Reply], parts: Sequence[str]
) -> Iterator[Recovery]:
    why = next((reply.why for reply in replies if reply.why), "")
    if why == SKIPPED:
        return
    first = records[0]
    # The plain estimate shares the paths' luck, so it is a closer judge of λ than the truth.
    plain = np.array([exact_speed(record, "unknown-mean", "log") for record in records])
    truths: dict[str, Any] = {
        "lam": plain,
        "alpha": first.offset,
        "sigma": math.sqrt(2 * first.rate / first.dt),
    }
    for part in parts:
        answers = np.array([part_of(reply, part) for reply in replies])
        truth = float(np.mean(truths[part]))
        with np.errstate(all="ignore"):
            got = float(answers.mean())
            errors = (answers - truths[part]) / (1 if part == "alpha" else truth)
            error, se = abs(float(errors.mean())), errors.std(ddof=1) / math.sqrt(len(errors))
        allowed = _ERRORS[part] + min(_STANDARD_ERRORS * float(se), _MOST_SCATTER)
        check = Check(first, part, got, truth, error, error <= allowed, why)
        yield Recovery(check, is_stuck=all(is_same(answer, got) for answer in answers))
