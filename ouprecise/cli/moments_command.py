"""Bias, mean squared error, variance and RMSE of an estimator at one point.

Numbers are exact: 0.01 is one hundredth, and 1/3 is a third.
"""

import argparse

import ouprecise as ou
from ouprecise.cli import options, output
from ouprecise.core.point import Point

EXAMPLE = """\
ouprecise moments --lam 0.01 --T 50 --alpha -1 --y0 1
ouprecise moments --model cir --lam 0.2 --T 30 --alpha 0.05 --sigma 0.1"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_point(parser)
    parser.add_argument(
        "--model",
        choices=("ou", "cir"),
        default="ou",
        help="ou (the default), or cir, whose noise is sigma*sqrt(Y)*dW",
    )
    options.add_precision(parser)
    options.add_format(parser)


def run(args: argparse.Namespace) -> int:
    arguments = options.point_arguments(args)
    moments = ou.cir.moments if args.model == "cir" else ou.moments
    result = moments(**arguments, digits=args.digits, engine=args.engine)
    model = {"model": "cir"} if args.model == "cir" else {}
    output.print_values(model | Point.parsed(**arguments).arguments(), vars(result), args.format)
    return 0
