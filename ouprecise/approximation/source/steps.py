"""What every language's function does, as expressions that read the same in each of them."""

import math
import textwrap
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ouprecise.approximation.table import Polynomial, Table

WIDTH = 100


class Input(NamedTuple):
    """A free input, as the code has it."""

    name: str
    definition: str | None  # from the arguments, unless it is one of them
    coordinate: str  # with {0} for the input
    variable: str  # the name of the polynomial's own variable
    edges: list[float]


def inputs(table: Table) -> list[Input]:
    question = table.question
    length = "T"
    if question.is_ar1:
        length = "steps" if "steps" in question.ranges else f"{question.fixed['steps']}.0"
    definitions = {"u": "lam * T", "x2": f"y0 / {length} * y0", "xT": "x * T"}  # y0² may overflow.

    found = []
    for k, axis in enumerate(table.axes):
        name = "xT" if axis.name == "x" and question.has_units else axis.name
        edges = table.edges(k)
        if name == "x2":  # It is rounded twice, which must not put a start at an end outside.
            edges[0] = max(0.0, edges[0] - 4 * math.ulp(edges[0]))
            edges[-1] += 4 * math.ulp(edges[-1])
        variable = "t" if k == len(table.axes) - 1 else "s"
        found.append(Input(name, definitions.get(name), axis.coordinate.text, variable, edges))
    return found


def requirements(table: Table, infinity: str) -> list[str]:
    """Conditions on the arguments, but for their ranges. NaN meets none."""
    arguments = table.question.arguments
    found = ["T > 0", f"T < {infinity}"] if "T" in arguments else []
    if "steps" in arguments:
        found += ["steps >= 1", f"steps < {infinity}", "steps == floor(steps)"]
    return found


def result(table: Table, clamped: str) -> str:
    """From the polynomial's value y. `clamped` is the language's way to keep {0} within [0, 1]."""
    value = {0: "y", 1: "exp(y)", -1: "-exp(y)"}[table.sign]
    if table.question.quantity in ("cdf", "sf"):
        return clamped.format(value)
    return value + " / T" * table.question.power  # T·T could overflow where the result does not.


def layout(table: Table) -> list[str]:
    """How to read the table of pieces."""
    found = ["Each piece begins with a centre and a scale, for"]
    for each in inputs(table):
        found += [f"    {each.variable} = ({each.coordinate.format(each.name)} - centre) * scale"]
    if len(table.axes) == 1:
        return [*found, "Then come the coefficients of 1, t, t^2 and so on."]
    return [*found, "Then entry j of row i is the coefficient of s^i * t^j, counting from 0."]


def label(table: Table, piece: Polynomial) -> str:
    pairs = zip(inputs(table), piece.box, strict=True)
    return ", ".join(
        f"{each.name} from {plain(low)} to {plain(high)}" for each, (low, high) in pairs
    )


def plain(number: float) -> str:
    """The shortest decimal that reads back as this double, for prose and for commands."""
    whole = repr(number + 0.0).removesuffix(".0")
    return f"{number:.0e}" if len(whole) > 7 and float(f"{number:.0e}") == number else whole


def listed(
    numbers: Iterable[float], opening: str, closing: str, literal: Callable[[float], str] = repr
) -> list[str]:
    """A list of numbers, on as many lines as it needs."""
    text = opening + ", ".join(map(literal, numbers)) + closing
    return textwrap.wrap(
        text,
        WIDTH,
        subsequent_indent=" " * len(opening),
        break_long_words=False,
        break_on_hyphens=False,
    )


def nested(piece: Polynomial, outer: str, inner: str) -> list[str]:
    """A piece's frames and coefficients, within these two pairs of brackets."""
    begin, end = outer[0], outer[1]
    opening, closing = inner[0], inner[1]
    frames = ", ".join(repr(number) for frame in piece.frames for number in frame)
    if len(piece.frames) == 1:
        numbers = listed(piece.rows[0], f"     {opening}", f"{closing}{end},")
        return [f"    {begin}{frames},", *numbers]
    rows = [line for row in piece.rows for line in listed(row, f"        {opening}", f"{closing},")]
    return [f"    {begin}{frames}, {opening}", *rows, f"    {closing}{end},"]
