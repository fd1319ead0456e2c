"""The transform on the line μ = gap·θ, where it is f(θ) = E exp(θZ) for Z = M − gap·Q.

Z is positive just when the estimate exceeds c, if gap is the model's `gap(c)`.
"""

from fractions import Fraction

from flint import acb, arb

from ouprecise.models.model import ComplexValue, Model


class Line:
    """f, with the inputs rounded to flint's precision at the time of creation."""

    def __init__(self, model: Model, c: Fraction, mu: arb | int = 0) -> None:
        """`mu` moves the line, which weights the law by exp(−mu·Q). It must not be negative."""
        self.model = model
        self.c = c
        self.mu = acb(mu)
        self.gap = acb(model.gap(c))
        self._F = model.complex_values()

    def at(self, theta: acb) -> ComplexValue:
        return self._F(theta, theta * self.gap + self.mu)

    def log_slope(self, value: ComplexValue) -> acb:
        """f′/f, at the point where `value` was taken."""
        return value.log_slope(1, self.gap)
