"""Build proven pieces: cut the range into panels, and interpolate proven values on each.

The panels and their degrees are guesses. The error of a piece is bounded afterwards, in balls, so a
poor guess gives a wide piece and never a wrong one. docs/curves.md has the proof.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.exact import brief
from ouprecise.core.parallel import parallel_map, progress
from ouprecise.core.precision import ball_log2, flint_precision, log2, middle
from ouprecise.curves import likelihood, sector
from ouprecise.curves.ellipse import Ellipse
from ouprecise.curves.family import Family
from ouprecise.curves.pieces import Piece, Piecewise, interpolant, lebesgue_constant, nodes

# Thinner ellipses save under a fifth of the nodes, and would need more cells.
_RHO = Fraction(3)
_NARROWER = Fraction(7, 8)  # the step of the search for a panel's width
_MOST_PANELS = 150  # At 30 digits, that is a minute's work for the cheapest record.
_MOST_WORK = 3e5  # nodes × (bits/128)², which is about a quarter of an hour of that record
_GUESS_BITS = 12
_NODE_BITS = 5  # Between the nodes, their errors grow by the Lebesgue constant, which is near 4.
_BOUND_BITS = 64
# With these, about one value in a thousand is too near a rounding boundary, and is computed by
# itself.
_SPARE_BITS = 12


class Panel(NamedTuple):
    ellipse: Ellipse
    nodes: int  # about how many it will take


def bits_for(digits: int) -> int:
    """The accuracy of pieces that nearly always settle that many digits."""
    return math.ceil(digits * math.log2(10)) + _SPARE_BITS


def build(
    family: Family,
    orders: Sequence[int],
    low: Fraction,
    high: Fraction,
    bits: int,
    jobs: int | None = 1,
) -> list[Piecewise]:
    """Enclose E[errorᵏ] for each k in `orders`, which are 1, 2 or both, from the same nodes.

    Each piece's error is near 2^−bits of the function's size there. Beside a zero it is absolute.
    `jobs` is the number of processes, or None for one a core.
    """
    family.check(low, high, max(orders))
    return build_on(family, orders, plan(family, low, high, bits), bits, jobs)


def build_on(
    family: Family, orders: Sequence[int], panels: Sequence[Panel], bits: int, jobs: int | None
) -> list[Piecewise]:
    work = partial(prove, family, orders=orders, bits=bits)
    results = parallel_map(work, [panel.ellipse for panel in panels], jobs)
    rows = list(progress(results, len(panels), "curve", "panel"))
    return [Piecewise(pieces) for pieces in zip(*rows, strict=True)]


def plan(
    family: Family, low: Fraction, high: Fraction, bits: int, most_nodes: float = math.inf
) -> list[Panel]:
    """Panels that cover the range, each as wide as pays. Refuse if they are too much work."""
    most_nodes = min(most_nodes, _MOST_WORK / (bits / 128) ** 2)
    panels: list[Panel] = []
    start, width = low, high - low
    while start < high:
        panels.append(widest_panel(family, start, high, width, bits))
        width = panels[-1].ellipse.high - start
        start += width
        if len(panels) > _MOST_PANELS:
            raise PrecisionError(_too_long(family, panels))
        if sum(panel.nodes for panel in panels) > most_nodes:
            raise PrecisionError(
                "this curve would pass the limit on work; ask for fewer digits or a shorter range"
            )
    return panels


def _too_long(family: Family, panels: Sequence[Panel]) -> str:
    name = family.variable
    low, high = panels[0].ellipse.low, panels[_MOST_PANELS - 1].ellipse.high
    return (
        f"this range is too long to prove: from {name} = {brief(low)}, the {_MOST_PANELS} panels "
        f"that a curve may have cover a length of only {brief(high - low, 2)}. They are narrow "
        "where the record is explosive, starts far out, has many steps, or is barely stationary. "
        "Ask for a shorter range, or for single points"
    )


def widest_panel(
    family: Family, start: Fraction, end: Fraction, guess: Fraction, bits: int
) -> Panel:
    """The panel from `start` towards `end`. Its width is sought from the `guess`.

    The likelihood bound may grow to 2^(bits/2). For a normal law, that takes the fewest nodes.
    """

    def tried(width: Fraction, rho: Fraction = _RHO) -> Panel | None:
        ellipse = Ellipse(start, min(start + width, end), rho)
        with flint_precision(_BOUND_BITS):
            if sector.covers(family, ellipse):
                growth = sector.size(family, ellipse, 1)
            else:
                growth = likelihood.growth(family, ellipse)
                if not growth < arb(2) ** (bits // 2):
                    return None
            return Panel(ellipse, math.ceil((bits + ball_log2(growth)) / log2(rho)))

    width = _short(4 * guess)
    shrink = Fraction(1, 2)
    while not tried(width):
        width *= shrink
        shrink = max(shrink**2, Fraction(1, 2**16))  # An explosive panel may be 1e-400 wide.
    while start + width < end and tried(2 * width):
        width *= 2
    width *= 2
    while not (panel := tried(width)):
        width = _short(width * _NARROWER)

    # A panel that the end cuts short has room for a rounder ellipse, and so for a lower degree.
    while panel.ellipse.high == end:
        rounder = tried(width, panel.ellipse.rho * 3 / 2)
        if not rounder or rounder.nodes >= panel.nodes:
            break
        panel = rounder
    return panel


def _short(width: Fraction) -> Fraction:
    """Round down to a few bits, so that the joints stay short numbers."""
    unit = Fraction(2) ** (math.floor(log2(width)) - 5)
    return width // unit * unit


def prove(
    family: Family, ellipse: Ellipse, orders: Sequence[int], bits: int, degree: int | None = None
) -> list[Piece]:
    """One piece for each order. A test may force the `degree`."""
    with flint_precision(_BOUND_BITS):
        sizes = sizes_in(family, ellipse, orders)
        tolerances = [each * arb(2) ** -bits for each in _typical(family, ellipse, orders)]
        if not all(each.is_finite() and each > 0 for each in (*sizes, *tolerances)):
            raise PrecisionError(_unbounded(family, ellipse))
        excess = max(ball_log2(a / b) for a, b in zip(sizes, tolerances, strict=True))
    # The interpolation error may take half of the tolerance, and the cut a quarter.
    degree = degree or max(2, math.ceil((excess + 2) / log2(ellipse.rho)))

    with flint_precision(max(bits, math.ceil(excess)) + _BOUND_BITS):
        positions, offsets = zip(*nodes(ellipse.low, ellipse.high, degree), strict=True)
        rows = [family.law(x).enclose_moments(orders, bits + _NODE_BITS) for x in positions]
        pieces = []
        for column, size, tolerance in zip(zip(*rows, strict=True), sizes, tolerances, strict=True):
            if not all(value.is_finite() for value in column):
                raise PrecisionError(_unbounded(family, ellipse))
            piece = interpolated(ellipse, size, column, offsets)
            pieces.append(piece.cut(middle(tolerance) / 4))
    return pieces


def sizes_in(family: Family, ellipse: Ellipse, orders: Sequence[int]) -> list[arb]:
    """For each order, a bound on that moment in the ellipse. If finite, it is analytic there."""
    if sector.covers(family, ellipse):
        return [sector.size(family, ellipse, order) for order in orders]
    return likelihood.sizes(family, ellipse, orders)


def interpolated(
    ellipse: Ellipse, size: arb, values: Sequence[arb], offsets: Sequence[arb]
) -> Piece:
    """The piece through `values`, which enclose f within `offsets` of the Chebyshev points.

    `size` bounds |f| in the ellipse.
    """
    degree = len(values) - 1
    coefficients = interpolant([value.mid() for value in values])

    slope = ellipse.slope(size)
    at_nodes = arb(0)
    for value, offset in zip(values, offsets, strict=True):
        at_nodes = at_nodes.max(value.rad() + slope * offset)

    error = ellipse.interpolation_error(size, degree)
    error += lebesgue_constant(degree) * at_nodes
    error += sum(coefficient.rad() for coefficient in coefficients)
    exact = tuple(map(middle, coefficients))
    return Piece(ellipse.low, ellipse.high, exact, middle(error.abs_upper()))


def _typical(family: Family, ellipse: Ellipse, orders: Sequence[int]) -> list[arb]:
    """A guess at each moment's size on the panel: the least of three, unless that is by a zero."""
    positions = (ellipse.low, ellipse.centre, ellipse.high)
    rows = [family.law(x).enclose_moments(orders, _GUESS_BITS) for x in positions]
    guesses = []
    for column in zip(*rows, strict=True):
        least, _, most = sorted(value.abs_upper() for value in column)
        # The bias of one step from a fixed start is 0 throughout, and any size will do.
        guesses.append(arb(1) if most.is_zero() else least.max(most / 16).mid())
    return guesses


def _unbounded(family: Family, ellipse: Ellipse) -> str:
    ends = f"{brief(ellipse.low)} and {brief(ellipse.high)}"
    return f"the curve could not be bounded for {family.variable} between {ends}"
