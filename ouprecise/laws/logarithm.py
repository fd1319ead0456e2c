"""The law of −log φ̂/dt, which is +∞ if φ̂ ≤ 0. Its moments are given that φ̂ > 0.

It is a rising function of the `euler` estimate. So its tails and density are a ratio's, at the
model's own `gap`, and its quantiles are those of `euler`, converted.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from flint import arb

from ouprecise.core.errors import InputError
from ouprecise.core.establish import Result, establish
from ouprecise.core.exact import brief
from ouprecise.core.point import Point
from ouprecise.core.precision import flint_precision, middle, to_ball
from ouprecise.core.value import Value
from ouprecise.laws.base import ORDERS
from ouprecise.laws.ratio import RatioLaw

if TYPE_CHECKING:
    from ouprecise.core.floats import Floats
    from ouprecise.models.float64.estimates import Estimates

_ATTEMPTS = 3


class LogarithmLaw(RatioLaw):
    point: Point

    @cached_property
    def _euler(self) -> RatioLaw:
        """The same record. That estimate is 1/dt where this one becomes infinite."""
        return RatioLaw(replace(self.point, scheme="euler"), self.digits, self.engine, self.method)

    @property
    def _steps(self) -> int:
        assert self.point.steps is not None
        return self.point.steps

    # Moments.

    def require_moment(self, order: int) -> None:
        """A logarithm has them all."""

    @property
    def is_conditional(self) -> bool:
        return True

    def no_estimate(self) -> Value:
        return self._euler.tail(self._steps / self.point.T, upper=True)

    def _at_unit_scale(self, orders: Sequence[int], bits: int) -> list[arb]:
        from ouprecise.engines.inversion import log_moments  # slow to import, and seldom needed

        return log_moments.error_moments(self._euler.model, self._steps, orders, bits, self.engine)

    def _centre_of_symmetry(self) -> Fraction | None:
        return Fraction(0) if self.model.has_reciprocal_symmetry else None

    def _establish_moments(self, compute: Callable[[int], Sequence[Result]]) -> list[Value]:
        """A double integral is too dear to carry digits that nobody asked for."""
        return establish(compute, self.digits, proven=False, attempts=_ATTEMPTS, for_float=False)

    # The distribution.

    def quantile(self, p: Fraction) -> Value:
        n = self._steps
        if 2 * p == 1 and self._euler.model.symmetry == n:  # No search can show it is just n.
            raise self._infinite(p)

        def from_euler(c: arb) -> arb:
            if c >= n:
                raise self._infinite(p)
            return -n * (-c / n).log1p()

        return self._euler.quantile_through(p, from_euler)

    def _infinite(self, p: Fraction) -> InputError:
        chance = replace(self, digits=6, engine="arb").no_estimate()
        return InputError(
            f"the quantile at p = {brief(p)} is infinite: the log scheme has no estimate when "
            f"the fitted coefficient is 0 or less, which has probability {chance}"
        )

    # For whoever must choose points.

    def is_slow(self, name: str) -> bool:
        return name in ORDERS

    def _middle(self) -> Fraction:
        """That of `euler`, converted. Where φ̂ is mostly negative, it is as if φ̂ were small."""
        with flint_precision(128):
            fitted = to_ball(1 - self._euler.model.location() / self._steps).max(arb(2) ** -6)
            return middle(-self._steps * fitted.log()) / self.point.T

    # In float64.

    def _moment_in_float64(self, estimates: "Estimates", name: str) -> "Floats":
        from ouprecise.engines.float64.estimates import log_scheme_moment

        return log_scheme_moment(estimates, name)
