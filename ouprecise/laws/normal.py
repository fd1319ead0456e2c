"""The law of an estimate of α. It is normal, with the moments that docs/theory.md lists."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb, fmpq_mpoly

from ouprecise.core.enclosure import Enclosure, decimal_context
from ouprecise.core.errors import InputError
from ouprecise.core.establish import Result, establish, places_for
from ouprecise.core.point import Point
from ouprecise.core.precision import (
    Context,
    ball_around,
    ball_erfc,
    flint_precision,
    mpmath_precision,
    to_ball,
    to_fmpq,
    to_mpf,
)
from ouprecise.core.value import Value
from ouprecise.engines.exponentials import exp_polynomial
from ouprecise.laws.base import Law, complement
from ouprecise.models.closed_forms import ONE, E

# exp(−z²) loses 2·log₂ z bits, and no `Value` holds it once z passes _HUGE.
_TAIL_BITS = 80
_HUGE = 2**32


class NormalLaw(Law):
    point: Point

    @cached_property
    def _error(self) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The mean and variance of estimate − α, as polynomials with exact coefficients."""
        point = self.point
        kept, variance = self.model.level_error(point.estimator)
        offset = Fraction(0) if point.y0 is None else point.y0 - point.alpha
        return kept * to_fmpq(offset), variance * to_fmpq(point.sigma**2 * point.T)

    def _enclose(self, polynomial: fmpq_mpoly, bits: int) -> Enclosure:
        return exp_polynomial(polynomial, self.point.u, self.engine, bits, self.point.steps)

    def _closed(self, compute: Callable[[int], Result]) -> Value:
        return establish(lambda bits: [compute(bits)], self.digits, proven=self.engine == "arb")[0]

    # Moments.

    def require_moment(self, order: int) -> None:
        """A normal law has them all."""

    def moments(self, names: Sequence[str]) -> list[Value]:
        bias, variance = self._error

        def compute(bits: int) -> list[Result]:
            mse = self._enclose(variance + bias**2, bits)
            found = {
                "bias": self._enclose(bias, bits),
                "mse": mse,
                "variance": self._enclose(variance, bits),
                "rmse": mse.sqrt(places_for(bits)),
            }
            return [found[name] for name in names]

        return establish(compute, self.digits, proven=self.engine == "arb")

    def error_moment(self, order: int) -> Value:
        """By the recurrence mₖ = bias·mₖ₋₁ + (k − 1)·variance·mₖ₋₂."""
        bias, variance = self._error
        moments = [ONE, bias]
        for k in range(2, order + 1):
            moments.append(bias * moments[k - 1] + (k - 1) * variance * moments[k - 2])
        return self._closed(lambda bits: self._enclose(moments[order], bits))

    def mean(self) -> Value:
        return self.quantile(Fraction(1, 2))

    # The distribution.

    def tail(self, x: Fraction, upper: bool) -> Value:
        def compute(bits: int) -> Result:
            with flint_precision(bits + _TAIL_BITS):
                z, _ = self._standardised(x, bits + _TAIL_BITS)
                if z.is_zero():
                    return Fraction(1, 2)
                z = z if upper else -z
                if z < 0:
                    return complement(_erfc((-z).min(_HUGE), self.engine, bits) / 2, bits)
                return _erfc(z, self.engine, bits) / 2

        return self._closed(compute)

    def density(self, x: Fraction) -> Value:
        def compute(bits: int) -> Result:
            with flint_precision(bits + _TAIL_BITS):
                z, spread = self._standardised(x, bits + _TAIL_BITS)
                if self.engine == "arb" or not abs(z) < _HUGE:
                    return (-z * z).exp() / (spread * arb.const_sqrt_pi())
                height = _in_mpmath(lambda ctx, t: ctx.exp(-t * t) / ctx.sqrt(ctx.pi), z, bits)
                return height / spread

        return self._closed(compute)

    def quantile(self, p: Fraction) -> Value:
        """The centre stays exact, so that a tiny shift from a rounding tie settles the digits."""
        bias, variance = self._error

        def compute(bits: int) -> Result:
            centre = self._enclose(bias + to_fmpq(self.point.alpha), bits)
            if 2 * p == 1 or variance == 0:
                return centre
            spread = (2 * self._enclose(variance, bits + 8).ball()).sqrt()
            shift = spread * _inverse_erf(2 * p - 1, self.engine, bits)
            enclosure = Enclosure.of_ball(shift, places_for(bits))
            return centre.plus(enclosure, places_for(bits)) if enclosure else shift

        return self._closed(compute)

    def _standardised(self, x: Fraction, bits: int) -> tuple[arb, arb]:
        """(x − mean)/spread and the spread, which is √2 standard deviations."""
        bias, variance = self._error
        if variance == 0:
            raise InputError(
                "with steps = 1 the time average is y0 itself, so its law is one point"
            )
        offset = self._enclose(to_fmpq(x - self.point.alpha) - bias, bits).ball()
        spread = (2 * self._enclose(variance, bits).ball()).sqrt()
        return offset / spread, spread

    # The theory around the estimate.

    def fisher_information(self) -> Value:
        information = self._information()
        return self._closed(lambda _: information)

    def cramer_rao(self) -> Value:
        """(1 + bias′)²/I + bias², where ′ is the derivative in α, with its limit at λ = 0."""
        point, information = self.point, self._information()
        if point.estimator == "mean-mle" or point.y0 is None:  # Unbiased for every α.
            return self._closed(lambda _: 1 / information)
        u = to_fmpq(point.u)
        slope_over_u = (u - 1 + E) / u**2 if u else ONE / 2
        bias, _ = self._error
        bound = to_fmpq(point.sigma**2 * point.T) * slope_over_u**2 + bias**2
        return self._closed(lambda bits: self._enclose(bound, bits))

    def _information(self) -> Fraction:
        """About α: λ²T/σ², and 2λ/σ² more from a stationary start."""
        self.continuous_record("the Fisher information")
        point = self.point
        of_start = 2 * point.lam if point.y0 is None else 0
        return (point.lam**2 * point.T + of_start) / point.sigma**2

    # For whoever must choose points.

    def centre_and_spread(self) -> tuple[float, float]:
        rmse = decimal_context(50).sqrt(Decimal(str(self.value("mse"))))
        return float(self.point.alpha), float(rmse)


def _erfc(z: arb, engine: str, bits: int) -> arb:
    if engine == "arb" or not abs(z) < _HUGE:
        return ball_erfc(z)
    return _in_mpmath(lambda ctx, t: ctx.erfc(t), z, bits)


def _in_mpmath(function: Callable[[Context, Any], Any], z: arb, bits: int) -> arb:
    """Enclose a function that is monotone or flat across z, from its values at both ends."""
    with mpmath_precision(bits + _TAIL_BITS) as ctx:
        ends = (ctx.ldexp(*map(int, end.man_exp())) for end in (z.lower(), z.upper()))
        low, high = (function(ctx, end) for end in ends)
        return ball_around(low, abs(high - low) + ctx.ldexp(low, -bits - 8))


def _inverse_erf(y: Fraction, engine: str, bits: int) -> arb:
    rest = 1 - abs(y)
    if engine == "arb":
        size = to_ball(rest).erfcinv() if 2 * rest < 1 else to_ball(abs(y)).erfinv()
        return size if y > 0 else -size
    with mpmath_precision(bits + 64) as ctx:
        if 2 * rest < 1:  # On this scale the equation is nearly linear, however far the tail.
            depth = -ctx.log(to_mpf(ctx, rest))
            root = ctx.findroot(lambda t: ctx.log(ctx.erfc(t)) + depth, ctx.sqrt(depth))
        else:
            root = ctx.erfinv(to_mpf(ctx, abs(y)))
        return ball_around(root if y > 0 else -root, ctx.ldexp(root, -bits - 8))
