"""The door in float64: each kind of point in an array goes to its own law."""

from typing import Any

import numpy as np

from ouprecise.core.columns import Columns, position
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.laws import law_of
from ouprecise.laws.base import ORDERS


def in_float64(name: str, **arguments: Any) -> Any:
    """What the function of that name in `ou.fast` returns."""
    with np.errstate(all="ignore"):
        given = Columns.checked(**arguments)
        _check_domain(given, ORDERS.get(name, 0))
        result = np.zeros_like(given.u)
        for where, some, typical in given.kinds():
            if some.u.size:
                law = law_of(typical)
                result[where] = law.in_float64(name, some)
                if name == "quantile" and law.is_conditional:
                    _check_finite(result, given)
    _check_settled(result, given)
    return result.reshape(given.shape)[()]


def _check_domain(given: Columns, order: int) -> None:
    """The exact point and its law decide, and say why."""
    for index in given.doubtful(order):
        try:
            law = law_of(given.point(index))
            if order:
                law.require_moment(order)
        except InputError as error:
            raise InputError(f"{error}{position(index, given.shape)}") from None


def _check_finite(quantiles: Floats, given: Columns) -> None:
    if np.isposinf(quantiles).any():
        index = np.isposinf(quantiles).argmax()
        raise InputError(
            f"the quantile at p = {float(given.numbers['p'][index])} is infinite: the log scheme "
            "has no estimate when the fitted coefficient is 0 or less"
            + position(index, given.shape)
        )


def _check_settled(result: Floats, given: Columns) -> None:
    failed = np.isnan(result)
    if failed.any():
        index = failed.argmax()
        inputs = (f"{name} = {float(column[index])}" for name, column in given.numbers.items())
        raise PrecisionError(
            f"the float64 sum did not settle at {', '.join(inputs)}{position(index, given.shape)}; "
            "the same function outside ouprecise.fast works at higher precision"
        )
