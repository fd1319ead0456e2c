"""One quantity at one point: the unit that an audit compares."""

from collections.abc import Container
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, brief, exact, exact_text
from ouprecise.core.point import STATIONARY, Point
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
        argument = exact(arguments.pop(name), name) if name else None
        if name == "p" and argument is not None and not 0 < argument < 1:
            raise InputError(f"p must lie between 0 and 1, not {brief(argument)}")
        return cls(quantity, Point.checked(**arguments), argument)  # type: ignore[arg-type]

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
        rounded: dict[str, Number] = {}
        for name, number in self.numbers().items():
            nearest: Number | None = STATIONARY
            if number is not None:
                nearest = number if name in keep else _nearest_double(number)
            if nearest is None:
                raise InputError(
                    f"{name} = {brief(number or Fraction())} is too large for a double"
                )
            rounded[name] = nearest
        return Case.checked(self.quantity, **rounded, estimator=self.point.estimator)

    def moved(self, **changes: Fraction) -> "Case":
        return self._replace(point=replace(self.point, **changes))  # type: ignore[arg-type]


def _argument(number: Fraction | None) -> float | str:
    if number is None:
        return STATIONARY
    nearest = _nearest_double(number)
    return nearest if nearest is not None and nearest == number else exact_text(number)


def _nearest_double(number: Fraction) -> float | None:
    try:
        return float(number)
    except OverflowError:
        return None
