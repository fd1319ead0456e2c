"""Bias, MSE and distribution of the estimators of λ in float64, for whole arrays at once."""

from typing import Any

from numpy.typing import ArrayLike

from ouprecise.core.documentation import documented
from ouprecise.core.limits import LambdaEstimator, Scheme
from ouprecise.engines.float64.estimates import moment, probability
from ouprecise.fast import ar1

__all__ = ["ar1", "bias", "cdf", "mse", "sf"]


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
) -> Any:
    """E[estimate − λ]: a float64 for scalars, else an array of the arguments' broadcast shape.

    The relative error is under 1e-13 for λT ≥ −30 and under 1e-11 below, except near
    a zero of the bias. With `steps` and the "log" scheme it is under 1e-8.

    >>> bias([0, 0.1, 1], 50).round(6)
    array([0.035629, 0.039516, 0.039989])
    """
    return moment(1, y0, estimator, scheme, lam=lam, T=T, alpha=alpha, sigma=sigma, steps=steps)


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
) -> Any:
    """E[(estimate − λ)²]. The arguments, the result and the accuracy are as for `bias`."""
    return moment(2, y0, estimator, scheme, lam=lam, T=T, alpha=alpha, sigma=sigma, steps=steps)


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
) -> Any:
    """P(estimate ≤ x), with x in the units of λ.

    The error is relative, however small the probability. Each value is checked against a
    coarser sum, and one that fails raises `PrecisionError`.

    >>> cdf([0, 0.1, 0.3], 0.1, 50).round(6)
    array([0.001565, 0.390191, 0.943754])
    """
    return probability(
        False, y0, estimator, scheme, x=x, lam=lam, T=T, alpha=alpha, sigma=sigma, steps=steps
    )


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
) -> Any:
    """P(estimate > x), which keeps its digits where 1 − `cdf` would lose them."""
    return probability(
        True, y0, estimator, scheme, x=x, lam=lam, T=T, alpha=alpha, sigma=sigma, steps=steps
    )
