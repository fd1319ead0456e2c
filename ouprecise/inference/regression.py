"""An even record as an AR(1): the regression of each change on the value before it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.inference.likelihood import Path, Solution, Terms, without

_MOST_GROWTH = 100  # log φⁿ


class Regression(NamedTuple):
    """All that the exact laws need. A speed u is n(1 − φ) here, so φ may have any sign."""

    n: int
    regressors: int
    u: float
    spread: float  # q: the sum of squares of the lagged values, less the regressors
    rss: float
    first: float
    level: tuple[float, float]  # the lagged values' mean, and their slope in a step
    change: tuple[float, float]  # the same for the changes

    @classmethod
    def of(cls, path: Path) -> "Regression":
        n = len(path.x)
        (x, level), (change, drift) = (_detrended(v, path.regressors) for v in path[:2])
        spread = float(x @ x)
        slope = float(x @ change) / spread
        residual = change - slope * x
        rss = float(residual @ residual)
        return cls(n, path.regressors, -n * slope, spread, rss, float(path.x[0]), level, drift)

    @staticmethod
    def speeds(n: int) -> tuple[float, float]:
        """The least and the most that are ever tried. The most is that of φ = −1."""
        return -n * math.expm1(_MOST_GROWTH / n), 2 * n * (1 - 1e-12)

    @property
    def freedom(self) -> int:
        return self.n - self.regressors - 1

    @property
    def error(self) -> float:
        """The usual standard error of u."""
        return self.n * math.sqrt(self.rss / self.freedom / self.spread)

    def solution(self) -> Solution:
        """The fit of Euler's scheme, whose mean and line are those of the exact law too."""
        (start, ramp), n = self._forcing(self.u), self.n
        drift = n * (start + self.u / n * self.first)
        return Solution(self.u, drift, self.rss, self.spread / n, 1.0, n * n * ramp)

    def pull(self, u: Any) -> Any:
        """The size of the part of the record that is not noise, if the speed is u.

        It is the first value, the first change or the first second difference of the path that the
        fitted drift would give alone, as no regressor, a mean or a line is fitted.
        """
        (start, ramp), n = self._forcing(u), self.n
        size = (self.first + 0 * u, n * start, n * (n * ramp - u * start))[self.regressors]
        return size / math.sqrt(n)

    def weakest_speeds(self) -> list[float]:
        """Where `pull` is 0, or nearest to 0. It is a polynomial whose degree is `regressors`."""
        speeds = np.array([-1.0, 0.0, 1.0])
        below, middle, above = self.pull(speeds)
        coefficients = [(above + below) / 2 - middle, (above - below) / 2, middle]
        return [float(root.real) for root in np.roots(coefficients[2 - self.regressors :])]

    def _forcing(self, u: Any) -> tuple[Any, Any]:
        """The first expected change, and the rise of the forcing in a step."""
        ramp = self.change[1] + u / self.n * self.level[1]
        middle = self.change[0] + u / self.n * (self.level[0] - self.first)
        return middle - ramp * (self.n - 1) / 2, ramp


def even_basis(path: Path) -> list[Floats]:
    """The regressors, which are orthogonal."""
    n = len(path.x)
    both: list[Floats] = [np.ones(n), np.linspace(-1, 1, n)]
    return both[: path.regressors]


def even_terms(path: Path, u: float) -> Terms:
    """As `likelihood.terms_at`, for one record and a speed n(1 − φ), less the drift's own terms."""
    n, basis = len(path.x), even_basis(path)
    step = np.full(n, 1 / n)
    slope = without(basis, path.x / math.sqrt(n))
    residual = without(basis, path.change * math.sqrt(n)) + u * slope
    return Terms(residual, slope, [step], [], basis, np.sqrt(step), np.zeros(n))


def _detrended(values: Any, regressors: int) -> tuple[Floats, tuple[float, float]]:
    mean = slope = 0.0
    if regressors:
        values = values - (mean := float(values.mean()))
    if regressors == 2:
        time = np.arange(len(values)) - (len(values) - 1) / 2
        values -= time * (slope := float(time @ values / (time @ time)))
    return values, (mean, slope)
