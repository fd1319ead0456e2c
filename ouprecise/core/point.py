"""A point of the model, checked and exact."""

from collections import namedtuple
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, brief, exact, exact_text

STATIONARY = "stationary"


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
    ) -> "Point":
        """Check each argument by itself, for a model that has a domain of its own."""
        mean = exact(alpha, "alpha")
        return cls(
            exact(lam, "lam"),
            positive(T, "T"),
            mean,
            positive(sigma, "sigma"),
            mean if y0 is None else _start(y0),
            limits.one_of(estimator, "estimator", allowed),
        )

    @cached_property
    def u(self) -> Fraction:
        return self.lam * self.T

    @cached_property
    def x2(self) -> Fraction | None:
        """With u, all that the law of T times an estimate of λ depends on. None if stationary."""
        return None if self.y0 is None else ((self.y0 - self.alpha) / self.sigma) ** 2 / self.T

    @property
    def estimates_lambda(self) -> bool:
        return self.estimator in limits.LAMBDA_ESTIMATORS

    def arguments(self) -> dict[str, str]:
        """The point as exact text, under the names that the public functions take."""
        return {
            "estimator": self.estimator,
            "lam": exact_text(self.lam),
            "T": exact_text(self.T),
            "alpha": exact_text(self.alpha),
            "sigma": exact_text(self.sigma),
            "y0": STATIONARY if self.y0 is None else exact_text(self.y0),
        }

    def _check_domain(self) -> None:
        u, x2 = self.u, self.x2
        if x2 is None and u <= 0:
            raise InputError(f"a stationary start needs lam > 0, not lam = {brief(self.lam)}")
        if self.estimator == "mean-mle" and not u:
            raise InputError("the mean-mle estimator divides by lam, so lam must not be 0")
        least = limits.least_u(self.estimator)
        if not least <= u / limits.SLACK <= limits.U_MAX:
            raise InputError(
                f"lam*T must be between {least} and {limits.U_MAX:.0e} for {self.estimator}, "
                f"not {brief(u)}"
            )
        if x2 is None and u * limits.SLACK < limits.U_MIN_STATIONARY:
            raise InputError(
                f"lam*T must be at least {brief(limits.U_MIN_STATIONARY)} for a stationary start, "
                f"not {brief(u)}"
            )
        if x2 is not None and x2 / limits.SLACK > limits.X2_MAX:
            raise InputError(
                "y0 is too far from alpha: (y0 - alpha)^2/(sigma^2*T) must be at most "
                f"{limits.X2_MAX:.0e}, not {brief(x2)}"
            )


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
