"""Arrays that carry two derivatives, and the functions that take them or complex arrays alike."""

from typing import Any

import numpy as np


class Jet:
    __slots__ = ("first", "second", "value")
    __array_ufunc__ = None  # An array on the left then leaves the operation to us.

    def __init__(self, value: Any, first: Any, second: Any) -> None:
        self.value, self.first, self.second = value, first, second

    def __add__(self, other: Any) -> "Jet":
        if isinstance(other, Jet):
            return Jet(
                self.value + other.value, self.first + other.first, self.second + other.second
            )
        return Jet(self.value + other, self.first, self.second)

    def __neg__(self) -> "Jet":
        return Jet(-self.value, -self.first, -self.second)

    def __sub__(self, other: Any) -> "Jet":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Jet":
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.first * other, self.second * other)
        first = self.first * other.value + self.value * other.first
        outer = self.second * other.value + self.value * other.second
        return Jet(self.value * other.value, first, outer + 2 * self.first * other.first)

    def __truediv__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return self.__mul__(1 / other)
        value = self.value / other.value
        first = (self.first - value * other.first) / other.value
        second = (self.second - 2 * first * other.first - value * other.second) / other.value
        return Jet(value, first, second)

    def __rtruediv__(self, other: Any) -> "Jet":
        return Jet(other, 0.0, 0.0) / self

    __radd__, __rmul__ = __add__, __mul__

    def through(self, value: Any, slope: Any, curvature: Any) -> "Jet":
        """The chain rule, given a function's value and derivatives at `self.value`."""
        return Jet(value, slope * self.first, slope * self.second + curvature * self.first**2)

    def log_from(self, logarithm: Any) -> "Jet":
        slope = self.first / self.value
        return Jet(logarithm, slope, self.second / self.value - slope * slope)


def lead(number: Any) -> Any:
    return number.value if isinstance(number, Jet) else number


def where(condition: Any, one: Any, other: Any) -> Any:
    if not isinstance(one, Jet):
        return np.where(condition, one, other)
    return Jet(
        *(
            np.where(condition, getattr(one, n), getattr(other, n))
            for n in ("value", "first", "second")
        )
    )


def sqrt(number: Any) -> Any:
    root = np.sqrt(lead(number))
    if not isinstance(number, Jet):
        return root
    first = number.first / (2 * root)
    return Jet(root, first, (number.second / 2 - first * first) / root)


def log1p(z: Any) -> Any:
    """NumPy's complex log1p loses the digits of a small argument."""
    if isinstance(z, Jet):
        return (1 + z).log_from(np.log1p(z.value))
    if z.dtype.kind != "c":
        return np.log1p(z)
    x, y = z.real, z.imag
    excess = x * (2 + x) + y * y
    size = np.where(np.abs(excess) < 0.5, np.log1p(excess) / 2, np.log(np.abs(1 + z)))
    return size + 1j * np.arctan2(y, 1 + x)
