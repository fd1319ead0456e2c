"""The fewest correct digits in each cell of a grid over (λT, x₀²), as inline SVG.

If the failures follow another input, such as T, there is also a map with that in place of x₀².
"""

import bisect
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from typing import NamedTuple

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.reports import axes, wording
from ouprecise.accuracy.reports.culprits import Culprit
from ouprecise.accuracy.reports.results import Results

# Decimal exponents of the cells' edges, finest where the formulas change most.
_TINY = [-100.0, -20, -12, -8, -4, -3]
_NEGATIVE = [*_TINY, *(k / 4 for k in range(-8, 12))]
_POSITIVE = [*_TINY, *(k / 4 for k in range(-8, 12)), *range(3, 15)]
_X2 = [-12, -6, -3, -2, -1, 0, 1, 2, 4, 6, 8, 10]
_U_TICKS = (-20, -2, -1, 0, 1, 2, 3, 6, 9, 12)

_ZERO_COLUMN = len(_NEGATIVE) + 1
_COLUMNS = _ZERO_COLUMN + len(_POSITIVE) + 2
_FEWEST_ROWS, _MOST_ROWS = 8, 18
_LEAST_LAM = -6  # a decimal exponent
_DECADES_PER_ROW = (0.25, 0.5, 1, 2, 5, 10, 20, 50)
_SIZE_LABELS = {"T": "T", "lam": "|λ|", "sigma": "σ", "alpha": "|α|", "records": "records"}
_PHI = [-1, -0.99, -0.9, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 0.9, 0.99, 1]
_WIDTH, _HEIGHT, _LEFT, _TOP = 15, 22, 84, 8
_FULL = 16  # digits of a double
_PASSED, _SCALE_ONLY, _FAILED = range(3)
_OUTLINES = {
    _PASSED: 'stroke="#fff" stroke-width=".5"',
    _SCALE_ONLY: 'stroke="#111" stroke-width="1.5" stroke-dasharray="2 2"',
    _FAILED: 'stroke="#e5201a" stroke-width="2"',
}
_RAMP = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))  # viridis


class _Rows(NamedTuple):
    """The upright axis. Rows are counted from the bottom."""

    label: str
    total: int
    of: Callable[[Finding], int]
    ticks: dict[float, str]

    def y(self, row: float) -> float:
        return _TOP + (self.total - row) * _HEIGHT


def digit_maps(report: Results) -> list[str]:
    """First the maps of inputs that explain most of the failures, then that of x₀², then others."""
    culprits = report._culprits

    def is_excused(finding: Finding) -> bool:
        """Near its tolerance, a failure may pass at another scale by the luck of rounding."""
        return finding.scale_only and (
            axes.is_extreme(finding) or any(culprit.holds(finding) for culprit in culprits)
        )

    first: list[str] = []
    last: list[str] = []
    for axis in dict.fromkeys(culprit.axis for culprit in culprits):
        own = [culprit for culprit in culprits if culprit.axis == axis]
        explains_most = 2 * sum(culprit.failed for culprit in own) > len(report.failures)
        if explains_most or any(culprit.is_ordinary for culprit in own):
            drawn = _culprit_map(report.findings, own, is_excused)
            (first if explains_most else last).append(drawn)
    return [*first, _map(report.findings, _rows_of_x2(), is_excused), *last]


def _culprit_map(
    findings: Sequence[Finding], culprits: Sequence[Culprit], is_excused: Callable[[Finding], bool]
) -> str:
    """Extreme scales are left out if they can be, since they would squeeze the rest into a row."""
    axis = culprits[0].axis
    if any(culprit.is_ordinary for culprit in culprits):
        findings = [f for f in findings if not axes.is_extreme(f)]
    findings = [f for f in findings if axes.value(f, axis) is not None]
    rows = _rows_of_phi() if axis == "phi" else _rows_of_size(findings, culprits)
    return _map(findings, rows, lambda f: is_excused(f) and not any(c.holds(f) for c in culprits))


def _map(findings: Sequence[Finding], rows: _Rows, is_excused: Callable[[Finding], bool]) -> str:
    """A failure that `is_excused` is put down to its scale, which this map does not show."""
    cells: dict[tuple[int, int], list[Finding]] = {}
    for finding in findings:
        cells.setdefault((_column(finding.u), rows.of(finding)), []).append(finding)
    drawn = [
        _cell(_x(column), rows.y(row + 1), cells[column, row], is_excused)
        for column, row in sorted(cells)
    ]
    drawn.sort(key=lambda cell: cell[0])  # Failing cells go last, so their outlines lie on top.
    across = "steps·(1 − |φ|)" if "phi" in findings[0].point else "λT"
    width, height = _COLUMNS * _WIDTH, rows.total * _HEIGHT
    return "\n".join(
        [
            f'<svg viewBox="0 0 {_LEFT + width + 10} {_TOP + height + 92}" role="img" '
            f'aria-label="Correct digits over {across} and {rows.label}">',
            f'<rect x="{_LEFT}" y="{_TOP}" width="{width}" height="{height}" fill="#f1f2f4"/>',
            *(markup for _, markup in drawn),
            *_axes(across, rows),
            *_legend(_TOP + height + 62),
            "</svg>",
        ]
    )


def _bin(size: float, edges: Iterable[float]) -> int:
    return bisect.bisect_right([10.0**edge for edge in edges], size)


def _column(u: float) -> int:
    if u < 0:
        return _ZERO_COLUMN - 1 - _bin(-u, _NEGATIVE)
    return _ZERO_COLUMN + 1 + _bin(u, _POSITIVE) if u else _ZERO_COLUMN


def _rows_of_x2() -> _Rows:
    """The stationary start, then x₀² = 0, then its decades."""

    def row(finding: Finding) -> int:
        x2 = finding.x2
        return 0 if x2 is None else 2 + _bin(x2, _X2) if x2 else 1

    ticks = {0.5: "stationary", 1.5: "0"} | {3 + i: _power(p) for i, p in enumerate([*_X2, 12])}
    return _Rows("x₀²", len(_X2) + 3, row, ticks)


def _rows_of_phi() -> _Rows:
    ticks = {index + 1.0: f"{edge:g}".replace("-", "−") for index, edge in enumerate(_PHI)}
    return _Rows(
        "φ", len(_PHI) + 1, lambda f: bisect.bisect(_PHI, axes.value(f, "phi") or 0), ticks
    )


def _rows_of_size(findings: Sequence[Finding], culprits: Sequence[Culprit]) -> _Rows:
    """Even steps over the decades that the points reach, above a row for 0 if one is needed."""
    axis = culprits[0].axis
    sizes = abs(axes.column(findings, axis))
    decades = [math.log10(size) for size in sizes if size]
    # λ comes within 1e-300 of zero. Decades that are far below the fault share the lowest row.
    faults = [math.log10(abs(culprit.high)) - 2 for culprit in culprits if culprit.high]
    floor = min(_LEAST_LAM, max(decades) - 1, *faults) if axis == "lam" else -math.inf
    least, most = max(min(decades), floor), max(decades)
    step = next(each for each in _DECADES_PER_ROW if most - least <= each * _MOST_ROWS)
    first = math.floor(least / step)
    total = max(math.ceil(most / step) - first, _FEWEST_ROWS)
    zero_rows = int(not sizes.all())

    def row(finding: Finding) -> int:
        size = abs(axes.value(finding, axis) or 0)
        if not size:
            return 0
        index = math.floor(math.log10(size) / step) - first
        return zero_rows + min(max(index, 0), total - 1)

    edges = range(int(min(decades) < least), total + 1)
    exponents = {zero_rows + float(edge): (first + edge) * step for edge in edges}
    ticks = {at: _power(int(power)) for at, power in exponents.items() if power == int(power)}
    return _Rows(
        _SIZE_LABELS[axis], zero_rows + total, row, ticks | ({0.5: "0"} if zero_rows else {})
    )


def _x(column: float) -> float:
    return _LEFT + column * _WIDTH


def _cell(
    x: float, y: float, findings: list[Finding], is_excused: Callable[[Finding], bool]
) -> tuple[int, str]:
    """Its state and markup. No digits count where the scale is at fault, or no double has them."""
    states = [_PASSED if f.passed else _SCALE_ONLY if is_excused(f) else _FAILED for f in findings]
    counted = [
        f
        for f, state in zip(findings, states, strict=True)
        if state != _SCALE_ONLY and not (f.passed and f._out_of_range)
    ]
    worst = min(counted or findings, key=lambda f: f.digits)
    failed, scale_only = sum(not f.passed for f in findings), sum(f.scale_only for f in findings)
    tip = (
        f"{len(findings)} compared, {failed} failed"
        + f", {scale_only} of them only for their scale" * bool(scale_only)
        + f". Error {wording.figure(worst.error)} at {wording.inputs(worst)}"
    )
    digits = int(min(worst.digits, _FULL)) if counted else None
    return max(states), f"<g><title>{escape(tip)}</title>{_square(x, y, digits, max(states))}</g>"


def _square(x: float, y: float, digits: int | None, state: int = _PASSED) -> str:
    fill = "#c9cdd3" if digits is None else _colour(digits)
    ink = "#111" if digits is None or digits > 9 else "#fff"
    return (
        f'<rect x="{x}" y="{y}" width="{_WIDTH}" height="{_HEIGHT}" fill="{fill}" '
        f'{_OUTLINES[state]}/><text x="{x + _WIDTH / 2}" y="{y + 14}" font-size="9" fill="{ink}" '
        f'text-anchor="middle">{"–" if digits is None else digits}</text>'
    )


def _colour(digits: int) -> str:
    position = digits / _FULL * (len(_RAMP) - 1)
    index = min(int(position), len(_RAMP) - 2)
    pairs = zip(_RAMP[index], _RAMP[index + 1], strict=True)
    return "#" + "".join(f"{round(a + (b - a) * (position - index)):02x}" for a, b in pairs)


def _axes(across: str, rows: _Rows) -> Iterator[str]:
    bottom = rows.y(0)
    ticks = {_ZERO_COLUMN + 0.5: "0"}
    for power in _U_TICKS:
        ticks[_ZERO_COLUMN + 2 + _POSITIVE.index(power)] = _power(power)
        if power in _NEGATIVE:
            ticks[_ZERO_COLUMN - 1 - _NEGATIVE.index(power)] = "−" + _power(power)
    ticks |= {0: "−1000", _COLUMNS: _power(15)}
    for column, label in ticks.items():
        yield f'<path d="M{_x(column)} {bottom}v5" stroke="#555"/>'
        yield _label(_x(column), bottom + 19, label, "end" if column == _COLUMNS else "middle")
    for row, label in rows.ticks.items():
        yield _label(_LEFT - 7, rows.y(row) + 4, label, "end")
    yield _label(_x(_COLUMNS / 2), bottom + 42, across, "middle", 15)
    yield _label(2 if len(rows.label) > 3 else 12, rows.y(rows.total / 2), rows.label, "start", 15)


def _legend(y: float) -> Iterator[str]:
    yield _label(_LEFT, y + 15, "correct digits", "start")
    for digits in range(_FULL + 1):
        yield _square(_x(6 + digits), y, digits)
    keys = {
        25: (f'fill="none" {_OUTLINES[_FAILED]}', "holds a failure"),
        33.5: (f'fill="none" {_OUTLINES[_SCALE_ONLY]}', "fails only for its scale"),
        45: ('fill="#c9cdd3"', "beyond a double's range"),
        58: ('fill="#f1f2f4"', "nothing compared"),
    }
    for column, (look, meaning) in keys.items():
        yield f'<rect x="{_x(column)}" y="{y}" width="{_WIDTH}" height="{_HEIGHT}" {look}/>'
        yield _label(_x(column + 1.4), y + 15, meaning, "start")


def _power(exponent: int) -> str:
    if -2 <= exponent <= 3:
        return f"{10.0**exponent:g}"
    return f'10<tspan dy="-5" font-size="9">{exponent}</tspan>'.replace(">-", ">−")


def _label(x: float, y: float, markup: str, anchor: str, size: int = 12) -> str:
    return f'<text x="{x}" y="{y}" font-size="{size}" text-anchor="{anchor}">{markup}</text>'
