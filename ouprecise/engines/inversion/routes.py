"""The two methods of inversion. Each offers two routes, and one route confirms the other."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple, Protocol

from flint import arb

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.precision import flint_precision
from ouprecise.engines.inversion import gaver_stehfest
from ouprecise.engines.inversion.contour import Shape, contour_rule
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.saddle import Saddle, find_saddle
from ouprecise.engines.inversion.sums import apply_rule, check_work
from ouprecise.models import Continuous, Model

# Two for each engine, so that no two sums share a node.
SHAPES = {
    "arb": (Shape(0.25, 1.0, 3.0, 0.7), Shape(0.75, 0.8, 2.6, 0.6)),
    "mpmath": (Shape(0.1, 0.9, 2.8, 0.65), Shape(0.9, 0.7, 2.4, 0.55)),
}
_SECOND_ROUTE_BITS = 8  # how much more accurate than the first the second route aims to be


class Tail(NamedTuple):
    """One tail of the law of T·estimate at c, with the density there if it was asked for."""

    upper: bool
    probability: arb
    density: arb

    def on_side(self, upper: bool) -> arb:
        return self.probability if upper == self.upper else 1 - self.probability


class Method(Protocol):
    def routes(self, c: Fraction, bits: int, upper: bool | None, density: bool) -> Iterator[Tail]:
        """Yield two results, each on demand, that aim at a relative error of 2^−bits.

        `upper` says which tail must have that accuracy, or is None if neither is needed.
        """

    def second_route(self, c: Fraction, bits: int, upper: bool) -> Tail:
        """The second result alone, without the density."""


def confirmed(first: arb, second: arb, bits: int) -> arb:
    """The second result, widened by its distance from the first and by the error aimed at."""
    return second + arb(0, (2 * abs(first - second) + abs(second) / 2 ** (bits + 2)).upper())


def by_chernoff(saddle: Saddle, upper: bool | None, bits: int) -> Tail | None:
    """The saddle's tail from its bound alone, if only the other is wanted and that is enough."""
    if saddle.upper != upper and saddle.bound < arb(2) ** (-2 * bits):
        return Tail(saddle.upper, arb(0).union(saddle.bound), arb("nan"))
    return None


class Contour(NamedTuple):
    """Integrals along two polygons. They give the smaller tail, which settles the other too."""

    model: Model
    engine: str

    def routes(self, c: Fraction, bits: int, upper: bool | None, density: bool) -> Iterator[Tail]:
        first, second = SHAPES[self.engine]
        plans = (first, bits), (second, bits + _SECOND_ROUTE_BITS)
        return self._integrals(c, plans, upper, density)

    def second_route(self, c: Fraction, bits: int, upper: bool) -> Tail:
        plan = SHAPES[self.engine][1], bits + _SECOND_ROUTE_BITS
        return next(self._integrals(c, [plan], upper, False))

    def _integrals(
        self, c: Fraction, plans: Iterable[tuple[Shape, int]], upper: bool | None, density: bool
    ) -> Iterator[Tail]:
        saddle = None
        for shape, bits in plans:
            with flint_precision(bits + self.model.line_bits(c, bits)):
                line = Line(self.model, c)
                saddle = saddle or find_saddle(line)
                found = None if density else by_chernoff(saddle, upper, bits)
                if found is None:
                    rule = contour_rule(line, saddle, shape, bits, density, self.engine)
                    tail, slope = apply_rule(rule, line, density, self.engine)
                    slope *= self.model.gap_slope(c) * (-1 if saddle.upper else 1)
                    found = Tail(saddle.upper, tail, slope)
            yield found


class GaverStehfest(NamedTuple):
    """Gaver-Stehfest sums of rising order, until two in a row agree."""

    model: Continuous
    engine: str

    def routes(self, c: Fraction, bits: int, upper: bool | None, density: bool) -> Iterator[Tail]:
        yield from self._agreeing(c, bits, upper, density)

    def second_route(self, c: Fraction, bits: int, upper: bool) -> Tail:
        return self._agreeing(c, bits, upper, False)[1]

    def _agreeing(self, c: Fraction, bits: int, upper: bool | None, density: bool) -> list[Tail]:
        if c <= 0:
            raise InputError(
                "the gaver-stehfest method applies only to positive values of the estimate; "
                "use the contour method"
            )
        order = math.ceil(bits / gaver_stehfest.BITS_GAINED) + 4
        before = None
        while order <= gaver_stehfest.MAX_ORDER:
            latest = self._sum(c, order, bits, upper is not False, density)
            if before and _agree(before, latest, bits, upper, density):
                return [before, latest]
            order = order * 4 // 3
            before = latest
        raise PrecisionError(
            "the gaver-stehfest method cannot reach these digits: its sums still disagree at order "
            f"{gaver_stehfest.MAX_ORDER}; use the contour method"
        )

    def _sum(self, c: Fraction, order: int, bits: int, upper: bool, density: bool) -> Tail:
        # A small lower tail is 1 minus the sum, so carry all the bits that the order can give.
        cancelled = math.ceil(order * (gaver_stehfest.BITS_CANCELLED + gaver_stehfest.BITS_GAINED))
        with flint_precision(bits + cancelled + self.model.line_bits(c, bits)):
            check_work([2 * order], self.engine)
            rule = gaver_stehfest.gaver_stehfest_rule(self.model.x2 or Fraction(0), order)
            tail, slope = apply_rule(rule, Line(self.model, c), density, self.engine)
            return Tail(upper, tail if upper else 1 - tail, -slope)


def _agree(first: Tail, second: Tail, bits: int, upper: bool | None, density: bool) -> bool:
    """Whether each part that is wanted is positive, and the same in both to `bits` bits."""
    with flint_precision(bits + 32):
        pairs = [(first.density, second.density)] if density else []
        if upper is not None:
            pairs.append((first.probability, second.probability))
        return all(abs(a - b) * 2**bits < b for a, b in pairs)
