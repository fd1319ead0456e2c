"""Do a simulator's paths follow the exact transition law, in every unit?

A Python function is called by keyword, with those of lam, alpha, sigma, y0, T,
dt, steps and seed that it names. It returns a path, or an array of paths.

A program reads those as CSV, with a header, from standard input. For each row
it prints one path on a line. y0 may be the word stationary; a program that
turns that down is tried from fixed starts only.

The exit status is 0 if the simulator passes, and 1 if it fails.
"""

import argparse

from ouprecise.accuracy.measure import DEFAULT_LEVEL
from ouprecise.accuracy.simulators.run import audit_simulator
from ouprecise.cli import shipped_code

EXAMPLE = """\
ouprecise audit-simulator mine.py:simulate --plot paths.png
ouprecise audit-simulator --run "Rscript paths.R" --inputs lam sigma dt steps seed"""


def configure(parser: argparse.ArgumentParser) -> None:
    shipped_code.add_subject(parser, "call", "the size and the shape of the noise")
    add = parser.add_argument
    add("--inputs", nargs="+", metavar="NAME", help="the columns a program takes (default: all)")
    add(
        "--level",
        default=DEFAULT_LEVEL,
        metavar="P",
        help=f"the chance that a sound simulator fails (default {DEFAULT_LEVEL})",
    )


def run(args: argparse.Namespace) -> int:
    shipped_code.check_outputs(args)
    options = {name: getattr(args, name) for name in ("inputs", "level", "seed", "timeout")}
    return shipped_code.show(audit_simulator(args.target, run=args.program, **options), args)
