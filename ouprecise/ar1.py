"""The exact law of the least-squares estimate φ̂ of an AR(1) coefficient.

The record is Y₀, …, Yₙ with n = `steps`, and Yₜ − alpha = phi·(Yₜ₋₁ − alpha) + sigma·εₜ for
standard normal εₜ. The cost does not grow with n.
"""

from ouprecise.core.documentation import AR1_STEPS, documented
from ouprecise.core.exact import Number, exact
from ouprecise.core.limits import Engine, LambdaEstimator, Statistic, moment_order
from ouprecise.core.point import ARPoint, probability
from ouprecise.core.value import Value
from ouprecise.laws import FIELDS, law_of
from ouprecise.quantities.bias_mse import Moments
from ouprecise.quantities.frozen import FrozenLaw, freeze

__all__ = [
    "bias",
    "cdf",
    "error_moment",
    "law",
    "moments",
    "mse",
    "pdf",
    "quantile",
    "sf",
    "variance",
]


@documented(steps=AR1_STEPS)
def moments(
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Moments:
    """Bias, MSE, variance and RMSE of φ̂, from one pass.

    A moment that does not exist is an `InputError`.

    >>> print(moments("0.5", 20, y0="stationary", estimator="unknown-mean", digits=10).bias)
    -0.1226866429
    """
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records)
    return Moments(*law_of(point, digits, engine).moments(FIELDS))


@documented(steps=AR1_STEPS)
def bias(
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """E[φ̂ − φ]."""
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records)
    return law_of(point, digits, engine).value("bias")


@documented(steps=AR1_STEPS)
def mse(
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """E[(φ̂ − φ)²]."""
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records)
    return law_of(point, digits, engine).value("mse")


@documented(steps=AR1_STEPS)
def variance(
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """mse − bias²."""
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records)
    return law_of(point, digits, engine).value("variance")


@documented(steps=AR1_STEPS)
def error_moment(
    order: int,
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """E[(φ̂ − φ)^order], for orders 0 to 20."""
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records)
    return law_of(point, digits, engine).error_moment(moment_order(order))


@documented(steps=AR1_STEPS)
def cdf(
    x: Number,
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """P(φ̂ ≤ x), with a relative error.

    >>> print(cdf("0.9", 1, 25, digits=10))
    0.2688209394
    """
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records, statistic)
    return law_of(point, digits, engine).tail(exact(x, "x"), upper=False)


@documented(steps=AR1_STEPS)
def sf(
    x: Number,
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """P(φ̂ > x), with a relative error."""
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records, statistic)
    return law_of(point, digits, engine).tail(exact(x, "x"), upper=True)


@documented(steps=AR1_STEPS)
def pdf(
    x: Number,
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """The density of φ̂ at x."""
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records, statistic)
    return law_of(point, digits, engine).density(exact(x, "x"))


@documented(steps=AR1_STEPS)
def quantile(
    p: Number,
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """The x with P(φ̂ ≤ x) = p, for 0 < p < 1."""
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records, statistic)
    return law_of(point, digits, engine).quantile(probability(p))


@documented(steps=AR1_STEPS)
def law(
    phi: Number,
    steps: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
) -> FrozenLaw:
    """The law of φ̂ as one object, with the methods of `ouprecise.law`.

    >>> panel = law("0.5", 10, y0="stationary", estimator="unknown-mean", records=1000, digits=6)
    >>> print(panel.mean(), panel.quantile("0.975"))
    0.337699 0.357104
    """
    point = ARPoint.checked(phi, steps, alpha, sigma, y0, estimator, records, statistic)
    return freeze(point, digits, engine)
