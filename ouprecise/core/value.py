"""`Value`: a number, the digits of it that are known, and how they are known."""

import math
import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

import mpmath
from flint import arb, fmpz
from mpmath import libmp

from ouprecise.core.enclosure import Enclosure, decimal_context
from ouprecise.core.formatting import formatted
from ouprecise.core.precision import Real, flint_precision

_RawMpf = tuple[int, int, int, int]


class Value:
    """An immutable result. Values come from the package's functions; do not build one yourself.

    `str(v)` is the number to the digits asked for, `float(v)` the nearest double, and `v.mpf`
    the number with all its bits. It lies in `[v.lower, v.upper]`, and `v.proven` says whether
    that is a proof or an estimate. Comparisons use all the bits, not only the printed digits.
    """

    __module__ = "ouprecise"
    __slots__ = ("_digits", "_enclosure", "_proven")
    _digits: int
    _enclosure: Enclosure
    _proven: bool

    def __init__(self, enclosure: Enclosure, digits: int, proven: bool) -> None:
        object.__setattr__(self, "_enclosure", enclosure)
        object.__setattr__(self, "_digits", digits)
        object.__setattr__(self, "_proven", proven)

    @property
    def digits(self) -> int:
        """The number of significant digits asked for."""
        return self._digits

    @property
    def proven(self) -> bool:
        """True if every error term is bounded, False if the bounds are an estimate."""
        return self._proven

    @property
    def mpf(self) -> Real:
        """The middle of the bounds, whatever mpmath's precision is."""
        return mpmath.mp.make_mpf(self._mpf_)

    @property
    def lower(self) -> Real:
        return mpmath.mp.make_mpf(self._binary(self._enclosure.low, arb.lower))

    @property
    def upper(self) -> Real:
        return mpmath.mp.make_mpf(self._binary(self._enclosure.high, arb.upper))

    @property
    def _mpf_(self) -> _RawMpf:
        """mpmath accepts any object with this attribute."""
        return self._binary(self._middle(), arb.mid)

    def __str__(self) -> str:
        return formatted(self._enclosure, self._digits)

    def __repr__(self) -> str:
        return f"<Value {self} ({'proven' if self._proven else 'not proven'})>"

    def __format__(self, spec: str) -> str:
        """Format as a `Decimal` would, but refuse to show a digit that the bounds leave open."""
        return formatted(self._enclosure, self._digits, spec)

    def __float__(self) -> float:
        return float(self._middle())

    def __bool__(self) -> bool:
        return bool(self._middle())

    def __hash__(self) -> int:
        return hash(self._middle()) if self._is_exact() else hash(self.mpf)

    def __eq__(self, other: object) -> bool:
        return self._compare(other, operator.eq)

    def __lt__(self, other: object) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: object) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: object) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: object) -> bool:
        return self._compare(other, operator.ge)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Value is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Value is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        low, high = self._enclosure
        return Value._restore, (str(low), str(high), self._digits, self._proven)

    @staticmethod
    def _restore(low: str, high: str, digits: int, proven: bool) -> "Value":
        """Users' pickles call this by name, so its signature is a stored format."""
        return Value(Enclosure(Decimal(low), Decimal(high)), digits, proven)

    def _is_exact(self) -> bool:
        return self._enclosure.low == self._enclosure.high

    def _places(self) -> int:
        return max(self._digits, 20, *(len(end.as_tuple().digits) for end in self._enclosure)) + 3

    def _middle(self) -> Decimal:
        context = decimal_context(self._places())
        return context.divide(context.add(*self._enclosure), 2)

    def _binary(self, number: Decimal, part: Callable[[arb], arb]) -> _RawMpf:
        with flint_precision(math.ceil(self._places() * math.log2(10)) + 16):
            sign, digits, exponent = number.as_tuple()
            mantissa = arb(fmpz("".join(map(str, digits))))
            scale = arb(10) ** abs(int(exponent))
            ball = mantissa / scale if int(exponent) < 0 else mantissa * scale
            man, exp = part(-ball if sign else ball).man_exp()
        raw: _RawMpf = libmp.from_man_exp(int(man), int(exp))
        return raw

    def _ratio(self) -> tuple[_RawMpf, int]:
        """The number that comparisons use, as a binary number over a whole one."""
        if self._is_exact():
            return _as_ratio(Fraction(self._enclosure.low))
        return self._mpf_, 1

    def _compare(self, other: Any, relation: Callable[[Any, Any], bool]) -> bool:
        if isinstance(other, Value):
            theirs = other._ratio()
        elif isinstance(other, Decimal) and other.is_nan():
            return False
        elif isinstance(other, Decimal) and abs(other.adjusted()) > 10**5:
            return relation(self._middle(), other)
        elif isinstance(other, numbers.Rational):
            theirs = _as_ratio(other)
        elif isinstance(other, numbers.Real | Decimal):
            if other != other or other in (math.inf, -math.inf):
                return relation(0.0, float(other))
            if isinstance(other, mpmath.ctx_mp_python._mpf):
                theirs = other._mpf_, 1
            else:
                theirs = _as_ratio(Fraction(*map(int, other.as_integer_ratio())))  # type: ignore[union-attr]
        else:
            return NotImplemented  # type: ignore[no-any-return]
        (a, b), (c, d) = self._ratio(), theirs
        left, right = libmp.mpf_mul(a, libmp.from_int(d)), libmp.mpf_mul(c, libmp.from_int(b))
        return relation(libmp.mpf_cmp(left, right), 0)


def _as_ratio(number: numbers.Rational) -> tuple[_RawMpf, int]:
    return libmp.from_int(int(number.numerator)), int(number.denominator)
