"""From users' columns of numbers to a batch at T = 1, and from the engine's results back."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.core.precision import flint_precision
from ouprecise.engines.float64.arrays import Arguments, checked, position
from ouprecise.engines.float64.expectations import error_moment
from ouprecise.engines.float64.log_moments import log_moment
from ouprecise.engines.float64.tails import tail
from ouprecise.models.float64.records import Records
from ouprecise.models.float64.tuned import TUNED, Tuned
from ouprecise.models.sampled import Euler

_FARTHEST = 1e17  # A continuous record's tails have underflowed long before |c − u| reaches this.
_FARTHEST_SAMPLED = 1e100
_EXPONENTIAL_SERIES = [1 / math.factorial(j) for j in range(20, 1, -1)]


def moment(
    order: int, y0: object, estimator: object, scheme: object = "log", **numbers: object
) -> Any:
    """E[(estimate − truth)^order], for order 1 or 2."""
    with np.errstate(all="ignore"):
        given = checked(y0, estimator, scheme, order, numbers)
        return _shaped(_moment(given, order), given)


def probability(
    upper: bool, y0: object, estimator: object, scheme: object = "log", **numbers: object
) -> Any:
    """P(estimate > x) if `upper`, else P(estimate ≤ x)."""
    with np.errstate(all="ignore"):
        given = checked(y0, estimator, scheme, 0, numbers)
        return _shaped(_probability(given, upper), given)


def _shaped(result: Floats, given: Arguments) -> Any:
    failed = np.isnan(result)
    if failed.any():
        index = failed.argmax()
        point = ", ".join(
            f"{name} = {float(values[index])}" for name, values in given.columns.items()
        )
        raise PrecisionError(
            f"the float64 sum did not settle at {point}{position(index, given.shape)}; "
            "the same function outside ouprecise.fast works at higher precision"
        )
    return result.reshape(given.shape)[()]


def _moment(given: Arguments, order: int) -> Floats:
    columns, points = given.columns, _batch(given)
    if "phi" in columns:
        return error_moment(points, -columns["steps"], order)
    T = columns["T"]
    if not isinstance(points, Records) or points.steps is None:
        return error_moment(points, T, order)
    if given.scheme == "log":
        rates, has_mean = given.u / points.steps, ~given.too_short(1)
        each = (points.select(slice(i, i + 1)) for i in range(len(T)))
        found: Floats = np.array([*map(log_moment, each, rates, [order] * len(T), has_mean)])
        return found / T / T ** (order - 1)
    shift = _shift(given.u, points.steps) / T
    first = error_moment(points, T, 1)
    return first + shift if order == 1 else error_moment(points, T, 2) + shift * (2 * first + shift)


def _probability(given: Arguments, upper: bool) -> Floats:
    columns, points = given.columns, _batch(given)
    x = columns["x"]
    if not x.size:
        return x
    if isinstance(points, Records) and "phi" in columns:
        n = points.steps
        return _sampled_tail(points, n * (points.phi - x), n * (1 - x), (1 + x) / 2, not upper)
    lam, T = columns["lam"], columns["T"]
    c, gap = x * T, (x - lam) * T
    if np.abs(gap).max() > _FARTHEST:
        gap = np.where(np.isinf(x - lam), c - given.u, gap)
    if isinstance(points, Tuned) or points.steps is None:
        gap = gap.clip(-_FARTHEST, _FARTHEST)
        return tail(
            points.at(gap, np.where(np.abs(gap) == _FARTHEST, given.u + gap, c)), upper=upper
        )
    n = points.steps
    if given.scheme == "log":
        edge = np.exp(-c / n)
        gap = n * np.where(np.abs(gap) < n, -points.phi * np.expm1(-gap / n), points.phi - edge)
        return _sampled_tail(points, gap, -n * np.expm1(-c / n), (1 + edge) / 2, upper)
    shift = _shift(given.u, n)
    gap -= shift
    # The difference is good enough unless the shift dwarfs both it and the width of the law.
    for i in np.nonzero(np.abs(shift) > 16 * np.maximum(np.abs(gap), points.spread()))[0]:
        with flint_precision(64):
            model = Euler(0, None, int(n[i]), Fraction(lam[i]) * Fraction(T[i]))
            gap[i] = float(model.gap(Fraction(x[i]) * Fraction(T[i])))
    return _sampled_tail(points, gap, c, 1 - c / (2 * n), upper)


def _sampled_tail(points: Records, gap: Floats, c: Floats, edge: Floats, upper: bool) -> Floats:
    """A threshold that would overflow is brought nearer. That serves if the tail is 0 or 1."""
    beyond = np.abs(gap) > _FARTHEST_SAMPLED
    if not beyond.any():
        return tail(points.at(gap, c, edge), upper=upper)
    gap = gap.clip(-_FARTHEST_SAMPLED, _FARTHEST_SAMPLED)
    c, edge = (
        np.where(beyond, points.u + gap, c),
        np.where(beyond, points.s - gap * points.dt / 2, edge),
    )
    found = tail(points.at(gap, c, edge), upper=upper)
    return np.where(beyond & (found % 1 != 0), np.nan, found)


def _batch(given: Arguments) -> Tuned | Records:
    regressors, x2, u, n = given.regressors, given.x2, given.u, given.columns.get("steps")
    if n is None:
        return (Tuned if regressors in TUNED else Records)(regressors, x2, u)
    if (phi := given.columns.get("phi")) is not None:
        return Records(regressors, x2, n * (1 - phi), n, 1 / n, phi, (1 + phi) / 2)
    rate = u / n
    phi, is_tiny = np.exp(-rate), np.abs(rate) < 1e-20
    speed, s = np.where(is_tiny, u, -n * np.expm1(-rate)), (1 + phi) / 2
    start = None if x2 is None else x2 * np.where(is_tiny, 1, u / (speed * s))
    return Records(regressors, start, speed, n, 1 / n, phi, s)


def _shift(u: Floats, n: Floats) -> Floats:
    """n(1 − φ) − λT."""
    z = -u / n
    return np.where(
        np.abs(z) < 1, u * z * np.polyval(_EXPONENTIAL_SERIES, z), n * (z - np.expm1(z))
    )
