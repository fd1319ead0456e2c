"""The law of an estimate as the true speed u varies, and the speeds that explain the one observed.

The estimate's mean and quantiles mostly rise with u, so each figure is sought as the root of a
rising function. `interval` sees to the places where they do not.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri


class Scale(NamedTuple):
    """What a speed u means: λT, or n(1 − φ) if it has `steps`."""

    T: float
    dt: float
    steps: int | None = None

    def lam(self, u: float) -> float:
        if self.steps is None:
            return u / self.T
        return -math.log1p(-u / self.steps) / self.dt if u < self.steps else math.inf

    def phi(self, u: float) -> float:
        return float(np.exp(-u / self.T * self.dt)) if self.steps is None else 1 - u / self.steps

    def slope(self, u: float) -> float:
        """dλ/du."""
        if self.steps is None:
            return 1 / self.T
        return 1 / (self.T * self.phi(u)) if u < self.steps else math.inf


@dataclass(frozen=True)
class LawBySpeed(ABC):
    scale: Scale
    observed: float

    kind: ClassVar[str]  # the word for its interval

    @property
    def method(self) -> str:
        return self.kind

    @abstractmethod
    def above(self, speeds: Sequence[float]) -> list[float]:
        """At each, the chance of an estimate above the one observed."""

    @abstractmethod
    def bounds(self, chances: Sequence[float]) -> list[float]:
        """The speeds at which `above` takes these values."""

    @abstractmethod
    def mean_unbiased(self) -> float:
        """The speed at which the estimate's mean is the one observed."""

    @abstractmethod
    def rmse(self, u: float) -> float: ...


@dataclass(frozen=True)
class SearchedLaw(LawBySpeed):
    """One whose bounds are found by a search, and need not be the only ones."""

    @property
    @abstractmethod
    def limits(self) -> tuple[float, float]:
        """The least and the most speed that can be tried."""

    @property
    @abstractmethod
    def standard_error(self) -> float:
        """That of the estimate, roughly."""

    @property
    @abstractmethod
    def freedom(self) -> int:
        """The degrees of freedom of that error."""

    @property
    def least_chance_by_t(self) -> float | None:
        """If the t-ratio must back this law up, the least chance that the two may report."""
        return None

    @abstractmethod
    def search(
        self, chances: Sequence[float], guesses: Sequence[float], least: float, most: float
    ) -> list[float]:
        """For each chance, a speed near its guess at which `above` rises through it."""

    @abstractmethod
    def probes(self) -> list[float]:
        """Speeds that are close enough together to show the shape of `above` where it may fall."""


@dataclass(frozen=True)
class NormalLimit(LawBySpeed):
    """The limit of a long record, of a far start, and of fast growth given the path's size."""

    error: float

    kind = "normal"

    def above(self, speeds: Sequence[float]) -> list[float]:
        if not self.error:
            return [float(u >= self.observed) for u in speeds]
        return [float(ndtr((u - self.observed) / self.error)) for u in speeds]

    def bounds(self, chances: Sequence[float]) -> list[float]:
        return [self.observed + self.error * float(ndtri(p)) for p in chances]

    def mean_unbiased(self) -> float:
        return self.observed

    def rmse(self, u: float) -> float:
        return self.error


STARTS = {
    "stationary": "stationary start",
    "any": "any start",
    "observed": "given the first value",
}
