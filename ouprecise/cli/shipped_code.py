"""What the commands that audit a user's code share: the subject, and files that must spare it."""

import argparse
import os
from typing import Any

from ouprecise import plotting
from ouprecise.accuracy.subjects.batches import command_words
from ouprecise.accuracy.subjects.processes import DEFAULT_TIMEOUT
from ouprecise.cli import options, output
from ouprecise.core.errors import InputError
from ouprecise.files.writing import as_path, printable


def add_subject(parser: argparse.ArgumentParser, unit: str, picture: str) -> None:
    add = parser.add_argument
    add("target", nargs="?", metavar="TARGET", help="module:function or file.py:function")
    add("--run", dest="program", metavar="COMMAND", help="a program, in place of TARGET (no shell)")
    add("--seed", default=0, metavar="N", help="the same seed gives the same report (default 0)")
    add("--timeout", metavar="S", help=f"seconds for one {unit} (default {DEFAULT_TIMEOUT:g})")
    add("--plot", metavar="PATH", help=f"draw {picture}: .png, .pdf or .svg")
    options.add_format(parser, ("text", "json"))


def check_outputs(args: argparse.Namespace, *names: str) -> None:
    """Refuse before the work is done, and never write over what is being audited."""
    if getattr(args, "plot", None) is not None:
        plotting.check(args.plot)
    program = [] if args.program is None else command_words(args.program)
    audited = filter(None, [args.target, getattr(args, "points", None), *program])
    sources = [name for each in audited for name in (each, each.rpartition(":")[0])]
    for name in names:
        if getattr(args, name) is None:
            continue
        flag = "--" + name.replace("_", "-")
        path = as_path(getattr(args, name), flag)
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{flag} needs a file in a folder that exists, not {printable(path)}")
        for source in sources:
            if path.exists() and os.path.exists(source) and path.samefile(source):
                raise InputError(
                    f"{flag} would overwrite {printable(source)}, which is being audited"
                )


def show(report: Any, args: argparse.Namespace) -> int:
    """Print a report, draw it if asked, and return the exit status."""
    if args.format == "json":
        output.print_json(report.to_dict())
    else:
        print(report)
    if args.plot is not None:
        report.plot(args.plot)
    return 0 if report.passed else 1
