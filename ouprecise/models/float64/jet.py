"""Arrays that carry two derivatives, and functions that take them or plain arrays alike.

A formula that is written with +, −, ×, ÷ and these functions gives its own first two derivatives.
They are algebraic, so no digits are lost to a difference quotient. Everything here may be real or
complex. Roots and logarithms are the principal ones.
"""

from typing import Any

import numpy as np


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


def log(number: Any) -> Any:
    """The logarithm."""
    if not isinstance(number, Jet):
        return np.log(number)
    return number.log_from(np.log(number.value))


def log1p(z: Any) -> Any:
    """log(1 + z), with the digits of a small z. NumPy's own loses them if z is complex.

    The growth of n steps is n·log(1 + z) for a z of the order of 1/n, and n may be 1e15.
    """
    if isinstance(z, Jet):
        return (1 + z).log_from(log1p(z.value))
    if z.dtype.kind != "c":
        return np.log1p(z)
    x, y = z.real, z.imag
    excess = x * (2 + x) + y * y  # |1 + z|² − 1
    # Far from 0 the excess is of no help: it cancels near z = −1, and overflows for a huge z.
    log_modulus = np.where(np.abs(excess) < 0.5, np.log1p(excess) / 2, np.log(np.abs(1 + z)))
    return log_modulus + 1j * np.arctan2(y, 1 + x)
