"""Theorems 1 and 2 for dY = λ(α − bₜ)dt + σₜ dW, from a Laplace transform that you supply.

Write the transform as `laplace(mu, parameter)`, with ordinary mpmath functions, and leave mpmath's
precision alone. Results are confirmed by a second pass, not proven. See docs/general.md.
"""

from fractions import Fraction

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, exact
from ouprecise.core.value import Value
from ouprecise.engines.mpmath.user_laplace import Laplace, UserLaplace, in_global_context
from ouprecise.quantities import any_model
from ouprecise.quantities.bias_mse import Moments

__all__ = ["alpha_cramer_rao", "alpha_moments", "lambda_cramer_rao", "lambda_moments"]


@documented(
    laplace="`laplace(mu, lam)` is E exp(−μQ), written with mpmath's functions.",
    lam="the true speed.",
)
def lambda_moments(laplace: Laplace, lam: Number, *, digits: int = 30) -> Moments:
    """Bias, MSE, variance and RMSE of λ̂(α).

    `laplace(mu, lam)` is E exp(−μQ) when the speed is `lam`, with Q = ∫(α − bₜ)²/σₜ² dt.
    """
    return any_model.moments(_transform(laplace, lam, "lam"), Fraction(1), _digits(digits))


@documented(
    laplace="`laplace(mu, alpha)` is E exp(−μR), written with mpmath's functions.",
    lam="the known speed, which is not 0.",
)
def alpha_moments(laplace: Laplace, alpha: Number, *, lam: Number, digits: int = 30) -> Moments:
    """Bias, MSE, variance and RMSE of α̂(λ).

    `laplace(mu, alpha)` is E exp(−μR) when the mean is `alpha`, with R = ∫1/σₜ² dt.
    """
    return any_model.moments(_transform(laplace, alpha, "alpha"), _weight(lam), _digits(digits))


@documented(
    laplace="`laplace(mu, lam)` is E exp(−μQ), written with mpmath's functions.",
    lam="the true speed.",
)
def lambda_cramer_rao(laplace: Laplace, lam: Number, *, digits: int = 30) -> Value:
    """(1 + bias′)²/E[Q] + bias² for λ̂(α), with `laplace` as in `lambda_moments`."""
    return any_model.cramer_rao(_transform(laplace, lam, "lam"), Fraction(1), _digits(digits))


@documented(
    laplace="`laplace(mu, alpha)` is E exp(−μR), written with mpmath's functions.",
    lam="the known speed, which is not 0.",
)
def alpha_cramer_rao(laplace: Laplace, alpha: Number, *, lam: Number, digits: int = 30) -> Value:
    """(1 + bias′)²/(λ²·E[R]) + bias² for α̂(λ), with `laplace` as in `alpha_moments`."""
    return any_model.cramer_rao(_transform(laplace, alpha, "alpha"), _weight(lam), _digits(digits))


def _transform(laplace: Laplace, parameter: Number, name: str) -> UserLaplace:
    if not callable(laplace):
        raise InputError(f"laplace must be a function of mu and {name}, not {shown(laplace)}")
    return UserLaplace(in_global_context(laplace), exact(parameter, name))


def _weight(lam: Number) -> Fraction:
    speed = exact(lam, "lam")
    if not speed:
        raise InputError("the estimator of alpha divides by lam, so lam must not be 0")
    return 1 / speed**2


def _digits(digits: int) -> int:
    return limits.engine_and_digits("mpmath", digits)[1]
