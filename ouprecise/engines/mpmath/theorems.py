"""The paper's Theorems 1 and 2, which differ only by a weight ω: 1 for λ̂(α), and 1/λ² for α̂(λ).

With ψ the Laplace transform of Q or of R, and ′ the derivative in the estimated parameter,

    bias = ω∫ψ′ dμ      mse = ω∫(ψ + ωμψ″) dμ      bias′ = ω∫ψ″ dμ      I = −∂ψ/∂μ(0)/ω
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb

from ouprecise.core.precision import Context, Real, ball_around, mpmath_precision, to_ball, to_mpf
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.engines.mpmath.tanh_sinh import Integrand, confirmed_integrals
from ouprecise.engines.mpmath.user_laplace import Scales, UserLaplace, examine

# (μ, ω, [ψ, ψ′, ψ″]) ↦ an integrand against dμ
_Formula = Callable[[Real, Real, Sequence[Real]], Real]


def bias_and_mse(transform: UserLaplace, weight: Fraction, bits: int) -> list[arb]:
    scales = examine(transform, weight, bits)
    return _bias_and(lambda mu, w, psi: psi[0] + w * mu * psi[2], transform, weight, scales, bits)


def cramer_rao(transform: UserLaplace, weight: Fraction, bits: int) -> arb:
    """(1 + bias′)²/I + bias²."""
    scales = examine(transform, weight, bits)
    information = _mean(transform, scales, bits) / to_ball(weight)
    if information.rel_accuracy_bits() < bits - 8:
        return arb("nan")
    bias, slope = _bias_and(lambda _mu, _w, psi: psi[2], transform, weight, scales, bits)
    return (1 + slope) * (1 + slope) / information + bias * bias


def _bias_and(
    other: _Formula, transform: UserLaplace, weight: Fraction, scales: Scales, bits: int
) -> list[arb]:
    """The bias, and ω times the integral of `other`."""

    def make_integrand(ctx: Context, goal: int) -> Integrand:
        step_bits = math.ceil((goal + scales.lost_bits) / 2) + 4

        def integrand(mu: Real) -> list[Real]:
            # Far to the right the error's own scale grows like √μ, and differences cancel more.
            beyond = max(0, ctx.mag(mu) - math.floor(scales.middle / math.log(2)))
            extra = 2 * (step_bits + scales.lost_bits) + beyond + 24
            with mpmath_precision(_precision(ctx, mu, scales, goal + extra), ctx):
                if scales.constant:
                    psi = [transform.at(ctx, mu), ctx.zero, ctx.zero]
                else:
                    near = lambda change: transform.at(ctx, mu, change)  # noqa: E731
                    psi = derivatives(ctx, near, 2, step_bits + scales.unit_bits)
                w = to_mpf(ctx, weight)
                return [w * mu * psi[1], w * mu * other(mu, w, psi)]

        return integrand

    balls = confirmed_integrals(make_integrand, scales.middle - 3, scales.high, bits)
    if balls[0].is_zero() and not scales.constant:  # The derivative drowned in rounding.
        return [arb("nan")] * 2
    return balls


def _mean(transform: UserLaplace, scales: Scales, bits: int) -> arb:
    """E[Q] = lim (1 − ψ(μ))/μ. Two very different μ disagree if it is infinite."""
    quotients = []
    for depth in (2 * bits, 4 * bits):
        with mpmath_precision(bits) as ctx:
            mu = ctx.ldexp(ctx.exp(scales.middle), -depth)
            ctx.prec = _precision(ctx, mu, scales, bits + depth + 32)
            quotients.append((1 - transform.at(ctx, mu)) / mu)
            error = 2 * abs(quotients[-1] - quotients[0]) + ctx.ldexp(abs(quotients[-1]), -bits)
    return ball_around(quotients[-1], error)


def _precision(ctx: Context, mu: Real, scales: Scales, bits: int) -> int:
    """Add what the formula was seen to lose, and what it may lose in dividing by a small μ."""
    below: int = max(0, math.ceil(scales.middle / math.log(2)) - ctx.mag(mu))
    return 32 * math.ceil((bits + scales.guard_bits + below) / 32)
