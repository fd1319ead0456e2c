"""Results as text, JSON or CSV, on standard output."""

import csv
import io
import json
import sys
from collections.abc import Mapping, Sequence

from ouprecise.core.formatting import aligned
from ouprecise.core.value import Value
from ouprecise.files.writing import printable

CONDITIONAL = (
    "The log scheme has an estimate only if the fitted phi is above 0, and its moments are given\n"
    "that. p_not_positive is the probability that it is not.\n"
)


def print_values(
    inputs: Mapping[str, str], values: Mapping[str, Value], form: str, remark: str = ""
) -> None:
    """Print the results at one point, with the inputs that they belong to."""
    proven = all(value.proven for value in values.values())
    if form == "text":
        print(", ".join(f"{name} = {text}" for name, text in inputs.items()), end="\n\n")
        print_columns([[name, str(value)] for name, value in values.items()])
        print("\n" + remark + assurance(next(iter(values.values())).digits, proven))
        return
    row = {**inputs, **{name: str(value) for name, value in values.items()}, "proven": proven}
    if form == "json":
        print_json(row)
    else:
        print_csv([row])


def assurance(digits: int, proven: bool, most: int | None = None) -> str:
    """The closing line that says how far the digits can be trusted. Some values may have `most`."""
    count = f"{digits} digit{'s' * (digits != 1)}"
    if most not in (None, digits):
        count = f"{digits} to {most} digits"
    if proven:
        return f"{count}, proven: every error term is bounded."
    return f"{count}, confirmed by a second computation, without a proof."


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    for line in aligned(rows):
        print(line)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_utf8(text: str) -> None:
    """For a document that declares its encoding, whatever that of the terminal or the pipe is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print(text)


def print_csv(rows: Sequence[Mapping[str, object]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(
            json.dumps(cell) if isinstance(cell, bool) else cell for cell in row.values()
        )


def warn(message: str) -> None:
    """A message may quote the user's data, whose control characters must not reach a terminal."""
    text = "\n".join(map(printable, message.split("\n")))
    print(f"ouprecise: warning: {text}", file=sys.stderr)
