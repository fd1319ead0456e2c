"""The models of a sampled record: three estimates that are functions of the same φ̂.

Letters are those of docs/theory.md.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import flint
from flint import acb, arb

from ouprecise.core import limits
from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import (
    Context,
    Real,
    ball_log2,
    flint_precision,
    log2,
    middle,
    to_ball,
    to_mpf,
)
from ouprecise.models import closed_forms, naive
from ouprecise.models.model import (
    ComplexValue,
    LevelError,
    Naive,
    Valley,
    Weight,
    enough_for_right_tail,
)
from ouprecise.models.sampled_transform import SampledTransform, SampledValue
from ouprecise.models.single import SingleRecord
from ouprecise.models.transform import SMALL_BITS

if TYPE_CHECKING:
    from ouprecise.core.columns import Columns
    from ouprecise.models.float64.estimates import Estimates

# Of a threshold, and of the growth that the naive formula follows. Each bit of their size costs
# several bits of precision and a step of the search for the saddle. 2⁸⁰⁰⁰ is about 1e2400.
_MOST_BITS = 8000
_WIDE_VALLEY = 500  # log₂ |φ|ⁿ. A narrower valley is cheap enough to sum node by node.
_MOST_DOUBLINGS = 14  # of the precision, to tell a rational threshold from n(1 − φ)


class _Sizes(NamedTuple):
    """Base-2 logarithms, for guesses."""

    steps: float
    speed: float  # of 1 + n·|1 − φ²|
    phi: float  # of 1 + |φ|
    start: float  # of E[X₀²]
    growth: float  # of max(1, |φ|ⁿ)
    shift: float  # of 1 + |shift|


@dataclass(frozen=True)
class Sampled(SingleRecord):
    """An estimate from `steps` + 1 values. Its transform is that of the error of n(1 − φ̂)."""

    steps: int

    @abstractmethod
    def naive_coefficients(self, ctx: Context) -> tuple[Real, Real | None]:
        """φ, and the start's square in units of Var ε, in mpmath."""

    # The transform.

    def transform(self) -> SampledTransform:
        return SampledTransform(self.regressors, self.steps, *self.coefficients())

    def complex_values(self) -> Callable[[acb, acb], ComplexValue]:
        return partial(SampledValue, self.transform())

    def values_with_noise(self) -> Callable[[acb, acb, acb], ComplexValue]:
        return partial(SampledValue, self.transform())

    def naive_with_noise(self, ctx: Context) -> Naive:
        return self.naive(ctx)

    # What the proofs rely on.

    @property
    def rank(self) -> int:
        return limits.rank(self.regressors, self.steps, self.x2)

    def right_tail(self, weight: Weight, h: arb, node: arb) -> arb:
        """docs/proof.md, "A sampled record": here the transform falls only like a power of μ."""
        k, p, _ = weight
        n = self.steps
        floor = self._floor()
        slope = arb(k + self.rank) / 2 + node * floor / 2 - p
        if not slope > 0:
            return arb("inf")
        _, s, _ = self.coefficients()
        least_eigenvalue = 1 / (n * (1 + abs(2 * s - 1))) ** 2
        log_psi = -(self.rank * (node * least_eigenvalue).log() + node * floor) / 2
        weight_size = k * ((n + 1) / node).sqrt() + 2 * k * abs(self.shift()) / node
        first = 2 * arb(n).sqrt() * weight_size**k * node**p * log_psi.upper().exp()
        return first / -(-slope * h).expm1()

    def _centre_of_symmetry(self, phi: Fraction) -> Fraction | None:
        """The value about which φ̂ is symmetric. docs/proof.md, "Symmetry", has these cases."""
        n, order = self.steps, self.regressors
        if not order and (phi == 0 or n == 1 or (n == 2 and self.x2 == 0)):
            return phi
        is_centred = not self.x2 or phi == 1  # A random walk's differences do not feel its start.
        if not (order and n == order + 1 and is_centred):
            return None

        def covariance(i: int, j: int) -> Fraction:
            """Of Xᵢ and Xⱼ, but for a constant factor."""
            if self.x2 is None:
                return phi ** abs(i - j)
            return sum((phi ** (i + j - 2 * k) for k in range(1, min(i, j) + 1)), Fraction(0))

        # The fit leaves one difference of that order, and φ̂ is the next one over it.
        weights = [(-1) ** i * math.comb(order, i) for i in range(n)]
        pairs = [(weights[i] * weights[j], i, j) for i in range(n) for j in range(n)]
        with_next = sum(weight * covariance(i + 1, j) for weight, i, j in pairs)
        with_itself = sum(weight * covariance(i, j) for weight, i, j in pairs)
        return Fraction(with_next) / with_itself

    def _floor(self) -> arb:
        """The least value of Q: without a regressor, a fixed start is in it."""
        _, _, x2 = self.coefficients()
        return arb(0) if self.regressors or x2 is None else x2 / self.steps

    # Guesses.

    @property
    def node_cost(self) -> float:
        return 20

    def masses(self) -> list[arb]:
        """One near n·|1 − φ²|, and one where exp(−μ·floor) sets in."""
        floor = self._floor().mid()
        return [arb(2) ** self._sizes.speed, *([1 / floor] if floor > 0 else [])]

    def right_tail_start(self, weight: Weight, h: float, tolerance: arb) -> float:
        """The bound begins to fall where μ is one over the least eigenvalue."""
        start = 2 * math.log(2) * (self._sizes.steps + self._sizes.phi)
        return enough_for_right_tail(self, weight, h, tolerance, start)

    def last_bend(self) -> float:
        """No positive eigenvalue of Q is below 1/(n³(1 + |φ|)²)."""
        size = self._sizes
        least_eigenvalue = math.log(2) * (3 * size.steps + 2 * size.phi)
        return max(least_eigenvalue, self.naive_range()[1] + 2) + 2

    def guard_bits(self, order: int) -> int:
        size = self._sizes
        small_delta = (order + 2 * self.regressors) * max(2, SMALL_BITS - size.speed)
        large_terms = 2 * size.steps + order * size.shift + (2 + order) * size.phi
        in_exponent = max(0, size.start) + math.log2(1 + size.growth)
        return math.ceil(8 * order + small_delta + large_terms + in_exponent)

    def line_bits(self, c: Fraction, bits: int) -> int:
        size = self._sizes
        if c == self.truth and size.growth > _MOST_BITS:
            raise PrecisionError(
                "at x = phi the law is too narrow to invert: |phi|^steps is over 1e2400"
            )
        in_exponent = 3 * (self._gap_bits(c) + size.steps + size.phi) + max(0, size.start)
        largest_theta = 2 * bits / max(1, self.rank)  # The integrand falls like |θ|^(−rank/2).
        small_delta = (4 + self.regressors) * SMALL_BITS
        return math.ceil(in_exponent + largest_theta) + small_delta

    def line_reach(self, c: Fraction) -> arb:
        """Past the last singularity, near n³. In a long record the integrand is gone far sooner."""
        size = self._sizes
        return arb(2) ** math.ceil(4 + max(size.speed, self._gap_bits(c)) + 3 * min(size.steps, 10))

    def _gap_bits(self, c: Fraction) -> float:
        with flint_precision(64):
            bits = ball_log2(2 + abs(self.gap(c)))
        if not bits < _MOST_BITS:
            raise PrecisionError(
                "x is too far out: the coefficient that it stands for is over 1e2400"
            )
        return bits

    @cached_property
    def _sizes(self) -> _Sizes:
        with flint_precision(128):
            u, s, x2 = self.coefficients()
            phi = abs(2 * s - 1)
            start = 1 / (2 * u * s) if x2 is None else x2
            return _Sizes(
                steps=math.log2(self.steps),
                speed=ball_log2(1 + abs(2 * u * s)),
                phi=ball_log2(1 + phi),
                start=ball_log2(start) if start > 0 else 0,
                growth=self.steps * ball_log2(phi) if phi > 1 else 0,
                shift=ball_log2(1 + abs(self.shift())),
            )

    # The mpmath engine.

    def naive(self, ctx: Context) -> Naive:
        size, n = self._sizes, self.steps
        if size.growth > _MOST_BITS:
            raise PrecisionError("this record is too explosive for the mpmath engine; use arb")
        guard = math.ceil(2 * size.growth + 4 * (size.steps + size.phi) + abs(size.start)) + 16
        with ctx.extraprec(guard):
            phi, start_square = self.naive_coefficients(ctx)

        def F(theta: Real, mu: Real, xi: Real = 0) -> Real:
            """The naive formula weights φ̂'s own numerator and denominator, with Var ε = 1."""
            with ctx.extraprec(guard):
                of_numerator = -theta / n
                of_denominator = (mu / n - theta * phi) / n
                weights = of_numerator, of_denominator, 1 + 2 * xi / n
                return naive.sampled(ctx, self.regressors, n, phi, start_square, *weights)

        return F

    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        """M is about √Q, a shift makes it about Q, and Q counts up to 1/μ."""
        size = self._sizes
        energy_bits = max(0, min(-log2_mu, 2 * size.growth + max(0, size.start)))
        theta_bits = max(size.speed, log2_mu) / 2 + size.shift + size.phi
        return energy_bits * (2 if size.shift else 1), theta_bits

    def naive_range(self) -> tuple[float, float]:
        """From below 1/E[Q] to above the last of `masses`."""
        size = self._sizes
        with flint_precision(64 + self.guard_bits(1)):
            low = -ball_log2(self.mean_energy())
        high = size.speed
        if self.x2 and not self.regressors and self.rank < 64:  # Only then does the floor show.
            high = max(high, size.steps - size.start)
        return min(low, high) * math.log(2) - 1, high * math.log(2) + 3


@dataclass(frozen=True)
class Autoregression(Sampled):
    """−nφ̂, for a rational φ. `x2` is the start's square in units of n·Var ε."""

    phi: Fraction

    @property
    def truth(self) -> Fraction:
        return -self.steps * self.phi

    @property
    def unit_root(self) -> Fraction:
        return Fraction(-self.steps)

    @property
    def symmetry(self) -> Fraction | None:
        centre = self._centre_of_symmetry(self.phi)
        return None if centre is None else -self.steps * centre

    def coefficients(self) -> tuple[arb, arb, arb | None]:
        x2 = None if self.x2 is None else to_ball(self.x2)
        return to_ball(self.steps * (1 - self.phi)), to_ball((1 + self.phi) / 2), x2

    def naive_coefficients(self, ctx: Context) -> tuple[Real, Real | None]:
        start_square = None if self.x2 is None else to_mpf(ctx, self.x2 * self.steps)
        return to_mpf(ctx, self.phi), start_square

    def valley(self) -> Callable[[arb], Valley] | None:
        """docs/proof.md, "The valley": exp(−μQ) pins the one direction that explodes."""
        if self.x2 is None or self.steps < 4 or self._sizes.growth < _WIDE_VALLEY:
            return None
        n = self.steps
        phi = to_ball(abs(self.phi))
        start = to_ball(self.x2 * n).sqrt()
        largest = phi ** (n - 4) * to_ball(self.phi - 1) ** 2 / 3  # at most that singular value
        others = to_ball(1 / (abs(self.phi) - 1))  # at least each of the other ones
        knee = (n / largest) ** 2 / 2
        drift = start * (phi + (1 + phi) * arb(n).sqrt())  # at least |E ε|
        psi = self.derivatives(0)

        def bounds(node: arb) -> Valley:
            level = psi(node / 2)[0] * (node / 2 + knee).sqrt()  # at least √μ·ψ(μ)
            gain = others + largest * knee / node
            mean = gain + start * (1 + phi * gain) * drift / n  # at least dt·|E X̃·ε|
            return Valley(level * mean, level * (2 * (n + drift * drift)).sqrt())

        return bounds

    def in_float64(self, given: "Columns") -> "Estimates":
        from ouprecise.models.float64.estimates import CoefficientEstimates

        return CoefficientEstimates.of(self.regressors, given)


@dataclass(frozen=True)
class Euler(Sampled):
    """n(1 − φ̂), for an Ornstein-Uhlenbeck process with φ = exp(−λT/n)."""

    u: Fraction  # λT

    @property
    def truth(self) -> Fraction:
        return self.u

    @property
    def symmetry(self) -> Fraction | None:
        """Only at λ = 0 is φ rational, and so the centre too."""
        centre = None if self.u else self._centre_of_symmetry(Fraction(1))
        return None if centre is None else self.steps * (1 - centre)

    @property
    def has_reciprocal_symmetry(self) -> bool:
        """On the shortest random walk that a fit allows, φ̂ is a ratio of two like innovations."""
        return self.u == 0 and 1 < self.steps == self.regressors + 1

    def coefficients(self) -> tuple[arb, arb, arb | None]:
        phi_less_one = to_ball(-self.u / self.steps).expm1()
        speed = -self.steps * phi_less_one
        s = 1 + phi_less_one / 2
        if self.x2 is None:
            return speed, s, None
        over_variance = to_ball(self.u) / (speed * s) if self.u else 1  # 1/(n·Var ε)
        return speed, s, to_ball(self.x2) * over_variance

    def naive_coefficients(self, ctx: Context) -> tuple[Real, Real | None]:
        rate = to_mpf(ctx, self.u / self.steps)  # λ·dt
        variance = -ctx.expm1(-2 * rate) / (2 * rate) if rate else 1  # n·Var ε
        start_square = None if self.x2 is None else to_mpf(ctx, self.x2 * self.steps) / variance
        return ctx.exp(-rate), start_square

    def shift(self) -> arb:
        """n(1 − φ) − λT."""
        return -Euler.gap(self, self.u)

    def naive_shift(self, ctx: Context) -> Real:
        rate = self.u / self.steps
        with ctx.extraprec(math.ceil(log2(1 + 1 / abs(rate))) if rate else 0):
            return -self.steps * (ctx.expm1(to_mpf(ctx, -rate)) + to_mpf(ctx, rate))

    def location(self) -> Fraction:
        """n(1 − φ), to well within the width of an explosive law."""
        with flint_precision(128 + math.ceil(2 * (self._sizes.growth + self._sizes.steps))):
            return middle(self.coefficients()[0])

    def gap(self, c: Fraction) -> arb:
        """c − n(1 − φ), to a relative error: an explosive law is that narrow."""
        if not self.u:
            return to_ball(c)
        goal = flint.ctx.prec
        for doublings in range(1, _MOST_DOUBLINGS):  # The gap is not 0, because φ is irrational.
            with flint_precision(goal << doublings):
                phi = to_ball(-self.u / self.steps).exp()
                gap = to_ball(c - self.steps) + self.steps * phi
            if gap.rel_accuracy_bits() >= goal:
                return +gap
        raise PrecisionError("x is too close to the centre of the law to tell the two apart")

    def in_float64(self, given: "Columns") -> "Estimates":
        from ouprecise.models.float64.estimates import EulerEstimates

        def exact_gap(steps: int, u: Fraction, c: Fraction) -> float:
            with flint_precision(64):
                return float(Euler(0, None, steps, u).gap(c))

        return EulerEstimates.of(self.regressors, given, exact_gap)

    def level_error(self, estimator: str) -> LevelError:
        return closed_forms.level_error(estimator, self.u, self.steps, stationary=self.x2 is None)


@dataclass(frozen=True)
class Logarithm(Euler):
    """−n·log φ̂, which is +∞ if φ̂ ≤ 0.

    It has the transform of `Euler`, and another `gap`. That serves for its distribution. It is no
    ratio, so its moments are not E[(M/Q)ᵏ], and its law computes them in another way.
    """

    @property
    def symmetry(self) -> None:
        return None

    def gap(self, c: Fraction) -> arb:
        """n·(φ − exp(−c/n)), without the subtraction."""
        with flint_precision(flint.ctx.prec + math.ceil(log2(2 + abs(c) + abs(self.u)))):
            phi = to_ball(-self.u / self.steps).exp()
            return -self.steps * phi * to_ball((self.u - c) / self.steps).expm1()

    def gap_slope(self, c: Fraction) -> arb:
        with flint_precision(flint.ctx.prec + math.ceil(log2(2 + abs(c)))):
            return to_ball(-c / self.steps).exp()

    def in_float64(self, given: "Columns") -> "Estimates":
        from ouprecise.models.float64.estimates import LogEstimates

        return LogEstimates.of(self.regressors, given)
