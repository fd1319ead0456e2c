"""The one door from a point to its numbers, precise or float64."""

from ouprecise.core import limits
from ouprecise.core.point import AnyPoint
from ouprecise.laws.base import FIELDS, Law
from ouprecise.laws.logarithm import LogarithmLaw
from ouprecise.laws.normal import NormalLaw
from ouprecise.laws.ratio import RatioLaw
from ouprecise.laws.t_ratio import TRatioLaw

__all__ = ["FIELDS", "Law", "law_of"]


def law_of(
    point: AnyPoint, digits: object = None, engine: object = "auto", method: object = "contour"
) -> Law:
    """The law at a point, with the options checked. No other code asks what kind it is."""
    if digits is None:
        digits = TRatioLaw.default_digits(point) if point.is_t_ratio else limits.DIGITS
    chosen, count = limits.engine_and_digits(engine, digits)
    law = _kind_of(point)(point, count, chosen, limits.one_of(method, "method", limits.INVERSIONS))
    law.check_method()
    return law


def _kind_of(point: AnyPoint) -> type[Law]:
    if point.is_t_ratio:
        return TRatioLaw
    if not point.estimates_lambda:
        return NormalLaw
    return LogarithmLaw if point.takes_logarithm else RatioLaw
