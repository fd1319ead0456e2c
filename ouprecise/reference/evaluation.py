"""Compute requests on one engine, and establish them on both."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import TypeVar

from ouprecise.core.enclosure import decimal_context
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.point import any_point, probability
from ouprecise.core.value import Value
from ouprecise.laws import law_of
from ouprecise.reference.entries import ARGUMENTS, CONSTANTS, MOMENTS, Request
from ouprecise.reference.rows import CONFIRMED, PROVEN, Outcome, error_text, value_text

Item = TypeVar("Item")

CONSTANT_DIGITS, CONSTANT_DIGITS_AGREED = 1000, 100


def computation(request: Request) -> Hashable:
    """Equal for requests that one call answers, such as the bias and the MSE at a point."""
    kind = request.quantity if request.quantity in ARGUMENTS else request.quantity in CONSTANTS
    return kind, request.point, request.argument


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def digits_for(request: Request, digits: int) -> tuple[int, int]:
    """The digits to store, and the digits on which the second engine must agree."""
    if request.quantity in CONSTANTS:
        return CONSTANT_DIGITS, CONSTANT_DIGITS_AGREED
    return digits, digits


def evaluate(requests: Sequence[Request], digits: int, engine: str) -> list[Value]:
    """Answer requests that share one `computation`."""
    first = requests[0]
    point = any_point(**first.point.arguments())  # A stored point has not been checked.
    law = law_of(point, digits, engine)
    if first.argument is not None:
        argument = probability(first.argument) if first.quantity == "quantile" else first.argument
        return [law.value(first.quantity, argument)] * len(requests)
    names = dict(zip(CONSTANTS, MOMENTS, strict=True))
    return law.moments([names.get(request.quantity, request.quantity) for request in requests])


def establish_on_both(requests: Sequence[Request], digits: int) -> list[Outcome] | str:
    """The outcomes of requests that share one `computation`, or why there are none."""
    digits, agreed = digits_for(requests[0], digits)
    try:
        firsts, seconds = evaluate(requests, digits, "arb"), evaluate(requests, agreed, "mpmath")
    except (InputError, PrecisionError) as error:
        return str(error)
    outcomes = []
    for request, first, second in zip(requests, firsts, seconds, strict=True):
        if not agree(first, second):
            return f"the engines disagree on the {request.quantity}: arb {first}, mpmath {second}"
        has_proof = request.quantity not in ARGUMENTS and not law_of(request.point).is_conditional
        if has_proof and not first.proven:
            return f"arb did not prove the {request.quantity}"
        outcomes.append(Outcome(value_text(first), PROVEN if first.proven else CONFIRMED, agreed))
    return outcomes


def agree(one: Value, other: Value) -> bool:
    """Whether both can be the same number, correctly rounded to each one's digits."""
    texts = value_text(one), value_text(other)
    if one.digits == other.digits or "0" in texts:
        return texts[0] == texts[1]
    context = decimal_context(max(one.digits, other.digits) + 3)
    gap = context.subtract(*map(Decimal, texts)).copy_abs()
    return gap < context.add(*(Decimal(error_text(text)) for text in texts))
