"""An engine in R, which takes vectors and defines one name.

R does not round every decimal literal to the nearest double. So a proven engine has hexadecimal
ones, which it reads exactly, and so have the edges of any engine.
"""

from collections.abc import Callable
from fractions import Fraction

from ouprecise.approximation.source import header, steps
from ouprecise.approximation.table import Accuracy, Polynomial, Table

_MOST_CHARACTERS = 12

_HORNER = """
  horner <- function(coefficients, t) {
    y <- 0
    for (each in rev(coefficients)) y <- y * t + each
    y
  }
"""

_PROGRAM = """
if (sys.nframe() == 0 && identical(commandArgs(TRUE), "--csv")) {{
  points <- read.csv(file("stdin"))
  writeLines(sprintf("%.17g", do.call({name}, points[c({names})])))
}}
"""


def source(table: Table, accuracy: Accuracy) -> str:
    question = table.question
    top = header.lines(table, accuracy, "r", "Run by Rscript with the argument --csv")
    names = ", ".join(f'"{name}"' for name in question.arguments)
    lines = [
        *(f"# {line}".rstrip() for line in top),
        "",
        f"{question.quantity} <- local({{",
        *_data(table, literal if accuracy.is_proven else repr),
        _HORNER,
        *_function(table),
        "})",
        _PROGRAM.format(name=question.quantity, names=names),
    ]
    return "\n".join(lines)


def literal(number: float) -> str:
    """R reads a short decimal as one whole number over another, which is exact if it can be."""
    decimal = repr(number)
    if "e" not in decimal and len(decimal) <= _MOST_CHARACTERS and Fraction(decimal) == number:
        return decimal.removesuffix(".0")
    mantissa, exponent = number.hex().split("p")
    return f"{mantissa.rstrip('0').removesuffix('.')}p{exponent}"


def _data(table: Table, written: Callable[[float], str]) -> list[str]:
    lines = ["  # R reads a hexadecimal number exactly, and may misread a decimal's last bit."]
    for each in steps.inputs(table):
        lines += steps.listed(each.edges, f"  {each.name}_edges <- c(", ")", literal)
    if len(table.axes) == 2:
        rows = [steps.listed([k + 1 for k in row], "    c(", ")") for row in table.grid()]
        lines += ["", "  # The piece for each pair of intervals between those edges."]
        lines += ["  grid <- rbind(", *_joined(rows), "  )"]
    pieces = [
        [f"    # {steps.label(table, piece)}", *_piece(piece, written)] for piece in table.pieces
    ]
    lines += ["", *(f"  # {line}" for line in steps.layout(table))]
    return [*lines, "  pieces <- list(", *_joined(pieces), "  )"]


def _piece(piece: Polynomial, written: Callable[[float], str]) -> list[str]:
    frames = [
        f"{variable} = c({written(centre)}, {written(scale)}),"
        for variable, (centre, scale) in zip("st"[-len(piece.frames) :], piece.frames, strict=True)
    ]
    if len(frames) == 1:
        coefficients = steps.listed(piece.rows[0], "      ", "", written)
        return [f"    list({frames[0]} coefficients = c(", *coefficients, "    ))"]
    rows = [steps.listed(row, "      c(", ")", written) for row in piece.rows]
    return [f"    list({frames[0]}", f"         {frames[1]} rows = list(", *_joined(rows), "    ))"]


def _joined(items: list[list[str]]) -> list[str]:
    """Their lines, with a comma after each item but the last, where R allows none."""
    with_commas = [[*item[:-1], f"{item[-1]},"] for item in items[:-1]]
    return [line for item in [*with_commas, items[-1]] for line in item]


def _function(table: Table) -> list[str]:
    arguments, inputs = table.question.arguments, steps.inputs(table)
    body = [f"size <- length({' + '.join(arguments)})"]
    body += [f"{name} <- rep_len(as.double({name}), size)" for name in arguments]
    body += [f"{each.name} <- {each.definition}" for each in inputs if each.definition]
    required = steps.requirements(table, "Inf")
    conditions = [" & ".join(required)] * bool(required)
    conditions += [
        f"{e.name} >= min({e.name}_edges) & {e.name} <= max({e.name}_edges)" for e in inputs
    ]
    body += ["inside <- which(", *(f"  {each} &" for each in conditions[:-1])]
    body += [f"  {conditions[-1]}", ")"]

    intervals = [
        f"findInterval({e.name}[inside], {e.name}_edges, all.inside = TRUE)" for e in inputs
    ]
    if len(inputs) == 1:
        body += [f"numbers <- {intervals[0]}"]
    else:
        body += [f"i <- {intervals[0]}", f"j <- {intervals[1]}", "numbers <- grid[cbind(i, j)]"]
    body += ["y <- rep(NaN, size)", "for (number in unique(numbers)) {"]
    body += ["  piece <- pieces[[number]]", "  at <- inside[numbers == number]"]
    for each in inputs:
        v, coordinate = each.variable, each.coordinate.format(f"{each.name}[at]")
        body += [f"  {v} <- ({coordinate} - piece${v}[1]) * piece${v}[2]"]
    if len(inputs) == 1:
        body += ["  y[at] <- horner(piece$coefficients, t)"]
    else:
        body += ["  y[at] <- horner(lapply(piece$rows, horner, t), s)"]
    body += ["}", steps.result(table, "pmin(pmax({0}, 0), 1)")]
    return [f"  function({', '.join(arguments)}) {{", *(f"    {line}" for line in body), "  }"]
