"""The paper's Theorems 1 and 2, which differ only by a weight ω: 1 for λ̂(α), and 1/λ² for α̂(λ).

With ψ the Laplace transform of Q or of R, and ′ the derivative in the estimated parameter,

    bias = ω∫ψ′ dμ      mse = ω∫(ψ + ωμψ″) dμ      bias′ = ω∫ψ″ dμ      I = −∂ψ/∂μ(0)/ω

The rule is the trapezoid in log μ. It is equally accurate for exp(−μq) at every q, so it cannot
miss a mass, wherever that lies.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import Context, Real, ball_around, mpmath_precision, to_ball, to_mpf
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.engines.mpmath.user_laplace import Scales, UserLaplace, examine

# (μ, ω, [ψ − a stand-in for it, ψ′, ψ″]) ↦ an integrand against dμ
_Formula = Callable[[Real, Real, Sequence[Real]], Real]

_MAX_NODES = 200_000
_DEEPEST = 4000  # bits below its middle, at which the slope of ψ must have settled


def bias_and_mse(transform: UserLaplace, weight: Fraction, bits: int) -> list[arb]:
    scales = examine(transform, weight, bits)
    bias, rest = _bias_and(
        lambda mu, w, psi: psi[0] + w * mu * psi[2], transform, weight, scales, bits
    )
    return [bias, rest + to_ball(weight) * arb(scales.middle).exp()]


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
    """The bias, and ω times the integral of `other`. The stand-in is exp(−μ/exp(middle)).

    There are two sums, each at the other's midpoints.
    """
    goal = bits + 8
    step, step_bits = math.pi**2 / (goal * math.log(2) + 12), (goal + scales.lost_bits) // 2 + 5

    def terms(ctx: Context, j: float) -> list[Real]:
        """The two integrands against log μ, and μ·(1 − ψ), which bounds all that lies below."""
        ratio = ctx.exp(ctx.mpf(step) * j)
        mu = ratio * ctx.exp(scales.middle)
        # Far to the right the error's own scale grows like √μ, and differences cancel more.
        extra = 2 * (step_bits + scales.lost_bits) + max(0, ctx.mag(ratio)) + 24
        with mpmath_precision(_precision(ctx, mu, scales, goal + extra), ctx):
            if scales.constant:
                psi = [transform.at(ctx, mu), ctx.zero, ctx.zero]
            else:
                near = lambda change: transform.at(ctx, mu, change)  # noqa: E731
                psi = derivatives(ctx, near, 2, step_bits + scales.unit_bits)
            w, gap = to_mpf(ctx, weight), (1 - psi[0]) * ratio
            psi[0] -= ctx.exp(-ratio) if ratio < 4 * goal else 0
            return [w * mu * psi[1], w * mu * other(mu, w, psi), gap]

    def rows(ctx: Context, offset: float) -> list[list[Real]]:
        found = [terms(ctx, offset + j) for j in range(count)]
        sizes = [max(abs(row[i]) for row in found) for i in (0, 1)]
        floors = [ctx.ldexp(size, -goal) for size in (*sizes, ctx.ldexp(1, -scales.lost_bits))]
        # Each end goes on until its terms are negligible. The third term is for the left alone.
        for end, way, limits in ((-1, -1, floors), (count, 1, floors[:2])):
            for j in range(_MAX_NODES):
                found.append(row := terms(ctx, offset + end + way * j))
                if all(abs(term) <= limit for term, limit in zip(row, limits, strict=False)):
                    break
            else:
                raise PrecisionError("the integral diverges, or converges too slowly")
        return found

    if (count := math.ceil((scales.high + 2 - scales.middle) / step)) > _MAX_NODES:
        raise PrecisionError("the integral converges too slowly for these digits; ask for fewer")
    with mpmath_precision(goal + 32) as ctx:
        both, balls = [rows(ctx, offset) for offset in (0, 0.5)], []
        for i in (0, 1):
            first, second = (step * ctx.fsum(row[i] for row in each) for each in both)
            size = step * ctx.fsum(abs(row[i]) for row in both[0])
            balls.append(
                ball_around((first + second) / 2, abs(first - second) + ctx.ldexp(size, -bits))
            )
    if balls[0].is_zero() and not scales.constant:  # The derivative drowned in rounding.
        return [arb("nan")] * 2
    return balls


def _mean(transform: UserLaplace, scales: Scales, bits: int) -> arb:
    """E[Q] = lim (1 − ψ(μ))/μ. Two very different μ disagree if it is infinite."""
    quotients = []
    for depth in (2 * bits, max(4 * bits, _DEEPEST)):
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
