"""An even record as an AR(1): the regression of each change on the value before it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.inference.likelihood import Path, Solution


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

    def _forcing(self, u: Any) -> tuple[Any, Any]:
        """The first expected change, and the rise of the forcing in a step."""
        ramp = self.change[1] + u / self.n * self.level[1]
        middle = self.change[0] + u / self.n * (self.level[0] - self.first)
        return middle - ramp * (self.n - 1) / 2, ramp


def _detrended(values: Any, regressors: int) -> tuple[Floats, tuple[float, float]]:
    mean = slope = 0.0
    if regressors:
        values = values - (mean := float(values.mean()))
    if regressors == 2:
        time = np.arange(len(values)) - (len(values) - 1) / 2
        values -= time * (slope := float(time @ values / (time @ time)))
    return values, (mean, slope)
