"""`curve`, and the `Curve` that it returns."""

from dataclasses import dataclass
from fractions import Fraction
from operator import length_hint
from typing import Any, Literal

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError, shown
from ouprecise.core.establish import LEAST_DIGITS, settled
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.limits import LambdaEstimator
from ouprecise.core.point import STATIONARY
from ouprecise.core.precision import flint_precision
from ouprecise.core.value import Value
from ouprecise.curves import screening
from ouprecise.curves.building import bits_for, build
from ouprecise.curves.deviation import Deviation
from ouprecise.curves.family import ORDERS, Family
from ouprecise.curves.formula import Formula
from ouprecise.curves.pieces import Piecewise
from ouprecise.curves.worst import WorstError, worst_error


@dataclass(frozen=True, repr=False)
class Curve:
    """A bias or MSE that is enclosed on a whole range. Call it for its `Value` at one place."""

    quantity: str
    digits: int
    _family: Family
    _pieces: Piecewise

    @property
    def low(self) -> Fraction:
        return self._pieces.low

    @property
    def high(self) -> Fraction:
        return self._pieces.high

    @property
    def proven(self) -> bool:
        """Always true: a range that cannot be proven is refused."""
        return True

    def __call__(self, position: Number, /) -> Value:
        """The value at that u, or at that φ, with the very digits of the pointwise function."""
        x = exact(position, self._family.variable)
        if not self.low <= x <= self.high:
            side = "below" if x < self.low else "above"
            raise InputError(f"this curve is for {self._range}, and {brief(x, 20)} is {side} that")
        with flint_precision(self._pieces.bits):
            value = settled(self._pieces.at(x), self.digits)
        if value is None:  # as beside a zero
            return self._family.law(x, self.digits).value(self.quantity)
        return value

    def worst_error(self, formula: Formula, *, absolute: bool = False) -> WorstError:
        """The largest relative error of `formula(u)` on the whole range, proven to within 1%.

        The result has `.lower`, `.upper` and `.at`. The formula is called with Arb balls, so write
        `u.exp()` and not `math.exp(u)`. With `absolute`, the error is not divided by the truth.

        >>> print(curve("bias", u=(5, 10), digits=12).worst_error(lambda u: 2))
        between 0.01223 and 0.01224, near 5
        """
        if not callable(formula):
            raise InputError(f"the formula must be a function, not {shown(formula)}")
        if not isinstance(absolute, bool):
            raise InputError(f"absolute must be True or False, not {shown(absolute)}")
        screening.read(formula)
        screening.try_on_numbers(formula, self._pieces)
        return worst_error(Deviation(formula, absolute), self._pieces, self._family.variable)

    def __repr__(self) -> str:
        family = self._family
        start = STATIONARY if family.x2 is None else brief(family.x2)
        steps = "" if family.steps is None else f", steps = {family.steps}"
        return (
            f"<Curve of the {family.estimator} {self.quantity} for {self._range}{steps}, "
            f"x2 = {start} ({self.digits} digits, proven)>"
        )

    @property
    def _range(self) -> str:
        return f"{brief(self.low)} <= {self._family.variable} <= {brief(self.high)}"


@documented(
    quantity='"bias" or "mse".',
    u="the range of λT, as (low, high). The curve is T·bias or T²·mse.",
    phi="in place of u, a range of φ. The curve is the bias or MSE of φ̂.",
    steps="with phi: the number of values, less one.",
    x2='the start\'s square (y0 − α)²/(σ²T), with steps for T if phi is given; or "stationary".',
)
def curve(
    quantity: Literal["bias", "mse"],
    *,
    u: tuple[Number, Number] | None = None,
    phi: tuple[Number, Number] | None = None,
    steps: Number | None = None,
    x2: Number = 0,
    estimator: LambdaEstimator = "known-mean",
    digits: int = 30,
) -> Curve:
    """The bias or MSE as a function of u = λT, or of φ, proven on a whole range.

    >>> bias = curve("bias", u=(0, 1), digits=12)
    >>> print(bias("0.5"))
    1.84082925286
    """
    name = limits.one_of(quantity, "quantity", tuple(ORDERS))
    _, count = limits.engine_and_digits("arb", digits)
    if (u is None) == (phi is None):
        raise InputError("a curve needs one range: u=(low, high), or phi=(low, high) with steps")
    if phi is not None and steps is None:
        raise InputError("phi needs steps: the number of values, less one")
    if u is not None and steps is not None:
        raise InputError("a curve along u is for a continuous record; with steps, give phi")
    family = Family.checked(estimator, x2, steps)
    low, high = _ends(phi if u is None else u, family.variable)
    (pieces,) = build(family, [ORDERS[name]], low, high, bits_for(max(count, LEAST_DIGITS)))
    return Curve(name, count, family, pieces)


def _ends(given: Any, name: str) -> tuple[Fraction, Fraction]:
    is_ordered = hasattr(given, "__getitem__") and not isinstance(given, str | bytes | dict)
    if not is_ordered or length_hint(given) != 2:
        raise InputError(f"{name} must be a range (low, high), not {shown(given)}")
    low, high = (exact(end, name) for end in given)
    if low >= high:
        raise InputError(
            f"the range of {name} must have low below high, not ({brief(low)}, {brief(high)})"
        )
    return low, high
