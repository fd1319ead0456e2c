"""The outcome of an audit, and its statistics by regime."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ouprecise import reference
from ouprecise.accuracy.finding import Finding, badness, finite, worst_of
from ouprecise.accuracy.spans import REGIMES
from ouprecise.core.errors import InputError
from ouprecise.core.exact import whole
from ouprecise.core.grid import MAX_POINTS
from ouprecise.files.writing import PathLike

FAILURES_SAVED = 100  # Each is computed on the mpmath engine too, which is slow.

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
class Report:
    """What `audit` returns. `str(report)` is the text for a terminal; its truth is `passed`."""

    __module__ = "ouprecise.accuracy"

    subject: str
    rel: float | None  # None for a printed table
    seed: int | None  # None for a file
    findings: tuple[Finding, ...]  # every comparison, in the order made
    notes: tuple[str, ...]  # what was not compared, and why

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

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "failed"
        return f"<Report on {self.subject}: {verdict}, {len(self.failures)} of {self.count} wrong>"

    def __str__(self) -> str:
        from ouprecise.accuracy.text import as_text

        return as_text(self)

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
        }

    def to_html(self) -> str:
        """One page that needs no other file, with a map of the correct digits."""
        from ouprecise.accuracy.page import as_html

        return as_html(self)

    def save_failures(
        self,
        directory: PathLike,
        *,
        most: int = FAILURES_SAVED,
        jobs: int | None = 1,
        replace: bool = False,
    ) -> reference.ReferenceSet:
        """Save up to `most` failing points, the worst of each regime first, as a reference set.

        `jobs` and `replace` are those of `ouprecise.reference.generate`, which computes the values.
        """
        if not self.failures:
            raise InputError("no point failed, so there is nothing to save")
        queues = ([f for f in self.failures if f.regime == name] for name in self.regimes)
        in_turn = (f for rank in itertools.zip_longest(*queues) for f in rank if f)
        requests = list(dict.fromkeys(reference.Request(f.regime, *f._case) for f in in_turn))
        chosen = requests[: whole(most, "most", 1, MAX_POINTS)]
        return reference.generate(chosen, directory, jobs=jobs, replace=replace)
