"""What a cell holds, and what a column of cells does."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from ouprecise.core.errors import shown
from ouprecise.files.dates import is_clock, written
from ouprecise.files.names import means
from ouprecise.files.spelling import Stored, looks_numeric, not_finite

Kind: TypeAlias = Literal["date", "clock", "number", "text", "empty"]

_DECIMAL = re.compile(r"[+-]?\d*[.,]?\d+")
_MISSING = re.compile(
    r"[.\-–—:?*…]*|null|none|nil|missing|<na>|nat|n[./]?[acd]\.?|\\n|\(na\)|k\.a\.", re.I
)
_CURRENCY = re.compile(r"\s?[$€£¥₹]\s?")


class Column(NamedTuple):
    at: int
    name: str  # "" if the header has none for it
    kind: Kind
    sample: list[str]  # its first cells

    @property
    def label(self) -> str:
        return shown(self.name) if self.name else str(self.at + 1)

    @property
    def filled(self) -> list[str]:
        """The sample without blanks and words."""
        return [cell for cell in self.sample if cell and not cell[0].isalpha()]

    def numbers(self) -> list[float]:
        """Of `filled`, or none if one of them is no plain number."""
        try:
            return [float(cell.replace(",", ".")) for cell in self.filled]
        except ValueError:
            return []

    def steps(self) -> list[float]:
        return [b - a for a, b in itertools.pairwise(self.numbers())]

    def is_whole(self) -> bool:
        return bool(self.filled) and all(re.fullmatch("[0-9]{1,9}", c) for c in self.filled)

    def is_index(self) -> bool:
        labelled = means("index", self.name) or (self.at == 0 and not self.name)
        return self.is_whole() and (labelled or set(self.steps()) in ({1}, {-1}))

    def is_constant(self) -> bool:
        return len(set(self.sample)) == 1


def kind_of(cell: str) -> Kind:
    if isinstance(cell, Stored) or _DECIMAL.fullmatch(cell):
        return "number"
    if is_missing(cell):
        return "empty"
    if is_clock(cell):
        return "clock"
    if written(cell):
        return "date"
    return "number" if looks_numeric(without_currency(cell)) or not_finite(cell) else "text"


def usual_kind(kinds: Sequence[Kind]) -> Kind:
    """What most cells of a column are. The upper half counts for less, since titles stand there."""
    counts = Counter(kinds) + Counter(kinds[len(kinds) // 2 :])
    first = next((i for i, kind in enumerate(kinds) if kind not in ("text", "empty")), len(kinds))
    counts["text"] -= kinds[:first].count("text") if first < len(kinds) else 0
    del counts["empty"]
    return max(reversed(+counts), key=counts.__getitem__, default="empty")


def is_prose(cells: Sequence[str]) -> bool:
    """Whether a row has words, and no number or date."""
    return {*map(kind_of, cells), "empty"} == {"text", "empty"}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell)) or not_finite(cell) == "nan"


def without_currency(cell: str) -> str:
    """The cell itself, and so of its own type, unless it has a currency sign."""
    return _CURRENCY.sub("", cell, count=1) if _CURRENCY.search(cell) else cell
