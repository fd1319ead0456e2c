"""An engine in Python, which reads the shortest decimal of a double back as that double."""

import re
from collections.abc import Callable
from typing import Any

from ouprecise.approximation.source import header, steps
from ouprecise.approximation.table import Accuracy, Table

_FROM_MATH = ("asinh", "exp", "floor", "inf", "log", "nan")

_HELPERS = """

def _interval(edges, value):
    return bisect_right(edges, value, 1, len(edges) - 1) - 1


def _horner(coefficients, t):
    y = 0.0
    for each in reversed(coefficients):
        y = y * t + each
    return y

"""

_PROGRAM = """

if __name__ == "__main__" and sys.argv[1:] == ["--csv"]:
    if sys.stdin.readline().strip().split(",")[:{count}] != {names}:
        sys.exit("the columns must begin with {columns}")
    for line in sys.stdin:
        print({name}(*line.split(",")[:{count}]))
"""


def source(table: Table, accuracy: Accuracy) -> str:
    question = table.question
    top = "\n".join(header.lines(table, accuracy, "python", "Run with the argument --csv"))
    program = _PROGRAM.format(
        name=question.quantity,
        count=len(question.arguments),
        names=str(question.arguments).replace("'", '"'),
        columns=",".join(question.arguments),
    )
    # A user's linter and formatter should leave the command and the tables as they are.
    return f'"""{top}\n"""  # noqa: E501, RUF100\n\nimport sys\n{_code(table)}\n{program}'


def compiled(table: Table) -> Callable[..., float]:
    """The very function that is written out."""
    names: dict[str, Any] = {}
    exec(_code(table), names)
    function: Callable[..., float] = names[table.question.quantity]
    return function


def _code(table: Table) -> str:
    function = "\n".join(_function(table))
    used = [name for name in _FROM_MATH if re.search(rf"\b{name}\b", function)]
    imports = ["from bisect import bisect_right", f"from math import {', '.join(used)}", ""]
    return "\n".join([*imports, "# fmt: off", *_data(table), "# fmt: on", _HELPERS, function])


def _data(table: Table) -> list[str]:
    lines = []
    for each in steps.inputs(table):
        lines += steps.listed(each.edges, f"_{each.name.upper()}_EDGES = [", "]")
    if len(table.axes) == 2:
        lines += ["", "# The piece for each pair of intervals between those edges.", "_GRID = ["]
        lines += [line for row in table.grid() for line in steps.listed(row, "    [", "],")]
        lines += ["]"]
    lines += ["", *(f"# {line}" for line in steps.layout(table)), "_PIECES = ["]
    for piece in table.pieces:
        lines += [f"    # {steps.label(table, piece)}", *steps.nested(piece, "()", "[]")]
    return [*lines, "]"]


def _function(table: Table) -> list[str]:
    question, inputs = table.question, steps.inputs(table)
    body = [f"{name} = float({name})" for name in question.arguments]
    if required := steps.requirements(table, "inf"):
        body += [f"if not ({' and '.join(required)}):", "    return nan"]
    intervals = []
    for each in inputs:
        edges = f"_{each.name.upper()}_EDGES"
        body += [f"{each.name} = {each.definition}"] * bool(each.definition)
        body += [f"if not {edges}[0] <= {each.name} <= {edges}[-1]:", "    return nan"]
        intervals.append(f"[_interval({edges}, {each.name})]")

    if len(inputs) == 1:
        body += [f"t_centre, t_scale, coefficients = _PIECES{intervals[0]}"]
    else:
        body += [f"number = _GRID{''.join(intervals)}"]
        body += ["s_centre, s_scale, t_centre, t_scale, rows = _PIECES[number]"]
    for each in inputs:
        v = each.variable
        body += [f"{v} = ({each.coordinate.format(each.name)} - {v}_centre) * {v}_scale"]
    if len(inputs) == 1:
        body += ["y = _horner(coefficients, t)"]
    else:
        body += ["y = _horner([_horner(row, t) for row in rows], s)"]
    body += [f"return {steps.result(table, 'min(max({0}, 0.0), 1.0)')}"]
    return [f"def {header.call(question)}:", *(f"    {line}" for line in body)]
