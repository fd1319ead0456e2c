"""`TunedBatch`: continuous records with up to one regressor, on written-out kernels."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ouprecise.core.floats import Complexes, Floats, Integers
from ouprecise.models.float64 import complex_kernel, moment_kernel
from ouprecise.models.float64.batch import SPAN, Batch
from ouprecise.models.float64.general import MEDIAN_GROWTH, MOST_ENERGY, MOST_GROWTH, GeneralBatch

TUNED = (0, 1)  # the numbers of regressors
_DECAY = 50.0  # A sum stops where the transform has fallen by exp(−_DECAY).
_SEAM = math.exp(-110)  # Nodes below this μ belong to the lower mass, which a lift moves.


@dataclass(frozen=True)
class TunedBatch(Batch):
    def spread(self) -> Floats:
        of_noise, of_start = self._energy(np.maximum(self.u, -MOST_GROWTH))
        return 1 / np.sqrt(of_noise + of_start)

    def for_moment(self, order: int) -> Self:
        """With a regressor, the domain ends before a lift is needed."""
        if self.regressors or self.u.min() >= -SPAN / 2:
            return self
        return replace(self, lift=np.maximum(-2 * self.u - SPAN, 0))

    def power(self) -> Integers | int:
        """The moments fall like exp(u·(1 + x₀²))."""
        if self.lift is None or self.x2 is None:
            return 0
        logarithm = np.clip(self.u * (1 + self.x2), -self.lift, 0)
        return (logarithm / math.log(2)).astype(np.intp)

    def integrand(self, mu: Floats, order: int) -> Floats:
        lifting = None
        if self.lift is not None and self.lift.any():
            # Lifting makes both masses too large: the upper by exp(lift/2) less than the lower.
            log_factor = np.where(mu < _SEAM, -self.lift / 2, 0) - self.power() * math.log(2)
            lifting = self.lift, log_factor
        return moment_kernel.integrand(self.regressors, self.u, self.x2, mu, order, lifting)

    def extent(self, order: int) -> tuple[Floats, Floats]:
        u = self.u
        of_noise, of_start = self._energy(u)
        last = 2 * _DECAY * (np.abs(u) + _DECAY)  # Here κ = |u| + 2·_DECAY.
        if self.x2 is None:
            return of_noise + np.minimum(of_start, MOST_ENERGY), last
        # A far start ends the sum sooner: x₀²K/2 ≥ μ·of_start/(1 + 2μ·top), if no eigenvalue of
        # the covariance of X exceeds `top`.
        top = np.minimum(of_noise, 1 / np.maximum(u, 0) ** 2)
        needed = _DECAY + np.maximum(-u, 0) + np.log1p(of_start / of_noise)
        sooner = needed / np.maximum(of_start - 2 * top * needed, 0)
        return of_noise + of_start, np.minimum(last, sooner)

    def at(self, gap: Floats, c: Floats, edge: Any = 1.0) -> Self:
        u = self.u
        if not self.regressors and u.min() < -MEDIAN_GROWTH:
            # At x = λ the value is ½ to some 40 digits from here down, and exp(2u) would underflow.
            u = np.where(gap == 0, np.maximum(u, -MEDIAN_GROWTH), u)
            c = np.where(gap == 0, np.maximum(c, -MEDIAN_GROWTH), c)
        return replace(self, u=u, c=c, gap=gap)

    def for_density(self, gap: Floats, c: Floats, edge: Any = 1.0) -> Batch:
        """The kernels have no derivative in μ, so the general formulas serve."""
        return self.general().for_density(gap, c, edge)

    def general(self) -> GeneralBatch:
        return GeneralBatch(self.regressors, self.x2, self.u)

    def generating(self, theta: Complexes) -> tuple[Complexes, Complexes]:
        return complex_kernel.generating(self, theta)[:2]

    def real_logarithm(self, theta: Floats) -> Floats:
        return complex_kernel.real_logarithm(self, theta)

    def _energy(self, u: Floats) -> tuple[Floats, Floats]:
        """The parts of E[Q]·exp(−lift) that are due to the noise and to the start.

        With a regressor the first is an upper bound, and the second is up to a fifth too low.
        """
        size = np.abs(u)
        rate = np.where(size < 1e-4, 1e-4, -2 * u)  # Nearer 0, the last line would cancel.
        average = np.expm1(rate if self.lift is None else rate - self.lift) / rate  # of exp(−2ut)
        of_start = average * (0.5 / u if self.x2 is None else self.x2)
        if self.regressors:
            of_start *= u * u / (12 + size * (2 + size))
        return (average - 1) / rate, of_start
