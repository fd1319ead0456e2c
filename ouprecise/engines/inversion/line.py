"""The transform on the line μ = gap·θ: the moment generating function of M − gap·Q.

That is positive just when the estimate exceeds c, if gap = c − truth.
"""

from fractions import Fraction

from flint import acb

from ouprecise.core.precision import to_ball
from ouprecise.models.model import ComplexValue, Model


class Line:
    """M(θ), with the inputs rounded to flint's precision at the time of creation."""

    def __init__(self, model: Model, c: Fraction) -> None:
        self.model, self.c = model, c
        self.gap, self._F = acb(to_ball(c - model.truth)), model.complex_values()

    def at(self, theta: acb) -> ComplexValue:
        return self._F(theta, theta * self.gap)

    def log_slope(self, value: ComplexValue) -> acb:
        """M′/M, at the point where `value` was taken."""
        return value.log_slope(1, self.gap)
