"""`Tuned`: a batch of continuous records with up to one regressor, on written-out kernels."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ouprecise.core.floats import Complexes, Floats, Integers
from ouprecise.models.float64 import complex_kernel, moment_kernel
from ouprecise.models.float64.batch import SPAN, Batch

TUNED = (0, 1)  # the numbers of regressors
_DECAY = 50.0  # A sum stops where the transform has fallen by exp(−_DECAY).
_SEAM = math.exp(-110)  # Nodes below this are the lifted ones.


@dataclass(frozen=True)
class Tuned(Batch):
    def lifted(self) -> Self:
        if self.regressors or self.u.min() >= -SPAN / 2:
            return self
        return replace(self, lift=np.maximum(-2 * self.u - SPAN, 0))

    def power(self) -> Integers | int:
        if self.lift is None or self.x2 is None:
            return 0
        return (np.clip(self.u * (1 + self.x2), -self.lift, 0) / math.log(2)).astype(np.intp)

    def integrand(self, mu: Floats, order: int) -> Floats:
        lifting = None
        if self.lift is not None and self.lift.any():
            shift = np.where(mu < _SEAM, -self.lift / 2, 0)
            lifting = self.lift, shift - self.power() * math.log(2)
        return moment_kernel.integrand(self.regressors, self.u, self.x2, mu, order, lifting)

    def extent(self, order: int) -> tuple[Floats, Floats]:
        u, (noise, start) = self.u, self._energy(self.u)
        last = 2 * _DECAY * (np.abs(u) + _DECAY)  # Here k = |u| + 2·_DECAY.
        if self.x2 is None:  # The mass below μ = 1e-36 is at most 1e-18 of the whole.
            return noise + np.minimum(start, 1e36), last
        # x₀²K ≥ μ·start/(1 + 2μ·top), if no eigenvalue of the covariance of X exceeds `top`.
        top = np.minimum(noise, 1 / np.maximum(u, 0) ** 2)
        needed = _DECAY + np.maximum(-u, 0) + np.log1p(start / noise)
        return noise + start, np.minimum(last, needed / np.maximum(start - 2 * top * needed, 0))

    def at(self, gap: Floats, c: Floats) -> Self:
        """The batch for the tails at c = u + gap."""
        u = self.u
        if not self.regressors and u.min() < -100:
            # At x = λ the value is ½ to some 40 digits from here down, and exp(2u) would underflow.
            u, c = (np.where(gap == 0, np.maximum(array, -100), array) for array in (u, c))
        return replace(self, u=u, c=c, gap=gap)

    def spread(self) -> Floats:
        return 1 / np.sqrt(np.add(*self._energy(np.maximum(self.u, -300))))

    def generating(self, theta: Complexes) -> tuple[Complexes, Complexes]:
        return complex_kernel.generating(self, theta)[:2]

    def real_logarithm(self, theta: Floats) -> Floats:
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
