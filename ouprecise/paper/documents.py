"""The table and the errata as text: CSV, Markdown and LaTeX."""

import re
from collections.abc import Callable, Iterable, Sequence

from ouprecise.paper import CITATION
from ouprecise.paper.errata import Checked
from ouprecise.paper.table import TableRow, count_cells
from ouprecise.paper.verdicts import CONFIRMED, HOLDS, NOT_EVALUABLE, UNDECIDED, UNEXPLAINED

HEADINGS = {
    UNEXPLAINED: "Unexplained: the independent route agrees with no formula",
    UNDECIDED: "Undecided: the independent route agrees with both formulas",
    CONFIRMED: "Errata confirmed by computation",
    NOT_EVALUABLE: "Errata that no number can settle",
    HOLDS: "What holds as printed",
}

_LATEX = r"""\documentclass{article}
\usepackage{booktabs}
\usepackage{longtable}
\setlength{\LTcapwidth}{\textwidth}
\begin{document}
\begin{longtable}{rrrrlrl}
\caption{Bias and MSE of $\hat\lambda_T(\alpha)$ for $y_0 = 1$ and $\sigma = 1$. CAPTION} \\
HEAD
\endfirsthead
HEAD
\endhead
\bottomrule
\endfoot
BODY
\end{longtable}
\end{document}
"""
_LATEX_HEAD = r"""\toprule
 & & & \multicolumn{2}{c}{Bias} & \multicolumn{2}{c}{MSE} \\
\cmidrule(lr){4-5} \cmidrule(lr){6-7}
$\lambda$ & $T$ & $\alpha$ & printed & recomputed & printed & recomputed \\
\midrule"""


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    """For cells that are numbers or plain names."""
    return "".join(",".join(row) + "\n" for row in rows)


def table_csv(rows: Sequence[TableRow]) -> str:
    """One line for each cell."""
    header = (
        "lam",
        "T",
        "alpha",
        "y0",
        "sigma",
        "quantity",
        "printed",
        "value",
        "printed_is_right",
    )
    lines = [
        (*row[:5], name, cell.printed, str(cell.value), str(cell.right).lower())
        for row in rows
        for name, cell in zip(("bias", "mse"), row.cells, strict=True)
    ]
    return csv_text([header, *lines])


def table_markdown(rows: Sequence[TableRow]) -> str:
    header = ["λ", "T", "α", "Bias, printed", "Bias, recomputed", "MSE, printed", "MSE, recomputed"]
    body = _markdown_table(header, [_entries(row, "**{}**".format) for row in rows], "--:")
    return f"# Bias and MSE of λ̂(α) for y0 = 1 and σ = 1\n\n{_caption(rows)}\n\n{body}"


def table_latex(rows: Sequence[TableRow]) -> str:
    """A whole document, which needs the packages booktabs and longtable."""
    lines = []
    for row, following in zip(rows, [*rows[1:], rows[-1]], strict=True):
        line = " & ".join(f"${entry}$" for entry in _entries(row, r"\mathbf{{{}}}".format))
        lines.append(line + (r" \\" if row.T == following.T else r" \\ \addlinespace"))
    parts = {"CAPTION": _caption(rows), "HEAD": _LATEX_HEAD, "BODY": "\n".join(lines)}
    return re.sub("|".join(parts), lambda match: parts[match[0]], _LATEX)


def errata_markdown(outcomes: Sequence[Checked]) -> str:
    """Every entry in full, with its point and its route."""
    text = (
        f"# An audit of {CITATION}\n\n"
        "Each check evaluates a statement as printed, its correction if we propose one, and a "
        "route that depends on neither. A statement agrees with that route if it lies within the "
        "allowance after the ±, which is an estimate of the route's error and not a proof. Where a "
        "formula has several misprints, each check leaves one in and corrects the others.\n"
    )
    for verdict, heading in HEADINGS.items():
        if chosen := [outcome for outcome in outcomes if outcome.verdict == verdict]:
            text += f"\n## {heading}\n\n{errata_table(chosen, in_full=True)}"
    return text


def errata_table(outcomes: Sequence[Checked], *, in_full: bool) -> str:
    """A Markdown table, less the columns that are empty throughout."""
    entries = [outcome.to_dict() for outcome in outcomes]
    for entry in entries:
        if entry["independent"]:
            entry["independent"] += f" ± {entry['allowance']}"
    titles = {"where": "Where", "printed": "The paper has", "corrected": "Correction"}
    if in_full:
        titles = {"id": "Check", **titles, "quantity": "Quantity", "point": "At"}
        titles |= {"route": "Independent route", "printed_value": "As printed"}
        titles |= {"corrected_value": "Corrected", "independent": "Independently"}
    keys = [key for key in titles if any(entry[key] for entry in entries)]
    rows = [[entry[key] or "" for key in keys] for entry in entries]
    return _markdown_table([titles[key] for key in keys], rows, "---")


def _caption(rows: Sequence[TableRow]) -> str:
    cells, wrong = count_cells(rows)
    return (
        f"The printed values are those of {CITATION}. Of these {cells}, the {wrong} in bold "
        "differ from the true value rounded to the same place."
    )


def _entries(row: TableRow, bold: Callable[[str], str]) -> list[str]:
    entries = [row.lam, row.T, row.alpha]
    for cell in row.cells:
        entries += [cell.printed if cell.right else bold(cell.printed), f"{cell.value:.8f}"]
    return entries


def _markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]], rule: str) -> str:
    lines = [header, [rule] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
