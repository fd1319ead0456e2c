"""The density of the estimate at x.

It is a probability per unit of the estimate: per unit of lam, or of alpha.
"""

import argparse

from ouprecise.cli import distribution_options
from ouprecise.quantities.distribution import pdf

EXAMPLE = "ouprecise pdf --x 0.12 --lam 0.1 --T 50 --y0 1"


def configure(parser: argparse.ArgumentParser) -> None:
    distribution_options.configure(parser, "x")


def run(args: argparse.Namespace) -> int:
    return distribution_options.run(args, pdf, "x")
