"""Recompute and audit Han and Kordzakhia's paper (arXiv:2503.23677).

Writes into DIR the paper's table beside the true values, its three figures and
a fourth, and a numerical check of each erratum. Files from an earlier run are
replaced, and all others are left alone.

The exit status is 1 only if a check fails to bear out our own list of errata.
"""

import argparse
import sys
from collections import Counter

from ouprecise import InputError, plotting
from ouprecise.cli import options, output
from ouprecise.cli.main import CHECK_FAILED
from ouprecise.files.writing import printable
from ouprecise.paper import CITATION
from ouprecise.paper.documents import HEADINGS
from ouprecise.paper.folder import Reproduction, reproduce
from ouprecise.paper.table import count_cells

EXAMPLE = "ouprecise paper --out paper"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="folder, created if need be")
    parser.add_argument(
        "--no-figures",
        action="store_true",
        help="write the figures' data but do not draw them, which needs no matplotlib",
    )
    options.add_format(parser, ("text", "json"))


def run(args: argparse.Namespace) -> int:
    if not args.no_figures:
        try:
            plotting.require()
        except InputError as error:
            raise InputError(f"{error}, or add --no-figures") from None
    result = reproduce(args.out, pictures=not args.no_figures, announce=_announce)
    if args.format == "json":
        output.print_json(result.to_dict())
    else:
        _print_summary(result, args.out)
    surprises = [outcome for outcome in result.outcomes if not outcome.as_expected]
    for outcome in surprises:
        check = outcome.check
        output.warn(f"the verdict on {check.id} is '{outcome.verdict}', not '{check.expected}'")
    return CHECK_FAILED if surprises else 0


def _announce(stage: str) -> None:
    print(stage, file=sys.stderr, flush=True)


def _print_summary(result: Reproduction, out: str) -> None:
    cells, wrong = count_cells(result.rows)
    print(f"{CITATION}, recomputed\n")
    print(f"Table: {wrong} of {cells} cells are wrong to the digits printed.")
    counts = Counter(outcome.verdict for outcome in result.outcomes)
    for verdict, heading in HEADINGS.items():
        if counts[verdict]:
            print(f"{heading}: {counts[verdict]}")
    print(f"\nWritten to {printable(out)}:")
    endings: dict[str, list[str]] = {}
    for path in result.files:
        endings.setdefault(path.stem, []).append(path.suffix)
    output.print_columns([["", stem, " ".join(found)] for stem, found in endings.items()])
