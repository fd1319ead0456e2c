"""Bias and MSE of the estimators of λ in float64, for whole arrays at once."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ouprecise.engines.float64.arrays import checked
from ouprecise.engines.float64.expectations import error_moment

__all__ = ["bias", "mse"]


def bias(
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: str = "known-mean",
) -> Any:
    """E[estimate − λ]: a float64 for scalars, else an array of the arguments' broadcast shape.

    The arguments are those of `ouprecise.moments`, and `estimator` is "known-mean" or
    "unknown-mean". The relative error is under 1e-13 for λT ≥ −30 and under 1e-11 below, except
    near the zero of the explosive "unknown-mean" bias.

    >>> bias([0, 0.1, 1], 50).round(6)
    array([0.035629, 0.039516, 0.039989])
    """
    return _moment(1, y0, estimator, lam=lam, T=T, alpha=alpha, sigma=sigma)


def mse(
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: str = "known-mean",
) -> Any:
    """E[(estimate − λ)²]. The arguments, the result and the accuracy are as for `bias`."""
    return _moment(2, y0, estimator, lam=lam, T=T, alpha=alpha, sigma=sigma)


def _moment(order: int, y0: object, estimator: object, **numbers: object) -> Any:
    with np.errstate(all="ignore"):
        points, columns, shape = checked(y0, estimator, **numbers)
        return error_moment(points, columns["T"], order).reshape(shape)[()]
