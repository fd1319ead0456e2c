"""Python's numbers and arrays as float64, with NaN for a missing value."""

import math
from typing import Any

import numpy as np

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import exact
from ouprecise.core.floats import Floats
from ouprecise.files.kinds import is_missing

MAX_ROWS = 20_000_000


def real(value: object, name: str) -> float:
    try:
        return float(exact(value, name))
    except OverflowError:
        raise InputError(f"{name} = {shown(value)} is beyond the range of float64") from None


def positive(value: object, name: str) -> float:
    if (number := real(value, name)) <= 0:
        raise InputError(f"{name} must be positive, not {shown(value)}")
    return number


def column_of(given: Any, name: str) -> Any:
    """One dimension of anything, as an array."""
    try:
        array = np.asarray(list(given) if hasattr(given, "__next__") else given)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a flat list, not {shown(given)}") from None
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if not array.ndim:
        raise InputError(f"{name} must be a list, an array or a Series, not {shown(given)}")
    if array.ndim > 1:
        raise InputError(f"{name} must be one column, not of shape {array.shape}; pass one of them")
    if len(array) > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} elements")
    return array


def floats(given: Any, name: str) -> Floats:
    array = column_of(given, name)
    if array.dtype.kind in "OU":
        items = enumerate(array.tolist())
        array = np.array([_element(item, f"{name}[{i}]") for i, item in items], dtype=np.float64)
    elif array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be real numbers, not of type {array.dtype}")
    with np.errstate(over="ignore"):
        result: Floats = array.astype(np.float64, copy=False)
    if np.ma.is_masked(given):
        result = np.where(np.ma.getmaskarray(given).ravel(), np.nan, result)
    if (infinite := np.isinf(result)).any():
        raise InputError(f"{name}[{infinite.argmax()}] must be finite, not infinity")
    return result


def _element(item: object, name: str) -> float:
    if isinstance(item, float):
        return item
    return math.nan if is_missing(str(item).strip()) else real(item, name)
