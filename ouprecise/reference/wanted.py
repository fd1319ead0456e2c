"""What a user asks `generate` for, as a checked list of requests."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, exact
from ouprecise.core.grid import MAX_POINTS
from ouprecise.core.point import AnyPoint, Point, any_point, probability
from ouprecise.files.points import INPUTS
from ouprecise.laws import law_of
from ouprecise.reference.entries import ARGUMENTS, CONSTANTS, MOMENTS, ORDERS, QUANTITIES, Request
from ouprecise.reference.rows import check_label

Wanted: TypeAlias = Request | AnyPoint | Mapping[str, Any]

MAX_VALUES = 2 * MAX_POINTS

_KEYS = (*INPUTS, "regime", "quantity", *ARGUMENTS.values())


def collect(
    points: Iterable[Wanted], quantities: Sequence[str] | None, regime: str
) -> list[Request]:
    """One request for each point and quantity, in order, without repeats."""
    if isinstance(points, str | bytes | os.PathLike | Mapping) or not isinstance(points, Iterable):
        raise InputError(
            f"points must be a list of points, such as [{{'lam': 1, 'T': 50}}], not {shown(points)}"
        )
    requests: dict[Request, None] = {}
    for number, wanted in enumerate(points, 1):
        try:
            requests |= dict.fromkeys(requests_for(wanted, quantities, regime))
        except InputError as error:
            raise InputError(f"point {number}: {error}") from None
        check_count(len(requests))
    if not requests:
        raise InputError("there are no points to compute")
    return list(requests)


def check_count(values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(f"a set has a limit of {MAX_VALUES:,} values")


def requests_for(
    wanted: Wanted, quantities: Sequence[str] | None, regime: str
) -> Iterator[Request]:
    if isinstance(wanted, Request):
        yield checked_request(wanted.regime, wanted.quantity, wanted.point, wanted.argument)
        return
    given = wanted.arguments() if isinstance(wanted, AnyPoint) else wanted
    if not isinstance(given, Mapping) or not ({"lam", "T"} <= given.keys() or "phi" in given):
        raise InputError(
            f"a point must be a dict with lam and T, or phi and steps, not {shown(wanted)}"
        )
    for key in given:
        limits.one_of(key, "each key of a point", _KEYS)
    point = any_point(**{name: given[name] for name in INPUTS if name in given})
    implied = [quantity for quantity, name in ARGUMENTS.items() if given.get(name) is not None]
    chosen = given.get("quantity") or quantities or implied or MOMENTS
    for choice in chosen if isinstance(chosen, list | tuple) else [chosen]:
        quantity = limits.one_of(choice, "quantity", QUANTITIES)
        name = ARGUMENTS.get(quantity)
        argument = given.get(name) if name else None
        yield checked_request(given.get("regime", regime), quantity, point, argument)


def checked_request(
    regime: str, quantity: str, point: AnyPoint, argument: Number | None
) -> Request:
    name = ARGUMENTS.get(limits.one_of(quantity, "quantity", QUANTITIES))
    if not isinstance(point, AnyPoint):
        raise InputError(f"the point of a request must be an entry's point, not {shown(point)}")
    if (name is None) != (argument is None):
        raise InputError(f"the {quantity} needs {name}" if name else f"{quantity} has no argument")
    number = probability(argument) if name == "p" else exact(argument, name) if name else None
    if quantity in CONSTANTS and not is_origin(point):
        raise InputError(f"{quantity} belongs to lam=0, T=1 and an estimator of lam, and no more")
    if quantity in ORDERS:
        law_of(point).require_moment(ORDERS[quantity])
    return Request(check_label(regime), quantity, point, number)


def is_origin(point: AnyPoint) -> bool:
    """Whether the bias and the MSE at this point are the constants."""
    return point.estimates_lambda and point == Point.checked(0, 1, estimator=point.estimator)
