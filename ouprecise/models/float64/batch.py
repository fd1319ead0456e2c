"""`Batch`: many models of one kind, and all that the float64 engine may ask about them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ouprecise.core.floats import Complexes, Flags, Floats, Integers

SPAN = 240.0  # the most of −2u that is left after lifting


@dataclass(frozen=True)
class Batch(ABC):
    """Records that share an estimator and a kind of start, at T = 1. An estimate is u + M/Q.

    A very explosive integrand has its mass at two places, near μ = exp(2u) and near μ = |u|, and
    exp(2u) underflows. Around the first it depends on μ through μ·exp(−2u) alone. So both are
    multiplied there by exp(`lift`), which cuts out part of the empty stretch between the two.
    """

    regressors: int
    x2: Floats | None  # None for a stationary start
    u: Floats
    lift: Any = field(default=None, kw_only=True)
    c: Any = field(default=None, kw_only=True)  # for a tail: the values of the estimate,
    gap: Any = field(default=None, kw_only=True)  # and their distances from u

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        fields: Any = {
            k: change(v) if isinstance(v, np.ndarray) else v for k, v in vars(self).items()
        }
        return type(self)(**fields)

    def select(self, index: slice | Integers | Flags) -> Self:
        return self.mapped(lambda array: array[index])

    def repeat(self, index: slice, counts: Integers) -> Self:
        return self.mapped(lambda array: array[index].repeat(counts))

    @abstractmethod
    def lifted(self) -> Self: ...

    @abstractmethod
    def power(self) -> Integers | int:
        """The power of two that `integrand` leaves out, so that it does not underflow."""

    @abstractmethod
    def integrand(self, mu: Floats, order: int) -> Floats:
        """What is integrated over μ for E[(M/Q)^order]."""

    @abstractmethod
    def extent(self, order: int) -> tuple[Floats, Floats]:
        """A rough E[Q], and the μ beyond which the integrand is negligible. NaN is a refusal."""

    @abstractmethod
    def spread(self) -> Floats:
        """Roughly 1/√E[Q], which is the width of the law."""

    @abstractmethod
    def generating(self, theta: Complexes) -> tuple[Complexes, Complexes]:
        """E exp(θ(M − gap·Q)) as exp(exponent)/√radicand."""

    @abstractmethod
    def real_logarithm(self, theta: Floats) -> Floats:
        """Its logarithm for real θ, which is +∞ beyond the first singularity on either side."""
