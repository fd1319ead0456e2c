"""Moments and distribution of the estimators of λ in float64, for whole arrays at once."""

from typing import Any

from numpy.typing import ArrayLike

from ouprecise.core.documentation import documented
from ouprecise.core.limits import LambdaEstimator, Scheme, Statistic
from ouprecise.fast import ar1
from ouprecise.laws.arrays import in_float64

__all__ = ["ar1", "bias", "cdf", "mse", "pdf", "quantile", "sf", "variance"]


@documented()
def bias(
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: ArrayLike | None = None,
    scheme: Scheme = "log",
    records: ArrayLike = 1,
) -> Any:
    """E[estimate − λ]: a float64 for scalars, else an array of the arguments' broadcast shape.

    The relative error is under 1e-13 for λT ≥ −30 and under 1e-11 below, except near
    a zero of the bias. With `steps` and the "log" scheme it is under 1e-10.

    >>> bias([0, 0.1, 1], 50).round(6)
    array([0.035629, 0.039516, 0.039989])
    """
    return in_float64("bias", **locals())


@documented()
def mse(
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: ArrayLike | None = None,
    scheme: Scheme = "log",
    records: ArrayLike = 1,
) -> Any:
    """E[(estimate − λ)²]. The arguments, the result and the accuracy are as for `bias`."""
    return in_float64("mse", **locals())


@documented()
def variance(
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: ArrayLike | None = None,
    scheme: Scheme = "log",
    records: ArrayLike = 1,
) -> Any:
    """The variance of the estimate. It keeps its digits where mse − bias² would lose them."""
    return in_float64("variance", **locals())


@documented()
def cdf(
    x: ArrayLike,
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: ArrayLike | None = None,
    scheme: Scheme = "log",
    records: ArrayLike = 1,
    statistic: Statistic = "estimate",
) -> Any:
    """P(estimate ≤ x), with x in the units of λ.

    The error is relative, however small the probability. Each value is checked against a
    coarser sum, and one that fails raises `PrecisionError`.

    >>> cdf([0, 0.1, 0.3], 0.1, 50).round(6)
    array([0.001565, 0.390191, 0.943754])
    """
    return in_float64("cdf", **locals())


@documented()
def sf(
    x: ArrayLike,
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: ArrayLike | None = None,
    scheme: Scheme = "log",
    records: ArrayLike = 1,
    statistic: Statistic = "estimate",
) -> Any:
    """P(estimate > x), which keeps its digits where 1 − `cdf` would lose them."""
    return in_float64("sf", **locals())


@documented()
def pdf(
    x: ArrayLike,
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: ArrayLike | None = None,
    scheme: Scheme = "log",
    records: ArrayLike = 1,
    statistic: Statistic = "estimate",
) -> Any:
    """The density of the estimate at x, with a relative error as for `cdf`."""
    return in_float64("pdf", **locals())


@documented()
def quantile(
    p: ArrayLike,
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: ArrayLike | None = None,
    scheme: Scheme = "log",
    records: ArrayLike = 1,
    statistic: Statistic = "estimate",
) -> Any:
    """The x with P(estimate ≤ x) = p, for 0 < p < 1.

    >>> quantile([0.05, 0.5, 0.95], 0.1, 50).round(4)
    array([0.0387, 0.1194, 0.3093])
    """
    return in_float64("quantile", **locals())
