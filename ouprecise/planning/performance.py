"""How well one record does, in float64: the power of its test of λ = 0, and its estimate's RMSE.

The engine is given the reduced point, with T = σ = 1 and α = 0, so that no unit plays a part.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import brief, exact
from ouprecise.core.point import STATIONARY, AnyPoint, ARPoint, Point, require_steps
from ouprecise.laws.arrays import in_float64

LEAST_LEVEL = Fraction(1, 10**7)  # The double nearest to 1 − level keeps nine digits of this.
_ROUNDING = 2.0**-53


class OneSidedTest:
    """The test of λ = 0 against λ > 0, at its exact critical value.

    Both schemes are falling functions of φ̂, so they give one test. It is stated for `euler`,
    which has a critical value even if φ̂ ≤ 0 is more likely than the level.
    """

    def __init__(self, level: object) -> None:
        number = exact(level, "level")
        if number * limits.SLACK < LEAST_LEVEL or number > Fraction(1, 2):
            raise InputError(
                "level is the chance of rejecting a true lam = 0, such as 0.05, and must be from "
                f"{brief(LEAST_LEVEL)} to 0.5, not {brief(number)}"
            )
        self.level = float(number)
        # A continuous record's critical value is mostly the same at every T.
        self._quantile = cache(partial(in_float64, "quantile"))

    def chance(self, point: AnyPoint, of_rejecting: bool = True) -> float:
        """That it rejects at this point, or that it does not."""
        rejects_below = point.is_t_ratio
        p = self.level if rejects_below else 1 - self.level
        critical = self._quantile(p=p, **_reduced(under_null(point), "euler"))
        if isinstance(point, ARPoint) and 2 * point.phi > 1:  # A double would blur 1 − φ.
            point = as_process(point)
        elif isinstance(point, ARPoint) and not point.is_t_ratio:
            critical, rejects_below = 1 - critical / point.steps, True
        tail = "cdf" if rejects_below == of_rejecting else "sf"
        return float(in_float64(tail, x=critical, **_reduced(point, "euler")))

    def error(self, point: AnyPoint, tail: float) -> float:
        """The relative error of a `chance` of the size `tail`, by the bounds of docs/fast.md."""
        if point.is_t_ratio and point.steps is not None:
            absolute = 1e-10 if point.steps >= 20 else 1e-6
            return absolute / min(self.level, tail)
        return 2e-11 * math.sqrt(point.records) + _ROUNDING / self.level


def under_null(point: AnyPoint) -> Point:
    """The same record of a random walk, which starts at α in place of a stationary start."""
    # A fitted mean takes any start out of a random walk, so then one critical value serves all.
    is_kept = point.y0 is not None and not limits.REGRESSORS[point.estimator]
    start = point.y0 if is_kept else point.alpha
    if isinstance(point, ARPoint):
        null = as_process(replace(point, phi=Fraction(1), y0=start))
    else:
        null = replace(point, lam=Fraction(0), y0=start)
    try:
        require_steps(null)
    except InputError as error:
        raise InputError(f"the test has no critical value: under lam = 0, {error}") from None
    return null


def as_process(point: ARPoint) -> Point:
    """The O-U record, with steps of length 1, that is this AR(1) record. It needs 0 < φ ≤ 1."""
    lam, sigma = 1 - point.phi, point.sigma
    if lam > 1e-20:  # Below that, these are right to 20 digits as they stand.
        lam = Fraction(-math.log1p(-lam) if 2 * lam < 1 else -math.log(point.phi))
        # An innovation has the variance σ²·(1 − φ²)/2λ.
        sigma *= Fraction(math.sqrt(2 * lam / (1 - point.phi**2)))
    statistic = limits.T_RATIO if point.is_t_ratio else limits.ESTIMATE
    record = Point(lam, Fraction(point.steps), point.alpha, sigma, point.y0, point.estimator)
    return replace(record, steps=point.steps, statistic=statistic, records=point.records)


def rmse(point: AnyPoint) -> Fraction:
    """Of the point's estimate. In the user's units it may be beyond the range of a double."""
    scheme = "log" if point.takes_logarithm else "euler"
    reduced = math.sqrt(in_float64("mse", **_reduced(point, scheme)))
    if not 0 < reduced < math.inf:
        raise PrecisionError("the MSE of such a record is beyond the range of float64")
    return Fraction(reduced) / (1 if isinstance(point, ARPoint) else point.T)


def chance_of_no_estimate(point: AnyPoint) -> float:
    """P(φ̂ ≤ 0), where the `log` scheme has no estimate."""
    return float(in_float64("sf", x=point.steps, **_reduced(point, "euler")))


def error_of_rmse(point: AnyPoint) -> float:
    """The relative error of `rmse`, by the bounds of docs/fast.md."""
    if isinstance(point, ARPoint):  # A double blurs 1 − |φ|, which counts until it is below 1/n.
        return 1e-11 + _ROUNDING * point.steps / float(max(Fraction(1), point.u))
    return 1e-8 if point.takes_logarithm else 1e-11


def _reduced(point: AnyPoint, scheme: str) -> dict[str, Any]:
    """The arguments of `ou.fast`, or of `ou.fast.ar1`. Estimates of λ come out times T."""
    record: dict[str, Any] = {
        "alpha": 0.0,
        "sigma": 1.0,
        "estimator": point.estimator,
        "steps": point.steps,
        "records": point.records,
        "statistic": limits.T_RATIO if point.is_t_ratio else limits.ESTIMATE,
    }
    if isinstance(point, ARPoint):
        record["phi"], length = float(point.phi), point.steps
    else:
        record["lam"], length = float(point.u), 1
        record["T"] = 1.0
        if point.steps is not None and not point.is_t_ratio:
            record["scheme"] = scheme
    record["y0"] = STATIONARY if point.x2 is None else math.sqrt(point.x2 * length)
    return record
