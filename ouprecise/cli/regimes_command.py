"""May I use 2/T here? The exact bias and MSE beside their approximations.

For each approximation this shows its relative error and correct digits at the
given point, and the ranges in which it is within the tolerance.

approximations, with u = lam*T:
  leading       2/T (4/T for unknown-mean, 6/T for trend) and 2*lam/T
  large-T       the series in 1/u, for lam > 0
  constants     C0/T and C1/T^2
  small-lambda  the Taylor series in u, for a fixed start
  limit-curve   the limit for lam = u/T, in which a fixed start has no effect
  explosive     the leading term for lam < 0

with --steps, for n steps and phi = exp(-lam*T/n), or with --phi:
  marriott-pope, kendall  the bias of phi, with the mean known or fitted
  yu, tang-chen           the same for lam, under the log scheme
  first-order             the like of these for a trend, and for the MSE
  continuous              the exact value for a record that is not sampled
"""

import argparse
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import TypeAlias

from ouprecise import plotting
from ouprecise.cli import options, output
from ouprecise.core import limits
from ouprecise.core.enclosure import decimal_context
from ouprecise.core.errors import InputError
from ouprecise.core.exact import brief, exact_text
from ouprecise.core.parallel import progress
from ouprecise.core.point import AnyPoint, Point, any_point
from ouprecise.core.value import Value
from ouprecise.regimes import chart, scaled
from ouprecise.regimes.comparison import Approximation, Comparison, SampledApproximation, compare
from ouprecise.regimes.crossing import Threshold, search
from ouprecise.regimes.error_curve import ErrorCurve, checked_tolerance
from ouprecise.regimes.expansions import LargeTSeries, SmallLambdaSeries, large_T, small_lambda
from ouprecise.regimes.line import Line
from ouprecise.regimes.rows import CONTINUOUS
from ouprecise.regimes.spans import Ranges, along

EXAMPLE = """\
ouprecise regimes --lam 0.1 --T 50 --y0 1
ouprecise regimes --lam 0.1 --T 50 --y0 1 --tolerance 1e-3 --plot errors.pdf
ouprecise regimes --lam 0.1 --T 50 --y0 1 --vary lam
ouprecise regimes --lam 0.1 --T 50 --order 6 --coefficients
ouprecise regimes --lam 0.5 --T 20 --steps 80 --y0 stationary
ouprecise regimes --phi 0.9 --steps 50 --estimator unknown-mean"""

_Key: TypeAlias = tuple[str, str]  # an approximation's name, and the quantity
_Parts: TypeAlias = Sequence[tuple[Fraction, Fraction]]
_PARTS = ("sampling_error", "own_error")
_SAMPLING = (
    "A formula for a continuous record errs in two ways here. The part due to sampling is the gap "
    "between the two records' exact values, and the rest is the formula's own."
)
_NO_RANGES = (
    "Under the log scheme, ranges take 20 seconds or more: add --vary lam to see where each "
    "formula holds."
)
_TERM_COLUMNS = ("series", "of", "power_of_u", "power_of_a", "coefficient")


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser, required=False)
    options.add_record(parser, ("steps", "scheme", "phi"))
    options.add_estimator(parser, limits.LAMBDA_ESTIMATORS)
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
        "--vary",
        metavar="NAME",
        help="what varies in the ranges: T (the default) or lam; with --steps it is lam, and with "
        "--phi it is phi",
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
    arguments = options.one_point(args)
    point = any_point(limits.LAMBDA_ESTIMATORS, **arguments)
    engine, digits = limits.engine_and_digits(args.engine, args.digits)
    order, tolerance = scaled.checked_order(args.order, engine), checked_tolerance(args.tolerance)
    line = Line.checked(point, args.vary)
    continuous = point if isinstance(point, Point) and point.steps is None else None
    if not continuous and (args.coefficients or args.plot is not None):
        flag = "--coefficients" if args.coefficients else "--plot"
        raise InputError(f"{flag} is for a continuous record, so it takes no --steps")
    if continuous and args.coefficients:
        if args.plot is not None:
            raise InputError("--coefficients has nothing to plot: give it or --plot, not both")
        _print_coefficients(continuous, order, digits, engine, args.format)
        return 0
    if args.plot is not None:
        plotting.check(args.plot)

    result = compare(**arguments, order=order, digits=digits, engine=engine)
    ranges = {} if line.is_slow and args.vary is None else along(line, order, tolerance)
    ranges = {key: found for key, found in ranges.items() if key in result.approximations}
    thresholds = {}
    if continuous and (args.format != "text" or args.plot is not None):
        for key in progress(ranges, len(ranges), "thresholds", "search"):
            thresholds[key] = search(ErrorCurve(continuous, *key, order, tolerance), line.digits)

    if args.format == "text":
        _print_text(line, result, tolerance, ranges)
    else:
        inputs = {**point.arguments(), "order": order, "tolerance": exact_text(tolerance)}
        _print_data(inputs, result, thresholds, ranges, args.format)
    if continuous and args.plot is not None:
        chart.draw(args.plot, continuous, order, tolerance, thresholds)
    return 0


def _print_data(
    inputs: Mapping[str, object],
    result: Comparison,
    thresholds: Mapping[_Key, Threshold],
    ranges: Mapping[_Key, Ranges],
    form: str,
) -> None:
    rows = []
    for quantity in scaled.QUANTITIES:
        for key, item in _items(result, quantity):
            row = _values(item, result) | _threshold(thresholds.get(key))
            if form == "csv":
                row = {**inputs, **row, "proven": result.proven}
            if "steps" in inputs:
                row |= {name: _text(getattr(item, name, None)) for name in _PARTS}
            if ranges:
                row |= _ranges(ranges[key])
            rows.append(row)
    if form == "csv":
        output.print_csv(rows)
    else:
        exact = {"bias": str(result.bias), "mse": str(result.mse), "proven": result.proven}
        output.print_json({**inputs, **exact, "approximations": rows})


def _values(item: Approximation, result: Comparison) -> dict[str, object]:
    return {
        "quantity": item.quantity,
        "approximation": item.name,
        "formula": item.formula,
        "exact_value": str(getattr(result, item.quantity)),
        "approximate_value": str(item.formula_value),
        "relative_error": _text(item.relative_error),
        "correct_digits": item.correct_digits,
    }


def _threshold(found: Threshold | None) -> dict[str, object]:
    if not found:
        return {}
    return {
        "threshold": found.outcome,
        "threshold_T": _text(found.T),
        "shortest_T": exact_text(found.shortest),
        "longest_T": exact_text(found.longest),
    }


def _ranges(found: Ranges) -> dict[str, object]:
    low, high = _rounded(found.low, ROUND_CEILING), _rounded(found.high, ROUND_FLOOR)
    return {
        "vary": found.variable,
        "within": " and ".join(f"{a or low} to {b or high}" for a, b in found.within),
        "searched": f"{low} to {high}",
        "proven_on": _parts_text(found.proven),
    }


def _text(value: Value | None) -> str | None:
    return None if value is None else str(value)


def _print_text(
    line: Line, result: Comparison, tolerance: Fraction, ranges: Mapping[_Key, Ranges]
) -> None:
    point, digits = line.point, result.bias.digits
    is_sampled = point.steps is not None
    _print_point(point)
    heading = ["  approximation", "", "gives", "rel. error"]
    heading += ["= sampling", "+ its own"] if is_sampled else ["correct digits"]
    heading += [f"within {brief(tolerance, 6)} for"] * bool(ranges)
    for quantity in scaled.QUANTITIES:
        print(f"\nexact {quantity} = {getattr(result, quantity)}")
        table = [
            _cells(item, is_sampled, digits) + ([str(ranges[key])] if ranges else [])
            for key, item in _items(result, quantity)
        ]
        output.print_columns([heading, *table] if table else [["  No error is relative to 0."]])

    remark = "Moments are given that the fitted phi is above 0. " * point.takes_logarithm
    print(
        "\n" + textwrap.fill(f"{remark}Exact values: {output.assurance(digits, result.proven)}", 88)
    )
    notes = [_SAMPLING] * is_sampled + [_about_ranges(line, ranges) if ranges else _NO_RANGES]
    for note in notes:
        print(textwrap.fill(note, 88, break_on_hyphens=False))


def _cells(item: Approximation, is_sampled: bool, digits: int) -> list[str]:
    def signed(error: Value | None) -> str:
        return f"{error:+}" if error else f"< 1e-{digits}"

    cells = [f"  {item.name}", item.formula, str(item), signed(item.relative_error)]
    if isinstance(item, SampledApproximation):
        own = "0" if item.name == CONTINUOUS else signed(item.own_error)
        return [*cells, signed(item.sampling_error), own]
    if is_sampled:
        return [*cells, "", ""]
    return [*cells, str(item.correct_digits) if item.relative_error else "all"]


def _about_ranges(line: Line, ranges: Mapping[_Key, Ranges]) -> str:
    """Say what the last column covers, which part of it is proven, and which is scanned."""
    whole = line.ends()
    fixed = {"T": "this lam", "lam": "this T", "phi": "these steps"}[line.variable]
    said = [f"The last column covers {line.variable} from {_parts_text([whole])}, at {fixed}."]
    scan = f"a scan, at up to {line.steps_per_decade} points a decade, and is not a proof."

    def fits(parts: _Parts, found: Ranges) -> bool:
        """A formula may be defined on only a part of the line."""
        inside = [(max(low, found.low), min(high, found.high)) for low, high in parts]
        return tuple(ends for ends in inside if ends[0] < ends[1]) == found.proven

    candidates = [found.proven for found in ranges.values()]
    usual = max(candidates, key=lambda parts: sum(fits(parts, each) for each in ranges.values()))
    others = {key: found for key, found in ranges.items() if not fits(usual, found)}
    if not any(candidates):
        said.append(f"It comes from {scan}")
        if line.variable == "T" and line.point.x2:
            said.append("With --vary lam, ranges can be proven, at least in part.")
        return " ".join(said)

    said.append(f"It is {_proven_text(usual, whole)}.")
    for (name, quantity), found in others.items():
        said.append(f"That of the {name} {quantity} is {_proven_text(found.proven, whole)}.")
    if others or usual != (whole,):
        said.append(f"The rest comes from {scan}")
    return " ".join(said)


def _proven_text(parts: _Parts, whole: tuple[Fraction, Fraction]) -> str:
    if not parts:
        return "not proven"
    return "proven throughout" if list(parts) == [whole] else f"proven from {_parts_text(parts)}"


def _parts_text(parts: _Parts) -> str:
    """Each end is rounded inwards, so that no more is claimed than was shown."""
    return " and ".join(
        f"{_rounded(low, ROUND_CEILING)} to {_rounded(high, ROUND_FLOOR)}" for low, high in parts
    )


def _rounded(end: Fraction, rule: str) -> str:
    return exact_text(Fraction(decimal_context(6, rule).divide(end.numerator, end.denominator)))


def _items(result: Comparison, quantity: str) -> list[tuple[_Key, Approximation]]:
    return [(key, item) for key, item in result.approximations.items() if item.quantity == quantity]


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


def _print_point(point: AnyPoint) -> None:
    print(", ".join(f"{name} = {text}" for name, text in point.arguments().items()))
    if not isinstance(point, Point):
        print(f"n = steps, n*(1 - phi) = {brief(point.steps * (1 - point.phi))}")
        return
    u, x2 = point.u, point.x2
    start = "" if x2 is None else f", a = lam*(y0 - alpha)^2/sigma^2 = {brief(u * x2)}"
    steps = "" if point.steps is None else f", n = steps, phi = exp(-{brief(u / point.steps, 6)})"
    print(f"u = lam*T = {brief(u)}{start}{steps.replace('--', '')}")
