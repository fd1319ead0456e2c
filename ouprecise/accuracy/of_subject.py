"""Audit a function or a program: the golden set, a seeded sample and a search, or given points."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ouprecise.accuracy import golden, hints, sampling, truth
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, compare
from ouprecise.accuracy.given_points import GivenPoints
from ouprecise.accuracy.golden import StoredCase
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.reports.report import Report
from ouprecise.accuracy.search import search
from ouprecise.accuracy.spans import EXTREME, regime_of
from ouprecise.accuracy.subjects.answer import Answer
from ouprecise.accuracy.subjects.subject import PATIENCE, Subject
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.parallel import progress
from ouprecise.laws.base import ORDERS

# A true value of the distribution costs several of the moments', as does a sampled or pooled one.
SAMPLES = dict.fromkeys(ORDERS, 3000) | {"cdf": 800, "sf": 800, "pdf": 800, "quantile": 400}
_SHARE_IF_SAMPLED, _SLOW_SAMPLES = 4, 24


def audit_everywhere(
    subject: Subject,
    quantity: str,
    asked: Domain,
    allowed: Tolerance,
    seed: int,
    samples: int | None,
) -> Report:
    domain = sampling.domain_for(subject, quantity, asked)
    if samples is None:
        samples = SAMPLES[quantity] // (
            _SHARE_IF_SAMPLED if domain.steps or domain.is_pooled else 1
        )
        samples = _SLOW_SAMPLES if domain.has_log_moments(quantity) or domain.t_ratio else samples
    judge, rng = _Judge(subject, domain, allowed), random.Random(seed)
    stored = golden.stored(quantity, domain)
    budget = samples // 3

    def stages() -> Iterator[Finding]:
        yield from judge([entry.case for entry in stored], "stored", stored)
        yield from judge(list(sampling.sample(quantity, domain, samples, rng)), "sample")
        found = list(judge.findings.values())
        yield from search(found, judge, domain, budget, subject.width, rng)
        yield from judge.mark_scale_failures()

    return judge.report(stages(), len(stored) + samples + budget, seed)


def audit_at(subject: Subject, points: GivenPoints, asked: Domain, allowed: Tolerance) -> Report:
    domain, cases = points.for_subject(subject, asked)
    judge = _Judge(subject, domain, allowed)
    return judge.report(judge(cases, "points"), len(cases), None)


class _Judge:
    """Compares each case once, and keeps what it finds."""

    def __init__(self, subject: Subject, domain: Domain, allowed: Tolerance) -> None:
        self.findings: dict[Case, Finding] = {}
        self._subject, self._domain, self._allowed = subject, domain, allowed
        self._answers: dict[Case, Answer] = {}
        self._seen: set[Case] = set()
        self._unknown = 0

    def __call__(
        self, cases: list[Case], source: str = "search", stored: Sequence[StoredCase] = ()
    ) -> Iterator[Finding]:
        known = {entry.case: entry for entry in reversed(stored)}
        fresh = [case for case in dict.fromkeys(cases) if case not in self._seen]
        self._seen.update(fresh)
        for case, answer in self._subject.answers(fresh):
            _, regime, true = known.get(case) or (case, regime_of(case.point), None)
            try:
                true = truth.true_value(case, self._allowed.digits) if true is None else true
                if not self._domain.admits_value(case, true):
                    continue
            except (InputError, PrecisionError):  # A stored bias may have no variance beside it.
                self._unknown += 1
                continue
            self._answers[case] = answer
            self.findings[case] = compare(case, answer, true, self._allowed, regime, source)
            yield self.findings[case]

    def mark_scale_failures(self) -> Iterator[Finding]:
        """Try each failure at an extreme scale again, at an ordinary one."""
        failed = (case for case, finding in self.findings.items() if not finding.passed)
        extreme = [case for case in failed if regime_of(case.point) == EXTREME]
        twins = {case: sampling.at_unit_scale(case, self._domain) for case in extreme}
        yield from self([twin for twin in twins.values() if twin])
        for case, twin in twins.items():
            if twin in self.findings and self.findings[twin].passed:
                self.findings[case] = replace(self.findings[case], scale_only=True)

    def report(self, work: Iterator[Finding], total: int, seed: int | None) -> Report:
        for _ in progress(work, total, "audit"):
            pass
        domain = self._domain
        if self._unknown:
            note = f"Points whose true value could not be established: {self._unknown}."
            domain = domain.without(f"points with no true value ({self._unknown:,})", note)
        if skipped := self._subject.skipped:
            note = (
                f"Once crashes, hangs and faulty runs had cost {PATIENCE:g} s, points were skipped "
                "that share a regime and the sign of lam*T with one of them."
            )
            domain = domain.without(f"points like those that got no answer ({skipped:,})", note)
        tried = [(f, self._answers[case], self._allowed) for case, f in self.findings.items()]
        return Report._of(
            self._subject.signature.name,
            self._allowed,
            seed,
            list(self.findings.values()),
            domain.gaps,
            hints.for_failures(tried),
        )
