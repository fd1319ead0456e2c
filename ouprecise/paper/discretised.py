"""An independent route: the process on a grid, as one Gaussian vector.

Only the Markov transition law goes in. Integrals are trapezoid sums, expectations are linear
algebra, and the step is extrapolated to zero. No transform of the paper or of this package is used.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ouprecise.paper.verdicts import Estimate, limit

Array: TypeAlias = NDArray[np.float64]

ROUTE = "discretised path"

_STEP = 0.25  # of the trapezoid rule in log μ, whose error is about exp(−π²/step)


class Process(NamedTuple):
    """dY = λ(α − Y)dt + dW on [0, T], from Y₀ = y."""

    lam: float
    T: float
    alpha: float
    y: float

    def __str__(self) -> str:
        return "λ = {:g}, T = {:g}, α = {:g}, y = {:g}".format(*self)


def extrapolated(model: Process, quantity: Callable[["Grid"], float], levels: int = 3) -> Estimate:
    """The limit of a quantity as the step goes to zero. Errors are in even powers of the step."""
    steps = max(32, math.ceil(abs(model.lam) * model.T))
    return limit([quantity(_grid(model, steps << level)) for level in range(levels)], ratio=4)


@dataclass(frozen=True)
class Grid:
    """The values Y = mean + factor·z at `steps` + 1 times, with z standard normal."""

    model: Process
    steps: int

    @cached_property
    def weights(self) -> Array:
        """∫Y dt is weights·Y."""
        weights = np.full(self.steps + 1, self.model.T / self.steps)
        weights[[0, -1]] /= 2
        return weights

    @cached_property
    def mean(self) -> Array:
        lam, T, alpha, y = self.model
        return alpha + (y - alpha) * np.exp(-lam * np.linspace(0, T, self.steps + 1))

    @cached_property
    def factor(self) -> Array:
        lam, dt = self.model.lam, self.model.T / self.steps
        spread = math.sqrt(-math.expm1(-2 * lam * dt) / (2 * lam) if lam else dt)
        lags = np.subtract.outer(np.arange(self.steps + 1), np.arange(1, self.steps + 1))
        return np.where(lags >= 0, spread * np.exp(-lam * dt * lags.clip(0)), 0.0)

    def at(self, t: float) -> Array:
        """The vector a with a·Y = Y_t, for a time on the grid."""
        vector = np.zeros(self.steps + 1)
        vector[round(self.steps * t / self.model.T)] = 1
        return vector

    def covariance(self, a: Array, b: Array) -> float:
        """Cov(a·Y, b·Y)."""
        return float((a @ self.factor) @ (b @ self.factor))

    def mean_energy(self) -> float:
        """E[Q]."""
        level, slope = self.gap(demeaned=False)
        return float(self.weights @ (level**2 + (slope**2).sum(axis=1)))

    def transform(
        self, mu: float, z1: float = 0, z2: float = 0, v: float = 0, *, demeaned: bool = False
    ) -> float:
        """E exp(z1·Y_T + z2·∫Y − v·Y_T² − μQ)."""
        level, slope = self.gap(demeaned)
        # The exponent is linear·Y − |a + Bz|².
        roots = np.sqrt(mu * self.weights)
        a = np.append(roots * level, math.sqrt(v) * self.mean[-1])
        B = np.vstack([roots[:, None] * slope, math.sqrt(v) * self.factor[-1]])
        linear = z1 * self.at(self.model.T) + z2 * self.weights
        precision, pull = np.eye(self.steps) + 2 * B.T @ B, linear @ self.factor - 2 * a @ B
        exponent = linear @ self.mean - a @ a + pull @ np.linalg.solve(precision, pull) / 2
        return math.exp(exponent - np.linalg.slogdet(precision)[1] / 2)

    def gap(self, demeaned: bool) -> tuple[Array, Array]:
        """Y − α, or Y − Ȳ, as level + slope·z."""
        if not demeaned:
            return self.mean - self.model.alpha, self.factor
        average = self.weights / self.model.T
        return self.mean - average @ self.mean, self.factor - average @ self.factor


class GridMoments(NamedTuple):
    inverse_energy: float  # E[1/Q]
    bias: float
    mse: float


@lru_cache(maxsize=64)
def moments(grid: Grid, demeaned: bool = False) -> GridMoments:
    """The moments of S/Q − λ = M/Q, from E[M^k/Q^k] = ∫μ^(k−1)·E[M^k·exp(−μQ)] dμ.

    After a rotation Q = rest + Σ sizes·(z + shift)², so the weight exp(−μQ) leaves the coordinates
    independent and normal. M = S − λQ is a quadratic form in them, with known mean and variance.
    """
    level, slope = grid.gap(demeaned)
    roots = np.sqrt(grid.weights)
    left, singular, right = np.linalg.svd(roots[:, None] * slope, full_matrices=False)
    along = left.T @ (roots * level)
    sizes, shift = singular**2, along / singular
    rest = np.sum((roots * level - left @ along) ** 2)
    constant, linear, square = _martingale(grid, level, slope @ right.T)

    mu = np.exp(np.arange(-45, 20, _STEP))[:, None] / grid.model.T**2
    variance = 1 / (1 + 2 * mu * sizes)
    mean = (variance - 1) * shift
    exponent = np.log(variance) / 2 - mu * along**2 * variance
    weight = _STEP * mu[:, 0] * np.exp(exponent.sum(axis=1) - mu[:, 0] * rest)
    gradient = linear + 2 * mean @ square
    first = constant + (mean * (linear + gradient)).sum(axis=1) / 2 + variance @ square.diagonal()
    second = first**2 + (variance * (gradient**2 + 2 * variance @ square**2)).sum(axis=1)
    return GridMoments(
        float(weight.sum()), float(weight @ first), float(weight @ (mu[:, 0] * second))
    )


def _martingale(grid: Grid, level: Array, slope: Array) -> tuple[float, Array, Array]:
    """M = constant + linear·z + z·square·z, where the gap is X = level + slope·z.

    S = −∫X dY is Stratonovich's midpoint sum, plus T/2 to make it Itô's integral.
    """
    X, lam = np.column_stack([level, slope]), grid.model.lam
    form = -((X[1:] + X[:-1]) / 2).T @ np.diff(X, axis=0) - lam * (X.T * grid.weights) @ X
    form = (form + form.T) / 2
    return float(form[0, 0]) + grid.model.T / 2, 2 * form[0, 1:], form[1:, 1:]


_grid = lru_cache(maxsize=3)(Grid)
