"""The moments at T = 1 as integrals over μ of numerical derivatives of the transform.

These are equations (11) and (12) of docs/theory.md. F(θ, μ) is the model's naive statement, ψ(μ) is
F(0, μ), and Gₖ is the kth derivative of F in θ at 0. A continuous record's F takes a third
argument, which is added to the speed of the process.

The quadrature is against dμ/μ, so each formula here has one more factor μ than its equation.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb

from ouprecise.core.precision import Context, Real, mpmath_precision, to_ball, to_mpf
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.engines.mpmath.tanh_sinh import Integrand, confirmed_integrals
from ouprecise.models import Continuous
from ouprecise.models.model import Model, Naive

# (ctx, F, μ, step_bits) ↦ the integrands against dμ/μ, from differences with the step 2^−step_bits
_Formula = Callable[[Context, Naive, Real, int], Sequence[Real]]

_ROUNDING_BITS = 12  # for the roundings of the few hundred operations in a formula


def error_moments(model: Model, orders: Sequence[int], bits: int) -> list[arb]:
    """E[(M/Q)ᵏ] for each k in `orders`.

    Theorem 1 is taken wherever it applies, because the `arb` engine never takes it.
    """

    def theorem_1(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        """Equation (12): bias = ∫∂ψ/∂u dμ and mse = ∫(ψ + μ·∂²ψ/∂u²) dμ."""
        psi = derivatives(ctx, lambda du: F(0, mu, du), 2, step_bits)
        return [mu * (psi[1] if k == 1 else psi[0] + mu * psi[2]) for k in orders]

    def by_theta(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        """Equation (11): E[(M/Q)ᵏ] = ∫μ^(k−1)·Gₖ dμ/Γ(k)."""
        G = _in_theta(model, ctx, F, mu, max(orders), step_bits)
        return [mu**k * G[k] / math.factorial(k - 1) for k in orders]

    if max(orders) <= 2 and model.error_is_score:
        return _integrals(model, theorem_1, 2, bits)
    return _integrals(model, by_theta, max(orders), bits)


def root_moment(model: Model, k: int, bits: int) -> arb:
    """E[(M/√Q)ᵏ] = ∫μ^(k/2−1)·Gₖ dμ/Γ(k/2), for the t-ratio."""

    def by_theta(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        G = _in_theta(model, ctx, F, mu, k, step_bits)
        return [ctx.sqrt(mu) ** k * G[k]]

    return _integrals(model, by_theta, k, bits)[0] * (arb(k) / 2).rgamma()


def negative_moment(model: Model, p: Fraction, bits: int) -> arb:
    """Equation (11): E[Q⁻ᵖ] = ∫μ^(p−1)·ψ dμ/Γ(p).

    For p < 1 that is slow to converge at 0. There it is ∫μᵖ·(−ψ′) dμ/Γ(p + 1), by parts.
    """

    def plain(ctx: Context, F: Naive, mu: Real, _: int) -> list[Real]:
        return [mu ** to_mpf(ctx, p) * F(0, mu)]

    def by_parts(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        # The step is relative to μ, so this derivative is μ·ψ′.
        slope = derivatives(ctx, lambda change: F(0, mu * (1 + change)), 1, step_bits)[1]
        return [-(mu ** to_mpf(ctx, p)) * slope]

    if p < 1:
        return _integrals(model, by_parts, 1, bits)[0] * to_ball(p + 1).rgamma()
    return _integrals(model, plain, 0, bits)[0] * to_ball(p).rgamma()


def mean_slope(model: Continuous, _information: arb, bits: int) -> arb:
    """1 + bias′: the derivative of E[M/Q] = ∫G₁ dμ in the speed, with the u of M = S − uQ fixed."""

    def mixed(ctx: Context, F: Naive, mu: Real, step_bits: int) -> list[Real]:
        unit = to_mpf(ctx, model.speed_room)  # A stationary start's speed must stay above 0.

        def G1(change: Real) -> Real:
            return derivatives(ctx, lambda theta: F(theta, mu, change * unit), 1, step_bits)[1]

        return [mu * derivatives(ctx, G1, 1, step_bits)[1] / unit]

    return _integrals(model, mixed, 2, bits)[0]


def _in_theta(
    model: Model, ctx: Context, F: Naive, mu: Real, order: int, step_bits: int
) -> list[Real]:
    """[G₀, …, G_order] for the weight M + shift·Q, whose transform is F(θ, μ − shift·θ)."""
    shift = model.naive_shift(ctx)
    return derivatives(ctx, lambda theta: F(theta, mu - shift * theta), order, step_bits)


def _integrals(model: Model, formula: _Formula, order: int, bits: int) -> list[arb]:
    """Integrate a formula with derivatives up to `order`, giving each node the bits it needs."""

    def make_integrand(ctx: Context, goal: int) -> Integrand:
        def integrand(mu: Real) -> Sequence[Real]:
            lost, scale_bits = model.naive_bits(ctx.mag(mu))
            # A difference errs by the square of its step, so the step takes half of the bits.
            step_bits = math.ceil((goal + lost) / 2 + scale_bits)
            # The formula itself cancels, and then each difference cancels the bits of its step.
            formula_bits = math.ceil(goal + lost + max(3, order) * scale_bits)
            precision = formula_bits + order * step_bits + _ROUNDING_BITS
            with mpmath_precision(precision, ctx):
                return formula(ctx, model.naive(ctx), mu, step_bits)

        return integrand

    low, high = model.naive_range()
    return confirmed_integrals(make_integrand, low, high, bits)
