"""F(θ, μ) = E exp(θS − μQ) in mpmath, at T = 1, line for line as in docs/theory.md.

For u ≪ 0, D cancels: `bits_lost` says how much more precision the caller must bring.
"""

import math

from ouprecise.core.precision import Context, Real

_SMALL_W = 2.0**-10


def transform(
    ctx: Context, theta: Real, mu: Real, u: Real, x2: Real | None, demeaned: bool
) -> Real:
    """F(θ, μ) for real arguments. `x2` is None for a stationary start."""
    w, b = u * u + 2 * mu, u + theta
    c, s, v = _hyperbolic(ctx, w, demeaned)
    if demeaned:
        g = 2 * s / (c + 1)
        rho = g + u * u * v  # (u² + 2μg)/w
        A, B, C = g * u * u / rho, b - theta * g / rho, 1 / g - theta * theta * v / rho
        H = A / 4 + B + C
        D, K = s * rho * H, (A * C - B * B) / (2 * H)
    else:
        D = c + b * s
        K = (w - b * b) * s / (2 * D)
    if x2 is None:
        return ctx.exp(b / 2) / ctx.sqrt(D * (1 + K / u))
    return ctx.exp(b / 2 - x2 * K) / ctx.sqrt(D)


def bits_lost(u: float, log2_mu: float) -> float:
    """About how many bits of D cancel: log₂(u²/μ), and at most 2|u|/ln 2. None do for u ≥ 0."""
    if u > -1:
        return 0
    return max(0, min(2 * math.log2(-u) - log2_mu, -2 * u / math.log(2)))


def _hyperbolic(ctx: Context, w: Real, demeaned: bool) -> tuple[Real, Real, Real]:
    """c = cosh √w, s = sinh √w/√w and, if `demeaned`, v = (1 − g)/w with g = 2s/(c + 1)."""
    if w > _SMALL_W:
        root = ctx.sqrt(w)
        rising = ctx.exp(root)
        falling = 1 / rising
        c, s = (rising + falling) / 2, (rising - falling) / (2 * root)
        return c, s, (1 - 2 * s / (c + 1)) / w if demeaned else None
    # Power series in w, which also serve a negative w. `gap` is (c + 1 − 2s)/w.
    c = s = gap = ctx.zero
    term, n = ctx.one, 0  # wⁿ/(2n)!
    while term and (n < 2 or ctx.mag(term) > -ctx.prec - 10):
        c += term
        s += term / (2 * n + 1)
        gap += term / ((2 * n + 2) * (2 * n + 3))
        n += 1
        term *= w / ((2 * n - 1) * 2 * n)
    return c, s, gap / (c + 1)
