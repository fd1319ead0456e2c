"""The values that a measured engine is fitted to, and those that it is measured against."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

import ouprecise.fast as fast
from ouprecise.approximation.question import Position, Question
from ouprecise.approximation.tolerance import Tolerance
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.establish import LEAST_DIGITS
from ouprecise.core.precision import log2
from ouprecise.laws.base import ORDERS

_FAST_SHARE = Fraction(1, 10)  # of the tolerance, that the error of ou.fast may take
_SPARE_DIGITS = 2
_FEWEST_DIGITS = 4


def precise(question: Question, asked: Tolerance, position: Position, size: float) -> float:
    """From the precise engines. `size` is a guess at it, which tells how many digits matter."""
    needed = log2(Fraction(size)) - log2(asked.at(size)) if size else 0
    digits = math.ceil(needed * math.log10(2)) + _SPARE_DIGITS
    law = question.law(position, min(max(digits, _FEWEST_DIGITS), LEAST_DIGITS))
    try:
        return float(law.value(question.quantity, *question.argument(position).values()))
    except PrecisionError as error:
        raise PrecisionError(f"at {question.place(position)}, {error}") from None


def at_nodes(question: Question, asked: Tolerance, positions: Sequence[Position]) -> list[float]:
    """From ou.fast wherever that is accurate enough, and otherwise from the precise engines."""
    try:
        guesses = _in_float64(question, positions)
    except (InputError, PrecisionError):  # The precise engines may manage, or will say why not.
        return [precise(question, asked, position, 1.0) for position in positions]
    values = []
    for position, guess in zip(positions, guesses, strict=True):
        error = Fraction(_error_in_float64(question, position))
        if math.isfinite(guess) and error * abs(Fraction(guess)) > asked.at(guess) * _FAST_SHARE:
            values.append(precise(question, asked, position, guess))
        else:
            values.append(guess)
    return values


def _in_float64(question: Question, positions: Sequence[Position]) -> list[float]:
    rows = [question.keywords(each) | question.argument(each) for each in positions]
    columns: dict[str, Any] = {
        name: first if isinstance(first, str) else np.array([float(row[name]) for row in rows])
        for name, first in rows[0].items()
    }
    module = fast.ar1 if question.is_ar1 else fast
    if question.quantity == "rmse":
        return list(map(math.sqrt, module.mse(**columns)))
    return list(map(float, getattr(module, question.quantity)(**columns)))


def _error_in_float64(question: Question, position: Position) -> float:
    """The usual relative error of ou.fast, from docs/fast.md."""
    if question.is_t_ratio:
        return 1e-10
    if question.quantity not in ORDERS:
        return 9e-13
    if question.is_ar1:
        return 9e-14
    if question.has("steps"):
        return 1e-10
    return 2e-15 if question.inputs(position)["u"] >= -1 else 9e-14
