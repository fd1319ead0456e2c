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
from ouprecise.inference.regression import Regression
from ouprecise.inference.rounding import Rounded, speed_digits, without_rounding
from ouprecise.series.series import Series

_EPSILON = 2.0**-52


class Diffusion(NamedTuple):
    """The coefficients at each observation, and whichever parameters are known."""

    b: Floats
    s: Floats | None  # None for O-U
    lam: float | None
    alpha: float | None
    sigma: float | None
    gamma: float | None = 0.0  # s is Y**gamma, or is observed if this is None
    trend: bool = False


class Estimates(NamedTuple):
    lam: float  # infinite if successive values are not positively correlated, and so is sigma
    alpha: float | None  # None if λ = 0, which leaves α undefined
    slope: float | None  # of a fitted line, which starts at α
    sigma: float  # estimated, whether or not it is known; 0 if rounding is the only noise
    alpha_bar: float
    lam_bar: float | None
    standard_error: float  # of λ, or of α if λ is known
    lam_digits: int
    alpha_digits: int
    sigma_digits: int

    @property
    def has_noise(self) -> bool:
        """Whether the residuals are more than rounding, so that they can be examined."""
        return self.sigma_digits > 3


class Scaled(NamedTuple):
    """A record at T = 1 and with values of size about 1, so that no scale overflows."""

    path: Path
    unit: float
    centre: float
    regression: Regression | None  # for O-U at even steps, if λ is estimated


def plain_estimates(series: Series, model: Diffusion) -> tuple[Estimates, Scaled]:
    T, size = series.T, _largest(series.values)
    is_level = model.b is series.values
    unit = _power_of_two(max(size, 0 if is_level else _largest(model.b), abs(model.alpha or 0)))
    s_unit = 1.0 if model.s is None else _power_of_two(model.s[:-1].min())
    weight = None if model.s is None else (s_unit / model.s[:-1]) ** 2
    values, step = series.values / unit, series.steps / T
    b = values[:-1] if is_level else model.b[:-1] / unit
    average = float(b[0] + np.average(b - b[0], weights=None if series.even else step))
    centre = average if model.alpha is None else model.alpha / unit
    path = Path(b - centre, np.diff(values), step, (model.alpha is None) + model.trend)
    if model.lam is None and not path.x.any():
        subject = "the series" if is_level else "b"
        raise InputError(f"{subject} is constant before its last value, so no speed can be fitted")
    if model.trend and np.ptp((path.change / step)[:-1]) <= 8 * _EPSILON / np.min(step):
        raise InputError("the series is a straight line, so no speed about a trend can be fitted")

    u = None if model.lam is None else model.lam * T
    maximised = weight is None and u is None
    regression = Regression.of(path) if maximised and series.even else None
    found = regression.solution() if regression else _solve(path, weight, u)
    forgets = maximised and not regression and found.u * np.min(step) > likelihood.FORGOTTEN
    kept = without_rounding(
        found, path, weight, centre, size / unit * _EPSILON, u is None and not forgets
    )
    slope = found.ramp / kept.u * unit / T if model.trend and kept.u else None
    if regression:
        kept, found = _in_continuous_time(kept, found, regression.n)
    elif forgets:
        kept = kept._replace(u=math.inf, noise=math.inf)
    to_sigma = unit / s_unit / math.sqrt(T)
    noise = kept.noise if model.sigma is None else model.sigma / to_sigma
    if kept.u == math.inf:
        error = math.inf
    elif u is None:
        error = noise / math.sqrt(found.information) / T
    else:
        error = noise / math.sqrt(found.exposure) / abs(found.u) * unit
    if regression and path.regressors == 1:
        u_bar: float | None = kept.u
    else:
        about_average = path.x if model.alpha is None else b - average
        u_bar = _speed_if_any(Path(about_average, path.change, step, 0), weight)
    estimates = Estimates(
        lam=kept.u / T if model.lam is None else model.lam,
        alpha=kept.alpha and kept.alpha * unit if path.regressors else model.alpha,
        slope=slope,
        sigma=kept.noise * to_sigma,
        alpha_bar=average * unit,
        lam_bar=u_bar and u_bar / T,
        standard_error=error,
        lam_digits=kept.lam_digits,
        alpha_digits=kept.alpha_digits if path.regressors else 15,
        sigma_digits=kept.sigma_digits,
    )
    return estimates, Scaled(path, unit, centre, regression)


def _in_continuous_time(kept: Rounded, found: Solution, n: int) -> tuple[Rounded, Solution]:
    """From Euler's speed n(1 − φ) and its noise to the exact transition law's."""
    u, phi = _log_speed(kept.u, n), 1 - kept.u / n
    if u == math.inf:
        return kept._replace(u=u, noise=u), found
    shrink = kept.u / u * (1 + phi) / 2 if u else 1.0  # the variance of a step, over σ²·dt
    digits = max(1, speed_digits(kept.error / phi, u)) if u else kept.lam_digits
    kept = kept._replace(u=u, noise=kept.noise / math.sqrt(shrink), lam_digits=digits)
    return kept, found._replace(information=found.information * phi**2 / shrink)


def _log_speed(u: float, n: int) -> float:
    return math.inf if u >= n * (1 - 1e-14) else -n * math.log1p(-u / n)


def _solve(path: Path, weight: Floats | None, u: float | None) -> Solution:
    if weight is None:
        if u is None:  # An infinite speed is fitted as one that leaves no memory in float64.
            u = min(likelihood.maximise(path), 50 / np.min(path.step))
        return likelihood.solution_at(path, u)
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
    if weight is not None:
        u = _solve(path, weight, None).u
        return None if math.isnan(u) else u  # The weights may underflow.
    if not isinstance(path.step, np.ndarray):
        return _log_speed(Regression.of(path).u, len(path.x))
    try:
        return likelihood.maximise(path)
    except PrecisionError:
        return None


def _largest(values: Floats) -> float:
    return float(max(values.max(), -values.min()))


def _power_of_two(size: float) -> float:
    """Dividing by it is exact."""
    return math.ldexp(0.5, math.frexp(size)[1])
