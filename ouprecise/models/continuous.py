"""The model of a continuous record."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from flint import acb, arb, arb_series, fmpq

from ouprecise.core.precision import Context, Real, log2, to_ball, to_fmpq, to_mpf
from ouprecise.models import moment_kernel, naive
from ouprecise.models.complex_kernel import ComplexKernel
from ouprecise.models.model import ComplexValue, Integrand, Model, Naive, Weight
from ouprecise.models.transform import SMALL_BITS, Transform


@dataclass(frozen=True)
class Continuous(Model):
    u: Fraction  # λT

    @property
    def truth(self) -> Fraction:
        return self.u

    @property
    def start_square(self) -> Fraction:
        """E[X₀²], for either start."""
        return 1 / (2 * self.u) if self.x2 is None else self.x2

    @property
    def speed_room(self) -> Fraction:
        """How far u may move, up to 1: a stationary start needs it to stay above 0."""
        return min(self.u, Fraction(1)) if self.x2 is None else Fraction(1)

    @property
    def absent_powers(self) -> tuple[int, ...]:
        """Those of u in the bias from a fixed start: a detrended path's law has no u or u³."""
        return (3,) if self.regressors == 2 else ()

    @property
    def has_positive_bias(self) -> bool:  # type: ignore[override]
        return not self.regressors  # Q falls as u grows.

    @property
    def error_is_score(self) -> bool:  # type: ignore[override]
        return not self.regressors and self.x2 is not None

    @property
    def has_bounded_numerator(self) -> bool:
        """Without a regressor, S = (1 + X₀² − X₁²)/2."""
        return not self.regressors and self.x2 is not None

    @property
    def flat_numerator(self) -> Fraction:
        """The limit of S as Q falls to 0. If S is bounded, this is the bound."""
        return (1 + (0 if self.regressors else self.x2 or Fraction(0))) / Fraction(2)

    def transform(self) -> Transform:
        return Transform(self.regressors, *self._balls())

    def derivatives(self, order: int) -> Integrand:
        if order == 2 and self.regressors in moment_kernel.JETS:
            return moment_kernel.second_order(self.regressors, *self._balls())
        return super().derivatives(order)

    def by_numerator(self) -> tuple["Model", int] | None:
        u, x2 = float(self.u), float(self.start_square)
        if not (-2 <= u <= 1e4 and x2 <= 100 and self.regressors in moment_kernel.JETS):
            return None
        return Numerator(self.regressors, self.x2, self.u), math.ceil(
            math.log2((2 + abs(u)) * (1 + x2))
        )

    def mean_energy(self) -> arb:
        if self.regressors == 2 or abs(float(self.u)) < 0.25:
            return super().mean_energy()
        u, x2 = self._balls()
        mean = -(-u).expm1() / u  # of exp(−ut), and next of its square
        square = mean * (1 - u * mean / 2)
        excess = arb(0) if x2 is None else x2 - 1 / (u + u)
        return (1 - self.regressors * 2 * (1 - mean) / u) / (u + u) + excess * (
            square - self.regressors * mean * mean
        )

    def with_score(self) -> Integrand:
        """μ ↦ [G₀, G₁, G₂, E[M·L·exp(−μQ)]], where L is the score for u.

        The last is the mixed derivative of F in θ and in the process's speed, at a fixed
        M = S − uQ. Its second derivatives along (1, 1) and (1, −1) differ by four times that.
        """
        (u, x2), first_three = self._balls(), self.derivatives(2)
        t = arb_series([0, 1], prec=3)
        faster, slower = (Transform(self.regressors, u + sign * t, x2) for sign in (1, -1))

        def integrand(mu: arb) -> list[arb]:
            up, down = faster.series(t, mu - t * t), slower.series(t, mu + t * t)
            return [*first_three(mu), (up[2] - down[2]) / 2]

        return integrand

    def complex_values(self) -> Callable[[acb, acb], ComplexValue]:
        return partial(ComplexKernel, self.transform())

    def masses(self) -> list[arb]:
        return [arb(1 + abs(float(self.u)))]

    def right_tail(self, weight: Weight, h: arb, node: arb) -> arb:
        root = node.sqrt()
        if not (root >= 2 * abs(self._balls()[0]) and root >= 16 * (weight.p + 1)):
            return arb("inf")
        return arb(2).sqrt() * weight.norm * node**weight.p * (-root / 8).exp() / -(-h).expm1()

    def right_tail_start(self, weight: Weight, h: float, tolerance: arb) -> float:
        p, excess = float(weight.p), float((weight.norm / tolerance * (2 + 2 / h)).log())
        root = max(2 * abs(float(self.u)), 16 * (p + 1))
        while root / 8 < excess + 2 * p * math.log(root):
            root *= 1.25
        return 2 * math.log(root)

    def guard_bits(self, order: int) -> int:
        u = abs(float(self.u))
        large = (1 + order) * math.log2(1 + u)
        small_w = (order + 2 * self.regressors) * SMALL_BITS / (1 + u * u)
        explosive = self._explosive_bits() if order == 2 else 0
        return math.ceil(
            8 * order + large + explosive + small_w + math.log2(1 + float(self.x2 or 0))
        )

    def line_bits(self, c: Fraction, bits: int) -> int:
        exponent = 3 * log2(2 + abs(self.u) + abs(c)) + log2(1 + (self.x2 or 0))
        return math.ceil(exponent + self._explosive_bits()) + (4 + self.regressors) * SMALL_BITS

    def line_reach(self, c: Fraction) -> arb:
        """From here on, the transform falls at least as fast as exp(θ/2) does, towards the left."""
        return to_ball(16 * (1 + abs(self.u) + abs(c)))

    def naive(self, ctx: Context) -> Naive:
        u, x2 = to_mpf(ctx, self.u), None if self.x2 is None else to_mpf(ctx, self.x2)

        def F(theta: Real, mu: Real, faster: Real = 0) -> Real:
            """`faster` is added to the process's speed, and not to the u in M = S − uQ."""
            speed, mu = u + faster if faster else u, mu + theta * u if theta else mu
            return naive.continuous(ctx, self.regressors, speed, x2, theta, mu)

        return F

    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        """For u ≪ 0, D cancels log₂(u²/μ) bits. M is about √Q, and Q counts up to 1/μ."""
        u, start = float(self.u), self._start_bits
        lost = max(0, min(2 * math.log2(-u) - log2_mu, self._explosive_bits())) if u < -1 else 0
        far = start if self.x2 is not None else max(0, min(start, -log2_mu))
        return lost + far, math.log2(2 + abs(u))

    def naive_range(self) -> tuple[float, float]:
        u = float(self.u)
        low = -self._start_bits * math.log(2) + (2 * u if u < 0 else math.log(1 + u)) - 1
        return low, math.log(2 + abs(u)) + 2

    def _balls(self) -> tuple[arb, arb | None]:
        u, x2 = self._rationals
        return arb(u), None if x2 is None else arb(x2)

    @cached_property
    def _rationals(self) -> tuple[fmpq, fmpq | None]:
        return to_fmpq(self.u), None if self.x2 is None else to_fmpq(self.x2)

    def _explosive_bits(self) -> float:
        return 2 * max(0.0, -float(self.u)) / math.log(2)

    @cached_property
    def _start_bits(self) -> float:
        """Each regressor hides the start by a factor u²."""
        return log2(1 + self.start_square * min(Fraction(1), self.u**2) ** self.regressors)


@dataclass(frozen=True)
class Numerator(Continuous):
    """The same record, with S = M + uQ as the weight of its moments: the t-ratio is −S/√Q."""

    has_positive_bias = error_is_score = False

    def shift(self) -> arb:
        return to_ball(self.u)

    def naive_shift(self, ctx: Context) -> Real:
        return to_mpf(ctx, self.u)

    def derivatives(self, order: int) -> Integrand:
        if order == 2 and self.regressors in moment_kernel.JETS:
            return moment_kernel.of_numerator(self.regressors, *self._balls())
        return Model.derivatives(self, order)

    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        """S is about uQ, and Q counts up to 1/μ."""
        lost, size = super().naive_bits(log2_mu)
        return lost + 2 * max(0, min(-log2_mu, self._explosive_bits() + self._start_bits)), size
