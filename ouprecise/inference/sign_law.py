"""A law that holds when the size of the noise changes: the wild bootstrap, at each speed tried.

At a speed u the record's own residuals are given random signs, and the record is rebuilt from
them. So every path is calm and stormy where the record is. Every speed takes the same signs. The
statistic is the scoring step from u; where that is studentised, its standard error is White's.

For O-U at even steps a speed is n(1 − φ), as for the exact law, so that φ may have any sign.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.inference.law import STARTS
from ouprecise.inference.likelihood import Path, Terms, dot, orthogonal, without
from ouprecise.inference.regression import Regression, even_basis, even_terms
from ouprecise.inference.residuals import local_deviation
from ouprecise.inference.result import CHANGING
from ouprecise.inference.simulated_law import SimulatedLaw


@dataclass(frozen=True)
class SignLaw(SimulatedLaw):
    @property
    def method(self) -> str:
        return f"simulated, {STARTS[self.start]}, {CHANGING}"

    @property
    def limits(self) -> tuple[float, float]:
        n = self.scale.steps
        return Regression.speeds(n) if n else super().limits

    @property
    def least_chance_by_t(self) -> float | None:
        return self._least_chance_if_precise()

    def _is_even(self, path: Path) -> bool:
        """A long record's paths are thinned to uneven steps, and their speed is λT."""
        return len(path.x) == self.scale.steps

    def _terms(self, path: Path, u: float) -> Terms:
        return even_terms(path, u) if self._is_even(path) else super()._terms(path, u)

    def _step(self, path: Path, u: float) -> Floats:
        """Only the mean of each step is used, since its variance is not known."""
        if path is self.path and self._is_even(path):  # It is linear in u, and may be long.
            return np.array([self.observed - u, self._even_error])
        if self._is_even(path) and not self._is_studentised:  # The same as below, in fewer sums.
            x = path.x.copy()
            _project_out(even_basis(path), x)
            step = -len(x) * dot(x, path.change) / dot(x, x) - u
            return np.array([step, np.ones_like(step)])
        return self._step_and_error(path, u)

    @cached_property
    def _even_error(self) -> float:
        return float(self._step_and_error(self.path, self.observed)[1])

    def _step_and_error(self, path: Path, u: float) -> Floats:
        terms = self._terms(path, u)
        information = dot(terms.slope, terms.slope)
        step = -dot(terms.slope, terms.residual) / information
        influence = terms.slope * (terms.residual + step * terms.slope)
        return np.array([step, np.sqrt(dot(influence, influence)) / information])

    def _noise(self, rng: np.random.Generator, n: int, count: int) -> Floats:
        """Signs, below a normal number for a stationary start."""
        bits = np.unpackbits(rng.integers(256, size=(n + 1, count // 8 + 1), dtype=np.uint8), 1)
        noise = (2 * bits[:, :count].view(np.int8) - 1).astype(float)
        noise[0] = rng.standard_normal(count)
        return noise

    def _gaussian(self, record: Path, fitted: Terms, u: float, noise: Floats) -> Floats:
        x, shocks = noise, noise[1:]
        n, is_even = len(record.x), self._is_even(record)
        decay = np.full(n, 1 - u / n) if is_even else np.exp(-u * np.ravel(record.step))

        # The drift is fitted again with less weight on the stormy steps. With equal weights, a
        # walk whose first fifth is four times as noisy rejects λ = 0 three times too often.
        size = local_deviation(fitted.residual)
        basis = orthogonal([column / size for column in fitted.basis])
        residual = without(basis, fitted.residual / size)
        shocks *= residual[:, None]

        if self.start == "stationary":
            # The time before the record is taken to be as noisy as its beginning.
            memory = np.r_[1, np.cumprod(decay[:-1] ** 2)] if u > 0 else np.ones(n)
            variance = np.average((residual * size) ** 2, weights=memory)
            pull_variance = variance * max(u, 0) / (1 + decay[0] if is_even else 2)
            drift = -math.sqrt(pull_variance) * noise[0] * fitted.forcing[0][:, None]
            x[0] = 0  # Values are measured from the first, which may be far out.
        else:
            _project_out(basis, shocks)
            after = record.x + record.change
            drift = (after - decay * record.x - residual * size * fitted.deviation)[:, None]
            x[0] = record.x[0]
        shocks *= (size * fitted.deviation)[:, None]
        shocks += drift
        for t, factor in enumerate(decay):
            x[t + 1] += factor * x[t]
        return x

    def _variances(self, squares: Floats) -> Floats:
        return squares


def _project_out(basis: list[Floats], records: Floats) -> None:
    """`without`, in place and by matrix products, for many records at once."""
    if basis:
        unit = np.array([column / np.linalg.norm(column) for column in basis])
        records -= unit.T @ (unit @ records)
