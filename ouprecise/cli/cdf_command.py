"""The probability that the estimate is at most x.

A tiny probability keeps all its digits. For one near 1, ask sf for the rest.
"""

import argparse

from ouprecise.cli import distribution_options
from ouprecise.quantities.distribution import cdf

EXAMPLE = "ouprecise cdf --x 0.12 --lam 0.1 --T 50 --y0 1"


def configure(parser: argparse.ArgumentParser) -> None:
    distribution_options.configure(parser, "x")


def run(args: argparse.Namespace) -> int:
    return distribution_options.run(args, cdf, "x")
