"""How long a record is needed: to show mean reversion, or to measure its speed."""

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.exact import Number
from ouprecise.core.limits import LambdaEstimator, Scheme, Statistic
from ouprecise.core.point import Point
from ouprecise.planning.performance import OneSidedTest
from ouprecise.planning.question import Question
from ouprecise.planning.shortest import Plan, plan_of, shortest_length

__all__ = ["Plan", "plan", "power"]

_LEVEL = "the chance that the one-sided test rejects a true λ = 0; from 1e-7 to 0.5."
_STATISTIC = 'what the test looks at: the "estimate", or its Dickey-Fuller "t-ratio".'


@documented(level=_LEVEL, statistic=_STATISTIC)
def power(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    level: Number = 0.05,
    statistic: Statistic = "estimate",
) -> float:
    """The chance that the one-sided test of λ = 0 rejects, from the exact law in float64.

    Under λ = 0 the start is the same, or is α in place of a stationary one. Both schemes give the
    same test.

    >>> round(power(0.2, 50, y0="stationary", estimator="unknown-mean"), 4)
    0.4477
    """
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, limits.LAMBDA_ESTIMATORS, steps, scheme, statistic,
        records,
    )  # fmt: skip
    return OneSidedTest(level).chance(point)


@documented(
    lam="the true speed of mean reversion λ. A power needs λ > 0.",
    dt="the time between values. None is a continuous record.",
    power="the goal: the chance that the one-sided test of λ = 0 rejects, such as 0.8.",
    rmse="or else this goal: the root mean squared error of the estimate of λ.",
    scheme='with dt: "log" is −log φ̂/dt, whose RMSE is given φ̂ > 0, and "euler" is (1−φ̂)/dt.',
    level=_LEVEL,
    statistic=_STATISTIC,
)
def plan(
    lam: Number,
    *,
    dt: Number | None = None,
    power: Number | None = None,
    rmse: Number | None = None,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    scheme: Scheme = "log",
    records: Number = 1,
    level: Number = 0.05,
    statistic: Statistic = "estimate",
) -> Plan:
    """The shortest record that reaches a power or an RMSE, from the exact law in float64.

    The result has `T`, and `steps` if `dt` is given. A goal that no record reaches is an
    `InputError`.

    >>> plan(0.2, dt="1/12", power=0.8, estimator="unknown-mean").steps
    945
    """
    process = {
        "lam": lam,
        "alpha": alpha,
        "sigma": sigma,
        "y0": y0,
        "estimator": estimator,
        "scheme": scheme,
        "records": records,
        "statistic": statistic,
    }
    question = Question.checked(dt, power, rmse, level, process)
    return plan_of(question, shortest_length(question))
