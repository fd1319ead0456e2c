"""Many points for a command: from the lists and ranges of a grid, or from `--points FILE`."""

import argparse
from collections.abc import Sequence

from ouprecise.cli import options, output
from ouprecise.core.errors import InputError
from ouprecise.core.grid import expand, grid_points
from ouprecise.core.point import AnyPoint
from ouprecise.files.points import PointFile, read_points


def add_points(parser: argparse.ArgumentParser) -> None:
    options.add_grid(parser)
    parser.add_argument(
        "--points",
        metavar="FILE",
        help="instead of a grid: a CSV, text or xlsx file (- for standard input) with columns lam "
        "and T, or phi and steps, and optionally the others; an option fills an absent column",
    )


def from_grid(args: argparse.Namespace) -> list[AnyPoint]:
    axes = options.point_arguments(args)
    if not ({"lam", "T"} <= axes.keys() or "phi" in axes):
        raise InputError("the points need --lam and --T, or --points FILE, or --phi and --steps")
    points = grid_points(axes)
    # A continuous record is the same under each scheme.
    return list(dict.fromkeys(points)) if "scheme" in axes else points


def from_file(
    args: argparse.Namespace, results: Sequence[str] = (), labels: Sequence[str] = ()
) -> PointFile:
    """Read the file, and warn of anything in it that was left out."""
    defaults = {}
    for name, words in options.point_arguments(args).items():
        defaults[name], *others = expand(words, name)
        if others:
            raise InputError(f"with --points, --{name} takes one value, for all the rows")
    file = read_points(args.points, results=results, labels=labels, defaults=defaults)
    _refuse_twice_given(args, file)
    for note in file.notes:
        output.warn(note)
    return file


def _refuse_twice_given(args: argparse.Namespace, file: PointFile) -> None:
    for name in file.columns:
        if getattr(args, name, None) is not None:
            raise InputError(f"{name} is both a column of {file.name} and an option; drop --{name}")
