"""The commands cdf, sf, pdf and quantile: one number in, one number out."""

import argparse

from ouprecise.cli import options, output
from ouprecise.core.exact import exact, exact_text
from ouprecise.core.point import any_point, probability
from ouprecise.laws import law_of

_X, _P = "a value of the estimate, in the units of lam, phi or alpha", "strictly between 0 and 1"
_COMMANDS = {  # the argument, an example of it, and a remark
    "cdf": ("x", 0.12, "A tiny probability keeps all its digits. For one near 1, ask sf."),
    "sf": ("x", 0.5, "A tiny probability keeps all its digits, which 1 - cdf would lose."),
    "pdf": ("x", 0.12, "It is a probability per unit of the estimate: of lam, phi or alpha."),
    "quantile": ("p", 0.95, "p is exact, so it may be as near 0 or 1 as you can write it."),
}
EXAMPLE = ""


def configure(parser: argparse.ArgumentParser) -> None:
    name = parser.get_default("command")
    argument, example, remark = _COMMANDS[name]
    summary = parser.get_default("summary")
    parser.description = f"T{summary[1:]}.\n\n{remark}"
    parser.epilog = f"example:\n  ouprecise {name} --{argument} {example} --lam 0.1 --T 50 --y0 1"
    parser.add_argument(f"--{argument}", required=True, help=_X if argument == "x" else _P)
    options.add_point(parser)
    options.add_statistic(parser)
    options.add_precision(parser)
    parser.add_argument(
        "--method",
        default="contour",
        metavar="NAME",
        help="contour (the default), or gaver-stehfest for positive values of known-mean "
        "with a fixed start",
    )
    options.add_format(parser)


def run(args: argparse.Namespace) -> int:
    argument, point = (
        _COMMANDS[args.command][0],
        any_point(**options.one_point(args), statistic=args.statistic),
    )
    given = probability(args.p) if argument == "p" else exact(args.x, "x")
    law = law_of(point, args.digits, args.engine, args.method)
    value = law.value(args.command, given)
    inputs = point.arguments() | {argument: exact_text(given)}
    output.print_values(inputs, {args.command: value}, args.format)
    return 0
