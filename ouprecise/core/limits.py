"""The domain, and the checks on options that every public function shares."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal, TypeVar, cast, get_args

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import whole

LambdaEstimator = Literal["known-mean", "unknown-mean", "trend"]
Estimator = Literal[LambdaEstimator, "mean-mle", "time-average"]
Scheme = Literal["log", "euler"]
Statistic = Literal["estimate", "t-ratio"]
Engine = Literal["auto", "arb", "mpmath"]
Inversion = Literal["contour", "gaver-stehfest"]
_Choice = TypeVar("_Choice", bound=str)

LAMBDA_ESTIMATORS: tuple[LambdaEstimator, ...] = get_args(LambdaEstimator)
ESTIMATORS: tuple[Estimator, ...] = get_args(Estimator)
SCHEMES: tuple[Scheme, ...] = get_args(Scheme)
ENGINES: tuple[Engine, ...] = get_args(Engine)
INVERSIONS: tuple[Inversion, ...] = get_args(Inversion)
STATISTICS = ESTIMATE, T_RATIO = "estimate", "t-ratio"
REGRESSORS = {"known-mean": 0, "unknown-mean": 1, "trend": 2}  # that each estimator of λ fits

U_MAX = 10**15
U_MIN = -1000
U_MIN_FITTED = -250
U_MIN_STATIONARY = Fraction(1, 10**300)
X2_MAX = 10**12
T_RATIO_U = -20, 1000  # The upper limit is for a continuous record only.
MAX_STEPS = 10**15
MAX_RECORDS = 10**9
MAX_ORDER = 20  # of a moment
DIGITS = 30  # by default
MAX_DIGITS = {"arb": 5000, "mpmath": 300}

# Floats that were meant to lie on a limit, such as lam=-0.1 with T=10000, may miss it by rounding.
SLACK = 1 + Fraction(1, 10**12)


def least_u(estimator: str) -> int:
    """The most explosive λT, which is nearer zero if a mean is fitted."""
    return U_MIN_FITTED if REGRESSORS.get(estimator) else U_MIN


def rank(regressors: int, steps: int, x2: Fraction | None) -> int:
    """The number of independent normal variables in a sampled record's sum of squares."""
    return steps - (regressors or x2 is not None)


def fewest_steps(estimator: str, x2: Fraction | None, order: int = 0, records: Any = 1) -> Any:
    """The steps that define an estimate and give it a moment of that order: records·rank > order.

    `records` is a whole number, or an array of them.
    """
    regressors = REGRESSORS.get(estimator)
    if regressors is None or (x2 and not regressors):  # The start keeps that sum above zero.
        return 1
    return order // records + 1 - rank(regressors, 0, x2)


def degrees_of_freedom(estimator: str, steps: Any) -> Any:
    """Those of the regression that gives the t-ratio. `steps` may be an array."""
    return steps - 1 - REGRESSORS[estimator]


def moment_order(order: object) -> int:
    return whole(order, "order", 0, MAX_ORDER)


def job_count(jobs: object) -> int | None:
    """Check a number of processes. None stands for one a core."""
    return None if jobs is None else whole(jobs, "jobs", 1, 1024)


def one_of(value: object, name: str, allowed: Sequence[_Choice]) -> _Choice:
    """Return `value` if it is among `allowed`."""
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {shown(value)}")
    return cast(_Choice, value)


def checked_scheme(scheme: object, sampled: bool) -> str:
    """Only the default may stand beside a continuous record."""
    chosen = one_of(scheme, "scheme", SCHEMES)
    if chosen != "log" and not sampled:
        raise InputError(f"scheme = {chosen} needs steps: a continuous record has no scheme")
    return chosen


def engine_and_digits(engine: object, digits: object) -> tuple[Engine, int]:
    """Check both options, for a quantity that has a proof: there `auto` means `arb`."""
    chosen: Engine = "mpmath" if one_of(engine, "engine", ENGINES) == "mpmath" else "arb"
    name = "digits" if chosen == "arb" else "digits, on the mpmath engine,"
    return chosen, whole(digits, name, 1, MAX_DIGITS[chosen])
