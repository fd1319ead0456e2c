"""The paper's Theorems 1 and 2, which differ only by a weight ω: 1 for λ̂(α), and 1/λ² for α̂(λ).

They are the table in docs/general.md. With ψ the Laplace transform of Q or of R, ′ the derivative
in the estimated parameter, and I the Fisher information,

    bias = ω∫ψ′ dμ      mse = ω∫(ψ + ωμψ″) dμ      bias′ = ω∫ψ″ dμ      I = −∂ψ/∂μ(0)/ω

The rule is the trapezoid in log μ, with the nodes μ = m·exp(jh), where ψ(m) is about 1/2. It is
equally accurate for exp(−μq) at every q, so it cannot miss a mass, wherever that lies.

Against d(log μ), ψ falls only like μ on the left. So exp(−μ/m) is taken off it, and the integral
of that, m, is added back. All the integrands then fall like μ², and half as many nodes are needed.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import Context, Real, ball_around, mpmath_precision, to_ball, to_mpf
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.engines.mpmath.user_laplace import Scales, UserLaplace, examine

# (μ, ω, [ψ − exp(−μ/m), ψ′, ψ″]) ↦ an integrand against dμ
_Formula = Callable[[Real, Real, Sequence[Real]], Real]

_MAX_NODES = 200_000  # in the middle of a sum, and at each of its ends
_DEEPEST = 4000  # bits below m, at which the slope of ψ must have settled


class _Node(NamedTuple):
    """The integrands against d(log μ) at one node."""

    bias: Real
    other: Real
    # (1 − ψ)·μ/m. It falls steadily to the left, while the two above may just be passing through
    # zero. So it stands for all that lies below this node.
    below: Real


def bias_and_mse(transform: UserLaplace, weight: Fraction, bits: int) -> list[arb]:
    """Both to a relative error near 2^−bits, with estimated errors as their radii."""

    def of_mse(mu: Real, omega: Real, psi: Sequence[Real]) -> Real:
        return psi[0] + omega * mu * psi[2]

    scales = examine(transform, weight, bits)
    bias, mse = _bias_and(of_mse, transform, weight, scales, bits)
    taken_off = to_ball(weight) * arb(scales.middle).exp()  # ω∫exp(−μ/m) dμ
    return [bias, mse + taken_off]


def cramer_rao(transform: UserLaplace, weight: Fraction, bits: int) -> arb:
    """(1 + bias′)²/I + bias²."""

    def of_slope(_mu: Real, _omega: Real, psi: Sequence[Real]) -> Real:
        return psi[2]

    scales = examine(transform, weight, bits)
    information = _mean(transform, scales, bits) / to_ball(weight)
    if information.rel_accuracy_bits() < bits - 8:  # Then the integrals would be wasted.
        return arb("nan")
    bias, slope = _bias_and(of_slope, transform, weight, scales, bits)
    return (1 + slope) * (1 + slope) / information + bias * bias


def _bias_and(
    other: _Formula, transform: UserLaplace, weight: Fraction, scales: Scales, bits: int
) -> list[arb]:
    """The bias, and ω times the integral of `other`, from two sums at each other's midpoints."""
    goal = bits + 8
    # The rule errs by exp(−π²/h) times a power of 1/h, for which exp(12) is allowed.
    h = math.pi**2 / (goal * math.log(2) + 12)
    # A difference errs by the square of its step, so the step takes half of the bits.
    step_bits = (goal + scales.lost_bits) // 2 + 5
    # `scales.high` was found with steps of 2 or more in log μ.
    count = math.ceil((scales.high + 2 - scales.middle) / h)
    if count > _MAX_NODES:
        raise PrecisionError("the integral converges too slowly for these digits; ask for fewer")

    def node(ctx: Context, j: float) -> _Node:
        ratio = ctx.exp(ctx.mpf(h) * j)  # μ/m
        mu = ratio * ctx.exp(scales.middle)
        # A second difference cancels the bits of its step twice. Far to the right the error's own
        # scale grows like √μ, and it cancels more.
        extra = 2 * (step_bits + scales.lost_bits) + max(0, ctx.mag(ratio)) + 24
        with mpmath_precision(_precision(ctx, mu, scales, goal + extra), ctx):
            psi = _in_parameter(ctx, transform, scales, mu, step_bits)
            below = (1 - psi[0]) * ratio
            # Beyond this the term is invisible, and mpmath is slow on the exp of a huge number.
            psi[0] -= ctx.exp(-ratio) if ratio < 4 * goal else 0
            omega = to_mpf(ctx, weight)
            return _Node(omega * mu * psi[1], omega * mu * other(mu, omega, psi), below)

    def visible_nodes(ctx: Context, offset: float) -> list[_Node]:
        """The nodes offset + j from m to `scales.high`, and then each way until they vanish."""
        nodes = [node(ctx, offset + j) for j in range(count)]
        least_bias = ctx.ldexp(max(abs(each.bias) for each in nodes), -goal)
        least_other = ctx.ldexp(max(abs(each.other) for each in nodes), -goal)
        least_below = ctx.ldexp(1, -goal - scales.lost_bits)
        for start, direction in ((-1, -1), (count, 1)):
            for j in range(_MAX_NODES):
                last = node(ctx, offset + start + direction * j)
                nodes.append(last)
                is_negligible = abs(last.bias) <= least_bias and abs(last.other) <= least_other
                if is_negligible and (direction > 0 or abs(last.below) <= least_below):
                    break
            else:
                raise PrecisionError("the integral diverges, or converges too slowly")
        return nodes

    with mpmath_precision(goal + 32) as ctx:
        nodes = visible_nodes(ctx, 0)
        midpoints = visible_nodes(ctx, 0.5)
        bias = _confirmed(ctx, [n.bias for n in nodes], [n.bias for n in midpoints], h, bits)
        second = _confirmed(ctx, [n.other for n in nodes], [n.other for n in midpoints], h, bits)
    if bias.is_zero() and not scales.constant:  # The derivative drowned in rounding.
        return [arb("nan")] * 2
    return [bias, second]


def _in_parameter(
    ctx: Context, transform: UserLaplace, scales: Scales, mu: Real, step_bits: int
) -> list[Real]:
    """[ψ, ψ′, ψ″] at μ, from a step of 2^−step_bits times the parameter's own scale."""
    if scales.constant:
        return [transform.at(ctx, mu), ctx.zero, ctx.zero]

    def psi(change: Real) -> Real:
        return transform.at(ctx, mu, change)

    return derivatives(ctx, psi, 2, step_bits + scales.unit_bits)


def _confirmed(
    ctx: Context, at_nodes: list[Real], at_midpoints: list[Real], h: float, bits: int
) -> arb:
    """The mean of two trapezoid sums. Its radius is their distance, plus the terms' own errors."""
    first = h * ctx.fsum(at_nodes)
    second = h * ctx.fsum(at_midpoints)
    size = h * ctx.fsum(abs(value) for value in at_nodes)
    return ball_around((first + second) / 2, abs(first - second) + ctx.ldexp(size, -bits))


def _mean(transform: UserLaplace, scales: Scales, bits: int) -> arb:
    """E[Q] = lim (1 − ψ(μ))/μ. Two very different μ disagree if it is infinite."""
    quotients = []
    for depth in (2 * bits, max(4 * bits, _DEEPEST)):
        with mpmath_precision(bits) as ctx:
            mu = ctx.ldexp(ctx.exp(scales.middle), -depth)
            ctx.prec = _precision(ctx, mu, scales, bits + depth + 32)  # 1 − ψ cancels `depth` bits.
            quotients.append((1 - transform.at(ctx, mu)) / mu)
    shallow, deep = quotients
    with mpmath_precision(bits) as ctx:
        return ball_around(deep, 2 * abs(deep - shallow) + ctx.ldexp(abs(deep), -bits))


def _precision(ctx: Context, mu: Real, scales: Scales, bits: int) -> int:
    """Add what the formula was seen to lose, and what it may lose in dividing by a small μ.

    The result is a multiple of 32, since mpmath keeps tables for each precision that it meets.
    """
    below_middle: int = max(0, math.ceil(scales.middle / math.log(2)) - ctx.mag(mu))
    return 32 * math.ceil((bits + scales.guard_bits + below_middle) / 32)
