"""Bias, MSE, variance and RMSE at every point of a grid or a file, on all cores."""

import argparse
from functools import partial

import ouprecise as ou
from ouprecise.cli import options, output, point_source
from ouprecise.core import limits
from ouprecise.core.grid import describe
from ouprecise.core.parallel import parallel_map, progress
from ouprecise.core.point import Point

EXAMPLE = """\
ouprecise table --lam 0.01 0.1 1 --T 50:200:25 --y0 1 --digits 10
ouprecise table --lam log:1e-3:1e3:13 --T 1 --format csv
ouprecise table --points points.csv --estimator unknown-mean"""


def configure(parser: argparse.ArgumentParser) -> None:
    point_source.add_points(parser)
    options.add_precision(parser)
    options.add_jobs(parser)
    options.add_format(parser)


def run(args: argparse.Namespace) -> int:
    engine, digits = limits.engine_and_digits(args.engine, args.digits)
    if args.points is None:
        points = point_source.from_grid(args)
    else:
        points = [row.point for row in point_source.from_file(args).rows]
    results = parallel_map(
        partial(_row, digits=digits, engine=engine), points, limits.job_count(args.jobs)
    )
    rows = list(progress(results, len(points), "table"))
    if args.format == "json":
        output.print_json(rows)
    elif args.format == "csv":
        output.print_csv(rows)
    else:
        _print_text(rows, digits)
    return 0


def _row(point: Point, digits: int, engine: str) -> dict[str, object]:
    inputs = point.arguments()
    try:
        result = ou.moments(**inputs, digits=digits, engine=engine)
    except ou.PrecisionError as error:
        raise ou.PrecisionError(f"at {describe(inputs)}: {error}") from None
    values = {name: str(value) for name, value in vars(result).items()}
    return {**inputs, **values, "proven": result.proven}


def _print_text(rows: list[dict[str, object]], digits: int) -> None:
    """Keep the table narrow: inputs that never change go above it, and it shows bias and MSE."""
    inputs = ["estimator", "lam", "T", "alpha", "sigma", "y0"]
    fixed = [name for name in inputs if len({row[name] for row in rows}) == 1]
    columns = [name for name in inputs if name not in fixed] + ["bias", "mse"]
    if fixed:
        print(", ".join(f"{name} = {rows[0][name]}" for name in fixed), end="\n\n")
    output.print_columns([columns, *([str(row[name]) for name in columns] for row in rows)])
    print("\n" + output.assurance(digits, all(row["proven"] for row in rows)))
