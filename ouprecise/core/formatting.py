"""Results as text: an enclosure with no digit that its bounds leave open, and aligned columns."""

import re
from collections.abc import Sequence
from decimal import Decimal, localcontext

from ouprecise.core.enclosure import Enclosure, decimal_context
from ouprecise.core.errors import InputError, PrecisionError, shown

_SPEC = re.compile(
    r"(?P<layout>(?:.?[<>=^])?[-+ ]?\d{0,6},?)(?:\.(?P<places>\d{1,6}))?(?P<kind>[eEfFgG%])?", re.S
)


def formatted(enclosure: Enclosure, digits: int, spec: str = "") -> str:
    """Format as a `Decimal` would. With no precision and no type, show `digits` digits."""
    parts = _SPEC.fullmatch(spec)
    if not parts:
        raise InputError(f"{shown(spec)} is not a format for a number")
    layout, places, kind = parts.groups()
    if not (places or kind):
        rounded = enclosure.rounded(digits)
        if rounded is None:
            raise PrecisionError(f"the bounds do not settle {digits} digits")
        return _as_text(rounded, enclosure.tie_rules()[0], layout + _full_spec(rounded, digits))
    full = f"{layout}.{places or 6}{kind or 'g'}"
    if not any(enclosure):
        return format(0.0, full)  # A Decimal zero would show an exponent such as e+3.
    length = max(len(end.as_tuple().digits) for end in enclosure)
    exact = enclosure.low == enclosure.high
    if exact or full[-1] not in "fF%" or enclosure.low.adjusted() < length:
        ends = (_padded(end, max(length, digits)) for end in enclosure)
        low, high = map(_as_text, ends, enclosure.tie_rules(), (full, full))
        if low == high:
            return low
    raise PrecisionError(
        f"the format {spec!r} shows more than the {digits} digits that were computed"
    )


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def all_digits(rounded: Decimal, digits: int) -> str:
    """A number that is already rounded to `digits` digits, as `formatted` shows it."""
    return format(rounded, _full_spec(rounded, digits))


def _full_spec(number: Decimal, digits: int) -> str:
    """The precision and type that show exactly `digits` significant digits."""
    if not number:
        return ".0f"
    exponent = number.adjusted()
    return f".{digits - 1 - exponent}f" if -5 < exponent < digits else f".{digits - 1}e"


def _padded(number: Decimal, length: int) -> Decimal:
    """Give both ends as many digits, since the type `g` keeps a Decimal's trailing zeros."""
    context = decimal_context(length)
    return context.quantize(number, context.scaleb(1, number.adjusted() - length + 1))


def _as_text(number: Decimal, rounding: str, spec: str) -> str:
    with localcontext(decimal_context(28, rounding)):
        try:
            return format(number, spec)
        except ValueError:
            raise InputError(f"{shown(spec)} is not a format for a number") from None
