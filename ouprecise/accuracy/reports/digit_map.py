"""The fewest correct digits in each cell of a grid over (λT, x₀²), as inline SVG."""

import bisect
from collections.abc import Iterable, Iterator
from html import escape

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.reports import wording

# Decimal exponents of the cells' edges, finest where the formulas change most.
_TINY = [-100.0, -20, -12, -8, -4, -3]
_NEGATIVE = [*_TINY, *(k / 4 for k in range(-8, 12))]
_POSITIVE = [*_TINY, *(k / 4 for k in range(-8, 12)), *range(3, 15)]
_X2 = [-12, -6, -3, -2, -1, 0, 1, 2, 4, 6, 8, 10]
_U_TICKS = (-20, -2, -1, 0, 1, 2, 3, 6, 9, 12)

_ZERO_COLUMN = len(_NEGATIVE) + 1
_COLUMNS, _ROWS = _ZERO_COLUMN + len(_POSITIVE) + 2, len(_X2) + 3
_WIDTH, _HEIGHT, _LEFT, _TOP = 15, 22, 84, 8
_FULL = 16  # digits of a double
_PASSED, _SCALE_ONLY, _FAILED = range(3)
_OUTLINES = {
    _PASSED: 'stroke="#fff" stroke-width=".5"',
    _SCALE_ONLY: 'stroke="#111" stroke-width="1.5" stroke-dasharray="2 2"',
    _FAILED: 'stroke="#e5201a" stroke-width="2"',
}
_RAMP = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))  # viridis


def digit_map(findings: Iterable[Finding]) -> str:
    cells: dict[tuple[int, int], list[Finding]] = {}
    for finding in findings:
        cells.setdefault((_column(finding.u), _row(finding.x2)), []).append(finding)
    # Failing cells go last, so that their outlines lie on top.
    order = sorted(cells, key=lambda at: (_state(cells[at]), at))
    width, height = _COLUMNS * _WIDTH, _ROWS * _HEIGHT
    return "\n".join(
        [
            f'<svg viewBox="0 0 {_LEFT + width + 10} {_TOP + height + 92}" role="img" '
            'aria-label="Correct digits over λT and x₀²">',
            f'<rect x="{_LEFT}" y="{_TOP}" width="{width}" height="{height}" fill="#f1f2f4"/>',
            *(_cell(*at, cells[at]) for at in order),
            *_axes(),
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


def _row(x2: float | None) -> int:
    """Counted from the bottom: the stationary start, then x₀² = 0, then its decades."""
    return 0 if x2 is None else 2 + _bin(x2, _X2) if x2 else 1


def _x(column: float) -> float:
    return _LEFT + column * _WIDTH


def _y(row: float) -> float:
    return _TOP + (_ROWS - row) * _HEIGHT


def _state(findings: list[Finding]) -> int:
    return max(_PASSED if f.passed else _SCALE_ONLY if f.scale_only else _FAILED for f in findings)


def _cell(column: int, row: int, findings: list[Finding]) -> str:
    """Digits are not counted where only the scale is at fault, or where no double has them."""
    counted = [f for f in findings if not (f.scale_only or (f.passed and f._out_of_range))]
    worst = min(counted or findings, key=lambda f: f.digits)
    failed, scale_only = sum(not f.passed for f in findings), sum(f.scale_only for f in findings)
    tip = (
        f"{len(findings)} compared, {failed} failed"
        + f", {scale_only} of them only for their scale" * bool(scale_only)
        + f". Error {wording.figure(worst.error)} at {wording.inputs(worst)}"
    )
    digits = int(min(worst.digits, _FULL)) if counted else None
    square = _square(_x(column), _y(row + 1), digits, _state(findings))
    return f"<g><title>{escape(tip)}</title>{square}</g>"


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


def _axes() -> Iterator[str]:
    bottom = _y(0)
    ticks = {_ZERO_COLUMN + 0.5: "0"}
    for power in _U_TICKS:
        ticks[_ZERO_COLUMN + 2 + _POSITIVE.index(power)] = _power(power)
        if power in _NEGATIVE:
            ticks[_ZERO_COLUMN - 1 - _NEGATIVE.index(power)] = "−" + _power(power)
    ticks |= {0: "−1000", _COLUMNS: _power(15)}
    for column, label in ticks.items():
        yield f'<path d="M{_x(column)} {bottom}v5" stroke="#555"/>'
        yield _label(_x(column), bottom + 19, label, "end" if column == _COLUMNS else "middle")
    rows = {0.5: "stationary", 1.5: "0"} | {3 + i: _power(p) for i, p in enumerate([*_X2, 12])}
    for row, label in rows.items():
        yield _label(_LEFT - 7, _y(row) + 4, label, "end")
    yield _label(_x(_COLUMNS / 2), bottom + 42, "λT", "middle", 15)
    yield _label(12, _y(_ROWS / 2), "x₀²", "start", 15)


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
