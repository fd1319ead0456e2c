"""May I use 2/T here? The exact bias and MSE beside their approximations.

For each approximation this shows its relative error and correct digits at the
given T, and the T beyond which it stays within the tolerance.

approximations, with u = lam*T:
  leading       2/T (4/T for unknown-mean, 6/T for trend) and 2*lam/T
  large-T       the series in 1/u, for lam > 0
  constants     C0/T and C1/T^2
  small-lambda  the Taylor series in u, for a fixed start
  limit-curve   the limit for lam = u/T, in which a fixed start has no effect
  explosive     the leading term for lam < 0
"""

import argparse
import textwrap
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TypeAlias

from ouprecise import plotting
from ouprecise.cli import options, output
from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import brief, exact_text
from ouprecise.core.parallel import progress
from ouprecise.core.point import Point
from ouprecise.regimes import chart, scaled
from ouprecise.regimes.comparison import Approximation, Comparison, compare
from ouprecise.regimes.crossing import Threshold, search
from ouprecise.regimes.error_curve import STEPS_PER_DECADE, ErrorCurve, checked_tolerance
from ouprecise.regimes.expansions import LargeTSeries, SmallLambdaSeries, large_T, small_lambda

EXAMPLE = """\
ouprecise regimes --lam 0.1 --T 50 --y0 1
ouprecise regimes --lam 0.1 --T 50 --y0 1 --tolerance 1e-3 --plot errors.pdf
ouprecise regimes --lam 0.1 --T 50 --order 6 --coefficients"""

_Thresholds: TypeAlias = Mapping[tuple[str, str], Threshold]
_THRESHOLD_DIGITS = 6
_TERM_COLUMNS = ("series", "of", "power_of_u", "power_of_a", "coefficient")


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_point(parser, limits.LAMBDA_ESTIMATORS, sampled=False)
    parser.add_argument(
        "--order",
        default=2,
        metavar="N",
        help=f"terms after the first in both series (default 2, at most {scaled.MAX_ORDER['arb']})",
    )
    parser.add_argument(
        "--tolerance", default="0.01", metavar="X", help="relative error allowed (default 0.01)"
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="also plot the errors against T, as .png, .pdf or .svg"
    )
    parser.add_argument(
        "--coefficients", action="store_true", help="list the coefficients of both series instead"
    )
    options.add_precision(parser)
    options.add_format(parser)


def run(args: argparse.Namespace) -> int:
    arguments = options.point_arguments(args)
    point = Point.checked(**arguments, allowed=limits.LAMBDA_ESTIMATORS)
    engine, digits = limits.engine_and_digits(args.engine, args.digits)
    order, tolerance = scaled.checked_order(args.order, engine), checked_tolerance(args.tolerance)
    if args.coefficients:
        if args.plot is not None:
            raise InputError("--coefficients has nothing to plot: give it or --plot, not both")
        _print_coefficients(point, order, digits, engine, args.format)
        return 0
    if args.plot is not None:
        plotting.check(args.plot)

    result = compare(**arguments, order=order, digits=digits, engine=engine)
    thresholds = {
        key: search(ErrorCurve(point, *key, order, tolerance), _THRESHOLD_DIGITS)
        for key in progress(result.approximations, len(result.approximations), "regimes", "search")
    }
    if args.format == "text":
        _print_text(point, result, tolerance, thresholds)
    else:
        inputs = {**point.arguments(), "order": order, "tolerance": exact_text(tolerance)}
        _print_data(inputs, result, thresholds, args.format)
    if args.plot is not None:
        chart.draw(args.plot, point, order, tolerance, thresholds)
    return 0


def _print_data(
    inputs: Mapping[str, object], result: Comparison, thresholds: _Thresholds, form: str
) -> None:
    rows = [
        {
            "quantity": item.quantity,
            "approximation": item.name,
            "formula": item.formula,
            "exact_value": str(getattr(result, item.quantity)),
            "approximate_value": str(item.formula_value),
            "relative_error": item.relative_error and str(item.relative_error),
            "correct_digits": item.correct_digits,
            "threshold": found.outcome,
            "threshold_T": found.T and str(found.T),
            "shortest_T": exact_text(found.shortest),
            "longest_T": exact_text(found.longest),
        }
        for quantity in scaled.QUANTITIES
        for item, found in _rows(quantity, result, thresholds)
    ]
    if form == "csv":
        output.print_csv([{**inputs, **row, "proven": result.proven} for row in rows])
    else:
        exact = {"bias": str(result.bias), "mse": str(result.mse), "proven": result.proven}
        output.print_json({**inputs, **exact, "approximations": rows})


def _print_text(
    point: Point, result: Comparison, tolerance: Fraction, thresholds: _Thresholds
) -> None:
    _print_point(point)
    digits = result.bias.digits
    for quantity in scaled.QUANTITIES:
        print(f"\nexact {quantity} = {getattr(result, quantity)}")
        within = f"within {brief(tolerance, 6)} for"
        table = [["  approximation", "", "gives", "rel. error", "correct digits", within]]
        for item, found in _rows(quantity, result, thresholds):
            error = item.relative_error
            table.append(
                [
                    f"  {item.name}",
                    item.formula,
                    str(item),
                    f"{error:+}" if error else f"< 1e-{digits}",
                    str(item.correct_digits) if error else "all",
                    {"beyond": f"T > {found.T}", "always": "every T", "none": "-"}[found.outcome],
                ]
            )
        output.print_columns(table)
    searched = next(iter(thresholds.values()))
    print(f"\nExact values: {output.assurance(digits, result.proven)}")
    shortest, longest = brief(searched.shortest, 3), brief(searched.longest, 3)
    note = (
        f"The last column covers T from {shortest} to {longest}. It comes from a scan, "
        f"{STEPS_PER_DECADE} points a decade, and is not a proof. A dash means that there is no "
        "such T: the error is too large at the longest T of all."
    )
    print(textwrap.fill(note, 88))


def _rows(
    quantity: str, result: Comparison, thresholds: _Thresholds
) -> list[tuple[Approximation, Threshold]]:
    items = result.approximations.items()
    return [(item, thresholds[key]) for key, item in items if item.quantity == quantity]


def _print_coefficients(
    point: Point, order: int, digits: int, engine: limits.Engine, form: str
) -> None:
    """Print both series. A stationary start has no Taylor series."""
    x2, estimator = point.x2, limits.one_of(point.estimator, "estimator", limits.LAMBDA_ESTIMATORS)
    expansion = large_T(order, estimator=estimator, stationary=x2 is None)
    taylor = SmallLambdaSeries((), ())
    if x2 is not None:
        taylor = small_lambda(order, x2=x2, estimator=estimator, digits=digits, engine=engine)
    rows = [dict(zip(_TERM_COLUMNS, term, strict=True)) for term in _terms(taylor, expansion)]
    if form == "json":
        output.print_json({**point.arguments(), "proven": taylor.proven, "coefficients": rows})
    elif form == "csv":
        output.print_csv([{**point.arguments(), **row, "proven": taylor.proven} for row in rows])
    else:
        _print_point(point)
        print(f"\nlarge-T, with exact coefficients:\n{expansion}")
        if x2 is not None:
            print(f"\nsmall-lambda, at (y0 - alpha)^2/(sigma^2*T) = {brief(x2)}:")
            pairs = enumerate(zip(taylor.bias, taylor.mse, strict=True))
            table = [[f"u^{n}", str(bias), str(mse)] for n, (bias, mse) in pairs]
            output.print_columns([["", "T*bias", "T^2*mse"], *table])
            print(f"\n{output.assurance(digits, taylor.proven)}")


def _terms(taylor: SmallLambdaSeries, expansion: LargeTSeries) -> Iterator[tuple[object, ...]]:
    for top, (quantity, of) in enumerate([("bias", "T*bias"), ("mse", "T^2*mse")]):
        for n, value in enumerate(getattr(taylor, quantity)):
            yield "small-lambda", of, n, 0, str(value)
        for n, polynomial in enumerate(getattr(expansion, quantity)):
            for j, coefficient in enumerate(polynomial):
                yield "large-T", of, top - n, j, str(coefficient)


def _print_point(point: Point) -> None:
    u, x2 = point.u, point.x2
    print(", ".join(f"{name} = {text}" for name, text in point.arguments().items()))
    start = "" if x2 is None else f", a = lam*(y0 - alpha)^2/sigma^2 = {brief(u * x2)}"
    print(f"u = lam*T = {brief(u)}{start}")
