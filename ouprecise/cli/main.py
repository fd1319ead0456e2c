"""The entry point: choose the command, run it, and turn errors into exit statuses.

A command is a module with a docstring, `EXAMPLE`, `configure(parser)` and `run(args) -> int`.
Only the chosen one is imported, which keeps `moments` quick to start.
"""

import argparse
import contextlib
import errno
import importlib
import io
import os
import re
import sys
import textwrap
from collections.abc import Sequence
from typing import Any, NoReturn

from ouprecise import InputError, PrecisionError, __version__

CHECK_FAILED, BAD_INPUT, NOT_ESTABLISHED, INTERRUPTED, BROKEN_PIPE = 1, 2, 3, 130, 141
UNEXPECTED = 70  # EX_SOFTWARE, in sysexits.h

# The commands and their summaries, under the question that each answers.
_QUESTIONS = {
    "What are the true values?": {
        "moments": "bias, MSE, variance and RMSE at one point",
        "table": "bias and MSE over a grid or a file of points",
        "cdf": "the probability that the estimate is at most x",
        "sf": "the probability that the estimate exceeds x",
        "pdf": "the density of the estimate",
        "quantile": "the value that the estimate stays below with probability p",
        "constants": "the constants C0 and C1 of the limit lam -> 0",
        "reference": "verify, generate or export golden reference values",
        "approximate": "write a fast engine in C, Python or R, with its error",
        "paper": "recompute the paper's table, figures and errata",
    },
    "May I use this approximation?": {
        "regimes": "the error of 2/T and other formulas, and where each holds",
    },
    "Is my engine, fitter or simulation right?": {
        "audit": "measure the accuracy of a function, a program or a table",
        "audit-fitter": "find what a fitter computes, and test it in every unit",
        "audit-simulator": "test a simulator's paths against the exact law",
        "audit-sample": "test simulated estimates against the exact law",
        "simulate": "draw exact Ornstein-Uhlenbeck or CIR paths",
    },
    "How long a record do I need?": {
        "plan": "the shortest record that reaches a power or an RMSE",
    },
    "What is my half-life?": {
        "estimate": "fit a series: corrected speed, its interval and half-life",
    },
}
COMMANDS = {name: summary for group in _QUESTIONS.values() for name, summary in group.items()}

# argparse takes -1e-9 or -1/3 for an option. With a typographic minus it is a value.
_NEGATIVE_NUMBER = re.compile(r"-(?=\.?\d|inf|nan)", re.I)


class _Store(argparse.Action):
    """An option that takes one value. If it is repeated the last counts, but not in silence."""

    def __call__(self, parser: Any, args: Any, values: Any, option: str | None = None) -> None:
        if self.dest in parser.given and getattr(args, self.dest) != values:
            print(
                f"ouprecise: warning: {option} is repeated; only the last counts", file=sys.stderr
            )
        parser.given.add(self.dest)
        setattr(args, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.given: set[str] = set()
        self.register("action", None, _Store)

    def print_help(self, file: Any = None) -> None:
        """argparse's own hides a failure to write."""
        (file or sys.stdout).write(self.format_help())

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"ouprecise: error: {message} (see '{self.prog} --help')\n")


def main(argv: Sequence[str] | None = None) -> int:
    words = [
        "−" + word[1:] if _NEGATIVE_NUMBER.match(word) else word
        for word in (sys.argv[1:] if argv is None else argv)
    ]
    if sys.stderr is None:  # It is closed, and `print` would put warnings among the results.
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        return _fail("standard output is closed", BAD_INPUT)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A narrow encoding must not lose a result.
            stream.reconfigure(errors="backslashreplace")
    try:
        return _run(words)
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except PrecisionError as error:
        return _fail(str(error), NOT_ESTABLISHED)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        return BROKEN_PIPE
    except OSError as error:
        return _fail(_system_fault(error), BAD_INPUT)
    except MemoryError:
        return _fail("out of memory; ask for less at a time", BAD_INPUT)
    except Exception as error:  # Python's own status for it would be that of a failed check.
        if sys.flags.dev_mode:
            sys.excepthook(type(error), error, error.__traceback__)
        return _fail(
            f"unexpected {type(error).__name__}: {error}\nThis is a fault in ouprecise or in its "
            "installation. To see where, run the command again with PYTHONDEVMODE=1.",
            UNEXPECTED,
        )
    finally:
        _drop_unwritable_output()


def _run(words: list[str]) -> int:
    """Output is flushed here, so that a failure to write it is an error like any other."""
    try:
        args = _parser(words[0] if words else None).parse_args(words or ["--help"])
    except SystemExit:  # after --help or --version
        sys.stdout.flush()
        raise
    status: int = args.run(args)
    sys.stdout.flush()
    return status


def _system_fault(error: OSError) -> str:
    cause = error.strerror or str(error)
    if error.filename:
        return f"{error.filename}: {cause}"
    in_writing = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF)
    return f"cannot write the output: {cause}" if in_writing else cause


def _drop_unwritable_output() -> None:
    """Or Python would try again as it exits, print "Exception ignored", and change the status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def _fail(message: str, status: int) -> int:
    with contextlib.suppress(OSError):  # If this cannot be written either, the status must tell.
        print(f"ouprecise: error: {message}", file=sys.stderr)
    return status


def _overview() -> str:
    """argparse can list commands only in one block, so the groups are laid out here."""
    lines = ["Ornstein-Uhlenbeck estimators in finite samples, to any number of digits."]
    width = max(map(len, COMMANDS))
    for question, group in _QUESTIONS.items():
        lines += ["", question]
        lines += [f"  {name:{width}}  {summary}" for name, summary in group.items()]
    return "\n".join(lines)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ouprecise",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description=_overview(),
        epilog="'ouprecise COMMAND --help' lists the options of a command.\n\n"
        "example:\n  ouprecise moments --lam 0.01 --T 50 --alpha -1 --y0 1\n\n"
        "exit status: 0 done, 1 a check failed, 2 bad input, 3 digits not established,\n"
        "70 a fault in ouprecise",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ouprecise {__version__}")
    commands = parser.add_subparsers(
        prog=parser.prog, metavar="COMMAND", required=True, help=argparse.SUPPRESS
    )
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, formatter_class=parser.formatter_class, allow_abbrev=False
        )
        if name == chosen:
            group = (
                "distribution"
                if name in ("cdf", "sf", "pdf", "quantile")
                else name.replace("-", "_")
            )
            module = importlib.import_module(f"ouprecise.cli.{group}_command")
            command.description = module.__doc__
            command.epilog = "example:\n" + textwrap.indent(module.EXAMPLE, "  ")
            command.set_defaults(run=module.run, command=name, summary=summary)
            module.configure(command)
    return parser
