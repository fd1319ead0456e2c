"""`Law`: all that may be asked of a point. What a law cannot do is an `InputError`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn

from flint import arb

from ouprecise import models
from ouprecise.core.enclosure import Enclosure
from ouprecise.core.errors import InputError
from ouprecise.core.establish import Result, places_for
from ouprecise.core.point import AnyPoint
from ouprecise.core.precision import flint_precision
from ouprecise.core.value import Value
from ouprecise.models import Continuous, Model

if TYPE_CHECKING:  # NumPy is loaded only when an array is asked for.
    from ouprecise.core.columns import Columns
    from ouprecise.core.floats import Floats

ORDERS = {"bias": 1, "mse": 2, "variance": 2, "rmse": 2}  # the highest moment in each
FIELDS = tuple(ORDERS)


@dataclass(frozen=True)
class Law(ABC):
    """A statistic's law at one point, and how it is to be computed. `law_of` makes one."""

    point: AnyPoint
    digits: int
    engine: str  # "arb" or "mpmath"
    method: str  # of inversion

    @cached_property
    def model(self) -> Model:
        return models.model_of(self.point)

    def continuous_record(self, purpose: str) -> Continuous:
        """The model, for theory that holds for one continuous record and for nothing else."""
        if type(self.model) is not Continuous:
            raise InputError(f"{purpose} is for one continuous record only")
        return self.model

    def check_method(self) -> None:
        if self.method != "contour":
            raise InputError(
                "the gaver-stehfest method applies only to the known-mean estimator with a fixed "
                "start and one continuous record; use the contour method"
            )

    # Moments.

    @abstractmethod
    def require_moment(self, order: int) -> None:
        """Refuse an error moment that does not exist, without computing anything."""

    @abstractmethod
    def moments(self, names: Sequence[str]) -> list[Value]:
        """Those of `FIELDS` that are named. A moment that is not needed is not asked to exist."""

    @abstractmethod
    def error_moment(self, order: int) -> Value:
        """E[(estimate − truth)^order]."""

    @abstractmethod
    def mean(self) -> Value: ...

    def variance(self) -> Value:
        return self.moments(["variance"])[0]

    def enclose_moments(self, orders: Sequence[int], bits: int) -> list[arb]:
        """A ball around each `error_moment`, from one try at a relative error of 2^−bits.

        It is a proof just where `error_moment` is proven.
        """
        self._refuse("a ball around a moment")

    def raw_moment(self, order: int) -> Value:
        """E[statistic^order]."""
        self._refuse("a moment about 0")

    @property
    def is_conditional(self) -> bool:
        """Whether the estimate may not exist, so that its moments are given that it does."""
        return False

    def no_estimate(self) -> Value:
        """The chance that it does not, if the law `is_conditional`."""
        self._refuse("the chance of no estimate")

    # The distribution.

    @abstractmethod
    def tail(self, x: Fraction, upper: bool) -> Value:
        """P(statistic > x) if `upper`, else P(statistic ≤ x)."""

    @abstractmethod
    def density(self, x: Fraction) -> Value: ...

    @abstractmethod
    def quantile(self, p: Fraction) -> Value: ...

    def value(self, name: str, argument: Fraction | None = None) -> Value:
        """What the public function of that name returns."""
        if argument is None:
            return self.moments([name])[0]
        if name in ("cdf", "sf"):
            return self.tail(argument, upper=name == "sf")
        return {"pdf": self.density, "quantile": self.quantile}[name](argument)

    # The theory around an estimate.

    def negative_moment(self, power: Fraction) -> Value:
        """E[Q^−power]."""
        self._refuse("a negative moment")

    def laplace(self, mu: Fraction) -> Value:
        """E exp(−μQ)."""
        self._refuse("the Laplace transform")

    def fisher_information(self) -> Value:
        self._refuse("the Fisher information")

    def cramer_rao(self) -> Value:
        self._refuse("the Cramér-Rao bound")

    # For whoever must choose points, or needs many values roughly.

    @abstractmethod
    def centre_and_spread(self) -> tuple[float, float]:
        """Where the law lies and how wide it is, cheaply, and even if it has no moments."""

    def is_slow(self, name: str) -> bool:
        """Whether that quantity is a double integral, which takes seconds."""
        return False

    def rough(self, name: str, argument: Fraction | None = None) -> Decimal:
        """`value` to at least eight digits, as cheaply as may be."""
        return Decimal(str(self.value(name, argument)))

    # In float64.

    def in_float64(self, name: str, given: "Columns") -> "Floats":
        """That quantity at each of many points of this one's kind. NaN is a failure."""
        self._refuse("ou.fast")

    def _refuse(self, what: str) -> NoReturn:
        raise InputError(f"{what} is not available for {self.description}")

    @property
    def description(self) -> str:
        return f"the {self.point.estimator} estimate"


def from_first_two(first: arb, second: arb) -> dict[str, arb]:
    """Each of `FIELDS`, from the bias and the MSE."""
    return {"bias": first, "mse": second, "variance": second - first * first, "rmse": second.sqrt()}


def complement(tail: arb, bits: int) -> Result:
    """1 − tail for a probability, with an upper end that does not pass 1 however small it is."""
    places = places_for(bits)
    if not tail.is_finite() or tail < 0:
        return arb("nan")
    if abs(tail) < arb(10) ** -places:
        return Enclosure(Decimal("0." + "9" * places), Decimal(1))
    with flint_precision(4 * places):
        low, high = Enclosure.of_ball(1 - tail, places) or (Decimal(0), Decimal(1))
    return Enclosure(low, min(high, Decimal(1)))
