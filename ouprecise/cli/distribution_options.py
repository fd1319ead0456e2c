"""What the commands cdf, sf, pdf and quantile share: one number in, one number out."""

import argparse
from collections.abc import Callable

from ouprecise.cli import options, output
from ouprecise.core.exact import exact, exact_text
from ouprecise.core.point import Point
from ouprecise.core.value import Value

_ARGUMENTS = {
    "x": "a value of the estimate, in the units of lam or of alpha",
    "p": "a probability, strictly between 0 and 1",
}


def configure(parser: argparse.ArgumentParser, argument: str) -> None:
    parser.add_argument(f"--{argument}", required=True, help=_ARGUMENTS[argument])
    options.add_point(parser)
    options.add_precision(parser)
    parser.add_argument(
        "--method",
        default="contour",
        metavar="NAME",
        help="contour (the default), or gaver-stehfest for positive values of known-mean "
        "with a fixed start",
    )
    options.add_format(parser)


def run(args: argparse.Namespace, function: Callable[..., Value], argument: str) -> int:
    arguments, given = options.point_arguments(args), getattr(args, argument)
    value = function(given, **arguments, digits=args.digits, engine=args.engine, method=args.method)
    inputs = Point.checked(**arguments).arguments() | {argument: exact_text(exact(given, argument))}
    output.print_values(inputs, {function.__name__: value}, args.format)
    return 0
