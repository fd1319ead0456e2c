"""`Line`: the points that differ from a given one only in T, only in λ, or only in φ."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.point import AnyPoint, ARPoint, Point
from ouprecise.laws import law_of
from ouprecise.regimes.error_curve import (
    LEAST_U,
    STEPS_PER_DECADE,
    falling_times,
    range_of_T,
    times,
)
from ouprecise.regimes.rows import Row

VARIABLES = ("T", "lam", "phi")

# A sampled record is searched from this λT, or from this n(1 − |φ|). More explosive ones are dear.
_LEAST_SAMPLED_U = Fraction(-2)
_LEAST_SAMPLED_STATIONARY_U = Fraction(1, 1000)
_MOST_RATE = 4  # of λ·dt. Beyond it φ is below 0.02, and the record is all but white noise.
_QUIET_U = Fraction(1, 10**8)  # Nearer 0, an error is all but linear in u, from the farthest start.
_QUIET_SAMPLED_U = Fraction(1, 10)  # The scan's own bisection resolves what lies nearer 0.


@dataclass(frozen=True)
class Line:
    point: AnyPoint
    variable: str

    @classmethod
    def checked(cls, point: AnyPoint, vary: object) -> "Line":
        allowed: tuple[str, ...]
        if isinstance(point, ARPoint):
            allowed, record = ("phi",), "with phi"
        elif point.steps is not None:
            allowed, record = ("lam",), "with steps"
        else:
            allowed, record = ("T", "lam"), "for a continuous record"
        chosen = allowed[0] if vary is None else limits.one_of(vary, "vary", VARIABLES)
        if chosen not in allowed:
            raise InputError(f"{record}, vary must be {' or '.join(allowed)}, not {chosen}")
        return cls(point, chosen)

    def at(self, x: Fraction) -> AnyPoint:
        return replace(self.point, **{self.variable: x})  # type: ignore[arg-type]

    @property
    def is_slow(self) -> bool:
        """Whether each point is a double integral."""
        return law_of(self.point).is_slow("bias")

    @property
    def digits(self) -> int:
        """Of the ends of a range. Near φ = ±1, a range is about 1/n wide."""
        if isinstance(self.point, ARPoint):
            return max(6, 3 + math.ceil(math.log10(self.point.steps)))
        return 2 if self.is_slow else 6

    @property
    def steps_per_decade(self) -> int:
        return 3 if self.is_slow else STEPS_PER_DECADE

    @property
    def factor(self) -> Fraction:
        """A curve's position, which is λT or φ, over the variable."""
        if isinstance(self.point, ARPoint):
            return Fraction(1)
        return self.point.lam if self.variable == "T" else self.point.T

    def ends(self, row: Row | None = None) -> tuple[Fraction, Fraction]:
        """The least and the most of the variable to search, where the row's formula is defined."""
        point = self.point
        if isinstance(point, Point) and self.variable == "T":
            return range_of_T(point)
        is_stationary = point.x2 is None
        if point.steps is None:
            least = LEAST_U if is_stationary else Fraction(limits.least_u(point.estimator))
            most = Fraction(limits.U_MAX)
        else:
            least = _LEAST_SAMPLED_STATIONARY_U if is_stationary else _LEAST_SAMPLED_U
            most = Fraction(min(_MOST_RATE * point.steps, limits.U_MAX))
        if isinstance(point, ARPoint):
            return least / point.steps - 1, 1 - least / point.steps
        if row and row.name == "large-T":
            least = max(least, LEAST_U)
        if row and row.name == "explosive":
            most = -LEAST_U
        return least / point.T, most / point.T

    def grid(self) -> list[Fraction]:
        """Where a scan begins: even steps in log |λT|, or in log(1 − |φ|)."""
        point = self.point
        if isinstance(point, Point) and self.variable == "T":
            return sorted(falling_times(point))
        quiet = _QUIET_U if point.steps is None else _QUIET_SAMPLED_U
        count = math.ceil(self.steps_per_decade * math.log10(limits.U_MAX / quiet))
        sizes = [times(quiet, j * math.log(10) / self.steps_per_decade) for j in range(count)]
        speeds = [Fraction(0), *sizes, *(-size for size in sizes)]
        if isinstance(point, ARPoint):
            positive = [1 - u / point.steps for u in speeds if u < point.steps]
            return sorted([*positive, *(-phi for phi in positive)])
        return sorted(u / point.T for u in speeds)
