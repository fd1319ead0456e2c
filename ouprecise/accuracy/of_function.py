"""Audit a Python function: the golden set, then a seeded sample, then a search."""

import random
from collections.abc import Iterator
from decimal import Decimal

from ouprecise.accuracy import golden, sampling, truth
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, compare
from ouprecise.accuracy.report import Report
from ouprecise.accuracy.search import search
from ouprecise.accuracy.spans import regime_of
from ouprecise.accuracy.subject import Subject
from ouprecise.core.errors import PrecisionError
from ouprecise.core.parallel import progress

# A true value of the distribution costs several of the moments', and so does a sampled record's.
SAMPLES = {"bias": 3000, "mse": 3000, "cdf": 800, "quantile": 400}
_SHARE_IF_SAMPLED, _LOG_SAMPLES = 4, 24


def audit_function(
    subject: Subject, quantity: str, asked: Domain, rel: float, seed: int, samples: int | None
) -> Report:
    domain = sampling.domain_for(subject, quantity, asked)
    if samples is None:
        samples = SAMPLES[quantity] // (_SHARE_IF_SAMPLED if domain.steps else 1)
        samples = _LOG_SAMPLES if domain.has_log_moments(quantity) else samples
    judge, rng = _Judge(subject, rel), random.Random(seed)
    stored = golden.stored(quantity, domain)
    budget = samples // 3
    findings: list[Finding] = []

    def stages() -> Iterator[Finding | None]:
        for case, regime, true in stored:
            yield judge(case, "stored", regime, true)
        for case in sampling.sample(quantity, domain, samples, rng):
            yield judge(case, "sample")
        yield from search(tuple(findings), lambda case: judge(case, "search"), domain, budget, rng)

    for finding in progress(stages(), len(stored) + samples + budget, "audit"):
        if finding:  # The search starts from what has been collected by then.
            findings.append(finding)
    notes = list(domain.notes)
    if judge.unknown:
        notes.append(f"Points whose true value could not be established: {judge.unknown}.")
    return Report(subject.name, rel, seed, tuple(findings), tuple(notes))


class _Judge:
    """Compares each case once, and counts those that have no true value."""

    def __init__(self, subject: Subject, rel: float) -> None:
        self.subject, self.rel = subject, rel
        self.seen: set[Case] = set()
        self.unknown = 0

    def __call__(
        self, case: Case, source: str, regime: str | None = None, true: Decimal | None = None
    ) -> Finding | None:
        if case in self.seen:
            return None
        self.seen.add(case)
        try:
            if true is None:
                true = truth.true_value(case, truth.digits_for(self.rel))
        except PrecisionError:
            self.unknown += 1
            return None
        regime = regime or regime_of(case.point)
        return compare(case, self.subject(case), true, self.rel, regime, source)
