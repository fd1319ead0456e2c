"""`audit_fitter`: hand a fitter exact paths in many units, and judge what comes back."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ouprecise import fast
from ouprecise.accuracy.fitters import judging, trials
from ouprecise.accuracy.fitters.causes import causes
from ouprecise.accuracy.fitters.judging import PARTS, Check, Judge, exact_speed, part_of
from ouprecise.accuracy.fitters.report import Evidence, FitterReport, Study
from ouprecise.accuracy.fitters.trials import Question, Trial
from ouprecise.accuracy.measure import checked_rel
from ouprecise.accuracy.subjects.shipped import SKIPPED, Reply, Shipped, opened
from ouprecise.core.exact import Number, whole
from ouprecise.core.limits import LambdaEstimator
from ouprecise.files.writing import PathLike

_REPEATS = 8  # series that are fitted twice, to see whether the fitter is random
_SHORTER = (5, 8, 12, 20, 50, 200)  # steps, for a failing series
# Four records with λT = 2,000. A sound estimator, even by Euler's scheme, is within these of the
# plain one on average: for λ and σ relatively, and for α in stationary deviations.
_LONG_RECORDS, _LONG_STEPS, _LONG_RATE, _LONG_DT = 4, 40_000, 0.05, 0.25
_LONG_ERRORS = {"lam": 0.09, "alpha": 0.15, "sigma": 0.05}
_STUDY_PATHS, _STUDY_STEPS, _STUDY_RATE, _STUDY_DT = 400, 100, 0.1, 0.1


def audit_fitter(
    fit: Callable[..., Any] | str | None = None,
    *,
    run: Sequence[PathLike] | str | None = None,
    rel: Number = 1e-6,
    seed: int = 0,
    timeout: Number | None = None,
) -> FitterReport:
    """Test a fitter on exact paths, in every unit. Print the result.

    It finds which estimator the fitter computes, and to how many digits. An estimator that it does
    not know must give the same answer in any units, and recover λ from a long record.

    Parameters
    ----------
    fit : a function, or its name as "module:function" or "file.py:function". `fit(y, dt)` gets a
        NumPy array and its step. It returns λ, or a mapping with "lam" and any of "alpha", "sigma"
        and "lam_interval". It runs in a child process.
    run : in place of `fit`, a command. It reads the CSV columns series, dt and y from standard
        input, and prints one line for each series: λ, and perhaps α, σ and the interval's two ends.
    rel : the relative error allowed.
    seed : the same seed gives the same series.
    timeout : seconds for one series; 30 by default.

    >>> def fit(y, dt):
    ...     return -np.log(np.polyfit(y[:-1], y[1:], 1)[0]) / dt
    >>> report = audit_fitter(fit)
    >>> report.passed, report.estimator, report.scheme
    (True, 'unknown-mean', 'log')
    """
    allowed = checked_rel(rel)
    rng = np.random.default_rng(whole(seed, "seed", 0, 2**128))
    with opened(fit, run, trials.CALLING, timeout) as fitter:
        return FitterReport._of(_Audit(fitter, rng).evidence(allowed), fitter.name, allowed)


class _Audit:
    def __init__(self, fitter: Shipped, rng: np.random.Generator) -> None:
        self._fitter = fitter
        self._rng = rng
        self._skipped = 0

    def evidence(self, rel: float) -> Evidence:
        homes = trials.ordinary(self._rng)
        others, twice = list(trials.in_other_units(homes)), homes[:20:2][:_REPEATS]
        answers = self._ask([*homes, *others, *twice])
        replies = dict(zip([*homes, *others], answers, strict=False))
        repeats = dict(zip(twice, answers[len(replies) :], strict=True))

        known = judging.identify(replies)
        parts = [p for p in PARTS if any(math.isfinite(part_of(r, p)) for r in replies.values())]
        mean_is_zero = judging.takes_mean_as_zero(known, replies)
        if mean_is_zero:
            replies = {trial: reply for trial, reply in replies.items() if not trial.offset}
        judge = Judge(known, parts, judging.tolerances(rel, repeats, replies))
        checks = [check for trial in replies for check in judge.checks(trial, replies)]

        found = causes(checks, judge, replies) + _too_few_answers(homes, replies)
        offset = 0.0 if mean_is_zero else 2.0
        unknown = [p for p in parts if not (known.estimator if p == "lam" else getattr(known, p))]
        has_interval = any(reply.value and reply.value.lam_interval for reply in replies.values())
        long_checks = self._long_records(unknown, offset) if unknown else []
        found += map(_not_recovered, (check for check in long_checks if not check.passed))
        needs_study = "lam" in unknown or has_interval
        return Evidence(
            judge,
            checks,
            long_checks,
            found,
            mean_is_zero,
            stays_above_zero=any(judge.stays_above_zero(home, replies) for home in homes),
            shortest=self._shortest(checks, judge)
            or next((c for c in long_checks if not c.passed), None),
            study=self._study(offset) if needs_study else None,
            skipped=self._skipped,
        )

    def _ask(self, asked: Sequence[Trial]) -> list[Reply]:
        seeds = self._rng.integers(2**31, size=len(asked)).tolist()
        questions = [Question(t.y, t.dt, seed) for t, seed in zip(asked, seeds, strict=True)]
        replies = self._fitter.replies(questions)
        self._skipped += sum(reply.why == SKIPPED for reply in replies)
        return replies

    def _shortest(self, checks: Sequence[Check], judge: Judge) -> Check | None:
        """The shortest series that clearly fails, cut shorter while it fails about as much."""
        failed = [check for check in checks if not check.passed]
        if not failed:
            return None
        clear = min(0.1, max(check.error for check in failed) / 10)

        def simplicity(check: Check) -> tuple[object, ...]:
            trial = check.trial
            units = (
                abs(math.log(trial.scale)) + abs(math.log(trial.dt)) + math.log1p(abs(trial.offset))
            )
            return trial.steps, check.part != "lam", len(trial.changed), units

        worst = min((check for check in failed if check.error >= clear), key=simplicity)
        cuts = [worst.trial.shortened(steps) for steps in _SHORTER if steps < worst.trial.steps]
        asked = [*cuts, *(cut.home for cut in cuts if cut.home)]
        replies = dict(zip(asked, self._ask(asked), strict=True))
        for cut in cuts:
            for check in judge.checks(cut, replies):
                # A series may be too short for the fitter, which is another matter.
                is_alike = check.part == worst.part and check.why == worst.why
                if is_alike and not check.passed and check.error >= clear:
                    return check
        return worst

    def _long_records(self, parts: Sequence[str], offset: float) -> list[Check]:
        """For each part, its average over the records, beside the truth."""
        records = trials.from_the_model(
            self._rng, _LONG_RECORDS, _LONG_STEPS, _LONG_RATE, _LONG_DT, offset
        )
        replies = self._ask(records)
        why = next((reply.why for reply in replies if reply.why), "")
        if why == SKIPPED:
            return []
        # The plain estimate shares the paths' luck, so it is a closer judge of λ than the truth.
        plain = float(np.mean([exact_speed(record, "unknown-mean", "log") for record in records]))
        truths = {"lam": plain, "alpha": offset, "sigma": math.sqrt(2 * _LONG_RATE / _LONG_DT)}
        checks = []
        for part in parts:
            got = float(np.mean([part_of(reply, part) for reply in replies]))
            error = abs(got - truths[part]) / (1 if part == "alpha" else truths[part])
            passed = error <= _LONG_ERRORS[part]
            checks.append(Check(records[0], part, got, truths[part], error, passed, why))
        return checks

    def _study(self, offset: float) -> Study | None:
        """Its bias, RMSE and coverage on short records, beside the plain estimator's exact ones."""
        paths = trials.from_the_model(
            self._rng, _STUDY_PATHS, _STUDY_STEPS, _STUDY_RATE, _STUDY_DT, offset
        )
        lam, T = _STUDY_RATE / _STUDY_DT, _STUDY_STEPS * _STUDY_DT
        fits = [r.value for r in self._ask(paths) if math.isfinite(part_of(r, "lam"))]
        if len(fits) < 2:
            return None
        errors = np.array([fit.lam for fit in fits]) - lam
        ends = [fit.lam_interval for fit in fits if fit.lam_interval]
        covered = [lower <= lam <= upper for lower, upper in ends if not math.isnan(lower + upper)]
        plain: LambdaEstimator = "unknown-mean" if offset else "known-mean"
        point: dict[str, Any] = {"steps": _STUDY_STEPS, "y0": "stationary", "estimator": plain}
        with np.errstate(all="ignore"):
            return Study(
                lam,
                T,
                _STUDY_STEPS,
                count=len(fits),
                bias=float(errors.mean()),
                se=float(errors.std(ddof=1) / math.sqrt(len(fits))),
                rmse=float(np.sqrt(np.mean(errors**2))),
                plain=plain,
                plain_bias=float(fast.bias(lam, T, **point)),
                plain_rmse=math.sqrt(fast.mse(lam, T, **point)),
                coverage=float(np.mean(covered)) if covered else None,
            )


def _too_few_answers(homes: Sequence[Trial], replies: judging.Replies) -> list[str]:
    """Any one path may lack an estimate, but not most of those that clearly revert."""
    clear = [replies[home] for home in homes if home.rate * home.steps >= 4]
    missing = [reply for reply in clear if not math.isfinite(part_of(reply, "lam"))]
    if 2 * len(missing) <= len(clear):
        return []
    why = missing[0].why or f"returned {part_of(missing[0], 'lam')}"
    return [f"It gave no estimate for {len(missing)} of {len(clear)} ordinary series: it {why}."]


def _not_recovered(check: Check) -> str:
    outcome = (
        f"it {check.why}" if check.why else f"it gave {check.got:.4g} for {check.expected:.4g}"
    )
    return (
        f"It does not recover {check.part} from a long record: at {_LONG_STEPS:,} steps of "
        f"dt = {_LONG_DT}, {outcome}."
    )
