"""Users' arguments as flat float64 arrays, checked against the domain and reduced to T = 1."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import nearest_double
from ouprecise.core.floats import Flags, Floats, Integers
from ouprecise.core.point import STATIONARY, any_point, is_stationary, require_steps

# Points beyond this share of a limit are handed to `Point`, which decides exactly.
_NEARLY_SLACK = float(limits.SLACK) - 1e-14
_U_MIN_STATIONARY = float(limits.U_MIN_STATIONARY)


class Arguments(NamedTuple):
    estimator: str
    scheme: str
    u: Floats  # as a point's
    x2: Floats | None
    columns: dict[str, Floats]  # every numeric argument, broadcast and flattened
    shape: tuple[int, ...]

    @property
    def regressors(self) -> int:
        return limits.REGRESSORS[self.estimator]

    def too_short(self, order: int) -> Flags:
        """Whether a record has too few steps for that moment of φ̂."""
        starts = (None, None) if self.x2 is None else (Fraction(0), Fraction(1))
        needed = (limits.fewest_steps(self.estimator, start, order) for start in starts)
        return self.columns["steps"] < np.where(self.x2 is None or self.x2 == 0, *needed)


def checked(
    y0: object, estimator: object, scheme: object, order: int, numbers: dict[str, object]
) -> Arguments:
    """Broadcast and check the arguments of a function, which gives the moment `order` or a tail."""
    kind = limits.one_of(estimator, "estimator", limits.LAMBDA_ESTIMATORS)
    record = {}
    if "lam" in numbers:
        if numbers["steps"] is None:
            del numbers["steps"]
        record["scheme"] = limits.checked_scheme(scheme, sampled="steps" in numbers)
    stationary = is_stationary(y0)
    if y0 is not None and not stationary:
        numbers["y0"] = y0
    arrays = {name: _floats(value, name) for name, value in numbers.items()}
    for name in ("T", "sigma"):
        if name in arrays:
            _require(arrays[name] > 0, arrays[name], name, "positive")
    if (n := arrays.get("steps")) is not None:
        good = (n % 1 == 0) & (n >= 1) & (n <= limits.MAX_STEPS)
        _require(good, n, "steps", f"a whole number from 1 to {limits.MAX_STEPS:.0e}")
    shape = _common_shape(arrays)
    columns = {name: _flat(array, shape) for name, array in arrays.items()}
    u = columns["lam"] * columns["T"] if record else columns["steps"] * (1 - np.abs(columns["phi"]))
    x2 = None if stationary else _start_square(columns)
    given = Arguments(kind, str(scheme), u, x2, columns, shape)
    for index in _doubtful(given, order):
        point = {name: column[index] for name, column in columns.items() if name != "x"}
        start = {"y0": STATIONARY} if stationary else {}
        try:
            require_steps(any_point(**point, **start, **record, estimator=kind), order)
        except InputError as error:
            raise InputError(f"{error}{position(index, shape)}") from None
    return given


def position(index: int | np.intp, shape: tuple[int, ...]) -> str:
    """The end of a message about one element, or nothing for a scalar."""
    indices = ", ".join(str(i) for i in np.unravel_index(index, shape))
    return f" (at index [{indices}])" if shape else ""


def _floats(value: object, name: str) -> Floats:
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
    if not good.all():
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


def _doubtful(given: Arguments, order: int) -> Integers:
    """The indices of the points that may lie outside the domain."""
    u, x2 = given.u, given.x2
    outside = u > limits.U_MAX * _NEARLY_SLACK
    if x2 is None:
        outside |= u < _U_MIN_STATIONARY / _NEARLY_SLACK
    else:
        outside |= u < limits.least_u(given.estimator) * _NEARLY_SLACK
        outside |= x2 > limits.X2_MAX * _NEARLY_SLACK
    if "steps" in given.columns:
        outside |= given.too_short(order)
    return outside.nonzero()[0]
