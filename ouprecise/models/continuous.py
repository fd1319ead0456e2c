"""The model of a continuous record. Letters are those of docs/theory.md."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

from flint import acb, arb, arb_series, fmpq

from ouprecise.core.precision import Context, Real, log2, to_ball, to_fmpq, to_mpf
from ouprecise.models import closed_forms, moment_kernel, naive
from ouprecise.models.complex_kernel import ComplexKernel
from ouprecise.models.model import ComplexValue, Integrand, LevelError, Model, Naive, Weight
from ouprecise.models.single import SingleRecord
from ouprecise.models.transform import SMALL_BITS, Transform

if TYPE_CHECKING:
    from ouprecise.core.columns import Columns
    from ouprecise.models.float64.estimates import Estimates


@dataclass(frozen=True)
class Continuous(SingleRecord):
    """T times an estimate of λ, from one continuous record."""

    u: Fraction  # λT
    steps = None

    @property
    def truth(self) -> Fraction:
        return self.u

    # The transform.

    def transform(self) -> Transform:
        return Transform(self.regressors, *self._balls())

    def derivatives(self, order: int) -> Integrand:
        if order == 2 and self.regressors in moment_kernel.JETS:
            return moment_kernel.second_order(self.regressors, *self._balls())
        if order == 1 and not self.regressors:
            return moment_kernel.known_mean_bias(*self._balls())
        return super().derivatives(order)

    def mean_energy(self) -> arb:
        """In closed form where that is short and does not cancel, which it does for a small u."""
        if self.regressors == 2 or abs(float(self.u)) < 0.25:
            return super().mean_energy()
        u, x2 = self._balls()
        decay = -(-u).expm1() / u  # the average of exp(−ut)
        decay_square = decay * (1 - u * decay / 2)  # the average of exp(−2ut)
        # A stationary record has E[X²] = 1/2u, less the variance of its average if that is fitted.
        stationary = (1 - self.regressors * 2 * (1 - decay) / u) / (u + u)
        start_excess = arb(0) if x2 is None else x2 - 1 / (u + u)
        return stationary + start_excess * (decay_square - self.regressors * decay * decay)

    def complex_values(self) -> Callable[[acb, acb], ComplexValue]:
        return partial(ComplexKernel, self.transform())

    def coefficients(self) -> tuple[arb, arb, arb | None]:
        u, x2 = self._balls()
        return u, arb(1), x2

    def values_with_noise(self) -> Callable[[acb, acb, acb], ComplexValue]:
        """A continuous record has U = 1."""
        F = self.transform()

        def value(theta: acb, mu: acb, xi: acb) -> ComplexValue:
            found = ComplexKernel(F, theta, mu)
            found.value *= (-xi).exp()
            return found

        return value

    def naive_with_noise(self, ctx: Context) -> Naive:
        F = self.naive(ctx)
        return lambda theta, mu, xi: F(theta, mu) * ctx.exp(-xi)

    # What the proofs rely on.

    @property
    def rank(self) -> float:
        return math.inf

    @property
    def has_positive_bias(self) -> bool:
        return not self.regressors  # Q falls as u grows.

    @property
    def error_is_score(self) -> bool:
        return not self.regressors and self.x2 is not None

    def right_tail(self, weight: Weight, h: arb, node: arb) -> arb:
        """docs/proof.md, "A continuous record": each term is below √2·‖W‖₂·μᵖ·exp(−√μ/8)."""
        u, _ = self._balls()
        root = node.sqrt()
        if not (root >= 2 * abs(u) and root >= 16 * (weight.p + 1)):
            return arb("inf")
        first = arb(2).sqrt() * weight.norm * node**weight.p * (-root / 8).exp()
        return first / -(-h).expm1()

    def by_numerator(self) -> tuple[Model, int] | None:
        """Outside these limits, taking u off S/Q cancels more bits than the cheap nodes repay."""
        u, x2 = float(self.u), float(self.start_square)
        if not (-2 <= u <= 1e4 and x2 <= 100 and self.regressors in moment_kernel.JETS):
            return None
        return self.numerator(), math.ceil(math.log2((2 + abs(u)) * (1 + x2)))

    # Guesses.

    def masses(self) -> list[arb]:
        return [arb(1 + abs(float(self.u)))]

    def right_tail_start(self, weight: Weight, h: float, tolerance: arb) -> float:
        """Raise √μ until exp(−√μ/8) outweighs the rest of `right_tail`."""
        p = float(weight.p)
        log_excess = float((weight.norm / tolerance * (2 + 2 / h)).log())
        root = max(2 * abs(float(self.u)), 16 * (p + 1))
        while root / 8 < log_excess + 2 * p * math.log(root):
            root *= 1.25
        return 2 * math.log(root)

    def guard_bits(self, order: int) -> int:
        u = abs(float(self.u))
        large_u = (1 + order) * math.log2(1 + u)
        small_delta = (order + 2 * self.regressors) * SMALL_BITS / (1 + u * u)
        explosive = self._explosive_bits() if order == 2 and self._kernel_cancels else 0
        far_start = math.log2(1 + float(self.x2 or 0))
        return math.ceil(8 * order + large_u + explosive + small_delta + far_start)

    def line_bits(self, c: Fraction, bits: int) -> int:
        in_exponent = 3 * log2(2 + abs(self.u) + abs(c)) + log2(1 + (self.x2 or 0))
        small_delta = (4 + self.regressors) * SMALL_BITS
        return math.ceil(in_exponent + self._explosive_bits()) + small_delta

    def line_reach(self, c: Fraction) -> arb:
        """From here on, the transform falls at least as fast as exp(θ/2) does, towards the left."""
        return to_ball(16 * (1 + abs(self.u) + abs(c)))

    # The mpmath engine.

    def naive(self, ctx: Context) -> Naive:
        u = to_mpf(ctx, self.u)
        x2 = None if self.x2 is None else to_mpf(ctx, self.x2)

        def F(theta: Real, mu: Real, faster: Real = 0) -> Real:
            """`faster` is added to the process's speed, and not to the u in M = S − uQ."""
            speed = u + faster if faster else u
            weight_of_q = mu + theta * u if theta else mu  # θM − μQ = θS − (μ + θu)·Q
            return naive.continuous(ctx, self.regressors, speed, x2, theta, weight_of_q)

        return F

    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        """For u ≪ 0, D cancels log₂(u²/μ) bits. M is about √Q, and Q counts up to 1/μ."""
        u = float(self.u)
        explosive = 0.0
        if u < -1:
            explosive = max(0, min(2 * math.log2(-u) - log2_mu, self._explosive_bits()))
        far_start = self._start_bits
        if self.x2 is None:
            far_start = max(0, min(far_start, -log2_mu))
        return explosive + far_start, math.log2(2 + abs(u))

    def naive_range(self) -> tuple[float, float]:
        """From below 1/E[Q] to above 1 + |u|."""
        u = float(self.u)
        low = -self._start_bits * math.log(2) + (2 * u if u < 0 else math.log(1 + u)) - 1
        return low, math.log(2 + abs(u)) + 2

    # What a model may lack.

    def in_float64(self, given: "Columns") -> "Estimates":
        from ouprecise.models.float64.estimates import ContinuousEstimates

        return ContinuousEstimates.of(self.regressors, given)

    def level_error(self, estimator: str) -> LevelError:
        return closed_forms.level_error(estimator, self.u, None, stationary=self.x2 is None)

    # The theory that only one continuous record has: the t-ratio, the series, the information.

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
    def has_bounded_numerator(self) -> bool:
        """Without a regressor, S = (1 + X₀² − X₁²)/2, which a fixed start bounds above."""
        return not self.regressors and self.x2 is not None

    def numerator(self) -> "Numerator":
        return Numerator(self.regressors, self.x2, self.u)

    def with_score(self) -> Integrand:
        """μ ↦ [G₀, G₁, G₂, E[M·L·exp(−μQ)]], where L is the score for u.

        The last is the mixed derivative of F in θ and in the process's speed, at a fixed
        M = S − uQ. Its second derivatives along (1, 1) and (1, −1) differ by four times that.
        """
        u, x2 = self._balls()
        first_three = self.derivatives(2)
        t = arb_series([0, 1], prec=3)
        faster = Transform(self.regressors, u + t, x2)
        slower = Transform(self.regressors, u - t, x2)

        def integrand(mu: arb) -> list[arb]:
            up = faster.series(t, mu - t * t)
            down = slower.series(t, mu + t * t)
            return [*first_three(mu), (up[2] - down[2]) / 2]

        return integrand

    def _balls(self) -> tuple[arb, arb | None]:
        """u and x₀²."""
        u, x2 = self._rationals
        return arb(u), None if x2 is None else arb(x2)

    @cached_property
    def _rationals(self) -> tuple[fmpq, fmpq | None]:
        return to_fmpq(self.u), None if self.x2 is None else to_fmpq(self.x2)

    @property
    def _kernel_cancels(self) -> bool:
        """Whether `derivatives(2)` loses `_explosive_bits`, as the kernel with a regressor does."""
        return self.regressors == 1

    def _explosive_bits(self) -> float:
        """log₂ of exp(−2u), by which an explosive path's square grows."""
        return 2 * max(0.0, -float(self.u)) / math.log(2)

    @cached_property
    def _start_bits(self) -> float:
        """log₂ of the start's share in Q. Each regressor hides the start by a factor u²."""
        return log2(1 + self.start_square * min(Fraction(1), self.u**2) ** self.regressors)


@dataclass(frozen=True)
class Numerator(Continuous):
    """The same record, with S = M + uQ as the weight of its moments: the t-ratio is −S/√Q."""

    @property
    def has_positive_bias(self) -> bool:
        return False

    @property
    def error_is_score(self) -> bool:
        return False

    def shift(self) -> arb:
        return to_ball(self.u)

    def naive_shift(self, ctx: Context) -> Real:
        return to_mpf(ctx, self.u)

    def derivatives(self, order: int) -> Integrand:
        if order == 2 and self.regressors in moment_kernel.JETS:
            return moment_kernel.of_numerator(self.regressors, *self._balls())
        return SingleRecord.derivatives(self, order)

    def by_numerator(self) -> None:
        return None

    @property
    def _kernel_cancels(self) -> bool:
        return True

    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        """S is about uQ, and Q counts up to 1/μ."""
        lost, size = super().naive_bits(log2_mu)
        energy_bits = max(0, min(-log2_mu, self._explosive_bits() + self._start_bits))
        return lost + 2 * energy_bits, size
