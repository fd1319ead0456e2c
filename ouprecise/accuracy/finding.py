"""The comparison at one point, and the ranking of such comparisons."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from ouprecise.accuracy import truth
from ouprecise.accuracy.case import Arguments, Case
from ouprecise.accuracy.measure import (
    EXACT,
    SMALLEST_NORMAL,
    WIDE,
    Tolerance,
    correct_digits,
    measure,
    ratio,
)
from ouprecise.accuracy.spans import saturated
from ouprecise.accuracy.subjects.answer import Answer
from ouprecise.core.enclosure import Enclosure, decimal_context

_SHOWN_DIGITS, _FEWEST_DIGITS = 20, 3


@dataclass(frozen=True)
class Finding:
    """A subject's answer at one point, beside the true value."""

    __module__ = "ouprecise.accuracy"

    _case: Case = field(repr=False)
    regime: str
    source: str  # "stored", "sample", "search", "points" or "file"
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
    se: float | None = None  # the standard error of a simulated result
    scale_only: bool = False  # It failed, and passes once rescaled: see `twins`.
    _rel: float | None = field(default=None, repr=False, compare=False)  # if `tolerance` is wider
    _digits: float | None = field(default=None, repr=False, compare=False)  # if `error` hides them
    # How far `error` may be off, if the true value was not computed to its full digits.
    _doubt: float | None = field(default=None, repr=False, compare=False)
    _beside_zero: bool = field(default=False, repr=False, compare=False)  # It has an allowance.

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
        """The correct digits of the true value, however small that is."""
        return correct_digits(self.error) if self._digits is None else self._digits

    @property
    def _out_of_range(self) -> bool:
        """Whether the true value underflows or overflows a double."""
        size = Decimal(self.expected).copy_abs()
        return 0 < size < SMALLEST_NORMAL or math.isinf(float(size))

    @property
    def condition(self) -> float:
        """The condition number, or NaN where the true value is zero. Computed on first use."""
        if self._condition is None:
            true = Decimal(self.expected) if self._doubt is None else None
            condition = truth.condition_number(self._case, true)
            object.__setattr__(self, "_condition", condition)
            return condition
        return self._condition

    def __repr__(self) -> str:
        inputs = ", ".join(f"{name}={value!r}" for name, value in self.point.items())
        return f"<Finding: error {self.error:.2g} in {self.quantity}({inputs})>"

    def to_dict(self, condition: bool = True) -> dict[str, Any]:
        """Plain data for JSON. Values are text, and a figure that is not finite is None."""
        figures = {"u": self.u, "x2": self.x2, "error": self.error, "ulps": self.ulps}
        figures |= {"digits": self.digits, "tolerance": self.tolerance, "se": self.se}
        if condition:
            figures["condition"] = self.condition
        return {
            "quantity": self.quantity,
            "point": self.point,
            **{name: getattr(self, name) for name in ("regime", "source", "line", "scale_only")},
            **{name: getattr(self, name) for name in ("got", "expected", "rounded", "passed")},
            **{name: finite(figure) for name, figure in figures.items()},
        }


def finite(figure: float | None) -> float | None:
    return figure if figure is not None and math.isfinite(figure) else None


def needs_few_digits(case: Case, allowed: Tolerance) -> bool:
    return truth.has_few_digits(case) or (allowed.is_loose and truth.is_slow(case))


def judged(case: Case, answer: Answer, allowed: Tolerance, regime: str, source: str) -> Finding:
    """Judge an answer, with no more digits of a slow true value than the finding needs."""
    if needs_few_digits(case, allowed):
        for bounds in truth.closing_in(case):
            if finding := _within(bounds, case, answer, allowed, regime, source):
                return _with_verdict(finding)
    if truth.has_few_digits(case):
        return _just_beyond_tolerance(case, answer, allowed, regime, source)
    return compare(case, answer, truth.true_value(case, allowed.digits), allowed, regime, source)


def _just_beyond_tolerance(
    case: Case, answer: Answer, allowed: Tolerance, regime: str, source: str
) -> Finding:
    """For a true value whose full digits are out of reach. A far smaller error is not resolved."""
    rough = compare(case, answer, truth.true_value(case, _FEWEST_DIGITS), allowed, regime, source)
    digits = max(math.ceil(-math.log10(rough.tolerance)) + _FEWEST_DIGITS, 9)
    finding = compare(case, answer, truth.true_value(case, digits), allowed, regime, source)
    doubt = 5 * 10.0**-digits
    return replace(finding, error=max(finding.error, doubt), _doubt=doubt)


def _within(
    bounds: Enclosure, case: Case, answer: Answer, allowed: Tolerance, regime: str, source: str
) -> Finding | None:
    """The finding, if it reads the same wherever the true value lies within these bounds."""
    expected = _shared_digits(bounds, allowed.digits)
    if expected is None or (
        answer.number.is_finite() and bounds.low <= answer.number <= bounds.high
    ):
        return None
    low, high, finding = (
        _measured(case, answer, true, allowed, regime, source)
        for true in (*bounds, truth.middle(bounds))
    )
    doubt = 0.0 if low.error == high.error else abs(high.error - low.error) / 2
    finding = replace(finding, expected=expected, _doubt=doubt)
    return finding if _reading(low) == _reading(finding) == _reading(high) else None


def _shared_digits(bounds: Enclosure, most: int) -> str | None:
    """The longest rounding that both ends share, and that is no tie if it is rounded again."""
    for digits in range(most, _FEWEST_DIGITS - 1, -1):
        low, high = map(decimal_context(digits).plus, bounds)
        last = [digit for digit in low.as_tuple().digits if digit][-1:]
        if low == high and last != [5]:
            return f"{low:g}"
    return None


def _reading(finding: Finding) -> list[object]:
    """The verdict, and each figure as a report may round it."""
    gap = finding.error * abs(float(finding.expected))
    sizes = [f"{size:.1e} {size:.2e}" for size in (finding.error, finding.tolerance, gap)]
    return [finding.passed, f"{finding.digits:.1f}", *sizes]


def compare(
    case: Case,
    answer: Answer,
    true: Decimal,
    allowed: Tolerance,
    regime: str,
    source: str,
    line: int | None = None,
) -> Finding:
    """Judge an answer against a true value that has its full digits."""
    return _with_verdict(_measured(case, answer, true, allowed, regime, source, line))


def _with_verdict(finding: Finding) -> Finding:
    """Only a finite error that is too large can be saved by the allowance."""
    return finding if finding.passed or math.isinf(finding.error) else settled(finding)


def _measured(
    case: Case,
    answer: Answer,
    true: Decimal,
    allowed: Tolerance,
    regime: str,
    source: str,
    line: int | None = None,
) -> Finding:
    # An OverflowError is how Python's own functions say infinity.
    overflow = isinstance(answer.raised, OverflowError) and math.isinf(float(true))
    error = EXACT if overflow else measure(answer.number, true)
    gap, size = WIDE.subtract(answer.number, true).copy_abs(), true.copy_abs()
    absolute = Decimal.from_float(allowed.abs)
    return Finding(
        case,
        regime,
        source,
        answer.text,
        decimal_text(true, allowed.digits),
        *error,
        tolerance=max(allowed.rel, ratio(absolute, max(size, SMALLEST_NORMAL)), math.ulp(0)),
        passed=error.relative <= allowed.rel or (gap.is_finite() and gap <= absolute),
        line=line,
        _rel=allowed.rel,
        _digits=_digits_beyond_doubles(gap, size),
    )


def _digits_beyond_doubles(gap: Decimal, size: Decimal) -> float | None:
    """The error measure forgives underflow and overflow, but they leave no digit right."""
    if not gap.is_finite() or (gap and not size):
        return 0.0
    return correct_digits(ratio(gap, size)) if 0 < size < SMALLEST_NORMAL else None


def decimal_text(number: Decimal, digits: int = _SHOWN_DIGITS) -> str:
    return f"{decimal_context(digits).plus(number):g}"


def settled(finding: Finding) -> Finding:
    """Apply the allowance beside a zero. That takes two more true values, so it is put off."""
    if not _is_unsettled(finding):
        return finding
    case = finding._case
    if truth.is_slow(case) and truth.is_far_from_zero(case, Decimal(finding.expected)):
        return replace(finding, _settled=True)
    rel = finding.tolerance if finding._rel is None else finding._rel
    wider = rel * truth.allowance(case, finding.condition)
    return replace(
        finding,
        tolerance=max(finding.tolerance, wider),
        passed=finding.passed or finding.error <= wider,
        _settled=True,
        _beside_zero=wider > finding.tolerance,
    )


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
