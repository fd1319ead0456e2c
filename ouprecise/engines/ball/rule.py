"""The step and the weights of the sum. They depend on the goal, and not on the point."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.engines.ball import bounds


class Rule(NamedTuple):
    """The rule for one power p of μ."""

    p: arb
    ratio: arb  # exp(p·h), the growth of μᵖ from node to node
    scale: arb  # h/Γ(p)
    weights: list[arb]  # for G at the first n nodes, in units of μ₀ᵖ; they take in the left tail
    left_factor: arb


@lru_cache(maxsize=64)
def step_for(power: float, bits: int) -> float:
    """The step h at which εₚ(h) is about 2^−bits. This only chooses: `step_error` bounds."""
    y = 1.0 + power
    for _ in range(8):  # Newton's method on the logarithm of the bound, as a function of 2π/h.
        angle = math.atan2(y, power)
        excess = (bits + 1) * math.log(2) + power * math.log(math.hypot(y, power) / power)
        y = excess / angle
    return 2 * math.pi / y


def extrapolation_nodes(h: float, bits: int) -> int:
    """The number n of nodes to extrapolate from that makes the whole sum shortest."""
    return math.ceil(math.sqrt(2 * bits * math.log(2) / h))


def weight_bits(h: float) -> int:
    """The bits that cancel among the alternating weights, whose sizes reach exp(π²/4h)."""
    return math.ceil(math.pi**2 / (4 * h) / math.log(2))


@lru_cache(maxsize=32)
def rule_for(power: Fraction, h: float, n: int, precision: int) -> Rule:
    """Richardson's weights: they sum μᵖ·G over all j < n exactly if G has degree below n.

    With q = exp(−h), the weight of node j is the sum of the coefficients up to zʲ in
    Π (1 − z·q^(p+m))/(1 − q^(p+m)), m < n, and the q-binomial theorem gives those.
    """
    with flint_precision(precision + 2 * n.bit_length()):
        p, step = to_ball(power), arb(h)
        q, ratio = (-step).exp(), (p * step).exp()
        q_to = [arb(1)]
        for _ in range(n):
            q_to.append(q_to[-1] * q)
        coefficient = 1 / (
            -(-p * step).expm1() * math.prod(1 - q_to[m] / ratio for m in range(1, n))
        )
        weights, partial_sum, growth = [], arb(0), arb(1)
        for j in range(n):
            partial_sum += coefficient
            weights.append(partial_sum * growth)
            coefficient *= -q_to[j] * (1 - q_to[n - j]) / (ratio * (1 - q_to[j + 1]))
            growth *= ratio
        return Rule(p, ratio, step * p.rgamma(), weights, bounds.left_tail_factor(p, step, n))
