"""Tanh-sinh quadrature over 0 < μ < ∞, to a relative error, for several integrands at once.

An integrand is given against dμ/μ, so that its values show directly where the mass lies. These are
steps 2 to 4 of "The `mpmath` engine" in docs/theory.md:

    `_survey`               scans log μ to find that mass, and cuts the range into panels
    `_integrate_panel`      integrates one panel in √μ, halving the step until the sum settles
    `confirmed_integrals`   integrates all the panels twice, and compares

On a panel a < √μ < b, put √μ = a + (b − a)·x and x = (1 + tanh(π/2·sinh t))/2. The rule is the
trapezoid sum in t, over the whole real line. At level L its step is the pass's unit times 2^−L.
The errors are estimates, and nothing here is a proof.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import Context, Real, ball_around, mpmath_precision

Integrand: TypeAlias = Callable[[Real], Sequence[Real]]
_Terms: TypeAlias = Callable[[float], tuple[Real, list[Real]]]  # t ↦ √μ, and the integrands in t

_SCAN_STEP = 1.5  # in log μ. The narrowest mass, μᵖ·exp(−μQ), is about 1/√p wide there.
_MAX_SCAN = 4000  # scan points
_VALLEY_BITS = 10  # A dip parts two masses only if it is this far below the highest peak.
# A tail that is still visible this many scan points after the last peak falls like a power. In √μ
# its panel would be so long that the peak hid between the last nodes.
_LONG_TAIL = 12

_COARSE_LEVEL = 3  # at which the range of t is found
_MAX_LEVEL = 12  # Each level doubles the work, and about doubles the correct bits.
_MAX_T = 16  # Beyond it, nodes are within exp(−10⁷) of an end.

_SECOND_UNIT = 0.875  # The first pass's unit is 1, so the two share few nodes.
_SECOND_EXTRA_BITS = 16  # So the two passes do not share their rounding errors either.
_INTEGRAND_EXTRA_BITS = 8  # so that the integrand's noise does not keep a sum from settling
_GUARD_BITS = 24  # for the roundings in a sum of many thousand nodes


class _Panel(NamedTuple):
    """A range of log μ. It starts where the panel before it ends, and the first at μ = 0."""

    end: float
    peak: float  # where the integrands are highest


class _Survey(NamedTuple):
    panels: list[_Panel]
    sizes: list[Real]  # the rough size of each integral: its integrand's largest value


def confirmed_integrals(
    make_integrand: Callable[[Context, int], Integrand], low: float, high: float, bits: int
) -> list[arb]:
    """∫f(μ) dμ/μ for each component f, with an estimated error as the ball's radius.

    `make_integrand(ctx, bits)` gives a function accurate to `bits` bits. Below log μ = `low` it
    must behave like a power of μ, and past `high` it must have no further peak. The second
    pass has another precision and other nodes, and the radius covers its distance from the first.
    """
    second_bits = bits + _SECOND_EXTRA_BITS
    with mpmath_precision(bits + _GUARD_BITS) as ctx:
        f = make_integrand(ctx, bits + _INTEGRAND_EXTRA_BITS)
        survey = _survey(ctx, f, low, high, second_bits)
        levels = [_COARSE_LEVEL] * len(survey.panels)
        first, levels = _integrate(ctx, f, survey, bits, 1.0, levels)
    with mpmath_precision(second_bits + _GUARD_BITS) as ctx:
        f = make_integrand(ctx, second_bits + _INTEGRAND_EXTRA_BITS)
        # This pass gives the result, so it aims a little higher, and stops at no lower a level.
        second, _ = _integrate(ctx, f, survey, bits + 4, _SECOND_UNIT, levels)
        balls = []
        for earlier, result, size in zip(first, second, survey.sizes, strict=True):
            goal = ctx.ldexp(max(size, abs(result)), -bits)
            balls.append(ball_around(result, 2 * abs(earlier - result) + goal))
        return balls


def _survey(ctx: Context, f: Integrand, low: float, high: float, bits: int) -> _Survey:
    """Scan log μ, and end a panel wherever the integrands become negligible or turn up again."""
    negligible = ctx.ldexp(1, -bits - 8)  # A slow tail adds up to many times its first value.
    grid, heights, sizes = _scan(ctx, f, low, high, negligible)

    # All that is negligible counts as level, so only the start of such a stretch ends a panel.
    heights = [max(height, negligible) for height in heights]
    last = len(grid) - 1
    valley = ctx.ldexp(1, -_VALLEY_BITS)
    ends = [
        i
        for i in range(1, last)
        if heights[i - 1] > heights[i] <= heights[i + 1] and heights[i] < valley
    ]
    if not ends or max(heights[ends[-1] :]) > negligible:
        ends.append(last)

    panels = []
    start = 0
    for end in ends:
        peak = max(range(start, end + 1), key=heights.__getitem__)
        if end == last and end - peak > _LONG_TAIL:  # Give the tail a panel of its own.
            past_peak = grid[peak] + _SCAN_STEP
            panels.append(_Panel(end=past_peak, peak=grid[peak]))
            panels.append(_Panel(end=math.inf, peak=past_peak))
        else:
            panels.append(_Panel(end=grid[end], peak=grid[peak]))
        start = end
    return _Survey(panels, sizes)


def _scan(
    ctx: Context, f: Integrand, low: float, high: float, negligible: Real
) -> tuple[list[float], list[Real], list[Real]]:
    """Step through log μ from `low` to past `high`, until two heights in a row are negligible.

    Return each log μ, the height there, and each integrand's size, which is its largest absolute
    value. A height is the largest share of its size that any integrand has. It takes two, since an
    integrand may just be passing through zero.
    """
    if low + _SCAN_STEP * (_MAX_SCAN - 1) < high:
        raise PrecisionError(
            f"the integrand spreads over {high - low:,.0f} in log mu, too far for the mpmath "
            "engine; use arb"
        )
    grid: list[float] = []
    rows: list[list[Real]] = []
    sizes: list[Real] = []

    def height(row: Sequence[Real]) -> Real:
        return max(value / size if size else 0 for value, size in zip(row, sizes, strict=True))

    for i in range(_MAX_SCAN):
        log_mu = low + _SCAN_STEP * i
        row = [abs(value) for value in f(ctx.exp(log_mu))]
        if not all(map(ctx.isfinite, row)):
            raise PrecisionError(f"the integrand is not finite at mu = exp({log_mu:.1f})")
        grid.append(log_mu)
        rows.append(row)
        sizes = list(map(max, sizes, row)) if i else row
        if i and log_mu >= high and max(height(rows[-2]), height(row)) <= negligible:
            return grid, [height(row) for row in rows], sizes
    raise PrecisionError("the integral diverges: its integrand does not fall as mu grows")


def _integrate(
    ctx: Context, f: Integrand, survey: _Survey, bits: int, unit: float, least_levels: list[int]
) -> tuple[list[Real], list[int]]:
    """One pass over the panels. Return the integrals, and the level at which each panel settled."""
    by_panel = []
    levels = []
    a = ctx.zero
    for panel, least_level in zip(survey.panels, least_levels, strict=True):
        b = ctx.exp(panel.end / 2)
        if ctx.isinf(b):  # A long tail is integrated in 1/√μ, which leaves dμ/μ as it is.
            terms = _in_t(ctx, lambda mu: f(1 / mu), ctx.zero, 1 / a)
            peak = 1 / a
        else:
            terms = _in_t(ctx, f, a, b)
            peak = ctx.exp(panel.peak / 2)
            # The nodes never reach a, so a peak that is as good as there cannot be waited for.
            if not peak > a * 1.001:
                peak = ctx.inf
        sums, level = _integrate_panel(ctx, terms, peak, survey.sizes, bits, unit, least_level)
        by_panel.append(sums)
        levels.append(level)
        a = b
    return [ctx.fsum(column) for column in zip(*by_panel, strict=True)], levels


def _in_t(ctx: Context, f: Integrand, a: Real, b: Real) -> _Terms:
    """Change the variable on a < √μ < b to t. Each node is measured from its nearer end."""
    width = b - a

    def terms(t: float) -> tuple[Real, list[Real]]:
        distance, dx_dt = _node(ctx, abs(t), ctx.prec)
        root = a + width * distance if t < 0 else b - width * distance
        jacobian = 2 * width * dx_dt / root  # dμ/μ = 2·d√μ/√μ
        return root, [jacobian * value for value in f(root * root)]

    return terms


def _integrate_panel(
    ctx: Context,
    terms: _Terms,
    peak: Real,
    sizes: Sequence[Real],
    bits: int,
    unit: float,
    least_level: int,
) -> tuple[list[Real], int]:
    """Halve the step until the sums settle. Return them, and the level at which they did."""
    h = unit / 2**_COARSE_LEVEL
    negligible = [ctx.ldexp(size, -bits - 6) for size in sizes]  # A few dozen of these may be cut.
    sums, first, last = _coarse_sums(ctx, terms, peak, negligible, h)

    change = 0.0  # log₂ of the largest relative change that a halving makes
    for level in range(_COARSE_LEVEL + 1, _MAX_LEVEL + 1):
        h /= 2
        first *= 2
        last *= 2
        midpoints = [terms(j * h)[1] for j in range(first + 1, last, 2)]
        old_sums = sums
        sums = [
            old / 2 + h * ctx.fsum(column)
            for old, column in zip(old_sums, zip(*midpoints, strict=True), strict=True)
        ]
        old_change = change
        change = max(
            ctx.mag((new - old) / max(size, abs(new))) if size else -math.inf
            for new, old, size in zip(sums, old_sums, sizes, strict=True)
        )
        # The change is the error of the old sums. Each halving about doubles the correct bits, but
        # count on that only once some are correct, and never on more than was seen.
        is_converging = old_change < -4 and change < old_change
        gain = min(1.9, change / old_change) if is_converging else 1
        if level >= least_level and change * gain < -bits - 2:
            return sums, level
    raise PrecisionError("the quadrature did not settle: the integrand is noisy or too sharp")


def _coarse_sums(
    ctx: Context, terms: _Terms, peak: Real, negligible: Sequence[Real], h: float
) -> tuple[list[Real], int, int]:
    """Walk outwards over t = jh from 0, each way until two terms in a row are negligible.

    The middle of a panel may lie far above its mass, so the walk to the left goes on at least until
    √μ is below `peak`. Return the sums, and the two j between which all the visible terms lie.
    """

    def is_visible(row: Sequence[Real]) -> bool:
        return any(abs(value) > least for value, least in zip(row, negligible, strict=True))

    rows = {0: terms(0)[1]}
    for direction in (-1, 1):
        j = 0
        negligible_in_a_row = 0
        while negligible_in_a_row < 2:
            j += direction
            if abs(j * h) > _MAX_T:
                raise PrecisionError("the integral diverges, or converges too slowly, near mu = 0")
            root, rows[j] = terms(j * h)
            is_before_peak = direction < 0 and root > peak
            if is_before_peak or is_visible(rows[j]):
                negligible_in_a_row = 0
            else:
                negligible_in_a_row += 1

    sums = [h * ctx.fsum(column) for column in zip(*rows.values(), strict=True)]
    # If no term is visible, a narrow mass may still lie where the walk passed the peak.
    visible = [j for j, row in rows.items() if is_visible(row)] or [min(rows) + 1]
    return sums, min(visible) - 1, max(visible) + 1


@lru_cache(maxsize=20_000)
def _node(ctx: Context, t: float, _precision: int) -> tuple[Real, Real]:
    """For x = (1 + tanh(π/2·sinh t))/2 on [0, 1] and t ≥ 0: 1 − x, and dx/dt.

    The precision is an argument only so that the cache tells precisions apart.
    """
    exp_t = ctx.exp(t)
    distance = 1 / (1 + ctx.exp(ctx.pi / 2 * (exp_t - 1 / exp_t)))
    return distance, ctx.pi / 2 * (exp_t + 1 / exp_t) * distance * (1 - distance)
