"""Options that several commands share. Values stay text: the library checks them."""

import argparse
import textwrap
from collections.abc import Sequence
from typing import Any

from ouprecise.core import limits
from ouprecise.core.grid import SYNTAX

_MODEL = {
    "lam": "speed of mean reversion, of either sign or zero",
    "T": "length of the record",
    "alpha": "long-run mean (default 0)",
    "sigma": "volatility (default 1)",
    "y0": "starting value, or 'stationary' (default: alpha)",
}


def add_point(
    parser: argparse.ArgumentParser, estimators: Sequence[str] = limits.ESTIMATORS
) -> None:
    """Add the options for one point. `point_arguments` collects them."""
    group = parser.add_argument_group("the model dY = lam*(alpha - Y)dt + sigma*dW on [0, T]")
    for name, meaning in _MODEL.items():
        group.add_argument(*_flags(name), required=name in ("lam", "T"), metavar="X", help=meaning)
    add_estimator(parser, estimators)


def add_grid(
    parser: argparse.ArgumentParser, estimators: Sequence[str] = limits.ESTIMATORS
) -> None:
    """Add the same options, each taking lists and ranges."""
    group = parser.add_argument_group("the grid", textwrap.fill(SYNTAX, 76))
    for name, meaning in _MODEL.items():
        group.add_argument(*_flags(name), nargs="+", action="extend", metavar="X", help=meaning)
    group.add_argument(
        "--estimator", nargs="+", action="extend", metavar="NAME", help=_choices(estimators)
    )


def add_estimator(parser: argparse.ArgumentParser, estimators: Sequence[str]) -> None:
    parser.add_argument("--estimator", metavar="NAME", help=_choices(estimators))


def add_precision(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--digits", default=30, metavar="N", help="significant digits (default 30)")
    parser.add_argument(
        "--engine",
        default="auto",
        metavar="NAME",
        help="auto (the default: a proof where one exists), arb or mpmath",
    )


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", metavar="N", help="processes to use (default: one for each core)")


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
    given = {name: getattr(args, name, None) for name in ("estimator", *_MODEL)}
    return {name: value for name, value in given.items() if value is not None}


def _flags(name: str) -> list[str]:
    return [f"--{name}", *["--lambda"] * (name == "lam")]


def _choices(names: Sequence[str]) -> str:
    return f"{names[0]} (the default), " + ", ".join(names[1:])
