"""Measure the accuracy of a faster engine, or of a table of results.

A Python function or a program is tried on the golden set, on a seeded sample,
and in a search for its worst error. A function is called by keyword, with
floats, and is given only those of lam, T, alpha, sigma, y0, estimator (and x
or p) that it names. A program reads those as CSV, with a header, from standard
input, and prints one number a line; it is started several times.

A file needs the columns lam and T and a column named after the quantity. It
may have alpha, sigma, y0, estimator, steps, scheme and records, and se for the
standard error of a simulated result.

With --steps, or for a function that needs steps, the record is a sampled one.
A function or a file with phi in place of lam and T is held to the AR(1) law.

The exit status is 0 if the audit passes, and 1 if it fails.
"""

import argparse
import dataclasses
import sys

from ouprecise.accuracy import audit
from ouprecise.accuracy.case import QUANTITIES
from ouprecise.accuracy.measure import DEFAULT_LEVEL
from ouprecise.accuracy.of_file import FILLABLE
from ouprecise.accuracy.of_subject import SAMPLES
from ouprecise.accuracy.reports.report import FAILURES_SAVED
from ouprecise.accuracy.spans import REGIMES
from ouprecise.accuracy.subjects.processes import DEFAULT_TIMEOUT
from ouprecise.cli import options, output, shipped_code
from ouprecise.core import limits
from ouprecise.core.exact import whole
from ouprecise.core.grid import MAX_POINTS
from ouprecise.files.writing import printable, write_atomically

EXAMPLE = """\
ouprecise audit ouprecise.fast:bias --quantity bias --rel 1e-11
ouprecise audit mine.py:mse --quantity mse --u-min 0 --html report.html
ouprecise audit mine.py:bias --quantity bias --steps 10 1000 --scheme euler
ouprecise audit --run "Rscript mine.R" --inputs lam T --quantity bias --abs 1e-4
ouprecise audit mine.py:bias --quantity bias --points saved-failures
ouprecise audit results.csv --quantity bias --rel 1e-12
ouprecise audit table.csv --printed --y0 stationary"""

_PASSED_ON = (
    *("inputs", "timeout", "estimator", "rel", "abs", "seed", "samples", "points", "regime"),
    *("skip", "start", "printed", "exact_inputs", "scheme", "level", "statistic", "jobs"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "target",
        nargs="?",
        metavar="TARGET",
        help="module:function, file.py:function, or a CSV of results",
    )
    add("--run", dest="program", metavar="COMMAND", help="a program, in place of TARGET (no shell)")
    add("--quantity", metavar="Q", help=f"{', '.join(QUANTITIES)} (default: all in a file)")
    options.add_estimator(parser, limits.ESTIMATORS)
    options.add_statistic(parser)
    add(
        "--steps",
        nargs="+",
        metavar="N",
        help="the steps of a sampled record, or the least and the most",
    )
    add("--scheme", metavar="NAME", help="log (the default) or euler")
    add(
        "--records",
        nargs="+",
        metavar="R",
        help="how many independent records are pooled, or the least and the most",
    )
    add("--rel", metavar="R", help="the relative error allowed (default 1e-11)")
    add("--abs", metavar="A", help="an absolute error that is also allowed (default 0)")
    options.add_jobs(parser)

    add = parser.add_argument_group("for a function or a program").add_argument
    add("--seed", default=0, metavar="N", help="the same seed gives the same report (default 0)")
    defaults = ", ".join(f"{name} {SAMPLES[name]}" for name in ("bias", "cdf", "quantile"))
    add(
        "--samples",
        metavar="N",
        help=f"fresh points to draw (default: {defaults}; fewer with steps)",
    )
    add("--points", metavar="FILE_OR_SET", help="try exactly these points, such as saved failures")
    add("--timeout", metavar="S", help=f"seconds for one point (default {DEFAULT_TIMEOUT:g})")
    add("--inputs", nargs="+", metavar="NAME", help="the columns a program takes (default: all)")

    add = parser.add_argument_group("for a file").add_argument
    add("--printed", action="store_true", help="judge each cell to its last printed digit")
    add(
        "--exact-inputs",
        action="store_true",
        help="take an input such as 0.1 as written, not as its nearest double (--printed does too)",
    )
    add(
        "--level",
        default=DEFAULT_LEVEL,
        metavar="P",
        help=f"with a column se: the chance that a sound file fails (default {DEFAULT_LEVEL})",
    )

    add = parser.add_argument_group("to fill a column that the file lacks").add_argument
    for name, meaning in FILLABLE.items():
        add(f"--{name}", metavar="X", help=meaning)

    narrowing = parser.add_argument_group("to narrow the domain")
    add = narrowing.add_argument
    add("--regime", nargs="+", action="extend", metavar="NAME", help=", ".join(REGIMES))
    add("--skip", nargs="+", action="extend", metavar="NAME", help="regimes to leave out")
    add(
        "--start",
        default="auto",
        metavar="KIND",
        help="fixed, stationary or both (default: both, if the function accepts y0='stationary')",
    )
    options.add_bounds(narrowing)

    options.add_format(parser, ("text", "json", "html"))
    parser.add_argument("--html", metavar="FILE", help="also write the report as a web page")

    add = parser.add_argument_group("to keep the failing points").add_argument
    add("--save-failures", metavar="DIR", help="save them as a reference set")
    add(
        "--most",
        default=FAILURES_SAVED,
        metavar="N",
        help=f"how many, from the worst of each regime down (default {FAILURES_SAVED})",
    )
    add("--replace", action="store_true", help="replace another reference set in DIR")


def run(args: argparse.Namespace) -> int:
    shipped_code.check_outputs(args, "html")
    most = whole(args.most, "most", 1, MAX_POINTS)
    keywords = {name: getattr(args, name) for name in _PASSED_ON} | options.bounds(args)
    for name in ("steps", "records"):
        if counts := getattr(args, name):
            keywords[name] = counts if counts[1:] else counts[0]
    fill = {name: getattr(args, name) for name in FILLABLE if getattr(args, name) is not None}
    report = audit(args.target, args.quantity, run=args.program, fill=fill or None, **keywords)
    report = dataclasses.replace(report, subject=args.target or args.program)
    if args.format == "json":
        output.print_json(report.to_dict())
    elif args.format == "html":
        output.print_utf8(report.to_html())
    else:
        print(report)
    if args.html is not None:
        write_atomically(args.html, report.to_html())
    if args.save_failures is not None and report.failures:
        saved = report.save_failures(args.save_failures, most=most, jobs=None, replace=args.replace)
        share = f"{len(saved):,} of {len(report.failures):,}"
        print(f"Saved {share} failures in {printable(args.save_failures)}", file=sys.stderr)
    return 0 if report.passed else 1
