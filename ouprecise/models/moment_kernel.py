"""The inner loop of a proven bias and MSE: `Model.derivatives` for order 2, written out.

It serves a continuous record with no regressor or with one. The formulas are those of "The naive
statement" in docs/theory.md, multiplied out so that they are polynomials in θ at a fixed δ. Put

    δ = u² + 2μ      b = u + θ      ch = cosh √δ      sh = sinh √δ/√δ      e = 2(ch − 1)/δ

and write ′ for d/dδ. Then E exp(θS − μQ) is

    fixed start         exp(b/2 − x₀²K₀)/√D₀          where K₀ = (δ − b²)·f/(2D₀)
    stationary start    exp(b/2)/√Dₛ                  where Dₛ = D₀ + (δ − b²)·f/(2u)

    known-mean      f = sh      D₀ = ch + b·sh
    unknown-mean    f = u²e′    D₀ = P + (u²θ − θ²)·e′,    where P = sh + u·(e + u²e′) + 2u²·sh′

Let ℓ be its logarithm. A digit after ℓ, D or f counts derivatives in θ, at θ = 0, and d₁ and d₂ are
D₁/D₀ and D₂/D₀. What is returned is

    G₀ = exp ℓ        G₁ = G₀·ℓ₁        G₂ = G₀·(ℓ₁² + ℓ₂)

The time goes into Python's cost for each ball operation and each call. So constants are balls
already, whatever does not depend on μ is found once, and some lines are repeated to save a call.
"""

from collections.abc import Callable
from typing import TypeAlias

from flint import arb

from ouprecise.models.hyperbolic import SMALL_DELTA, hyperbolic_derivatives, sinh_ratio_by_series
from ouprecise.models.model import Integrand

_Jet: TypeAlias = tuple[arb, arb, arb, arb, arb, arb]  # D₀, D₁, D₂, f, f₁, f₂

_ZERO = arb(0)
_QUARTER = arb(0.25)
_HALF = arb(0.5)
_ONE = arb(1)
_THREE_HALVES = arb(1.5)
_TWO = arb(2)
_THREE = arb(3)
_FOUR = arb(4)
_SIX = arb(6)
_TEN = arb(10)
_EXPLOSIVE = -2  # Above this u, the plain D₀ cancels under 6 bits.


def second_order(regressors: int, u: arb, x2: arb | None) -> Integrand:
    """μ ↦ (G₀, G₁, G₂), for the weights 1, M and M². `x2` is None for a stationary start.

    Since M = S − uQ, the derivatives are along the path (θ, μ + θu). On it δ moves at the rate 2u,
    and (δ − b²)/2 is μ − θ²/2.
    """
    jet = JETS[regressors](u)
    half_u = u * _HALF

    if x2 is None:
        exp_half_u = half_u.exp()
        inverse_u = 1 / u

        def stationary(mu: arb) -> tuple[arb, arb, arb]:
            """With d₁ and d₂ taken from Dₛ: ℓ₁ = (1 − d₁)/2 and ℓ₂ = (d₁² − d₂)/2."""
            D0, D1, D2, f, f1, f2 = jet(mu)
            mu_over_u = mu * inverse_u
            inverse = _ONE / (D0 + mu_over_u * f)  # of Dₛ
            d1 = (D1 + mu_over_u * f1) * inverse
            d2 = (D2 + mu_over_u * f2 - f * inverse_u) * inverse
            G0 = exp_half_u * inverse.sqrt()
            l1 = (_ONE - d1) * _HALF
            return G0, G0 * l1, G0 * ((d1 * d1 - d2) * _HALF + l1 * l1)

        return stationary

    def fixed(mu: arb) -> tuple[arb, arb, arb]:
        """With z = x₀²/D₀, the start's term is x₀²K₀ = z·μ·f, and

        ℓ₁ = d₁·(x₀²K₀ − ½) − z·μ·f₁ + ½
        ℓ₁² + ℓ₂ = (ℓ₁ − d₁)² + d₁·(1 − 3d₁/2) + d₂·(x₀²K₀ − ½) − z·μ·f₂ + z·f
        """
        D0, D1, D2, f, f1, f2 = jet(mu)
        inverse = _ONE / D0
        d1 = D1 * inverse
        d2 = D2 * inverse
        z = x2 * inverse
        z_f = z * f
        z_mu = z * mu
        start_term = z_f * mu
        less_half = start_term - _HALF
        G0 = (half_u - start_term).exp() * inverse.sqrt()
        l1 = d1 * less_half - z_mu * f1 + _HALF
        l1_less_d1 = l1 - d1
        G2_over_G0 = (
            l1_less_d1 * l1_less_d1
            + d1 * (_ONE - d1 * _THREE_HALVES)
            + d2 * less_half
            - z_mu * f2
            + z_f
        )
        return G0, G0 * l1, G0 * G2_over_G0

    return fixed


def known_mean_bias(u: arb, x2: arb | None) -> Integrand:
    """μ ↦ (G₀, G₁) with no regressor, at half the cost. That bias is proven without G₂.

    With D₀, D₁ and f₁ of `_known_mean_jet`, the ℓ₁ of `second_order` becomes

        fixed start         μ·(2sh′ + x₀²·(sh·d₁ − 2u·sh′))/D₀
        stationary start    μ·(2sh′ + sh/u)/(2Dₛ)
    """
    parts = _known_mean_parts(u)
    half_u = u * _HALF

    if x2 is None:
        exp_half_u = half_u.exp()

        def stationary(mu: arb) -> tuple[arb, arb]:
            D0, sh, twice_dsh = parts(mu + mu)
            sh_over_u = sh / u
            Ds = D0 + mu * sh_over_u
            G0 = exp_half_u * Ds.rsqrt()
            return G0, G0 * mu * (twice_dsh + sh_over_u) / (Ds + Ds)

        return stationary

    def fixed(mu: arb) -> tuple[arb, arb]:
        D0, sh, twice_dsh = parts(mu + mu)
        ratio = mu / D0
        d1 = _ONE - (ratio + ratio) * twice_dsh
        G0 = (half_u - x2 * sh * ratio).exp() * D0.rsqrt()
        return G0, G0 * ratio * (twice_dsh + x2 * (sh * d1 - u * twice_dsh))

    return fixed


def of_numerator(regressors: int, u: arb, x2: arb | None) -> Integrand:
    """The same for the weights 1, S and S², at half the cost.

    Here δ stays fixed, and so does f. (δ − b²)/2 is μ − uθ − θ²/2, and D₁ = f. For `unknown-mean`
    D₂ = −2e′, and for `known-mean` it is 0.
    """
    u_square = u * u
    half_u = u * _HALF

    def parts(mu: arb) -> tuple[arb, arb, arb]:
        """D₀, f and −D₂/2. Here de is e′, and dsh is sh′."""
        delta = u_square + mu + mu
        if delta > SMALL_DELTA:
            root = delta.sqrt()
            sinh, ch = root.sinh_cosh()
            sh = sinh / root
            if not regressors:
                return ch + u * sh, sh, _ZERO
            e = (ch + ch - _TWO) / delta
            de = (sh - e) / delta
            twice_dsh = (ch - sh) / delta
        else:
            (sh, dsh), (e, de) = hyperbolic_derivatives(delta, 1)
            if not regressors:
                ch = sh + (delta + delta) * dsh
                return ch + u * sh, sh, _ZERO
            twice_dsh = dsh + dsh
        f = u_square * de
        return sh + u * (e + f) + u_square * twice_dsh, f, de

    if x2 is None:
        exp_half_u = half_u.exp()
        inverse_u = 1 / u

        def stationary(mu: arb) -> tuple[arb, arb, arb]:
            """Dₛ has no term in θ, so ℓ₁ = ½ and ℓ₂ = (f/u − D₂)/(2Dₛ)."""
            D0, f, minus_half_D2 = parts(mu)
            f_over_u = f * inverse_u
            Ds = D0 + mu * f_over_u
            G0 = exp_half_u / Ds.sqrt()
            l2 = (minus_half_D2 + f_over_u * _HALF) / Ds
            return G0, G0 * _HALF, G0 * (l2 + _QUARTER)

        return stationary

    def unknown_mean(mu: arb) -> tuple[arb, arb, arb]:
        """The start's term is x₀²K₀ = x₀²·d₁·μ. It falls with θ at the rate x₀²·d₁·(u + d₁·μ), and

        ℓ₁ = ½ + rate − d₁/2
        ℓ₂ = x₀²·d₁ − (d₂/2)·(1 − 2x₀²K₀) − d₁·(2·rate − d₁/2)
        """
        D0, f, minus_half_D2 = parts(mu)
        d1 = f / D0
        minus_half_d2 = minus_half_D2 / D0
        x2_d1 = x2 * d1
        start_term = x2_d1 * mu
        G0 = (half_u - start_term).exp() / D0.sqrt()
        rate = x2_d1 * u + start_term * d1
        l1_less_half = rate - d1 * _HALF
        l1 = _HALF + l1_less_half
        G2_over_G0 = (
            l1 * l1
            + x2_d1
            + minus_half_d2 * (_ONE - start_term - start_term)
            - d1 * (l1_less_half + rate)
        )
        return G0, G0 * l1, G0 * G2_over_G0

    half_x2 = x2 * _HALF
    largest_S = half_x2 + _HALF  # For `known-mean`, S = (1 + x₀² − X₁²)/2.

    def known_mean(mu: arb) -> tuple[arb, arb, arb]:
        """The formulas of `unknown_mean` with d₂ = 0, shortened by ch² − δ·sh² = 1.

        That makes the rate x₀²/2 − y, where y = x₀²/(2D₀²). So

        ℓ₁ = (1 + x₀²)/2 − (d₁/2 + y)
        ℓ₂ = d₁·(d₁/2 + 2y)
        """
        delta = u_square + mu + mu
        if delta > SMALL_DELTA:  # The common case of `parts` is written out, to save a call.
            root = delta.sqrt()
            sinh, ch = root.sinh_cosh()
            sh = sinh / root
            D0 = ch + u * sh
        else:
            D0, sh, _ = parts(mu)
        d1 = sh / D0
        y = half_x2 / (D0 * D0)
        G0 = (half_u - x2 * mu * d1).exp() / D0.sqrt()
        half_end_square = d1 * _HALF + y  # the mean of X₁²/2, under the weight exp(−μQ)
        l1 = largest_S - half_end_square
        l2 = d1 * (half_end_square + y)
        return G0, G0 * l1, G0 * (l1 * l1 + l2)

    return unknown_mean if regressors else known_mean


def _known_mean_parts(u: arb) -> Callable[[arb], tuple[arb, arb, arb]]:
    """2μ ↦ D₀, sh and 2sh′.

    On an explosive path ch and u·sh cancel, by a factor of up to exp(2u). With κ = √δ, their sum
    is then taken as D₀ = exp(−κ) + 2μ·sh/(κ − u), in which both terms are positive.
    """
    u_square = u * u
    is_explosive = u < _EXPLOSIVE

    def parts(twice_mu: arb) -> tuple[arb, arb, arb]:
        delta = u_square + twice_mu
        if delta > SMALL_DELTA:
            root = delta.sqrt()
            sinh, ch = root.sinh_cosh()
            sh = sinh / root
            D0 = _ONE / (ch + sinh) + twice_mu * sh / (root - u) if is_explosive else ch + u * sh
            return D0, sh, (ch - sh) / delta
        sh, dsh = sinh_ratio_by_series(delta, 1)
        twice_dsh = dsh + dsh
        return sh + delta * twice_dsh + u * sh, sh, twice_dsh

    return parts


def _known_mean_jet(u: arb) -> Callable[[arb], _Jet]:
    """μ ↦ D₀ and f = sh, each with two derivatives in θ, as δ moves at the rate 2u.

    Here dsh is sh′, and ddsh is sh″. Since ch′ = sh/2 and u² = δ − 2μ,

        f₁ = 2u·sh′      D₁ = D₀ − 4μ·sh′
        f₂ = 4u²·sh″     D₂ = D₁ − sh − f₁ − 8μu·sh″
    """
    parts = _known_mean_parts(u)
    u_square = u * u

    def jet(mu: arb) -> _Jet:
        twice_mu = mu + mu
        D0, sh, twice_dsh = parts(twice_mu)
        delta = u_square + twice_mu
        if delta > SMALL_DELTA:  # the first recurrence of `hyperbolic`, upwards
            four_ddsh = (sh - _THREE * twice_dsh) / delta
        else:
            four_ddsh = _FOUR * sinh_ratio_by_series(delta, 2)[2]
        f1 = u * twice_dsh
        u_four_ddsh = u * four_ddsh
        D1 = D0 - twice_mu * twice_dsh
        D2 = D1 - sh - f1 - twice_mu * u_four_ddsh
        return D0, D1, D2, sh, f1, u * u_four_ddsh

    return jet


def _unknown_mean_jet(u: arb) -> Callable[[arb], _Jet]:
    """μ ↦ D₀ and f = u²e′, each with two derivatives in θ, as δ moves at the rate 2u.

    A digit after sh, e or P counts derivatives in δ. From D₀ = P + (u²θ − θ²)·e′,

        f₁ = 2u³·e″      D₁ = 2u·P′ + f
        f₂ = 4u⁴·e‴      D₂ = 4u²·P″ + 2(f₁ − e′)
    """
    u_square = u * u
    twice_u = u + u
    twice_u_square = 2 * u_square
    four_u_square = 4 * u_square
    twice_u_cube = twice_u * u_square
    four_u_fourth = four_u_square * u_square

    def jet(mu: arb) -> _Jet:
        delta = u_square + mu + mu
        if delta > SMALL_DELTA:  # both recurrences of `hyperbolic`, upwards, with no division
            inverse_root = delta.rsqrt()
            sinh, ch = (delta * inverse_root).sinh_cosh()
            inverse = inverse_root * inverse_root  # of δ
            half_inverse = inverse * _HALF
            quarter_inverse = half_inverse * _HALF
            sh0 = sinh * inverse_root
            sh1 = (ch - sh0) * half_inverse
            sh2 = (sh0 - _SIX * sh1) * quarter_inverse
            sh3 = (sh1 - _TEN * sh2) * quarter_inverse
            e0 = (ch + ch - _TWO) * inverse
            e1 = (sh0 - e0) * inverse
            e2 = (sh1 - e1 - e1) * inverse
            e3 = (sh2 - _THREE * e2) * inverse
        else:
            (sh0, sh1, sh2, sh3), (e0, e1, e2, e3) = hyperbolic_derivatives(delta, 3)
        f = u_square * e1
        f1 = twice_u_cube * e2
        f2 = four_u_fourth * e3
        P0 = sh0 + u * (e0 + f) + twice_u_square * sh1  # which is D₀ at θ = 0
        P1 = sh1 + u * (e1 + u_square * e2) + twice_u_square * sh2
        P2 = sh2 + u * (e2 + u_square * e3) + twice_u_square * sh3
        D1 = twice_u * P1 + f
        D2 = four_u_square * P2 + _TWO * (f1 - e1)
        return P0, D1, D2, f, f1, f2

    return jet


JETS = {0: _known_mean_jet, 1: _unknown_mean_jet}  # by the number of regressors
