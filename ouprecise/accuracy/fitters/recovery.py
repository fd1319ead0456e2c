"""Whether an estimator that is none of the known ones recovers the truth from long records."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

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
# The steps and λ·dt of a slower and of a faster process, which show a bound on λ. Sound estimators
# differ more there: at λ·dt = 1, Euler's scheme gives 0.63 and its implicit twin 1.72.
_OUTER = ((20_000, 0.005), (4_000, 1.0))
_OUTER_FACTOR = 2.0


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
    """The other speeds are tried unless λ is already seen to be wrong for another reason."""
    records = trials.from_the_model(rng, _RECORDS, _STEPS, _RATE, _DT, offset)
    found = list(_averages(records, ask(records), parts))
    speeds = [each for each in found if each.check.part == "lam"]
    if not any(each.check.passed or each.is_stuck for each in speeds):
        return found
    for steps, rate in _OUTER:
        records = trials.from_the_model(rng, PILE, steps, rate, _DT, offset)
        for check, is_stuck in _averages(records, ask(records), ["lam"]):
            is_near = 1 / _OUTER_FACTOR <= check.got / check.expected <= _OUTER_FACTOR
            if math.isfinite(check.got):  # It may have no estimate at such a speed.
                passed = check.passed if is_stuck else is_near
                found.append(Recovery(check._replace(passed=passed), is_stuck))
    return found


def _averages(
    records: Sequence[Trial], replies: Sequence[Reply], parts: Sequence[str]
) -> Iterator[Recovery]:
    why = next((reply.why for reply in replies if reply.why), "")
    if why == SKIPPED:
        return
    first = records[0]
    # The plain estimate shares the paths' luck, so it is a closer judge of λ than the truth.
    plain = float(np.mean([exact_speed(record, "unknown-mean", "log") for record in records]))
    truths = {"lam": plain, "alpha": first.offset, "sigma": math.sqrt(2 * first.rate / first.dt)}
    for part in parts:
        answers = [part_of(reply, part) for reply in replies]
        got = float(np.mean(answers))
        error = abs(got - truths[part]) / (1 if part == "alpha" else truths[part])
        check = Check(first, part, got, truths[part], error, error <= _ERRORS[part], why)
        yield Recovery(check, is_stuck=all(is_same(answer, got) for answer in answers))
