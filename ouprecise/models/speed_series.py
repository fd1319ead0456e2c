"""A continuous record's transform and moments as series in u and in 1/u, and as u → −∞.

These are the sections "Small λ", "Large T" and "The explosive case" of docs/regimes.md. Both series
start from equation (7) of docs/theory.md, at a fixed δ = u² + 2μ. With b = u + θ,

    E exp(θS − μQ) = exp(b/2 − x₀²K₀)/√D₀

    D₀ = f·H,    where f holds the pivots before H, and H = vω + ABb + (A²·high + B²·low)/2
    K₀ = N/D₀,   where N = f·r·ω/2 and ω = 2μ − 2uθ − θ²

Only b and ω depend on θ. So at θ = 0, with a digit for the number of derivatives in θ,

    D₁ = f·(AB − 2uv)      D₂ = −2fv      (N, N₁, N₂) = f·r·(μ, −u, −1).

The transform's own derivatives there are E[Sᵏ·exp(−μQ)], which give the moments of the estimate.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from flint import arb, arb_series, fmpq, fmpq_poly, fmpq_series

from ouprecise.core.precision import flint_precision
from ouprecise.models.hyperbolic import sinh_ratio_by_series
from ouprecise.models.regressors import WEIGHTS, Ring, fitted

Series: TypeAlias = Ring  # an arb_series or an fmpq_series
Jet: TypeAlias = tuple[Series, Series, Series]  # a function of θ and two derivatives, at θ = 0


class _LogDerivatives(NamedTuple):
    """The transform's logarithm has the derivatives l1 − x₀²·K1 and l2 − x₀²·K2 in θ."""

    l1: Series
    l2: Series
    K0: Series
    K1: Series
    K2: Series


def _log_derivatives(D: Jet, N: Jet) -> _LogDerivatives:
    """Differentiate b/2 − (log D₀)/2, and K₀ = N/D₀ by Leibniz's rule for K₀·D₀ = N."""
    inverse = D[0].inv()
    d1 = D[1] * inverse
    d2 = D[2] * inverse
    K0 = N[0] * inverse
    K1 = N[1] * inverse - K0 * d1
    K2 = N[2] * inverse - 2 * K1 * d1 - K0 * d2
    return _LogDerivatives(l1=(1 - d1) / 2, l2=(d1 * d1 - d2) / 2, K0=K0, K1=K1, K2=K2)


# Small λ


def transforms_in_speed(regressors: int, x2: arb, mu: arb, terms: int) -> list[arb_series]:
    """E[Sᵏ·exp(−μQ)] for k = 0, 1 and 2, in powers of u. flint's series must have `terms` terms.

    With q = δ/4, let Eⱼ be 2ʲ times the jth derivative of sinh √q/√q, and E₋₁ = cosh √q. The tails
    of equation (8) are tⱼ = Eⱼ₋₁/Eⱼ, and so the pivots of equation (9) telescope. For m regressors,

        f = Eₘ₋₁·Eₘ/4ᵐ        high = 2Eₘ₋₁/Eₘ        low = 2q·Eₘ/Eₘ₋₁.

    D₀ is then a sum of products of entire functions, so nothing divides by a small μ.
    """
    u = arb_series([0, 1], prec=terms)
    q = (u * u + 2 * mu) / 4
    even_terms = (terms + 1) // 2
    derivative = sinh_ratio_by_series(mu / 2, even_terms + 2)  # at u = 0, where q = μ/2

    def E(j: int) -> arb_series:
        """Taylor's series in q − μ/2, which is u²/4."""
        coefficients = [arb(0)] * terms
        coefficients[::2] = [
            derivative[j + n] * 2**j / (math.factorial(n) * 4**n) for n in range(even_terms)
        ]
        return arb_series(coefficients, prec=terms)

    E_last = E(regressors)
    E_before = E(regressors - 1) if regressors else E_last + q * E(1)
    fit = fitted(WEIGHTS[:regressors], u)
    A, B, v, r = fit.A, fit.B, fit.drift_variance, fit.start_weight

    # f, D and N are all 4ᵐ times too large here. That matters only in the root of D₀.
    f = E_before * E_last
    D0 = f * (2 * v * mu + A * B * u) + (A * E_before) ** 2 + q * (B * E_last) ** 2
    if not D0[0] > 0:  # flint will not divide by a ball around zero.
        return [arb_series([arb("nan")] * terms, prec=terms)] * 3
    D = (D0, f * (A * B - 2 * v * u), -2 * v * f)
    N = (mu * r * f, -u * r * f, -r * f)
    l1, l2, K0, K1, K2 = _log_derivatives(D, N)

    psi = (u / 2 - x2 * K0).exp() * (4**-regressors * D0).rsqrt()
    slope = l1 - x2 * K1  # of the logarithm
    return [psi, psi * slope, psi * (slope * slope + l2 - x2 * K2)]


# Large T


def large_speed_series(
    regressors: int, stationary: bool, order: int
) -> tuple[list[fmpq_poly], list[fmpq_poly]]:
    """Polynomials in a: those of u⁰ … u^−order in T·bias, and of u¹ … u^(1−order) in T²·mse.

    Put κ = √δ = u + d and y = 1/u, and drop what is exponentially small. At a fixed a = u·x₀², the
    transform is then exp(−d/2) times a series in y whose coefficients are polynomials in d and a.
    Equation (11) is integrated term by term, over d > 0.

    flint's series have one variable, z. So we put d = z and y = z^stride. Now d enters only as y·d,
    but for one factor μ/u in the MSE. So the coefficient of yⁱ has a degree of at most i + 1 in d,
    and a stride above that keeps the terms apart.
    """
    terms = order + 2  # y⁰, …, y^(order + 1)
    stride = terms + 1
    first_by_a = []  # for each power of a, the coefficient of each yⁱ in E[S/Q]/u
    second_by_a = []  # likewise in E[(S/Q)²]/u²
    with flint_precision(64, terms * stride):  # The arithmetic is exact, so any bits will do.
        for of_first, of_second in _integrands(regressors, stationary, terms, stride):
            first_by_a.append(_integrated(of_first, terms, stride))
            second_by_a.append(_integrated(of_second, terms, stride))

    # T·bias = u·(first − 1) and T²·mse = u²·(second − 2·first + 1), so the terms in y⁰ cancel.
    bias = []
    mse = []
    for i in range(1, terms):
        first = fmpq_poly([row[i] for row in first_by_a])
        second = fmpq_poly([row[i] for row in second_by_a])
        bias.append(first)
        mse.append(second - 2 * first)
    return bias, mse


def _integrands(
    regressors: int, stationary: bool, terms: int, stride: int
) -> Iterator[tuple[Series, Series]]:
    """For each power of a, the integrands of E[S/Q]/u and E[(S/Q)²]/u² over d, less exp(−d/2)."""
    d = fmpq_series([0, 1], prec=terms * stride)
    y = d**stride
    kappa = 1 + y * d  # in units of u. It is also the derivative of μ/u in d.
    mu = d * (1 + y * d / 2)  # μ/u
    D, f_r = _without_exponential(regressors, y, kappa)
    N = (mu * f_r, -f_r, -y * f_r)  # N/u, so that the start's term is a times the K₀ found here
    if stationary:  # The determinant becomes D₀ + N/u, and the exponent has no term for the start.
        D = (D[0] + N[0], D[1] + N[1], D[2] + N[2])
        N = (0 * f_r, 0 * f_r, 0 * f_r)
    l1, l2, K0, K1, K2 = _log_derivatives(D, N)

    # Each integrand is a polynomial in a, with these coefficients, times κ·exp(−a·K₀)/√(D₀/2).
    first = [l1, -K1]
    second = [mu * (l1 * l1 + l2), mu * (-2 * l1 * K1 - K2), mu * (K1 * K1)]
    # That last factor's coefficients of aʲ, aʲ⁻¹ and aʲ⁻². K₀, K₁ and K₂ are all O(y), so a power
    # of a beyond the last power of y adds nothing.
    latest = [kappa * (D[0] / 2).rsqrt()]
    for j in range(1 if stationary else terms):
        yield _dot(first, latest), _dot(second, latest)
        latest = [latest[0] * K0 / -(j + 1), *latest[:2]]


def _without_exponential(regressors: int, y: Series, kappa: Series) -> tuple[Jet, Series]:
    """D₀ with its two derivatives, and f·r, each over exp(κ)/2: equations (3) to (6) at η = 0.

    κ, high and low are in units of u. That amounts to u = 1, with y·w for each weight w. The powers
    of u that it takes out of f and of H cancel in D₀, and leave one y for each derivative in θ.
    """
    high = low = kappa
    f = 1 / kappa
    for weight in WEIGHTS[:regressors]:
        low = high - 2 * weight * y
        f = f * low / (kappa * kappa * high)
        high = kappa * kappa / low
    fit = fitted([weight * y for weight in WEIGHTS[:regressors]], 1)
    omega = kappa * kappa - 1
    D0 = f * fit.end(omega, 1, high, low)
    D1 = y * f * (fit.A * fit.B - 2 * fit.drift_variance)
    D2 = -2 * y * y * f * fit.drift_variance
    return (D0, D1, D2), y * f


def _dot(left: list[Series], right: list[Series]) -> Series:
    """Σ leftᵢ·rightᵢ, as far as the shorter goes: one coefficient of a product of polynomials."""
    return sum(a * b for a, b in zip(left, right, strict=False))


def _integrated(series: Series, terms: int, stride: int) -> list[fmpq]:
    """∫ series·exp(−d/2) over d > 0, for each power of y. That of dʲ is j!·2ʲ⁺¹."""
    integrals = [math.factorial(j) * 2 ** (j + 1) for j in range(stride)]
    numerators = series.numer().coeffs()
    denominator = series.denom()
    found = []
    for i in range(terms):
        row = numerators[i * stride : (i + 1) * stride]  # of yⁱ·dʲ, less any last zeros
        total = sum(c * integral for c, integral in zip(row, integrals, strict=False) if c)
        found.append(fmpq(total, denominator))
    return found


# The explosive case


def explosive_terms(regressors: int, v: arb, x2: arb) -> tuple[arb, arb]:
    """The leading terms of T·bias and T²·mse as v = −u → ∞, each off by O(1/v) of its larger part.

    A path grows like ξ·exp(vt), where ξ is normal with mean x₀ and variance 1/(2v). The rare paths
    with ξ near 0 never take off, and give R. All the others give a term in Φ. With |a| = v·x₀²,

        R = 2·√(π(1 + x₀²))·v^(3/2)·exp(−v − |a|)        Φ = ₁F₁(1; ½; −|a|).
    """
    abs_a = v * x2
    decay = (-v).exp()
    R = 2 * v * (arb.pi() * v * (1 + x2)).sqrt() * decay * (-abs_a).exp()
    Phi = (-abs_a).hypgeom_1f1(1, 0.5)
    others_mse = -4 * (v * decay) ** 2 * Phi  # which is those paths' share of E[1/Q]
    if regressors:
        # The regressors' weights, with alternating signs: 1 for a constant, and −2 with a slope.
        alternating = sum(weight * (-1) ** j for j, weight in enumerate(WEIGHTS[:regressors]))
        others_bias = 4 * alternating * decay * Phi
    else:
        others_bias = 2 * others_mse
    return R + others_bias, v * R + others_mse
