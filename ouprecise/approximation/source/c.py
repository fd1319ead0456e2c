"""An engine in C99. Under IEEE arithmetic (its Annex F), a literal of 17 digits is read exactly.

Every name but the function's is static and begins with it, so two files can be included together.
"""

from ouprecise.approximation.source import header, steps
from ouprecise.approximation.table import Accuracy, Table

_INCLUDES = """\
#include <float.h>
#include <math.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) \\
    || __FINITE_MATH_ONLY__ || FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0
#error "the stated error needs IEEE doubles: compile without -ffast-math, its parts, or the x87"
#endif
"""

_HELPERS = """
static int {name}_interval(const double *edges, int count, double value) {{
    int first = 0;
    while (count > 1) {{
        const int half = count / 2;
        first += value >= edges[first + half] ? half : 0;
        count -= half;
    }}
    return first;
}}

static double {name}_horner(const double *coefficients, int count, double t) {{
    double y = coefficients[count - 1];
    for (int j = count - 2; j >= 0; j--) y = y * t + coefficients[j];
    return y;
}}
"""

_PROGRAM = """
#ifdef OUPRECISE_CSV
#include <stdio.h>
#include <string.h>

int main(void) {{
    char line[1000];
    double {declared};
    if (!fgets(line, sizeof line, stdin) || strncmp(line, "{columns}", {length}) != 0) {{
        fputs("the columns must begin with {columns}\\n", stderr);
        return 1;
    }}
    while (fgets(line, sizeof line, stdin)) {{
        if (sscanf(line, "{formats}", {addresses}) != {count}) return 1;
        printf("%.17g\\n", {call});
    }}
    return 0;
}}
#endif
"""


def source(table: Table, accuracy: Accuracy) -> str:
    question = table.question
    first, *rest = header.lines(table, accuracy, "c", "Compiled with -DOUPRECISE_CSV")
    top = [f"/* {first}", *(f" * {line}".rstrip() for line in rest), " */"]
    arguments = question.arguments
    program = _PROGRAM.format(
        declared=", ".join(arguments),
        columns=",".join(arguments),
        length=len(",".join(arguments)),
        formats=",".join(["%lf"] * len(arguments)),
        addresses=", ".join(f"&{name}" for name in arguments),
        count=len(arguments),
        call=header.call(question),
    )
    helpers = _HELPERS.format(name=question.quantity)
    return "\n".join([*top, _INCLUDES, *_data(table), helpers, *_function(table), program])


def _shape(table: Table) -> tuple[int, int]:
    """The most rows of any piece, and the most coefficients in any row. C fills the rest with 0."""
    rows = max(len(piece.rows) for piece in table.pieces)
    return rows, max(len(row) for piece in table.pieces for row in piece.rows)


def _data(table: Table) -> list[str]:
    name, inputs = table.question.quantity, steps.inputs(table)
    rows, terms = _shape(table)
    lines = []
    for each in inputs:
        lines += [f"static const double {name}_{each.name}_edges[] = {{"]
        lines += [*steps.listed(each.edges, "    ", ""), "};"]
    if len(inputs) == 2:
        grid = table.grid()
        lines += ["", "/* The piece for each pair of intervals between those edges. */"]
        lines += [f"static const short {name}_grid[][{len(grid[0])}] = {{"]
        lines += [line for row in grid for line in steps.listed(row, "    {", "},")]
        lines += ["};"]

    first, *rest = (f" * {line}" for line in steps.layout(table))
    members = [f"{each.variable}_centre, {each.variable}_scale" for each in inputs]
    members += [f"coefficients[{terms}]" if len(inputs) == 1 else f"rows[{rows}][{terms}]"]
    lines += ["", f"/{first[1:]}", *rest, " */"]
    lines += [f"static const struct {name}_piece {{", f"    double {', '.join(members)};"]
    lines += [f"}} {name}_pieces[] = {{"]
    for piece in table.pieces:
        lines += [f"    /* {steps.label(table, piece)} */", *steps.nested(piece, "{}", "{}")]
    return [*lines, "};"]


def _function(table: Table) -> list[str]:
    question, inputs = table.question, steps.inputs(table)
    name = question.quantity
    rows, terms = _shape(table)
    body = []
    if required := steps.requirements(table, "INFINITY"):
        body += [f"if (!({' && '.join(required)})) return NAN;"]
    for each, index in zip(inputs, "ij", strict=False):
        edges, count = f"{name}_{each.name}_edges", len(each.edges) - 1
        body += [f"const double {each.name} = {each.definition};"] * bool(each.definition)
        body += [
            f"if (!({each.name} >= {edges}[0] && {each.name} <= {edges}[{count}])) return NAN;"
        ]
        body += [f"const int {index} = {name}_interval({edges}, {count}, {each.name});"]

    number = "i" if len(inputs) == 1 else f"{name}_grid[i][j]"
    body += [f"const struct {name}_piece *piece = &{name}_pieces[{number}];"]
    for each in inputs:
        v, coordinate = each.variable, each.coordinate.format(each.name)
        body += [f"const double {v} = ({coordinate} - piece->{v}_centre) * piece->{v}_scale;"]
    if len(inputs) == 1:
        body += [f"const double y = {name}_horner(piece->coefficients, {terms}, t);"]
    else:
        row = f"{name}_horner(piece->rows[row], {terms}, t)"
        body += ["double y = 0;", f"for (int row = {rows - 1}; row >= 0; row--) y = y * s + {row};"]
    body += [f"return {steps.result(table, 'fmin(fmax({0}, 0), 1)')};"]
    parameters = ", ".join(f"double {argument}" for argument in question.arguments)
    return [f"double {name}({parameters}) {{", *(f"    {line}" for line in body), "}"]
