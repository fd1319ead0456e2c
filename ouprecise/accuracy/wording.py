"""A report in words: for the terminal, and in parts for the page and a failed assertion."""

import math
from collections import Counter
from collections.abc import Sequence

from ouprecise.accuracy.finding import Finding, badness
from ouprecise.accuracy.results import Results
from ouprecise.files.writing import printable

_LISTED_CELLS = 50
_SOURCES = {"stored": "stored", "sample": "sampled", "search": "searched"}


def figure(number: float) -> str:
    """A size to two or three digits."""
    if math.isnan(number):
        return "-"
    return f"{number:.3g}" if not number or 0.01 <= number < 999 else f"{number:.1e}"


def title(report: Results) -> str:
    quantities = dict.fromkeys(f.quantity for f in report.findings)
    estimators = dict.fromkeys(f._case.point.estimator for f in report.findings)
    what = f": {' and '.join(quantities)}, {' and '.join(estimators)}" if quantities else ""
    return f"Audit of {report.subject}{what}"


def verdict(report: Results) -> str:
    count, failed = report.count, len(report.failures)
    if not count:
        return "FAILED: nothing was compared."
    if report.rel is None:
        if failed:
            return f"FAILED: wrong to the last printed digit: {failed:,} of {count:,} cells."
        return f"PASSED: right to the last printed digit: {count:,} of {count:,} cells."
    if failed:
        return f"FAILED: not within rel = {report.rel:g}: {failed:,} of {count:,} values."
    return f"PASSED: within rel = {report.rel:g}: {count:,} of {count:,} values."


def notes(report: Results) -> list[str]:
    lines = []
    if report.seed is not None:
        counts = Counter(f.source for f in report.findings)
        parts = ", ".join(f"{counts[source]:,} {word}" for source, word in _SOURCES.items())
        lines.append(f"Points: {parts}; seed {report.seed}.")
    if report.rel and (beyond := [f for f in report.findings if f.passed and f.error > report.rel]):
        lines.append(
            f"Beside a zero of the bias, above rel but within the allowance: {len(beyond):,}, "
            f"with errors up to {figure(max(f.error for f in beyond))}."
        )
    return [*lines, *report.notes]


def regime_table(report: Results) -> list[list[str]]:
    rows = [["regime", "count", "failed", "median", "rms", "worst", "ulps", "condition"]]
    for each in report.regimes.values():
        worst = each.worst[0]
        figures = (each.median, each.rms, worst.error, worst.ulps, worst.condition)
        rows.append([each.name, str(each.count), str(each.failed), *map(figure, figures)])
    return rows


def wrong_cells(report: Results, limit: int = _LISTED_CELLS) -> list[list[str]]:
    """The failures in a file, in the file's order."""
    rows = [["line", "quantity", "in the file", "should be", "inputs"]]
    for f in sorted(report.failures[:limit], key=lambda f: f.line or 0):
        rows.append([str(f.line), f.quantity, f.got, f.rounded or f.expected, inputs(f)])
    if (rest := len(report.failures) - limit) > 0:
        rows.append(["...", "", "", "", f"and {rest:,} more, none of them worse"])
    return rows


def worst_by_regime(report: Results) -> Sequence[Finding]:
    return sorted((each.worst[0] for each in report.regimes.values()), key=badness, reverse=True)


def inputs(finding: Finding) -> str:
    """The point in one line, less the inputs that have their default values."""
    point = finding.point
    defaults = {"alpha": 0, "sigma": 1, "y0": point["alpha"], "estimator": "known-mean"}
    return ", ".join(f"{k}={v}" for k, v in point.items() if defaults.get(k) != v)


def call(finding: Finding) -> str:
    """Python that computes the true value."""
    arguments = ", ".join(f"{name}={value!r}" for name, value in finding.point.items())
    return f"ou.{'ar1.' * ('phi' in finding.point)}{finding.quantity}({arguments})"


def details(finding: Finding) -> list[tuple[str, str]]:
    start = "stationary start" if finding.x2 is None else f"x^2 = {finding.x2:.6g}"
    speed = "steps*(1 - |phi|)" if "phi" in finding.point else "lam*T"
    line = f", line {finding.line}" if finding.line else ""
    return [
        ("point", call(finding)),
        ("where", f"{speed} = {finding.u:.6g}, {start} ({finding.regime}{line})"),
        ("got", finding.got),
        ("expected", finding.expected),
        ("error", f"{figure(finding.error)} relative (allowed {figure(finding.tolerance)})"),
        ("correct digits", f"{finding.digits:.1f}" if finding.error else "all"),
        ("ulps", figure(finding.ulps)),
        ("condition", _conditioning(finding)),
    ]


def _conditioning(finding: Finding) -> str:
    if math.isnan(finding.condition):
        return "none"
    if finding.condition < 1:
        return figure(finding.condition)
    explained = figure(finding.condition * 2**-53)
    return f"{figure(finding.condition)} (rounding the inputs alone could cost {explained})"


def as_text(report: Results) -> str:
    blocks = [[printable(line) for line in (title(report), *notes(report))]]
    if report.worst:
        blocks.append(columns(regime_table(report), numbers=True))
        if report.seed is None and report.failures:
            blocks.append(["Failures", *columns(wrong_cells(report), "  ")])
        else:
            worst = [(f.regime, inputs(f)) for f in worst_by_regime(report)]
            blocks.append(["Worst inputs of each regime, worst first", *columns(worst, "  ")])
        blocks.append(["Worst of all", *columns(details(report.worst), "  ")])
    blocks.append([verdict(report)])
    return "\n\n".join("\n".join(block) for block in blocks)


def columns(rows: Sequence[Sequence[str]], indent: str = "", numbers: bool = False) -> list[str]:
    """Aligned lines, with control characters escaped. Numbers, after a label, go to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    first, *rest = (max(map(len, column)) for column in zip(*cells, strict=True))
    align = str.rjust if numbers else str.ljust
    return [
        indent + "  ".join([label.ljust(first), *map(align, others, rest)]).rstrip()
        for label, *others in cells
    ]
