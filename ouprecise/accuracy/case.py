"""One quantity at one point: the unit that an audit compares."""

import contextlib
from collections.abc import Container
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, exact, exact_text, nearest_double
from ouprecise.core.point import STATIONARY, AnyPoint, ARPoint, Point, any_point, probability
from ouprecise.laws import Law, law_of
from ouprecise.laws.base import ORDERS

ARGUMENTS = {"cdf": "x", "sf": "x", "pdf": "x", "quantile": "p"}
QUANTITIES = (*ORDERS, *ARGUMENTS)
# A reference set holds four of them. Each of the others shares the points of its nearest kin.
STORED_AS = {name: name for name in QUANTITIES}
STORED_AS |= {"variance": "mse", "rmse": "mse", "sf": "cdf", "pdf": "cdf"}
Quantity = Literal["bias", "mse", "variance", "rmse", "cdf", "sf", "pdf", "quantile"]
MODEL, AR1_MODEL = Point.NUMBERS, ARPoint.NUMBERS
RECORD = ("steps", "scheme")
# Inputs that a point states only if they are not these. A subject is handed one only on request.
OPTIONAL = {"records": 1, "statistic": "estimate"}

Arguments: TypeAlias = dict[str, float | str]


class Case(NamedTuple):
    quantity: str
    point: AnyPoint
    argument: Fraction | None = None  # see ARGUMENTS

    @classmethod
    def checked(cls, quantity: str, /, **arguments: Number | None) -> "Case":
        """Build a case from the arguments of the public function, or raise an `InputError`."""
        name = ARGUMENTS.get(quantity)
        needed = [
            *(("phi", "steps") if "phi" in arguments else ("lam", "T")),
            *filter(None, [name]),
        ]
        if missing := [each for each in needed if each not in arguments]:
            raise InputError(f"a point for {quantity} needs {' and '.join(missing)}")
        if unknown := arguments.keys() - {*needed, *MODEL, *RECORD, *OPTIONAL, "estimator"}:
            raise InputError(f"a point for {quantity} has no input named {min(unknown)!r}")
        given = arguments.pop(name) if name else None
        argument = probability(given) if name == "p" else exact(given, name) if name else None
        point = any_point(**arguments)  # type: ignore[arg-type]
        require_quantity(point, quantity)
        return cls(quantity, point, argument)

    @property
    def law(self) -> Law:
        return law_of(self.point)

    def numbers(self) -> dict[str, Fraction | None]:
        """The inputs that are real numbers, by name. A stationary y0 is None."""
        named = {ARGUMENTS[self.quantity]: self.argument} if self.quantity in ARGUMENTS else {}
        return named | {name: getattr(self.point, name) for name in self.point.NUMBERS}

    def arguments(self) -> Arguments:
        """Keyword arguments that mean exactly this case: floats, or text where no float does."""
        numbers = {name: _argument(number) for name, number in self.numbers().items()}
        return numbers | self.point.settings()

    def at_doubles(self, keep: Container[str] = ()) -> "Case":
        """The case that a float64 program computes when it is given this one, but for `keep`."""
        rounded = self.arguments()
        for name, number in self.numbers().items():
            if number is not None and name not in keep:
                rounded[name] = nearest_double(rounded[name], name)
        return Case.checked(self.quantity, **rounded)

    def moved(self, **changes: Fraction) -> "Case":
        return self._replace(point=replace(self.point, **changes))  # type: ignore[arg-type]


def require_quantity(point: AnyPoint, quantity: str) -> None:
    """Refuse a moment that the point's law does not have."""
    if quantity in ORDERS:
        law_of(point).require_moment(ORDERS[quantity])


def _argument(number: Fraction | None) -> float | str:
    if number is None:
        return STATIONARY
    with contextlib.suppress(OverflowError):
        if float(number).as_integer_ratio() == number.as_integer_ratio():
            return float(number)
    return exact_text(number)
