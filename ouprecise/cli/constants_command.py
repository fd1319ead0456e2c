"""The constants of the limit lam -> 0.

From a start at the mean, the bias tends to C0/T and the MSE to C1/T^2.
"""

import argparse

import ouprecise as ou
from ouprecise.cli import options, output
from ouprecise.core.limits import LAMBDA_ESTIMATORS

EXAMPLE = "ouprecise constants --estimator unknown-mean --digits 100"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_estimator(parser, LAMBDA_ESTIMATORS)
    options.add_precision(parser)
    options.add_format(parser)


def run(args: argparse.Namespace) -> int:
    inputs = {"estimator": LAMBDA_ESTIMATORS[0], **options.point_arguments(args)}
    result = ou.constants(**inputs, digits=args.digits, engine=args.engine)
    output.print_values(inputs, vars(result), args.format)
    return 0
