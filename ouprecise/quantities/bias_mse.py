"""Bias, mean squared error and variance of each estimator, and the λ → 0 constants."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import arb

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.establish import Result, establish
from ouprecise.core.exact import Number
from ouprecise.core.limits import Engine, Estimator, LambdaEstimator, Scheme
from ouprecise.core.point import AnyPoint, Point, require_steps
from ouprecise.core.precision import to_ball
from ouprecise.core.value import Value
from ouprecise.engines.precise import ENGINES, establish_on
from ouprecise.models import Logarithm, model_of
from ouprecise.quantities import normal_estimators

_ORDERS = {"bias": [1], "mse": [2], "variance": [1, 2], "rmse": [2]}
FIELDS = tuple(_ORDERS)
_LOG_ATTEMPTS = 3


@dataclass(frozen=True)
class Moments:
    """The first two moments of estimate − truth."""

    __module__ = "ouprecise"

    bias: Value
    mse: Value
    variance: Value
    rmse: Value

    @property
    def proven(self) -> bool:
        return all(value.proven for value in (self.bias, self.mse, self.variance, self.rmse))


@dataclass(frozen=True)
class Constants:
    """At λ = 0 and y0 = α, for every T, the bias is C0/T and the MSE is C1/T²."""

    __module__ = "ouprecise"

    C0: Value
    C1: Value

    @property
    def proven(self) -> bool:
        return self.C0.proven and self.C1.proven


@documented()
def moments(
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
) -> Moments:
    """Bias, MSE, variance and RMSE of an estimator, from one pass.

    >>> print(moments("0.01", 50, alpha=-1, y0=1, digits=12).rmse)
    0.0702432134985
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return Moments(*first_two(point, FIELDS, digits, engine))


@documented()
def bias(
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
    """The bias of an estimator of λ or α, E[estimate − truth], as a `Value`.

    >>> print(bias("0.01", 50, alpha=-1, y0=1))
    0.0341478445906650957579151466646
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return first_two(point, ["bias"], digits, engine)[0]


@documented()
def mse(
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
    """The mean squared error, E[(estimate − truth)²]."""
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return first_two(point, ["mse"], digits, engine)[0]


@documented()
def variance(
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
    """The variance of an estimator, which is mse − bias²."""
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return first_two(point, ["variance"], digits, engine)[0]


@documented()
def constants(
    *, estimator: LambdaEstimator = "known-mean", digits: int = 30, engine: Engine = "auto"
) -> Constants:
    """C0 = T·bias and C1 = T²·mse at λ = 0, for an estimator of λ and a start at the mean.

    >>> print(constants(digits=10).C1)
    13.28566596
    """
    point = Point.checked(0, 1, estimator=estimator, allowed=limits.LAMBDA_ESTIMATORS)
    return Constants(*first_two(point, ("bias", "mse"), digits, engine))


def from_first_two(first: arb, second: arb) -> dict[str, Result]:
    """The four fields of `Moments`, from the bias and the MSE."""
    return {"bias": first, "mse": second, "variance": second - first * first, "rmse": second.sqrt()}


def first_two(point: AnyPoint, names: Sequence[str], digits: int, engine: str) -> list[Value]:
    """Those of `FIELDS` that are named. A moment that is not needed is not asked to exist."""
    engine, digits = limits.engine_and_digits(engine, digits)
    orders = sorted({order for name in names for order in _ORDERS[name]})
    require_steps(point, orders[-1])
    if point.steps is None and orders == [1]:  # A continuous bias has the very bits of `moments`.
        orders = [1, 2]

    def compute(bits: int) -> list[Result]:
        if isinstance(point, Point) and not point.estimates_lambda:
            found = normal_estimators.first_two(point, engine, bits)
        elif len(orders) == 1 and "rmse" not in names:
            found = {names[0]: error_moments(point, orders, engine, bits)[0]}
        else:
            found = from_first_two(*error_moments(point, [1, 2], engine, bits))
        return [found[name] for name in names]

    return establish_moments(point, engine, compute, digits)


def error_moments(point: AnyPoint, orders: Sequence[int], engine: str, bits: int) -> list[arb]:
    """E[(estimate − truth)ᵏ] for each k in `orders`, for an estimator of λ or φ."""
    model = model_of(point)
    wanted = [k for k in orders if k % 2 == 0 or model.symmetry != model.truth]
    if not wanted:
        balls = []
    elif isinstance(model, Logarithm):
        from ouprecise.engines.inversion import log_moments  # slow to import, and seldom needed

        balls = log_moments.error_moments(model, wanted, bits, engine)
    else:
        balls = ENGINES[engine].error_moments(model, wanted, bits)
    found = dict(zip(wanted, balls, strict=True))
    return [found.get(k, arb(0)) / to_ball(point.scale**k) for k in orders]


def establish_moments(
    point: AnyPoint, engine: str, compute: Callable[[int], Sequence[Result]], digits: int
) -> list[Value]:
    if (
        point.takes_logarithm
    ):  # A double integral is too dear to carry digits that nobody asked for.
        return establish(compute, digits, proven=False, attempts=_LOG_ATTEMPTS, for_float=False)
    return establish_on(engine, compute, digits)
