"""The transform on the line μ = gap·θ: the moment generating function of M − gap·Q.

That is positive just when the estimate exceeds c, if gap is the model's `gap(c)`.
"""

from fractions import Fraction

from flint import acb, arb

from ouprecise.models.model import ComplexValue, Model


class Line:
    """M(θ), with the inputs rounded to flint's precision at the time of creation."""

    def __init__(self, model: Model, c: Fraction, mu: arb | int = 0) -> None:
        """`mu` moves the line, which weights the law by exp(−mu·Q)."""
        self.model, self.c, self.mu = model, c, acb(mu)
        self.gap, self._F = acb(model.gap(c)), model.complex_values()

    def at(self, theta: acb) -> ComplexValue:
        return self._F(theta, theta * self.gap + self.mu)

    def log_slope(self, value: ComplexValue) -> acb:
        """M′/M, at the point where `value` was taken."""
        return value.log_slope(1, self.gap)


class Offset(Line):
    """The same, for M − gap·Q − `offset`."""

    def __init__(self, model: Model, c: Fraction, offset: arb) -> None:
        super().__init__(model, c)
        self.offset = acb(offset)

    def at(self, theta: acb) -> ComplexValue:
        found = super().at(theta)
        found.value *= (-theta * self.offset).exp()
        return found

    def log_slope(self, value: ComplexValue) -> acb:
        return super().log_slope(value) - self.offset
