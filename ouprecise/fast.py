"""Bias, MSE and distribution of the estimators of λ in float64, for whole arrays at once."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ouprecise.core.errors import PrecisionError
from ouprecise.engines.float64.arrays import checked, position
from ouprecise.engines.float64.expectations import error_moment
from ouprecise.engines.float64.tails import tail

__all__ = ["bias", "cdf", "mse", "sf"]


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


def cdf(
    x: ArrayLike,
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: str = "known-mean",
) -> Any:
    """P(estimate ≤ x), with x in the units of λ. The rest is as for `bias`.

    The error is relative, however small the probability. Each value is checked against a
    coarser sum, and one that fails raises `PrecisionError`.

    >>> cdf([0, 0.1, 0.3], 0.1, 50).round(6)
    array([0.001565, 0.390191, 0.943754])
    """
    return _tail(False, y0, estimator, x=x, lam=lam, T=T, alpha=alpha, sigma=sigma)


def sf(
    x: ArrayLike,
    lam: ArrayLike,
    T: ArrayLike,
    *,
    alpha: ArrayLike = 0,
    sigma: ArrayLike = 1,
    y0: ArrayLike | None = None,
    estimator: str = "known-mean",
) -> Any:
    """P(estimate > x), which keeps its digits where 1 − `cdf` would lose them."""
    return _tail(True, y0, estimator, x=x, lam=lam, T=T, alpha=alpha, sigma=sigma)


def _moment(order: int, y0: object, estimator: object, **numbers: object) -> Any:
    with np.errstate(all="ignore"):
        points, columns, shape = checked(y0, estimator, **numbers)
        return error_moment(points, columns["T"], order).reshape(shape)[()]


def _tail(upper: bool, y0: object, estimator: object, **numbers: object) -> Any:
    with np.errstate(all="ignore"):
        points, columns, shape = checked(y0, estimator, **numbers)
        result = tail(points, columns["x"], columns["lam"], columns["T"], upper=upper)
    failed = np.isnan(result)
    if failed.any():
        index = failed.argmax()
        point = ", ".join(f"{name} = {float(column[index])}" for name, column in columns.items())
        raise PrecisionError(
            f"the float64 sum for the distribution did not settle at {point}"
            f"{position(index, shape)}; ouprecise.cdf and ouprecise.sf work at higher precision"
        )
    return result.reshape(shape)[()]
