"""The probability that the estimate exceeds x.

A tiny probability keeps all its digits, which 1 - cdf would lose.
"""

import argparse

from ouprecise.cli import distribution_options
from ouprecise.quantities.distribution import sf

EXAMPLE = "ouprecise sf --x 0.5 --lam 0.1 --T 50 --y0 1"


def configure(parser: argparse.ArgumentParser) -> None:
    distribution_options.configure(parser, "x")


def run(args: argparse.Namespace) -> int:
    return distribution_options.run(args, sf, "x")
