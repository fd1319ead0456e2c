"""Bias, mean squared error and variance of each estimator, and the λ → 0 constants."""

from dataclasses import dataclass

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.exact import Number
from ouprecise.core.limits import Engine, Estimator, LambdaEstimator, Scheme
from ouprecise.core.point import Point
from ouprecise.core.value import Value
from ouprecise.laws import FIELDS, law_of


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


@documented()
def moments(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Moments:
    """Bias, MSE, variance and RMSE of an estimator, from one pass.

    >>> print(moments("0.01", 50, alpha=-1, y0=1, digits=12).rmse)
    0.0702432134985
    """
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme, records=records
    )
    return Moments(*law_of(point, digits, engine).moments(FIELDS))


@documented()
def bias(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """The bias of an estimator of λ or α, E[estimate − truth], as a `Value`.

    >>> print(bias("0.01", 50, alpha=-1, y0=1))
    0.0341478445906650957579151466646
    """
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme, records=records
    )
    return law_of(point, digits, engine).value("bias")


@documented()
def mse(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """The mean squared error, E[(estimate − truth)²]."""
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme, records=records
    )
    return law_of(point, digits, engine).value("mse")


@documented()
def variance(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """The variance of an estimator, which is mse − bias²."""
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme, records=records
    )
    return law_of(point, digits, engine).value("variance")


@documented()
def constants(
    *, estimator: LambdaEstimator = "known-mean", digits: int = 30, engine: Engine = "auto"
) -> Constants:
    """C0 = T·bias and C1 = T²·mse at λ = 0, for an estimator of λ and a start at the mean.

    >>> print(constants(digits=10).C1)
    13.28566596
    """
    point = Point.checked(0, 1, estimator=estimator, allowed=limits.LAMBDA_ESTIMATORS)
    return Constants(*law_of(point, digits, engine).moments(("bias", "mse")))
