"""Golden reference values: verify a set, generate your own, or export one.

Without a directory, verify and export use a set that ships with ouprecise.
"""

import argparse
import sys
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

from ouprecise import InputError, reference
from ouprecise.accuracy.asked_domain import domain_of_ranges
from ouprecise.cli import options, output, point_source
from ouprecise.core.grid import expand
from ouprecise.core.point import AnyPoint
from ouprecise.files.writing import as_path, printable, write_atomically
from ouprecise.reference import exporting, storage, wanted
from ouprecise.reference.entries import ARGUMENTS, CONSTANTS, MOMENTS, QUANTITIES, Request
from ouprecise.reference.generation import DEFAULT_REGIME

_EXAMPLES = {
    "verify": "ouprecise reference verify\nouprecise reference verify --engine mpmath --sample 20",
    "generate": "ouprecise reference generate --lam 0 0.5 2 --T 10 100 --out mine\n"
    "ouprecise reference generate --lam 0.5 --T 10 --p 0.025 0.975 --out tails\n"
    "ouprecise reference generate --points points.csv --out mine",
    "export": "ouprecise reference export --quantity bias --out bias.csv\n"
    "ouprecise reference export --shipped sampled --out sampled.csv\n"
    "ouprecise reference export --shipped sampled --phi-min 0 --phi-max 1\n"
    "ouprecise reference export mine --format json",
}
EXAMPLE = "\n".join(text.partition("\n")[0] for text in _EXAMPLES.values())

_PROBLEMS_SHOWN = 50


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def add(name: str, act: Callable[[argparse.Namespace], int]) -> argparse.ArgumentParser:
        summary, _, rest = (act.__doc__ or "").partition("\n")
        action = actions.add_parser(
            name,
            help=summary[:1].lower() + summary[1:-1],
            description=f"{summary}\n{textwrap.dedent(rest)}",
            epilog="example:\n" + textwrap.indent(_EXAMPLES[name], "  "),
            formatter_class=parser.formatter_class,
            allow_abbrev=False,
        )
        action.set_defaults(act=act)
        return action

    _configure_verify(add("verify", _verify))
    _configure_generate(add("generate", _generate))
    _configure_export(add("export", _export))


def run(args: argparse.Namespace) -> int:
    status: int = args.act(args)
    return status


def _add_directory(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "directory", nargs="?", metavar="DIR", help="the set (default: a shipped one)"
    )
    default, *others = storage.SHIPPED
    parser.add_argument(
        "--shipped", metavar="NAME", help=f"{default} (the default), {', '.join(others)}"
    )


def _configure_verify(parser: argparse.ArgumentParser) -> None:
    _add_directory(parser)
    add = parser.add_argument
    add("--engine", default="auto", metavar="NAME", help="arb (the default) or the slower mpmath")
    add("--sample", metavar="N", help="recompute only N rows; 0 checks just the checksums")
    add("--seed", default=0, metavar="N", help="seed of the sample (default 0)")
    options.add_jobs(parser)
    options.add_format(parser, ("text", "json"))


def _verify(args: argparse.Namespace) -> int:
    """Recompute a set, and name any changed, missing or damaged row.

    The exit status is 1 if there is one.
    """
    found = reference.verify(
        args.directory,
        shipped=args.shipped,
        engine=args.engine,
        sample=args.sample,
        seed=args.seed,
        jobs=args.jobs,
    )
    count = len(found.problems)
    if args.format == "json":
        output.print_json({"passed": found.passed, **vars(found)})
    else:
        for problem in found.problems[:_PROBLEMS_SHOWN]:
            print(problem)
        if count > _PROBLEMS_SHOWN:
            print(f"... and {count - _PROBLEMS_SHOWN} more, which --format json lists")
        verdict = f"FAILED, {count} problem{'s' * (count > 1)}" if count else "passed"
        print(f"{verdict}: {found.rows} rows read, {found.recomputed} recomputed on {found.engine}")
    return 0 if found.passed else 1


def _configure_generate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--out", required=True, metavar="DIR", help="the directory for the set")
    point_source.add_points(parser)
    add(
        "--quantity",
        **many,
        metavar="NAME",
        help=f"any of {', '.join((*MOMENTS, *ARGUMENTS))} "
        "(default: cdf with --x, quantile with --p, otherwise bias and mse)",
    )
    add("--x", **many, metavar="X", help="arguments of the cdf, as lists or ranges")
    add("--p", **many, metavar="P", help="probabilities of the quantile, as lists or ranges")
    add("--regime", metavar="LABEL", help=f"a label for the rows (default {DEFAULT_REGIME})")
    add("--digits", default=40, metavar="N", help="significant digits (default 40)")
    options.add_jobs(parser)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler instead")
    add("--replace", action="store_true", help="replace a different set that is in DIR")


def _generate(args: argparse.Namespace) -> int:
    """Make your own set from a grid or a file of points.

    A value is stored only if both engines give it. If the run is stopped, repeat it to resume.
    A file of points may also have the columns regime, quantity, x and p.
    """
    made = reference.generate(
        _from_grid(args) if args.points is None else _from_file(args),
        args.out,
        digits=args.digits,
        jobs=args.jobs,
        scheduler=args.scheduler,
        replace=args.replace,
    )
    proven = sum(entry.value.proven for entry in made)
    print(
        f"{len(made)} value{'s' * (len(made) > 1)} in {printable(args.out)}: "
        f"{proven} proven, {len(made) - proven} confirmed without a proof"
    )
    return 0


def _from_grid(args: argparse.Namespace) -> list[Request]:
    points, arguments = point_source.from_grid(args), _arguments(args)
    wanted.check_count(len(points) * sum(map(len, arguments.values())))
    return [request for point in points for request in _requests(args, point, {}, arguments)]


def _from_file(args: argparse.Namespace) -> list[Request]:
    file = point_source.from_file(args, ("x", "p", "argument"), ("regime", "quantity"))
    arguments = _arguments(args)
    wanted.check_count(len(file.rows) * sum(map(len, arguments.values())))
    requests: list[Request] = []
    for line, point, cells in file.rows:
        try:
            requests += _requests(args, point, cells, arguments)
        except InputError as error:
            raise InputError(f"{file.name}, line {line}: {error}") from None
    return requests


def _arguments(args: argparse.Namespace) -> dict[str, list[str]]:
    """The values of --x and --p, which --quantity must not leave unused."""
    arguments = {}
    for quantity, name in ARGUMENTS.items():
        if words := getattr(args, name):
            if args.quantity and quantity not in args.quantity:
                raise InputError(f"--{name} is for the {quantity}; add that to --quantity")
            arguments[name] = expand(words, name)
    return arguments


def _requests(
    args: argparse.Namespace,
    point: AnyPoint,
    cells: dict[str, str],
    arguments: dict[str, list[str]],
) -> Iterator[Request]:
    """What the options and a row's own cells ask for at one point."""
    given = {name: [cell] for name, cell in cells.items() if cell} | arguments
    implied = [quantity for quantity, name in ARGUMENTS.items() if name in given]
    regime = cells.get("regime") or args.regime or DEFAULT_REGIME
    if "argument" in given and not (args.quantity or "quantity" in given):
        raise InputError("an argument needs a quantity, cdf or quantile")
    for word in given.get("quantity") or args.quantity or implied or MOMENTS:
        quantity = next((name for name in QUANTITIES if name.lower() == word.lower()), word)
        name = ARGUMENTS.get(quantity)
        values = given.get(name, given.get("argument", [])) if name else []
        for argument in values if values else [None]:
            yield wanted.checked_request(regime, quantity, point, argument)


def _configure_export(parser: argparse.ArgumentParser) -> None:
    _add_directory(parser)
    add = parser.add_argument
    add("--quantity", metavar="NAME", help=f"only one of {', '.join(QUANTITIES)}")
    add("--estimator", metavar="NAME", help="only this estimator")
    add("--regime", metavar="NAME", help="only this regime")
    add("--format", choices=exporting.FORMATS, help="default: json for --out *.json, else csv")
    add("--out", metavar="FILE", help="the file to write (default: standard output)")
    options.add_bounds(
        parser.add_argument_group("only rows within bounds"), ("u", "T", "lam", "phi")
    )


def _within(entries: reference.ReferenceSet, bounds: dict[str, Any]) -> reference.ReferenceSet:
    """The entries within the bounds, which mean what they do in an audit."""
    domain = domain_of_ranges(bounds)
    kept = reference.ReferenceSet(
        entry
        for entry in entries
        if entry.quantity not in CONSTANTS and domain.admits_point(entry.point)
    )
    if not kept:
        hint = "; the shipped rows with phi are in --shipped sampled" * ("phi" in bounds)
        raise InputError(
            f"no row that was chosen lies within the bounds on {' and '.join(bounds)}{hint}"
        )
    return kept


def _export(args: argparse.Namespace) -> int:
    """Write a set, or a part of it, as one CSV or JSON file."""
    chosen = reference.load(args.directory, shipped=args.shipped).select(
        quantity=args.quantity, estimator=args.estimator, regime=args.regime
    )
    if not chosen and args.estimator == "trend" and not (args.directory or args.shipped):
        raise InputError("the trend has a set of its own: add --shipped trend")
    if bounds := options.bounds(args):
        chosen = _within(chosen, bounds)
    name = (args.out or "").lower()
    if name.endswith((".xlsx", ".xls", ".ods")):
        raise InputError("--out takes a CSV or JSON file: a spreadsheet keeps only 15 digits")
    if name.endswith((".parquet", ".zip", ".gz")):
        raise InputError("--out takes a plain CSV or JSON file")
    text = reference.export(chosen, args.format or ("json" if name.endswith(".json") else "csv"))
    if args.out in (None, "-"):
        sys.stdout.write(text)
        return 0
    target = as_path(args.out, "--out").resolve()
    if target.name in (storage.VALUES, storage.MANIFEST) and storage.holds_set(target.parent):
        raise InputError(f"{printable(args.out)} is part of a reference set; choose another name")
    write_atomically(args.out, text)
    return 0
