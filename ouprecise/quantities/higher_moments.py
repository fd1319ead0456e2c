"""Moments of the error of any order, and negative moments of Q."""

from collections.abc import Sequence
from fractions import Fraction

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError
from ouprecise.core.establish import Result
from ouprecise.core.exact import Number, brief, whole
from ouprecise.core.limits import Engine, Estimator, LambdaEstimator, Scheme
from ouprecise.core.point import AnyPoint, Point, positive, require_steps
from ouprecise.core.precision import to_ball
from ouprecise.core.value import Value
from ouprecise.engines.precise import ENGINES, establish_on
from ouprecise.models import model_of
from ouprecise.quantities import normal_estimators
from ouprecise.quantities.bias_mse import error_moments, establish_moments

MAX_ORDER = 20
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
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """E[(estimate − truth)^order], for orders 0 to 20.

    >>> print(error_moment(3, 0, 1))
    132.685947067389644761640568245
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return moment_of_order(point, order, digits, engine)


def moment_of_order(point: AnyPoint, order: int, digits: int, engine: str) -> Value:
    k = whole(order, "order", 0, MAX_ORDER)
    engine, digits = limits.engine_and_digits(engine, digits)
    require_steps(point, k)

    def compute(bits: int) -> Sequence[Result]:
        if k == 0:
            return [Fraction(1)]
        if isinstance(point, Point) and not point.estimates_lambda:
            return [normal_estimators.error_moment(point, k, engine, bits)]
        return error_moments(point, [k], engine, bits)

    return establish_moments(point, engine, compute, digits)[0]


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
    engine, digits = limits.engine_and_digits(engine, digits)

    def compute(bits: int) -> list[Result]:
        reduced = ENGINES[engine].negative_moment(model_of(point), power, bits)
        return [reduced / to_ball(point.T) ** to_ball(2 * power)]

    return establish_on(engine, compute, digits)[0]
