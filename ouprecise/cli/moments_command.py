"""Bias, mean squared error, variance and RMSE of an estimator at one point.

Numbers are exact: 0.01 is one hundredth, and 1/3 is a third.
"""

import argparse

import ouprecise as ou
from ouprecise.cli import options, output
from ouprecise.core.point import Point, any_point
from ouprecise.core.value import Value
from ouprecise.laws import FIELDS, Law, law_of

EXAMPLE = """\
ouprecise moments --lam 0.01 --T 50 --alpha -1 --y0 1
ouprecise moments --lam 2 --T 6 --steps 24 --y0 stationary --estimator unknown-mean
ouprecise moments --phi 0.9 --steps 50 --estimator trend
ouprecise moments --phi 0.5 --steps 10 --estimator unknown-mean --records 1000
ouprecise moments --model cir --lam 0.2 --T 30 --alpha 0.05 --sigma 0.1"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_point(parser)
    parser.add_argument(
        "--model",
        choices=("ou", "cir"),
        default="ou",
        help="ou (the default), or cir, whose noise is sigma*sqrt(Y)*dW "
        "and whose alpha is 1 by default",
    )
    options.add_precision(parser)
    options.add_format(parser)


def run(args: argparse.Namespace) -> int:
    arguments = options.one_point(args)
    if args.model == "cir":
        if unused := arguments.keys() & {"steps", "scheme", "phi", "records"}:
            raise ou.InputError(
                f"the cir model is for one continuous record, so drop --{min(unused)}"
            )
        arguments.setdefault("alpha", 1)  # as in `ou.cir.moments`
        result = ou.cir.moments(**arguments, digits=args.digits, engine=args.engine)
        inputs = {"model": "cir", **Point.parsed(**arguments).arguments()}
        output.print_values(inputs, vars(result), args.format)
        return 0
    law = law_of(any_point(**arguments), args.digits, args.engine)
    remark = output.CONDITIONAL * law.is_conditional
    output.print_values(law.point.arguments(), values_of(law), args.format, remark)
    return 0


def values_of(law: Law) -> dict[str, Value]:
    """The fields of `Moments`, and P(φ̂ ≤ 0) if they are given that it is positive."""
    values = dict(zip(FIELDS, law.moments(FIELDS), strict=True))
    if law.is_conditional:
        try:
            values["p_not_positive"] = law.no_estimate()
        except ou.PrecisionError as error:
            output.warn(f"p_not_positive is left out: {error}")
    return values
