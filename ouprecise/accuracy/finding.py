"""The comparison at one point, and the ranking of such comparisons."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from ouprecise.accuracy import truth
from ouprecise.accuracy.case import Arguments, Case
from ouprecise.accuracy.measure import EXACT, correct_digits, measure
from ouprecise.accuracy.spans import saturated
from ouprecise.accuracy.subject import Answer
from ouprecise.core.enclosure import decimal_context

_SHOWN_DIGITS = 20


@dataclass(frozen=True)
class Finding:
    """A subject's answer at one point, beside the true value."""

    __module__ = "ouprecise.accuracy"

    _case: Case = field(repr=False)
    regime: str
    source: str  # "stored", "sample", "search" or "file"
    got: str  # the answer, or why there was none
    expected: str
    error: float  # relative; infinite if there was no finite answer
    ulps: float
    tolerance: float  # the relative error that is allowed at this point
    passed: bool
    line: int | None = None  # in a file of results
    rounded: str | None = None  # for a printed table, what the cell should have said
    _settled: bool = field(default=False, repr=False, compare=False)  # `tolerance` is final
    _condition: float | None = field(default=None, repr=False, compare=False)

    @property
    def quantity(self) -> str:
        return self._case.quantity

    @property
    def point(self) -> Arguments:
        """Keyword arguments for `ou.bias` and its kin that mean exactly this point."""
        return self._case.arguments()

    @property
    def u(self) -> float:
        """λT, or steps·(1 − |φ|)."""
        return saturated(self._case.point.u)

    @property
    def x2(self) -> float | None:
        """(y0 − α)²/(σ²T), or None for a stationary start."""
        x2 = self._case.point.x2
        return None if x2 is None else float(x2)

    @property
    def digits(self) -> float:
        """The correct digits: −log₁₀ of the error."""
        return correct_digits(self.error)

    @property
    def condition(self) -> float:
        """The condition number, or NaN where the true value is zero. Computed on first use."""
        if self._condition is None:
            condition = truth.condition_number(self._case, Decimal(self.expected))
            object.__setattr__(self, "_condition", condition)
            return condition
        return self._condition

    def __repr__(self) -> str:
        inputs = ", ".join(f"{name}={value!r}" for name, value in self.point.items())
        return f"<Finding: error {self.error:.2g} in {self.quantity}({inputs})>"

    def to_dict(self, condition: bool = True) -> dict[str, Any]:
        """Plain data for JSON. Values are text, and a figure that is not finite is None."""
        figures = {"u": self.u, "x2": self.x2, "error": self.error, "ulps": self.ulps}
        figures |= {"digits": self.digits, "tolerance": self.tolerance}
        if condition:
            figures["condition"] = self.condition
        return {
            "quantity": self.quantity,
            "point": self.point,
            **{name: getattr(self, name) for name in ("regime", "source", "line")},
            **{name: getattr(self, name) for name in ("got", "expected", "rounded", "passed")},
            **{name: finite(figure) for name, figure in figures.items()},
        }


def finite(figure: float | None) -> float | None:
    return figure if figure is not None and math.isfinite(figure) else None


def compare(
    case: Case,
    answer: Answer,
    true: Decimal,
    rel: float,
    regime: str,
    source: str,
    line: int | None = None,
) -> Finding:
    """Judge an answer against the tolerance `rel`."""
    # An OverflowError is how Python's own functions say infinity.
    overflow = isinstance(answer.raised, OverflowError) and math.isinf(float(true))
    error = EXACT if overflow else measure(answer.number, true)
    expected = decimal_text(true, truth.digits_for(rel))
    passed = error.relative <= rel
    finding = Finding(case, regime, source, answer.text, expected, *error, rel, passed, line)
    return finding if passed or math.isinf(error.relative) else settled(finding)


def decimal_text(number: Decimal, digits: int = _SHOWN_DIGITS) -> str:
    return f"{decimal_context(digits).plus(number):g}"


def settled(finding: Finding) -> Finding:
    """Apply the allowance beside a zero. That takes two more true values, so it is put off."""
    if not _is_unsettled(finding):
        return finding
    tolerance = finding.tolerance * truth.allowance(finding._case, finding.condition)
    return replace(finding, tolerance=tolerance, passed=finding.error <= tolerance, _settled=True)


def badness(finding: Finding) -> tuple[bool, float]:
    """The order from best to worst. Settling a finding can only lower its place."""
    return not finding.passed, finding.error / finding.tolerance


def worst_of(findings: Iterable[Finding], count: int) -> list[Finding]:
    """The worst findings, worst first, with no more of them settled than it takes to know."""

    def entry(finding: Finding, index: int) -> tuple[bool, float, int, Finding]:
        return finding.passed, -badness(finding)[1], index, finding

    heap = [entry(finding, index) for index, finding in enumerate(findings)]
    heapq.heapify(heap)
    worst: list[Finding] = []
    while heap and len(worst) < count:
        *_, index, finding = heapq.heappop(heap)
        if _is_unsettled(finding):
            heapq.heappush(heap, entry(settled(finding), index))
        else:
            worst.append(finding)
    return worst


def _is_unsettled(finding: Finding) -> bool:
    return not finding._settled and truth.may_vanish(finding._case)
