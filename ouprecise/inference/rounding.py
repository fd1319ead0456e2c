"""What the rounding of the values to float64 does to a fit. Each is off by up to one `grain`."""

import math
from typing import NamedTuple

import numpy as np

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.inference.likelihood import Path, Solution

_MOST = 9  # The roots of the exact law keep this many digits too.
_MOST_OF_MEAN = 15
_LOPSIDED = 1e8  # a ratio of weights that by itself costs half of the digits


class Rounded(NamedTuple):
    """Estimates in which whatever is no more than rounding is zero, and the digits that stand."""

    u: float
    error: float  # of u
    alpha: float | None  # None if u = 0, which leaves it undefined
    noise: float  # σ
    lam_digits: int
    alpha_digits: int
    sigma_digits: int


def without_rounding(
    found: Solution, path: Path, weight: Floats | None, centre: float, grain: float, fitted: bool
) -> Rounded:
    """`fitted` says that u was estimated, and not given."""
    mean_weight = np.mean((1 if weight is None else weight) / path.step)
    share = grain * np.sqrt(mean_weight / found.variance)  # of the noise
    noise = 0.0 if share > 0.25 else math.sqrt(found.variance)
    sigma_digits = _digits(noise and share * (share + 1 / math.sqrt(len(path.x))), 1, _MOST)
    u, error = found.u, _speed_error(found, path, weight, grain) if fitted else 0.0
    if fitted and weight is not None and path.regressors and speed_digits(error, u) < _MOST:
        error = min(error, _speed_error(found, _about_its_means(path, weight), weight, grain))
    if fitted and abs(u) <= error < 1e-6:
        return Rounded(0.0, 0.0, None, noise, _MOST, _MOST_OF_MEAN, max(1, sigma_digits))
    lam_digits = speed_digits(error, u)
    if lam_digits < (1 if noise else 4):
        if weight is not None and is_lopsided(weight):
            raise PrecisionError(
                "at some values the model's volatility is so near 0 that their steps outweigh all "
                "others beyond the reach of float64; fit the model ou, which weighs steps alike"
            )
        raise PrecisionError(
            "the changes in the series are lost in the rounding of its values to float64; "
            "subtract their common part before saving them"
        )
    alpha = centre + (found.drift - found.ramp / u) / u
    alpha_error = grain + (2 * grain + error * abs(alpha - centre)) / abs(u)
    if path.regressors == 2:
        alpha_error += (12 * grain * (1 + abs(u)) + 2 * error * abs(found.ramp / u)) / u**2
    alpha_digits = _digits(alpha_error, alpha, _MOST_OF_MEAN)
    if abs(alpha) < 2 * alpha_error:
        alpha = 0.0
    return Rounded(u, error, alpha, noise, lam_digits, max(1, alpha_digits), max(1, sigma_digits))


def is_lopsided(weight: Floats) -> bool:
    """Whether digits are lost to a few heavy steps, and not to an offset."""
    return bool(weight.max() > _LOPSIDED * np.median(weight))


def speed_digits(error: float, u: float) -> int:
    return _digits(error, u, _MOST)


def _about_its_means(path: Path, weight: Floats) -> Path:
    """A fitted mean absorbs the heaviest step, so that step's rounding does not reach the speed."""
    exposure = np.sum(weight * path.step)
    x = path.x - np.sum(weight * path.step * path.x) / exposure
    change = path.change - np.sum(weight * path.change) / exposure * path.step
    return path._replace(x=x, change=change)


def _speed_error(found: Solution, path: Path, weight: Floats | None, grain: float) -> float:
    """The effect on u is a sum that telescopes, so only the changes and the two ends count."""
    if weight is None:
        pull, lever = path.x, 2 * np.linalg.norm(path.change) + grain * len(path.x)
    else:
        pull = weight * path.x
        lever = np.linalg.norm(np.diff(pull)) + np.linalg.norm(weight * path.change)
        lever += grain * weight.sum()
    lever += abs(pull[0]) + abs(pull[-1])
    return float(grain * lever / found.information)


def _digits(error: float, value: float, most: int) -> int:
    if not error < abs(value):
        return 0
    return min(most, int(-math.log10(2 * error / abs(value) + 1e-300)))
