"""The Laplace transform of Q, and the joint transforms ψ and Ψ of the paper's Theorems 3 and 4.

They hold for any real λ and either start. Q is ∫(Y − α)²/σ² dt, and Q̄ is the same with the time
average Ȳ for α. The other arguments are those of `ouprecise.moments`.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from flint import arb

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError
from ouprecise.core.establish import establish
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.limits import Engine, LambdaEstimator
from ouprecise.core.point import Point
from ouprecise.core.precision import (
    Context,
    Real,
    flint_precision,
    log2,
    to_ball,
    to_mpf,
)
from ouprecise.core.value import Value
from ouprecise.engines.precise import from_two_precisions
from ouprecise.laws import law_of
from ouprecise.models.joint import Exponent, log_joint_by_bridge, log_joint_by_speed

__all__ = ["joint", "joint_demeaned", "laplace"]


@documented()
def laplace(
    mu: Number,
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
    """E exp(−μQ) for μ ≥ 0, where Q is the denominator of that estimator of λ.

    >>> print(laplace("1/2", 0, 1, digits=10))  # 1/√cosh 1
    0.8050181822
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, limits.LAMBDA_ESTIMATORS)
    return law_of(point, digits, engine).laplace(_not_negative(mu, "mu"))


@documented(
    z1="the weight of Y_T.", z2="the weight of ∫Y dt.", v="the weight of −Y_T², at least 0."
)
def joint(
    z1: Number,
    z2: Number,
    v: Number,
    mu: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """ψ = E exp(z1·Y_T + z2·∫Y dt − v·Y_T² − μQ), for v ≥ 0 and μ ≥ 0."""
    point = Point.checked(lam, T, alpha, sigma, y0)
    linear = exact(z1, "z1"), exact(z2, "z2") * point.T
    exponent = Exponent(*linear, _not_negative(v, "v"), _not_negative(mu, "mu"), demeaned=False)
    return _expectation(exponent, point, digits, engine)


@documented(z1="the weight of Y_T.", z2="the weight of the time average Ȳ.")
def joint_demeaned(
    z1: Number,
    z2: Number,
    mu: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    digits: int = 30,
    engine: Engine = "auto",
) -> Value:
    """Ψ = E exp(z1·Y_T + z2·Ȳ − μQ̄), for μ ≥ 0."""
    point = Point.checked(lam, T, alpha, sigma, y0)
    linear = exact(z1, "z1"), exact(z2, "z2")
    exponent = Exponent(*linear, Fraction(0), _not_negative(mu, "mu"), demeaned=True)
    return _expectation(exponent, point, digits, engine)


def _not_negative(value: Number, name: str) -> Fraction:
    number = exact(value, name)
    if number < 0:
        raise InputError(f"{name} must be zero or positive, not {brief(number)}")
    return number


def _expectation(exponent: Exponent, point: Point, digits: int, engine: str) -> Value:
    """E exp(a·Y_T + b·Ȳ − v·Y_T² − μQ). With Y = α + σ√T·X, it is a transform at T = 1."""
    law = law_of(point, digits, engine)
    record = law.continuous_record("the joint transform")
    a, b, v, mu, demeaned = exponent
    u, alpha, scale = point.u, point.alpha, point.sigma**2 * point.T
    constant, a = (a + b - v * alpha) * alpha, a - 2 * v * alpha
    v, mu = v * scale, mu * point.T**2

    def logarithm(route: Callable[..., Real], real: Callable[[Fraction], Real]) -> Real:
        root = real(scale) ** 0.5
        x = None if point.y0 is None else real(point.y0 - alpha) / root
        reduced = Exponent(real(a) * root, real(b) * root, real(v), real(mu), demeaned)
        return real(constant) + route(reduced, real(u), x)

    # Terms as large as any of these may cancel, and as 1/κ² and exp(−2u) where those are large.
    w = u * u + 2 * mu
    sizes = (constant, a * a * scale, b * b * scale, v, w, w, record.start_square)
    lost = sum(log2(1 + abs(size)) for size in sizes) + 3 * max(0, -float(u)) * (1 + bool(a or b))
    guard = math.ceil(lost + (2 * log2(1 + 1 / w) if w else 0)) + 32

    def by_arb(bits: int) -> list[arb]:
        with flint_precision(bits + guard):
            return [logarithm(log_joint_by_bridge, to_ball).exp()]

    def by_mpmath(bits: int) -> list[arb]:
        def by_speed(ctx: Context) -> Real:
            return logarithm(partial(log_joint_by_speed, ctx), partial(to_mpf, ctx))

        return [from_two_precisions(by_speed, bits, guard)]

    proven = law.engine == "arb"
    return establish(by_arb if proven else by_mpmath, law.digits, proven=proven)[0]
