"""`Batch`: many models of one kind, and all that the float64 engine may ask about them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ouprecise.core.floats import Complexes, Flags, Floats, Integers
from ouprecise.models.float64 import complex_kernel, moment_kernel

_DECAY = 50.0  # A sum stops where the transform has fallen by exp(−_DECAY).
_SPAN = 240.0  # the most of −2u that is left after lifting
_FARTHEST = 1e17  # Both tails have underflowed long before |c − u| reaches this.
_SEAM = math.exp(-110)  # Nodes below this are the lifted ones.


@dataclass(frozen=True)
class Batch:
    """Continuous records that share an estimator and a kind of start, at T = 1.

    A very explosive integrand has its mass at two places, near μ = exp(2u) and near μ = |u|, and
    exp(2u) underflows. Around the first it depends on μ through μ·exp(−2u) alone. So both are
    multiplied there by exp(`lift`), which cuts out part of the empty stretch between the two.
    """

    regressors: int
    x2: Floats | None  # None for a stationary start
    u: Floats
    lift: Floats | None = None
    c: Any = None  # for a tail: the values of the estimate, and their distances from u
    gap: Any = None

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        fields: Any = [change(v) if isinstance(v, np.ndarray) else v for v in vars(self).values()]
        return type(self)(*fields)

    def select(self, index: slice | Integers | Flags) -> Self:
        return self.mapped(lambda array: array[index])

    def repeat(self, index: slice, counts: Integers) -> Self:
        return self.mapped(lambda array: array[index].repeat(counts))

    def lifted(self) -> Self:
        if self.regressors or self.u.min() >= -_SPAN / 2:
            return self
        return replace(self, lift=np.maximum(-2 * self.u - _SPAN, 0))

    def power(self) -> Integers | int:
        """The power of two that `integrand` leaves out, so that it does not underflow."""
        if self.lift is None or self.x2 is None:
            return 0
        return (np.clip(self.u * (1 + self.x2), -self.lift, 0) / math.log(2)).astype(np.intp)

    def integrand(self, mu: Floats, order: int) -> Floats:
        lifting = None
        if self.lift is not None and self.lift.any():
            shift = np.where(mu < _SEAM, -self.lift / 2, 0)
            lifting = self.lift, shift - self.power() * math.log(2)
        return moment_kernel.integrand(self.regressors, self.u, self.x2, mu, order, lifting)

    def extent(self) -> tuple[Floats, Floats]:
        """A rough E[Q], and the μ beyond which the integrands are negligible."""
        u, (noise, start) = self.u, self._energy(self.u)
        last = 2 * _DECAY * (np.abs(u) + _DECAY)  # Here k = |u| + 2·_DECAY.
        if self.x2 is None:  # The mass below μ = 1e-36 is at most 1e-18 of the whole.
            return noise + np.minimum(start, 1e36), last
        # x²K ≥ μ·start/(1 + 2μ·top), if no eigenvalue of the covariance of X exceeds `top`.
        top = np.minimum(noise, 1 / np.maximum(u, 0) ** 2)
        needed = _DECAY + np.maximum(-u, 0) + np.log1p(start / noise)
        return noise + start, np.minimum(last, needed / np.maximum(start - 2 * top * needed, 0))

    def at(self, x: Floats, lam: Floats, T: Floats) -> Self:
        """The batch with the thresholds x, for its tails."""
        u, c, gap = self.u, x * T, (x - lam) * T
        if np.abs(gap).max() > _FARTHEST:
            gap = np.where(np.isinf(x - lam), c - u, gap).clip(-_FARTHEST, _FARTHEST)
            c = np.where(np.abs(gap) == _FARTHEST, u + gap, c)
        if not self.regressors and u.min() < -100:
            # At x = λ the value is ½ to some 40 digits from here down, and exp(2u) would underflow.
            u, c = (np.where(gap == 0, np.maximum(array, -100), array) for array in (u, c))
        return replace(self, u=u, c=c, gap=gap)

    def spread(self) -> Floats:
        """Roughly 1/√E[Q], which is the width of the law."""
        return 1 / np.sqrt(np.add(*self._energy(np.maximum(self.u, -300))))

    def generating(self, theta: Complexes) -> tuple[Complexes, Complexes]:
        """E exp(θ(M − gap·Q)) as exp(exponent)/√radicand."""
        return complex_kernel.generating(self, theta)[:2]

    def real_logarithm(self, theta: Floats) -> Floats:
        """Its logarithm for real θ, which is +∞ beyond the first singularity on either side."""
        return complex_kernel.real_logarithm(self, theta)

    def _energy(self, u: Floats) -> tuple[Floats, Floats]:
        """The parts of E[Q]·exp(−lift) that are due to the noise and to the start.

        With a regressor the first is an upper bound, and the second is up to a fifth too low.
        """
        size = np.abs(u)
        z = np.where(size < 1e-4, 1e-4, -2 * u)
        decay = np.expm1(z if self.lift is None else z - self.lift) / z
        start = decay * (0.5 / u if self.x2 is None else self.x2)
        if self.regressors:
            start *= u * u / (12 + size * (2 + size))
        return (decay - 1) / z, start
