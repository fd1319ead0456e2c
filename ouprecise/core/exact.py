"""Users' numbers as exact rationals, and exact rationals as text."""

import math
import numbers
import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias

import flint
import gmpy2

from ouprecise.core.errors import InputError, shown

Number: TypeAlias = str | SupportsFloat

MAX_EXPONENT = 1000
MAX_LENGTH = 10_000

_LARGEST = 10**MAX_EXPONENT
_MAX_BINARY_EXPONENT = _LARGEST.bit_length() + 1
_MINUS_SIGNS = str.maketrans("−–‒‐‑﹣－", "-" * 7)
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[ed]([+-]?\d+))?", re.A | re.I)
_HEX = re.compile(r"([+-]?)0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)(?:p([+-]?\d+))?", re.A | re.I)
_NOT_FINITE = re.compile(r"[+-]?(s?nan|inf|infinity|∞)", re.I)


def exact(value: object, name: str) -> Fraction:
    """Return the rational that `value` stands for, or raise an `InputError` that names it.

    Text, integers, fractions and decimals mean what they say. A binary number (`float`, NumPy
    scalar, `mpf`, `mpfr`, `Value`) means its binary value.

    >>> exact("−1/3", "lam"), exact("1D-3", "lam"), exact("0x1.8p1", "lam"), exact(0.5, "lam")
    (Fraction(-1, 3), Fraction(1, 1000), Fraction(3, 1), Fraction(1, 2))
    """
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        number = Fraction(value)
    elif isinstance(value, str | Decimal):
        number = _from_text(str(value), name)
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        number = _from_rational(value, name)
    elif isinstance(value, flint.fmpq | flint.fmpz):
        number = Fraction(*map(int, (flint.fmpq(value).p, flint.fmpq(value).q)))
    else:
        number = _from_binary(value, name)
    top, bottom = abs(number.numerator), number.denominator
    if abs(top.bit_length() - bottom.bit_length()) > 3 * MAX_EXPONENT and (
        top > bottom * _LARGEST or bottom > top * _LARGEST
    ):
        raise _out_of_range(name)
    return number


def whole(value: object, name: str, least: int, most: int) -> int:
    """Return `value` as an integer from `least` to `most`."""
    if type(value) is int and least <= value <= most:
        return value
    try:
        number = exact(value, name)
    except InputError:
        number = None
    if number is None or number.denominator != 1 or not least <= number <= most:
        raise InputError(
            f"{name} must be a whole number from {least} to {most}, not {shown(value)}"
        )
    return int(number)


def nearest_double(value: object, name: str) -> float:
    try:
        return float(exact(value, name))
    except OverflowError:
        raise InputError(f"{name} = {shown(value)} is too large for a float64") from None


def plain_minus(text: str) -> str:
    """Replace each typographic minus sign by the keyboard's."""
    return text.translate(_MINUS_SIGNS)


def exact_text(number: Fraction) -> str:
    """Write a rational so that `exact` reads it back: as a decimal if it has one, else as p/q.

    >>> [exact_text(Fraction(text)) for text in ("0.01", "1e-25", "1500", "1e15", "1/3")]
    ['0.01', '1e-25', '1500', '1e+15', '1/3']
    """
    top, bottom = gmpy2.mpz(number.numerator), gmpy2.mpz(number.denominator)
    odd_part, twos = gmpy2.remove(bottom, 2)
    rest, fives = gmpy2.remove(odd_part, 5)
    if rest != 1:
        return f"{top}/{bottom}"
    if not top:
        return "0"
    places = max(twos, fives)
    mantissa, zeros = gmpy2.remove(top * gmpy2.mpz(10) ** places // bottom, 10)
    decimal = Decimal(f"{mantissa}e{zeros - places}")
    return format(decimal, "f" if decimal.adjusted() >= -5 and zeros < 7 else "e")


def brief(number: Fraction, digits: int = 15) -> str:
    """Write a rational of any size to a few digits, for a message."""
    context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
    return exact_text(Fraction(context.divide(number.numerator, number.denominator)))


def _from_text(text: str, name: str) -> Fraction:
    if len(text) > MAX_LENGTH:
        raise InputError(f"{name} has more than {MAX_LENGTH} characters")
    top, slash, bottom = plain_minus(text).partition("/")
    number = _from_literal(top.strip(), text, name)
    if not slash:
        return number
    divisor = _from_literal(bottom.strip(), text, name)
    if not divisor:
        raise InputError(f"{name} = {shown(text)} divides by zero")
    return number / divisor


def _from_literal(literal: str, text: str, name: str) -> Fraction:
    match = _DECIMAL.fullmatch(literal) or _HEX.fullmatch(literal)
    if not match:
        if _NOT_FINITE.fullmatch(literal):
            raise _not_finite(text, name)
        if "," in literal:
            raise InputError(
                f"{name} = {shown(text)} has a comma, which could mark decimals or thousands; "
                "write it like 1.5 or 1500"
            )
        raise InputError(f"{name} must be a number such as 0.01, 1e-25 or 1/3, not {shown(text)}")
    sign, before, after, power = match.groups(default="0")
    radix, base, bits = (16, 2, 4) if match.re is _HEX else (10, 10, 1)
    # gmpy2 reads long digit strings, which int() refuses.
    mantissa, exponent = int(gmpy2.mpz(before + after, radix)), int(gmpy2.mpz(power.lstrip("+")))
    if not mantissa:
        return Fraction(0)
    if abs(exponent) > _MAX_BINARY_EXPONENT + 4 * len(literal):  # Refuse before building 10**n.
        raise _out_of_range(name)
    mantissa, exponent = -mantissa if sign == "-" else mantissa, exponent - bits * len(after)
    return Fraction(mantissa * base ** max(exponent, 0), base ** max(-exponent, 0))


def _from_rational(value: Any, name: str) -> Fraction:
    if type(value).__name__ == "timedelta64":  # NumPy registers it as an integer.
        raise _not_real(value, name)
    return Fraction(int(value.numerator), int(value.denominator))


def _from_binary(value: Any, name: str) -> Fraction:
    is_constant = callable(value) and hasattr(value, "_mpf_")  # It follows mpmath's precision.
    if is_constant or (isinstance(value, flint.arb) and not value.is_exact()):
        raise InputError(
            f"{name} = {shown(value)} is not an exact number; write the digits you mean as text"
        )
    if isinstance(value, flint.arb) and not value.is_finite():
        raise _not_finite(value, name)
    if isinstance(value, gmpy2.mpfr):  # Its `_mpf_` is malformed for zero, infinity and NaN.
        if value.is_regular() and abs(gmpy2.get_exp(value)) > _MAX_BINARY_EXPONENT:
            raise _out_of_range(name)
    elif hasattr(value, "_mpf_"):
        sign, mantissa, exponent, size = value._mpf_
        if not mantissa and exponent:
            raise _not_finite(value, name)
        if abs(exponent + size) > _MAX_BINARY_EXPONENT:
            raise _out_of_range(name)
        return int(-mantissa if sign else mantissa) * Fraction(2) ** int(exponent)
    elif type(value).__name__ == "ndarray" and value.shape == ():  # It holds one NumPy scalar.
        return exact(value[()], name)
    if isinstance(value, bool) or not hasattr(value, "as_integer_ratio"):
        raise _not_real(value, name)
    try:
        top, bottom = value.as_integer_ratio()
    except (ValueError, OverflowError):
        raise _not_finite(value, name) from None
    except TypeError:  # A class, such as `float` itself.
        raise _not_real(value, name) from None
    return Fraction(int(top), int(bottom))


def _not_real(value: object, name: str) -> InputError:
    return InputError(f"{name} must be one real number, not {shown(value)}")


def _not_finite(value: object, name: str) -> InputError:
    return InputError(f"{name} must be a finite number, not {shown(value)}")


def _out_of_range(name: str) -> InputError:
    return InputError(
        f"{name} must be zero or between 1e-{MAX_EXPONENT} and 1e+{MAX_EXPONENT} in size"
    )
