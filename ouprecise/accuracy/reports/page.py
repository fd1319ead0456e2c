"""A report as one HTML page, with no script and no other file."""

from collections.abc import Sequence
from html import escape

from ouprecise.accuracy.reports import wording
from ouprecise.accuracy.reports.digit_map import digit_maps
from ouprecise.accuracy.reports.offer import offer
from ouprecise.accuracy.reports.results import Results
from ouprecise.files.writing import printable

_LISTED_CELLS = 1000
_OTHER_MAPS = "An input that explains failures has a map of its own, with that input going up."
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
    ]
    if report.failures:
        parts += ["<h2>Failures</h2>", _table(wording.failure_table(report, _LISTED_CELLS))]
        parts += [f"<p><b>{_text(hint)}</b></p>" for hint in report.hints]
    if offered := offer(report):
        sentence, command = offered
        parts += [f"<p>{_text(sentence)}<br><code>{_text(command.strip())}</code></p>"]
    if report.worst:
        heading, worst = wording.headline(report)
        maps = digit_maps(report)
        parts += [
            "<h2>Where every point passed</h2>",
            _list(wording.trust(report)),
            "<h2>Correct digits</h2>",
            "<p>The fewest in each cell, with x₀² = (y0 − α)²/(σ²T). The axes are logarithmic in "
            "stretches. Point at a cell for its worst inputs.</p>",
            *[f"<p>{_OTHER_MAPS}</p>"] * (len(maps) > 1),
            *(f'<div class="scroll">{each}</div>' for each in maps),
            "<h2>Relative error by regime</h2>",
            _table(wording.regime_table(report), "numbers"),
            f"<h2>{heading}</h2>",
            _table(wording.details(worst), header=False),
            "<h2>Worst of each regime</h2>",
            _table(wording.worst_table(report, each=3)),
        ]
    if notes := wording.notes(report):
        parts += ["<h2>Notes</h2>", _list(notes)]
    return "\n".join([*parts, "</body>\n</html>\n"])


def _list(lines: Sequence[str]) -> str:
    return "<ul>" + "".join(f"<li>{_text(line)}</li>" for line in lines) + "</ul>"


def _table(rows: Sequence[Sequence[str]], style: str = "", header: bool = True) -> str:
    lines = []
    for index, row in enumerate(rows):
        tag = "th" if header and not index else "td"
        lines.append("<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in row) + "</tr>")
    return "\n".join([f'<div class="scroll"><table class="{style}">', *lines, "</table></div>"])


def _text(text: str) -> str:
    return escape(printable(text))
