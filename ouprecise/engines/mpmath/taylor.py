"""Taylor coefficients in u of T·bias and T²·mse, as integrals of numerical derivatives.

The integrands of equations (11) and (12) of docs/theory.md are differentiated in u, at u = 0. There
the model's naive statement F(θ, μ, u) is E exp(θS − μQ) at the speed u, and ψ is F at θ = 0.
"""

import math
from functools import cache

from flint import arb

from ouprecise.core.precision import Context, Real, log2, mpmath_precision
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.engines.mpmath.tanh_sinh import Integrand, confirmed_integrals
from ouprecise.models import Continuous
from ouprecise.models.model import Naive

_ROUNDING_BITS = 12  # for the roundings of the few hundred operations in a formula


def taylor_coefficients(model: Continuous, order: int, bits: int) -> tuple[list[arb], list[arb]]:
    """The coefficients up to u^order, for a model at u = 0, with estimated errors."""
    start_bits = log2(1 + model.start_square)
    formula = _theorem_1 if model.error_is_score else _by_theta

    def make_integrand(ctx: Context, goal: int) -> Integrand:
        # A difference errs by the square of its step, and from a far start F changes x₀² times as
        # fast. Each difference cancels the bits of its step, and the MSE takes two more than
        # `order` of them.
        step_bits = math.ceil(goal / 2 + start_bits + 4)
        precision = math.ceil(goal + 2 * start_bits) + (order + 2) * step_bits + _ROUNDING_BITS

        def integrand(mu: Real) -> list[Real]:
            with mpmath_precision(precision, ctx):
                return formula(ctx, model.naive(ctx), mu, order, step_bits)

        return integrand

    low, _ = model.naive_range()
    high = 3 + 2 * math.log(1 + order)  # Allow a peak up to μ = 20·(1 + order)².
    found = confirmed_integrals(make_integrand, low, high, bits)
    return found[: order + 1], found[order + 1 :]


def _theorem_1(ctx: Context, F: Naive, mu: Real, order: int, step_bits: int) -> list[Real]:
    """Equation (12): bias = ∫∂ψ/∂u dμ and mse = ∫(ψ + μ·∂²ψ/∂u²) dμ."""
    psi = derivatives(ctx, lambda u: F(0, mu, u), order + 2, step_bits)
    bias = [psi[n + 1] for n in range(order + 1)]
    mse = [psi[n] + mu * psi[n + 2] for n in range(order + 1)]
    return _against_log_mu(mu, bias, mse)


def _by_theta(ctx: Context, F: Naive, mu: Real, order: int, step_bits: int) -> list[Real]:
    """Equation (11): bias = ∫G₁ dμ and mse = ∫μ·G₂ dμ."""

    @cache  # Both use the same values of u.
    def G(u: Real) -> list[Real]:
        """Since M = S − uQ, its transform is F(θ, μ + θu, u)."""
        return derivatives(ctx, lambda theta: F(theta, mu + theta * u, u), 2, step_bits)

    bias = derivatives(ctx, lambda u: G(u)[1], order, step_bits)
    mse = derivatives(ctx, lambda u: mu * G(u)[2], order, step_bits)
    return _against_log_mu(mu, bias, mse)


def _against_log_mu(mu: Real, bias: list[Real], mse: list[Real]) -> list[Real]:
    """From derivatives in u to Taylor coefficients, as integrands against dμ/μ."""
    return [mu * value / math.factorial(n) for row in (bias, mse) for n, value in enumerate(row)]
