"""`Ellipse`: a range of positions, and the Bernstein ellipse around it in the complex plane."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ouprecise.core.precision import to_ball


class Ellipse(NamedTuple):
    """Its foci are `low` and `high`, and its half-axes add up to ρ times the half-width."""

    low: Fraction
    high: Fraction
    rho: Fraction

    @property
    def centre(self) -> Fraction:
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> Fraction:
        return (self.high - self.low) / 2

    @property
    def major(self) -> Fraction:
        """The half-axis along the real line."""
        return self.half_width * (self.rho + 1 / self.rho) / 2

    @property
    def minor(self) -> Fraction:
        return self.half_width * (self.rho - 1 / self.rho) / 2

    def interpolation_error(self, size: arb, degree: int) -> arb:
        """Of the interpolant in `degree` + 1 Chebyshev points, if |f| ≤ `size` in the ellipse."""
        rho = to_ball(self.rho)
        return 4 * size / (rho**degree * (rho - 1))

    def slope(self, size: arb) -> arb:
        """Cauchy's bound on |f′| between the foci. No point there is nearer the edge than they."""
        return size / to_ball(self.major - self.half_width)
