"""`Estimates`: a batch at T = 1, with the rule that turns its u + M/Q into the user's estimate.

These are the float64 counterparts of a model's `shift`, `gap` and `gap_slope`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from ouprecise.core.columns import Columns
from ouprecise.core.floats import Flags, Floats
from ouprecise.models.float64.batch import Batch
from ouprecise.models.float64.general import GeneralBatch
from ouprecise.models.float64.tuned import TUNED, TunedBatch

_FARTHEST = 1e17  # A continuous record's tails have underflowed long before |gap| reaches this.
_FARTHEST_SAMPLED = 1e100  # Beyond it, the products of the transform would overflow.
_EXPONENTIAL_SERIES = [1 / math.factorial(j) for j in range(20, 1, -1)]  # (eᶻ − 1 − z)/z²


class Threshold(NamedTuple):
    """A value of the estimate, as `Batch.at` takes it."""

    gap: Floats
    c: Floats
    edge: Any
    # Whether it had to be brought nearer. The result then stands only if it is 0 or 1.
    moved: Flags


@dataclass(frozen=True)
class Estimates(ABC):
    batch: Batch
    given: Columns
    one: TunedBatch | GeneralBatch  # a single record of each. It is `batch`, unless that pools.

    @property
    def scale(self) -> Floats:
        """The batch's estimate over the user's."""
        return self.given.numbers["T"]

    def shift(self) -> Any:
        """The error where M = 0, at T = 1."""
        return 0.0

    @abstractmethod
    def threshold(self, x: Floats) -> Threshold:
        """Where the estimate is x."""

    def log_slope(self, x: Floats) -> Floats:
        """log |d gap/dx|."""
        return np.log(np.abs(self.scale))

    def at_gap(self, gap: Floats) -> Floats:
        """The estimate where M/Q is `gap`."""
        return (self.batch.u + gap) / self.scale


class ContinuousEstimates(Estimates):
    @classmethod
    def of(cls, regressors: int, given: Columns) -> Self:
        batch = (TunedBatch if regressors in TUNED else GeneralBatch)(regressors, given.x2, given.u)
        return cls(batch, given, batch)

    def threshold(self, x: Floats) -> Threshold:
        gap, c = _gap_and_value(x, self.given)
        moved = np.abs(gap) >= _FARTHEST
        if moved.any():
            gap = gap.clip(-_FARTHEST, _FARTHEST)
            c = np.where(moved, self.given.u + gap, c)
        return Threshold(gap, c, 1.0, moved)


class CoefficientEstimates(Estimates):
    """φ̂ itself, which is φ − M/nQ."""

    one: GeneralBatch

    @classmethod
    def of(cls, regressors: int, given: Columns) -> Self:
        phi, n = given.numbers["phi"], given.numbers["steps"]
        batch = GeneralBatch(regressors, given.x2, n * (1 - phi), n, 1 / n, phi, (1 + phi) / 2)
        return cls(batch, given, batch)

    @property
    def scale(self) -> Floats:
        return -self.given.numbers["steps"]

    def threshold(self, x: Floats) -> Threshold:
        n = self.one.steps
        return _within_reach(self.one, n * (self.one.phi - x), n * (1 - x), (1 + x) / 2)

    def at_gap(self, gap: Floats) -> Floats:
        return np.asarray(self.one.phi - gap / self.one.steps)


@dataclass(frozen=True)
class EulerEstimates(Estimates):
    """(1 − φ̂)/dt."""

    one: GeneralBatch
    exact_gap: Callable[[int, Fraction, Fraction], float]  # c − n(1 − φ), from n, λT and c

    @classmethod
    def of(
        cls, regressors: int, given: Columns, exact_gap: Callable[[int, Fraction, Fraction], float]
    ) -> Self:
        batch = _sampled_process(regressors, given)
        return cls(batch, given, batch, exact_gap)

    def shift(self) -> Floats:
        """n(1 − φ) − λT, by a series where that difference would cancel."""
        u, n = self.given.u, self.one.steps
        z = -u / n
        by_series = u * z * np.polyval(_EXPONENTIAL_SERIES, z)
        return np.asarray(np.where(np.abs(z) < 1, by_series, n * (z - np.expm1(z))))

    def threshold(self, x: Floats) -> Threshold:
        n, shift = self.one.steps, self.shift()
        gap, c = _gap_and_value(x, self.given)
        gap -= shift
        # The difference is good enough unless the shift dwarfs both it and the width of the law.
        cancels = np.abs(shift) > 16 * np.maximum(np.abs(gap), self.batch.spread())
        for i in cancels.nonzero()[0]:
            lam, T = (Fraction(self.given.numbers[name][i]) for name in ("lam", "T"))
            gap[i] = self.exact_gap(int(n[i]), lam * T, Fraction(x[i]) * T)
        return _within_reach(self.one, gap, c, 1 - c / (2 * n))


class LogEstimates(Estimates):
    """−log φ̂/dt, which is +∞ if φ̂ ≤ 0."""

    one: GeneralBatch

    @classmethod
    def of(cls, regressors: int, given: Columns) -> Self:
        batch = _sampled_process(regressors, given)
        return cls(batch, given, batch)

    def threshold(self, x: Floats) -> Threshold:
        n, phi = self.one.steps, self.one.phi
        excess, value = _gap_and_value(x, self.given)
        fitted = np.exp(-value / n)  # the φ̂ that gives x
        drop = np.where(np.abs(excess) < n, -phi * np.expm1(-excess / n), phi - fitted)  # φ − φ̂
        return _within_reach(self.one, n * drop, -n * np.expm1(-value / n), (1 + fitted) / 2)

    def log_slope(self, x: Floats) -> Floats:
        return np.asarray(np.log(self.scale) - x * self.scale / self.one.steps)

    def at_gap(self, gap: Floats) -> Floats:
        n = self.one.steps
        fitted = self.one.phi - gap / n
        logarithm = np.where(fitted > 0.5, np.log1p(-(self.one.u + gap) / n), np.log(fitted))
        return np.where(fitted <= 0, np.inf, -n * logarithm / self.scale)


def _sampled_process(regressors: int, given: Columns) -> GeneralBatch:
    """The AR(1) record that n steps of the process are."""
    u, n = given.u, given.numbers["steps"]
    rate = u / n  # λ·dt
    phi = np.exp(-rate)
    is_tiny = np.abs(rate) < 1e-20  # The rate may have underflowed, and makes no difference.
    speed = np.where(is_tiny, u, -n * np.expm1(-rate))
    s = (1 + phi) / 2
    start = None if given.x2 is None else given.x2 * np.where(is_tiny, 1, u / (speed * s))
    return GeneralBatch(regressors, start, speed, n, 1 / n, phi, s)


def _gap_and_value(x: Floats, given: Columns) -> tuple[Floats, Floats]:
    """(x − λ)·T and x·T. The first is not their difference, unless x − λ overflows."""
    lam, T = given.numbers["lam"], given.numbers["T"]
    value, difference = x * T, x - lam
    return np.where(np.isinf(difference), value - given.u, difference * T), value


def _within_reach(one: GeneralBatch, gap: Floats, c: Floats, edge: Floats) -> Threshold:
    moved = np.abs(gap) > _FARTHEST_SAMPLED
    if moved.any():
        gap = gap.clip(-_FARTHEST_SAMPLED, _FARTHEST_SAMPLED)
        c = np.where(moved, one.u + gap, c)
        edge = np.where(moved, one.s - gap * one.dt / 2, edge)
    return Threshold(gap, c, edge, moved)
