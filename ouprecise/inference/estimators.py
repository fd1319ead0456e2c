"""The plain estimators for dY = λ(α − b)dt + σ·s·dW, where b and s are observed.

O-U, with b = Y and s = 1, is fitted by its exact transition law. Any other model is fitted by the
continuous-time formulas, with each integral as its Itô sum.
"""

import math
from typing import NamedTuple

import numpy as np

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.inference import likelihood
from ouprecise.inference.likelihood import Path, Solution
from ouprecise.inference.rounding import without_rounding
from ouprecise.series.series import Series

_EPSILON = 2.0**-52


class Diffusion(NamedTuple):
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
    lam_digits: int
    alpha_digits: int
    sigma_digits: int


def plain_estimates(series: Series, model: Diffusion) -> Estimates:
    """The work is done at T = 1 and on values of size about 1, so that no scale overflows."""
    T, size = series.T, np.abs(series.values).max()
    unit = _power_of_two(max(size, np.abs(model.b).max(), abs(model.alpha or 0)))
    s_unit = 1.0 if model.s is None else _power_of_two(model.s[:-1].min())
    weight = None if model.s is None else (s_unit / model.s[:-1]) ** 2
    b, change, step = model.b[:-1] / unit, np.diff(series.values / unit), series.steps / T
    average = float(b[0] + np.mean((b - b[0]) * step) * len(b))
    centre = average if model.alpha is None else model.alpha / unit
    path = Path(b - centre, change, step, free_mean=model.alpha is None)
    if model.lam is None and not path.x.any():
        subject = "the series" if model.b is series.values else "b"
        raise InputError(f"{subject} is constant before its last value, so no speed can be fitted")

    found = _solve(path, weight, None if model.lam is None else model.lam * T)
    kept = without_rounding(found, path, weight, centre, size / unit * _EPSILON, model.lam is None)
    to_sigma = unit / s_unit / math.sqrt(T)
    noise = kept.noise if model.sigma is None else model.sigma / to_sigma
    if model.lam is None:
        error = noise / math.sqrt(found.information) / T
    else:
        error = noise / math.sqrt(found.exposure) / abs(found.u) * unit
    if path.free_mean and model.lam is None and weight is None and series.even:
        u_bar: float | None = kept.u
    else:
        u_bar = _speed_if_any(Path(b - average, change, step, free_mean=False), weight)
    return Estimates(
        lam=kept.u / T if model.lam is None else model.lam,
        alpha=kept.alpha and kept.alpha * unit if path.free_mean else model.alpha,
        sigma=kept.noise * to_sigma,
        alpha_bar=average * unit,
        lam_bar=u_bar and u_bar / T,
        standard_error=error,
        lam_digits=kept.lam_digits,
        alpha_digits=kept.alpha_digits if path.free_mean else 15,
        sigma_digits=kept.sigma_digits,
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
    except (InputError, PrecisionError):
        return None


def _power_of_two(size: float) -> float:
    """Dividing by it is exact."""
    return math.ldexp(0.5, math.frexp(size)[1])
