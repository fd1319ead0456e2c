"""A report in words: for the terminal, and in parts for the page and a failed assertion."""

import math
import sys
import textwrap
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from ouprecise.accuracy.finding import Finding, badness
from ouprecise.accuracy.measure import LOOSE, Tolerance
from ouprecise.accuracy.plurals import counted
from ouprecise.accuracy.reports import axes
from ouprecise.accuracy.reports.culprits import Culprit
from ouprecise.accuracy.reports.offer import offer
from ouprecise.accuracy.reports.results import Results
from ouprecise.accuracy.reports.trust import FEWEST_POINTS, Trusted
from ouprecise.accuracy.spans import EXTREME
from ouprecise.accuracy.subjects.answer import answer_in
from ouprecise.core.errors import InputError
from ouprecise.files.writing import printable

_LISTED_CELLS, _LISTED_POINTS = 50, 10
_WIDTH = 88
_LEAST_CHANCE = 1e-12
_SOURCES = {"stored": "stored", "sample": "sampled", "search": "searched"}


def figure(number: float) -> str:
    """A size to two or three digits."""
    if math.isnan(number):
        return "-"
    return f"{number:.3g}" if not number or 0.01 <= number < 999 else f"{number:.1e}"


def chance(p_value: float) -> str:
    return f"p = {p_value:.2g}" if p_value > _LEAST_CHANCE else f"p < {_LEAST_CHANCE:g}"


def wrapped(text: str, first: str = "", later: str = "") -> str:
    """A paragraph, with these indents. Control characters are escaped."""
    options = {"initial_indent": first, "subsequent_indent": later}
    return textwrap.fill(printable(text), _WIDTH, break_on_hyphens=False, **options)  # type: ignore[arg-type]


def bulleted(heading: str, items: Sequence[str]) -> str:
    """Nothing, if there are no items."""
    return "\n".join([heading, *(wrapped(item, "  - ", "    ") for item in items)]) if items else ""


def title(report: Results) -> str:
    quantities = dict.fromkeys(f.quantity for f in report.findings)
    estimators = dict.fromkeys(f._case.point.estimator for f in report.findings)
    what = f": {' and '.join(quantities)}, {' and '.join(estimators)}" if quantities else ""
    is_t_ratio = report.findings and all(f._case.point.is_t_ratio for f in report.findings)
    return f"Audit of {report.subject}{what}{' t-ratio' if is_t_ratio else ''}"


def verdict(report: Results) -> str:
    """One line, which never passes what was not checked."""
    left_out = f" NOT checked: {'; '.join(report.left_out)}." * bool(report.left_out)
    count, failed = report.count, len(report.failures)
    if not count:
        return f"FAILED: nothing was compared.{left_out}"
    share = f"{failed or count:,} of {count:,}"
    if report.rel is None:
        outcome = "FAILED: wrong" if failed else "PASSED: right"
        return f"{outcome} to the last printed digit: {share} cells.{left_out}"
    within = str(Tolerance(report.rel, report.abs))
    if report.level:
        some = any(f.se is None for f in report.findings) or report.abs
        within = f"{within} or " * bool(some) + "the standard errors"
        within += f", at a false-alarm rate of {report.level:g} for the whole file"
    return f"{'FAILED: not' if failed else 'PASSED:'} within {within}: {share} values.{left_out}"


def notes(report: Results) -> list[str]:
    lines = []
    if report.seed is not None:
        counts = Counter(f.source for f in report.findings)
        parts = ", ".join(f"{counts[source]:,} {word}" for source, word in _SOURCES.items())
        lines.append(f"Points: {parts}; seed {report.seed}.")
    only_rel = report.rel if not (report.abs or report.level) else None
    if only_rel and (beyond := [f for f in report.findings if f.passed and f.error > only_rel]):
        lines.append(
            "No float64 code has a small relative error near a zero of the bias, so more than rel "
            f"is allowed there. That let {counted(len(beyond), 'value')} pass, with errors up to "
            f"{figure(max(f.error for f in beyond))}."
        )
    return [*lines, *report.notes]


def regime_table(report: Results) -> list[list[str]]:
    rows = [["regime", "count", "failed", "median", "rms", "worst"]]
    is_tight = any(_is_tight(each.worst[0]) for each in report.regimes.values())
    rows[0] += ["ulps", "condition"] * is_tight
    for each in report.regimes.values():
        worst = each.worst[0]
        doubt = _relative_doubt([f for f in report.findings if f.regime == each.name])
        row = [each.name, str(each.count), str(each.failed)]
        row += [_average(each.median, doubt), _average(each.rms, doubt), figure(worst.error)]
        if is_tight:
            row += [figure(worst.ulps), figure(worst.condition)]
        rows.append(row)
    return rows


def _is_tight(finding: Finding) -> bool:
    """Whether the rounding of doubles could matter at its tolerance."""
    return finding.tolerance < LOOSE


def _relative_doubt(findings: Sequence[Finding]) -> float:
    """It bounds that of any average of their errors."""
    return max((f._doubt / f.error for f in findings if f._doubt), default=0.0)


def _average(number: float, doubt: float) -> str:
    """A `figure`, less any digit that this relative doubt could change."""
    low, high = number * (1 - doubt), number * (1 + doubt)
    if figure(low) == figure(high):
        return figure(number)
    return f"{number:.2g}" if f"{low:.2g}" == f"{high:.2g}" else f"{number:.1g}"


def failure_table(report: Results, limit: int = _LISTED_CELLS) -> list[list[str]]:
    """A file's failures in the file's order. Otherwise the worst few, from every regime."""
    failures = report.failures
    if failures[0].source == "file":
        listed = sorted(failures[:limit], key=lambda f: f.line or 0)
        rows = [["line", "quantity", "in the file", "should be", "error", "inputs"]]
        for f in listed:
            right = f.rounded or f.expected
            rows.append([str(f.line), f.quantity, f.got, right, _error(f), inputs(f)])
    else:
        listed = list(failures) if len(failures) <= _LISTED_POINTS else _worst_failures(failures)
        rows = [["regime", _speed(failures[0]), "error", "true value", "got", "inputs"]]
        for f in sorted(listed, key=_is_of_scale):
            regime = f.regime + " (scale only)" * f.scale_only
            got, why = _brief(f)
            true = f"{Decimal(f.expected):.6g}"
            rows.append([regime, f"{f.u:.4g}", figure(f.error), true, got, inputs(f) + why])
    if rest := len(failures) - len(listed):
        rows.append(["...", *[""] * (len(rows[0]) - 2), f"and {rest:,} more"])
    return rows


def _worst_failures(failures: Sequence[Finding]) -> list[Finding]:
    """In each regime, the worst number, and the first point that got no number."""
    kinds: dict[tuple[str, bool], Finding] = {}
    for f in failures:
        kinds.setdefault((f.regime, math.isinf(f.error)), f)
    return list(kinds.values())


def _brief(finding: Finding) -> tuple[str, str]:
    """The answer to a few digits, or else a clause that says why there was none."""
    try:
        return f"{answer_in(finding.got).number:.6g}", ""
    except InputError:
        return "no number", f": {finding.got}"


def _speed(finding: Finding) -> str:
    return "steps*(1 - |phi|)" if "phi" in finding.point else "lam*T"


def _is_of_scale(finding: Finding) -> bool:
    return finding.regime == EXTREME


def _error(finding: Finding) -> str:
    if finding.se:
        return f"{figure(abs(_gap(finding)) / finding.se)} se"
    return figure(finding.error)


def _gap(finding: Finding) -> float:
    return finding.error * max(abs(float(finding.expected)), sys.float_info.min)


def worst_table(report: Results, each: int = 1) -> list[list[str]]:
    worst = (f for regime in report.regimes.values() for f in regime.worst[:each])
    rows = [["regime", "result", "error", "inputs"]]
    for f in sorted(worst, key=badness, reverse=True):
        rows.append([f.regime, "passed" if f.passed else "FAILED", _error(f), inputs(f)])
    return rows


def headline(report: Results) -> tuple[str, Finding]:
    """The finding to be shown in full. One at an extreme scale would hide what matters more."""
    assert report.worst
    ordinary = next((f for f in report.failures if not _is_of_scale(f)), None)
    if ordinary and _is_of_scale(report.worst):
        return "Worst at an ordinary scale", ordinary
    return "Worst of all", report.worst


def trust(report: Results) -> list[str]:
    """Where every point passed, a line for each range."""
    lines = [_ranges(each, _speed(report.findings[0])) for each in report.trusted]
    if lines and not report.trusted[0].any_scale:
        is_bounded = any(each.T or each.sigma or each.alpha for each in report.trusted)
        opening = "Where no range is given, that" if is_bounded else "That"
        lines.append(f"{opening} is for T and sigma from 1e-6 to 1e6, and |alpha| up to 1e6.")
    if lines and report._ranges is None:
        lines.append("That holds at the file's own points. Nothing between them could be tried.")
    if scale_only := sum(f.scale_only for f in report.failures):
        lines.append(
            f"Of the failures, {scale_only:,} pass if rescaled to T = sigma = 1, alpha = 0."
        )
    if report.trusted:
        return lines
    if len({(f._case.point, f._case.argument) for f in report.findings}) < FEWEST_POINTS:
        return [f"Too few points to give a range: that takes {FEWEST_POINTS}.", *lines]
    return ["No wide range was found.", *lines]


def blame(culprit: Culprit, example: Finding) -> str:
    name = f"|{culprit.axis}|" if culprit.by_size else culprit.axis
    low, high = (f"{end:.4g}" for end in (culprit.low, culprit.high))
    where = f"{name} = {low}" if low == high else f"{name} from {low} to {high}"
    what = "failures" if culprit.is_ordinary else "failures at extreme scales"
    return (
        f"{culprit.axis} explains {what} that {_speed(example)} does not: "
        f"{culprit.failed:,} of the {culprit.total:,} points with {where} failed."
    )


def _ranges(trusted: Trusted, speed: str) -> str:
    parts = []
    for label, ends in ((speed, trusted.u), ("x0^2", trusted.x2), ("steps", trusted.steps)):
        parts += [_between(label, *ends)] if ends else ["stationary start"] * (label == "x0^2")
    parts += [_between("probability", *trusted.p)] if trusted.p else []
    parts += [_between(name, *ends) for name in axes.BOUNDED if (ends := getattr(trusted, name))]
    return f"{', '.join(parts)} ({trusted.count:,} points)"


def _between(label: str, low: float, high: float) -> str:
    first, last = (f"{end:g}" if float(f"{end:g}") == end else repr(end) for end in (low, high))
    return f"{label} = {first}" if low == high else f"{first} <= {label} <= {last}"


def inputs(finding: Finding) -> str:
    """The point in one line, less the inputs that have their default values."""
    point = finding.point
    defaults = {"alpha": 0, "sigma": 1, "y0": point["alpha"], "estimator": "known-mean"}
    return ", ".join(f"{k}={v}" for k, v in point.items() if defaults.get(k) != v)


def call(finding: Finding) -> str:
    """Python that computes the true value."""
    point = finding.point
    module = "ar1." * ("phi" in point)
    arguments = ", ".join(f"{name}={value!r}" for name, value in point.items())
    return f"ou.{module}{finding.quantity}({arguments})"


def details(finding: Finding) -> list[tuple[str, str]]:
    start = "stationary start" if finding.x2 is None else f"x0^2 = {finding.x2:.6g}"
    line = f", line {finding.line}" if finding.line else ""
    rows = [
        ("point", call(finding)),
        ("where", f"{_speed(finding)} = {finding.u:.6g}, {start} ({finding.regime}{line})"),
        ("got", finding.got),
        ("expected", finding.expected),
        ("error", f"{figure(finding.error)} relative (allowed {figure(finding.tolerance)})"),
        *[("absolute error", figure(_gap(finding)))] * _has_abs(finding),
        ("correct digits", _digits(finding)),
    ]
    if _is_tight(finding):
        rows.append(("ulps", figure(finding.ulps)))
    if _is_tight(finding) or finding._beside_zero:  # There it explains what was allowed.
        rows.append(("condition", _conditioning(finding)))
    return rows


def _has_abs(finding: Finding) -> bool:
    return (
        finding._rel is not None and finding.tolerance > finding._rel and finding.error < math.inf
    )


def _digits(finding: Finding) -> str:
    digits = f"{finding.digits:.1f}" if math.isfinite(finding.digits) else "all"
    return (
        digits + " (the true value is outside the range of normal doubles)" * finding._out_of_range
    )


def _conditioning(finding: Finding) -> str:
    if math.isnan(finding.condition):
        return "none"
    if finding.condition < 1:
        return figure(finding.condition)
    explained = figure(finding.condition * 2**-53)
    return f"{figure(finding.condition)} (rounding the inputs alone could cost {explained})"


def as_text(report: Results) -> str:
    blocks = [[title(report)]]
    if report.failures:
        blocks += [["Failures", *columns(failure_table(report), "  ")], list(report.hints)]
    if report.worst:
        blocks.append(["Where every point passed", *(f"  {line}" for line in trust(report))])
        blocks.append(columns(regime_table(report), numbers=True))
        if not report.failures:
            blocks.append(["Worst of each regime", *columns(worst_table(report), "  ")])
        heading, worst = headline(report)
        blocks.append([heading, *columns(details(worst), "  ")])
    blocks += [offer(report), notes(report), [verdict(report)]]
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)


def columns(rows: Sequence[Sequence[str]], indent: str = "", numbers: bool = False) -> list[str]:
    """Aligned lines, with control characters escaped. Numbers, after a label, go to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    first, *rest = (max(map(len, column)) for column in zip(*cells, strict=True))
    align = str.rjust if numbers else str.ljust
    return [
        indent + "  ".join([label.ljust(first), *map(align, others, rest)]).rstrip()
        for label, *others in cells
    ]
