"""Whether an estimator that is none of the known ones recovers the truth from long records."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ouprecise.accuracy.fitters import trials
from ouprecise.accuracy.fitters.causes import PILE, is_same, piles_up
from ouprecise.accuracy.fitters.judging import Check, exact_speed, part_of
from ouprecise.accuracy.fitters.trials import Trial
from ouprecise.accuracy.subjects.shipped import SKIPPED, Reply

_DT = 0.25
# Four records with λT = 2,000. A sound estimator, even by Euler's scheme, is within these of the
# plain one on average: for λ and σ relatively, and for α in stationary deviations.
_RECORDS, _STEPS, _RATE = 4, 40_000, 0.05
_ERRORS = {"lam": 0.09, "alpha": 0.15, "sigma": 0.05}
# The steps and λ·dt of a slower and of a faster process, which show a bound on λ. Sound estimators
# differ more there: at λ·dt = 1, Euler's scheme gives 0.63 and its implicit twin 1.72.
_OUTER = ((20_000, 0.005), (4_000, 1.0))
_OUTER_FACTOR = 2.0


def long_checks(
    ask: Callable[[Sequence[Trial]], list[Reply]],
    rng: np.random.Generator,
    parts: Sequence[str],
    offset: float,
) -> Iterator[tuple[Check, str]]:
    """For each kind of record and each part: its average, and the cause to give if that fails."""
    kinds = [(_RECORDS, _STEPS, _RATE)]
    if "lam" in parts:
        kinds += [(PILE, steps, rate) for steps, rate in _OUTER]
    for count, steps, rate in kinds:
        records = trials.from_the_model(rng, count, steps, rate, _DT, offset)
        replies = ask(records)
        why = next((reply.why for reply in replies if reply.why), "")
        if why == SKIPPED:
            return
        # The plain estimate shares the paths' luck, so it is a closer judge of λ than the truth.
        plain = float(np.mean([exact_speed(record, "unknown-mean", "log") for record in records]))
        truths = {"lam": plain, "alpha": offset, "sigma": math.sqrt(2 * rate / _DT)}
        has_missed = False
        for part in parts if rate == _RATE else ["lam"]:
            answers = [part_of(reply, part) for reply in replies]
            got, truth = float(np.mean(answers)), truths[part]
            error = abs(got - truth) / (1 if part == "alpha" else truth)
            is_stuck = all(is_same(answer, got) for answer in answers)
            passed = error <= _ERRORS[part]
            if rate != _RATE and not is_stuck:
                passed = 1 / _OUTER_FACTOR <= got / truth <= _OUTER_FACTOR
            check = Check(records[0], part, got, truth, error, passed, why)
            yield check, piles_up(part, [got]) if is_stuck else _not_recovered(check)
            has_missed |= part == "lam" and not (passed or is_stuck)
        if has_missed:  # Other records would only say so again.
            return


def _not_recovered(check: Check) -> str:
    outcome = check.why or f"gave {check.got:.4g} for {check.expected:.4g}"
    return (
        f"It does not recover {check.part} from a long record: at {check.trial.steps:,} steps of "
        f"dt = {_DT}, it {outcome}."
    )
