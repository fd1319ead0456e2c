"""`Model`: all that an engine may ask about the estimate whose law it computes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeAlias

from flint import acb, arb, arb_series

from ouprecise.core.precision import Context, Real, to_ball
from ouprecise.models.transform import Transform

Integrand: TypeAlias = Callable[[arb], Sequence[arb]]
Naive: TypeAlias = Callable[..., Real]


class ComplexValue(Protocol):
    """F at one complex point (θ, μ)."""

    value: acb

    def converges(self) -> bool:
        """For real θ and μ: whether the expectation is certainly finite."""

    def log_slope(self, d_theta: int, d_mu: acb | int) -> acb:
        """The derivative of log F in the direction (d_theta, d_mu), for a d_theta of 0 or 1."""


class Weight(NamedTuple):
    """The W of E[W/Qᵖ]."""

    order: int  # its degree in M
    p: arb
    norm: arb  # at least √E[W²]


class Valley(NamedTuple):
    """Bounds that hold for every μ from some node on."""

    signed: arb  # on √μ·|E[M·exp(−μQ)]|
    absolute: arb  # on μ·E[|M|·exp(−μQ)]


@dataclass(frozen=True)
class Model(ABC):
    """An estimate at T = 1, with the error M/Q + `shift` and F(θ, μ) = E exp(θM − μQ).

    A subclass is a kind of record. Balls are at flint's precision at the time of the call.
    """

    regressors: int  # 0, 1 for a constant, or 2 for a constant and a slope
    x2: Fraction | None  # the start's square, or None if it is stationary

    has_positive_bias = False  # whether G₁(μ)/μ is the Laplace transform of something positive
    error_is_score = False  # whether M is the derivative of the log-likelihood in u
    node_cost = 1  # the time that `derivatives` takes at a node, against a written-out kernel

    @property
    @abstractmethod
    def truth(self) -> Fraction:
        """What is estimated."""

    @property
    def symmetry(self) -> Fraction | None:
        """The value about which the estimate's law is symmetric, if there is one."""
        return None

    def shift(self) -> arb:
        return arb(0)

    def location(self) -> Fraction:
        """The estimate where M = 0, to well within the width of its law."""
        return self.truth

    def gap(self, c: Fraction) -> arb:
        """The value of M/Q at which the estimate is c."""
        return to_ball(c - self.truth)

    def gap_slope(self, c: Fraction) -> arb:
        return arb(1)

    @abstractmethod
    def transform(self) -> Transform: ...

    def derivatives(self, order: int) -> Integrand:
        """μ ↦ [G₀, …, G_order], where Gₖ = E[(M + shift·Q)ᵏ·exp(−μQ)].

        flint's series must have `order` + 1 terms.
        """
        F, terms = self.transform(), order + 1
        theta, slope = arb_series([0, 1], prec=terms), -self.shift()

        def integrand(mu: arb) -> list[arb]:
            series = F.series(theta, arb_series([mu, slope], prec=terms))
            return [series[k] * arb.fac_ui(k) for k in range(terms)]

        return integrand

    def by_numerator(self) -> "tuple[Model, int] | None":
        """A cheaper model whose weight is M + truth·Q, and the bits lost in taking that off."""
        return None

    @abstractmethod
    def complex_values(self) -> Callable[[acb, acb], ComplexValue]: ...

    def mean_energy(self) -> arb:
        """E[Q]."""
        return self.transform().series(arb_series([], prec=2), arb_series([0, -1], prec=2))[1]

    @abstractmethod
    def masses(self) -> list[arb]:
        """Rough values of μ, besides 1/E[Q], near which the moments' integrands have mass."""

    @abstractmethod
    def right_tail(self, weight: Weight, h: arb, node: arb) -> arb:
        """Bound Σ μᵖ·E[|W|·exp(−μQ)] over μ = node·exp(jh), j ≥ 0. It may be infinite."""

    @abstractmethod
    def right_tail_start(self, weight: Weight, h: float, tolerance: arb) -> float:
        """A log μ from which `right_tail` is within the tolerance."""

    def valley(self) -> Callable[[arb], Valley] | None:
        """For a bias whose two masses are too far apart to sum every node between them."""
        return None

    @abstractmethod
    def guard_bits(self, order: int) -> int:
        """A guess at the bits that cancel in `derivatives`. If it is too low, the ball says so."""

    @abstractmethod
    def line_bits(self, c: Fraction, bits: int) -> int:
        """Likewise for `complex_values`, in the inversion at c to `bits` bits."""

    @abstractmethod
    def line_reach(self, c: Fraction) -> arb:
        """Beyond this |θ| the inversion's integrand, once it is negligible, stays so."""

    @abstractmethod
    def naive(self, ctx: Context) -> Naive:
        """(θ, μ) ↦ F in mpmath, by formulas that share nothing with `transform`."""

    def naive_shift(self, ctx: Context) -> Real:
        return 0

    @abstractmethod
    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        """For differences of `naive` at μ: the bits that cancel, and log₂ of θ's range."""

    @abstractmethod
    def naive_range(self) -> tuple[float, float]:
        """The range of log μ outside which the moments' integrands have no peak."""
