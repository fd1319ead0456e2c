"""A report for the terminal."""

from collections.abc import Sequence

from ouprecise.accuracy import wording
from ouprecise.accuracy.report import Report
from ouprecise.files.writing import printable


def as_text(report: Report) -> str:
    blocks = [[printable(line) for line in (wording.title(report), *wording.notes(report))]]
    if report.worst:
        blocks.append(columns(wording.regime_table(report), numbers=True))
        if report.seed is None and report.failures:
            blocks.append(["Failures", *columns(wording.wrong_cells(report), "  ")])
        else:
            worst = [(f.regime, wording.inputs(f)) for f in wording.worst_by_regime(report)]
            blocks.append(["Worst inputs of each regime, worst first", *columns(worst, "  ")])
        blocks.append(["Worst of all", *columns(wording.details(report.worst), "  ")])
    blocks.append([wording.verdict(report)])
    return "\n\n".join("\n".join(block) for block in blocks)


def columns(rows: Sequence[Sequence[str]], indent: str = "", numbers: bool = False) -> list[str]:
    """Aligned lines, with control characters escaped. Numbers, after a label, go to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    first, *rest = (max(map(len, column)) for column in zip(*cells, strict=True))
    align = str.rjust if numbers else str.ljust
    return [
        indent + "  ".join([label.ljust(first), *map(align, others, rest)]).rstrip()
        for label, *others in cells
    ]
