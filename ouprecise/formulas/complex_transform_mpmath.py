"""F(θ, μ) in mpmath for θ off the real axis and μ = cθ, or for real θ with w > 0.

These are the formulas of `transform.py`, with D = s·ρ·H rooted factor by factor. Only s winds
around zero, and it does so as exp(√w) does. Nothing is shared with `complex_transform.py`.
"""

from typing import Any, TypeAlias

from ouprecise.core.precision import Context, Real

Complex: TypeAlias = Any  # an mpc of some context

_SMALL_W = 2.0**-8


def transform(
    ctx: Context, theta: Complex, mu: Complex, u: Real, x2: Real | None, demeaned: bool
) -> Complex:
    """`x2` is None for a stationary start."""
    w, b = u * u + 2 * mu, u + theta
    c, s, root = _hyperbolic(ctx, w)
    if demeaned:
        g = 2 * s / (c + 1)
        v = (1 - g) / w if abs(w) > _SMALL_W else _small_v(ctx, w)
        rho = g + u * u * v
        A, B, C = g * u * u / rho, b - theta * g / rho, 1 / g - theta * theta * v / rho
        H = A / 4 + B + C
        K = (A * C - B * B) / (2 * H)
        root *= ctx.sqrt(rho) * ctx.sqrt(H)
    else:
        D = c + b * s
        K = (w - b * b) * s / (2 * D)
        root *= ctx.sqrt(D / s)
    if x2 is None:
        return ctx.exp(b / 2) / (root * ctx.sqrt(1 + K / u))
    return ctx.exp(b / 2 - x2 * K) / root


def _hyperbolic(ctx: Context, w: Complex) -> tuple[Complex, Complex, Complex]:
    """c = cosh √w, s = sinh √w/√w, and the root of s that is continuous off the negative axis."""
    if abs(w) <= _SMALL_W:
        s = ctx.hyp0f1(1.5, w / 4)
        return ctx.hyp0f1(0.5, w / 4), s, ctx.sqrt(s)
    k = ctx.sqrt(w)
    half = ctx.exp(k / 2)
    rising = half * half
    falling = 1 / rising
    s = (rising - falling) / (2 * k)
    return (rising + falling) / 2, s, half * ctx.sqrt(s * falling)


def _small_v(ctx: Context, w: Complex) -> Complex:
    """v = (1 − g)/w, where g = tanh(√w/2)/(√w/2), from power series."""
    return ctx.hyp0f1(2.5, w / 16) / (12 * ctx.hyp0f1(0.5, w / 16))
