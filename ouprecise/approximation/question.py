"""`Question`: which function is wanted, of which free inputs, on which ranges.

For a record of length T, every input and every value here is that at T = 1. The written function
scales its arguments and its result.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from operator import length_hint
from typing import Any, Literal, TypeAlias, get_args

from ouprecise.approximation import axes
from ouprecise.approximation.axes import Axis, Coordinate, Range
from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import brief, exact, nearest_double
from ouprecise.core.point import STATIONARY, any_point, is_stationary, probability, step_count
from ouprecise.laws import Law, law_of
from ouprecise.laws.base import ORDERS

Quantity = Literal["bias", "mse", "variance", "rmse", "cdf", "sf", "quantile"]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
Position: TypeAlias = tuple[float | Fraction, ...]  # a value for each free input

_ARGUMENTS = {"cdf": "x", "sf": "x", "quantile": "p"}
_POWERS = {"bias": 1, "mse": 2, "variance": 2, "rmse": 1, "cdf": 0, "sf": 0, "quantile": 1}
# The orders of ou.fast's arguments, and of ou.fast.ar1's.
_ORDER, _AR1_ORDER = ("x", "p", "u", "x2", "steps"), ("x", "p", "phi", "steps", "x2")
_LEAST_STRETCH = 1.5  # A range that is shorter than this in a logarithm gains nothing from one.
_FAR_X = 100  # Nearer than this, a law's bulk fills much of the range.
_NARROWEST, _FARTHEST = 1e-280, 1e300  # Beyond these, a piece's own variable would overflow.
_ROOT_BITS = 80


@dataclass(frozen=True)
class Question:
    quantity: str
    estimator: str
    statistic: str
    ranges: Mapping[str, Range]  # the free inputs, in the order of the function's arguments
    fixed: Mapping[str, Fraction]  # the others. A stationary start has no x2.

    @classmethod
    def checked(
        cls, quantity: object, estimator: object, statistic: object, **inputs: Any
    ) -> "Question":
        """Each of the `inputs` is a number, a range or None."""
        name = limits.one_of(quantity, "quantity", QUANTITIES)
        given = {key: value for key, value in inputs.items() if value is not None}
        _check_names(name, given)
        if is_stationary(given.setdefault("x2", 0)):
            del given["x2"]
        ranges, fixed = {}, {}
        for key in filter(given.__contains__, _AR1_ORDER if "phi" in given else _ORDER):
            if _is_sequence(given[key]):
                ranges[key] = _range(given[key], key)
            else:
                fixed[key] = _number(given[key], key)
        if not ranges:
            raise InputError("one or two inputs must be ranges, such as u from 0 to 100")
        if len(ranges) > 2:
            raise InputError(f"at most two inputs may be ranges, not {', '.join(ranges)}")
        question = cls(
            name,
            limits.one_of(estimator, "estimator", limits.LAMBDA_ESTIMATORS),
            limits.one_of(statistic, "statistic", limits.STATISTICS),
            ranges,
            fixed,
        )
        for corner in question.corners:  # Each limit of the domain is met first at a corner.
            law = question.law(corner)
            if name in ORDERS:
                law.require_moment(ORDERS[name])
        return question

    def has(self, name: str) -> bool:
        return name in self.ranges or name in self.fixed

    @property
    def is_ar1(self) -> bool:
        return self.has("phi")

    @property
    def is_stationary(self) -> bool:
        return not self.has("x2")

    @property
    def is_t_ratio(self) -> bool:
        return self.statistic == limits.T_RATIO

    @property
    def has_units(self) -> bool:
        """Whether the statistic is an estimate of λ, which is in units of 1/T."""
        return not self.is_ar1 and not self.is_t_ratio

    @property
    def power(self) -> int:
        """The function's result is the value at T = 1, over T to this power."""
        return _POWERS[self.quantity] if self.has_units else 0

    @property
    def arguments(self) -> list[str]:
        """Those of the written function."""
        names = [{"u": "lam", "x2": "y0"}.get(name, name) for name in self.ranges]
        scales_x = self.has_units and "x" in names
        if not self.is_ar1 and (self.power or scales_x or {"lam", "y0"} & set(names)):
            names.insert(sum(name in ("x", "p", "lam") for name in names), "T")
        return names

    @property
    def axes(self) -> tuple[Axis, ...]:
        return tuple(
            Axis(name, *ends, self._coordinate(name)) for name, ends in self.ranges.items()
        )

    def _coordinate(self, name: str) -> Coordinate:
        """Far out, and near a stationary start's u = 0, these functions go like powers."""
        if name == "steps" and (
            not self.is_ar1 or (self.is_t_ratio and self.fixed.get("phi") == 1)
        ):
            return axes.RECIPROCAL  # The law tends to a continuous record's, smoothly in 1/steps.
        if name == "x" and max(map(abs, self.ranges[name])) < _FAR_X:
            return axes.PLAIN
        coordinate = {
            "x": axes.ASINH,
            "u": axes.LOG if self.is_stationary else axes.ASINH,
            "x2": axes.ASINH,
            "steps": axes.LOG,
            "p": axes.LOGIT,
        }.get(name, axes.PLAIN)
        low, high = map(coordinate.of, self.ranges[name])
        return coordinate if high - low > _LEAST_STRETCH else axes.PLAIN

    @property
    def corners(self) -> list[Position]:
        return list(itertools.product(*self.ranges.values()))

    def inputs(self, position: Position) -> dict[str, Fraction]:
        free = zip(self.ranges, position, strict=True)
        return {**self.fixed, **{name: Fraction(value) for name, value in free}}

    def keywords(self, position: Position) -> dict[str, Any]:
        """The record at that position, as the public functions take it."""
        inputs = self.inputs(position)
        found: dict[str, Any] = {"estimator": self.estimator}
        if self.is_t_ratio:
            found["statistic"] = self.statistic
        found |= {"phi": inputs["phi"]} if self.is_ar1 else {"lam": inputs["u"], "T": 1}
        if "steps" in inputs:
            found["steps"] = inputs["steps"]
        length = inputs["steps"] if self.is_ar1 else 1
        return found | {"y0": STATIONARY if self.is_stationary else _root(inputs["x2"] * length)}

    def argument(self, position: Position) -> dict[str, Fraction]:
        """Its x or its p, if the quantity has one."""
        return {k: value for k, value in self.inputs(position).items() if k in ("x", "p")}

    def law(self, position: Position, digits: int = 30) -> Law:
        return law_of(any_point(**self.keywords(position)), digits)

    def place(self, position: Position) -> str:
        """A position, for a message."""
        pairs = zip(self.ranges, position, strict=True)
        return ", ".join(f"{name} = {brief(Fraction(value), 4)}" for name, value in pairs)

    def needs_abs(self, position: Position, what: str = "is zero") -> InputError:
        return InputError(
            f"the {self.quantity} {what} near {self.place(position)}, where no engine has a small "
            "relative error; give abs, the absolute error that is allowed, or a range without "
            "that place"
        )


def _check_names(quantity: str, given: Mapping[str, Any]) -> None:
    if ("u" in given) == ("phi" in given):
        raise InputError("give either u, which is lam*T, or phi with steps")
    if "phi" in given and "steps" not in given:
        raise InputError("phi needs steps: the number of values, less one")
    needed = _ARGUMENTS.get(quantity)
    if needed and needed not in given:
        raise InputError(f"the {quantity} needs {needed}, as a number or a range")
    for name in ("x", "p"):
        if name in given and name != needed:
            raise InputError(f"the {quantity} takes no {name}")


def _is_sequence(given: Any) -> bool:
    is_ordered = hasattr(given, "__getitem__") and not isinstance(given, str | bytes | dict)
    return is_ordered and getattr(given, "ndim", 1) > 0


def _number(given: Any, name: str) -> Fraction:
    if name == "steps":
        return Fraction(step_count(given))
    number = probability(given) if name == "p" else exact(given, name)
    nearest_double(given, name)
    if name == "x2" and not 0 <= number <= limits.X2_MAX:
        raise InputError(
            f"x2 is the start's square, and must be between 0 and {limits.X2_MAX:.0e} "
            f"(or '{STATIONARY}'), not {brief(number)}"
        )
    return number


def _range(given: Any, name: str) -> Range:
    """Each end is its nearest double, so a caller who types that end is inside the range."""
    if length_hint(given) != 2:
        raise InputError(f"{name} must be a number or a range (low, high), not {shown(given)}")
    low, high = (float(_number(end, name)) for end in given)
    if low >= high:
        raise InputError(
            f"the range of {name} must have low below high as doubles, not ({low!r}, {high!r})"
        )
    if high - low < _NARROWEST or max(-low, high) > _FARTHEST:
        raise InputError(
            f"the range of {name} must be at least {_NARROWEST} long, and within ±{_FARTHEST}"
        )
    if name == "p" and not 0 < low < high < 1:
        raise InputError("the range of p must lie strictly between 0 and 1 as doubles")
    return low, high


def _root(square: Fraction) -> Fraction:
    """Far closer than a double. A proof never comes this way: its curve holds x2 itself."""
    top, bottom = square.as_integer_ratio()
    return Fraction(math.isqrt(top * bottom << 2 * _ROOT_BITS), bottom << _ROOT_BITS)
