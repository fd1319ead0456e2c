"""Moments of the error of any order, and negative moments of Q."""

from fractions import Fraction

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, brief
from ouprecise.core.limits import Engine, Estimator, LambdaEstimator, Scheme
from ouprecise.core.point import Point, positive
from ouprecise.core.value import Value
from ouprecise.laws import law_of

P_MIN, P_MAX = Fraction(1, 10**100), 1000


@documented()
def error_moment(
    order: int,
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
    """E[(estimate − truth)^order], for orders 0 to 20.

    >>> print(error_moment(3, 0, 1))
    132.685947067389644761640568245
    """
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme, records=records
    )
    return law_of(point, digits, engine).error_moment(limits.moment_order(order))


@documented(p="the power, from 1e-100 to 1,000.")
def negative_moment(
    p: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """E[Q^−p], where Q = ∫(Y − α)²/σ² dt; a fitted mean or trend replaces α.

    >>> print(negative_moment(1, 0, 1, digits=10))
    5.562860343
    """
    power = positive(p, "p")
    if not power * limits.SLACK >= P_MIN or power > P_MAX:
        raise InputError(f"p must be between {brief(P_MIN)} and {P_MAX}, not {brief(power)}")
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, limits.LAMBDA_ESTIMATORS)
    return law_of(point, digits, engine).negative_moment(power)
