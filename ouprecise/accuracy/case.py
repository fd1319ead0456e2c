"""One quantity at one point: the unit that an audit compares."""

import sys
from collections.abc import Container
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, exact, exact_text, nearest_double
from ouprecise.core.point import STATIONARY, Point, probability
from ouprecise.reference.entries import ARGUMENTS

QUANTITIES = ("bias", "mse", "cdf", "quantile")
MODEL = ("lam", "T", "alpha", "sigma", "y0")

Arguments: TypeAlias = dict[str, float | str]


class Case(NamedTuple):
    quantity: str
    point: Point
    argument: Fraction | None = None  # x for `cdf`, p for `quantile`

    @classmethod
    def checked(cls, quantity: str, /, **arguments: Number | None) -> "Case":
        """Build a case from the arguments of the public function, or raise an `InputError`."""
        name = ARGUMENTS.get(quantity)
        needed = ["lam", "T", *filter(None, [name])]
        if missing := [each for each in needed if each not in arguments]:
            raise InputError(f"a point for {quantity} needs {' and '.join(missing)}")
        if unknown := arguments.keys() - {*needed, *MODEL, "estimator"}:
            raise InputError(f"a point for {quantity} has no input named {min(unknown)!r}")
        given = arguments.pop(name) if name else None
        argument = probability(given) if name == "p" else exact(given, name) if name else None
        return cls(quantity, Point.checked(**arguments), argument)

    def numbers(self) -> dict[str, Fraction | None]:
        """The numerical inputs by name. A stationary y0 is None."""
        named = {ARGUMENTS[self.quantity]: self.argument} if self.quantity in ARGUMENTS else {}
        return named | {name: getattr(self.point, name) for name in MODEL}

    def arguments(self) -> Arguments:
        """Keyword arguments that mean exactly this case: floats, or text where no float does."""
        numbers = {name: _argument(number) for name, number in self.numbers().items()}
        return numbers | {"estimator": self.point.estimator}

    def at_doubles(self, keep: Container[str] = ()) -> "Case":
        """The case that a float64 program computes when it is given this one, but for `keep`."""
        rounded = self.arguments()
        for name, number in self.numbers().items():
            if number is not None and name not in keep:
                rounded[name] = nearest_double(exact_text(number), name)
        return Case.checked(self.quantity, **rounded)

    def moved(self, **changes: Fraction) -> "Case":
        return self._replace(point=replace(self.point, **changes))  # type: ignore[arg-type]


def _argument(number: Fraction | None) -> float | str:
    if number is None:
        return STATIONARY
    is_double = abs(number) <= sys.float_info.max and float(number) == number
    return float(number) if is_double else exact_text(number)
