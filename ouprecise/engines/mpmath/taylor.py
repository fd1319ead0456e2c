"""Taylor coefficients in u of T·bias and T²·mse, as integrals of numerical derivatives."""

import math
from functools import cache

from flint import arb

from ouprecise.core.precision import Context, Real, log2, mpmath_precision
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.engines.mpmath.tanh_sinh import Integrand, confirmed_integrals
from ouprecise.models import Continuous
from ouprecise.models.model import Naive


def taylor_coefficients(model: Continuous, order: int, bits: int) -> tuple[list[arb], list[arb]]:
    """The coefficients up to u^order, for a model at u = 0, with estimated errors."""
    far = log2(1 + model.start_square)
    formula = _theorem_1 if model.error_is_score else _by_theta

    def make_integrand(ctx: Context, goal: int) -> Integrand:
        step_bits = math.ceil(goal / 2 + far + 4)

        def integrand(mu: Real) -> list[Real]:
            with mpmath_precision(math.ceil(goal + 2 * far) + (order + 2) * step_bits + 12, ctx):
                return formula(ctx, model.naive(ctx), mu, order, step_bits)

        return integrand

    low, _ = model.naive_range()
    found = confirmed_integrals(make_integrand, low, 3 + 2 * math.log(1 + order), bits)
    return found[: order + 1], found[order + 1 :]


def _theorem_1(ctx: Context, F: Naive, mu: Real, order: int, step_bits: int) -> list[Real]:
    """bias = ∫∂ψ/∂u dμ and mse = ∫(ψ + μ·∂²ψ/∂u²) dμ."""
    psi = derivatives(ctx, lambda u: F(0, mu, u), order + 2, step_bits)
    return _against_log_mu(mu, psi[1:-1], [a + mu * b for a, b in zip(psi, psi[2:], strict=False)])


def _by_theta(ctx: Context, F: Naive, mu: Real, order: int, step_bits: int) -> list[Real]:
    """E[(M/Q)ᵏ] = ∫μ^(k−1)·∂ᵏF(θ, μ + θu)/∂θᵏ dμ, for k = 1 and 2."""

    @cache
    def G(u: Real) -> list[Real]:
        return derivatives(ctx, lambda t: F(t, mu + t * u, u), 2, step_bits)

    first = derivatives(ctx, lambda u: G(u)[1], order, step_bits)
    second = derivatives(ctx, lambda u: mu * G(u)[2], order, step_bits)
    return _against_log_mu(mu, first, second)


def _against_log_mu(mu: Real, *rows: list[Real]) -> list[Real]:
    """From derivatives in u to Taylor coefficients, as integrands against dμ/μ."""
    return [mu * value / math.factorial(n) for row in rows for n, value in enumerate(row)]
