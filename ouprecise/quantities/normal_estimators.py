"""The two estimators of α. Their errors are normal, with the moments that docs/theory.md lists."""

from fractions import Fraction

from flint import fmpq_mpoly

from ouprecise.core.enclosure import Enclosure
from ouprecise.core.establish import Result, places_for
from ouprecise.core.point import Point
from ouprecise.core.precision import to_fmpq
from ouprecise.engines.exponentials import ZERO, E, Y, exp_polynomial


def error_law(point: Point) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """The mean and variance of estimate − α, as polynomials with exact coefficients."""
    u, noise, n = to_fmpq(point.u), to_fmpq(point.sigma**2 * point.T), point.steps
    if point.estimator == "mean-mle":
        return ZERO, ZERO + noise / u**2 if n is None else noise * (1 + 2 * Y) / (2 * u * n)
    offset = None if point.y0 is None else to_fmpq(point.y0 - point.alpha)
    if not u:
        spread = Fraction(1, 3) if n is None else Fraction((n - 1) * (2 * n - 1), 6 * n * n)
        return ZERO + offset, ZERO + noise * to_fmpq(spread)
    # The average keeps a share of the start, and from a stationary one a share of its variance.
    if n is None:
        kept, share = (1 - E) / u, 2 * (u - 1 + E) / u**2
    elif n == 1:
        kept = share = ZERO + 1
    else:
        kept = (1 + Y) * (1 - E) / n
        share = (1 + 2 * Y - 2 * Y * kept) / n
    if offset is None:
        return ZERO, noise * share / (2 * u)
    return offset * kept, noise * (share - kept**2) / (2 * u)


def enclose(polynomial: fmpq_mpoly, point: Point, engine: str, bits: int) -> Enclosure:
    return exp_polynomial(polynomial, point.u, engine, bits, point.steps)


def error_moment(point: Point, order: int, engine: str, bits: int) -> Enclosure:
    """E[(estimate − α)^order], by the recurrence mₖ = mean·mₖ₋₁ + (k − 1)·variance·mₖ₋₂."""
    mean, variance = error_law(point)
    before, moment = ZERO + 1, mean
    for k in range(2, order + 1):
        before, moment = moment, mean * moment + (k - 1) * variance * before
    return enclose(moment, point, engine, bits)


def first_two(point: Point, engine: str, bits: int) -> dict[str, Result]:
    """The fields of `Moments`."""
    mean, variance = error_law(point)
    mse = enclose(variance + mean**2, point, engine, bits)
    return {
        "bias": enclose(mean, point, engine, bits),
        "mse": mse,
        "variance": enclose(variance, point, engine, bits),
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
    slope_over_u = (u - 1 + E) / u**2 if u else (ZERO + 1) / 2
    bound = noise * slope_over_u**2 + error_law(point)[0] ** 2
    return enclose(bound, point, engine, bits)
