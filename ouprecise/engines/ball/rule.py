"""The step and the weights of the sum. They depend on the goal, and not on the point.

The letters p, h, n, G and μⱼ are those of `bounds`. Only the weights are part of the proof. The
step and n are guesses, and the bounds are evaluated at whatever was guessed.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.engines.ball import bounds

_NEWTON_STEPS = 8  # The function is convex and nearly linear, so these settle a float.


class Rule(NamedTuple):
    """The rule for one power p of μ."""

    p: arb
    ratio: arb  # exp(p·h), the growth of μᵖ from node to node
    scale: arb  # h/Γ(p)
    weights: list[arb]  # for G at the first n nodes, in units of μ₀ᵖ; they take in the left tail
    left_factor: arb  # `bounds.left_tail_factor`


@lru_cache(maxsize=64)
def step_for(power: float, bits: int) -> float:
    """The step h at which err_p is about 2^−bits. This only chooses: `bounds.step_error` bounds.

    With y = 2π/h, Newton's method solves

        y·arctan(y/p) = (bits + 1)·log 2 + p·log √(1 + y²/p²).

    The difference of the two sides has the derivative arctan(y/p), so a step of the method just
    divides the right side by that angle.
    """
    y = 1.0 + power
    for _ in range(_NEWTON_STEPS):
        angle = math.atan2(y, power)
        right_side = (bits + 1) * math.log(2) + power * math.log(math.hypot(y, power) / power)
        y = right_side / angle
    return 2 * math.pi / y


def extrapolation_nodes(h: float, bits: int) -> int:
    """The number n of nodes to extrapolate from that makes the whole sum shortest.

    For the left tail to be within 2^−bits, μ₀ must lie bits·log 2/(nh) + n/2 nodes or so below
    1/E[Q]. This n makes that least.
    """
    return math.ceil(math.sqrt(2 * bits * math.log(2) / h))


def weight_bits(h: float) -> int:
    """The bits that cancel among the alternating weights, whose sizes reach exp(π²/4h)."""
    return math.ceil(math.pi**2 / (4 * h) / math.log(2))


@lru_cache(maxsize=32)
def rule_for(power: Fraction, h: float, n: int, precision: int) -> Rule:
    """Richardson's weights: they sum μᵖ·G over all j < n exactly if G has degree below n.

    With q = exp(−h), take the polynomial in z

        Σ cⱼzʲ = Π (1 − z·q^(p+m))/(1 − q^(p+m)),    over 0 ≤ m < n.

    It is 1 at z = 1, and vanishes at z = exp((p + m)h), which is the growth of μᵖ·μᵐ from node to
    node. So the weight of μⱼᵖ·G(μⱼ) is c₀ + … + cⱼ. By the q-binomial theorem,

        cⱼ₊₁ = −cⱼ·q^(p+j)·(1 − q^(n−j))/(1 − q^(j+1)).
    """
    # Each weight comes from about n products, and each of those from a power of q up to the nth.
    with flint_precision(precision + 2 * n.bit_length()):
        p = to_ball(power)
        step = arb(h)
        q = (-step).exp()
        ratio = (p * step).exp()  # 1/qᵖ
        q_to = [arb(1)]  # q⁰, …, qⁿ
        for _ in range(n):
            q_to.append(q_to[-1] * q)

        first_factor = -(-p * step).expm1()  # 1 − qᵖ, which would cancel for a tiny p
        c = 1 / (first_factor * math.prod(1 - q_to[m] / ratio for m in range(1, n)))
        partial_sum = arb(0)
        node_power = arb(1)  # (μⱼ/μ₀)ᵖ
        weights = []
        for j in range(n):
            partial_sum += c
            weights.append(partial_sum * node_power)
            c *= -q_to[j] * (1 - q_to[n - j]) / (ratio * (1 - q_to[j + 1]))
            node_power *= ratio
        return Rule(p, ratio, step * p.rgamma(), weights, bounds.left_tail_factor(p, step, n))
