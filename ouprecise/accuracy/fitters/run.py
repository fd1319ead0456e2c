"""`audit_fitter`: hand a fitter exact paths in many units, and judge what comes back."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ouprecise import fast
from ouprecise.accuracy.fitters import judging, recovery, trials
from ouprecise.accuracy.fitters.causes import causes
from ouprecise.accuracy.fitters.judging import PARTS, Check, Judge, part_of
from ouprecise.accuracy.fitters.report import Evidence, FitterReport, Study
from ouprecise.accuracy.fitters.trials import Question, Trial
from ouprecise.accuracy.measure import checked_rel
from ouprecise.accuracy.subjects.shipped import SKIPPED, Reply, Shipped, opened
from ouprecise.core.exact import Number, whole
from ouprecise.core.limits import LambdaEstimator
from ouprecise.files.writing import PathLike

_REPEATS = 16  # calls on each of a few series, if the answer changes from call to call
_RETRIES = 12  # failing series that are fitted again
_SHORTER = (5, 8, 12, 20, 50, 200)  # steps, for a failing series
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
        others, varied = list(trials.in_other_units(homes)), trials.varied(homes)
        answers = self._ask([*homes, *others, *varied])
        replies = dict(zip([*homes, *others], answers, strict=False))
        twice = zip(varied, answers[len(replies) :], strict=True)
        noise = self._noise({home: [replies[home], again] for home, again in twice}, rel)

        known = judging.identify(replies)
        parts = [p for p in PARTS if any(math.isfinite(part_of(r, p)) for r in replies.values())]
        mean_is_zero = judging.takes_mean_as_zero(known, replies)
        if mean_is_zero:
            replies = {trial: reply for trial, reply in replies.items() if not trial.offset}
        judge = Judge(known, parts, rel, noise)
        checks = [check for trial in replies for check in judge.checks(trial, replies)]

        found = self._at_random(checks, judge, replies) or causes(checks, judge, replies)
        found += _too_few_answers(homes, replies)
        offset = 0.0 if mean_is_zero else 2.0
        unknown = [p for p in parts if not (known.estimator if p == "lam" else getattr(known, p))]
        has_interval = any(reply.value and reply.value.lam_interval for reply in replies.values())
        long = recovery.long_checks(self._ask, self._rng, unknown, offset) if unknown else []
        long_checks = [each.check for each in long]
        found = list(dict.fromkeys(found + [each.cause for each in long if not each.check.passed]))
        needs_study = "lam" in unknown or has_interval
        return Evidence(
            judge,
            checks,
            long_checks,
            found,
            mean_is_zero,
            stays_above_zero="lam" in parts
            and all(judge.stays_above_zero(home, replies) for home in homes if home.rate < 0),
            shortest=self._shortest(checks, judge)
            or next((c for c in long_checks if not c.passed), None),
            study=self._study(offset) if needs_study else None,
            unanswered=[] if known.estimator else _unanswered(homes, replies, judge),
            has_interval=has_interval,
            skipped=self._skipped,
        )

    def _ask(self, asked: Sequence[Trial]) -> list[Reply]:
        seeds = self._rng.integers(2**31, size=len(asked)).tolist()
        questions = [Question(t.y, t.dt, seed) for t, seed in zip(asked, seeds, strict=True)]
        replies = self._fitter.replies(questions)
        self._skipped += sum(reply.why == SKIPPED for reply in replies)
        return replies

    def _noise(self, repeats: dict[Trial, list[Reply]], rel: float) -> judging.Noise:
        """From two replies for each series. A fitter that is random is asked for more."""
        if not judging.noise(repeats, rel):
            return {}
        asked = list(repeats) * (_REPEATS - 2)
        for home, reply in zip(asked, self._ask(asked), strict=True):
            repeats[home].append(reply)
        return judging.noise(repeats, rel)

    def _at_random(
        self, checks: Sequence[Check], judge: Judge, replies: judging.Replies
    ) -> list[str]:
        """A cause, if the failing series pass at a second call. No unit is then to blame."""
        failed = dict.fromkeys(check.trial for check in checks if not check.passed)
        some = [trial for trial in failed if not replies[trial].is_lost][:_RETRIES]
        again = {**replies, **dict(zip(some, self._ask(some), strict=True))}
        answered = [trial for trial in some if not again[trial].is_lost]
        passes = sum(all(each.passed for each in judge.checks(trial, again)) for trial in answered)
        if 4 * passes <= 3 * len(some):
            return []
        return [
            f"It fails at random: of {len(some)} failing series, {passes} passed a second time."
        ]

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
        if judge.noise:  # That of a shorter series is not known.
            return worst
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


def _unanswered(homes: Sequence[Trial], replies: judging.Replies, judge: Judge) -> list[str]:
    """Why each path that should revert has no answer. An unknown estimator may truly have none."""
    return [
        replies[home].why or "returned no number"
        for home in homes
        if not math.isfinite(part_of(replies[home], "lam"))
        and not (replies[home].is_lost or judge.stays_above_zero(home, replies))
    ]
