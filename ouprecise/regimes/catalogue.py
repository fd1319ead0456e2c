"""The approximations: where each is defined, what it is called and what it gives."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq_poly

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.point import Reduced
from ouprecise.core.precision import to_ball, to_fmpq, to_fraction
from ouprecise.formulas.explosive import explosive_terms
from ouprecise.regimes import scaled

Pair: TypeAlias = Sequence[arb | Fraction]  # stand-ins for T·bias and T²·mse


class Entry(NamedTuple):
    evaluate: Callable[[Reduced, int, str, int], Pair]  # from point, order, engine and bits
    formulas: tuple[str, str]  # for the bias and the MSE, with {order} and {lead} to fill in
    needs: str = ""
    is_defined: Callable[[Reduced], bool] = lambda _: True


def names_at(point: Reduced) -> list[str]:
    """The approximations that are defined at a point, whether or not they are any good there."""
    return [name for name, entry in CATALOGUE.items() if entry.is_defined(point)]


def checked_name(name: object, point: Reduced) -> str:
    chosen = limits.one_of(name, "approximation", list(CATALOGUE))
    if not CATALOGUE[chosen].is_defined(point):
        raise InputError(f"the {chosen} approximation needs {CATALOGUE[chosen].needs}")
    return chosen


def formula(name: str, quantity: str, point: Reduced, order: int) -> str:
    template = CATALOGUE[name].formulas[scaled.QUANTITIES.index(quantity)]
    return template.format(order=order, lead=_leading(point, 0, "arb", 0)[0])


def as_ball(number: arb | Fraction) -> arb:
    return to_ball(number) if isinstance(number, Fraction) else number


def _leading(point: Reduced, _order: int, _engine: str, _bits: int) -> Pair:
    """The first terms of the large-T series, taken at face value for any λ."""
    bias, mse = scaled.large_speed(point.demeaned, False, 0)
    return to_fraction(bias[0][0]), to_fraction(mse[0][0]) * point.u


def _large_T(point: Reduced, order: int, _engine: str, _bits: int) -> Pair:
    a, eps = to_fmpq(point.u * (point.x2 or 0)), to_fmpq(1 / point.u)
    bias, mse = (
        to_fraction(fmpq_poly([polynomial(a) for polynomial in series])(eps))
        for series in scaled.large_speed(point.demeaned, point.x2 is None, order)
    )
    return bias, mse * point.u


def _constants(point: Reduced, _order: int, engine: str, bits: int) -> Pair:
    return scaled.moments(point._replace(u=Fraction(0), x2=Fraction(0)), engine, bits)


def _small_lambda(point: Reduced, order: int, engine: str, bits: int) -> Pair:
    if not point.u:
        return scaled.moments(point, engine, bits)
    both = scaled.taylor(point.start_square, point.demeaned, order, engine, bits)
    return [arb_poly(series)(to_ball(point.u)) for series in both]


def _limit_curve(point: Reduced, _order: int, engine: str, bits: int) -> Pair:
    return scaled.moments(point._replace(x2=Fraction(0)), engine, bits)


def _explosive(point: Reduced, _order: int, _engine: str, _bits: int) -> Pair:
    return explosive_terms(to_ball(-point.u), to_ball(point.start_square), point.demeaned)


def _fixed_start(point: Reduced) -> bool:
    return point.x2 is not None


CATALOGUE = {
    "leading": Entry(_leading, ("{lead}/T", "2*lam/T")),
    "large-T": Entry(_large_T, ("order {order} in 1/u",) * 2, "lam > 0", lambda p: p.u > 0),
    "constants": Entry(_constants, ("C0/T", "C1/T^2")),
    "small-lambda": Entry(_small_lambda, ("order {order} in u",) * 2, "a fixed y0", _fixed_start),
    "limit-curve": Entry(_limit_curve, ("as if y0 = alpha",) * 2, "a fixed y0", _fixed_start),
    "explosive": Entry(_explosive, ("leading term",) * 2, "lam < 0", lambda p: p.u < 0),
}
