"""The approximations that suit a point of any record, and what each of them gives there.

A continuous record has those of the `catalogue`. A sampled one has a `textbook` formula, and is
also set beside the continuous record that it was sampled from.
"""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number
from ouprecise.core.point import AnyPoint, ARPoint, Point, any_point
from ouprecise.core.precision import flint_precision, to_ball
from ouprecise.curves.family import Family
from ouprecise.laws import law_of
from ouprecise.models import Continuous
from ouprecise.models.sampled import Sampled
from ouprecise.regimes import catalogue, scaled, textbook

CONTINUOUS = "continuous"


class Row(NamedTuple):
    name: str
    quantity: str

    @property
    def order(self) -> int:
        """Of the moment."""
        return 1 + scaled.QUANTITIES.index(self.quantity)

    @property
    def ignores_sampling(self) -> bool:
        return self.name == CONTINUOUS or self.name in catalogue.CATALOGUE


def checked_point(scheme: str, **arguments: Number | None) -> AnyPoint:
    """The point of the arguments that were given, if its record has approximations."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if scheme != "log":
        given["scheme"] = scheme
    point = any_point(limits.LAMBDA_ESTIMATORS, **given)
    law = law_of(point)
    if point.steps is None:
        law.continuous_record("an approximation")
    elif not isinstance(law.model, Sampled):
        raise InputError("an approximation is for one record only")
    law.require_moment(2)
    return point


def unsampled(point: AnyPoint) -> Continuous:
    """The continuous record with the same λT and start. For φ, n(1 − φ) stands for λT."""
    if isinstance(point, ARPoint):
        law = Family(point.estimator, point.x2).law(point.steps * (1 - point.phi))
        return law.continuous_record("an approximation")
    return scaled.record_at(replace(point, steps=None, scheme="log"))


def rows_at(point: AnyPoint) -> list[Row]:
    model = unsampled(point)
    if point.steps is None:
        return _both(catalogue.names_at(model))
    own = [Row(textbook.entry(point, quantity).name, quantity) for quantity in scaled.QUANTITIES]
    if isinstance(point, Point):
        return own + _both([CONTINUOUS, *catalogue.names_at(model)])
    has_continuous = limits.least_u(point.estimator) <= model.u <= 2 * limits.U_MAX
    return own + _both([CONTINUOUS, "constants"] * has_continuous)


def _both(names: list[str]) -> list[Row]:
    return [Row(name, quantity) for name in names for quantity in scaled.QUANTITIES]


def formula_text(row: Row, point: AnyPoint, order: int) -> str:
    if not row.ignores_sampling:
        return textbook.entry(point, row.quantity).formula
    if row.name == CONTINUOUS:
        return "at lam*T = n*(1 - phi)" if isinstance(point, ARPoint) else "as if not sampled"
    if isinstance(point, ARPoint):
        return ("-C0/n", "C1/n^2")[row.order - 1]
    return catalogue.formula(*row, unsampled(point), order)


def approximate(row: Row, point: AnyPoint, order: int, engine: str, bits: int) -> arb | Fraction:
    """What the row's formula gives, in the user's units, at flint's precision."""
    pair: catalogue.Pair
    if not row.ignores_sampling:
        pair = textbook.moments(point)
    elif row.name == CONTINUOUS:
        pair = scaled.moments(unsampled(point), engine, bits)
    else:
        pair = catalogue.CATALOGUE[row.name].evaluate(unsampled(point), order, engine, bits)
    number, scale = pair[row.order - 1], point.scale**row.order
    return number / (scale if isinstance(number, Fraction) else to_ball(scale))


def exact_moments(point: AnyPoint, engine: str, bits: int) -> list[arb]:
    """The bias and the MSE, in the user's units, at flint's precision."""
    if point.steps is not None:
        return list(_of_sampled(point, engine, bits))
    first, second = scaled.moments(unsampled(point), engine, bits)
    return [first / to_ball(point.scale), second / to_ball(point.scale**2)]


@lru_cache(maxsize=2048)
def _of_sampled(point: AnyPoint, engine: str, bits: int) -> tuple[arb, ...]:
    with flint_precision(bits + 32):
        return tuple(law_of(point, engine=engine).enclose_moments([1, 2], bits))
