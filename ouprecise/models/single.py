"""`SingleRecord`: what continuous and sampled records share, since both rest on a `Transform`."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import acb, arb, arb_series

from ouprecise.core.precision import Context
from ouprecise.models.model import ComplexValue, Integrand, Model, Naive
from ouprecise.models.transform import Transform


@dataclass(frozen=True)
class SingleRecord(Model):
    regressors: int  # 0, 1 for a constant, or 2 for a constant and a slope
    x2: Fraction | None  # the start's square, or None if it is stationary

    if TYPE_CHECKING:  # A sampled record has it as a field, and a continuous one as None.

        @property
        def steps(self) -> int | None: ...

    @property
    def unit_root(self) -> Fraction:
        """The value of the estimate at which φ̂ = 1, and the t-ratio is 0."""
        return Fraction(0)

    @abstractmethod
    def transform(self) -> Transform:
        """F, with the inputs rounded to flint's precision."""

    @abstractmethod
    def coefficients(self) -> tuple[arb, arb, arb | None]:
        """u = n(1 − φ), s = (1 + φ)/2, and the start's square in units of n·Var ε."""

    @abstractmethod
    def values_with_noise(self) -> Callable[[acb, acb, acb], ComplexValue]:
        """(θ, μ, ξ) ↦ E exp(θM − μQ − ξU), where U sums the squared innovations less their fit."""

    @abstractmethod
    def naive_with_noise(self, ctx: Context) -> Naive:
        """The same in mpmath."""

    def derivatives(self, order: int) -> Integrand:
        """The power series of F(t, μ − shift·t) in t."""
        F = self.transform()
        terms = order + 1
        theta = arb_series([0, 1], prec=terms)
        slope = -self.shift()

        def integrand(mu: arb) -> list[arb]:
            series = F.series(theta, arb_series([mu, slope], prec=terms))
            return [series[k] * arb.fac_ui(k) for k in range(terms)]

        return integrand

    def mean_energy(self) -> arb:
        """The slope of F(0, −t) at t = 0."""
        zero, falling = arb_series([], prec=2), arb_series([0, -1], prec=2)
        return self.transform().series(zero, falling)[1]

    def centred(self) -> Model:
        return replace(self, x2=Fraction(0)) if self.x2 else self

    def start_term(self) -> Callable[[acb, acb], acb]:
        return self.transform().start_term if self.x2 else lambda _theta, _mu: acb(0)
