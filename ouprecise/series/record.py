"""The rows of a file or an array, as they stand."""

from collections.abc import Callable
from typing import NamedTuple

from ouprecise.core.floats import Floats
from ouprecise.series.order import DateColumn, Stamps

MIN_POINTS = 4  # Three fix λ and α, and leave nothing for σ.


class Record(NamedTuple):
    values: Floats  # NaN where one is missing
    times: Floats | Stamps | DateColumn | None
    where: Callable[[int], str]  # names a row in a message
    column: str | None = None
    unit: str | None = None  # of times that are numbers
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    minus: "Record | None" = None  # the other side of a spread
    tell_apart: Callable[[int, int], str] | None = None  # a --where that parts two rows, or ""
