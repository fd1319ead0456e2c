"""Options that several commands share. Values stay text: the library checks them."""

import argparse
import textwrap
from collections.abc import Sequence
from typing import Any

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.grid import SYNTAX

_MODEL = {
    "lam": "speed of mean reversion, of either sign or zero",
    "T": "length of the record",
    "alpha": "long-run mean (default 0)",
    "sigma": "volatility (default 1)",
    "y0": "starting value, or 'stationary' (default: alpha)",
}
_RECORD = {
    "steps": ("N", "the record is N + 1 evenly spaced values (default: it is continuous)"),
    "scheme": (
        "NAME",
        "from the fitted phi to lam: log (the default), -log(phi)/dt, or euler, (1 - phi)/dt",
    ),
    "phi": (
        "X",
        "instead of --lam and --T: the AR(1) coefficient, whose own estimate is then "
        "studied; --sigma is the standard deviation of its innovations",
    ),
    "records": ("R", "the estimate pools R independent records (default 1)"),
}
_BOUNDED = {
    "u": "lam*T, or steps*(1 - |phi|) for phi of either sign",
    "x2": "(y0 - alpha)^2/(sigma^2*T)",
    "T": "T",
    "lam": "lam",
    "phi": "phi, of an AR(1) record",
    "x": "x of a cdf, sf or pdf, or value of a quantile",
    "p": "p of a quantile, or true probability at x",
}


def add_point(
    parser: argparse.ArgumentParser, estimators: Sequence[str] = limits.ESTIMATORS
) -> None:
    """Add the options for one point. `point_arguments` collects them."""
    add_model(parser, required=False)
    add_record(parser)
    add_estimator(parser, estimators)


def add_model(parser: argparse.ArgumentParser, required: bool) -> None:
    group = parser.add_argument_group("the model dY = lam*(alpha - Y)dt + sigma*dW on [0, T]")
    for name, meaning in _MODEL.items():
        needed = required and name in ("lam", "T")
        group.add_argument(*_flags(name), required=needed, metavar="X", help=meaning)


def add_levels(group: argparse._ActionsContainer) -> None:
    """Add the model's options but for its speed and its length."""
    for name in ("alpha", "sigma", "y0"):
        group.add_argument(f"--{name}", metavar="X", help=_MODEL[name])


def add_grid(
    parser: argparse.ArgumentParser,
    estimators: Sequence[str] = limits.ESTIMATORS,
    repeats_add: bool = True,
) -> None:
    """Add the same options, each taking lists and ranges. A repeat adds to one, or replaces it."""
    many: dict[str, Any] = {"nargs": "+", "action": "extend" if repeats_add else None}
    group = parser.add_argument_group("the grid", textwrap.fill(SYNTAX, 76))
    for name, meaning in _MODEL.items():
        group.add_argument(*_flags(name), **many, metavar="X", help=meaning)
    group.add_argument("--estimator", **many, metavar="NAME", help=_choices(estimators))
    add_record(parser, remark="A list of steps may hold the word 'continuous'.", **many)


def add_record(
    parser: argparse.ArgumentParser,
    names: Sequence[str] = tuple(_RECORD),
    remark: str | None = None,
    **how: Any,
) -> None:
    group = parser.add_argument_group("a sampled record, or several records", remark)
    for name in names:
        metavar, meaning = _RECORD[name]
        group.add_argument(f"--{name}", **how, metavar=metavar, help=meaning)


def add_estimator(parser: argparse.ArgumentParser, estimators: Sequence[str]) -> None:
    parser.add_argument("--estimator", metavar="NAME", help=_choices(estimators))


def add_statistic(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--statistic",
        choices=limits.STATISTICS,
        default=limits.ESTIMATE,
        help="the estimate itself (the default), or its Dickey-Fuller t-ratio",
    )


def add_precision(parser: argparse.ArgumentParser, has_statistic: bool = False) -> None:
    """With a statistic, the default number of digits is left to the law."""
    usual = f"{limits.DIGITS}" + ", or 6 to 12 for a t-ratio with --steps" * has_statistic
    parser.add_argument(
        "--digits",
        default=None if has_statistic else limits.DIGITS,
        metavar="N",
        help=f"significant digits (default {usual})",
    )
    parser.add_argument(
        "--engine",
        default="auto",
        metavar="NAME",
        help="auto (the default: a proof where one exists), arb or mpmath",
    )


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", metavar="N", help="processes to use (default: one for each core)")


def add_bounds(group: argparse._ActionsContainer, names: Sequence[str] = tuple(_BOUNDED)) -> None:
    """Add --u-min, --u-max and their kin. `bounds` collects them."""
    for name in names:
        group.add_argument(f"--{name}-min", metavar="X", help=f"the least {_BOUNDED[name]}")
        group.add_argument(f"--{name}-max", metavar="X", help="and the most")


def bounds(args: argparse.Namespace) -> dict[str, Any]:
    """The pairs (least, most) of `add_bounds` of which either end was given."""
    pairs = {
        name: (getattr(args, f"{name}_min", None), getattr(args, f"{name}_max", None))
        for name in _BOUNDED
    }
    return {name: pair for name, pair in pairs.items() if pair != (None, None)}


def add_format(
    parser: argparse.ArgumentParser, formats: Sequence[str] = ("text", "json", "csv")
) -> None:
    parser.add_argument(
        "--format",
        choices=formats,
        default=formats[0],
        help=f"output format (default {formats[0]})",
    )


def point_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The options of `add_point` or `add_grid` that were given, under their Python names."""
    given = {name: getattr(args, name, None) for name in ("estimator", *_MODEL, *_RECORD)}
    if given["scheme"] and not (given["steps"] or given["phi"] or getattr(args, "points", None)):
        raise InputError("--scheme needs steps: a continuous record has no scheme")
    return {name: value for name, value in given.items() if value is not None}


def one_point(args: argparse.Namespace) -> dict[str, Any]:
    """`point_arguments`, once it is clear that they describe a point."""
    arguments = point_arguments(args)
    if "phi" not in arguments and (missing := [n for n in ("lam", "T") if n not in arguments]):
        flags = " and ".join(f"--{name}" for name in missing)
        raise InputError(
            f"{flags} {'are' if missing[1:] else 'is'} required (or else --phi and --steps)"
        )
    return arguments


def _flags(name: str) -> list[str]:
    return [f"--{name}", *["--lambda"] * (name == "lam")]


def _choices(names: Sequence[str]) -> str:
    return f"{names[0]} (the default), " + ", ".join(names[1:])
