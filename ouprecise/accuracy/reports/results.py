"""What an audit found, and its statistics by regime."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ouprecise.accuracy.finding import Finding, badness, finite, worst_of
from ouprecise.accuracy.reports.culprits import Culprit
from ouprecise.accuracy.reports.trust import Trusted, trusted_ranges
from ouprecise.accuracy.spans import REGIMES

_WORST_IN_REGIME = 3
_FAILURES_IN_JSON = 1000


@dataclass(frozen=True)
class RegimeSummary:
    """Relative errors in one regime. `median` and `rms` are NaN if no answer was finite."""

    __module__ = "ouprecise.accuracy"

    name: str
    count: int
    failed: int
    median: float
    rms: float
    worst: tuple[Finding, ...]  # worst first

    @classmethod
    def of(cls, name: str, findings: Sequence[Finding]) -> "RegimeSummary":
        # The search crowds round the worst point, which would skew an average.
        fair = [f for f in findings if f.source != "search"] or findings
        errors = [f.error for f in fair if math.isfinite(f.error)] or [math.nan]
        root = math.sqrt(len(errors))  # Dividing first keeps the largest errors from overflowing.
        return cls(
            name,
            count=len(findings),
            failed=sum(not f.passed for f in findings),
            median=statistics.median(error / 2 for error in errors) * 2,
            rms=math.hypot(*(error / root for error in errors)),
            worst=tuple(worst_of(findings, _WORST_IN_REGIME)),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "count": self.count,
            "failed": self.failed,
            "median": finite(self.median),
            "rms": finite(self.rms),
            "worst": [finding.to_dict() for finding in self.worst],
        }


@dataclass(frozen=True, repr=False)
class Results:
    subject: str
    rel: float | None  # None for a printed table
    seed: int | None  # None for a file, or for given points
    findings: tuple[Finding, ...]  # every comparison, in the order made
    notes: tuple[str, ...]  # how the audit was made, and why anything was left out
    abs: float = 0.0
    level: float | None = None  # the chance of a false alarm, if there are standard errors
    left_out: tuple[str, ...] = ()  # what was not checked, in a few words each
    hints: tuple[str, ...] = ()  # what may explain the failures
    _culprits: tuple[Culprit, ...] = ()
    _ranges: tuple[Trusted, ...] | None = None  # if the subject could be tried at their corners

    @property
    def passed(self) -> bool:
        """Whether something was compared, and nothing failed."""
        return bool(self.findings) and not self.failures

    @property
    def count(self) -> int:
        return len(self.findings)

    @cached_property
    def failures(self) -> tuple[Finding, ...]:
        """Worst first."""
        return tuple(sorted((f for f in self.findings if not f.passed), key=badness, reverse=True))

    @cached_property
    def worst(self) -> Finding | None:
        """The largest error against its tolerance, or None if nothing was compared."""
        return max((each.worst[0] for each in self.regimes.values()), key=badness, default=None)

    @cached_property
    def regimes(self) -> dict[str, RegimeSummary]:
        groups = {name: [f for f in self.findings if f.regime == name] for name in REGIMES}
        return {name: RegimeSummary.of(name, group) for name, group in groups.items() if group}

    @cached_property
    def trusted(self) -> tuple[Trusted, ...]:
        """The widest ranges in which every point passed."""
        if self._ranges is not None:
            return self._ranges
        return trusted_ranges(self.findings, self._culprits)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "failed"
        return f"<Report on {self.subject}: {verdict}, {len(self.failures)} of {self.count} wrong>"

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as the command prints with `--format json`."""
        return {
            "passed": self.passed,
            "subject": self.subject,
            "rel": self.rel,
            "seed": self.seed,
            "count": self.count,
            "failed": len(self.failures),
            "worst": self.worst and self.worst.to_dict(),
            "regimes": {name: each.to_dict() for name, each in self.regimes.items()},
            "failures": [f.to_dict(condition=False) for f in self.failures[:_FAILURES_IN_JSON]],
            "notes": list(self.notes),
            "abs": self.abs,
            "level": self.level,
            "left_out": list(self.left_out),
            "hints": list(self.hints),
            "trusted": [each.to_dict() for each in self.trusted],
        }
