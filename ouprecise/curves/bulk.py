"""The moments at many points, read off curves wherever that is cheaper than one by one."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ouprecise.core.enclosure import Enclosure
from ouprecise.core.errors import PrecisionError
from ouprecise.core.establish import places_for
from ouprecise.core.formatting import all_digits
from ouprecise.core.point import AnyPoint, ARPoint
from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.curves.building import bits_for, prove, widest_panel
from ouprecise.curves.ellipse import Ellipse
from ouprecise.curves.family import Family
from ouprecise.laws.base import FIELDS, from_first_two

# A node needs more bits than a point, and a panel has its bound to find. So it must hold this many
# points for each node.
_POINTS_PER_NODE = 1.5
# Trying a panel costs as much as a few points, so it is done at most once for this many.
_FEWEST_POINTS = 64
_ONE = Fraction(1)


class Place(NamedTuple):
    position: Fraction
    T: Fraction  # the curve's estimate over the user's
    row: int  # the point's index


class Batch(NamedTuple):
    """Points that lie on one panel."""

    family: Family
    ellipse: Ellipse
    places: list[Place]
    digits: int


def batches(points: Sequence[AnyPoint], digits: int) -> list[Batch]:
    """The panels that would pay. Points that are in none are to be computed by themselves."""
    if len(points) < _FEWEST_POINTS:
        return []
    families: defaultdict[tuple[str, Fraction | None, int | None], list[Place]] = defaultdict(list)
    for row, point in enumerate(points):
        if point.records > 1 or not point.estimates_lambda or point.is_t_ratio:
            continue
        if isinstance(point, ARPoint):
            families[point.estimator, point.x2, point.steps].append(Place(point.phi, _ONE, row))
        elif point.steps is None:
            families[point.estimator, point.x2, None].append(Place(point.u, point.T, row))
    return [
        batch
        for key, places in families.items()
        if len(places) >= _FEWEST_POINTS
        for batch in _along(Family(*key), places, digits)
    ]


def _along(family: Family, places: list[Place], digits: int) -> Iterator[Batch]:
    """Start each panel at the lowest point that is left."""
    if not family.can_prove(2):
        return
    places.sort(key=lambda place: place.position)
    positions = [place.position for place in places]
    end = positions[-1]
    first, width = 0, end - positions[0]
    while len(places) - first >= _FEWEST_POINTS and positions[first] < end:
        try:
            ellipse, nodes = widest_panel(family, positions[first], end, width, bits_for(digits))
        except PrecisionError:
            return
        width = ellipse.high - ellipse.low
        after = bisect_right(positions, ellipse.high)
        if after - first >= _POINTS_PER_NODE * nodes:
            yield Batch(family, ellipse, places[first:after], digits)
            first = after
        else:
            first = max(after, first + _FEWEST_POINTS)


def moments_of(batch: Batch) -> dict[int, dict[str, str]]:
    """By row, the text of each of `FIELDS`. A row is left out unless all its digits are settled.

    Each is the correctly rounded value, and so is the text of the pointwise result too.
    """
    family, ellipse, places, digits = batch
    try:
        first, second = prove(family, ellipse, [1, 2], bits_for(digits))
    except PrecisionError:
        return {}
    bits = max(first.bits, second.bits)
    found = {}
    with flint_precision(bits):
        for position, T, row in places:
            length = to_ball(T)
            bias = first.at(position) / length
            mse = second.at(position) / (length * length)
            texts = {
                name: text
                for name, ball in from_first_two(bias, mse).items()
                if (text := _text(ball, digits, places_for(bits)))
            }
            if len(texts) == len(FIELDS):
                found[row] = texts
    return found


def _text(ball: arb, digits: int, places: int) -> str | None:
    enclosure = Enclosure.of_ball(ball, places)
    rounded = enclosure.rounded(digits) if enclosure else None
    return all_digits(rounded, digits) if rounded else None
