"""A continuous record's transform and moments as series in u and in 1/u, and as u → −∞.

At a fixed w = u² + 2μ, E exp(θS − μQ) = exp(b/2 − x₀²N/D)/√D has polynomials in θ for D and N. Its
derivatives at θ = 0 are E[Sᵏ·exp(−μQ)], which give the moments of the estimate itself.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

from flint import arb, arb_series, fmpq, fmpq_poly, fmpq_series

from ouprecise.core.precision import flint_precision
from ouprecise.models.hyperbolic import sinh_ratio_by_series
from ouprecise.models.regressors import WEIGHTS, Ring, fitted

Series: TypeAlias = Ring  # an arb_series or an fmpq_series
Jet: TypeAlias = tuple[Series, Series, Series]  # a function of θ and two derivatives, at θ = 0


def transforms_in_speed(regressors: int, x2: arb, mu: arb, terms: int) -> list[arb_series]:
    """E[Sᵏ·exp(−μQ)] for k = 0, 1 and 2, in powers of u. flint's series must have `terms` terms."""
    u, top = arb_series([0, 1], prec=terms), (terms + 1) // 2
    q, s = (u * u + 2 * mu) / 4, sinh_ratio_by_series(mu / 2, top + 2)

    def entire(j: int) -> arb_series:
        """2ʲ times the jth derivative of sinh √q/√q."""
        coefficients = [arb(0)] * terms
        coefficients[::2] = [s[j + n] * 2**j / (math.factorial(n) * 4**n) for n in range(top)]
        return arb_series(coefficients, prec=terms)

    # The continued fraction's tail is their ratio, and the pivots' product is theirs.
    below = entire(regressors)
    above = entire(regressors - 1) if regressors else below + q * entire(1)
    A, B, c, reach, _ = fitted(WEIGHTS[:regressors], u)
    f, scale = above * below, 4**-regressors
    D0 = f * (2 * c * mu + A * B * u) + (A * above) ** 2 + q * (B * below) ** 2
    if not D0[0] > 0:
        return [arb_series([arb("nan")] * terms, prec=terms)] * 3
    D = (D0, f * (A * B - 2 * c * u), -2 * c * f)
    p1, p2, K, K1, K2 = _log_derivatives(D, (mu * reach * f, -u * reach * f, -reach * f))
    F, slope = (u / 2 - x2 * K).exp() * (scale * D0).rsqrt(), p1 - x2 * K1
    return [F, F * slope, F * (slope * slope + p2 - x2 * K2)]


def explosive_terms(regressors: int, v: arb, x2: arb) -> tuple[arb, arb]:
    """The leading terms of T·bias and T²·mse as v = −u → ∞, each off by O(1/v) of its larger part.

    A path grows like ξ·exp(vt), where ξ is normal with mean x and variance 1/(2v). One part comes
    from the rare paths with ξ near 0, which never take off, and one from all the others.
    """
    distance, decay = v * x2, (-v).exp()
    rare = 2 * v * (arb.pi() * v * (1 + x2)).sqrt() * decay * (-distance).exp()
    kummer = (-distance).hypgeom_1f1(1, 0.5)
    inverse_energy = -4 * (v * decay) ** 2 * kummer  # the other paths' share of E[1/Q]
    ends = sum(weight * (-1) ** j for j, weight in enumerate(WEIGHTS[:regressors]))
    usual_bias = 4 * ends * decay * kummer if regressors else 2 * inverse_energy
    return rare + usual_bias, v * rare + inverse_energy


def large_speed_series(
    regressors: int, stationary: bool, order: int
) -> tuple[list[fmpq_poly], list[fmpq_poly]]:
    """Polynomials in a: those of u⁰ … u^−order in T·bias, and of u¹ … u^(1−order) in T²·mse.

    Put √w = u + d and drop what is exponentially small. At a fixed a = u·x₀², F is then exp(−d/2)
    times a series in ε = 1/u whose coefficients are polynomials in d and a, and it is integrated
    term by term. It is held as one series in z, with d = z and ε = z^stride: the coefficient of εⁱ
    has degree at most i + 1 in d, so a stride above that keeps the terms apart.
    """
    terms = order + 2
    stride = terms + 1
    with flint_precision(64, terms * stride):
        by_power_of_a = [
            [_integrated(part, terms, stride) for part in pair]
            for pair in _integrands(regressors, stationary, terms, stride)
        ]
    # E[S/Q]/u and E[(S/Q)²]/u². Both start with 1, which the error's moments leave out.
    first, second = (
        [fmpq_poly([pair[k][i] for pair in by_power_of_a]) for i in range(1, terms)] for k in (0, 1)
    )
    return first, [b - 2 * a for a, b in zip(first, second, strict=True)]


def _integrands(
    regressors: int, stationary: bool, terms: int, stride: int
) -> Iterator[tuple[Series, Series]]:
    """For each power of a, the integrands of E[S/Q]/u and E[(S/Q)²]/u² over d, less exp(−d/2)."""
    d = fmpq_series([0, 1], prec=terms * stride)
    eps = d**stride
    mu = d * (1 + eps * d / 2)  # εμ
    D, f = _without_exponential(regressors, eps, 1 + eps * d)
    N = (mu * f, -f, -eps * f)  # εN, so that x₀²N = a·εN
    if stationary:
        D, N = (D[0] + N[0], D[1] + N[1], D[2] + N[2]), (0 * f, 0 * f, 0 * f)
    p1, p2, K, K1, K2 = _log_derivatives(D, N)
    # Apart from exp(−aK), the derivatives of F are polynomials in a, with these coefficients.
    first = [p1, -K1]
    second = [mu * part for part in (p1 * p1 + p2, -2 * p1 * K1 - K2, K1 * K1)]
    powers = [(1 + eps * d) * (D[0] / 2).rsqrt()]  # dμ/(u·dd) times the terms of F, latest first
    for j in range(1 if stationary else terms):
        yield _dot(first, powers), _dot(second, powers)
        powers = [powers[0] * K / -(j + 1), *powers[:2]]


def _without_exponential(regressors: int, eps: Series, k: Series) -> tuple[Jet, Series]:
    """D, and f = N/(μ − θu − θ²/2), each over exp(√w)/2. Here k, high and low are in units of u."""
    high = low = k
    f = 1 / k
    for weight in WEIGHTS[:regressors]:
        low = high - 2 * weight * eps
        f, high = f * low / (k * k * high), k * k / low
    terms = fitted([weight * eps for weight in WEIGHTS[:regressors]], 1)
    slope, bend = (
        eps * f * (terms.A * terms.B - 2 * terms.drift_variance),
        -2 * eps * eps * f * terms.drift_variance,
    )
    return (f * terms.end(k * k - 1, 1, high, low), slope, bend), eps * f


def _log_derivatives(D: Jet, N: Jet) -> tuple[Series, ...]:
    """p1, p2, K, K1 and K2, where ∂ log F = p1 − x₀²·K1 and ∂² log F = p2 − x₀²·K2."""
    inverse = D[0].inv()
    d1, d2, K = D[1] * inverse, D[2] * inverse, N[0] * inverse
    K1 = N[1] * inverse - K * d1
    K2 = N[2] * inverse - 2 * K1 * d1 - K * d2
    return (1 - d1) / 2, (d1 * d1 - d2) / 2, K, K1, K2


def _dot(left: list[Series], right: list[Series]) -> Series:
    return sum(a * b for a, b in zip(left, right, strict=False))


def _integrated(series: Series, terms: int, stride: int) -> list[fmpq]:
    """∫ series·exp(−d/2) over d > 0, for each power of ε."""
    weights = [math.factorial(j) << (j + 1) for j in range(stride)]
    top, bottom = series.numer().coeffs(), series.denom()
    rows = (top[i * stride : (i + 1) * stride] for i in range(terms))
    return [
        fmpq(sum(c * w for c, w in zip(row, weights, strict=False) if c), bottom) for row in rows
    ]
