"""What fitting a constant, and then a slope, does to the transform's last factor, H.

This is plain algebra, for balls, arrays and power series alike. docs/theory.md derives it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

Ring: TypeAlias = Any  # anything with +, −, × and ÷

WEIGHTS = (1, 3)  # of the constant and the slope, on a continuous record


class Fitted(NamedTuple):
    """H = c·ω + b·A·B + (A²·high + B²·low)/2, and the start enters as ω·reach/H."""

    A: Ring
    B: Ring
    c: Ring
    reach: Ring  # u² for each regressor
    stages: list[tuple[Ring, Ring, Ring]]  # for each: twice its weight, and A before and after it

    def end(self, omega: Ring, b: Ring, high: Ring, low: Ring) -> Ring:
        if not self.stages:
            return (high + low) / 2 + b
        A, B = self.A, self.B
        return omega * self.c + A * B * b + (high * (A * A) + low * (B * B)) / 2


def fitted(weights: Sequence[Ring], u: Ring, s: Ring = 1) -> Fitted:
    A, B, c, reach, stages = 1, 1, 0, 1, []
    for weight in weights:
        stages.append((2 * weight, A, u * B + 2 * weight * s * A))
        A, B, c, reach = stages[-1][2], u * A, u * u * c + weight * A * A, u * u * reach
    return Fitted(A, B, c, reach, stages)
