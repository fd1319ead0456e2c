"""The likelihood of the exact O-U transition law, on a record of length T = 1.

Over a step d, with h(z) = (1 − exp(−z))/z, the change of X is normal with mean
(drift − uX)·d·h(ud) and variance σ²·d·h(2ud). Working with changes, and not with φ = exp(−ud),
keeps the digits when φ is near 1 and leaves no special case at u = 0.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.floats import Floats

Steps: TypeAlias = float | Floats  # one number for an even grid

_FORGOTTEN = 20  # After u·d = 20, a value says nothing about the next.
_OVERFLOWING = -300


class NoMemoryError(InputError):
    """φ̂ ≤ 0. A misread file is a common cause."""


class Path(NamedTuple):
    """The transitions of a record, in units that keep every sum in range."""

    x: Floats  # the level before each step, from a centre
    change: Floats
    step: Steps
    free_mean: bool  # If not, the centre is α.


class Solution(NamedTuple):
    u: float
    drift: float  # at the centre, so that α = centre + drift/u
    variance: float  # σ²
    information: float  # about u, times σ²
    exposure: float  # the information about the drift if u is known, times σ²


def maximise(path: Path) -> float:
    """The maximum-likelihood u, with σ estimated too."""
    x = path.x - path.x.mean() if path.free_mean else path.x
    if isinstance(path.step, np.ndarray):
        return _root_of_score(path, -float(x @ path.change / ((x * x) @ path.step)))
    slope = float(np.sum(x * path.change) / np.sum(x * x))
    if slope <= -1 + 1e-14:
        raise _no_memory(f"the regression of each value on the one before gives {1 + slope:.3f}")
    return -math.log1p(slope) / path.step


def solution_at(path: Path, u: float) -> Solution:
    """The best drift and σ² for a given u."""
    terms = _terms(path, u)
    slope = terms.slope
    if path.free_mean:
        slope = slope - terms.reach * (np.mean(terms.weight * terms.reach * slope) / terms.exposure)
    return Solution(
        u,
        terms.drift,
        float(np.mean(terms.weight * terms.residual**2)),
        float(np.sum(terms.weight * slope**2)),
        terms.exposure * len(path.x),
    )


class _Terms(NamedTuple):
    reach: Any  # the effect of a unit drift over each step
    weight: Any  # σ² over each change's variance
    exposure: float
    drift: float
    residual: Floats
    slope: Floats  # of the residual in u


def _terms(path: Path, u: float) -> _Terms:
    x, change, step, free_mean = path
    reach, weight = step * exprel(-u * step), 1 / (step * exprel(-2 * u * step))
    exposure = float(np.mean(weight * reach * reach))
    residual = change + (u * reach) * x
    slope = (step * np.exp(-u * step)) * x
    drift = float(np.mean(weight * reach * residual)) / exposure if free_mean else 0.0
    if free_mean:
        residual -= drift * reach
        slope -= drift * reach * step * _log_slope(u * step)
    return _Terms(reach, weight, exposure, drift, residual, slope)


def _log_slope(z: Steps) -> Any:
    """h′(z)/h(z)."""
    small = np.abs(z) < 0.05
    far, square = np.where(small, 1, z), z * z
    series = z * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600))) - 0.5
    return np.where(small, series, 1 / np.expm1(far) - 1 / far)


def _score(u: float, path: Path) -> float:
    """The slope of the profile log-likelihood, times σ²/n so that it is smooth without noise."""
    terms = _terms(path, u)
    growth = path.step * _log_slope(2 * u * path.step)
    weighted = terms.weight * terms.residual
    score = float(np.mean(weighted * (terms.residual * (growth - growth.mean()) - terms.slope)))
    if not math.isfinite(score):
        raise PrecisionError("the likelihood of these uneven steps is beyond the range of float64")
    return score


def _root_of_score(path: Path, guess: float) -> float:
    """Walk uphill from `guess`, in strides that double, to the first maximum."""
    least, most = _OVERFLOWING / np.max(path.step), _FORGOTTEN / np.min(path.step)
    near = min(max(guess, least), most)
    direction = math.copysign(1, _score(near, path))
    stride = 0.1 * (1 + abs(near))
    while direction * _score(far := min(max(near + direction * stride, least), most), path) > 0:
        if far == most:
            raise _no_memory("the likelihood keeps rising with the speed")
        if far == least:
            raise PrecisionError("the series grows too fast across its longest step for float64")
        near, stride = far, 2 * stride
    return float(brentq(_score, near, far, (path,), xtol=1e-17, rtol=1e-15, maxiter=500))


def _no_memory(evidence: str) -> NoMemoryError:
    return NoMemoryError(
        f"successive values are not positively correlated (phi <= 0: {evidence}), so no finite "
        "speed fits; the series reverts within one step, or holds changes instead of levels"
    )
