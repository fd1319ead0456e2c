"""The moments at T = 1 as integrals over μ of numerical derivatives of the transform."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb

from ouprecise.core.point import Reduced
from ouprecise.core.precision import Context, Real, log2, mpmath_precision, to_ball, to_mpf
from ouprecise.engines.quadrature.differences import derivatives
from ouprecise.engines.quadrature.tanh_sinh import Integrand, confirmed_integrals
from ouprecise.formulas.transform import bits_lost, transform

# (ctx, μ, u, x², step_bits) ↦ the integrands against dμ/μ
_Formula = Callable[[Context, Real, Real, Real, int], Sequence[Real]]


def error_moments(point: Reduced, orders: Sequence[int], bits: int) -> list[arb]:
    """E[(M/Q)ᵏ] for each k in `orders`."""

    def theorem_1(ctx: Context, mu: Real, u: Real, x2: Real, step_bits: int) -> list[Real]:
        """bias = ∫∂ψ/∂u dμ and mse = ∫(ψ + μ·∂²ψ/∂u²) dμ."""
        psi = derivatives(ctx, lambda du: transform(ctx, 0, mu, u + du, x2, False), 2, step_bits)
        return [mu * (psi[1] if k == 1 else psi[0] + mu * psi[2]) for k in orders]

    def by_theta(ctx: Context, mu: Real, u: Real, x2: Real, step_bits: int) -> list[Real]:
        """E[(M/Q)ᵏ] = 1/Γ(k) ∫μ^(k−1)·∂ᵏF(θ, μ + θu)/∂θᵏ dμ."""

        def F(theta: Real) -> Real:
            return transform(ctx, theta, mu + theta * u, u, x2, point.demeaned)

        G = derivatives(ctx, F, max(orders), step_bits)
        return [mu**k * G[k] / math.factorial(k - 1) for k in orders]

    if max(orders) <= 2 and not point.demeaned and point.x2 is not None:
        return _integrals(point, theorem_1, 2, bits)
    return _integrals(point, by_theta, max(orders), bits)


def negative_moment(point: Reduced, p: Fraction, bits: int) -> arb:
    """E[Q⁻ᵖ] = 1/Γ(p) ∫μ^(p−1)·ψ dμ.

    For p < 1 that is slow to converge at 0. There it is 1/Γ(p + 1) ∫μᵖ·(−ψ′) dμ, by parts.
    """

    def plain(ctx: Context, mu: Real, u: Real, x2: Real, _: int) -> list[Real]:
        return [mu ** to_mpf(ctx, p) * transform(ctx, 0, mu, u, x2, point.demeaned)]

    def by_parts(ctx: Context, mu: Real, u: Real, x2: Real, step_bits: int) -> list[Real]:
        def psi(change: Real) -> Real:
            return transform(ctx, 0, mu * (1 + change), u, x2, point.demeaned)

        return [-(mu ** to_mpf(ctx, p)) * derivatives(ctx, psi, 1, step_bits)[1]]

    if p < 1:
        return _integrals(point, by_parts, 1, bits)[0] * to_ball(p + 1).rgamma()
    return _integrals(point, plain, 0, bits)[0] * to_ball(p).rgamma()


def mean_slope(point: Reduced, _information: arb, bits: int) -> arb:
    """1 + bias′: the derivative in the process's speed a of E[(S − uQ)/Q], at a = u."""

    def mixed(ctx: Context, mu: Real, u: Real, x2: Real, step_bits: int) -> list[Real]:
        unit = 1 if x2 is not None else min(u, 1)  # A stationary speed must stay above 0.

        def G1(change: Real) -> Real:
            def F(theta: Real) -> Real:
                a = u + change * unit
                return transform(ctx, theta, mu + theta * u, a, x2, point.demeaned)

            return derivatives(ctx, F, 1, step_bits)[1]

        return [mu * derivatives(ctx, G1, 1, step_bits)[1] / unit]

    return _integrals(point, mixed, 2, bits)[0]


def _integrals(point: Reduced, formula: _Formula, order: int, bits: int) -> list[arb]:
    """Integrate a formula with derivatives up to `order`, giving each node the bits it needs."""
    speed = float(point.u)
    size = math.log2(2 + abs(speed))
    # The start matters to unknown-mean only through u·x.
    start = log2(1 + point.start_square * (min(Fraction(1), point.u**2) if point.demeaned else 1))

    def make_integrand(ctx: Context, goal: int) -> Integrand:
        def integrand(mu: Real) -> Sequence[Real]:
            log2_mu = ctx.mag(mu)
            lost = bits_lost(speed, log2_mu)
            # M is about √Q, and the Q that counts at this μ is at most about 1/μ.
            far = start if point.x2 is not None else max(0, min(start, -log2_mu))
            step_bits = math.ceil((goal + lost + far) / 2 + size)
            precision = goal + lost + far + 3 * size + order * step_bits + 12
            with mpmath_precision(math.ceil(precision), ctx):
                u, x2 = to_mpf(ctx, point.u), None if point.x2 is None else to_mpf(ctx, point.x2)
                return formula(ctx, mu, u, x2, step_bits)

        return integrand

    # The mass lies near μ = 1/E[Q] and near μ = 1 + |u|.
    low = -start * math.log(2) + (2 * speed if speed < 0 else math.log(1 + speed)) - 1
    return confirmed_integrals(make_integrand, low, size * math.log(2) + 2, bits)
