"""What a report offers in place of a moment's engine that failed."""

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.reports.results import Results
from ouprecise.core import limits
from ouprecise.laws import FIELDS


def offer(report: Results) -> list[str]:
    """A sentence and a command, or nothing if `approximate` has no such engine."""
    if report.rel is None or report.level:  # A printed table or a simulation is no engine.
        return []
    failure = next(filter(_can_be_written, report.failures), None)
    if failure is None:
        return []
    point = failure._case.point
    starts = {finding.x2 for finding in report.findings}
    words = ["ouprecise approximate --quantity", failure.quantity]
    if point.estimator != limits.LAMBDA_ESTIMATORS[0]:
        words += ["--estimator", point.estimator]
    if "phi" in point.NUMBERS:
        words += ["--phi -0.9 0.9 --steps 100 --abs 1e-10"]  # The bias has a zero there.
    else:
        words += ["--u 0.01" if starts == {None} else "--u 0"]
        words += ["1000" if point.steps is None else "10 --steps 100 --abs 1e-6"]
    if starts == {None}:
        words += ["--x2 stationary"]
    elif any(starts) and point.steps is None:
        words += ["--x2 0 100"]
    return [
        "To replace it, approximate writes an engine in C, Python or R. For example:",
        "  " + " ".join([*words, "--language c"]),
    ]


def _can_be_written(finding: Finding) -> bool:
    point = finding._case.point
    if point.records > 1 or point.settings().get("scheme") == "euler":
        return False
    return finding.quantity in FIELDS and point.estimates_lambda
