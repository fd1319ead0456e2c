"""Lists and ranges of inputs, and the grid of points that they span."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from ouprecise.core.enclosure import decimal_context
from ouprecise.core.errors import InputError, PrecisionError, shown
from ouprecise.core.exact import exact, exact_text, plain_minus, whole
from ouprecise.core.point import AnyPoint, any_point
from ouprecise.core.precision import log2

MAX_POINTS = 1_000_000
SYNTAX = (
    "Each input takes a list (0.01 0.1 1), a range START:STOP:STEP (50:200:25), COUNT evenly "
    "spaced values (lin:0:1:11), or COUNT logarithmically spaced ones (log:1e-3:1e3:7)."
)

_COUNTS = ("steps", "records")
_LOG_DIGITS = 12  # A logarithmic range is rounded to this, and the rounded value is the input.
_ONE_NUMBER_WITH_COMMAS = re.compile(r"\D?(\d(,\d{3})|\d{1,3}(,\d{3})*,0\d\d(,\d{3})*|\d+,0\d+)")


def expand(words: Iterable[str], name: str) -> list[str]:
    """Spell out lists and ranges.

    >>> expand(["0.01,0.1", "1:2:0.5", "log:10:1000:3"], "T")
    ['0.01', '0.1', '1', '1.5', '2', '10', '100', '1000']
    """
    return [value for item in _items(words, name) for value in _values(item, name)]


def grid_points(axes: Mapping[str, Sequence[str]]) -> list[AnyPoint]:
    """Every combination of the lists and ranges given for the arguments of `any_point`."""
    points = []
    for arguments in combinations(axes):
        with located(arguments):
            points.append(any_point(**arguments))
    return points


def combinations(axes: Mapping[str, Sequence[str]]) -> list[dict[str, Any]]:
    """Every choice of one value from each of the lists and ranges. The last varies fastest."""
    counts = (sum(_count(item, name) for item in _items(axes[name], name)) for name in axes)
    _check_count(math.prod(counts), "the grid")
    values = {name: expand(words, name) for name, words in axes.items()}
    _check_count(math.prod(map(len, values.values())), "the grid")
    return [dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())]


@contextmanager
def located(arguments: Mapping[str, str]) -> Iterator[None]:
    """A failure at one point among many says which it is."""
    try:
        yield
    except (InputError, PrecisionError) as error:
        raise type(error)(f"at {describe(arguments)}: {error}") from None


def is_one_value(words: Sequence[str]) -> bool:
    """Whether it is written as neither a list nor a range, even one of a single value."""
    return len(words) == 1 and not {",", ":"} & set(words[0])


def _items(words: Iterable[str], name: str) -> list[str]:
    items: list[str] = []
    for word in words:
        if _ONE_NUMBER_WITH_COMMAS.fullmatch(word):
            raise InputError(
                f"{name} = {shown(word)} could be one number or a list: "
                "write a number without commas, and a list with spaces"
            )
        items += filter(None, map(str.strip, word.split(",")))
    if not items:
        raise InputError(f"{name} has no values")
    return items


def _count(item: str, name: str) -> int:
    """Without spelling the range out. Counts are rounded, which may merge some of them."""
    if ":" not in item:
        return 1
    kind, start, stop, count = _parsed(item, name)
    if name not in _COUNTS:
        return count
    if kind == "log":  # Those above this size are at least 1 apart.
        ratio = abs(log2(stop / start)) * math.log(2) / (count - 1) or 1
        apart = (max(log2(start), log2(stop)) * math.log(2) + math.log(ratio)) / ratio
        return max(1, min(count, math.floor(apart) - 1))
    return min(count, 1 + math.floor(abs(stop - start)))


def _values(item: str, name: str) -> Iterable[str]:
    if ":" not in item:
        return [item]
    if name in _COUNTS:  # A count has to be whole, which few in a range would be.
        return dict.fromkeys(str(round(count)) for count in _range(item, name))
    return map(exact_text, _range(item, name))


def describe(arguments: Mapping[str, str]) -> str:
    """A point in one line, for a message."""
    return ", ".join(
        f"{name}={plain_minus(shown(value))[1:].rstrip(chr(39))}"
        for name, value in arguments.items()
    )


def _parsed(text: str, name: str) -> tuple[str, Fraction, Fraction, int]:
    """The kind of range, its first and last values, and their number."""
    parts = text.split(":")
    kind = parts.pop(0).lower() if len(parts) == 4 else "step"
    if len(parts) != 3 or kind not in ("step", "lin", "log"):
        raise InputError(
            f"{name} = {shown(text)} is not a range: write START:STOP:STEP, "
            "lin:START:STOP:COUNT or log:START:STOP:COUNT"
        )
    start, stop = exact(parts[0], name), exact(parts[1], name)
    if kind == "step":
        step = exact(parts[2], name)
        if not step or (stop - start) / step < 0:
            raise InputError(f"the step of {name} = {shown(text)} must lead from START to STOP")
        count = (stop - start) // step + 1
        _check_count(count, f"{name} = {shown(text)}")
        return "lin", start, start + (count - 1) * step, count
    if kind == "log" and start * stop <= 0:
        raise InputError(f"the ends of {name} = {shown(text)} must be of one sign, and not zero")
    return kind, start, stop, whole(parts[2], f"the COUNT in {name} = {shown(text)}", 2, MAX_POINTS)


def _range(text: str, name: str) -> list[Fraction]:
    kind, start, stop, count = _parsed(text, name)
    last = count - 1
    if kind == "lin":
        return [start + (stop - start) * i / (last or 1) for i in range(count)]
    wide, narrow = decimal_context(40), decimal_context(_LOG_DIGITS)
    origin, ratio = (wide.divide(x.numerator, x.denominator) for x in (start, stop / start))
    inner = (
        narrow.multiply(origin, wide.power(ratio, wide.divide(i, last))) for i in range(1, last)
    )
    return [start, *map(Fraction, inner), stop]


def _check_count(count: int, what: str) -> None:
    if count > MAX_POINTS:
        raise InputError(f"{what} has more than the limit of {MAX_POINTS:,} points")
