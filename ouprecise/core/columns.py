"""Users' arguments as flat float64 arrays, checked against the domain and reduced to T = 1."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import nearest_double
from ouprecise.core.floats import Flags, Floats, Integers
from ouprecise.core.point import STATIONARY, AnyPoint, any_point, is_stationary

# Points beyond this share of a limit are handed to `Point`, which decides exactly.
_NEARLY_SLACK = float(limits.SLACK) - 1e-14
_U_MIN_STATIONARY = float(limits.U_MIN_STATIONARY)
_COUNTS = {"steps": limits.MAX_STEPS, "records": limits.MAX_RECORDS}  # with the most of each
# A point that every kind of record and of law allows. It stands for its kind.
_TYPICAL = {"lam": 1, "T": 1, "phi": 0, "steps": 100}


class Columns(NamedTuple):
    """Many points, which share every input that is a word."""

    words: dict[str, str]  # the estimator, the statistic, any scheme, and y0 if it is stationary
    numbers: dict[str, Floats]  # every other argument, broadcast and flattened
    u: Floats  # as a point's
    x2: Floats | None
    shape: tuple[int, ...]  # of the result

    @classmethod
    def checked(
        cls,
        estimator: object,
        y0: object,
        scheme: object = "log",
        statistic: object = limits.ESTIMATE,
        **numbers: object,
    ) -> "Columns":
        """Check each argument by itself, and broadcast them. `doubtful` is for the rest."""
        words: dict[str, str] = {
            "estimator": limits.one_of(estimator, "estimator", limits.LAMBDA_ESTIMATORS),
            "statistic": limits.one_of(statistic, "statistic", limits.STATISTICS),
        }
        if "lam" in numbers:
            if numbers["steps"] is None:
                del numbers["steps"]
            words["scheme"] = limits.checked_scheme(scheme, sampled="steps" in numbers)
        if type(numbers["records"]) is int and numbers["records"] == 1:
            del numbers["records"]
        if is_stationary(y0):
            words["y0"] = STATIONARY
        elif y0 is not None:
            numbers["y0"] = y0

        arrays = {name: _floats(value, name) for name, value in numbers.items()}
        for name, array in arrays.items():
            if name == "p":
                _require((array > 0) & (array < 1), array, name, "between 0 and 1, strictly")
            if name in ("T", "sigma"):
                _require(array > 0, array, name, "positive")
            if name in _COUNTS:
                is_count = (array % 1 == 0) & (array >= 1) & (array <= _COUNTS[name])
                _require(is_count, array, name, f"a whole number from 1 to {_COUNTS[name]:.0e}")
        shape = _common_shape(arrays)
        flat = {name: _flat(array, shape) for name, array in arrays.items()}
        u = flat["lam"] * flat["T"] if "lam" in flat else flat["steps"] * (1 - np.abs(flat["phi"]))
        return cls(words, flat, u, None if "y0" in words else _start_square(flat), shape)

    def point(self, index: int | np.intp) -> AnyPoint:
        """One element as an exact point. Outside the domain, that is an `InputError`."""
        inputs: dict[str, Any] = {name: column[index] for name, column in self.numbers.items()}
        for argument in ("x", "p"):
            inputs.pop(argument, None)
        return any_point(**inputs | self.words)

    def doubtful(self, order: int) -> Integers:
        """The indices of the points that may lie outside the domain, or may lack that moment."""
        u, x2 = self.u, self.x2
        outside = u > limits.U_MAX * _NEARLY_SLACK
        if x2 is None:
            outside |= u < _U_MIN_STATIONARY / _NEARLY_SLACK
        else:
            outside |= u < limits.least_u(self.words["estimator"]) * _NEARLY_SLACK
            outside |= x2 > limits.X2_MAX * _NEARLY_SLACK
        if "steps" in self.numbers:
            outside |= self.too_short(order)
        if self.words["statistic"] == limits.T_RATIO:
            least, most = limits.T_RATIO_U
            is_plain = self.numbers.keys().isdisjoint({"steps", "records"})
            outside |= ~(is_plain & (least < u) & (u < most))
        return outside.nonzero()[0]

    def too_short(self, order: int) -> Flags:
        """Whether a record has too few steps for that moment of φ̂."""
        estimator, records = self.words["estimator"], self.numbers.get("records", 1)

        def needed(x2: Fraction | None) -> Any:
            return limits.fewest_steps(estimator, x2, order, records)

        if self.x2 is None:
            return np.asarray(self.numbers["steps"] < needed(None))
        fewest = np.where(self.x2 == 0, needed(Fraction(0)), needed(Fraction(1)))
        return np.asarray(self.numbers["steps"] < fewest)

    def kinds(self) -> Iterator[tuple[Flags | slice, "Columns", AnyPoint]]:
        """For each kind of record: where its elements are, they alone, and a point like them."""
        inputs = tuple(name for name in _TYPICAL if name in self.numbers)
        words = tuple(self.words.items())
        if "records" not in self.numbers or not self.u.size:
            yield slice(None), self, _typical(inputs, words, records=1)
            return
        is_pooled = self.numbers["records"] > 1
        for chosen, records in ((~is_pooled, 1), (is_pooled, 2)):
            if chosen.any():
                yield chosen, self._select(chosen), _typical(inputs, words, records)

    def _select(self, chosen: Flags) -> "Columns":
        numbers = {name: column[chosen] for name, column in self.numbers.items()}
        x2 = None if self.x2 is None else self.x2[chosen]
        return Columns(self.words, numbers, self.u[chosen], x2, (int(chosen.sum()),))


@cache
def _typical(inputs: tuple[str, ...], words: tuple[tuple[str, str], ...], records: int) -> AnyPoint:
    given: dict[str, Any] = {name: _TYPICAL[name] for name in inputs} | dict(words)
    return any_point(**given, records=records)


def position(index: int | np.intp, shape: tuple[int, ...]) -> str:
    """The end of a message about one element, or nothing for a scalar."""
    indices = ", ".join(str(i) for i in np.unravel_index(index, shape))
    return f" (at index [{indices}])" if shape else ""


def _floats(value: object, name: str) -> Floats:
    if type(value) is float and math.isfinite(value):  # the usual case, which needs no more checks
        return np.array(value)
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked elements; fill or drop them first")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a number or a rectangular array of numbers, not {shown(value)}"
        ) from None
    if array.dtype.kind in "mM":
        raise InputError(f"{name} must hold numbers, not dates or durations ({array.dtype})")
    if array.dtype.kind not in "fiu":
        # Read again as objects: among text, NumPy would have turned the numbers into text too.
        objects = np.asarray(value, dtype=object)
        rounded = [_float(item, name, i, array.shape) for i, item in enumerate(objects.flat)]
        return np.array(rounded, dtype=np.float64).reshape(array.shape)
    floats = array.astype(np.float64, copy=False)
    _require(np.isfinite(floats), floats, name, "a finite number")
    return floats


def _float(item: object, name: str, index: int, shape: tuple[int, ...]) -> float:
    try:
        return nearest_double(item, name)
    except InputError as error:
        hint = f" (or y0 as a whole may be '{STATIONARY}')" if name == "y0" else ""
        raise InputError(f"{error}{hint}{position(index, shape)}") from None


def _require(good: Flags, array: Floats, name: str, quality: str) -> None:
    if np.count_nonzero(good) < good.size:
        index = np.argmin(good)
        where = position(index, array.shape)
        raise InputError(f"{name} must be {quality}, not {float(array.flat[index])}{where}")


def _common_shape(arrays: dict[str, Floats]) -> tuple[int, ...]:
    try:
        return np.broadcast(*arrays.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"these shapes do not broadcast together: {shapes}") from None


def _flat(array: Floats, shape: tuple[int, ...]) -> Floats:
    return (array if array.shape == shape else np.full(shape, array)).ravel()


def _start_square(columns: dict[str, Floats]) -> Floats:
    """x₀² = (y0 − α)²/(σ²T), with the binary exponents kept apart. An AR(1)'s T is its steps."""
    length = columns["T" if "T" in columns else "steps"]
    if "y0" not in columns:
        return np.zeros_like(length)
    y0, alpha = columns["y0"], columns["alpha"]
    overflows = np.isinf(y0 - alpha)
    gap, gap_power = np.frexp(np.where(overflows, y0 / 2 - alpha / 2, y0 - alpha))
    (sigma, sigma_power), (T, T_power) = np.frexp(columns["sigma"]), np.frexp(length)
    power = 2 * (gap_power + overflows - sigma_power) - T_power
    square: Floats = np.ldexp(gap * gap / (sigma * sigma * T), power)
    return square
