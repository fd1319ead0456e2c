"""The transform and two derivatives at real μ, arranged so that float64 loses next to nothing.

For a fixed start the transform is F = F₀·exp(−x₀²K). A digit after a name counts derivatives:
in u for `known-mean`, and along the path (θ, μ + θu) at θ = 0 for `unknown-mean`.

With k = √(u² + 2μ), the `near` functions use power series in k², and the `far` functions take
eᵏ out of every hyperbolic function. There k + u and k − u are never formed by subtraction,
which is what keeps the digits both for large u and for u ≪ 0.
"""

from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.models.float64 import hyperbolic

Lifting = tuple[Floats, Floats] | None  # the lift of `Batch`, and a term to add to log F


class Jet(NamedTuple):
    """F₀ = factor·exp(exponent), and a = log F₀."""

    exponent: Floats
    factor: Floats
    K: Floats
    a1: Floats
    K1: Floats
    second: tuple[Floats, Floats] | None  # a2 and K2, if asked for


def integrand(
    regressors: int, u: Floats, x2: Floats | None, mu: Floats, order: int, lifting: Lifting = None
) -> Floats:
    """What is integrated over μ for the bias (order 1) or the MSE."""
    near = u * u + 2 * mu <= hyperbolic.NEAR
    if near.all():
        jet = (known_mean_near, unknown_mean_near)[regressors](u, mu, order)
    elif near.any():
        values = np.empty_like(mu)
        for part in (near, ~near):
            start = None if x2 is None else x2[part]
            lifted = lifting and (lifting[0][part], lifting[1][part])
            values[part] = integrand(regressors, u[part], start, mu[part], order, lifted)
        return values
    elif lifting:
        jet = known_mean_far(u, mu, order, lifting[0])
        jet = jet._replace(exponent=jet.exponent + lifting[1])
    else:
        jet = (unknown_mean_far if regressors else known_mean_far)(u, mu, order)
    return _over_start(jet, regressors, u, x2, mu)


def _over_start(jet: Jet, regressors: int, u: Floats, x2: Floats | None, mu: Floats) -> Floats:
    """F′ for the bias, and μF″ (plus F for `known-mean`) for the MSE, averaged over X₀.

    Under the weight exp(−X₀²K) a stationary X₀ is still normal, with variance 1/(2(u + K)).
    """
    square = 0.5 / (u + jet.K) if x2 is None else x2
    if x2 is None:
        F = jet.factor * np.exp(jet.exponent) * np.sqrt(2 * u * square)
    else:
        F = jet.factor * np.exp(jet.exponent - square * jet.K)
    pull = square * jet.K1
    slope = jet.a1 - pull
    if jet.second is None:
        return F * slope
    curvature = slope * slope + jet.second[0] - square * jet.second[1]
    if x2 is None:
        curvature += 2 * pull * pull
    return F * (mu * curvature if regressors else 1 + mu * curvature)


def known_mean_near(u: Floats, mu: Floats, order: int) -> Jet:
    w = u * u + 2 * mu
    s, ds, dds = _s_derivatives(w, 2)
    inverse = 1 / ((1 + u) * s + 2 * w * ds)  # 1/D
    twice_u, m = 2 * u, mu * inverse
    K, a1, s1 = m * s, 2 * m * ds, twice_u * ds / s
    l1 = s1 - 1 + 2 * a1  # l = log K, and s1 is the derivative of log s
    second = None
    if order == 2:
        a2 = 2 * twice_u * m * dds - a1 * (1 - 2 * a1)
        l2 = (2 * ds + twice_u * twice_u * dds) / s - s1 * s1 + 2 * a2
        second = a2, K * (l1 * l1 + l2)
    return Jet(u / 2, np.sqrt(inverse), K, a1, K * l1, second)


def known_mean_far(u: Floats, mu: Floats, order: int, lift: Floats | float = 0.0) -> Jet:
    """D = eᵏ·R/(2k), where R = (k + u) + (k − u)·E and E = exp(lift − 2k)."""
    k, plus, minus = _root(u, mu)
    E, over_k = np.exp(lift - 2 * k), 1 / k
    small_part, rest = minus * E, 1 - E
    inverse = 1 / (plus + small_part)
    K, share, k1 = mu * inverse * rest, small_part * inverse, u * over_k
    q, pull = 2 * E / rest, 2 * (over_k + k1)  # q = coth k − 1
    slope = (1 + q - over_k) * over_k
    l1 = q * k1 + share * pull - over_k  # l = log K
    a1, second = K * slope, None
    if order == 2:
        cosech2, over_w = q * (q + 2), over_k * over_k
        share_term = share * ((2 - pull * k1) * over_k - (1 - share) * pull * pull)
        l2 = (2 * q * mu * over_k + k1) * over_w - k1 * k1 * cosech2 + share_term
        a2 = a1 * l1 + K * k1 * over_k * (over_w - slope - cosech2)
        second = a2, K * (l1 * l1 + l2)
    return Jet(-0.5 * minus, np.sqrt(2 * k * inverse), K, a1, K * l1, second)


def unknown_mean_near(u: Floats, mu: Floats, order: int) -> Jet:
    """D = P + (u²θ − θ²)·e′, as in `models.moment_kernel`. Digits after s, e and P count in w."""
    square, twice_u = u * u, 2 * u
    w = square + 2 * mu
    s0, s1, s2, s3 = _s_derivatives(w, 3)
    e3 = hyperbolic.e_derivative(w, 3)
    e2 = (s2 - w * e3) / 3
    e1 = (s1 - w * e2) / 2
    e0 = s0 - w * e1
    f = square * e1
    inverse = 1 / (s0 + u * (e0 + f + twice_u * s1))
    P1 = s1 + u * (e1 + square * e2 + twice_u * s2)
    d1, g, f1 = (twice_u * P1 + f) * inverse, f * inverse, twice_u * e2 / e1
    K, l1, second = mu * g, f1 - d1, None
    if order == 2:
        P2 = s2 + u * (e2 + square * e3 + twice_u * s3)
        bend = d1 * d1 - (4 * square * P2 + 2 * (f * f1 - e1)) * inverse  # −(log D)″
        l2 = 4 * square * e3 / e1 - f1 * f1 + bend
        second = bend / 2, K * (l1 * l1 + l2) - g
    return Jet(u / 2, np.sqrt(inverse), K, (1 - d1) / 2, K * l1, second)


def unknown_mean_far(u: Floats, mu: Floats, order: int) -> Jet:
    """D = eᵏ·(A + εB + ε²C)/(2k⁴), where ε = exp(−k). With b = u + θ and n = 2μ − θ²,

    A = n(k + 2u) + (k + b)(u²k + 2uθ) + 2θ²,   B = −4(2μu + u²θ + θ²),   C is A at −k,

    and K = n·u²f/(2(A + εB + ε²C)) with f = k − 2 + 4ε − (k + 2)ε².
    """
    k, plus, minus = _root(u, mu)
    eps, over_k, square, twice_u, n = np.exp(-k), 1 / k, u * u, 2 * u, 2 * mu
    E, k1, cube, ratio = eps * eps, u * over_k, square * k, square * over_k
    A, B, C = n * (twice_u + k) + cube * plus, -4 * n * u, n * (twice_u - k) + cube * minus
    n_k1 = n * k1
    A1, B1 = n_k1 + plus * (ratio * plus + twice_u), -4 * square
    C1 = -n_k1 - minus * (ratio * minus + twice_u)
    inverse = 1 / (A + eps * B + E * C)
    d1 = (A1 + eps * (B1 - k1 * B) + E * (C1 - 2 * k1 * C)) * inverse
    f, df = k - 2 + 4 * eps - (k + 2) * E, 1 - 4 * eps + (2 * k + 3) * E
    g, f1 = square * f * inverse, k1 * df / f
    K, l1, second = mu * g, f1 - d1, None
    if order == 2:
        k1k1 = k1 * k1
        k2 = -k1k1 * over_k
        even, odd = 4 - 2 * twice_u - square * k1k1, n * k2 - 2 * k
        A2 = even + odd + plus * (square * k2 + 2 * k1 * ratio + 4 * k1)
        C2 = even - odd + minus * (square * k2 - 2 * k1 * ratio + 4 * k1)
        middle = (k1k1 - k2) * B - 2 * k1 * B1 - 8
        last = C2 - 4 * k1 * C1 + (4 * k1k1 - 2 * k2) * C
        bend = d1 * d1 - (A2 + eps * middle + E * last) * inverse
        l2 = (k2 * df + 4 * k1k1 * (eps - (k + 1) * E)) / f - f1 * f1 + bend
        second = 0.5 * bend + k2 * (4 * over_k - 0.5), K * (l1 * l1 + l2) - g
    a1 = (0.5 * minus + 2 * k1) * over_k - 0.5 * d1
    return Jet(-0.5 * minus, k * k * np.sqrt(2 * inverse), K, a1, K * l1, second)


def _root(u: Floats, mu: Floats) -> tuple[Floats, Floats, Floats]:
    """k, k + u and k − u."""
    twice_mu, size = 2 * mu, np.abs(u)
    k = np.sqrt(u * u + twice_mu)
    excess = twice_mu / (k + size)  # k − |u|
    return k, excess + (size + u), excess + (size - u)


def _s_derivatives(w: Floats, order: int) -> list[Floats]:
    """s and its derivatives up to `order`, downwards by a recurrence of positive terms."""
    s = [hyperbolic.s_derivative(w, order - 1), hyperbolic.s_derivative(w, order)]
    for n in reversed(range(order - 1)):
        s.insert(0, 4 * w * s[1] + (4 * n + 6) * s[0])
    return s
