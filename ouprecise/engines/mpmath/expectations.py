"""The moments at T = 1 as integrals over μ of numerical derivatives of the transform."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb

from ouprecise.core.precision import Context, Real, mpmath_precision, to_ball, to_mpf
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.engines.mpmath.tanh_sinh import Integrand, confirmed_integrals
from ouprecise.models import Continuous
from ouprecise.models.model import Model, Naive

# (ctx, F, μ, step_bits) ↦ the integrands against dμ/μ
_Formula = Callable[[Context, Naive, Real, int], Sequence[Real]]


def error_moments(model: Model, orders: Sequence[int], bits: int) -> list[arb]:
    """E[(M/Q)ᵏ] for each k in `orders`."""

    def theorem_1(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        """bias = ∫∂ψ/∂u dμ and mse = ∫(ψ + μ·∂²ψ/∂u²) dμ."""
        psi = derivatives(ctx, lambda du: F(0, mu, du), 2, step_bits)
        return [mu * (psi[1] if k == 1 else psi[0] + mu * psi[2]) for k in orders]

    def by_theta(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        """E[(M/Q)ᵏ] = 1/Γ(k) ∫μ^(k−1)·∂ᵏF/∂θᵏ dμ."""
        G = _in_theta(model, ctx, F, mu, max(orders), step_bits)
        return [mu**k * G[k] / math.factorial(k - 1) for k in orders]

    if max(orders) <= 2 and model.error_is_score:
        return _integrals(model, theorem_1, 2, bits)
    return _integrals(model, by_theta, max(orders), bits)


def root_moment(model: Model, k: int, bits: int) -> arb:
    """E[(M/√Q)ᵏ] = 1/Γ(k/2) ∫μ^(k/2−1)·∂ᵏF/∂θᵏ dμ."""

    def by_theta(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        return [ctx.sqrt(mu) ** k * _in_theta(model, ctx, F, mu, k, step_bits)[k]]

    return _integrals(model, by_theta, k, bits)[0] * (arb(k) / 2).rgamma()


def negative_moment(model: Model, p: Fraction, bits: int) -> arb:
    """E[Q⁻ᵖ] = 1/Γ(p) ∫μ^(p−1)·ψ dμ.

    For p < 1 that is slow to converge at 0. There it is 1/Γ(p + 1) ∫μᵖ·(−ψ′) dμ, by parts.
    """

    def plain(ctx: Context, F: Naive, mu: Real, _: int) -> list[Real]:
        return [mu ** to_mpf(ctx, p) * F(0, mu)]

    def by_parts(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        slope = derivatives(ctx, lambda change: F(0, mu * (1 + change)), 1, step_bits)[1]
        return [-(mu ** to_mpf(ctx, p)) * slope]

    if p < 1:
        return _integrals(model, by_parts, 1, bits)[0] * to_ball(p + 1).rgamma()
    return _integrals(model, plain, 0, bits)[0] * to_ball(p).rgamma()


def mean_slope(model: Continuous, _information: arb, bits: int) -> arb:
    """1 + bias′: the derivative in the process's speed a of E[(S − uQ)/Q], at a = u."""

    def mixed(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        unit = to_mpf(ctx, model.speed_room)

        def G1(change: Real) -> Real:
            return derivatives(ctx, lambda theta: F(theta, mu, change * unit), 1, step_bits)[1]

        return [mu * derivatives(ctx, G1, 1, step_bits)[1] / unit]

    return _integrals(model, mixed, 2, bits)[0]


def _in_theta(model: Model, ctx: Context, F: Naive, mu: Real, order: int, bits: int) -> list[Real]:
    shift = model.naive_shift(ctx)
    return derivatives(ctx, lambda theta: F(theta, mu - shift * theta), order, bits)


def _integrals(model: Model, formula: _Formula, order: int, bits: int) -> list[arb]:
    """Integrate a formula with derivatives up to `order`, giving each node the bits it needs."""

    def make_integrand(ctx: Context, goal: int) -> Integrand:
        def integrand(mu: Real) -> Sequence[Real]:
            lost, size = model.naive_bits(ctx.mag(mu))
            step_bits = math.ceil((goal + lost) / 2 + size)
            precision = math.ceil(goal + lost + max(3, order) * size) + order * step_bits
            with mpmath_precision(precision + 12, ctx):
                return formula(ctx, model.naive(ctx), mu, step_bits)

        return integrand

    return confirmed_integrals(make_integrand, *model.naive_range(), bits)
