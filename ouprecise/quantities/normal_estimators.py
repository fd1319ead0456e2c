"""The two estimators of α. Their errors are normal, with moments in closed form.

mean-mle is unbiased with variance σ²/(λ²T). For time-average, with u = λT and E = exp(−u), the
bias is (y0 − α)(1 − E)/u and the variance σ²T·(u − 3/2 + 2E − E²/2)/u³ from a fixed start, and
they are 0 and σ²T·(u − 1 + E)/u³ from a stationary one.
"""

import math
from fractions import Fraction

from flint import arb, fmpq_poly

from ouprecise.core.enclosure import Enclosure
from ouprecise.core.establish import Result, places_for
from ouprecise.core.point import Point
from ouprecise.core.precision import (
    ball_around,
    flint_precision,
    log2,
    mpmath_precision,
    to_ball,
    to_fmpq,
    to_mpf,
)


def error_law(point: Point) -> tuple[fmpq_poly, fmpq_poly]:
    """The mean and variance of estimate − α, as polynomials in E with exact coefficients."""
    u, noise = to_fmpq(point.lam * point.T), to_fmpq(point.sigma**2 * point.T)
    E, zero = fmpq_poly([0, 1]), fmpq_poly()
    if point.estimator == "mean-mle":
        return zero, zero + noise / u**2
    if point.y0 is None:
        return zero, noise * (u - 1 + E) / u**3
    offset = to_fmpq(point.y0 - point.alpha)
    if not u:
        return zero + offset, zero + noise / 3
    return offset * (1 - E) / u, noise * (2 * u - 3 + 4 * E - E**2) / (2 * u**3)


def error_moment(point: Point, order: int, engine: str, bits: int) -> Enclosure:
    """E[(estimate − α)^order], by the recurrence mₖ = mean·mₖ₋₁ + (k − 1)·variance·mₖ₋₂."""
    mean, variance = error_law(point)
    before, moment = fmpq_poly([1]), mean
    for k in range(2, order + 1):
        before, moment = moment, mean * moment + (k - 1) * variance * before
    return evaluate(moment, point, engine, bits)


def first_two(point: Point, engine: str, bits: int) -> dict[str, Result]:
    """The fields of `Moments`."""
    mean, variance = error_law(point)
    mse = evaluate(variance + mean**2, point, engine, bits)
    return {
        "bias": evaluate(mean, point, engine, bits),
        "mse": mse,
        "variance": evaluate(variance, point, engine, bits),
        "rmse": mse.sqrt(places_for(bits)),
    }


def evaluate(polynomial: fmpq_poly, point: Point, engine: str, bits: int) -> Enclosure:
    """Enclose a polynomial at E = exp(−u).

    Its constant term is kept exact. For large u the result is that rational plus a speck, and if
    the rational is a rounding tie, only the speck's sign settles the last digit.
    """
    u = point.reduced.u
    constant, *others = [Fraction(int(c.p), int(c.q)) for c in polynomial.coeffs()] or [Fraction(0)]
    if not others:
        return Enclosure.of_rational(constant, places_for(bits))
    # Near u = 0 the terms cancel: up to three powers of u for each power of E.
    bits += math.ceil(3 * len(others) * max(1, -log2(u)) + log2(2 + abs(u))) + 16
    places = places_for(bits)
    with flint_precision(bits):
        rest = _rest_as_ball(others, u) if engine == "arb" else _rest_in_mpmath(others, u, bits)
        enclosure = Enclosure.of_ball(rest, places)
    assert enclosure is not None  # Sums of exponentials are finite.
    return Enclosure.of_rational(constant, places).plus(enclosure, places)


def _rest_as_ball(coefficients: list[Fraction], u: Fraction) -> arb:
    return sum(to_ball(c) * to_ball(-n * u).exp() for n, c in enumerate(coefficients, 1))


def _rest_in_mpmath(coefficients: list[Fraction], u: Fraction, bits: int) -> arb:
    with mpmath_precision(bits + 64) as ctx:
        terms = [
            to_mpf(ctx, c) * ctx.exp(to_mpf(ctx, -n * u)) for n, c in enumerate(coefficients, 1)
        ]
        return ball_around(ctx.fsum(terms), ctx.ldexp(ctx.fsum(terms, absolute=True), -bits))
