"""Derivatives of s = sinh √w/√w and e = 2(cosh √w − 1)/w by power series, for small |w|."""

import math
from typing import Any, TypeVar

from numpy.typing import NDArray

NEAR = 2.25  # the largest |w|
_TERMS = 10

Array = TypeVar("Array", bound=NDArray[Any])


def _coefficients(order: int, shift: int) -> list[float]:
    """Those of a derivative of Σ wⁿ·shift/(2n + shift)!, highest power first."""
    powers = reversed(range(order, order + _TERMS))
    return [shift * math.perm(n, order) / math.factorial(2 * n + shift) for n in powers]


_S = [_coefficients(order, 1) for order in range(4)]
_E = [_coefficients(order, 2) for order in range(4)]


def s_derivative(w: Array, order: int) -> Array:
    return _horner(_S[order], w)


def e_derivative(w: Array, order: int) -> Array:
    return _horner(_E[order], w)


def _horner(coefficients: list[float], w: Array) -> Array:
    total: Any = w * coefficients[0]
    for coefficient in coefficients[1:-1]:
        total = (total + coefficient) * w
    result: Array = total + coefficients[-1]
    return result
