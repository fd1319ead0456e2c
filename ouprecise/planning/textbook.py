"""What the normal law of a long, stationary record claims. It knows no bias, start or fitted mean.

There the estimate of λ has the variance v/T. For one continuous record v = 2λ. A sampled one has
n·Var φ̂ = 1 − φ², which each scheme's slope turns into its own v.
"""

import math
from fractions import Fraction

from scipy.special import ndtr, ndtri

from ouprecise.planning.question import Question


def length(question: Question) -> float | None:
    """The length at which the claim meets the goal. None if there is no such law."""
    one = _deviation(question)
    if one is None:
        return None
    if question.power is None:
        return one * one if one * one < math.inf else None
    scores = -ndtri(question.test.level) - ndtri(float(1 - question.power))
    return float(scores * one) ** 2


def claim(question: Question, length: float) -> float | None:
    """The power or the RMSE that is claimed of a record of that length."""
    one = _deviation(question)
    if one is None:
        return None
    if question.rmse is not None:
        return float(question.rmse) * one / math.sqrt(length)
    return float(ndtr(math.sqrt(length) / one + ndtri(question.test.level)))


def formula(question: Question) -> str:
    """The variance that is taken, in the command's notation."""
    records = f"{question.process.records}*" * (question.process.records > 1)
    if question.dt is None:
        return f"2*lam/({records}T)" if records else "2*lam/T"
    if question.power is not None or question.phi is not None:
        return f"(1 - phi^2)/({records}steps)" if records else "(1 - phi^2)/steps"
    top = "1/phi^2 - 1" if question.process.scheme == "log" else "1 - phi^2"
    return f"({top})/({records}T*dt)"


def _deviation(question: Question) -> float | None:
    """The standard deviation at length 1: over the goal's RMSE, or over the distance to λ = 0."""
    if question.phi is not None:
        if abs(question.phi) >= 1:
            return None
        variance, distance = 1 - question.phi**2, 1 - question.phi
        target = question.rmse or distance
    else:
        h = question.speed * question.unit
        if h <= 0:
            return None
        variance, distance = 2 * h, h
        if question.dt is not None and h > 1e-20:  # Below that, these are the same to 20 digits.
            variance, distance = (Fraction(-math.expm1(-float(k * h))) for k in (2, 1))
            if question.rmse is not None and question.process.scheme == "log":
                variance *= Fraction(math.exp(min(2 * float(h), 700)))
        target = distance if question.rmse is None else question.rmse * question.unit
    ratio = variance / target**2 / question.process.records
    return math.sqrt(ratio) if 1e-300 < ratio < 1e300 else None
