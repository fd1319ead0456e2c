"""Which estimator does a fitter compute, to how many digits, and in which units?

A Python function is called as fit(y, dt), with a NumPy array. It returns lam,
or a mapping with lam and any of alpha, sigma and lam_interval.

A program reads CSV with the columns series, dt and y from standard input. For
each series it prints one line: lam, and then perhaps alpha, sigma and the two
ends of an interval for lam.

The exit status is 0 if the fitter passes, and 1 if it fails.
"""

import argparse
import sys

from ouprecise.accuracy.fitters.run import audit_fitter
from ouprecise.cli import shipped_code
from ouprecise.files.writing import printable

EXAMPLE = """\
ouprecise audit-fitter mine.py:fit --plot digits.png
ouprecise audit-fitter --run "Rscript fit.R" --rel 1e-4 --save-failure series.csv"""


def configure(parser: argparse.ArgumentParser) -> None:
    shipped_code.add_subject(parser, "series", "the correct digits in each unit")
    add = parser.add_argument
    add("--rel", default="1e-6", metavar="R", help="the relative error allowed (default 1e-6)")
    add("--save-failure", metavar="FILE", help="write the shortest failing series as CSV")


def run(args: argparse.Namespace) -> int:
    shipped_code.check_outputs(args, "save_failure")
    report = audit_fitter(
        args.target, run=args.program, rel=args.rel, seed=args.seed, timeout=args.timeout
    )
    status = shipped_code.show(report, args)
    if report.shortest and args.save_failure is not None:
        report.save_failure(args.save_failure)
        print(f"Saved that series in {printable(args.save_failure)}", file=sys.stderr)
    elif report.shortest and args.format == "text":
        print("To keep that series, add --save-failure FILE.", file=sys.stderr)
    return status
