"""The transform in mpmath, line for line as in docs/theory.md, for real or complex arguments.

It shares no code and no trick with the ball engine's formulas. Bits cancel in it, which the caller
must bring. Off the real axis, each factor of D takes its principal root.
"""

from collections.abc import Sequence
from functools import reduce
from operator import mul

from ouprecise.core.precision import Context, Real

_SMALL_BITS = -8


def continuous(
    ctx: Context, regressors: int, u: Real, x2: Real | None, theta: Real, mu: Real
) -> Real:
    """E exp(θS − μQ). `x2` is None for a stationary start."""
    w, b = u * u + mu + mu, u + theta
    if ctx.mag(w) > _SMALL_BITS:  # c and s are over exp(k), which winds around zero.
        k = ctx.sqrt(w)
        one = ctx.exp(-k)
        c = (1 + one * one) / 2
        s = (1 - c) / k
    else:
        k, one, c, s = 0, 1, ctx.hyp0f1(0.5, w / 4), ctx.hyp0f1(1.5, w / 4)
    if regressors:
        g = 2 * s / (c + one)
        v = (1 - g) / w if k else ctx.hyp0f1(2.5, w / 16) / (12 * ctx.hyp0f1(0.5, w / 16))
        rho = g + u * u * v  # (u² + 2μg)/w
        A, B, C = g * u * u / rho, b - theta * g / rho, 1 / g - theta * theta * v / rho
        H = A / 4 + B + C
        factors, K = [s, rho, H], (A * C - B * B) / (2 * H)
    else:
        H = c / s + b
        factors, K = [s, H], (w - b * b) / (H + H)
    if x2 is None:
        return _value(ctx, (b - k) / 2, [*factors, 1 + K / u])
    return _value(ctx, (b - k) / 2 - x2 * K, factors)


def _value(ctx: Context, exponent: Real, factors: Sequence[Real]) -> Real:
    if isinstance(exponent, ctx.mpf):
        return ctx.exp(exponent) / ctx.sqrt(reduce(mul, factors))
    return ctx.exp(exponent) / reduce(mul, map(ctx.sqrt, factors))
