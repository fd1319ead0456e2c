"""E exp(a·X₁ + b·X̄ − v·X₁² − μQ) at T = 1, by two derivations that share no step.

X̄ = ∫X dt, and Q is ∫X² dt or, if `demeaned`, ∫X² dt − X̄². Here a, b and v are just those three
coefficients. `x` is the start X₀, or None if that is stationary, with the variance 1/(2u). Both
functions return the logarithm. docs/transforms.md outlines them.
"""

from typing import NamedTuple

from flint import arb

from ouprecise.core.precision import Context, Real
from ouprecise.models.hyperbolic import hyperbolic_derivatives


class Exponent(NamedTuple):
    """a·X₁ + b·X̄ − v·X₁² − μQ, with v ≥ 0 and μ ≥ 0."""

    a: Real
    b: Real
    v: Real
    mu: Real
    demeaned: bool


def log_joint_by_bridge(exponent: Exponent, u: arb, x: arb | None) -> arb:
    """Condition on both ends, x and y, and then integrate over them. In ball arithmetic.

    δ, ch, sh, g, V and N are those of "The naive statement" in docs/theory.md, and e is that of
    `hyperbolic`. Weighted by exp(−μ∫X²), the end y has Mehler's kernel for its density:

        exp(u/2 − u(y² − x²)/2 − (ch·(x² + y²) − 2xy)/(2·sh)) / √(2π·sh).

    Between the ends X̄ is normal, with the mean m = g(x + y)/2 and the variance V. So

        E exp(b·X̄ + μ·X̄²) = exp((b²V/2 + b·m + μ·m²)/N)/√N,    where N = 1 − 2μV.

    Unless Q is demeaned, that is needed with 0 for μ.
    """
    a, b, v, mu, demeaned = exponent
    delta = u * u + 2 * mu
    (sh, dsh), (e, de) = hyperbolic_derivatives(delta, 1)
    g = e / sh
    V = de / sh
    ch_over_sh = 1 + 2 * delta * dsh / sh
    if demeaned:
        N = g + u * u * V  # 1 − 2μV, as a sum of positive numbers
        coupling = mu * g * g / 2 / N  # μ·m²/N is this times (x + y)²/2
    else:
        N = arb(1)
        coupling = arb(0)

    # The integrand's logarithm is constant + Bx·x + By·y − (Axx·x² + 2·Axy·xy + Ayy·y²)/2.
    constant = (u + b * b * V / N - (sh * N).log()) / 2
    Bx = b * g / (2 * N)
    By = Bx + a
    Axx = ch_over_sh - u - coupling
    Axy = -1 / sh - coupling
    Ayy = Axx + 2 * (u + v)

    # The integral over y leaves constant + B·x − A·x²/2.
    constant += (By * By / Ayy - Ayy.log()) / 2
    B = Bx - Axy * By / Ayy
    A = Axx - Axy * Axy / Ayy
    if x is None:
        return constant + (B * B / (A + 2 * u) - (1 + A / (2 * u)).log()) / 2
    return constant + B * x - A * x * x / 2


def log_joint_by_speed(ctx: Context, exponent: Exponent, u: Real, x: Real | None) -> Real:
    """Change the speed to κ = √(u² + 2μ), which removes ∫X². In mpmath.

    That replaces exp(−μ∫X²) by exp((κ − u)(X₁² − X₀² − 1)/2). What remains is an expectation over
    the vector ξ = (X₀, X₁, X̄), which is normal with the mean m and the covariance Σ:

        E exp(zᵀξ + ξᵀPξ) = exp(mᵀPm + zᵀm + rᵀN⁻¹Σr/2)/√det N,    N = I − 2ΣP,    r = z + 2Pm.
    """
    a, b, v, mu, demeaned = exponent
    kappa = ctx.sqrt(u * u + 2 * mu)

    # The law of X₁ and X̄ given X₀, at the speed κ.
    if kappa:
        mean_decay = -ctx.expm1(-kappa) / kappa  # ∫exp(−κt) dt
        end_variance = -ctx.expm1(-2 * kappa) / (2 * kappa)  # ∫exp(−2κt) dt
        covariance = (mean_decay - end_variance) / kappa
        average_variance = (1 - 2 * mean_decay + end_variance) / (kappa * kappa)
    else:
        mean_decay = end_variance = ctx.one
        covariance = ctx.one / 2
        average_variance = ctx.one / 3
    response = ctx.matrix([1, ctx.exp(-kappa), mean_decay])  # of ξ to the start
    Sigma = ctx.matrix(
        [[0, 0, 0], [0, end_variance, covariance], [0, covariance, average_variance]]
    )
    if x is None:  # The start keeps the law that it has at the speed u.
        Sigma += response * response.T / (2 * u)
        x = 0
    m = response * x

    z = ctx.matrix([0, a, b])
    P = ctx.diag([(u - kappa) / 2, (kappa - u) / 2 - v, mu if demeaned else 0])
    N = ctx.eye(3) - 2 * Sigma * P
    r = z + 2 * P * m
    adjugate = _adjugate(ctx, N)
    determinant = (N * adjugate)[0, 0]
    quadratic = m.T * P * m + z.T * m + r.T * adjugate * Sigma * r / (2 * determinant)
    return (u - kappa - ctx.log(determinant)) / 2 + quadratic[0, 0]


def _adjugate(ctx: Context, N: Real) -> Real:
    """det N times the inverse of a 3-by-3 matrix, with no pivot to be mistaken for zero.

    Taking the other rows and columns in cyclic order gives each cofactor its sign.
    """
    adjugate = ctx.matrix(3)
    for i, i1, i2 in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        for j, j1, j2 in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
            adjugate[j, i] = N[i1, j1] * N[i2, j2] - N[i1, j2] * N[i2, j1]
    return adjugate
