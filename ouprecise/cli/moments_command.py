"""Bias, mean squared error, variance and RMSE of an estimator at one point.

Numbers are exact: 0.01 is one hundredth, and 1/3 is a third.
"""

import argparse

import ouprecise as ou
from ouprecise.cli import options, output
from ouprecise.core.point import Point

EXAMPLE = "ouprecise moments --lam 0.01 --T 50 --alpha -1 --y0 1"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_point(parser)
    options.add_precision(parser)
    options.add_format(parser)


def run(args: argparse.Namespace) -> int:
    arguments = options.point_arguments(args)
    result = ou.moments(**arguments, digits=args.digits, engine=args.engine)
    output.print_values(Point.checked(**arguments).arguments(), vars(result), args.format)
    return 0
