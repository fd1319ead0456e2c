"""Fisher information, and the Cramér-Rao bound for a biased estimator."""

from ouprecise.core.documentation import documented
from ouprecise.core.exact import Number
from ouprecise.core.limits import Engine, Estimator
from ouprecise.core.point import Point
from ouprecise.core.value import Value
from ouprecise.laws import law_of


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
    return law_of(point, digits, engine).fisher_information()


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
    return law_of(point, digits, engine).cramer_rao()
