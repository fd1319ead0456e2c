"""The exact law of φ̂ for an even record of n steps, from the float64 engine."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, ndtri, stdtr

from ouprecise.core import limits
from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.engines.float64.expectations import error_moment
from ouprecise.engines.float64.tails import tail
from ouprecise.inference.law import STARTS, SearchedLaw
from ouprecise.inference.regression import Regression
from ouprecise.inference.roots import Range, roots
from ouprecise.models.float64.general import GeneralBatch

_LEAST_PHI = 1e-3  # for the variance of a step, if σ is given
_TOLERANCE = 1e-8  # for the last step, which leaves far less


@dataclass(frozen=True)
class ExactLaw(SearchedLaw):
    """A stationary start gives way to one at the mean for φ ≥ 1. At φ = 1 it plays no part."""

    fit: Regression
    start: str  # one of STARTS
    sigma: float | None = None  # if it is known, in the units of `fit`

    kind = "exact"

    @property
    def method(self) -> str:
        return f"exact, {STARTS[self.start]}"

    @property
    def limits(self) -> tuple[float, float]:
        return Regression.speeds(self.fit.n)

    @property
    def standard_error(self) -> float:
        return self.fit.error

    @property
    def freedom(self) -> int:
        return self.fit.freedom

    def above(self, speeds: Sequence[float]) -> list[float]:
        return list(self._above(np.array(speeds, float)).tolist())

    def bounds(self, chances: Sequence[float]) -> list[float]:
        guesses = self.observed + self.fit.error * ndtri(chances)
        return self.search(chances, list(guesses), *self.limits)

    def search(
        self, chances: Sequence[float], guesses: Sequence[float], least: float, most: float
    ) -> list[float]:
        scores = ndtri(chances)  # On this scale the equations are nearly linear.
        return roots(
            lambda u, which: ndtri(self._above(u).clip(1e-300, 1 - 1e-16)) - scores[which],
            guesses,
            Range(self.fit.error, least, most, _TOLERANCE),
        )

    def probes(self) -> list[float]:
        """The law bends only near a random walk, and where the fitted drift vanishes."""
        weakest = self.fit.weakest_speeds() if self.start == "any" else []
        return [*np.arange(-6, 4.5, 0.5).tolist(), *weakest]

    def mean_unbiased(self) -> float:
        def excess(u: Floats, _: object) -> Floats:
            return (u - self.observed + self._moment(u, 1)) / self.fit.error

        return roots(excess, [self.observed], Range(self.fit.error, *self.limits, _TOLERANCE))[0]

    def rmse(self, u: float) -> float:
        if self.fit.freedom < 2 and self.start != "observed":
            return math.inf
        square = float(self._moment(np.array([u]), 2)[0])
        return math.sqrt(square) if square >= 0 else math.inf

    def _above(self, u: Floats) -> Floats:
        def chance(batch: GeneralBatch) -> Floats:
            c = np.full_like(batch.u, self.observed)
            return tail(batch.at(c - batch.u, c, 1 - c / (2 * self.fit.n)), upper=True)

        if np.isnan(found := self._each(u, chance)).any():
            raise PrecisionError("the law of the estimate is beyond the range of float64")
        return found

    def _moment(self, u: Floats, order: int) -> Floats:
        return self._each(u, lambda batch: error_moment(batch, np.ones_like(batch.u), order))

    def _each(self, u: Floats, compute: Callable[[GeneralBatch], Floats]) -> Floats:
        found = np.empty_like(u)
        drawn = (u > float(limits.U_MIN_STATIONARY)) & (self.start == "stationary")
        for chosen in filter(np.any, (drawn, ~drawn)):
            at, n = u[chosen], np.full(chosen.sum(), float(self.fit.n))
            x2 = None if chosen is drawn else self._start_square(at)
            phi, given = 1 - at / n, self.start == "any"
            batch = GeneralBatch(self.fit.regressors, x2, at, n, 1 / n, phi, 1 - at / n / 2, given)
            found[chosen] = compute(batch)
        return found

    def _start_square(self, u: Floats) -> Floats:
        if self.start == "stationary":
            return np.zeros_like(u)
        return np.asarray(self.fit.pull(u) ** 2 / self._variance(u))

    def _variance(self, u: Floats) -> Floats:
        """That of a step.

        Where the start outweighs the noise, the law is normal if σ is known and Student's if it is
        not. An estimate is stretched by the factor that turns the one into the other. Where the
        start has no weight, σ plays no part.
        """
        fit = self.fit
        if self.sigma is not None:
            logarithm = np.log1p(-np.minimum(u / fit.n, 1 - _LEAST_PHI))
            return np.asarray(self.sigma**2 / fit.n * exprel(2 * logarithm))
        t = np.maximum(np.abs(u - self.observed) / fit.error, 1e-3)
        chance = stdtr(fit.freedom, -t)
        stretch = np.where(chance > 1e-300, t / ndtri(chance), 1)
        return np.asarray(fit.rss / fit.freedom * stretch**2)
