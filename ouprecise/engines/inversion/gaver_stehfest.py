"""The Gaver-Stehfest rule, for `known-mean` with a fixed start and c > 0.

There Z = t − V, where t = (1 + x₀²)/2 and V = X₁²/2 + cQ is positive. So the upper tail is
P(V < t), whose Laplace transform in t is f(θ)·exp(−θt)/θ, and real θ > 0 are enough.
"""

import math
from fractions import Fraction
from functools import lru_cache

from flint import acb, arb, fmpz

from ouprecise.core.precision import to_ball
from ouprecise.engines.inversion.sums import Rule

MAX_ORDER = 640
BITS_GAINED = 3  # for each order, at best
BITS_CANCELLED = 4.6  # for each order


def gaver_stehfest_rule(x2: Fraction, order: int) -> Rule:
    """The rule with 2·order nodes for the upper tail."""
    spacing = arb.const_log2() / to_ball((1 + x2) / 2)
    scale = spacing / math.factorial(order)
    return [
        (acb(k * spacing), acb(scale * weight / 2**k))  # exp(−θt) is 2^−k
        for k, weight in enumerate(_weights(order), 1)
    ]


@lru_cache(maxsize=16)
def _weights(n: int) -> list[fmpz]:
    """n! times Stehfest's weights: (−1)ⁿ⁺ᵏ Σⱼ jⁿ⁺¹·C(n, j)·C(2j, j)·C(j, k − j)."""
    weights = [fmpz(0)] * (2 * n)
    for j in range(1, n + 1):
        term = fmpz(j) ** (n + 1) * math.comb(n, j) * math.comb(2 * j, j)
        for i in range(j + 1):
            weights[j + i - 1] += -term if (n + j + i) % 2 else term
            term = term * (j - i) // (i + 1)
    return weights
