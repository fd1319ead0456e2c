"""The likelihood of the exact O-U transition law, on a record of length T = 1.

Over a step d, with h(z) = (1 − exp(−z))/z, the change of X under dX = (a − uX)dt + σ dW is normal
with mean (a − uX)·d·h(ud) and variance σ²·d·h(2ud). A trend adds bt to a. Working with changes, and
not with φ = exp(−ud), keeps the digits when φ is near 1 and leaves no special case at u = 0.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel, hyp1f1

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats

Steps: TypeAlias = float | Floats  # one number for an even grid

FORGOTTEN = 20  # After u·d = 20, a value says nothing about the next.
_OVERFLOWING = -300


class Path(NamedTuple):
    """The transitions of a record, in units that keep every sum in range.

    Time runs down the first axis. Simulated records lie side by side, with a column of steps.
    """

    x: Floats  # the level before each step, from a centre
    change: Floats
    step: Steps
    regressors: int  # 0 if the centre is α, 1 for a fitted mean, 2 for a fitted line

    def thinned(self, most: int) -> "Path":
        """The same process, seen at no more than `most` steps."""
        if (n := len(self.x)) <= most:
            return self
        kept = np.linspace(0, n, most + 1).round().astype(int)
        x = np.r_[self.x[kept[:-1]], self.x[-1] + self.change[-1]]
        steps = np.add.reduceat(np.broadcast_to(self.step, n), kept[:-1])
        return Path(x[:-1], np.diff(x), steps, self.regressors)


class Solution(NamedTuple):
    u: float
    drift: float  # a
    variance: float  # σ²
    information: float  # about u, times σ²
    exposure: float  # the information about the drift if u is known, times σ²
    ramp: float = 0.0  # b


class Terms(NamedTuple):
    """The fit at a given u. Each step is scaled to the variance σ²."""

    residual: Floats
    slope: Floats  # of the residual in u, less what the regressors explain
    forcing: list[Floats]  # the effects of a unit a and a unit b over each step, unscaled
    coefficients: list[Any]  # a and b
    basis: list[Floats]  # the scaled regressors, made orthogonal
    deviation: Floats  # the scale: each step's standard deviation over σ
    growth: Floats  # the slope in u of its logarithm, less the mean of that


def dot(one: Floats, other: Floats) -> Any:
    """The sum over time."""
    if one.ndim == 1:
        return one @ other
    return one[:, 0] @ other if one.shape[1] == 1 else np.einsum("ij,ij->j", one, other)


def without(basis: list[Floats], values: Floats) -> Floats:
    for column in basis:
        values = values - column * (dot(column, values) / dot(column, column))
    return values


def orthogonal(columns: list[Floats]) -> list[Floats]:
    basis: list[Floats] = []
    for column in columns:
        basis.append(without(basis, column))
    return basis


def terms_at(path: Path, u: float, volatility: Any = 1.0) -> Terms:
    x, change, step, regressors = path
    if not isinstance(step, np.ndarray):
        step = np.full(len(x), step)
    z = u * step
    reach, decay = step * exprel(-z), np.exp(-z)
    deviation = np.sqrt(reach * (1 + decay) / 2) * volatility
    forcing, slopes = [reach], [reach * step * _log_slope(z)]
    if regressors == 2:
        time = step.cumsum(axis=0) - step
        second, third = hyp1f1(1, 3, -z) / 2, hyp1f1(1, 4, -z) / 6
        forcing.append(reach * time + step**2 * second)
        slopes.append(slopes[0] * time + step**3 * (2 * third - second))
    basis = orthogonal([column / deviation for column in forcing[:regressors]])
    residual, slope = (change + (u * reach) * x) / deviation, (step * decay) * x
    coefficients: list[Any] = []
    for j in reversed(range(regressors)):
        coefficients.insert(0, dot(basis[j], residual) / dot(basis[j], basis[j]))
        residual -= coefficients[0] * (forcing[j] / deviation)
        slope -= coefficients[0] * slopes[j]
    growth = step * _log_slope(2 * z)
    slope = without(basis, slope / deviation)
    return Terms(residual, slope, forcing, coefficients, basis, deviation, growth - growth.mean())


def score(terms: Terms) -> Any:
    """The slope of the profile log-likelihood, times σ² so that it is smooth without noise."""
    return dot(terms.growth, terms.residual**2) - dot(terms.slope, terms.residual)


def solution_at(path: Path, u: float) -> Solution:
    """The best drift and σ² for a given u."""
    terms = terms_at(path, u)
    drift, ramp, *_ = (*map(float, terms.coefficients), 0.0, 0.0)
    variance = float(dot(terms.residual, terms.residual)) / len(path.x)
    exposure = float(np.sum((terms.forcing[0] / terms.deviation) ** 2))
    return Solution(u, drift, variance, float(dot(terms.slope, terms.slope)), exposure, ramp)


def maximise(path: Path) -> float:
    """The maximum-likelihood u, which is infinite if successive values are not correlated.

    It is the first maximum uphill from the continuous-time estimate, in strides that double.
    """

    def rise(u: float) -> float:
        if not math.isfinite(found := float(score(terms_at(path, u)))):
            raise PrecisionError("the likelihood of these steps is beyond the range of float64")
        return found

    least, most = _OVERFLOWING / np.max(path.step), FORGOTTEN / np.min(path.step)
    x = path.x - path.x.mean() if path.regressors else path.x
    near = min(max(-float(x @ path.change / np.sum(x * x * path.step)), least), most)
    direction = math.copysign(1, rise(near))
    stride = 0.1 * (1 + abs(near))
    while direction * rise(far := min(max(near + direction * stride, least), most)) > 0:
        if far == most:
            return math.inf
        if far == least:
            raise PrecisionError("the series grows too fast across its longest step for float64")
        near, stride = far, 2 * stride
    return float(brentq(rise, near, far, xtol=1e-17, rtol=1e-15, maxiter=500))


def _log_slope(z: Floats) -> Floats:
    """h′(z)/h(z)."""
    square, far = z * z, np.abs(z) >= 0.05
    found = z * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600))) - 0.5
    found[far] = 1 / np.expm1(z[far]) - 1 / z[far]
    return found
