"""Bias, MSE, variance and RMSE at every point of a grid or a file, on all cores."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial

import ouprecise as ou
from ouprecise.cli import options, output, point_source
from ouprecise.cli.moments_command import values_of
from ouprecise.core import limits
from ouprecise.core.grid import describe
from ouprecise.core.parallel import Pool, progress
from ouprecise.core.point import CONTINUOUS, AnyPoint
from ouprecise.curves import bulk
from ouprecise.laws import FIELDS, law_of

EXAMPLE = """\
ouprecise table --lam 0.01 0.1 1 --T 50:200:25 --y0 1 --digits 10
ouprecise table --lam log:1e-3:1e3:13 --T 1 --format csv
ouprecise table --lam 2 --T 6 --steps 24 72 continuous --digits 8
ouprecise table --phi 0.5 0.9 1 --steps 20 100 --estimator trend
ouprecise table --points points.csv --estimator unknown-mean"""

_INPUTS = ("estimator", "lam", "T", "phi", "alpha", "sigma", "y0", "steps", "scheme", "records")
_COLUMNS = (*_INPUTS, *FIELDS, "p_not_positive", "proven")
_UNSTATED = {"records": "1"}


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
    for point in points:
        try:
            law_of(point).require_moment(2)
        except ou.InputError as error:
            raise ou.InputError(f"at {describe(point.arguments())}: {error}") from None
    with closing(Pool(limits.job_count(args.jobs))) as pool:
        found = dict(progress(_results(points, digits, engine, pool), len(points), "table"))
    rows = [{**point.arguments(), **found[row]} for row, point in enumerate(points)]
    columns = [name for name in _COLUMNS if any(name in row for row in rows)]
    rows = [{name: row.get(name, _UNSTATED.get(name)) for name in columns} for row in rows]
    if args.format == "json":
        output.print_json(rows)
    elif args.format == "csv":
        output.print_csv(rows)
    else:
        _print_text(rows, digits)
    return 0


def _results(
    points: Sequence[AnyPoint], digits: int, engine: str, pool: Pool
) -> Iterator[tuple[int, dict[str, object]]]:
    """Each row's number and results: first those that curves settle, and then the others."""
    left = dict(enumerate(points))
    batches = bulk.batches(points, digits) if engine == "arb" else []
    for settled in pool.map(bulk.moments_of, batches, len(batches)):
        for row, texts in settled.items():
            del left[row]
            yield row, {**texts, "proven": True}
    alone = pool.map(partial(_by_itself, digits=digits, engine=engine), left.values(), len(left))
    yield from zip(left, alone, strict=True)


def _by_itself(point: AnyPoint, digits: int, engine: str) -> dict[str, object]:
    try:
        values = values_of(law_of(point, digits, engine))
    except ou.PrecisionError as error:
        raise ou.PrecisionError(f"at {describe(point.arguments())}: {error}") from None
    proven = all(value.proven for value in values.values())
    return {**{name: str(value) for name, value in values.items()}, "proven": proven}


def _print_text(rows: list[dict[str, object]], digits: int) -> None:
    """Keep the table narrow: inputs that never change go above it, and it shows bias and MSE."""
    if "steps" in rows[0]:
        rows = [row | {"steps": row["steps"] or CONTINUOUS} for row in rows]
    inputs = [name for name in _INPUTS if name in rows[0]]
    fixed = {}
    for name in inputs:
        values = {row[name] for row in rows}
        if name == "scheme":  # Only some records have one.
            values.discard(None)
        if len(values) == 1 and None not in values:
            fixed[name] = values.pop()
    conditional = "p_not_positive" in rows[0]
    columns = [name for name in inputs if name not in fixed] + ["bias", "mse"]
    columns += ["p_not_positive"] * conditional
    if fixed:
        print(", ".join(f"{name} = {value}" for name, value in fixed.items()), end="\n\n")
    output.print_columns([columns, *([str(row[name] or "") for name in columns] for row in rows)])
    remark = output.CONDITIONAL * conditional
    print("\n" + remark + output.assurance(digits, all(row["proven"] for row in rows)))
