"""The law of an estimate as the true speed u varies, and the speeds that explain the one observed.

The estimate's mean and quantiles rise with u, so each figure is the root of a rising function.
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
        """At each, the chance of an estimate above the one observed. It rises from 0 to 1."""

    @abstractmethod
    def bounds(self, chances: Sequence[float]) -> list[float]:
        """The speeds at which `above` takes these values."""

    @abstractmethod
    def mean_unbiased(self) -> float:
        """The speed at which the estimate's mean is the one observed."""

    @abstractmethod
    def rmse(self, u: float) -> float: ...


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
