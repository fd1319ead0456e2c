"""An independent route for identities that hold path by path: one path, summed by definition."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ouprecise.paper.discretised import Array, Process
from ouprecise.paper.verdicts import Estimate

MODEL = Process(lam=0.7, T=2, alpha=0.5, y=1.25)
_STEPS = 2**18
POINT = f"{MODEL}, one path of {_STEPS} steps"

# Itô sums differ from their limits by (Σ(ΔY)² − T)/2. This is five standard deviations of that.
_ITO_ERROR = 5 * MODEL.T / math.sqrt(2 * _STEPS)


class SamplePath(NamedTuple):
    Y: Array  # at the start of each step
    dY: Array
    Y_T: float
    W_T: float

    def integral(self, values: Array) -> float:
        return MODEL.T * float(values.mean())

    def ito_sum(self, values: Array) -> Estimate:
        """∫values dY, for values that differ from ±Y by a constant."""
        return Estimate(float(values @ self.dY), _ITO_ERROR)

    def average(self) -> Estimate:
        """The time average, whose sum is off by a few steps' worth of the path's range."""
        return Estimate(float(self.Y.mean()), 5 * float(np.ptp(self.Y)) / _STEPS)

    def regression(self, *, intercept: bool) -> Estimate:
        """The MLE of λ, as the slope of a least-squares fit of dY/dt to α − Y."""
        gap = MODEL.alpha - self.Y
        design = np.column_stack([gap, np.ones_like(gap)] if intercept else [gap])
        slope = np.linalg.lstsq(design, self.dY * _STEPS / MODEL.T, rcond=None)[0][0]
        energy = self.integral((gap - intercept * gap.mean()) ** 2)
        return Estimate(float(slope), _ITO_ERROR / energy)


@cache
def sample_path() -> SamplePath:
    """Euler's scheme. NumPy promises that `RandomState` keeps its stream in every version."""
    lam, T, alpha, y = MODEL
    dW = np.random.RandomState(1).standard_normal(_STEPS) * math.sqrt(T / _STEPS)
    decay = (1 - lam * T / _STEPS) ** np.arange(1, _STEPS + 1)
    Y = np.append(y, alpha + decay * (y - alpha + np.cumsum(dW / decay)))
    return SamplePath(Y[:-1], np.diff(Y), float(Y[-1]), float(dW.sum()))
