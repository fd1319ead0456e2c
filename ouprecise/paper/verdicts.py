"""What a check is, and how its three numbers become a verdict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from itertools import pairwise
from typing import NamedTuple, SupportsFloat

CONFIRMED = "confirmed"  # The independent route agrees with the correction alone.
HOLDS = "holds"  # It agrees with the paper alone.
UNDECIDED = "undecided"  # It agrees with both.
UNEXPLAINED = "unexplained"  # It agrees with neither.
NOT_EVALUABLE = "not evaluable"

_SHOWN = 8  # significant digits
_LEAST_ALLOWANCE = 1e-7  # relative; far above the rounding errors of float64


class Range(NamedTuple):
    """The values that a statement allows: one for a formula, many for an inequality."""

    low: float
    high: float
    text: str


def exactly(number: SupportsFloat) -> Range:
    value = float(number)
    return Range(value, value, f"{value:.{_SHOWN}g}")


def at_least(number: SupportsFloat) -> Range:
    return Range(float(number), math.inf, f">= {exactly(number).text}")


def at_most(number: SupportsFloat) -> Range:
    return Range(-math.inf, float(number), f"<= {exactly(number).text}")


def rounded(text: str) -> Range:
    """A number known only to the decimals that it shows."""
    half = 10.0 ** int(Decimal(text).as_tuple().exponent) / 2
    return Range(float(text) - half, float(text) + half, text)


class Estimate(NamedTuple):
    """What an independent route found, and the error that it may have."""

    value: float
    error: float = 0.0

    @property
    def allowance(self) -> Decimal:
        """The error, rounded up to one digit."""
        error = max(self.error, _LEAST_ALLOWANCE * abs(self.value))
        return Context(prec=1, rounding=ROUND_CEILING).create_decimal(f"{error:.2e}")

    @property
    def text(self) -> str:
        """The value, as far as the place of the allowance."""
        return f"{Context(prec=20).quantize(Decimal(self.value), self.allowance):f}"

    def agrees_with(self, claim: Range) -> bool:
        allowance = float(self.allowance)
        return claim.low - allowance <= self.value <= claim.high + allowance

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * abs(factor))


def limit(values: Sequence[SupportsFloat], ratio: int) -> Estimate:
    """Richardson's extrapolation, for errors in powers of h that shrinks by `ratio` each time.

    The error is taken as twice the last correction.
    """
    row = [float(value) for value in values]
    previous = math.inf
    for order in range(1, len(values)):
        previous = row[-1]
        row = [b + (b - a) / (ratio**order - 1) for a, b in pairwise(row)]
    return Estimate(row[0], 2 * abs(row[0] - previous))


class Evidence(NamedTuple):
    printed: Range
    corrected: Range | None  # None if we propose no correction
    independent: Estimate

    @property
    def verdict(self) -> str:
        for_printed = self.independent.agrees_with(self.printed)
        if self.corrected is not None and self.independent.agrees_with(self.corrected):
            return UNDECIDED if for_printed else CONFIRMED
        return HOLDS if for_printed else UNEXPLAINED


@dataclass(frozen=True)
class Check:
    """A statement of the paper, and the computation that puts it to the test."""

    id: str
    where: str
    printed: str
    corrected: str | None = None
    quantity: str = ""  # what the three numbers are values of
    point: str = ""
    route: str = ""  # how the independent number is found
    run: Callable[[], Evidence] | None = None  # None if no number can settle it

    @property
    def expected(self) -> str:
        """The verdict that the entry's wording presumes."""
        if self.run is None:
            return NOT_EVALUABLE
        return HOLDS if self.corrected is None else CONFIRMED
