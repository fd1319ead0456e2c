"""The inner loop of a proven bias and MSE: `Model.derivatives` for order 2, written out.

With w = u² + 2μ, b = u + θ, c = cosh √w, s and e as in `hyperbolic`, and ′ for d/dw,
E exp(θS − μQ) is exp(b/2 − x₀²N/D)/√D from a fixed start, or else exp(b/2)/√(D + N/u), where

    known-mean      D = c + b·s                               N = (w − b²)·s/2
    unknown-mean    D = s + u·e + 2u²s′ + (u²b − θ²)·e′       N = (w − b²)·u²e′/2
"""

from collections.abc import Callable
from typing import TypeAlias

from flint import arb

from ouprecise.models.hyperbolic import SMALL_W, hyperbolic_derivatives
from ouprecise.models.model import Integrand

_Jet: TypeAlias = tuple[arb, arb, arb, arb, arb, arb]

_HALF, _ONE, _TWO, _THREE, _FOUR, _SIX, _TEN = map(arb, (0.5, 1, 2, 3, 4, 6, 10))
_ZERO, _QUARTER, _THREE_HALVES = map(arb, (0, 0.25, 1.5))


def second_order(regressors: int, u: arb, x2: arb | None) -> Integrand:
    """μ ↦ (G₀, G₁, G₂).

    Along the path (θ, μ + θu), N is (μ − θ²/2)·f, where f is s or u²e′. A digit after a name
    counts derivatives in θ.
    """
    jet = JETS[regressors](u)
    square, half_u = u * u, u * _HALF

    if x2 is None:
        prefactor, inverse_u = half_u.exp(), 1 / u

        def stationary(mu: arb) -> tuple[arb, arb, arb]:
            D, D1, D2, f, f1, f2 = jet(square + mu + mu)
            m = mu * inverse_u
            inverse = _ONE / (D + m * f)
            d1, d2 = (D1 + m * f1) * inverse, (D2 + m * f2 - f * inverse_u) * inverse
            F, slope = prefactor * inverse.sqrt(), (_ONE - d1) * _HALF
            return F, F * slope, F * ((d1 * d1 - d2) * _HALF + slope * slope)

        return stationary

    def fixed(mu: arb) -> tuple[arb, arb, arb]:
        D, D1, D2, f, f1, f2 = jet(square + mu + mu)
        inverse = _ONE / D
        d1, d2, start = D1 * inverse, D2 * inverse, x2 * inverse
        pull = start * f
        m, K = start * mu, pull * mu  # K = x₀²N/D
        shifted = K - _HALF
        F, slope = (half_u - K).exp() * inverse.sqrt(), d1 * shifted - m * f1 + _HALF
        rest = slope - d1  # F″/F is slope² plus the slope's derivative, which comes to this:
        second = rest * rest + d1 * (_ONE - d1 * _THREE_HALVES) + d2 * shifted - m * f2 + pull
        return F, F * slope, F * second

    return fixed


def of_numerator(regressors: int, u: arb, x2: arb | None) -> Integrand:
    """The same for the weights S and S², at half the cost.

    At a fixed w, N is (μ − uθ − θ²/2)·f, and D has the derivatives f and −2·bend in θ.
    """
    square, half_u, prefactor = u * u, u * _HALF, (u * _HALF).exp()

    def parts(mu: arb) -> tuple[arb, arb, arb]:
        """D, f and bend."""
        if (w := square + mu + mu) > SMALL_W:
            root = w.sqrt()
            sinh, c = root.sinh_cosh()
            s = sinh / root
            if not regressors:
                return c + u * s, s, _ZERO
            e = (c + c - _TWO) / w
            bend, twice_ds = (s - e) / w, (c - s) / w
        else:
            (s, ds), (e, bend) = hyperbolic_derivatives(w, 1)
            if not regressors:
                return s + (w + w) * ds + u * s, s, _ZERO
            twice_ds = ds + ds
        f = square * bend
        return s + u * (e + f) + square * twice_ds, f, bend

    if x2 is None:
        inverse_u = 1 / u

        def stationary(mu: arb) -> tuple[arb, arb, arb]:
            D, f, bend = parts(mu)
            D += mu * (f := f * inverse_u)
            F = prefactor / D.sqrt()
            return F, F * _HALF, F * ((bend + f * _HALF) / D + _QUARTER)

        return stationary
    half_x2 = x2 * _HALF
    most = half_x2 + _HALF

    def known_mean(mu: arb) -> tuple[arb, arb, arb]:
        if (w := square + mu + mu) > SMALL_W:  # The common case is written out, to save a call.
            sinh, c = (root := w.sqrt()).sinh_cosh()
            D = c + u * (s := sinh / root)
        else:
            D, s, _ = parts(mu)
        z, y = s / D, half_x2 / (D * D)
        F, half_z = (half_u - x2 * mu * z).exp() / D.sqrt(), z * _HALF
        slope = most - (both := half_z + y)
        return F, F * slope, F * (slope * slope + z * (both + y))

    def unknown_mean(mu: arb) -> tuple[arb, arb, arb]:
        D, f, bend = parts(mu)
        z, curve = f / D, bend / D
        pull = x2 * z
        K = pull * mu
        F, lean = (half_u - K).exp() / D.sqrt(), pull * u + K * z
        slope = _HALF + (rest := lean - z * _HALF)
        return F, F * slope, F * (slope * slope + pull + curve * (_ONE - K - K) - z * (rest + lean))

    return unknown_mean if regressors else known_mean


def _known_mean_jet(u: arb) -> Callable[[arb], _Jet]:
    """w ↦ D and f = s, each with two derivatives in θ."""
    square, u_plus_1, u_plus_2 = u * u, u + 1, u + 2

    def jet(w: arb) -> _Jet:
        if w > SMALL_W:
            root = w.sqrt()
            sinh, c = root.sinh_cosh()
            s = sinh / root
            twice_ds = (c - s) / w
            four_dds = (s - _THREE * twice_ds) / w
        else:
            (s, ds, dds), _ = hyperbolic_derivatives(w, 2)
            twice_ds, four_dds = ds + ds, _FOUR * dds
            c = s + w * twice_ds
        s1, s2 = u * twice_ds, square * four_dds
        return c + u * s, u_plus_1 * s + u * s1, u_plus_2 * s1 + u * s2, s, s1, s2

    return jet


def _unknown_mean_jet(u: arb) -> Callable[[arb], _Jet]:
    """w ↦ D and f = u²e′, each with two derivatives in θ. Here digits count derivatives in w."""
    square, twice_u = u * u, u + u
    twice_square, four_square = 2 * square, 4 * square
    twice_cube, four_fourth = twice_u * square, four_square * square

    def jet(w: arb) -> _Jet:
        if w > SMALL_W:
            inverse_root = w.rsqrt()
            sinh, c = (w * inverse_root).sinh_cosh()
            inverse = inverse_root * inverse_root
            half = inverse * _HALF
            quarter = half * _HALF
            s0 = sinh * inverse_root
            s1 = (c - s0) * half
            s2 = (s0 - _SIX * s1) * quarter
            s3 = (s1 - _TEN * s2) * quarter
            e0 = (c + c - _TWO) * inverse
            e1 = (s0 - e0) * inverse
            e2 = (s1 - e1 - e1) * inverse
            e3 = (s2 - _THREE * e2) * inverse
        else:
            (s0, s1, s2, s3), (e0, e1, e2, e3) = hyperbolic_derivatives(w, 3)
        f, f_theta = square * e1, twice_cube * e2
        P0 = s0 + u * (e0 + f) + twice_square * s1  # D = P + (u²θ − θ²)·e′
        P1 = s1 + u * (e1 + square * e2) + twice_square * s2
        P2 = s2 + u * (e2 + square * e3) + twice_square * s3
        D2 = four_square * P2 + _TWO * (f_theta - e1)
        return P0, twice_u * P1 + f, D2, f, f_theta, four_fourth * e3

    return jet


JETS = {0: _known_mean_jet, 1: _unknown_mean_jet}  # by the number of regressors
