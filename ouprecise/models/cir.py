"""The transform of the square-root (CIR) process dY = λ(α − Y)dt + σ√Y dW, with 2λα > σ²."""

from typing import NamedTuple

from ouprecise.core.precision import Context, Real

_MAX_TERMS = 500_000


class GammaLaw(NamedTuple):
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
    """E exp(−p∫Y dt − q∫1/Y dt), from a fixed or a gamma-distributed start (docs/general.md)."""
    variance, a = sigma**2, lam * alpha
    k = mp.sqrt(lam**2 + 2 * variance * p)
    a0 = variance / 2 + mp.sqrt((a - variance / 2) ** 2 + 2 * variance * q)
    eta, zeta, nu = (a - a0) / variance, (lam - k) / variance, 2 * a0 / variance
    c = -variance * mp.expm1(-k * T) / (2 * k)
    z_rate, r = mp.exp(-k * T) / c, 1 + zeta * c  # z = z_rate·y0
    logarithm = T * (a * lam - a0 * k) / variance + eta * mp.log(c) - (nu + eta) * mp.log(r)
    logarithm += mp.loggamma(nu + eta) - mp.loggamma(nu)
    if not isinstance(start, GammaLaw):
        logarithm += (zeta - z_rate) * start - eta * mp.log(start)
        return mp.exp(logarithm) * mp.hyp1f1(nu + eta, nu, z_rate * start / r, maxterms=_MAX_TERMS)
    # The same, integrated term by term against the start's density.
    shape, rate = start.shape - eta, start.rate + z_rate - zeta
    logarithm += start.shape * mp.log(start.rate) - mp.loggamma(start.shape)
    logarithm += mp.loggamma(shape) - shape * mp.log(rate)
    # ₂F₁ by its positive terms: the transformations that mp.hyp2f1 applies near 1 cancel badly.
    series = mp.hypsum(
        2, 1, ("R",) * 3, [nu + eta, shape, nu], z_rate / (r * rate), maxterms=_MAX_TERMS
    )
    return mp.exp(logarithm) * series
