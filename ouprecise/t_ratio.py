"""The Dickey-Fuller t-ratio τ, which is negative if the record reverts.

With `steps` it is that of the regression with no lagged differences, and without them it is the
limit −S/√Q. At lam = 0 its law is the one that unit-root tests use. The estimators "known-mean",
"unknown-mean" and "trend" are their regressions with no constant, a constant, and a trend.
"""

from typing import Any

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.exact import Number, exact
from ouprecise.core.limits import Engine, LambdaEstimator
from ouprecise.core.point import Point, probability
from ouprecise.core.value import Value
from ouprecise.laws import law_of

__all__ = ["cdf", "moment", "pdf", "quantile", "sf"]

_X = "a value of τ."


@documented(x=_X)
def cdf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: Number | None = None,
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """P(τ ≤ x), which at lam = 0 is the p-value of the Dickey-Fuller test.

    >>> print(cdf("-2.5", 0, 1, digits=6))
    0.0120502
    """
    point = _point(lam, T, alpha, sigma, y0, estimator, steps)
    return law_of(point, digits, engine).tail(exact(x, "x"), upper=False)


@documented(x=_X)
def sf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: Number | None = None,
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """P(τ > x)."""
    point = _point(lam, T, alpha, sigma, y0, estimator, steps)
    return law_of(point, digits, engine).tail(exact(x, "x"), upper=True)


@documented(x=_X)
def pdf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: Number | None = None,
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """The density of τ at x."""
    point = _point(lam, T, alpha, sigma, y0, estimator, steps)
    return law_of(point, digits, engine).density(exact(x, "x"))


@documented()
def quantile(
    p: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: Number | None = None,
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """The x with P(τ ≤ x) = p, which at lam = 0 is a critical value."""
    point = _point(lam, T, alpha, sigma, y0, estimator, steps)
    return law_of(point, digits, engine).quantile(probability(p))


@documented()
def moment(
    order: int,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: Number | None = None,
    digits: int | None = None,
    engine: Engine = "auto",
) -> Value:
    """E[τ^order], for orders 0 to 20; with `steps`, for orders 0 to 2.

    >>> print(moment(1, 0, 1, digits=12))
    -0.423095645097
    """
    point = _point(lam, T, alpha, sigma, y0, estimator, steps)
    return law_of(point, digits, engine).raw_moment(limits.moment_order(order))


def _point(*arguments: Any) -> Point:
    *model, steps = arguments
    return Point.checked(*model, steps=steps, statistic=limits.T_RATIO)
