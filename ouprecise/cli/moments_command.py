"""Bias, mean squared error, variance and RMSE of an estimator at one point.

Numbers are exact: 0.01 is one hundredth, and 1/3 is a third.
"""

import argparse

import ouprecise as ou
from ouprecise.cli import options, output
from ouprecise.core.point import AnyPoint, Point, any_point
from ouprecise.core.value import Value
from ouprecise.quantities.bias_mse import FIELDS, first_two

EXAMPLE = """\
ouprecise moments --lam 0.01 --T 50 --alpha -1 --y0 1
ouprecise moments --lam 2 --T 6 --steps 24 --y0 stationary --estimator unknown-mean
ouprecise moments --phi 0.9 --steps 50 --estimator trend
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
    arguments = options.one_point(args)
    if args.model == "cir":
        if unused := arguments.keys() & {"steps", "scheme", "phi"}:
            raise ou.InputError(
                f"the cir model is for a continuous record, so drop --{min(unused)}"
            )
        result = ou.cir.moments(**arguments, digits=args.digits, engine=args.engine)
        inputs = {"model": "cir", **Point.parsed(**arguments).arguments()}
        output.print_values(inputs, vars(result), args.format)
        return 0
    point = any_point(**arguments)
    values = values_at(point, args.digits, args.engine)
    remark = output.CONDITIONAL * point.takes_logarithm
    output.print_values(point.arguments(), values, args.format, remark)
    return 0


def values_at(point: AnyPoint, digits: int, engine: str) -> dict[str, Value]:
    """The fields of `Moments`, and P(φ̂ ≤ 0) if they are given that it is positive."""
    values = dict(zip(FIELDS, first_two(point, FIELDS, digits, engine), strict=True))
    if isinstance(point, Point) and point.takes_logarithm:
        from ouprecise.quantities.distribution import not_positive

        try:
            values["p_not_positive"] = not_positive(point, digits, engine)
        except ou.PrecisionError as error:
            output.warn(f"p_not_positive is left out: {error}")
    return values
