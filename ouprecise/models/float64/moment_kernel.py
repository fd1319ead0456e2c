"""The integrand of the bias and MSE, for a continuous record with at most one regressor.

This is the transform at θ = 0 and a real μ, with two derivatives, written out for speed. Letters
and equation numbers are those of docs/theory.md, and docs/float64.md lists the formulas. With

    δ = u² + 2uθ + 2μ,    b = u + θ,    ω = 2μ − θ²,    κ = √δ,    η = exp(−κ),

a fixed start has F = F₀·exp(−x₀²K₀), where F₀ = exp(b/2)/√D₀ and K₀ = ω·g/2, half the K of
equation (7). With sh and e as in `hyperbolic`, and ′ for d/dδ,

    known-mean      D₀ = cosh κ + b·sh                        g = sh/D₀
    unknown-mean    D₀ = sh + u·e + 2u²sh′ + (u²b − θ²)·e′    g = u²e′/D₀

∂ is the derivative in u for `known-mean`, as equation (12) needs, and in θ for `unknown-mean`, as
equation (11) does. Either way ∂δ = 2u and ∂b = 1. In names,

    d_x, dd_x               are ∂x and ∂²x
    sh1, sh2, e1, …         are sh′, sh″, e′, …
    u2, eta2, x2            are the squares u², η² and x₀²; x2 is None for a stationary start
    plus, minus             are κ + u and κ − u

Each estimator has a form by power series, for a small δ. Its closed form takes exp(κ) out of D₀,
which would overflow, and leaves a polynomial P in η.

Every named array lives until its function returns, and fresh memory costs about as much here as
the arithmetic. So a long sum is built up in place, a term a line.
"""

from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.models.float64 import hyperbolic

# For explosive `known-mean` records, two numbers for each node: the lift, which is added to log η²
# lest η² underflow, and a term for log F that scales the result back. See "The lift" in
# docs/float64.md.
Lifting = tuple[Floats, Floats] | None


class GivenStart(NamedTuple):
    """F = F₀·exp(−x₀²K₀) for any start, with its derivatives. F₀ is factor·exp(exponent)."""

    exponent: Floats
    factor: Floats
    K0: Floats
    d_log_F0: Floats
    d_K0: Floats
    second: tuple[Floats, Floats] | None  # ∂²log F₀ and ∂²K₀, which only the MSE needs


def integrand(
    regressors: int, u: Floats, x2: Floats | None, mu: Floats, order: int, lifting: Lifting = None
) -> Floats:
    """What is integrated over μ for the bias (order 1) or the MSE (order 2)."""
    near = u * u + 2 * mu <= hyperbolic.NEAR
    if near.all():  # No lift reaches so small a |u|.
        by_series = _unknown_mean_by_series if regressors else _known_mean_by_series
        return _with_start(by_series(u, mu, order), regressors, u, x2, mu)

    if not near.any():
        if regressors:
            given = _unknown_mean_closed(u, mu, order)
        elif lifting is None:
            given = _known_mean_closed(u, mu, order, lift=0.0)
        else:
            lift, log_scale = lifting
            given = _known_mean_closed(u, mu, order, lift)
            given = given._replace(exponent=given.exponent + log_scale)
        return _with_start(given, regressors, u, x2, mu)

    values = np.empty_like(mu)
    for part in (near, ~near):
        own_x2 = None if x2 is None else x2[part]
        own_lifting = None if lifting is None else (lifting[0][part], lifting[1][part])
        values[part] = integrand(regressors, u[part], own_x2, mu[part], order, own_lifting)
    return values


def _with_start(
    given: GivenStart, regressors: int, u: Floats, x2: Floats | None, mu: Floats
) -> Floats:
    """∂F for the bias. For the MSE, μ·∂²F by equation (11), or F + μ·∂²F by equation (12).

    A stationary start X₀ is averaged over after differentiating, as (12) holds for a fixed one.
    Under the weight exp(−X₀²K₀) it is still normal, with the variance 1/(2(u + K₀)).
    """
    if x2 is None:
        mean_square = 0.5 / (u + given.K0)
        F = given.factor * np.exp(given.exponent) * np.sqrt(2 * u * mean_square)
    else:
        mean_square = x2
        F = given.factor * np.exp(given.exponent - x2 * given.K0)

    start_slope = mean_square * given.d_K0
    slope = given.d_log_F0 - start_slope  # ∂F/F
    if given.second is None:
        return F * slope

    dd_log_F0, dd_K0 = given.second
    curvature = slope * slope + dd_log_F0 - mean_square * dd_K0  # ∂²F/F
    if x2 is None:  # X₀² has the variance 2·mean_square².
        curvature += 2 * start_slope * start_slope
    return F * (mu * curvature if regressors else 1 + mu * curvature)


def _known_mean_by_series(u: Floats, mu: Floats, order: int) -> GivenStart:
    """`known-mean` for a small δ, where cosh κ = sh + 2δ·sh′.

    ∂log F₀ = (1 − ∂log D₀)/2 would cancel for a small μ. It is 2μ·sh′/D₀, as D₀ − ∂D₀ = 4μ·sh′.
    """
    delta = u * u + 2 * mu
    d_delta = 2 * u
    sh, sh1, sh2 = _sh_derivatives(delta, 2)
    over_D0 = 1 / ((1 + u) * sh + 2 * delta * sh1)
    mu_over_D0 = mu * over_D0
    K0 = mu_over_D0 * sh

    d_log_F0 = 2 * mu_over_D0 * sh1
    d_log_sh = d_delta * sh1 / sh
    d_log_g = d_log_sh - 1 + 2 * d_log_F0

    second = None
    if order == 2:
        dd_log_F0 = 2 * d_delta * mu_over_D0 * sh2 - d_log_F0 * (1 - 2 * d_log_F0)
        dd_log_g = (2 * sh1 + d_delta * d_delta * sh2) / sh - d_log_sh * d_log_sh  # ∂²log sh
        dd_log_g += 2 * dd_log_F0  # −∂²log D₀
        dd_K0 = K0 * (d_log_g * d_log_g + dd_log_g)
        second = dd_log_F0, dd_K0

    exponent = u / 2
    factor = np.sqrt(over_D0)
    d_K0 = K0 * d_log_g
    return GivenStart(exponent, factor, K0, d_log_F0, d_K0, second)


def _known_mean_closed(u: Floats, mu: Floats, order: int, lift: Floats | float) -> GivenStart:
    """`known-mean` where δ is not small: D₀ = P/(2κη) and g = (1 − η²)/P, with

        P = (κ + u) + (κ − u)·η².

    The logarithms of P's two terms have the slopes 1/κ and 1/κ − `slope_drop`. So with the second
    term's `share` of P, ∂log P = 1/κ − share·slope_drop. As for a small δ, ∂log F₀ is 2μ·sh′/D₀.
    """
    kappa, plus, minus = _kappa_plus_minus(u, mu)
    eta2 = np.exp(lift - 2 * kappa)
    over_kappa = 1 / kappa
    second_term = minus * eta2
    one_less_eta2 = 1 - eta2
    over_P = 1 / (plus + second_term)
    K0 = mu * over_P * one_less_eta2

    share = second_term * over_P
    d_kappa = u * over_kappa
    coth_less_one = 2 * eta2 / one_less_eta2  # coth κ − 1, the slope of log(1 − η²) in κ
    slope_drop = 2 * (over_kappa + d_kappa)
    sh_ratio = (1 + coth_less_one - over_kappa) * over_kappa  # 2sh′/sh = (coth κ − 1/κ)/κ
    d_log_g = coth_less_one * d_kappa + share * slope_drop - over_kappa
    d_log_F0 = K0 * sh_ratio

    second = None
    if order == 2:
        over_delta = over_kappa * over_kappa
        csch2 = coth_less_one * (coth_less_one + 2)  # 1/sinh²κ, which is minus the slope of coth κ
        dd_log_F0 = d_log_F0 * d_log_g  # ∂K₀·sh_ratio
        dd_log_F0 += K0 * d_kappa * over_kappa * (over_delta - sh_ratio - csch2)  # K₀·∂sh_ratio

        # First ∂ of (coth κ − 1)·∂κ − 1/κ, where ∂²κ = 2μ/κ³.
        dd_log_g = (2 * coth_less_one * mu * over_kappa + d_kappa) * over_delta
        dd_log_g -= d_kappa * d_kappa * csch2
        # Then ∂ of share·slope_drop, where ∂share = −share·(1 − share)·slope_drop.
        d_slope_drop = (2 - slope_drop * d_kappa) * over_kappa
        dd_log_g += share * (d_slope_drop - (1 - share) * slope_drop * slope_drop)
        dd_K0 = K0 * (d_log_g * d_log_g + dd_log_g)
        second = dd_log_F0, dd_K0

    exponent = -0.5 * minus
    factor = np.sqrt(2 * kappa * over_P)
    d_K0 = K0 * d_log_g
    return GivenStart(exponent, factor, K0, d_log_F0, d_K0, second)


def _unknown_mean_by_series(u: Floats, mu: Floats, order: int) -> GivenStart:
    """`unknown-mean` for a small δ. D₀ = W + (u²θ − θ²)·e′, where θ enters W through δ alone:

    W = sh + u·(e + u²e′ + 2u·sh′).
    """
    u2 = u * u
    twice_u = 2 * u  # which is also ∂δ
    delta = u2 + 2 * mu
    sh, sh1, sh2, sh3 = _sh_derivatives(delta, 3)
    # Downwards by δ·e⁽ʲ⁺¹⁾ + (j + 1)·e⁽ʲ⁾ = sh⁽ʲ⁾, which upwards would divide by δ.
    e3 = hyperbolic.e_derivative(delta, 3)
    e2 = (sh2 - delta * e3) / 3
    e1 = (sh1 - delta * e2) / 2
    e = sh - delta * e1

    u2_e1 = u2 * e1
    over_D0 = 1 / (sh + u * (e + u2_e1 + twice_u * sh1))
    g = u2_e1 * over_D0
    K0 = mu * g

    W1 = sh1 + u * (e1 + u2 * e2 + twice_u * sh2)  # W′
    d_log_D0 = (twice_u * W1 + u2_e1) * over_D0
    d_log_F0 = (1 - d_log_D0) / 2
    d_log_e1 = twice_u * e2 / e1
    d_log_g = d_log_e1 - d_log_D0

    second = None
    if order == 2:
        W2 = sh2 + u * (e2 + u2 * e3 + twice_u * sh3)  # W″
        dd_log_D0 = (4 * u2 * W2 + 2 * (u2_e1 * d_log_e1 - e1)) * over_D0  # ∂²D₀/D₀
        dd_log_D0 -= d_log_D0 * d_log_D0
        dd_log_F0 = -0.5 * dd_log_D0
        dd_log_g = 4 * u2 * e3 / e1 - d_log_e1 * d_log_e1  # ∂²log e′
        dd_log_g -= dd_log_D0
        dd_K0 = K0 * (d_log_g * d_log_g + dd_log_g) - g  # The last term is from ∂²ω = −2.
        second = dd_log_F0, dd_K0

    exponent = u / 2
    factor = np.sqrt(over_D0)
    d_K0 = K0 * d_log_g
    return GivenStart(exponent, factor, K0, d_log_F0, d_K0, second)


def _unknown_mean_closed(u: Floats, mu: Floats, order: int) -> GivenStart:
    """`unknown-mean` where δ is not small: D₀ = P/(2κ⁴η) and g = u²N/P, with

        P  = C₀ + C₁η + C₂η²
        C₀ = ω(2u + κ) + (κ + b)(u²κ + 2uθ) + 2θ²
        C₁ = −4(2μu + u²θ + θ²)
        C₂ = ω(2u − κ) + (κ − b)(u²κ − 2uθ) + 2θ²,    which is C₀ at −κ
        N  = κ − 2 + 4η − (κ + 2)η².

    So log F₀ = −(κ − b)/2 + 2·log κ − ½·log(P/2). The derivatives use ∂η = −η·∂κ and
    ∂(κ ± b) = ±(κ ± u)/κ, so that the small one of κ ± u stays a factor.
    """
    kappa, plus, minus = _kappa_plus_minus(u, mu)
    eta = np.exp(-kappa)
    over_kappa = 1 / kappa
    u2 = u * u
    twice_u = 2 * u
    omega = 2 * mu
    eta2 = eta * eta
    d_kappa = u * over_kappa
    u2_kappa = u2 * kappa
    u2_over_kappa = u2 * over_kappa

    C0 = omega * (twice_u + kappa) + u2_kappa * plus
    C1 = -4 * omega * u
    C2 = omega * (twice_u - kappa) + u2_kappa * minus
    omega_d_kappa = omega * d_kappa
    d_C0 = omega_d_kappa + plus * (u2_over_kappa * plus + twice_u)
    d_C1 = -4 * u2
    d_C2 = -omega_d_kappa - minus * (u2_over_kappa * minus + twice_u)
    over_P = 1 / (C0 + eta * C1 + eta2 * C2)
    d_log_P = (d_C0 + eta * (d_C1 - d_kappa * C1) + eta2 * (d_C2 - 2 * d_kappa * C2)) * over_P

    N = kappa - 2 + 4 * eta - (kappa + 2) * eta2
    N_slope = 1 - 4 * eta + (2 * kappa + 3) * eta2  # dN/dκ
    g = u2 * N * over_P
    d_log_N = d_kappa * N_slope / N
    K0 = mu * g
    d_log_g = d_log_N - d_log_P

    second = None
    if order == 2:
        d_kappa_squared = d_kappa * d_kappa
        dd_kappa = -d_kappa_squared * over_kappa
        # C₂ is C₀ at −κ, so the two share the terms that are even in κ, and those that are odd.
        even = 4 - 2 * twice_u - u2 * d_kappa_squared
        odd = omega * dd_kappa - 2 * kappa
        dd_C0 = even + odd + plus * (u2 * dd_kappa + 2 * d_kappa * u2_over_kappa + 4 * d_kappa)
        dd_C1 = -8
        dd_C2 = even - odd + minus * (u2 * dd_kappa - 2 * d_kappa * u2_over_kappa + 4 * d_kappa)

        # ∂²C₀ + ∂²(C₁η) + ∂²(C₂η²), by Leibniz's rule.
        dd_P = dd_C0 + eta * ((d_kappa_squared - dd_kappa) * C1 - 2 * d_kappa * d_C1 + dd_C1)
        dd_P += eta2 * (dd_C2 - 4 * d_kappa * d_C2 + (4 * d_kappa_squared - 2 * dd_kappa) * C2)
        dd_log_P = dd_P * over_P - d_log_P * d_log_P
        dd_log_F0 = dd_kappa * (4 * over_kappa - 0.5) - 0.5 * dd_log_P

        dd_N = dd_kappa * N_slope + 4 * d_kappa_squared * (eta - (kappa + 1) * eta2)
        dd_log_g = dd_N / N - d_log_N * d_log_N - dd_log_P
        dd_K0 = K0 * (d_log_g * d_log_g + dd_log_g) - g  # The last term is from ∂²ω = −2.
        second = dd_log_F0, dd_K0

    d_log_F0 = (0.5 * minus + 2 * d_kappa) * over_kappa - 0.5 * d_log_P
    exponent = -0.5 * minus
    factor = kappa * kappa * np.sqrt(2 * over_P)
    d_K0 = K0 * d_log_g
    return GivenStart(exponent, factor, K0, d_log_F0, d_K0, second)


def _kappa_plus_minus(u: Floats, mu: Floats) -> tuple[Floats, Floats, Floats]:
    """κ, κ + u and κ − u. By subtraction, the second would cancel for u ≪ 0, the third for u ≫ 0.

    Each is κ − |u|, found from the product (κ − |u|)(κ + |u|) = ω, plus either 0 or 2|u|.
    """
    omega = 2 * mu
    size = np.abs(u)
    kappa = np.sqrt(u * u + omega)
    smaller = omega / (kappa + size)
    plus = smaller + (size + u)
    minus = smaller + (size - u)
    return kappa, plus, minus


def _sh_derivatives(delta: Floats, order: int) -> list[Floats]:
    """sh and its derivatives up to `order`, for a small δ ≥ 0.

    The last two come from their series. The others follow from a sum of positive terms:

        sh⁽ʲ⁾ = 4δ·sh⁽ʲ⁺²⁾ + (4j + 6)·sh⁽ʲ⁺¹⁾.
    """
    found = [hyperbolic.sh_derivative(delta, order - 1), hyperbolic.sh_derivative(delta, order)]
    for j in reversed(range(order - 1)):
        found.insert(0, 4 * delta * found[1] + (4 * j + 6) * found[0])
    return found
