"""The models of a sampled record: three estimates that are functions of the same φ̂."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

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
from ouprecise.models import naive
from ouprecise.models.model import ComplexValue, Model, Naive, Valley, Weight
from ouprecise.models.sampled_transform import SampledTransform, SampledValue
from ouprecise.models.transform import SMALL_BITS

_MOST_BITS = 8000  # in the size of a threshold, and in the growth that the naive formula follows
_WIDE_VALLEY = 500  # log₂ |φ|ⁿ


class _Sizes(NamedTuple):
    """Base-2 logarithms, for guesses."""

    steps: float
    speed: float  # of 1 + n·|1 − φ²|
    phi: float  # of 1 + |φ|
    start: float  # of E[X₀²]
    growth: float  # of max(1, |φ|ⁿ)
    shift: float  # of 1 + |shift|


@dataclass(frozen=True)
class Sampled(Model):
    """An estimate from `steps` + 1 values. Its transform is that of the error of n(1 − φ̂)."""

    steps: int

    node_cost = 20

    @abstractmethod
    def coefficients(self) -> tuple[arb, arb, arb | None]:
        """u = n(1 − φ), s = (1 + φ)/2, and the start's square in units of n·Var ε."""

    @abstractmethod
    def naive_coefficients(self, ctx: Context) -> tuple[Real, Real | None]:
        """φ, and the start's square in units of Var ε, in mpmath."""

    @property
    def rank(self) -> int:
        return limits.rank(self.regressors, self.steps, self.x2)

    def transform(self) -> SampledTransform:
        return SampledTransform(self.regressors, self.steps, *self.coefficients())

    def complex_values(self) -> Callable[[acb, acb], ComplexValue]:
        return partial(SampledValue, self.transform())

    def masses(self) -> list[arb]:
        floor = self._floor().mid()
        return [arb(2) ** self._sizes.speed, *([1 / floor] if floor > 0 else [])]

    def right_tail(self, weight: Weight, h: arb, node: arb) -> arb:
        """Here the transform falls only like a power of μ."""
        (k, p, _), n, floor = weight, self.steps, self._floor()
        slope = arb(k + self.rank) / 2 + node * floor / 2 - p
        if not slope > 0:
            return arb("inf")
        _, s, _ = self.coefficients()
        least_eigenvalue = 1 / (n * (1 + abs(2 * s - 1))) ** 2
        log_psi = -(self.rank * (node * least_eigenvalue).log() + node * floor) / 2
        size = k * ((n + 1) / node).sqrt() + 2 * k * abs(self.shift()) / node
        first = 2 * arb(n).sqrt() * size**k * node**p * log_psi.upper().exp()
        return first / -(-slope * h).expm1()

    def right_tail_start(self, weight: Weight, h: float, tolerance: arb) -> float:
        start = 2 * math.log(2) * (self._sizes.steps + self._sizes.phi)
        low, high = 0.0, 1.0

        def is_enough(distance: float) -> bool:
            return bool(self.right_tail(weight, arb(h), arb(start + distance).exp()) < tolerance)

        while not is_enough(high) and high < 1e18:
            low, high = high, 2 * high
        while high - low > 1 + high / 1000:
            half = (low + high) / 2
            low, high = (low, half) if is_enough(half) else (half, high)
        return start + high

    def guard_bits(self, order: int) -> int:
        size = self._sizes
        small = (order + 2 * self.regressors) * max(2, SMALL_BITS - size.speed)
        large = 2 * size.steps + order * size.shift + (2 + order) * size.phi
        return math.ceil(
            8 * order + small + large + max(0, size.start) + math.log2(1 + size.growth)
        )

    def line_bits(self, c: Fraction, bits: int) -> int:
        size = self._sizes
        if c == self.truth and size.growth > _MOST_BITS:
            raise PrecisionError(
                "at x = phi the law is too narrow to invert: |phi|^steps is over 1e2400"
            )
        exponent = 3 * (self._gap_bits(c) + size.steps + size.phi) + max(0, size.start)
        far_out = 2 * bits / max(1, self.rank)  # of the largest θ that counts
        return math.ceil(exponent + far_out) + (4 + self.regressors) * SMALL_BITS

    def line_reach(self, c: Fraction) -> arb:
        size = self._sizes
        return arb(2) ** math.ceil(4 + max(size.speed, self._gap_bits(c)) + 3 * min(size.steps, 10))

    def naive(self, ctx: Context) -> Naive:
        size, n = self._sizes, self.steps
        if size.growth > _MOST_BITS:
            raise PrecisionError("this record is too explosive for the mpmath engine; use arb")
        guard = math.ceil(2 * size.growth + 4 * (size.steps + size.phi) + abs(size.start)) + 16
        with ctx.extraprec(guard):
            phi, a2 = self.naive_coefficients(ctx)

        def F(theta: Real, mu: Real) -> Real:
            with ctx.extraprec(guard):
                tilt = -theta / n, (mu / n - theta * phi) / n
                return naive.sampled(ctx, self.regressors, n, phi, a2, *tilt)

        return F

    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        """M is about √Q, a shift makes it about Q, and Q counts up to 1/μ."""
        size = self._sizes
        energy = max(0, min(-log2_mu, 2 * size.growth + max(0, size.start)))
        reach = max(size.speed, log2_mu) / 2 + size.shift + size.phi
        return energy * (2 if size.shift else 1), reach

    def naive_range(self) -> tuple[float, float]:
        size = self._sizes
        with flint_precision(64 + self.guard_bits(1)):
            low = -ball_log2(self.mean_energy())
        high = size.speed
        if self.x2 and not self.regressors and self.rank < 64:  # Only then does the floor show.
            high = max(high, size.steps - size.start)
        return min(low, high) * math.log(2) - 1, high * math.log(2) + 3

    def last_bend(self) -> float:
        """The log μ beyond which the transform is close to a power of μ, or is negligible."""
        size = self._sizes
        return max(math.log(2) * (3 * size.steps + 2 * size.phi), self.naive_range()[1] + 2) + 2

    def _floor(self) -> arb:
        """The least value of Q: without a regressor, a fixed start is in it."""
        x2 = self.coefficients()[2]
        return arb(0) if self.regressors or x2 is None else x2 / self.steps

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
            phi, start = abs(2 * s - 1), 1 / (2 * u * s) if x2 is None else x2
            return _Sizes(
                math.log2(self.steps),
                ball_log2(1 + abs(2 * u * s)),
                ball_log2(1 + phi),
                ball_log2(start) if start > 0 else 0,
                self.steps * ball_log2(phi) if phi > 1 else 0,
                ball_log2(1 + abs(self.shift())),
            )

    def _centre_of_symmetry(self, phi: Fraction) -> Fraction | None:
        """The value about which φ̂ is symmetric, in the few cases in which it is."""
        if not self.regressors:
            return phi if not phi or self.steps == 1 or (self.steps == 2 and self.x2 == 0) else None
        return phi - 1 if self.steps == 2 and (self.x2 == 0 or phi == 1) else None


@dataclass(frozen=True)
class Autoregression(Sampled):
    """−nφ̂, for a rational φ. `x2` is the start's square in units of n·Var ε."""

    phi: Fraction

    @property
    def truth(self) -> Fraction:
        return -self.steps * self.phi

    @property
    def symmetry(self) -> Fraction | None:
        centre = self._centre_of_symmetry(self.phi)
        return None if centre is None else -self.steps * centre

    def coefficients(self) -> tuple[arb, arb, arb | None]:
        x2 = None if self.x2 is None else to_ball(self.x2)
        return to_ball(self.steps * (1 - self.phi)), to_ball((1 + self.phi) / 2), x2

    def naive_coefficients(self, ctx: Context) -> tuple[Real, Real | None]:
        a2 = None if self.x2 is None else to_mpf(ctx, self.x2 * self.steps)
        return to_mpf(ctx, self.phi), a2

    def valley(self) -> Callable[[arb], Valley] | None:
        """Only one direction of the noise explodes, and exp(−μQ) pins it. See docs/proof.md."""
        if self.x2 is None or self.steps < 4 or self._sizes.growth < _WIDE_VALLEY:
            return None
        n, phi, a = self.steps, to_ball(abs(self.phi)), to_ball(self.x2 * self.steps).sqrt()
        # At most the largest singular value, and at least the next.
        first = phi ** (n - 4) * to_ball(self.phi - 1) ** 2 / 3
        second = to_ball(1 / (abs(self.phi) - 1))
        knee, drift = (n / first) ** 2 / 2, a * (phi + (1 + phi) * arb(n).sqrt())
        psi = self.derivatives(0)

        def bounds(node: arb) -> Valley:
            level = psi(node / 2)[0] * (node / 2 + knee).sqrt()  # at least √μ·ψ(μ)
            gain = second + first * knee / node
            mean = gain + a * (1 + phi * gain) * drift / n
            return Valley(level * mean, level * (2 * (n + drift * drift)).sqrt())

        return bounds


@dataclass(frozen=True)
class Euler(Sampled):
    """n(1 − φ̂), for an Ornstein-Uhlenbeck process with φ = exp(−λT/n)."""

    u: Fraction  # λT

    @property
    def truth(self) -> Fraction:
        return self.u

    @property
    def symmetry(self) -> Fraction | None:
        centre = None if self.u else self._centre_of_symmetry(Fraction(1))
        return None if centre is None else self.steps * (1 - centre)

    def coefficients(self) -> tuple[arb, arb, arb | None]:
        change = to_ball(-self.u / self.steps).expm1()  # φ − 1
        u, s = -self.steps * change, 1 + change / 2
        if self.x2 is None:
            return u, s, None
        return u, s, to_ball(self.x2) * (to_ball(self.u) / (u * s) if self.u else 1)

    def naive_coefficients(self, ctx: Context) -> tuple[Real, Real | None]:
        n, rate = self.steps, to_mpf(ctx, self.u / self.steps)
        phi, per_step = ctx.exp(-rate), -ctx.expm1(-2 * rate) / (2 * rate) if rate else 1
        a2 = None if self.x2 is None else to_mpf(ctx, self.x2 * n) / per_step
        return phi, a2

    def naive_shift(self, ctx: Context) -> Real:
        rate = self.u / self.steps
        with ctx.extraprec(math.ceil(log2(1 + 1 / abs(rate))) if rate else 0):
            return -self.steps * (ctx.expm1(to_mpf(ctx, -rate)) + to_mpf(ctx, rate))

    def shift(self) -> arb:
        return -Euler.gap(self, self.u)

    def location(self) -> Fraction:
        with flint_precision(128 + math.ceil(2 * (self._sizes.growth + self._sizes.steps))):
            return middle(self.coefficients()[0])

    def gap(self, c: Fraction) -> arb:
        """c − n(1 − φ), to a relative error: an explosive law is that narrow."""
        if not self.u:
            return to_ball(c)
        goal = bits = flint.ctx.prec
        while True:  # This ends, because φ is irrational.
            with flint_precision(bits := 2 * bits):
                gap = to_ball(c - self.steps) + self.steps * to_ball(-self.u / self.steps).exp()
            if gap.rel_accuracy_bits() >= goal:
                return +gap


@dataclass(frozen=True)
class Logarithm(Euler):
    """−n·log φ̂, which is +∞ if φ̂ ≤ 0. It is no ratio, so its moments are not E[(M/Q)ᵏ]."""

    @property
    def euler(self) -> Euler:
        """The same record. That estimate is `steps` where this one becomes infinite."""
        return Euler(self.regressors, self.x2, self.steps, self.u)

    @property
    def symmetry(self) -> Fraction | None:
        """Given φ̂ > 0. On the shortest random walk that a fit allows, 1/φ̂ has the law of φ̂."""
        return self.u if not self.u and 1 < self.steps == self.regressors + 1 else None

    def gap(self, c: Fraction) -> arb:
        with flint_precision(flint.ctx.prec + math.ceil(log2(2 + abs(c) + abs(self.u)))):
            phi = to_ball(-self.u / self.steps).exp()
            return -self.steps * phi * to_ball((self.u - c) / self.steps).expm1()

    def gap_slope(self, c: Fraction) -> arb:
        with flint_precision(flint.ctx.prec + math.ceil(log2(2 + abs(c)))):
            return to_ball(-c / self.steps).exp()
