"""`Axis`: a free input, its range, and the coordinate in which polynomials suit it."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

Range: TypeAlias = tuple[float, float]


class Coordinate(NamedTuple):
    text: str  # with {0} for the input. It reads the same in each language.
    of: Callable[[float], float]
    inverse: Callable[[float], float]


PLAIN = Coordinate("{0}", float, float)
LOG = Coordinate("log({0})", math.log, math.exp)
ASINH = Coordinate("asinh({0})", math.asinh, math.sinh)


def _logit(p: float) -> float:
    return math.log(p / (1 - p))


def _logistic(z: float) -> float:
    return math.exp(min(z, 0)) / (1 + math.exp(-abs(z)))


def _reciprocal(number: float) -> float:
    return 1 / number


LOGIT = Coordinate("log({0} / (1 - {0}))", _logit, _logistic)
RECIPROCAL = Coordinate("1 / {0}", _reciprocal, _reciprocal)


class Axis(NamedTuple):
    name: str  # "u", "phi", "x2", "steps", "x" or "p"
    low: float
    high: float
    coordinate: Coordinate

    @property
    def is_whole(self) -> bool:
        return self.name == "steps"

    def between(self, ends: Range, t: float) -> float:
        """The input at t, which runs evenly in the coordinate from −1 at one end to 1."""
        if abs(t) == 1:
            return ends[t > 0]
        first, last = map(self.coordinate.of, ends)
        value = self.coordinate.inverse((first * (1 - t) + last * (1 + t)) / 2)
        value = min(max(value, ends[0]), ends[1])
        return float(round(value)) if self.is_whole else value

    def halves(self, ends: Range) -> tuple[Range, Range] | None:
        """The range, cut at a short number near its middle. None if it is too narrow to cut."""
        joint = shortest_between(self.between(ends, -0.2), self.between(ends, 0.2))
        if self.is_whole:
            joint = max(float(round(joint)), ends[0] + 1)
        return ((ends[0], joint), (joint, ends[1])) if ends[0] < joint < ends[1] else None


def shortest_between(low: float, high: float) -> float:
    """A number in that range with few decimal digits, for a reader's sake."""
    if low <= 0 <= high:
        return 0.0
    middle = low / 2 + high / 2
    rounded = (float(f"{middle:.{places}e}") for places in range(17))
    return next((each for each in rounded if low <= each <= high), low)
