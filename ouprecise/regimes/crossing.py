"""The T beyond which an approximation stays within a tolerance.

The error is not monotone in T. It passes through zero, and it has a pole where a fitted mean's
bias changes sign. So the search comes down from the longest T, and stops at the first excess.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from flint import arb

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import PrecisionError
from ouprecise.core.establish import establish
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.limits import LambdaEstimator
from ouprecise.core.point import Point
from ouprecise.core.precision import flint_precision, middle, to_ball
from ouprecise.core.value import Value
from ouprecise.regimes import catalogue, scaled
from ouprecise.regimes.error_curve import (
    ErrorCurve,
    Sample,
    checked_tolerance,
    falling_times,
    log_quotient,
    range_of_T,
    subdivided,
    times,
)

_MAX_STEPS = 200
_PEAK_RESOLUTION = 1e-9  # in log T


@dataclass(frozen=True)
class Threshold:
    """The outcome of a search over `shortest` ≤ T ≤ `longest`.

    "beyond": the error equals the tolerance at `T`, and stays within it from there to `longest`.
    "always": it is within the tolerance throughout, and `T` is None.
    "none": there is no such T, for the error is too large at `longest` itself, and `T` is None.
    """

    __module__ = "ouprecise.regimes"

    outcome: str
    T: Value | None
    shortest: Fraction
    longest: Fraction

    def __str__(self) -> str:
        shortest, longest = brief(self.shortest, 6), brief(self.longest, 6)
        if self.outcome == "none":
            return f"no such T: too far off at T = {longest}, the longest in the domain"
        return f"within tolerance from T = {self.T or shortest} to {longest}"


@documented(
    tolerance="the relative error allowed.",
    approximation="a name from `compare`.",
    quantity='"bias" or "mse".',
    order="how many terms after the first a series keeps.",
)
def threshold(
    lam: Number,
    tolerance: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    approximation: Literal[
        "leading", "large-T", "constants", "small-lambda", "limit-curve", "explosive"
    ] = "leading",
    quantity: Literal["bias", "mse"] = "bias",
    order: int = 2,
    digits: int = 30,
) -> Threshold:
    """The T beyond which an approximation's relative error stays within `tolerance`.

    `approximation` is a name from `compare`, and `quantity` is "bias" or "mse". The crossing is
    enclosed by proven values on both sides. That no later one exists rests on a scan, so `T` is
    not marked as proven.

    >>> print(threshold("0.1", "0.01", y0=1, digits=6))
    within tolerance from T = 136.188 to 1e+16
    """
    point = _family(lam, alpha, sigma, y0, estimator)
    curve = ErrorCurve(
        point,
        catalogue.checked_name(approximation, scaled.record_at(point)),
        limits.one_of(quantity, "quantity", scaled.QUANTITIES),
        scaled.checked_order(order),
        checked_tolerance(tolerance),
    )
    return search(curve, limits.engine_and_digits("arb", digits)[1])


def search(curve: ErrorCurve, digits: int) -> Threshold:
    ends = range_of_T(curve.point)
    if curve.sample(ends[1]).log_ratio > 0:
        return Threshold("none", None, *ends)
    grid = list(falling_times(curve.point))
    rough = _last_excess(curve, grid)
    if rough is None:
        return Threshold("always", None, *ends)
    # The error of a long series can pass through zero and peak again within one step of the grid.
    near = [*[T for T in grid if rough[0] < T][-3:], rough[0]]
    fine = [T for step in pairwise(near) for T in subdivided(*step, 4 + curve.order // 4)]
    outside, inside = _narrowed(curve, *(_last_excess(curve, [*fine, rough[0]]) or rough))
    (T,) = establish(
        lambda bits: [_crossing(curve, outside, inside, bits)], digits, proven=False, attempts=5
    )
    return Threshold("beyond", T, *ends)


def _family(lam: Number, alpha: Number, sigma: Number, y0: Number | None, estimator: str) -> Point:
    """Check the model at the longest T, where any start that suits some T is allowed."""
    speed, mean = exact(lam, "lam"), exact(alpha, "alpha")
    name = limits.one_of(estimator, "estimator", limits.LAMBDA_ESTIMATORS)
    _, longest = range_of_T(Point(speed, Fraction(1), mean, Fraction(1), mean, name))
    return Point.checked(speed, longest, mean, sigma, y0, name)


def _last_excess(curve: ErrorCurve, falling: list[Fraction]) -> tuple[Fraction, Fraction] | None:
    """A T that is outside the tolerance, and the next longer one known to be inside."""
    seen: list[Sample] = []
    for T in falling:
        sample = curve.sample(T)
        if seen and sample.positive != seen[-1].positive:
            return _beside_pole(curve, sample, seen[-1])
        if sample.log_ratio > 0:
            return T, seen[-1].T
        seen.append(sample)
        if len(seen) > 1 and (peak := _excess_at_peak(curve, seen[-3:])):
            return peak, min(earlier.T for earlier in seen if peak < earlier.T)
    return None


def _beside_pole(curve: ErrorCurve, low: Sample, high: Sample) -> tuple[Fraction, Fraction]:
    """Close in on a zero of the exact value, until a T on its longer side is outside."""
    for _ in range(_MAX_STEPS):
        sample = curve.sample((low.T + high.T) / 2)
        if sample.positive != high.positive:
            low = sample
        elif sample.log_ratio > 0:
            return sample.T, high.T
        else:
            high = sample
    raise PrecisionError("could not tell the approximation's zero from that of the exact bias")


def _excess_at_peak(curve: ErrorCurve, samples: list[Sample]) -> Fraction | None:
    """If the last sample but one is a peak that may pass the tolerance, look for its top."""
    *before, peak, after = (math.exp(sample.log_ratio) for sample in samples)
    sides = (before[0] if before else 0, after)
    # A parabola's top exceeds the middle sample by at most an eighth of this second difference.
    may_pass = peak >= max(sides) and peak + (2 * peak - sum(sides)) >= 1
    origin, width = samples[-1].T, log_quotient(samples[0].T, samples[-1].T)
    if not may_pass or width < _PEAK_RESOLUTION:
        return None
    from scipy.optimize import minimize_scalar

    top = minimize_scalar(
        lambda step: -curve.sample(times(origin, float(step))).log_ratio,
        bounds=(0, width),
        method="bounded",
        options={"xatol": _PEAK_RESOLUTION},
    )
    return times(origin, float(top.x)) if top.fun < 0 else None


def _narrowed(curve: ErrorCurve, outside: Fraction, inside: Fraction) -> tuple[Fraction, Fraction]:
    """Bisect in log T, until the error is nearly linear across the bracket."""
    while (width := log_quotient(inside, outside)) > 0.01:
        T = times(outside, width / 2)
        outside, inside = (T, inside) if curve.sample(T).log_ratio > 0 else (outside, T)
    return outside, inside


def _crossing(curve: ErrorCurve, outside: Fraction, inside: Fraction, bits: int) -> arb:
    """Solve by the Illinois method, then check the signs at both ends of the ball returned."""
    working = bits + bits // 4 + 16  # A flat crossing needs more bits of the error than of T.

    def excess(T: Fraction) -> arb:
        ratio, _ = curve.ratio_and_exact(T, working)
        return (ratio - 1) / (ratio + 1)

    with flint_precision(working + 16):
        (a, at_a), (b, at_b) = ((T, excess(T)) for T in (outside, inside))
        for _ in range(_MAX_STEPS):
            step = to_ball(a - b) * at_b.mid() / (at_b - at_a).mid()
            if not step.is_finite():
                return arb("nan")
            T = middle(to_ball(b) + step)
            if abs(T - b) * 2 ** (bits + 4) < T:
                break
            at_T = excess(T)
            a, at_a = (b, at_b) if at_T.mid() * at_b.mid() < 0 else (a, at_a / 2)
            b, at_b = T, at_T
        low, high = T - T / 2**bits, T + T / 2**bits
        if excess(low) > 0 > excess(high):
            return to_ball(low).union(to_ball(high))
    return arb("nan")
