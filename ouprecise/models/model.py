"""`Model`: all that a law, an engine or a proof may ask about an estimate.

A model is one kind of record, at T = 1. Its estimate has the error M/Q + shift, where M and Q are
polynomials of degree two in a Gaussian process, and Q is a sum of squares. Letters are those of
docs/theory.md, and tests/models/test_every_model.py holds every model to every part of this.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from flint import acb, arb, fmpq_mpoly

from ouprecise.core.errors import InputError
from ouprecise.core.precision import Context, Real, to_ball

if TYPE_CHECKING:  # NumPy is loaded only when an array is asked for.
    from ouprecise.core.columns import Columns
    from ouprecise.models.float64.estimates import Estimates

Integrand: TypeAlias = Callable[[arb], Sequence[arb]]
Naive: TypeAlias = Callable[..., Real]


class ComplexValue(Protocol):
    """F at one point (θ, μ), where Im θ ≥ 0 and μ is gap·θ plus a number that is not negative."""

    value: acb  # on the branch that is continuous from θ = 0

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


class LevelError(NamedTuple):
    """The normal error of an estimate of α at T = σ = 1, in the variables of `closed_forms`."""

    kept: fmpq_mpoly  # Its mean is this share of y0 − α.
    variance: fmpq_mpoly


class Model(ABC):
    """Subclasses are frozen dataclasses. Balls are at flint's precision at the time of the call."""

    # What is estimated.

    @property
    @abstractmethod
    def truth(self) -> Fraction:
        """The true value, times the point's `scale`. Every c below is in these units."""

    def shift(self) -> arb:
        """The error where M = 0."""
        return arb(0)

    def gap(self, c: Fraction) -> arb:
        """The value of M/Q at which the estimate is c."""
        return to_ball(c - self.truth)

    def gap_slope(self, c: Fraction) -> arb:
        """The derivative of `gap` in c."""
        return arb(1)

    # The transform F(θ, μ) = E exp(θM − μQ), in ball arithmetic.

    @abstractmethod
    def derivatives(self, order: int) -> Integrand:
        """μ ↦ [G₀, …, G_order], where Gₖ = E[(M + shift·Q)ᵏ·exp(−μQ)].

        flint's series must have `order` + 1 terms.
        """

    @abstractmethod
    def mean_energy(self) -> arb:
        """E[Q]."""

    @abstractmethod
    def complex_values(self) -> Callable[[acb, acb], ComplexValue]:
        """(θ, μ) ↦ F."""

    @abstractmethod
    def centred(self) -> "Model":
        """The same with every Gaussian variable's mean set to 0: a fixed start moves to α."""

    @abstractmethod
    def start_term(self) -> Callable[[acb, acb], acb]:
        """(θ, μ) ↦ log F, less log F of the `centred` model. It has no branch cut."""

    # What the proofs rely on. The defaults claim nothing.

    @property
    @abstractmethod
    def rank(self) -> float:
        """The number of independent normal variables in Q. If it is 0, M/Q is normal."""

    @property
    def symmetry(self) -> Fraction | None:
        """A c at which (Z, Q) has the law of (−Z, Q), for Z = M − gap(c)·Q, if one is known."""
        return None

    @property
    def has_positive_bias(self) -> bool:
        """Whether G₁(μ)/μ is the Laplace transform of something positive."""
        return False

    @property
    def error_is_score(self) -> bool:
        """Whether M is the derivative of the log-likelihood in u, which `naive` can then vary."""
        return False

    @abstractmethod
    def right_tail(self, weight: Weight, h: arb, node: arb) -> arb:
        """Bound Σ μᵖ·E[|W|·exp(−μQ)] over μ = node·exp(jh), j ≥ 0. It may be infinite."""

    def valley(self) -> Callable[[arb], Valley] | None:
        """For a bias whose two masses are too far apart to sum every node between them."""
        return None

    def by_numerator(self) -> "tuple[Model, int] | None":
        """A cheaper model whose weight is M + truth·Q, and the bits lost in taking that off."""
        return None

    # Guesses. A poor one costs time or gives an error, and never a wrong proven value.

    @property
    def node_cost(self) -> float:
        """The time that `derivatives` takes at a node, against a written-out kernel."""
        return 1

    def location(self) -> Fraction:
        """The middle of the estimate's law, to within a few times its width."""
        return self.truth

    @abstractmethod
    def masses(self) -> list[arb]:
        """Values of μ, besides 1/E[Q], near which the moments' integrands have mass."""

    @abstractmethod
    def right_tail_start(self, weight: Weight, h: float, tolerance: arb) -> float:
        """A log μ from which `right_tail` is within the tolerance."""

    def last_bend(self) -> float:
        """The log μ beyond which the transform is close to a power of μ, or is negligible."""
        return self.naive_range()[1] + 4

    @abstractmethod
    def guard_bits(self, order: int) -> int:
        """The bits that cancel in `derivatives`."""

    @abstractmethod
    def line_bits(self, c: Fraction, bits: int) -> int:
        """The bits that cancel in `complex_values`, in the inversion at c to `bits` bits."""

    @abstractmethod
    def line_reach(self, c: Fraction) -> arb:
        """Beyond this |θ| the inversion's integrand, once it is negligible, stays so."""

    # The mpmath engine.

    @abstractmethod
    def naive(self, ctx: Context) -> Naive:
        """(θ, μ) ↦ F in mpmath, by formulas that share nothing with those in balls."""

    def naive_shift(self, ctx: Context) -> Real:
        """`shift`, in mpmath."""
        return 0

    @abstractmethod
    def naive_bits(self, log2_mu: float) -> tuple[float, float]:
        """For differences of `naive` at μ: the bits that cancel, and log₂ of θ's range."""

    @abstractmethod
    def naive_range(self) -> tuple[float, float]:
        """The range of log μ outside which the moments' integrands have no peak."""

    # What a model may lack. Whatever needs it is then refused.

    def in_float64(self, given: "Columns") -> "Estimates":
        """Models of this same kind, at each of the points in `given`."""
        raise InputError("this kind of record has no float64 engine; use the precise functions")

    def level_error(self, estimator: str) -> LevelError:
        """The error of that estimator of α."""
        raise InputError(f"this kind of record has no {estimator} estimator")

    @property
    def has_reciprocal_symmetry(self) -> bool:
        """Whether φ = 1 and 1/φ̂ has the law of φ̂. The log scheme's odd moments are then 0."""
        return False


def enough_for_right_tail(
    model: Model, weight: Weight, h: float, tolerance: arb, start: float
) -> float:
    """A `right_tail_start` by search: double the distance from log μ = `start`, and then bisect."""

    def is_enough(distance: float) -> bool:
        node = arb(start + distance).exp()
        return bool(model.right_tail(weight, arb(h), node) < tolerance)

    too_near, enough = 0.0, 1.0
    while not is_enough(enough) and enough < 1e18:  # By then the sum refuses, for its length.
        too_near, enough = enough, 2 * enough
    while enough - too_near > 1 + enough / 1000:
        middle = (too_near + enough) / 2
        if is_enough(middle):
            enough = middle
        else:
            too_near = middle
    return start + enough
