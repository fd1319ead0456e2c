"""The coefficients of the two series, and the limit curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from flint import arb, fmpq_poly

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.limits import Engine, LambdaEstimator
from ouprecise.core.point import STATIONARY, Point, is_stationary
from ouprecise.core.precision import to_fraction
from ouprecise.core.value import Value
from ouprecise.engines.precise import establish_on
from ouprecise.models import Continuous
from ouprecise.regimes import scaled

Polynomial: TypeAlias = tuple[Fraction, ...]  # the coefficients of a⁰, a¹, …


@dataclass(frozen=True)
class SmallLambdaSeries:
    """T·bias = Σ bias[n]·uⁿ and T²·mse = Σ mse[n]·uⁿ, near u = 0 and at a fixed x₀²."""

    __module__ = "ouprecise.regimes"

    bias: tuple[Value, ...]
    mse: tuple[Value, ...]

    @property
    def proven(self) -> bool:
        return all(value.proven for value in self.bias + self.mse)


@dataclass(frozen=True)
class LargeTSeries:
    """T·bias ~ Σ bias[n]/uⁿ and T²·mse ~ u·Σ mse[n]/uⁿ, as u → ∞ at a fixed a.

    Each entry is a polynomial in a: `bias[n][j]` is the exact coefficient of aʲ/uⁿ.
    """

    __module__ = "ouprecise.regimes"

    bias: tuple[Polynomial, ...]
    mse: tuple[Polynomial, ...]

    def __str__(self) -> str:
        return f"T*bias ~ {_series_text(self.bias, 0)}\nT^2*mse ~ {_series_text(self.mse, 1)}"


@dataclass(frozen=True)
class LimitCurve:
    """The limits of T·bias and T²·mse as T → ∞ with λ = u/T."""

    __module__ = "ouprecise.regimes"

    bias: Value
    mse: Value

    @property
    def proven(self) -> bool:
        return self.bias.proven and self.mse.proven


@documented(order="the highest power of u.", x2="the start's square x₀² = (y0 − α)²/(σ²T).")
def small_lambda(
    order: int,
    *,
    x2: Number = 0,
    estimator: LambdaEstimator = "known-mean",
    digits: int = 30,
    engine: Engine = "auto",
) -> SmallLambdaSeries:
    """The Taylor coefficients of T·bias and T²·mse in u = λT, from u⁰ to u^order.

    `x2` is (y0 − α)²/(σ²T). For `x2=0` the first coefficients are C0 and C1.

    >>> print(*small_lambda(2, digits=10).bias)
    1.781430171 0.1415950751 -0.05025348134
    """
    engine, digits = limits.engine_and_digits(engine, digits)
    order = scaled.checked_order(order, engine)
    if is_stationary(x2):
        raise InputError("the series in lam*T needs a fixed start, so x2 must be a number")
    model = _record(0, x2, estimator)

    def compute(bits: int) -> list[arb]:
        bias, mse = scaled.taylor(model, order, engine, bits)
        return bias + mse

    values = establish_on(engine, compute, digits)
    return SmallLambdaSeries(tuple(values[: order + 1]), tuple(values[order + 1 :]))


@documented(order="how many corrections.", stationary="whether the start is stationary.")
def large_T(
    order: int, *, estimator: LambdaEstimator = "known-mean", stationary: bool = False
) -> LargeTSeries:
    """The leading terms of T·bias and T²·mse as u = λT → ∞, and `order` corrections to each.

    The coefficients are exact polynomials in a = λ(y0 − α)²/σ², or constants for a `stationary`
    start.

    >>> print(large_T(1))
    T*bias ~ 2 - 2*a/u
    T^2*mse ~ 2*u + (13 - 2*a)
    """
    if not isinstance(stationary, bool):
        raise InputError(f"stationary must be True or False, not {shown(stationary)}")
    regressors = _record(0, 0, estimator).regressors
    both = scaled.large_speed(regressors, stationary, scaled.checked_order(order))
    return LargeTSeries(*(tuple(map(_polynomial, series)) for series in both))


@documented(u="λT.", x2="the start's square x₀² = (y0 − α)²/(σ²T), or 'stationary'.")
def limit_curve(
    u: Number,
    *,
    x2: Number = 0,
    estimator: LambdaEstimator = "known-mean",
    digits: int = 30,
    engine: Engine = "auto",
) -> LimitCurve:
    """The limits of T·bias and T²·mse as T → ∞ with λ = u/T.

    Every fixed y0 has the curves of `x2=0`. A start that grows with T keeps its
    x₀² = (y0 − α)²/(σ²T), and `x2` may also be "stationary".

    >>> print(limit_curve(5, digits=10).bias)
    1.975823023
    """
    engine, digits = limits.engine_and_digits(engine, digits)
    model = _record(u, x2, estimator)
    values = establish_on(engine, lambda bits: scaled.moments(model, engine, bits), digits)
    return LimitCurve(*values)


def _polynomial_text(polynomial: Polynomial) -> str:
    powers = ["", "*a", *(f"*a^{j}" for j in range(2, len(polynomial)))]
    return _sum_text([f"{c}{power}" for c, power in zip(polynomial, powers, strict=False) if c])


def _series_text(series: Sequence[Polynomial], top: int) -> str:
    terms = []
    for n, polynomial in enumerate(series):
        text = _polynomial_text(polynomial)
        if " " in text or "/" in text:
            text = f"({text})"
        if any(polynomial):
            terms.append(text + {1: "*u", 0: "", -1: "/u"}.get(top - n, f"/u^{n - top}"))
    return _sum_text(terms)


def _sum_text(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _polynomial(polynomial: fmpq_poly) -> Polynomial:
    return tuple(map(to_fraction, polynomial.coeffs())) or (Fraction(0),)


def _record(u: Number, x2: Number, estimator: str) -> Continuous:
    """The model of a point with this λT and x₀². From y0 = 1, T = 1/x₀² gives it exactly."""
    limits.one_of(estimator, "estimator", limits.LAMBDA_ESTIMATORS)
    speed = exact(u, "u")
    if is_stationary(x2):
        return scaled.record_at(Point.checked(speed, 1, y0=STATIONARY, estimator=estimator))
    point, start_square = Point.checked(speed, 1, estimator=estimator), _start_square(x2)
    if start_square:
        point = replace(point, lam=speed * start_square, T=1 / start_square, y0=Fraction(1))
    return scaled.record_at(point)


def _start_square(x2: Number) -> Fraction:
    number = exact(x2, "x2")
    if not 0 <= number / limits.SLACK <= limits.X2_MAX:
        raise InputError(f"x2 must be between 0 and {limits.X2_MAX:.0e}, not {brief(number)}")
    return number
