"""E exp(a·X₁ + b·X̄ − v·X₁² − μQ) at T = 1, by two derivations that share no step.

X̄ = ∫X dt, and Q is ∫X² dt or, if `demeaned`, ∫X² dt − X̄². `x` is the start, or None if that is
stationary. Both return the logarithm. docs/transforms.md outlines them.
"""

from typing import NamedTuple

from flint import arb

from ouprecise.core.precision import Context, Real
from ouprecise.models.hyperbolic import hyperbolic_derivatives


class Exponent(NamedTuple):
    a: Real
    b: Real
    v: Real
    mu: Real
    demeaned: bool


def log_joint_by_bridge(exponent: Exponent, u: arb, x: arb | None) -> arb:
    """Condition on both ends, x and y, and then integrate over them. In ball arithmetic.

    Weighted by exp(−μ∫X²), the ends have Mehler's kernel, and between them X̄ is normal with
    mean g(x + y)/2 and variance V, where g = e/s and V = e′/s.
    """
    a, b, v, mu, demeaned = exponent
    w = u * u + 2 * mu
    (s, ds), (e, de) = hyperbolic_derivatives(w, 1)
    g, V, c_over_s = e / s, de / s, 1 + 2 * w * ds / s
    rho, pull = (g + u * u * V, mu * g * g / 2) if demeaned else (arb(1), 0)  # ρ = 1 − 2μV
    # The integrand's logarithm is constant + Bx·x + By·y − (Axx·x² + 2·Axy·xy + Ayy·y²)/2.
    constant = (u + b * b * V / rho - (s * rho).log()) / 2
    Bx = b * g / (2 * rho)
    By = Bx + a
    Axx, Axy = c_over_s - u - pull / rho, -1 / s - pull / rho
    Ayy = Axx + 2 * (u + v)
    constant += (By * By / Ayy - Ayy.log()) / 2
    B, A = Bx - Axy * By / Ayy, Axx - Axy * Axy / Ayy
    if x is None:
        return constant + (B * B / (A + 2 * u) - (1 + A / (2 * u)).log()) / 2
    return constant + B * x - A * x * x / 2


def log_joint_by_speed(ctx: Context, exponent: Exponent, u: Real, x: Real | None) -> Real:
    """Change the speed to κ = √(u² + 2μ), which removes ∫X². In mpmath.

    What remains is E exp(zᵀξ + ξᵀPξ) for the normal vector ξ = (X₀, X₁, X̄).
    """
    a, b, v, mu, demeaned = exponent
    k = ctx.sqrt(u * u + 2 * mu)
    if k:
        once, twice = -ctx.expm1(-k) / k, -ctx.expm1(-2 * k) / (2 * k)
        cross, spread = (once - twice) / k, (1 - 2 * once + twice) / (k * k)
    else:
        once, twice, cross, spread = ctx.one, ctx.one, ctx.one / 2, ctx.one / 3
    response = ctx.matrix([1, ctx.exp(-k), once])  # of ξ to the start
    Sigma = ctx.matrix([[0, 0, 0], [0, twice, cross], [0, cross, spread]])
    if x is None:
        Sigma, x = Sigma + response * response.T / (2 * u), 0
    m, z = response * x, ctx.matrix([0, a, b])
    P = ctx.diag([(u - k) / 2, (k - u) / 2 - v, mu if demeaned else 0])
    N, r = ctx.eye(3) - 2 * Sigma * P, z + 2 * P * m
    adjugate = ctx.matrix(3)
    for i in range(3):
        for j in range(3):
            p, q, s, t = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
            adjugate[j, i] = N[p, s] * N[q, t] - N[p, t] * N[q, s]
    determinant = (N * adjugate)[0, 0]
    quadratic = m.T * P * m + z.T * m + r.T * adjugate * Sigma * r / (2 * determinant)
    return (u - k - ctx.log(determinant)) / 2 + quadratic[0, 0]
