"""`SingleRecord`: what continuous and sampled records share, since both rest on a `Transform`."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import acb, arb, arb_series

from ouprecise.models.model import Integrand, Model
from ouprecise.models.transform import Transform


@dataclass(frozen=True)
class SingleRecord(Model):
    regressors: int  # 0, 1 for a constant, or 2 for a constant and a slope
    x2: Fraction | None  # the start's square, or None if it is stationary

    @abstractmethod
    def transform(self) -> Transform:
        """F, with the inputs rounded to flint's precision."""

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
