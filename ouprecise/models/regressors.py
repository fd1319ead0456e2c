"""What fitting a constant, and then a slope, does to the end's pivot H and to the start.

These are equations (5) and (6) of docs/theory.md. They are plain algebra, so they serve balls,
arrays and power series alike.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

Ring: TypeAlias = Any  # anything with +, −, × and ÷

WEIGHTS = (1, 3)  # of the constant and of the slope, on a continuous record


class Stage(NamedTuple):
    """The fitting of one regressor."""

    twice_weight: Ring
    A_before: Ring
    A_after: Ring


class Fitted(NamedTuple):
    """The coefficients that the regressors leave. None of them depends on θ or μ."""

    A: Ring  # of the stiffness `high`, in H
    B: Ring  # of the stiffness `low`, in H
    drift_variance: Ring  # v: what the noise adds to the squared start, through the fitted drift
    start_weight: Ring  # r: each regressor hides the squared start by a factor u²
    stages: list[Stage]

    def end(self, omega: Ring, b: Ring, high: Ring, low: Ring) -> Ring:
        """H = v·ω + A·B·b + (A²·high + B²·low)/2. It is linear, so it serves derivatives too."""
        if not self.stages:
            return (high + low) / 2 + b
        A, B = self.A, self.B
        return omega * self.drift_variance + A * B * b + (high * (A * A) + low * (B * B)) / 2


def fitted(weights: Sequence[Ring], u: Ring, s: Ring = 1) -> Fitted:
    """Fit one regressor for each weight. s is (1 + φ)/2, which is 1 for a continuous record."""
    A = B = start_weight = 1
    drift_variance = 0
    stages = []
    for weight in weights:
        next_A = u * B + 2 * weight * s * A
        stages.append(Stage(2 * weight, A, next_A))
        drift_variance = u * u * drift_variance + weight * A * A
        start_weight = u * u * start_weight
        B = u * A
        A = next_A
    return Fitted(A, B, drift_variance, start_weight, stages)
