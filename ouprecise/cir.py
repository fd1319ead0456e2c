"""Exact finite-sample moments for the CIR process dY = λ(α − Y)dt + σ√Y dW."""

from fractions import Fraction
from typing import Literal

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, brief
from ouprecise.core.limits import Engine
from ouprecise.core.point import Point
from ouprecise.core.precision import Context, Real, to_mpf
from ouprecise.engines.mpmath.user_laplace import UserLaplace
from ouprecise.models.cir import GammaLaw, joint_laplace
from ouprecise.quantities import any_model
from ouprecise.quantities.bias_mse import Moments

__all__ = ["moments"]

_ESTIMATORS = ("known-mean", "mean-mle")
# The transform's hypergeometric series has about twice this many terms.
_MAX_LEVEL_TO_NOISE = 5000
# From a stationary start, its terms fall only like exp(−n·λT).
_LEAST_STATIONARY_U = Fraction(1, 20)


@documented(
    lam="the speed λ in dY = λ(α − Y)dt + σ√Y·dW.",
    alpha="the long-run mean α, which is 1 by default: at 0 the process would end there.",
    engine='"auto" or "mpmath", which are the same here.',
)
def moments(
    lam: Number,
    T: Number,
    *,
    alpha: Number = 1,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Literal["known-mean", "mean-mle"] = "known-mean",
    digits: int = 30,
    engine: Engine = "auto",
) -> Moments:
    """Bias, MSE, variance and RMSE of λ̂(α) ("known-mean") or α̂(λ) ("mean-mle").

    It needs 2·lam·alpha > sigma² and y0 > 0. The result is confirmed, and not proven.

    >>> print(moments(2, 3, alpha="1.5", sigma="0.8", y0="0.75", digits=10).bias)
    0.5075342904
    """
    point = Point.parsed(lam, T, alpha, sigma, y0, estimator, _ESTIMATORS)
    _check_domain(point)
    if limits.one_of(engine, "engine", limits.ENGINES) == "arb":
        raise InputError("engine must be auto or mpmath for the CIR model, which has no proof")
    _, digits = limits.engine_and_digits("mpmath", digits)
    room = point.lam * point.alpha - point.sigma**2 / 2

    def of_q(ctx: Context, mu: Real, speed: Real) -> Real:
        """Q = (α²∫1/Y − 2αT + ∫Y)/σ²."""
        _, mean, noise, span, start = _in_mpmath(ctx, point)
        p = mu / noise**2
        both = joint_laplace(ctx, p, p * mean**2, speed, mean, noise, span, start)
        return ctx.exp(2 * mean * span * p) * both

    def of_r(ctx: Context, mu: Real, mean: Real) -> Real:
        """R = ∫1/Y / σ²."""
        speed, _, noise, span, start = _in_mpmath(ctx, point)
        return joint_laplace(ctx, 0, mu / noise**2, speed, mean, noise, span, start)

    if point.estimator == "known-mean":
        transform, weight = UserLaplace(of_q, point.lam, room / abs(point.alpha)), Fraction(1)
    else:
        transform, weight = UserLaplace(of_r, point.alpha, room / abs(point.lam)), 1 / point.lam**2
    return any_model.moments(transform, weight, digits)


def _in_mpmath(ctx: Context, point: Point) -> tuple[Real, Real, Real, Real, Real | GammaLaw]:
    """The parameters at the precision of `ctx`. A stationary start's law is not differentiated."""
    exact = point.lam, point.alpha, point.sigma, point.T
    lam, alpha, sigma, T = (to_mpf(ctx, number) for number in exact)
    if point.y0 is None:
        return lam, alpha, sigma, T, GammaLaw(2 * lam * alpha / sigma**2, 2 * lam / sigma**2)
    return lam, alpha, sigma, T, to_mpf(ctx, point.y0)


def _check_domain(point: Point) -> None:
    if 2 * point.lam * point.alpha <= point.sigma**2:
        raise InputError(
            "the CIR model needs 2*lam*alpha > sigma^2, or the process reaches zero; here "
            f"2*lam*alpha = {brief(2 * point.lam * point.alpha)} and "
            f"sigma^2 = {brief(point.sigma**2)}"
        )
    if point.y0 is None and point.u * limits.SLACK < _LEAST_STATIONARY_U:
        raise InputError(
            f"a stationary start of the CIR model needs lam*T >= {brief(_LEAST_STATIONARY_U)}, "
            f"not {brief(point.u)}"
        )
    if point.y0 is not None and point.y0 <= 0:
        raise InputError(f"y0 must be positive for the CIR model, not {brief(point.y0)}")
    level = point.alpha if point.y0 is None else point.y0
    if level > _MAX_LEVEL_TO_NOISE * point.sigma**2 * point.T:
        name = "alpha" if point.y0 is None else "y0"
        raise InputError(
            f"the record is too short for the CIR model: {name}/(sigma^2*T) must be at most "
            f"{_MAX_LEVEL_TO_NOISE}, not {brief(level / (point.sigma**2 * point.T), 6)}"
        )
