"""`Table`: the doubles that an engine is made of, whatever its language."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ouprecise.approximation.axes import Axis, Range
from ouprecise.approximation.question import Question
from ouprecise.approximation.tolerance import Tolerance

Box: TypeAlias = tuple[Range, ...]  # a range for each free input
MARGIN = 2  # A measured error is stated as this many times the largest that was seen.


class Frame(NamedTuple):
    """A piece's own variable is (coordinate − centre)·scale, which stays within about ±1."""

    centre: float
    scale: float


class Polynomial(NamedTuple):
    """One piece. `rows[i][j]` multiplies sⁱ·tʲ, where t is the last input's variable.

    With one free input there is one row, and no s.
    """

    box: Box
    frames: tuple[Frame, ...]
    rows: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Table:
    question: Question
    axes: tuple[Axis, ...]  # with the coordinates that the polynomials are in
    pieces: Sequence[Polynomial]  # in rising order. They fill a box, and do not overlap.
    sign: int = 0  # If this is not 0, the value is sign·exp(polynomial).

    def edges(self, axis: int) -> list[float]:
        """Every place along that axis where some piece begins or ends."""
        return sorted({end for piece in self.pieces for end in piece.box[axis]})

    def grid(self) -> list[list[int]]:
        """With two inputs: the number of the piece that covers each cell between the edges."""
        down, across = self.edges(0), self.edges(1)
        cells = [[0] * (len(across) - 1) for _ in down[1:]]
        for number, piece in enumerate(self.pieces):
            top, bottom = (bisect_left(down, end) for end in piece.box[0])
            left, right = (bisect_left(across, end) for end in piece.box[1])
            for row in cells[top:bottom]:
                row[left:right] = [number] * (right - left)
        return cells


class Accuracy(NamedTuple):
    asked: Tolerance
    reached: Tolerance
    points: int = 0  # on which it was measured; none if it is proven

    @property
    def is_proven(self) -> bool:
        return not self.points
