"""Do simulated estimates follow the exact law? If not, which slip would explain them?

FILE has one estimate a row, from independent paths that all have the inputs
given here. Under the log scheme, a fit with phi <= 0 may be NaN, Inf or left out.

The exit status is 0 if the sample passes, and 1 if it fails.
"""

import argparse

from ouprecise import plotting
from ouprecise.accuracy.measure import DEFAULT_LEVEL
from ouprecise.accuracy.samples.run import audit_sample
from ouprecise.cli import options, output, shipped_code
from ouprecise.core import limits
from ouprecise.files.column import read_column

EXAMPLE = """\
ouprecise audit-sample estimates.csv --lam 1 --T 6 --steps 24 --plot sample.png
ouprecise audit-sample runs.csv --column kappa --lam 1 --T 6 --steps 24 \\
    --y0 stationary --estimator unknown-mean"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, text or xlsx, or - for standard input")
    add("--column", metavar="NAME", help="the estimates: a name, or a number from 1")
    options.add_model(parser, required=True)
    options.add_record(parser, ("steps", "scheme", "records"))
    options.add_estimator(parser, limits.ESTIMATORS)
    add(
        "--level",
        default=DEFAULT_LEVEL,
        metavar="P",
        help=f"the chance that a sound sample fails (default {DEFAULT_LEVEL})",
    )
    add("--plot", metavar="PATH", help="draw the sample beside the law: .png, .pdf or .svg")
    options.add_format(parser, ("text", "json"))


def run(args: argparse.Namespace) -> int:
    if args.plot is not None:
        plotting.check(args.plot, source=args.file)
    estimates, notes = read_column(args.file, args.column)
    for note in notes:
        output.warn(note)
    report = audit_sample(estimates, **options.point_arguments(args), level=args.level)
    return shipped_code.show(report, args)
