"""The transform of the square-root (CIR) process dY = λ(α − Y)dt + σ√Y dW, with 2λα > σ².

The letters are those of "CIR" in docs/general.md, and not those of the theory page. From Y₀ = y0,

    E exp(−p∫Y dt − q∫1/Y dt) = C·exp(ζ·y0 − z)·y0^(−η)·₁F₁(ν + η; ν; z/r)

    C = exp(T(aλ − a₀k)/σ²)·c^η·r^(−ν−η)·Γ(ν + η)/Γ(ν)

    a = λα              k = √(λ² + 2σ²p)      a₀ = σ²/2 + √((a − σ²/2)² + 2σ²q)
    η = (a − a₀)/σ²     ζ = (λ − k)/σ²        ν = 2a₀/σ²
    c = σ²(1 − exp(−kT))/(2k)                 z = y0·exp(−kT)/c       r = 1 + ζc

A change of measure to the drift a₀ − kY removes both integrals. It leaves the expectation of
Y_T^η·exp(−ζY_T), where Y_T/c is a gamma variable whose shape is ν plus a Poisson count of mean z.
"""

from typing import NamedTuple

from ouprecise.core.precision import Context, Real

# Of a hypergeometric series. Beyond it mpmath raises NoConvergence, and `UserLaplace.at` reports
# that as a PrecisionError.
_MAX_TERMS = 500_000


class GammaLaw(NamedTuple):
    """A start whose density is proportional to y^(shape − 1)·exp(−rate·y)."""

    shape: Real
    rate: Real


def joint_laplace(
    mp: Context,
    p: Real,
    q: Real,
    lam: Real,
    alpha: Real,
    sigma: Real,
    T: Real,
    start: Real | GammaLaw,
) -> Real:
    """E exp(−p∫Y dt − q∫1/Y dt), from a fixed or a gamma-distributed start."""
    variance = sigma**2
    a = lam * alpha
    k = mp.sqrt(lam**2 + 2 * variance * p)
    a0 = variance / 2 + mp.sqrt((a - variance / 2) ** 2 + 2 * variance * q)
    eta = (a - a0) / variance
    zeta = (lam - k) / variance
    nu = 2 * a0 / variance
    c = -variance * mp.expm1(-k * T) / (2 * k)
    z_over_y0 = mp.exp(-k * T) / c
    r = 1 + zeta * c

    # The logarithm of C, and then of all that multiplies the series.
    logarithm = T * (a * lam - a0 * k) / variance + eta * mp.log(c) - (nu + eta) * mp.log(r)
    logarithm += mp.loggamma(nu + eta) - mp.loggamma(nu)
    if not isinstance(start, GammaLaw):
        logarithm += (zeta - z_over_y0) * start - eta * mp.log(start)
        series = mp.hyp1f1(nu + eta, nu, z_over_y0 * start / r, maxterms=_MAX_TERMS)
        return mp.exp(logarithm) * series

    # Against the start's density, term j of ₁F₁ is a gamma integral with this rate, and with j
    # more than this shape. Together they make ₂F₁(ν + η, shape; ν; z/(y0·r·rate)).
    shape = start.shape - eta
    rate = start.rate + z_over_y0 - zeta
    logarithm += start.shape * mp.log(start.rate) - mp.loggamma(start.shape)
    logarithm += mp.loggamma(shape) - shape * mp.log(rate)
    # ₂F₁ by its positive terms: the transformations that mp.hyp2f1 applies near 1 cancel badly.
    all_real = ("R", "R", "R")
    argument = z_over_y0 / (r * rate)
    series = mp.hypsum(2, 1, all_real, [nu + eta, shape, nu], argument, maxterms=_MAX_TERMS)
    return mp.exp(logarithm) * series
