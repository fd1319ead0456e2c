"""The value that the estimate stays below with probability p.

p is exact, so it may be as near 0 or 1 as you can write it.
"""

import argparse

from ouprecise.cli import distribution_options
from ouprecise.quantities.distribution import quantile

EXAMPLE = "ouprecise quantile --p 0.95 --lam 0.1 --T 50 --y0 1"


def configure(parser: argparse.ArgumentParser) -> None:
    distribution_options.configure(parser, "p")


def run(args: argparse.Namespace) -> int:
    return distribution_options.run(args, quantile, "p")
