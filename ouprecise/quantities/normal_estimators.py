"""The two estimators of α. Their errors are normal, with moments in closed form.

mean-mle is unbiased with variance σ²/(λ²T). For time-average, with u = λT and E = exp(−u), the
bias is (y0 − α)(1 − E)/u and the variance σ²T·(u − 3/2 + 2E − E²/2)/u³ from a fixed start, and
they are 0 and σ²T·(u − 1 + E)/u³ from a stationary one.
"""

from fractions import Fraction

from flint import fmpq_poly

from ouprecise.core.enclosure import Enclosure
from ouprecise.core.establish import Result, places_for
from ouprecise.core.point import Point
from ouprecise.core.precision import to_fmpq
from ouprecise.engines.exponentials import exp_polynomial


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
    return exp_polynomial(moment, point.u, engine, bits)


def first_two(point: Point, engine: str, bits: int) -> dict[str, Result]:
    """The fields of `Moments`."""
    mean, variance = error_law(point)
    mse = exp_polynomial(variance + mean**2, point.u, engine, bits)
    return {
        "bias": exp_polynomial(mean, point.u, engine, bits),
        "mse": mse,
        "variance": exp_polynomial(variance, point.u, engine, bits),
        "rmse": mse.sqrt(places_for(bits)),
    }


def information(point: Point) -> Fraction:
    """The record's Fisher information about α: λ²T/σ², and 2λ/σ² more from a stationary start."""
    return (point.lam**2 * point.T + (2 * point.lam if point.y0 is None else 0)) / point.sigma**2


def cramer_rao(point: Point, engine: str, bits: int) -> Result:
    """(1 + bias′)²/I + bias², where ′ is the derivative in α, with its limit at λ = 0."""
    if point.estimator == "mean-mle" or point.y0 is None:  # Unbiased for every α.
        return 1 / information(point)
    u, noise = to_fmpq(point.u), to_fmpq(point.sigma**2 * point.T)
    slope_over_u = fmpq_poly([u - 1, 1]) / u**2 if u else fmpq_poly([1]) / 2
    bound = noise * slope_over_u**2 + error_law(point)[0] ** 2
    return exp_polynomial(bound, point.u, engine, bits)
