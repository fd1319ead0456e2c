"""The plain estimators for dY = λ(α − b)dt + σ·s·dW, where b and s are observed.

O-U, with b = Y and s = 1, is fitted by its exact transition law. Any other model is fitted by the
continuous-time formulas, with each integral as its Itô sum.
"""

import math
from typing import NamedTuple

import numpy as np

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.engines.float64.arrays import Floats
from ouprecise.inference import likelihood
from ouprecise.inference.likelihood import Path, Solution
from ouprecise.inference.reading.series import Series

_EPSILON = 2.0**-52


class Model(NamedTuple):
    """The coefficients at each observation, and whichever parameters are known."""

    b: Floats
    s: Floats | None  # None for O-U
    lam: float | None
    alpha: float | None
    sigma: float | None


class Estimates(NamedTuple):
    lam: float
    alpha: float | None  # None if λ = 0, which leaves α undefined
    sigma: float  # estimated, whether or not it is known; 0 if rounding is the only noise
    alpha_bar: float
    lam_bar: float | None
    standard_error: float  # of λ, or of α if λ is known
    digits: int  # how many of λ and σ the rounding of the values to float64 leaves intact


def plain_estimates(series: Series, model: Model) -> Estimates:
    T, y = series.T, series.values
    unit = _power_of_two(max(np.abs(y).max(), np.abs(model.b).max(), abs(model.alpha or 0)))
    b, change, step = model.b[:-1] / unit, np.diff(y / unit), series.steps / T
    average = float(b[0] + np.mean((b - b[0]) * step) * len(b))
    about_average = Path(b - average, change, step, free_mean=False)
    if model.alpha is None:
        centre, path = average, about_average._replace(free_mean=True)
    else:
        centre, path = model.alpha / unit, Path(b - model.alpha / unit, change, step, False)
    if model.lam is None and not np.any(b != (b[0] if path.free_mean else centre)):
        subject = "the series" if model.b is y else "b"
        raise InputError(f"{subject} is constant before its last value, so no speed can be fitted")

    s_unit = 1.0 if model.s is None else _power_of_two(model.s[:-1].min())
    weight = None if model.s is None else (s_unit / model.s[:-1]) ** 2
    found = _solve(path, weight, None if model.lam is None else model.lam * T)
    found, digits = _without_rounding(found, path, weight, np.abs(y).max() / unit, model.lam)

    to_sigma = unit / s_unit / math.sqrt(T)
    noise = math.sqrt(found.variance) if model.sigma is None else model.sigma / to_sigma
    if model.lam is None:
        error = noise / math.sqrt(found.information) / T
    else:
        error = noise / math.sqrt(found.exposure) / abs(found.u) * unit
    alpha = model.alpha
    if alpha is None and found.u:
        alpha = _mean(found, centre) * unit
    same = model.alpha is None and model.lam is None and weight is None and series.even
    u_bar = found.u if same else _speed_if_any(about_average, weight)
    return Estimates(
        lam=found.u / T if model.lam is None else model.lam,
        alpha=alpha,
        sigma=math.sqrt(found.variance) * to_sigma,
        alpha_bar=average * unit,
        lam_bar=None if u_bar is None else u_bar / T,
        standard_error=error,
        digits=digits,
    )


def _solve(path: Path, weight: Floats | None, u: float | None) -> Solution:
    if weight is None:
        return likelihood.solution_at(path, likelihood.maximise(path) if u is None else u)
    x, change, step, free_mean = path
    exposure = float(np.sum(weight * step))  # R
    middle = float(np.sum(weight * step * x)) / exposure if free_mean else 0.0
    trend = float(np.sum(weight * change)) / exposure if free_mean else 0.0
    x, change = x - middle, change - trend * step
    information = float(np.sum(weight * step * x * x))  # Q
    if u is None:
        u = float(-np.sum(weight * x * change) / information)
    variance = float(np.mean(weight * (change + u * step * x) ** 2 / step))
    return Solution(u, trend + u * middle, variance, information, exposure)


def _speed_if_any(path: Path, weight: Floats | None) -> float | None:
    """λ̄ is a by-product, so a series that has none does not lose its fit."""
    if not np.ptp(path.x):
        return None
    try:
        return likelihood.maximise(path) if weight is None else _solve(path, weight, None).u
    except InputError:
        return None


def _without_rounding(
    found: Solution, path: Path, weight: Floats | None, size: float, known_lam: float | None
) -> tuple[Solution, int]:
    """Set u or σ to zero if it is no more than rounding, and count the digits that are left.

    Each value is taken to be off by up to one part in 2⁵² of `size`. The effect on u is a sum
    that telescopes, so only the changes and the two ends contribute.
    """
    x, change, step, _ = path
    w = np.ones(1) if weight is None else weight
    grain = _EPSILON * size
    rounding_noise = grain * math.sqrt(np.mean(w / step))
    noise, errors = math.sqrt(found.variance), []
    if noise <= 4 * rounding_noise:
        found = found._replace(variance=0.0)
    else:
        errors.append(rounding_noise / noise * (1 / math.sqrt(len(x)) + rounding_noise / noise))
    if known_lam is None:
        pull = w * x
        lever = (
            np.linalg.norm(np.diff(pull)) + np.linalg.norm(w * change) + abs(pull[[0, -1]]).sum()
        )
        error = grain * (lever + grain * len(x) * w.mean()) / found.information
        if abs(found.u) <= error < 1e-3:
            found = found._replace(u=0.0)
        else:
            errors.append(error / np.abs(found.u))
    worst = np.max([*errors, 1e-10])
    if not worst < 0.1:
        raise PrecisionError(
            "the changes in the series are lost in the rounding of its values to float64; "
            "subtract their common part before saving them"
        )
    return found, int(-math.log10(2 * worst))


def _mean(found: Solution, centre: float) -> float:
    """α, or zero if it is only what rounding leaves of the difference of two equal terms."""
    alpha = centre + found.drift / found.u
    return 0.0 if abs(alpha) < 1e-14 * abs(centre) * (1 + 1 / found.u**2) < abs(centre) else alpha


def _power_of_two(size: float) -> float:
    """Dividing by it is exact."""
    return math.ldexp(0.5, math.frexp(size)[1])
