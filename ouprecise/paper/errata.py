"""Run every check, and sort the outcomes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ouprecise.core.parallel import progress
from ouprecise.paper.checks import (
    appendices,
    by_reading,
    general_model,
    known_mean,
    numerical_study,
    process,
    unknown_mean,
)
from ouprecise.paper.verdicts import HOLDS, NOT_EVALUABLE, Check, Evidence

_PARTS = (general_model, process, known_mean, unknown_mean, numerical_study, appendices, by_reading)
CHECKS: tuple[Check, ...] = tuple(check for part in _PARTS for check in part.CHECKS)


class Checked(NamedTuple):
    check: Check
    evidence: Evidence | None

    @property
    def verdict(self) -> str:
        return NOT_EVALUABLE if self.evidence is None else self.evidence.verdict

    @property
    def as_expected(self) -> bool:
        return self.verdict == self.check.expected

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. Numbers are text, and what does not apply is None."""
        names = ("id", "where", "printed", "corrected", "quantity", "point", "route")
        entry = {name: getattr(self.check, name) or None for name in names}
        entry |= dict.fromkeys(("printed_value", "corrected_value", "independent", "allowance"))
        if self.evidence:
            printed, corrected, independent = self.evidence
            entry["printed_value"] = printed.text
            entry["corrected_value"] = corrected.text if corrected else None
            entry["independent"] = independent.text
            entry["allowance"] = f"{independent.allowance:.0e}"
        return {**entry, "verdict": self.verdict}


def run_checks() -> list[Checked]:
    checks = progress(CHECKS, len(CHECKS), "errata", "check")
    return [Checked(check, check.run() if check.run else None) for check in checks]


def errata_and_holds(outcomes: Sequence[Checked]) -> dict[str, list[dict[str, Any]]]:
    """The outcomes as plain data, in two lists. The verdict alone decides which."""
    return {
        "errata": [outcome.to_dict() for outcome in outcomes if outcome.verdict != HOLDS],
        "holds": [outcome.to_dict() for outcome in outcomes if outcome.verdict == HOLDS],
    }
