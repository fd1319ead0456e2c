"""Derivatives in δ of two entire functions, by their power series, for a small real or complex δ.

    sh = sinh √δ/√δ       = Σ δʲ/(2j + 1)!
    e  = 2(cosh √δ − 1)/δ = Σ 2δʲ/(2j + 2)!

The written-out kernels of a continuous record are made of these. The closed form of each further
derivative divides a difference by δ once more, and so cancels as δ nears 0.
"""

import math
from typing import Any, TypeVar

from numpy.typing import NDArray

# The largest |δ| for the series. The closed form of e′ holds a sum of size δ²/6, with terms as
# large as 4. With 0.01 here, the `unknown-mean` MSE from a far start errs by 1e-12.
NEAR = 2.25
_TERMS = 10  # At |δ| = NEAR, the first term left out of a derivative is below 2e-17 of the sum.
_ORDERS = range(4)  # D₀ holds first derivatives, and the MSE takes two more.

Array = TypeVar("Array", bound=NDArray[Any])


def _coefficients(order: int, m: int) -> list[float]:
    """Those of a derivative of Σ m·δʲ/(2j + m)!, highest power first. m is 1 for sh, 2 for e."""
    powers = reversed(range(order, order + _TERMS))
    return [m * math.perm(j, order) / math.factorial(2 * j + m) for j in powers]


_SH_SERIES = [_coefficients(order, 1) for order in _ORDERS]
_E_SERIES = [_coefficients(order, 2) for order in _ORDERS]


def sh_derivative(delta: Array, order: int) -> Array:
    """The derivative of sh of that order, for |δ| ≤ NEAR."""
    return _horner(_SH_SERIES[order], delta)


def e_derivative(delta: Array, order: int) -> Array:
    """The derivative of e of that order, for |δ| ≤ NEAR."""
    return _horner(_E_SERIES[order], delta)


def _horner(coefficients: list[float], delta: Array) -> Array:
    """The polynomial in δ with these coefficients, highest power first."""
    total: Any = delta * coefficients[0]
    for coefficient in coefficients[1:-1]:
        total = (total + coefficient) * delta
    result: Array = total + coefficients[-1]
    return result
