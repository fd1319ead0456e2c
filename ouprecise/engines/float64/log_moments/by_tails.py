"""The moments of z as integrals of the tails of φ̂. This is slow, but little cancels.

With `up` and `down` the chances that z > t and that z < −t,

    E[z; φ̂ > 0] = ∫(up − down) dt        E[z²; φ̂ > 0] = ∫2t·(up + down) dt

over t > 0. The law has kinks at small n, so the rule is adaptive.
"""

import math
from collections.abc import Callable

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.engines.float64.expectations import error_moment
from ouprecise.engines.float64.log_moments.law import Law
from ouprecise.engines.float64.tails import tail

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_TOLERANCE = 2e-11  # for a panel, against the integral
_NOISE = 1e-13  # for a panel, against the sizes of the terms
_LEVELS = 30  # of halving
_MOST_PANELS = 2000  # at one level. More means that the tails are noisy, and no rule will settle.
_FARTHEST = 32.0  # t. Even a Cauchy tail is 1e-14 there.
_NARROW = 1e-3  # Below this spread of z, its two tails cancel too much in the mean.


def moment(law: Law, name: str) -> float:
    """The "bias", "mse" or "variance" of log φ̂. NaN is a refusal."""
    tails = _Tails(law)
    if not tails.positive > 0:
        return math.nan
    if name == "bias":
        return law.combined(name, tails.mean(), math.nan)
    needs_mean = name == "variance" or law.offset
    return law.combined(name, tails.mean_by_tails() if needs_mean else 0, tails.mean_square())


class _Tails:
    """Those of φ̂, and their integrals."""

    def __init__(self, law: Law) -> None:
        self._law = law
        at_zero = np.array([-1.0])
        self.not_positive = self._tail(at_zero, below=True)[0]
        self.positive = self._tail(at_zero, below=False)[0]

    def mean(self) -> float:
        """A narrow law's mean is that of φ̂/typical − 1, and a rest that cancels far less."""
        law = self._law
        if law.width < _NARROW and law.has_mean:
            linear = -error_moment(law.batch, np.array([law.rho]), 1)[0]
            return float((linear + self._integral(self._beyond_linear)) / self.positive)
        return self.mean_by_tails() if law.width >= _NARROW**2 else math.nan

    def mean_by_tails(self) -> float:
        return float(self._integral(lambda t: self._sides(t) * [[1], [-1]]) / self.positive)

    def mean_square(self) -> float:
        return float(self._integral(lambda t: 2 * t * self._sides(t)) / self.positive)

    def _tail(self, change: Floats, below: bool) -> Floats:
        """P(φ̂ ≤ typical·(1 + change)) if `below`, else its complement."""
        law = self._law
        gap = law.steps * (law.drop - law.typical * change)
        many = law.batch.repeat(slice(None), np.array([len(change)]))
        return tail(many.at(*law.line(gap)), upper=below)

    def _sides(self, t: Floats) -> Floats:
        """`up` and `down`. The second is a difference, of whichever two tails are smaller."""
        up = self._tail(np.expm1(t), below=False)
        if self.positive < self.not_positive:
            return np.stack([up, self.positive - self._tail(np.expm1(-t), below=False)])
        return np.stack([up, self._tail(np.expm1(-t), below=True) - self.not_positive])

    def _beyond_linear(self, t: Floats) -> Floats:
        """The terms of E[z; φ̂ > 0] − E[φ̂/typical − 1]: above typical, below it, and below 0."""
        up, down = self._sides(t)
        rise, fall = np.expm1(t), np.expm1(-t)
        negative = self._tail(-1 - rise, below=True) * (1 + rise)
        return np.stack([-up * rise, down * fall + self.not_positive * (1 + fall), negative])

    def _integral(self, terms: Callable[[Floats], Floats]) -> float:
        """∫ of the sum of the terms over t = width·sinh y. A panel is halved until it settles."""
        width = self._law.width

        def panels(starts: Floats, length: float) -> tuple[Floats, Floats]:
            """Each panel's Gauss-Legendre sum, and that of the sizes of its terms."""
            y = starts[:, None] + length / 2 * (1 + _NODES)
            values = terms(width * np.sinh(y).ravel()).reshape(-1, *y.shape)
            values *= width * np.cosh(y) * (length / 2 * _WEIGHTS)
            return values.sum(axis=(0, 2)), np.abs(values).sum(axis=(0, 2))

        end = math.asinh(_FARTHEST / width)
        starts, length = np.linspace(0, end, math.ceil(end / 2), endpoint=False, retstep=True)
        whole, sizes = panels(starts, length)
        noise = _NOISE * np.ravel(self._law.batch.noise())[0]
        tolerance = _TOLERANCE * abs(whole.sum()) + noise * sizes.sum()
        total = 0.0
        for _ in range(_LEVELS):
            length /= 2
            starts = np.stack([starts, starts + length])
            halves = panels(starts.ravel(), length)[0].reshape(starts.shape)
            unsettled = np.abs(halves.sum(axis=0) - whole) > tolerance
            total += halves[:, ~unsettled].sum()
            if not unsettled.any():
                return float(total)
            starts = starts[:, unsettled].ravel()
            whole = halves[:, unsettled].ravel()
            if len(starts) > _MOST_PANELS:
                break
        return math.nan
