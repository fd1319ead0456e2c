"""Tanh-sinh quadrature over 0 < μ < ∞, to a relative error, for several integrands at once.

An integrand is given against dμ/μ, so that its values show directly where the mass lies. A scan
in log μ finds that mass and cuts the range into panels. Each panel is integrated in √μ, halving
the step until the sum settles. A long tail, which falls like a power, is integrated in 1/√μ.
`confirmed_integrals` does all of it twice.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import Context, Real, ball_around, mpmath_precision

Integrand: TypeAlias = Callable[[Real], Sequence[Real]]

_SCAN_STEP = 1.5  # in log μ
_MAX_SCAN = 4000  # scan points
_LONG_TAIL = 12  # scan points from the last peak
_MAX_LEVEL = 12  # halvings of the step
_MAX_ABSCISSA = 16  # Beyond it, nodes are within exp(−10⁷) of an end.
_SECOND_STEP = 0.875  # The second pass's first step; the first pass's is 1.
_SECOND_EXTRA_BITS = 16
_GUARD_BITS = 24


class _Survey(NamedTuple):
    edges: list[float]  # log μ at the right end of each panel; the first starts at μ = 0
    peaks: list[float]  # log μ of each panel's highest point
    sizes: list[Real]  # the rough size of each integral


def confirmed_integrals(
    make_integrand: Callable[[Context, int], Integrand], low: float, high: float, bits: int
) -> list[arb]:
    """∫f(μ) dμ/μ for each component f, with an estimated error as the ball's radius.

    `make_integrand(ctx, bits)` gives a function accurate to `bits` bits. Below log μ = `low` it
    must behave like a power of μ, and past `high` it must have no further peak. The second
    pass has another precision and other nodes, and the radius covers its distance from the first.
    """
    with mpmath_precision(bits + _GUARD_BITS) as ctx:
        f = make_integrand(ctx, bits + 8)
        survey = _survey(ctx, f, low, high, bits + _SECOND_EXTRA_BITS)
        first, levels = _integrate(ctx, f, survey, bits, 1.0, [3] * len(survey.edges))
    finer = bits + _SECOND_EXTRA_BITS
    with mpmath_precision(finer + _GUARD_BITS) as ctx:
        f = make_integrand(ctx, finer + 8)
        second, _ = _integrate(ctx, f, survey, bits + 4, _SECOND_STEP, levels)
        return [
            ball_around(b, 2 * abs(a - b) + ctx.ldexp(max(size, abs(b)), -bits))
            for a, b, size in zip(first, second, survey.sizes, strict=True)
        ]


def _survey(ctx: Context, f: Integrand, low: float, high: float, bits: int) -> _Survey:
    """Scan log μ, and end a panel wherever the integrands become negligible or turn up again."""
    grid: list[float] = []
    rows: list[list[Real]] = []
    sizes: list[Real] = []

    def height(row: Sequence[Real]) -> Real:
        return max(value / size if size else 0 for value, size in zip(row, sizes, strict=True))

    negligible = ctx.ldexp(1, -bits - 8)
    while len(grid) < 2 or grid[-1] < high or max(map(height, rows[-2:])) > negligible:
        if len(grid) == _MAX_SCAN:
            raise PrecisionError("the integral diverges: its integrand does not fall as mu grows")
        grid.append(low + _SCAN_STEP * len(grid))
        rows.append([abs(value) for value in f(ctx.exp(grid[-1]))])
        if not all(map(ctx.isfinite, rows[-1])):
            raise PrecisionError(f"the integrand is not finite at mu = exp({grid[-1]:.1f})")
        sizes = list(map(max, sizes or rows[-1], rows[-1]))

    heights = [max(height(row), negligible) for row in rows]
    ends = [
        i
        for i in range(1, len(grid) - 1)
        if heights[i - 1] > heights[i] <= heights[i + 1] and heights[i] < ctx.ldexp(1, -10)
    ]
    if not ends or max(heights[ends[-1] :]) > negligible:
        ends.append(len(grid) - 1)
    peaks = [
        max(range(start, end + 1), key=heights.__getitem__)
        for start, end in zip([0, *ends], ends, strict=False)
    ]
    edges, tops = [grid[i] for i in ends], [grid[i] for i in peaks]
    if ends[-1] == len(grid) - 1 and ends[-1] - peaks[-1] > _LONG_TAIL:
        edges[-1] = tops[-1] + _SCAN_STEP
        return _Survey([*edges, math.inf], [*tops, edges[-1]], sizes)
    return _Survey(edges, tops, sizes)


def _integrate(
    ctx: Context, f: Integrand, survey: _Survey, bits: int, step: float, least_levels: list[int]
) -> tuple[list[Real], list[int]]:
    """Sum the panels. Return the integrals, and the level at which each panel settled."""
    roots = [ctx.zero, *(ctx.exp(edge / 2) for edge in survey.edges)]
    results = [
        _panel(ctx, f, a, b, ctx.exp(peak / 2), survey.sizes, bits, step, level)
        for a, b, peak, level in zip(roots, roots[1:], survey.peaks, least_levels, strict=False)
    ]
    totals = [ctx.fsum(column) for column in zip(*(sums for sums, _ in results), strict=True)]
    return totals, [level for _, level in results]


def _panel(
    ctx: Context,
    f: Integrand,
    a: Real,
    b: Real,
    peak: Real,
    sizes: Sequence[Real],
    bits: int,
    step: float,
    least_level: int,
) -> tuple[list[Real], int]:
    """Integrate over a < √μ < b, where the integrands are highest near √μ = `peak`."""
    if ctx.isinf(b):
        return _panel(
            ctx, lambda mu: f(1 / mu), b**-1, 1 / a, 1 / a, sizes, bits, step, least_level
        )
    floor = [ctx.ldexp(size, -bits - 6) for size in sizes]
    width = b - a

    def terms(t: float) -> tuple[Real, list[Real]]:
        fraction, weight = _node(ctx, abs(t), ctx.prec)
        root = a + width * fraction if t < 0 else b - width * fraction
        scale = 2 * width * weight / root  # dμ/μ = 2·d√μ/√μ
        return root, [scale * value for value in f(root * root)]

    def matters(row: Sequence[Real]) -> bool:
        return any(abs(value) > least for value, least in zip(row, floor, strict=True))

    # Walk outwards on a coarse grid, past the peak, until two terms in a row are negligible.
    h = step / 8
    rows = {0: terms(0)[1]}
    for direction in (-1, 1):
        j, quiet = 0, 0
        while quiet < 2:
            j += direction
            if abs(j * h) > _MAX_ABSCISSA:
                raise PrecisionError("the integral diverges, or converges too slowly, near mu = 0")
            root, rows[j] = terms(j * h)
            before_peak = direction < 0 and root > peak > a * 1.001
            quiet = 0 if before_peak or matters(rows[j]) else quiet + 1
    highest = [j for j, row in rows.items() if matters(row)] or [min(rows) + 1]
    first, last = min(highest) - 1, max(highest) + 1
    sums = [h * ctx.fsum(column) for column in zip(*rows.values(), strict=True)]

    change = 0.0
    for level in range(4, _MAX_LEVEL + 1):
        h, first, last = h / 2, 2 * first, 2 * last
        added = zip(*(terms(j * h)[1] for j in range(first + 1, last, 2)), strict=True)
        old, sums = sums, [s / 2 + h * ctx.fsum(new) for s, new in zip(sums, added, strict=True)]
        earlier, change = (
            change,
            max(
                ctx.mag((new - previous) / max(size, abs(new))) if size else -math.inf
                for new, previous, size in zip(sums, old, sizes, strict=True)
            ),
        )
        # Each halving about doubles the correct bits, but never count on more than was seen.
        gain = min(1.9, change / earlier) if earlier < -4 and change < earlier else 1
        if level >= least_level and change * gain < -bits - 2:
            return sums, level
    raise PrecisionError("the quadrature did not settle: the integrand is noisy or too sharp")


@lru_cache(maxsize=20_000)
def _node(ctx: Context, t: float, _precision: int) -> tuple[Real, Real]:
    """For x = (1 + tanh(π/2·sinh t))/2 on [0, 1] and t ≥ 0: 1 − x, and dx/dt."""
    rising = ctx.exp(t)
    fraction = 1 / (1 + ctx.exp(ctx.pi / 2 * (rising - 1 / rising)))
    return fraction, ctx.pi / 2 * (rising + 1 / rising) * fraction * (1 - fraction)
