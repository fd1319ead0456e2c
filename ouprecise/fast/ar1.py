"""Moments and distribution of an AR(1) coefficient's estimate φ̂ in float64, for whole arrays."""

from typing import Any

from numpy.typing import ArrayLike

from ouprecise.core.documentation import AR1_STEPS, documented
from ouprecise.core.limits import LambdaEstimator, Statistic
from ouprecise.laws.arrays import in_float64

__all__ = ["bias", "cdf", "mse", "pdf", "quantile", "sf", "variance"]


@documented(steps=AR1_STEPS)
def bias(
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: ArrayLike = 1,
) -> Any:
    """E[φ̂ − φ]: a float64 for scalars, else an array of the arguments' broadcast shape.

    The relative error is under 1e-13 for |φ|ⁿ up to 1e13, except near a zero of the bias.

    >>> bias(0.9, [25, 100, 400], y0="stationary", estimator="unknown-mean").round(4)
    array([-0.1624, -0.0395, -0.0095])
    """
    return in_float64("bias", **locals())


@documented(steps=AR1_STEPS)
def mse(
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: ArrayLike = 1,
) -> Any:
    """E[(φ̂ − φ)²]. The arguments, the result and the accuracy are as for `bias`."""
    return in_float64("mse", **locals())


@documented(steps=AR1_STEPS)
def variance(
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: ArrayLike = 1,
) -> Any:
    """The variance of φ̂. It keeps its digits where mse − bias² would lose them."""
    return in_float64("variance", **locals())


@documented(steps=AR1_STEPS)
def cdf(
    x: ArrayLike,
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: ArrayLike = 1,
    statistic: Statistic = "estimate",
) -> Any:
    """P(φ̂ ≤ x), with a relative error under 1e-11."""
    return in_float64("cdf", **locals())


@documented(steps=AR1_STEPS)
def sf(
    x: ArrayLike,
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: ArrayLike = 1,
    statistic: Statistic = "estimate",
) -> Any:
    """P(φ̂ > x), which keeps its digits where 1 − `cdf` would lose them."""
    return in_float64("sf", **locals())


@documented(steps=AR1_STEPS)
def pdf(
    x: ArrayLike,
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: ArrayLike = 1,
    statistic: Statistic = "estimate",
) -> Any:
    """The density of φ̂ at x, with a relative error as for `cdf`."""
    return in_float64("pdf", **locals())


@documented(steps=AR1_STEPS)
def quantile(
    p: ArrayLike,
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
    records: ArrayLike = 1,
    statistic: Statistic = "estimate",
) -> Any:
    """The x with P(φ̂ ≤ x) = p, for 0 < p < 1."""
    return in_float64("quantile", **locals())
