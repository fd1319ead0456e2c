"""Bias, mean squared error and variance of the four estimators, and the λ → 0 constants."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from ouprecise.core import limits
from ouprecise.core.establish import Result
from ouprecise.core.exact import Number
from ouprecise.core.point import Point
from ouprecise.core.precision import to_ball
from ouprecise.core.value import Value
from ouprecise.engines.precise import ENGINES, establish_on
from ouprecise.models import model_of
from ouprecise.quantities import normal_estimators


@dataclass(frozen=True)
class Moments:
    """The first two moments of estimate − truth."""

    __module__ = "ouprecise"

    bias: Value
    mse: Value
    variance: Value
    rmse: Value

    @property
    def proven(self) -> bool:
        return all(value.proven for value in (self.bias, self.mse, self.variance, self.rmse))


@dataclass(frozen=True)
class Constants:
    """At λ = 0 and y0 = α, for every T, the bias is C0/T and the MSE is C1/T²."""

    __module__ = "ouprecise"

    C0: Value
    C1: Value

    @property
    def proven(self) -> bool:
        return self.C0.proven and self.C1.proven


def moments(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: str = "known-mean",
    digits: int = 30,
    engine: str = "auto",
) -> Moments:
    """Bias, MSE, variance and RMSE of an estimator, from one pass.

    The model is dY = lam·(alpha − Y)dt + sigma·dW on [0, T]. It starts at `y0`, which is `alpha`
    by default, or is drawn from the stationary law if `y0="stationary"`. Numbers are exact:
    "0.01" is one hundredth, and 0.01 is the double nearest to it.

    `estimator` is "known-mean" or "unknown-mean" for λ, "mean-mle" or "time-average" for α.
    `engine` is "arb" (proven), "mpmath" (confirmed by a second pass) or "auto".

    >>> print(moments("0.01", 50, alpha=-1, y0=1, digits=12).rmse)
    0.0702432134985
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator)
    return Moments(*_values(point, ("bias", "mse", "variance", "rmse"), digits, engine))


def bias(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: str = "known-mean",
    digits: int = 30,
    engine: str = "auto",
) -> Value:
    """E[estimate − truth]. The arguments are those of `moments`.

    >>> print(bias("0.01", 50, alpha=-1, y0=1))
    0.0341478445906650957579151466646
    """
    return _values(Point.checked(lam, T, alpha, sigma, y0, estimator), ["bias"], digits, engine)[0]


def mse(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: str = "known-mean",
    digits: int = 30,
    engine: str = "auto",
) -> Value:
    """E[(estimate − truth)²]. The arguments are those of `moments`."""
    return _values(Point.checked(lam, T, alpha, sigma, y0, estimator), ["mse"], digits, engine)[0]


def variance(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: str = "known-mean",
    digits: int = 30,
    engine: str = "auto",
) -> Value:
    """mse − bias². The arguments are those of `moments`."""
    point = Point.checked(lam, T, alpha, sigma, y0, estimator)
    return _values(point, ["variance"], digits, engine)[0]


def constants(
    *, estimator: str = "known-mean", digits: int = 30, engine: str = "auto"
) -> Constants:
    """C0 = T·bias and C1 = T²·mse at λ = 0, for an estimator of λ and a start at the mean.

    >>> print(constants(digits=10).C1)
    13.28566596
    """
    point = Point.checked(0, 1, estimator=estimator, allowed=limits.LAMBDA_ESTIMATORS)
    return Constants(*_values(point, ("bias", "mse"), digits, engine))


def from_first_two(first: arb, second: arb) -> dict[str, Result]:
    """The four fields of `Moments`, from the bias and the MSE."""
    return {"bias": first, "mse": second, "variance": second - first * first, "rmse": second.sqrt()}


def _values(point: Point, names: Sequence[str], digits: int, engine: str) -> list[Value]:
    engine, digits = limits.engine_and_digits(engine, digits)

    def compute(bits: int) -> list[Result]:
        if not point.estimates_lambda:
            found = normal_estimators.first_two(point, engine, bits)
        elif list(names) == ["mse"]:  # The bias may cancel, so do not pay for it unasked.
            (second,) = ENGINES[engine].error_moments(model_of(point), [2], bits)
            found = {"mse": second / to_ball(point.T**2)}
        else:
            first, second = ENGINES[engine].error_moments(model_of(point), [1, 2], bits)
            found = from_first_two(first / to_ball(point.T), second / to_ball(point.T**2))
        return [found[name] for name in names]

    return establish_on(engine, compute, digits)
