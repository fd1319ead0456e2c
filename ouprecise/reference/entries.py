"""A reference value, the request that it answers, and a set of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import overload

from ouprecise.core import limits
from ouprecise.core.exact import exact_text
from ouprecise.core.point import AnyPoint
from ouprecise.core.value import Value

ORDERS = {"bias": 1, "mse": 2}
MOMENTS = tuple(ORDERS)
ARGUMENTS = {"cdf": "x", "quantile": "p"}  # the name of each one's first argument
CONSTANTS = ("C0", "C1")
QUANTITIES = (*MOMENTS, *ARGUMENTS, *CONSTANTS)
REGIMES = (
    "paper",
    "zero",
    "small",
    "local",
    "large-T",
    "explosive",
    "far-start",
    "extreme-scales",
    "constants",
)


@dataclass(frozen=True)
class Request:
    """One quantity at one point. `argument` is the x of a `cdf` or the p of a `quantile`."""

    __module__ = "ouprecise.reference"

    regime: str
    quantity: str
    point: AnyPoint
    argument: Fraction | None

    def arguments(self) -> dict[str, str]:
        """Exact keyword arguments for the function of that name, or for `constants`.

        If they hold `phi`, that function is in `ou.ar1`.
        """
        if self.quantity in CONSTANTS:
            return {"estimator": self.point.estimator}
        if self.argument is None:
            return self.point.arguments()
        return {ARGUMENTS[self.quantity]: exact_text(self.argument), **self.point.arguments()}


@dataclass(frozen=True)
class Entry(Request):
    """A stored value. Its bounds are those of the stored digits, half a unit in the last place.

    `value.proven` says whether Arb proved it, and `agreed` to how many digits mpmath confirmed it.
    """

    __module__ = "ouprecise.reference"

    value: Value
    agreed: int


class ReferenceSet(Sequence[Entry]):
    """An immutable sequence of entries, in the order of their file."""

    __module__ = "ouprecise.reference"

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._entries = tuple(entries)

    def select(
        self,
        *,
        quantity: str | None = None,
        estimator: str | None = None,
        regime: str | None = None,
    ) -> "ReferenceSet":
        """The entries that match all the names given. A name that does not exist is an error."""
        if quantity is not None:
            limits.one_of(quantity, "quantity", QUANTITIES)
        if estimator is not None:
            limits.one_of(estimator, "estimator", limits.ESTIMATORS)
        if regime is not None:
            limits.one_of(regime, "regime", list(dict.fromkeys([*self.regimes, *REGIMES])))
        return ReferenceSet(
            entry
            for entry in self._entries
            if quantity in (None, entry.quantity)
            and estimator in (None, entry.point.estimator)
            and regime in (None, entry.regime)
        )

    @property
    def regimes(self) -> tuple[str, ...]:
        """The labels in this set, in order of first use."""
        return tuple(dict.fromkeys(entry.regime for entry in self._entries))

    @overload
    def __getitem__(self, index: int) -> Entry: ...
    @overload
    def __getitem__(self, index: slice) -> "ReferenceSet": ...
    def __getitem__(self, index: int | slice) -> "Entry | ReferenceSet":
        if isinstance(index, slice):
            return ReferenceSet(self._entries[index])
        return self._entries[index]

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)

    def __repr__(self) -> str:
        return f"<ReferenceSet of {len(self)} values>"
