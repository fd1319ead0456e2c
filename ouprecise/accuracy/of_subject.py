"""Audit a function or a program: the golden set, a seeded sample and a search, or given points."""

import contextlib
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ouprecise.accuracy import golden, hints, sampling, truth
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.domain import Domain, Gap
from ouprecise.accuracy.finding import Finding, compare, judged, needs_few_digits
from ouprecise.accuracy.given_points import GivenPoints
from ouprecise.accuracy.golden import StoredCase
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.plurals import counted
from ouprecise.accuracy.reports.report import Report
from ouprecise.accuracy.search import search
from ouprecise.accuracy.second_look import second_look
from ouprecise.accuracy.spans import regime_of
from ouprecise.accuracy.subjects.answer import Answer
from ouprecise.accuracy.subjects.subject import PATIENCE, Subject
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.parallel import Pool, progress
from ouprecise.laws.base import ORDERS

# A true value of the distribution costs several of the moments', as does a sampled or pooled one.
SAMPLES = dict.fromkeys(ORDERS, 3000) | {"cdf": 800, "sf": 800, "pdf": 800, "quantile": 400}
_SHARE_IF_SAMPLED, _SLOW_SAMPLES = 4, 24
_LONG = 400  # So many samples always take longer than starting the workers does.
_SLOW_ROUNDS = 10  # of a search, so that the cores can share slow true values
_FEW_DIGITS_NOTE = (
    "These true values are slow, so they have only the digits that this report needs. "
    "Their errors are estimated, not proven."
)


def audit_everywhere(
    subject: Subject,
    quantity: str,
    asked: Domain,
    allowed: Tolerance,
    seed: int,
    samples: int | None,
    jobs: int | None = 1,
) -> Report:
    domain = sampling.domain_for(subject, quantity, asked)
    is_slow = domain.has_log_moments(quantity) or domain.t_ratio
    if samples is None:
        samples = SAMPLES[quantity] // (
            _SHARE_IF_SAMPLED if domain.steps or domain.is_pooled else 1
        )
        samples = _SLOW_SAMPLES if is_slow else samples
    rng = random.Random(seed)
    budget = samples // 3
    rounds = subject.rounds or (_SLOW_ROUNDS if is_slow else None)
    with contextlib.closing(Pool(jobs)) as pool:
        if samples >= _LONG:  # The workers get ready while the points are chosen.
            pool.start(__name__)
        judge = _Judge(subject, domain, allowed, pool)
        stored = golden.stored(quantity, domain)

        def stages() -> Iterator[Finding]:
            fresh = sampling.sample(quantity, domain, samples, rng)
            # Stored cases give the workers nothing to do, so they wait until those have a backlog.
            yield from judge([*fresh, *(entry.case for entry in stored)], "sample", stored)
            yield from search(judge.findings(), judge, domain, budget, rounds, rng)

        _work_through(stages(), len(stored) + samples + budget)
    return judge.report(seed)


def audit_at(
    subject: Subject, points: GivenPoints, asked: Domain, allowed: Tolerance, jobs: int | None = 1
) -> Report:
    domain, cases = points.for_subject(subject, asked)
    with contextlib.closing(Pool(jobs)) as pool:
        judge = _Judge(subject, domain, allowed, pool)
        _work_through(judge(cases, "points"), len(cases))
    return judge.report(None)


def _work_through(findings: Iterator[Finding], total: int) -> None:
    for _ in progress(findings, total, "audit"):
        pass


class _Task(NamedTuple):
    """One comparison, in a form that another process can take."""

    case: Case
    answer: Answer
    regime: str | None  # None if the case alone decides it
    source: str
    true: Decimal | None  # if it is known already


def _carry_out(allowed: Tolerance, task: _Task) -> Finding | None:
    """None if there is no true value. A stored bias may have no variance beside it."""
    regime = task.regime or regime_of(task.case.point)
    try:
        if task.true is None:
            return judged(task.case, task.answer, allowed, regime, task.source)
        return compare(task.case, task.answer, task.true, allowed, regime, task.source)
    except (InputError, PrecisionError):
        return None


class _Judge:
    """Compares each case once, and keeps what it finds."""

    def __init__(self, subject: Subject, domain: Domain, allowed: Tolerance, pool: Pool) -> None:
        self._findings: dict[Case, Finding] = {}
        self._subject, self._domain, self._allowed = subject, domain, allowed
        self._answers: dict[Case, Answer] = {}
        self._seen: set[Case] = set()
        self._unknown = 0
        self._pool = pool

    def __call__(
        self, cases: list[Case], source: str = "search", stored: Sequence[StoredCase] = ()
    ) -> Iterator[Finding]:
        """The subject answers in this process, while the pool computes the true values."""
        known = {entry.case: entry for entry in reversed(stored)}
        fresh = [case for case in dict.fromkeys(cases) if case not in self._seen]
        self._seen.update(fresh)
        tasks = (
            self._task(case, answer, source, known.get(case))
            for case, answer in self._subject.answers(fresh)
        )
        for finding in self._pool.map(partial(_carry_out, self._allowed), tasks, len(fresh)):
            if finding is None:
                self._unknown += 1
                continue
            case = finding._case
            true = Decimal(finding.expected)
            if finding._doubt is None and (case not in known or known[case].true is None):
                truth.remember(case, self._allowed.digits, true)
            if self._admits(case, true):
                self._findings[case] = finding
                yield finding

    def _task(self, case: Case, answer: Answer, source: str, stored: StoredCase | None) -> _Task:
        answer = self._answers[case] = answer.portable()
        true = stored.true if stored else None
        # What is remembered must not give a finding more digits than a first audit would.
        if true is None and not needs_few_digits(case, self._allowed):
            true = truth.remembered(case, self._allowed.digits)
        if stored:
            return _Task(case, answer, stored.regime, "stored", true)
        return _Task(case, answer, None, source, true)

    def _admits(self, case: Case, true: Decimal) -> bool:
        try:
            return self._domain.admits_value(case, true)
        except (InputError, PrecisionError):
            self._unknown += 1
            return False

    def findings(self) -> list[Finding]:
        """Those at stored cases come first."""
        return sorted(self._findings.values(), key=lambda finding: finding.source != "stored")

    def report(self, seed: int | None) -> Report:
        findings = self.findings()
        domain = self._domain
        if self._unknown:
            points = counted(self._unknown, "point")
            note = f"The audit left out {points} whose true value it could not establish."
            domain = domain.without(f"{points} with no true value", note)
        if skipped := self._subject.skipped:
            note = (
                f"The subject's crashes, hangs and faulty runs cost {PATIENCE:g} s. After that, "
                "a point was skipped if one of those had happened in its regime, at the same sign "
                "of lam*T."
            )
            points = counted(skipped, "point")
            domain = domain.without(f"{points} skipped after crashes, hangs or faulty runs", note)
        if any(finding._doubt is not None for finding in findings):
            domain = replace(domain, gaps=(*domain.gaps, Gap("", _FEW_DIGITS_NOTE)))
        tried = [(f, self._answers[f._case], self._allowed) for f in findings]
        look = second_look(findings, self._subject, domain, self._allowed)
        return Report._of(
            self._subject.signature.name,
            self._allowed,
            seed,
            look.findings,
            [*domain.gaps, *look.gaps],
            hints.for_failures(tried),
            ranges=look.ranges,
        )
