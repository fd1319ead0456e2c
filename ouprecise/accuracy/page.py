"""A report as one HTML page, with no script and no other file."""

from collections.abc import Sequence
from html import escape

from ouprecise.accuracy import wording
from ouprecise.accuracy.digit_map import digit_map
from ouprecise.accuracy.results import Results
from ouprecise.files.writing import printable

_LISTED_CELLS = 1000
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.4rem; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin: 2rem 0 .4rem; }
p, li { overflow-wrap: anywhere; }
.verdict { padding: .6rem .9rem; border-radius: 4px; font-weight: 600; }
.passed { background: #dcf5e3; color: #11562a; }
.failed { background: #fde3e1; color: #8f1510; }
.scroll { overflow-x: auto; }
svg { width: 100%; min-width: 56rem; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .7rem; border-bottom: 1px solid #dde0e4; text-align: left;
         vertical-align: top; white-space: nowrap; }
td:last-child { white-space: normal; }
.numbers :is(th, td):not(:first-child) { text-align: right; }
"""


def as_html(report: Results) -> str:
    title = _text(wording.title(report))
    state = "passed" if report.passed else "failed"
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>",
        f'<p class="verdict {state}">{_text(wording.verdict(report))}</p>',
        "<ul>" + "".join(f"<li>{_text(note)}</li>" for note in wording.notes(report)) + "</ul>",
    ]
    if report.worst:
        parts += [
            "<h2>Correct digits</h2>",
            "<p>The fewest in each cell, with x² = (y0 − α)²/(σ²T). The axes are logarithmic in "
            "stretches. Point at a cell for its worst inputs.</p>",
            f'<div class="scroll">{digit_map(report.findings)}</div>',
            "<h2>Relative error by regime</h2>",
            _table(wording.regime_table(report), "numbers"),
            "<h2>Worst of all</h2>",
            _table(wording.details(report.worst), header=False),
        ]
        if report.seed is None and report.failures:
            parts += ["<h2>Failures</h2>", _table(wording.wrong_cells(report, _LISTED_CELLS))]
        parts += ["<h2>Worst inputs of each regime</h2>", _table(_worst_inputs(report))]
    return "\n".join([*parts, "</body>\n</html>\n"])


def _worst_inputs(report: Results) -> list[list[str]]:
    rows = [["regime", "result", "error", "ulps", "condition", "inputs"]]
    for regime in report.regimes.values():
        for f in regime.worst:
            figures = map(wording.figure, (f.error, f.ulps, f.condition))
            rows.append([f.regime, "passed" if f.passed else "FAILED", *figures, wording.inputs(f)])
    return rows


def _table(rows: Sequence[Sequence[str]], style: str = "", header: bool = True) -> str:
    lines = []
    for index, row in enumerate(rows):
        tag = "th" if header and not index else "td"
        lines.append("<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in row) + "</tr>")
    return "\n".join([f'<div class="scroll"><table class="{style}">', *lines, "</table></div>"])


def _text(text: str) -> str:
    return escape(printable(text))
