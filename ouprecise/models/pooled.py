"""Pooled records: R independent records of any one model, whose Ms and Qs are added.

Their transform is that of one record to the power R. `Pooled` is the model in balls and in mpmath,
and `PooledBatch` the same in float64. docs/pooled.md describes the estimate, and docs/proof.md,
"Pooled records", shows that the bounds carry over.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np
from flint import acb, arb, arb_series

from ouprecise.core.columns import Columns
from ouprecise.core.floats import Complexes, Floats, Integers
from ouprecise.core.precision import Context, Real, flint_precision, middle
from ouprecise.models.float64 import origin
from ouprecise.models.float64.batch import SPAN, Batch
from ouprecise.models.float64.estimates import Estimates
from ouprecise.models.float64.general import GeneralBatch
from ouprecise.models.float64.jet import Jet
from ouprecise.models.model import (
    ComplexValue,
    Integrand,
    LevelError,
    Model,
    Naive,
    Weight,
    enough_for_right_tail,
)

_VANISHING = -3000.0  # A moment this small, in its logarithm, is 0 in float64 whatever T is.


@dataclass(frozen=True)
class Pooled(Model):
    one: Model
    records: int  # R

    # What is estimated is the same function of M/Q as for one record.

    @property
    def truth(self) -> Fraction:
        return self.one.truth

    def shift(self) -> arb:
        return self.one.shift()

    def gap(self, c: Fraction) -> arb:
        return self.one.gap(c)

    def gap_slope(self, c: Fraction) -> arb:
        return self.one.gap_slope(c)

    # The transform. R is whole, so the power has no branch.

    def derivatives(self, order: int) -> Integrand:
        of_one = self.one.derivatives(order)
        factorials = [arb.fac_ui(k) for k in range(order + 1)]

        def integrand(mu: arb) -> list[arb]:
            G = of_one(mu)
            series = arb_series([G[k] / factorials[k] for k in range(order + 1)], prec=order + 1)
            power = _power(series, self.records)
            return [power[k] * factorials[k] for k in range(order + 1)]

        return integrand

    def mean_energy(self) -> arb:
        return self.one.mean_energy() * self.records

    def complex_values(self) -> Callable[[acb, acb], ComplexValue]:
        of_one = self.one.complex_values()
        return lambda theta, mu: _PooledValue(of_one(theta, mu), self.records)

    def centred(self) -> Model:
        return Pooled(self.one.centred(), self.records)

    def start_term(self) -> Callable[[acb, acb], acb]:
        of_one = self.one.start_term()
        return lambda theta, mu: of_one(theta, mu) * self.records

    # What the proofs rely on.

    @property
    def rank(self) -> float:
        return self.one.rank * self.records

    @property
    def symmetry(self) -> Fraction | None:
        return self.one.symmetry

    @property
    def has_positive_bias(self) -> bool:
        return self.one.has_positive_bias

    @property
    def error_is_score(self) -> bool:
        return self.one.error_is_score

    def right_tail(self, weight: Weight, h: arb, node: arb) -> arb:
        """E[|ΣM|ᵏ·exp(−μΣQ)] ≤ Rᵏ·E[|M|ᵏ·exp(−μQ)]·ψ^(R−1), and the records share out μᵖ."""
        k, p, norm = weight
        half_order = arb(k) / 2
        share = (p - half_order) / self.records
        if not share >= 0:
            return arb("inf")
        norm_of_one = norm * (2 * k - 1) ** k  # Its E[M²] is at most that of the sum.
        weighted = self.one.right_tail(Weight(k, half_order + share, norm_of_one), h, node)
        plain = self.one.right_tail(Weight(0, share, arb(1)), h, node)
        if not (weighted.is_finite() and plain.is_finite()):
            return arb("inf")
        return arb(self.records) ** k * weighted * plain.upper() ** (self.records - 1)

    # Guesses. The power magnifies errors R times, and brings the mass to a μ that much smaller.

    @property
    def node_cost(self) -> float:
        return self.one.node_cost + 2

    def location(self) -> Fraction:
        """As R grows, the error tends to E[M]/E[Q] of one record."""
        with flint_precision(128 + self.guard_bits(1)):
            mean = self.one.derivatives(1)(arb(0))[1]
            energy = self.one.mean_energy()
            limit = mean / energy - self.shift()
            is_known = limit.is_finite() and abs(limit) > energy.rsqrt() / 2**32
            return self.one.location() + (middle(limit) if is_known else 0)

    def masses(self) -> list[arb]:
        of_one = self.one.masses()
        return [*((mass / self.records).mid() for mass in of_one), *of_one]

    def right_tail_start(self, weight: Weight, h: float, tolerance: arb) -> float:
        return enough_for_right_tail(self, weight, h, tolerance, self.one.naive_range()[1])

    def last_bend(self) -> float:
        return self.one.last_bend()

    def guard_bits(self, order: int) -> int:
        return self.one.guard_bits(order) + 2 * self._bits

    def line_bits(self, c: Fraction, bits: int) -> int:
        return self.one.line_bits(c, bits) + 2 * self._bits

    def line_reach(self, c: Fraction) -> arb:
        return self.one.line_reach(c)

    # The mpmath engine.

    def naive(self, ctx: Context) -> Naive:
        with ctx.extraprec(2 * self._bits):
            of_one = self.one.naive(ctx)

        def F(*arguments: Real) -> Real:
            with ctx.extraprec(2 * self._bits):
                return of_one(*arguments) ** self.records

        return F

    def naive_shift(self, ctx: Context) -> Real:
        return self.one.naive_shift(ctx)

    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        lost, theta_bits = self.one.naive_bits(log2_mu)
        return lost, theta_bits + self._bits

    def naive_range(self) -> tuple[float, float]:
        low, high = self.one.naive_range()
        return low - math.log(self.records), high

    # What a model may lack.

    def in_float64(self, given: Columns) -> Estimates:
        of_one = self.one.in_float64(given)
        records = given.numbers.get("records", np.full_like(given.u, self.records))
        return replace(of_one, batch=PooledBatch.of(of_one.one.general(), records))

    def level_error(self, estimator: str) -> LevelError:
        """The pooled estimate of α is the average of the records' own."""
        kept, variance = self.one.level_error(estimator)
        return LevelError(kept, variance / self.records)

    @property
    def _bits(self) -> int:
        return self.records.bit_length()


class _PooledValue:
    """F at one complex point: a `ComplexValue`."""

    def __init__(self, one: ComplexValue, records: int) -> None:
        self._one = one
        self._records = records
        self.value = one.value**records

    def converges(self) -> bool:
        return self._one.converges()

    def log_slope(self, d_theta: int, d_mu: acb | int) -> acb:
        return self._one.log_slope(d_theta, d_mu) * self._records


def _power(series: arb_series, exponent: int) -> arb_series:
    """A power of a series that starts above 0. It is NaN if the ball does not show that."""
    if not series[0] > 0:
        return arb_series([arb("nan")] * series.prec, prec=series.prec)
    return (series.log() * exponent).exp()


@dataclass(frozen=True)
class PooledBatch(Batch):
    """R times log F of one record.

    R magnifies its rounding error, so near 0, where a large R puts all the mass, it comes from a
    power series instead. Moments are about `location`, which keeps a small variance's digits.
    docs/float64.md, "Pooled records", has the details.
    """

    one: GeneralBatch
    records: Floats
    radius: Any = field(default=None, kw_only=True)  # within which these two serve:
    log_series: Any = field(default=None, kw_only=True)  # of log F, in μ or along the line
    slope_series: Any = field(default=None, kw_only=True)  # of ∂ log F/∂θ, in μ
    log_unit: Any = field(default=None, kw_only=True)  # a moment, over that of the lifted records

    @classmethod
    def of(cls, one: GeneralBatch, records: Floats) -> Self:
        lifted = one.lifted()
        location = _mean_over_energy(lifted)  # E[M] grows like φⁿ, and E[Q] like φ²ⁿ.
        location *= 1 if lifted.lift is None else np.exp(-lifted.lift / 2)
        return cls(one.regressors, one.x2, one.u, one, records, location=location)

    def spread(self) -> Floats:
        return self.one.spread() / np.sqrt(self.records)

    # Moments.

    def for_moment(self, order: int) -> Self:
        one = self.one.lifted()
        lift = np.zeros_like(self.u) if one.lift is None else one.lift
        if self.x2 is None and not self.regressors:  # A tiny u spreads the masses as growth does.
            one = replace(one, u=np.maximum(one.u, math.exp(-SPAN)))
            lift = np.log(one.u / self.u)
        log_unit = -lift / 2 if order == 1 and self.regressors else -lift
        lifted = replace(self, one=one, lift=lift, location=_mean_over_energy(one))

        radius = 0.1 / one.energy()  # The singularities in μ are at least 1/(2·E[Q]) from 0.
        mu = radius[:, None] * origin.CIRCLE
        every = lifted.repeat(slice(None), np.full(len(mu), mu.shape[1]))
        jet = every._logarithm_of_one(mu.ravel(), order)
        return replace(
            lifted,
            radius=radius,
            log_series=origin.coefficients(jet.value.reshape(mu.shape)),
            slope_series=origin.coefficients(jet.first.reshape(mu.shape)),
            log_unit=log_unit,
        )

    def power(self) -> Integers:
        return np.asarray(np.maximum(self.log_unit, _VANISHING) / math.log(2), dtype=np.intp)

    def integrand(self, mu: Floats, order: int) -> Floats:
        """Equation (11). At μ = 0 the slope is E[M − location·Q], which is 0."""
        R = self.records
        jet = self._logarithm_of_one(mu, order)
        log_F = R * origin.mended(jet.value, mu / self.radius, self.log_series)
        slope = R * origin.mended(jet.first, mu / self.radius, self.slope_series)
        F = np.exp(log_F + (self.log_unit - self.power() * math.log(2)))
        values = F * slope if order == 1 else F * mu * (slope * slope + R * jet.second)
        # With two records, the stretch that a lift cuts out is level, and not empty. A bump of that
        # area, in the middle of what is left of it, puts it back.
        from_middle = np.log(mu / self.one.mass()) + SPAN / 2
        values *= 1 + self.lift * np.exp(-(from_middle**2) / 8) / math.sqrt(8 * math.pi)
        is_zero = (F == 0) | (self.log_unit < _VANISHING)
        return np.where(is_zero, 0, np.where(np.isinf(values), np.nan, values))

    def bias_may_cancel(self) -> Any:
        """With one dominant variable in each of two records, it falls exponentially in x₀²."""
        return self.x2 is not None and (self.records == 2) & (self.x2 > 0)

    def extent(self, order: int) -> tuple[Floats, Floats]:
        energy = self.one.energy() * self.records
        return energy, self.one.end_of(self, energy, order, self.records)

    def _logarithm_of_one(self, mu: Any, order: int) -> Jet:
        """log F along the weight M − location·Q. A lift lowers it by half of itself."""
        jet = self.one.logarithm(mu, 1.0, self.location, odd=order == 1)
        return jet if self.one.lift is None else jet + self.one.lift / 2

    # The distribution.

    def at(self, gap: Floats, c: Floats, edge: Any = 1.0) -> Self:
        one = self.one.at(gap, c, edge)
        return replace(self, one=one, u=one.u, gap=one.gap, c=one.c)

    def for_density(self, gap: Floats, c: Floats, edge: Any = 1.0) -> Self:
        one = self.one.for_density(gap, c, edge)
        return replace(self, one=one, gap=one.gap, c=one.c)

    def for_contour(self) -> Self:
        """The singularities in θ are at least 1/√(2·Var Z) from 0. An overflow leaves no disc."""
        variance = self.one.logarithm(np.zeros_like(self.u), 1.0, self.gap).second
        radius = 0.2 / np.sqrt(2 * variance)
        columns = self.one.mapped(lambda array: array[:, None])
        on_circle = _logarithm(columns, radius[:, None] * origin.CIRCLE)
        return replace(self, radius=radius, log_series=origin.coefficients(on_circle))

    def noise(self) -> Floats:
        return np.sqrt(self.records)

    def generating(self, theta: Complexes) -> tuple[Complexes, Complexes]:
        of_one = origin.mended(_logarithm(self.one, theta), theta / self.radius, self.log_series)
        return of_one * self.records, np.ones_like(theta)

    def real_logarithm(self, theta: Floats) -> Floats:
        plain = self.one.real_logarithm(theta)
        return np.asarray(origin.mended(plain, theta / self.radius, self.log_series) * self.records)

    def tilted_energy(self, theta: Complexes) -> Complexes:
        return np.asarray(self.one.tilted_energy(theta) * self.records)


def _mean_over_energy(one: GeneralBatch) -> Floats:
    """E[M]/E[Q]. Without a regressor, M is a martingale's end, and E[M] is 0."""
    zeros = np.zeros_like(one.u)
    return (
        np.asarray(one.logarithm(zeros, 1.0, 0.0).first / one.energy()) if one.regressors else zeros
    )


def _logarithm(one: GeneralBatch, theta: Complexes) -> Complexes:
    """log f of one record. Its exponent holds the whole phase."""
    exponent, radicand = one.generating(theta)
    return np.asarray(exponent - 0.5 * np.log(radicand.real))
