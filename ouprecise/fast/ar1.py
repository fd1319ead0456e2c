"""Bias, MSE and distribution of an AR(1) coefficient's estimate φ̂ in float64, for whole arrays."""

from typing import Any

from numpy.typing import ArrayLike

from ouprecise.core.documentation import AR1_STEPS, documented
from ouprecise.core.limits import LambdaEstimator
from ouprecise.engines.float64.estimates import moment, probability

__all__ = ["bias", "cdf", "mse", "sf"]


@documented(steps=AR1_STEPS)
def bias(
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
) -> Any:
    """E[φ̂ − φ]: a float64 for scalars, else an array of the arguments' broadcast shape.

    The relative error is under 1e-13 for |φ|ⁿ up to 1e13, except near a zero of the bias.

    >>> bias(0.9, [25, 100, 400], y0="stationary", estimator="unknown-mean").round(4)
    array([-0.1624, -0.0395, -0.0095])
    """
    return moment(1, y0, estimator, phi=phi, steps=steps, alpha=alpha, sigma=sigma)


@documented(steps=AR1_STEPS)
def mse(
    phi: ArrayLike,
    steps: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: LambdaEstimator = "known-mean",
) -> Any:
    """E[(φ̂ − φ)²]. The arguments and the result are as for `bias`."""
    return moment(2, y0, estimator, phi=phi, steps=steps, alpha=alpha, sigma=sigma)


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
) -> Any:
    """P(φ̂ ≤ x), with a relative error under 1e-11."""
    return probability(False, y0, estimator, x=x, phi=phi, steps=steps, alpha=alpha, sigma=sigma)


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
) -> Any:
    """P(φ̂ > x), which keeps its digits where 1 − `cdf` would lose them."""
    return probability(True, y0, estimator, x=x, phi=phi, steps=steps, alpha=alpha, sigma=sigma)
