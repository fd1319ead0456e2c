"""The commands cdf, sf, pdf and quantile: one value, or a table of them over a grid."""

import argparse
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from ouprecise.cli import options, output
from ouprecise.core import grid, limits
from ouprecise.core.exact import exact, exact_text
from ouprecise.core.formatting import aligned
from ouprecise.core.point import CONTINUOUS, AnyPoint, any_point, probability
from ouprecise.core.value import Value
from ouprecise.laws import law_of

_X = "values of the estimate, in the units of lam, phi or alpha, or of the t-ratio"
_P = "probabilities, strictly between 0 and 1"
_COMMANDS = {  # the argument, an example of it, and a remark
    "cdf": ("x", 0.12, "A tiny probability keeps all its digits. For one near 1, ask sf."),
    "sf": ("x", 0.5, "A tiny probability keeps all its digits, which 1 - cdf would lose."),
    "pdf": ("x", 0.12, "It is a probability per unit of the estimate: of lam, phi or alpha."),
    "quantile": ("p", 0.95, "p is exact, so it may be as near 0 or 1 as you can write it."),
}
_LISTS = {"x": "0.7:0.9:0.1", "p": "0.01 0.05 0.1"}
EXAMPLE = ""

# The inputs, in the order of a table's columns.
_INPUTS = (
    *("estimator", "lam", "T", "phi", "alpha", "sigma", "y0"),
    *("steps", "scheme", "statistic", "records"),
)
_UNSTATED = {"records": "1"}
_WIDTH = 100  # A table with a column for each x or p may be this wide.


class _Cell(NamedTuple):
    point: AnyPoint
    given: Fraction  # x or p


def configure(parser: argparse.ArgumentParser) -> None:
    name = parser.get_default("command")
    argument, example, remark = _COMMANDS[name]
    summary = parser.get_default("summary")
    parser.description = f"T{summary[1:]}.\n\n{remark}\nLists and ranges give a table."
    parser.epilog = (
        f"example:\n  ouprecise {name} --{argument} {example} --lam 0.1 --T 50 --y0 1\n"
        f"  ouprecise {name} --{argument} {_LISTS[argument]} --phi 1 --steps 25 50 100 --digits 5"
    )
    meaning = _X if argument == "x" else _P
    parser.add_argument(f"--{argument}", nargs="+", required=True, help=meaning)
    options.add_grid(parser, repeats_add=False)  # A script may repeat an option to override it.
    options.add_statistic(parser)
    options.add_precision(parser, has_statistic=True)
    parser.add_argument(
        "--method",
        default="contour",
        metavar="NAME",
        help="contour (the default), or gaver-stehfest for positive values of known-mean "
        "with a fixed start",
    )
    options.add_jobs(parser)
    options.add_format(parser)


def run(args: argparse.Namespace) -> int:
    argument = _COMMANDS[args.command][0]
    axes = options.one_point(args) | {argument: getattr(args, argument)}
    jobs = limits.job_count(args.jobs)
    precision = {"digits": args.digits, "engine": args.engine, "method": args.method}
    if all(map(grid.is_one_value, axes.values())):
        cell = _cell({name: words[0] for name, words in axes.items()}, argument, args.statistic)
        value = law_of(cell.point, **precision).value(args.command, cell.given)
        output.print_values(_inputs(cell, argument), {args.command: value}, args.format)
        return 0

    from ouprecise.core.parallel import parallel_map, progress  # One value starts faster without.

    cells = _cells(axes, argument, args.statistic, precision)
    results = parallel_map(partial(_value, args.command, precision), cells, jobs)
    values = list(progress(results, len(cells), args.command, unit="value"))
    rows = _filled([_inputs(cell, argument) for cell in cells], argument)
    if args.format == "text":
        _print_text(rows, values, args.command)
        return 0
    records = [
        {**row, args.command: str(value), "proven": value.proven}
        for row, value in zip(rows, values, strict=True)
    ]
    (output.print_json if args.format == "json" else output.print_csv)(records)
    return 0


def _cell(arguments: dict[str, Any], argument: str, statistic: str) -> _Cell:
    others = {name: text for name, text in arguments.items() if name != argument}
    point = any_point(**others, statistic=statistic)
    text = arguments[argument]
    return _Cell(point, probability(text) if argument == "p" else exact(text, "x"))


def _cells(
    axes: dict[str, Sequence[str]], argument: str, statistic: str, precision: dict[str, Any]
) -> list[_Cell]:
    """All are checked before any is computed."""
    cells = []
    for arguments in grid.combinations(axes):
        with grid.located(arguments):
            cells.append(cell := _cell(arguments, argument, statistic))
            law_of(cell.point, **precision)
    # A continuous record is the same under each scheme.
    return list(dict.fromkeys(cells)) if "scheme" in axes else cells


def _value(name: str, precision: dict[str, Any], cell: _Cell) -> Value:
    with grid.located(_inputs(cell, _COMMANDS[name][0])):
        return law_of(cell.point, **precision).value(name, cell.given)


def _inputs(cell: _Cell, argument: str) -> dict[str, str]:
    return cell.point.arguments() | {argument: exact_text(cell.given)}


def _filled(rows: list[dict[str, str]], argument: str) -> list[dict[str, str | None]]:
    """Every row gets every column. A continuous record has None for its steps and scheme."""
    columns = [name for name in (*_INPUTS, argument) if any(name in row for row in rows)]
    return [{name: row.get(name, _UNSTATED.get(name)) for name in columns} for row in rows]


def _print_text(rows: list[dict[str, str | None]], values: list[Value], name: str) -> None:
    """Inputs that never change go above the table."""
    if "steps" in rows[0]:
        rows = [row | {"steps": row["steps"] or CONTINUOUS} for row in rows]
    taken = {column: {row[column] for row in rows} - {None} for column in rows[0]}
    varying = [column for column in taken if len(taken[column]) > 1]
    print(", ".join(f"{c} = {taken[c].pop()}" for c in taken if c not in varying), end="\n\n")

    labels = [[row[column] or "" for column in varying] for row in rows]
    texts = [str(value) for value in values]
    lines = aligned([[*varying, name], *([*a, b] for a, b in zip(labels, texts, strict=True))])
    if varying[1:] and varying[-1] == _COMMANDS[name][0]:
        across = _across(varying, labels, texts, name)
        lines = across if max(map(len, across)) <= _WIDTH else lines
    print("\n".join(lines), end="\n\n")
    digits = [value.digits for value in values]
    print(output.assurance(min(digits), all(value.proven for value in values), max(digits)))


def _across(varying: list[str], labels: list[list[str]], texts: list[str], name: str) -> list[str]:
    """As in a book of tables: a row for each point, and a column for each x or p."""
    *inputs, argument = varying
    table: dict[tuple[str, ...], dict[str, str]] = {}
    for (*point, given), text in zip(labels, texts, strict=True):
        table.setdefault(tuple(point), {})[given] = text
    heads = [f"{argument} = {given}" for given in next(iter(table.values()))]
    lines = aligned([[*inputs, *heads], *([*point, *row.values()] for point, row in table.items())])
    return [" " * lines[0].index(heads[0]) + f"{name} at", *lines]
