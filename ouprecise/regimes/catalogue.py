"""The approximations: where each is defined, what it is called and what it gives."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq_poly

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.precision import flint_precision, to_ball, to_fmpq, to_fraction
from ouprecise.models import Continuous
from ouprecise.models.speed_series import explosive_terms
from ouprecise.regimes import scaled

Pair: TypeAlias = Sequence[arb | Fraction]  # stand-ins for T·bias and T²·mse


class Formula(NamedTuple):
    evaluate: Callable[[Continuous, int, str, int], Pair]  # from model, order, engine and bits
    formulas: tuple[str, str]  # for the bias and the MSE, with {order} and {lead} to fill in
    legends: tuple[str, str]  # the same in words and symbols, for a plot
    needs: str = ""
    is_defined: Callable[[Continuous], bool] = lambda _: True


def names_at(model: Continuous) -> list[str]:
    """The approximations that are defined at a point, whether or not they are any good there."""
    return [name for name, entry in CATALOGUE.items() if entry.is_defined(model)]


def checked_name(name: object, model: Continuous) -> str:
    chosen = limits.one_of(name, "approximation", list(CATALOGUE))
    if not CATALOGUE[chosen].is_defined(model):
        raise InputError(f"the {chosen} approximation needs {CATALOGUE[chosen].needs}")
    return chosen


def formula(name: str, quantity: str, model: Continuous, order: int, legend: bool = False) -> str:
    entry = CATALOGUE[name]
    template = (entry.legends if legend else entry.formulas)[scaled.QUANTITIES.index(quantity)]
    return template.format(order=order, lead=_leading(model, 0, "arb", 0)[0])


def as_ball(number: arb | Fraction) -> arb:
    return to_ball(number) if isinstance(number, Fraction) else number


def as_formula(name: str, model: Continuous, order: int, bits: int, k: int) -> Callable[[Any], Any]:
    """T·bias if k = 0, or T²·mse if k = 1, as a function of a ball of u, with x₀² held fixed.

    `limit-curve` is not here: it is a curve itself.
    """
    x2 = model.x2 or Fraction(0)
    if name == "explosive":
        return lambda u: explosive_terms(model.regressors, -u, to_ball(x2))[k]
    if name == "large-T":  # aʲ/uⁿ is x₀²ʲ/uⁿ⁻ʲ, so this is a polynomial in 1/u.
        powers = [Fraction(0)] * (order + 1)
        for n, terms in enumerate(scaled.large_speed(model.regressors, model.x2 is None, order)[k]):
            for j, coefficient in enumerate(terms.coeffs()):
                powers[n - j] += to_fraction(coefficient) * x2**j
        return lambda u: horner(powers, 1 / u) * u**k

    coefficients: Sequence[arb | Fraction]
    with flint_precision(bits + 32):
        if name == "small-lambda":
            coefficients = scaled.taylor(replace(model, u=Fraction(0)), order, "arb", bits)[k]
        elif name == "constants":
            coefficients = [_constants(model, order, "arb", bits)[k]]
        else:
            lead = _leading(replace(model, u=Fraction(1)), order, "arb", bits)[k]
            coefficients = [Fraction(0)] * k + [lead]
    return lambda u: horner(coefficients, u)


def horner(coefficients: Sequence[arb | Fraction], x: Any) -> Any:
    total = as_ball(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def _leading(model: Continuous, _order: int, _engine: str, _bits: int) -> Pair:
    """The first terms of the large-T series, taken at face value for any λ."""
    bias, mse = scaled.large_speed(model.regressors, False, 0)
    return to_fraction(bias[0][0]), to_fraction(mse[0][0]) * model.u


def _large_T(model: Continuous, order: int, _engine: str, _bits: int) -> Pair:
    a, eps = to_fmpq(model.u * (model.x2 or 0)), to_fmpq(1 / model.u)
    bias, mse = (
        to_fraction(fmpq_poly([polynomial(a) for polynomial in series])(eps))
        for series in scaled.large_speed(model.regressors, model.x2 is None, order)
    )
    return bias, mse * model.u


def _constants(model: Continuous, _order: int, engine: str, bits: int) -> Pair:
    return scaled.moments(replace(model, u=Fraction(0), x2=Fraction(0)), engine, bits)


def _small_lambda(model: Continuous, order: int, engine: str, bits: int) -> Pair:
    if not model.u:
        return scaled.moments(model, engine, bits)
    both = scaled.taylor(replace(model, u=Fraction(0)), order, engine, bits)
    return [arb_poly(series)(to_ball(model.u)) for series in both]


def _limit_curve(model: Continuous, _order: int, engine: str, bits: int) -> Pair:
    return scaled.moments(replace(model, x2=Fraction(0)), engine, bits)


def _explosive(model: Continuous, _order: int, _engine: str, _bits: int) -> Pair:
    return explosive_terms(model.regressors, to_ball(-model.u), to_ball(model.start_square))


def _fixed_start(model: Continuous) -> bool:
    return model.x2 is not None


CATALOGUE = {
    "leading": Formula(_leading, ("{lead}/T", "2*lam/T"), ("{lead}/T", "2λ/T")),
    "large-T": Formula(
        _large_T,
        ("order {order} in 1/u",) * 2,
        ("series in 1/u, to order {order}",) * 2,
        "lam > 0",
        lambda p: p.u > 0,
    ),
    "constants": Formula(_constants, ("C0/T", "C1/T^2"), ("C₀/T", "C₁/T²")),
    "small-lambda": Formula(
        _small_lambda,
        ("order {order} in u",) * 2,
        ("series in u, to order {order}",) * 2,
        "a fixed y0",
        _fixed_start,
    ),
    "limit-curve": Formula(
        _limit_curve, ("as if y0 = alpha",) * 2, ("as if y₀ = α",) * 2, "a fixed y0", _fixed_start
    ),
    "explosive": Formula(
        _explosive, ("leading term",) * 2, ("explosive limit",) * 2, "lam < 0", lambda p: p.u < 0
    ),
}
