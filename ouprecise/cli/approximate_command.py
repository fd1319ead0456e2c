"""Write a fast engine: one source file of piecewise polynomials, with no dependencies.

Its header gives its range and its error. The error is proven for a bias or MSE
along --u or along --phi, wherever a curve can be. Otherwise it is measured on
fresh points of the precise engines, and the header says so.
"""

import argparse
import sys
from pathlib import Path

from ouprecise.approximation.interface import LANGUAGES, Language, approximate
from ouprecise.approximation.question import QUANTITIES
from ouprecise.approximation.tolerance import DEFAULT_REL
from ouprecise.cli import options
from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.files.writing import as_path, printable, write_atomically

EXAMPLE = """\
ouprecise approximate --quantity bias --u 0 1000 --rel 1e-13 --out bias.c
ouprecise approximate --quantity mse --u 0 100 --x2 0 10 --rel 1e-9 --out mse.py
ouprecise approximate --quantity bias --phi -0.9 1 --steps 50 --abs 1e-12 --out bias.R
ouprecise approximate --quantity cdf --x -5 30 --u 0 --abs 1e-9 --language python"""

_INPUTS = {
    "u": "lam*T",
    "x2": "the start's square (y0 - alpha)^2/(sigma^2*T), or 'stationary' (default 0)",
    "phi": "instead of --u: the AR(1) coefficient, whose own estimate is then studied",
    "steps": "the record is steps + 1 evenly spaced values (default: it is continuous)",
    "x": "for a cdf or sf: a value of the statistic, times T if that estimates lam",
    "p": "for a quantile: its probability",
}
_SUFFIXES: dict[str, Language] = {".c": "c", ".h": "c", ".py": "python", ".r": "r"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--quantity", required=True, metavar="Q", help=", ".join(QUANTITIES))
    options.add_estimator(parser, limits.LAMBDA_ESTIMATORS)
    options.add_statistic(parser)
    add(
        "--rel",
        metavar="R",
        help=f"the relative error allowed (default {DEFAULT_REL}, or 0 with --abs)",
    )
    add("--abs", metavar="A", help="an absolute error that is also allowed, at T = 1")
    add("--out", metavar="FILE", help="the file to write (default: standard output)")
    add(
        "--language",
        type=str.lower,
        choices=LANGUAGES,
        help="by default, that of the file's ending: .c, .py or .R",
    )
    options.add_jobs(parser)
    group = parser.add_argument_group(
        "the inputs", "Each is one number, or the two ends of a range. One or two must be ranges."
    )
    for name, meaning in _INPUTS.items():
        group.add_argument(f"--{name}", nargs="+", metavar="X", help=meaning)


def run(args: argparse.Namespace) -> int:
    path = None if args.out is None else as_path(args.out, "--out")
    language = args.language or _language_of(path)
    if path and (path.is_dir() or not path.parent.is_dir()):  # Say so before a long build.
        why = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise InputError(f"cannot write {printable(path)}: {why}")

    chosen = {
        name: getattr(args, name) for name in ("estimator", "statistic", "rel", "abs", "jobs")
    }
    for name in _INPUTS:
        words = getattr(args, name) or [None]
        if len(words) > 2:
            raise InputError(f"--{name} takes one number, or the two ends of a range")
        chosen[name] = tuple(words) if len(words) == 2 else words[0]
    engine = approximate(args.quantity, **{k: v for k, v in chosen.items() if v is not None})

    source = engine.source(language)
    if path is None:
        sys.stdout.write(source)
    else:
        write_atomically(path, source)
        print(f"{engine}\n\nWrote {printable(path)}, of {len(source.splitlines()):,} lines.")
    return 0


def _language_of(path: Path | None) -> Language:
    if path is None or path.suffix.lower() not in _SUFFIXES:
        raise InputError("give --out a file that ends in .c, .py or .R, or else give --language")
    return _SUFFIXES[path.suffix.lower()]
