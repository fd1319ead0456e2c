"""Arrays that carry two derivatives, and functions that take them or plain arrays alike.

A formula that is written with +, −, ×, ÷ and these functions gives its own first two derivatives.
They are algebraic, so no digits are lost to a difference quotient. Everything here may be real or
complex. Roots and logarithms are the principal ones.
"""

from typing import Any

import numpy as np

_CLOSE_TO_ONE = 0.5


class Jet:
    """A function g of one variable, as g, g′ and g″ at one place. The three parts broadcast."""

    __slots__ = ("first", "second", "value")
    __array_ufunc__ = None  # An array on the left then leaves the operation to us.

    def __init__(self, value: Any, first: Any, second: Any) -> None:
        self.value = value
        self.first = first
        self.second = second

    def __add__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.first, self.second)
        return Jet(self.value + other.value, self.first + other.first, self.second + other.second)

    def __neg__(self) -> "Jet":
        return Jet(-self.value, -self.first, -self.second)

    def __sub__(self, other: Any) -> "Jet":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Jet":
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> "Jet":
        """Leibniz's rule: (gh)′ = g′h + gh′ and (gh)″ = g″h + gh″ + 2g′h′."""
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.first * other, self.second * other)
        return Jet(
            self.value * other.value,
            self.first * other.value + self.value * other.first,
            self.second * other.value + self.value * other.second + 2 * self.first * other.first,
        )

    def __truediv__(self, other: Any) -> "Jet":
        """Leibniz's rule for self = quotient·other, solved for one part after another.

        No power of the divisor is formed, which could underflow on an explosive record.
        """
        if not isinstance(other, Jet):
            return self.__mul__(1 / other)
        value = self.value / other.value
        first = (self.first - value * other.first) / other.value
        second = (self.second - 2 * first * other.first - value * other.second) / other.value
        return Jet(value, first, second)

    def __rtruediv__(self, other: Any) -> "Jet":
        return Jet(other, 0.0, 0.0) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def through(self, value: Any, slope: Any, curvature: Any) -> "Jet":
        """h(g) by the chain rule, given h, h′ and h″ at `self.value`."""
        return Jet(value, slope * self.first, slope * self.second + curvature * self.first**2)

    def log_from(self, logarithm: Any) -> "Jet":
        """log g, given its value, which the caller may know better than log(self.value).

        The derivatives are g′/g and g″/g − (g′/g)², on any branch.
        """
        slope = self.first / self.value
        return Jet(logarithm, slope, self.second / self.value - slope * slope)


def lead(number: Any) -> Any:
    """A jet's value, or the array itself."""
    return number.value if isinstance(number, Jet) else number


def where(condition: Any, one: Any, other: Any) -> Any:
    """`numpy.where`, for two arrays or two jets."""
    if not isinstance(one, Jet):
        return np.where(condition, one, other)
    return Jet(
        np.where(condition, one.value, other.value),
        np.where(condition, one.first, other.first),
        np.where(condition, one.second, other.second),
    )


def sqrt(number: Any) -> Any:
    """The root. Its derivatives come from Leibniz's rule for number = root·root."""
    if not isinstance(number, Jet):
        return np.sqrt(number)
    root = np.sqrt(number.value)
    first = number.first / (2 * root)
    second = (number.second / 2 - first * first) / root
    return Jet(root, first, second)


def log1p(z: Any) -> Any:
    """log(1 + z), with the digits of a small z. NumPy's own loses them if z is complex."""
    if isinstance(z, Jet):
        return (1 + z).log_from(log1p(z.value))
    return log_near_one(1 + z, z) if z.dtype.kind == "c" else np.log1p(z)


def log_near_one(number: Any, less_one: Any) -> Any:
    """The logarithm of a number. If that is close to 1, it is taken from `less_one`, number − 1.

    The growth of n steps is n times such a logarithm, and n may be 1e15. A rounding of the number
    itself would be multiplied by n too.
    """
    if isinstance(number, Jet):
        # Far from 1 the number has its own derivatives, and close to 1 the other has the better.
        chosen = where(np.abs(less_one.value) < _CLOSE_TO_ONE, 1 + less_one, number)
        return chosen.log_from(log_near_one(number.value, less_one.value))
    is_close = np.abs(less_one) < _CLOSE_TO_ONE
    if less_one.dtype.kind != "c":
        return np.where(is_close, np.log1p(less_one), np.log(number))
    x, y = less_one.real, less_one.imag
    excess = x * (2 + x) + y * y  # |number|² − 1
    chosen = np.where(is_close, 1 + less_one, number)
    log_modulus = np.where(is_close, np.log1p(excess) / 2, np.log(np.abs(number)))
    return log_modulus + 1j * np.arctan2(chosen.imag, chosen.real)
