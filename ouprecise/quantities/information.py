"""Fisher information, and the Cramér-Rao bound for a biased estimator."""

from flint import fmpq_mpoly

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.establish import Result, establish
from ouprecise.core.exact import Number
from ouprecise.core.limits import Engine, Estimator
from ouprecise.core.point import Point
from ouprecise.core.precision import to_ball, to_fmpq
from ouprecise.core.value import Value
from ouprecise.engines.exponentials import ZERO, E, exp_polynomial
from ouprecise.engines.precise import ENGINES, establish_on
from ouprecise.models import Continuous, continuous_model
from ouprecise.quantities import normal_estimators


@documented()
def fisher_information(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """The record's information about the parameter that `estimator` estimates.

    It is E[Q] about λ and λ²T/σ² about α. A stationary start is itself informative, and adds
    1/(2λ²) and 2λ/σ².

    >>> print(fisher_information(0, 10, digits=5))
    50.000
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator)
    engine, digits = limits.engine_and_digits(engine, digits)

    def compute(bits: int) -> list[Result]:
        if not point.estimates_lambda:
            return [normal_estimators.information(point)]
        polynomial = _information(continuous_model(point)) * to_fmpq(point.T**2)
        return [exp_polynomial(polynomial, point.u, engine, bits)]

    return establish(compute, digits, proven=engine == "arb")[0]


@documented()
def cramer_rao(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """The least MSE of any estimator with this one's bias function: (1 + bias′)²/I + bias².

    I is `fisher_information`, and bias′ the bias's derivative in the estimated parameter.

    >>> print(cramer_rao(0, 1, digits=10))
    5.779972086
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator)
    engine, digits = limits.engine_and_digits(engine, digits)

    def compute(bits: int) -> list[Result]:
        if not point.estimates_lambda:
            return [normal_estimators.cramer_rao(point, engine, bits)]
        model, goal = continuous_model(point), bits + 2
        information = exp_polynomial(_information(model), model.u, engine, goal).ball()
        slope = ENGINES[engine].mean_slope(model, information, goal)
        (bias,) = ENGINES[engine].error_moments(model, [1], goal)
        return [(slope * slope / information + bias * bias) / to_ball(point.T**2)]

    return establish_on(engine, compute, digits)[0]


def _information(model: Continuous) -> fmpq_mpoly:
    """The information about u at T = 1, as a polynomial in exp(−u)."""
    u, start = to_fmpq(model.u), to_fmpq(model.start_square)
    if not u:
        return (ZERO + 2 * start + 1) / 2
    energy = (1 + (start - 1 / (2 * u)) * (1 - E**2)) / (2 * u)
    return energy + 1 / (2 * u**2) if model.x2 is None else energy
