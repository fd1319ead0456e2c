"""`Batch`: many models of one kind, and all that the float64 engine may ask about them.

Letters are those of docs/theory.md, and docs/float64.md describes the methods.
"""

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
    # The M/Q about which the law lies, if that is many times its width from 0.
    location: Any = field(default=0.0, kw_only=True)
    c: Any = field(default=None, kw_only=True)  # for a tail: the values of the estimate,
    gap: Any = field(default=None, kw_only=True)  # and their distances from u

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        """The batch with `change` applied to each of its arrays."""
        fields = dict(vars(self))
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                fields[name] = change(value)
            elif isinstance(value, Batch):
                fields[name] = value.mapped(change)
        return type(self)(**fields)

    def select(self, index: slice | Integers | Flags) -> Self:
        return self.mapped(lambda array: array[index])

    def as_scalars(self) -> Self:
        """A batch of one record, with plain numbers. It serves arguments of any shape, faster."""
        return self.mapped(lambda array: array[0])

    def repeat(self, index: slice, counts: Integers) -> Self:
        return self.mapped(lambda array: array[index].repeat(counts, axis=0))

    @abstractmethod
    def spread(self) -> Floats:
        """Roughly 1/√E[Q], which is the width of the law."""

    # Moments.

    @abstractmethod
    def for_moment(self, order: int) -> Self:
        """The batch with whatever the next three need: a lift, for one."""

    @abstractmethod
    def power(self) -> Integers | int:
        """The power of two that `integrand` leaves out, so that it does not underflow."""

    @abstractmethod
    def integrand(self, mu: Floats, order: int) -> Floats:
        """What is integrated over μ for E[(M/Q − location)^order]: equation (11) or (12)."""

    def bias_may_cancel(self) -> Any:
        """Whether the mean of M/Q can be far below `location` over a whole region."""
        return False

    @abstractmethod
    def extent(self, order: int) -> tuple[Floats, Floats]:
        """A rough E[Q], and the μ beyond which the integrand is negligible. NaN is a refusal."""

    # The distribution. The last three take a batch of columns, and a row of θ for each record.

    @abstractmethod
    def at(self, gap: Floats, c: Floats, edge: Any = 1.0) -> Self:
        """The batch for the tails at c = u + gap, where (1 + φ̂)/2 is `edge`.

        The three are given apart because each can be tiny, and must then keep its own digits.
        """

    @abstractmethod
    def for_density(self, gap: Floats, c: Floats, edge: Any = 1.0) -> "Batch":
        """The same for the density. That batch has `tilted_energy`."""

    def for_contour(self) -> Self:
        """The batch with whatever `generating` needs."""
        return self

    def noise(self) -> Any:
        """The rounding error of `generating`, over that for a single record."""
        return 1.0

    @abstractmethod
    def generating(self, theta: Complexes) -> tuple[Complexes, Complexes]:
        """f(θ) = E exp(θ(M − gap·Q)), as exp(exponent)/√radicand."""

    @abstractmethod
    def real_logarithm(self, theta: Floats) -> Floats:
        """log f for real θ, which is +∞ beyond the first singularity on either side."""

    def tilted_energy(self, theta: Complexes) -> Complexes:
        """−∂ log F/∂μ at μ = gap·θ: the mean of Q under the weight of f."""
        raise TypeError("only a batch from for_density has this")
