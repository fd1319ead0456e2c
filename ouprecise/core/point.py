"""A point of the model, checked and exact."""

import math
from collections import namedtuple
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, brief, exact, exact_text, whole

STATIONARY, CONTINUOUS = "stationary", "continuous"


# Users' pickles of a `Point` may hold one of these, and so need the name. Nothing reads it.
Reduced = namedtuple("Reduced", "u x2 demeaned")


@dataclass(frozen=True)
class Point:
    """dY = lam·(alpha − Y)dt + sigma·dW on [0, T], and the estimator under study."""

    lam: Fraction
    T: Fraction
    alpha: Fraction
    sigma: Fraction
    y0: Fraction | None  # None for a stationary start
    estimator: str
    steps: int | None = None  # None for a continuous record
    scheme: str = "log"
    statistic: str = limits.ESTIMATE  # whose law is meant
    records: int = 1  # how many independent records are pooled

    NUMBERS = ("lam", "T", "alpha", "sigma", "y0")  # the inputs that are real numbers

    @classmethod
    def checked(cls, *arguments: Any, **keywords: Any) -> "Point":
        """Build a point of the Ornstein-Uhlenbeck domain as `parsed` does, or raise an error."""
        point = cls.parsed(*arguments, **keywords)
        point._check_domain()
        return point

    @classmethod
    def parsed(
        cls,
        lam: Number,
        T: Number,
        alpha: Number = 0,
        sigma: Number = 1,
        y0: Number | None = None,
        estimator: str = "known-mean",
        allowed: Sequence[str] = limits.ESTIMATORS,
        steps: Number | None = None,
        scheme: str = "log",
        statistic: str = limits.ESTIMATE,
        records: Number = 1,
    ) -> "Point":
        """Check each argument by itself, for a model that has a domain of its own."""
        limits.checked_scheme(scheme, sampled=steps is not None)
        mean = exact(alpha, "alpha")
        return cls(
            exact(lam, "lam"),
            positive(T, "T"),
            mean,
            positive(sigma, "sigma"),
            mean if y0 is None else _start(y0),
            limits.one_of(estimator, "estimator", allowed),
            None if steps is None else step_count(steps),
            scheme,
            limits.one_of(statistic, "statistic", limits.STATISTICS),
            record_count(records),
        )

    def __hash__(self) -> int:
        return _hash_of(self)

    @cached_property
    def u(self) -> Fraction:
        return self.lam * self.T

    @cached_property
    def x2(self) -> Fraction | None:
        """With u, all that the law of T times an estimate of λ depends on. None if stationary."""
        return None if self.y0 is None else ((self.y0 - self.alpha) / self.sigma) ** 2 / self.T

    @property
    def length(self) -> Fraction:
        """The time over which the noise adds up to the variance σ²·length."""
        return self.T

    @property
    def scale(self) -> Fraction:
        """The model's estimate over the user's."""
        return Fraction(1) if self.is_t_ratio else self.T

    @property
    def is_t_ratio(self) -> bool:
        return self.statistic == limits.T_RATIO

    @property
    def estimates_lambda(self) -> bool:
        return self.estimator in limits.LAMBDA_ESTIMATORS

    @property
    def takes_logarithm(self) -> bool:
        """Whether the estimate is −log φ̂/dt, which exists only if φ̂ > 0."""
        return self.steps is not None and self.scheme == "log" and self.estimates_lambda

    def settings(self) -> dict[str, Any]:
        """The inputs that are words or counts, but for those that say nothing."""
        record = {} if self.steps is None else {"steps": self.steps, "scheme": self.scheme}
        return {"estimator": self.estimator, **record, **_unless_usual(self)}

    def arguments(self) -> dict[str, str]:
        """The point as exact text, under the names that the public functions take."""
        speed = {"lam": exact_text(self.lam), "T": exact_text(self.T)}
        return _as_text(self, speed)

    def _check_t_ratio(self) -> None:
        _check_t_ratio(self)
        least, most = limits.T_RATIO_U
        most = most if self.steps is None else limits.U_MAX
        if not least <= self.u / limits.SLACK <= most:
            raise InputError(
                f"lam*T must be between {least} and {most:.4g} for the t-ratio, not {brief(self.u)}"
            )

    def _check_domain(self) -> None:
        u, x2 = self.u, self.x2
        if self.is_t_ratio:
            self._check_t_ratio()
        if x2 is None and u <= 0:
            raise InputError(f"a stationary start needs lam > 0, not lam = {brief(self.lam)}")
        if self.estimator == "mean-mle" and not u:
            raise InputError("the mean-mle estimator divides by lam, so lam must not be 0")
        least = limits.least_u(self.estimator)
        if not (least <= u <= limits.U_MAX or least <= u / limits.SLACK <= limits.U_MAX):
            raise InputError(
                f"lam*T must be between {least} and {limits.U_MAX:.0e} for {self.estimator}, "
                f"not {brief(u)}"
            )
        if x2 is None and u * limits.SLACK < limits.U_MIN_STATIONARY:
            raise InputError(
                f"lam*T must be at least {brief(limits.U_MIN_STATIONARY)} for a stationary start, "
                f"not {brief(u)}"
            )
        _check_start(x2, "T")
        require_steps(self)


@dataclass(frozen=True)
class ARPoint:
    """Yₜ − alpha = phi·(Yₜ₋₁ − alpha) + sigma·εₜ for t = 1, …, steps, and an estimator of phi."""

    phi: Fraction
    steps: int
    alpha: Fraction
    sigma: Fraction
    y0: Fraction | None
    estimator: str
    records: int = 1
    statistic: str = limits.ESTIMATE

    NUMBERS = ("phi", "alpha", "sigma", "y0")
    estimates_lambda = True  # φ stands for it.
    takes_logarithm = False

    @classmethod
    def checked(
        cls,
        phi: Number,
        steps: Number,
        alpha: Number = 0,
        sigma: Number = 1,
        y0: Number | None = None,
        estimator: str = "known-mean",
        records: Number = 1,
        statistic: str = limits.ESTIMATE,
    ) -> "ARPoint":
        mean = exact(alpha, "alpha")
        point = cls(
            exact(phi, "phi"),
            step_count(steps),
            mean,
            positive(sigma, "sigma"),
            mean if y0 is None else _start(y0),
            limits.one_of(estimator, "estimator", limits.LAMBDA_ESTIMATORS),
            record_count(records),
            limits.one_of(statistic, "statistic", limits.STATISTICS),
        )
        if point.is_t_ratio:
            point._check_t_ratio()
        if point.y0 is None and point.u <= 0:
            raise InputError(f"a stationary start needs -1 < phi < 1, not phi = {brief(point.phi)}")
        if point.y0 is None and point.u * limits.SLACK < limits.U_MIN_STATIONARY:
            raise InputError(
                f"steps*(1 - |phi|) must be at least {brief(limits.U_MIN_STATIONARY)} for a "
                f"stationary start, not {brief(point.u)}"
            )
        _check_start(point.x2, "steps")
        require_steps(point)
        return point

    def __hash__(self) -> int:
        return _hash_of(self)

    @property
    def u(self) -> Fraction:
        """What λT is to a continuous record: 0 at a unit root, and negative if explosive."""
        return self.steps * (1 - abs(self.phi))

    @cached_property
    def x2(self) -> Fraction | None:
        return None if self.y0 is None else ((self.y0 - self.alpha) / self.sigma) ** 2 / self.steps

    @property
    def length(self) -> Fraction:
        return Fraction(self.steps)

    @property
    def scale(self) -> Fraction:
        return Fraction(1) if self.is_t_ratio else Fraction(-self.steps)

    @property
    def is_t_ratio(self) -> bool:
        return self.statistic == limits.T_RATIO

    def settings(self) -> dict[str, Any]:
        return {"estimator": self.estimator, "steps": self.steps, **_unless_usual(self)}

    def arguments(self) -> dict[str, str]:
        return _as_text(self, {"phi": exact_text(self.phi), "steps": str(self.steps)})

    def _check_t_ratio(self) -> None:
        """The most explosive record is that of the least λT, with φ = exp(−λT/steps)."""
        _check_t_ratio(self)
        most_growth = -limits.T_RATIO_U[0] * float(limits.SLACK)
        if self.phi < -1 or self.phi - 1 > math.expm1(most_growth / self.steps):
            raise InputError(
                f"the t-ratio needs phi >= -1 and steps*log(phi) <= {-limits.T_RATIO_U[0]}, "
                f"not phi = {brief(self.phi)} with steps = {self.steps}"
            )


AnyPoint: TypeAlias = Point | ARPoint


def _hash_of(point: AnyPoint) -> int:
    """A fraction's own hash is slow."""
    numbers = (getattr(point, name) for name in point.NUMBERS)
    ratios = [number and number.as_integer_ratio() for number in numbers]
    return hash((*ratios, point.steps, point.records, point.estimator))


def any_point(allowed: Sequence[str] = limits.ESTIMATORS, **arguments: Any) -> AnyPoint:
    """The point that these names describe: an AR(1) one if `phi` is among them.

    So that a list or a column can mix records, `steps` may be the word "continuous".
    """
    if arguments.get("steps") == CONTINUOUS:
        arguments = {k: v for k, v in arguments.items() if k not in ("steps", "scheme")}
    if "phi" not in arguments:
        if not {"lam", "T"} <= arguments.keys():
            raise InputError("a point needs lam and T, or else phi and steps")
        return Point.checked(**arguments, allowed=allowed)
    if others := [name for name in ("lam", "T", "scheme") if name in arguments]:
        raise InputError(f"phi replaces lam, T and scheme, so drop {' and '.join(others)}")
    if "steps" not in arguments:
        raise InputError("phi needs steps: the number of values, less one")
    return ARPoint.checked(**arguments)


def require_steps(point: AnyPoint, order: int = 0) -> None:
    """Refuse a record that is too short for its estimate, or for that moment of φ̂."""
    if point.steps is None:
        return
    needed = limits.fewest_steps(point.estimator, point.x2, order, point.records)
    if point.steps < needed:
        estimate = f"the {point.estimator} estimate"
        names = {0: estimate, 1: f"the bias of {estimate}", 2: f"the MSE of {estimate}"}
        start = (
            " from a start at alpha" if point.estimator == "known-mean" and point.x2 == 0 else ""
        )
        pooled = f" and records = {point.records}" if order and point.records > 1 else ""
        raise InputError(
            f"{names.get(order, f'moment {order} of {estimate}')}{start} does not exist at "
            f"steps = {point.steps}{pooled}: it needs at least {needed} steps"
        )


def step_count(value: object) -> int:
    return whole(value, "steps", 1, limits.MAX_STEPS)


def record_count(value: object) -> int:
    return whole(value, "records", 1, limits.MAX_RECORDS)


def positive(value: object, name: str) -> Fraction:
    """Return `value` as an exact rational above zero."""
    number = exact(value, name)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {brief(number)}")
    return number


def probability(value: object) -> Fraction:
    number = exact(value, "p")
    if not 0 < number < 1:
        raise InputError(f"p must lie between 0 and 1, strictly, not {brief(number)}")
    return number


def is_stationary(start: object) -> bool:
    """Whether a user's argument asks for the stationary start."""
    return isinstance(start, str) and start.strip().lower() == STATIONARY


def _start(y0: Number) -> Fraction | None:
    if is_stationary(y0):
        return None
    try:
        return exact(y0, "y0")
    except InputError as error:
        raise InputError(f"{error} (or y0 may be '{STATIONARY}')") from None


def _check_start(x2: Fraction | None, length: str) -> None:
    if x2 is not None and x2 > limits.X2_MAX and x2 / limits.SLACK > limits.X2_MAX:
        raise InputError(
            f"y0 is too far from alpha: (y0 - alpha)^2/(sigma^2*{length}) must be at most "
            f"{limits.X2_MAX:.0e}, not {brief(x2)}"
        )


def _check_t_ratio(point: AnyPoint) -> None:
    limits.one_of(point.estimator, "the t-ratio's estimator", limits.LAMBDA_ESTIMATORS)
    if point.records > 1:
        raise InputError("the t-ratio is for one record only, so it takes no records")
    if point.steps and (freedom := limits.degrees_of_freedom(point.estimator, point.steps)) < 1:
        raise InputError(
            f"the {point.estimator} t-ratio does not exist at steps = {point.steps}: "
            f"it needs at least {point.steps + 1 - freedom} steps"
        )


def _unless_usual(point: AnyPoint) -> dict[str, Any]:
    statistic = {"statistic": point.statistic} if point.is_t_ratio else {}
    return statistic | ({"records": point.records} if point.records > 1 else {})


def _as_text(point: AnyPoint, leading: dict[str, str]) -> dict[str, str]:
    """The estimator, then the `leading` inputs, the level, and the other settings."""
    start = STATIONARY if point.y0 is None else exact_text(point.y0)
    level = {"alpha": exact_text(point.alpha), "sigma": exact_text(point.sigma), "y0": start}
    settings = {name: str(value) for name, value in point.settings().items()}
    return {"estimator": point.estimator} | leading | level | settings
