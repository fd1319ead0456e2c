"""Roots of several rising functions at once: a law costs little more at four speeds than one."""

import math
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats, Integers

_MOST_ROUNDS = 200


class Range(NamedTuple):
    stride: float  # about how far u moves while a function rises by 1
    least: float  # A root beyond either end is given as that end.
    most: float
    tolerance: float  # in strides


def roots(
    rising: Callable[[Floats, Integers], Floats], guesses: Sequence[float], within: Range
) -> list[float]:
    """`rising` takes a point for each of some of the functions, and their indices."""
    searches = [_search(guess, within) for guess in guesses]
    asked, found = {i: next(search) for i, search in enumerate(searches)}, list(guesses)
    while asked:
        values = rising(np.array([*asked.values()]), np.array([*asked]))
        if not np.isfinite(values).all():
            raise PrecisionError("the law of the estimate is beyond the range of float64")
        for i, value in zip(list(asked), values.tolist(), strict=True):
            try:
                asked[i] = searches[i].send(value)
            except StopIteration as end:
                found[i] = end.value
                del asked[i]
    return found


def _search(guess: float, within: Range) -> Generator[float, float, float]:
    """Inverse interpolation, which strides out until it has a bracket, and then stays inside it."""
    stride, least, most, tolerance = within
    u, low, high = min(max(guess, least), most), -math.inf, math.inf
    seen: list[tuple[float, float]] = []
    moves = [math.inf, math.inf]
    for _ in range(_MOST_ROUNDS):
        value = yield u
        if not value or u == (most if value < 0 else least):
            return u
        low, high = (u, high) if value < 0 else (low, u)
        seen.append((u, value))
        move = _interpolated(seen[-3:]) if seen[1:] else -value * stride
        is_inside = low < u + move < high
        close = max(tolerance * stride, 4 * math.ulp(u))
        if abs(move) <= close and abs(value) < 30 * tolerance + close / stride and seen[1:]:
            return u + move * is_inside
        if high - low <= close:
            return (low + high) / 2
        if high - low == math.inf:
            longest = 4 * (max(moves[-1], stride) if seen[1:] else stride)
            length = min(abs(move), longest) if is_inside else longest
            move = math.copysign(max(length, close), -value)
        elif not is_inside or abs(move) > moves[-2] / 2:
            move = (low + high) / 2 - u
        moves.append(abs(move))
        u = min(max(u + move, least), most)
    raise PrecisionError("no speed was found that explains the estimate")


def _interpolated(points: list[tuple[float, float]]) -> float:
    """The step from the last point to the root. NaN if two of the values are equal."""
    if len({value for _, value in points}) < len(points):
        return math.nan
    return sum(
        (u - points[-1][0]) * math.prod(other / (other - v) for _, other in points if other != v)
        for u, v in points
    )
