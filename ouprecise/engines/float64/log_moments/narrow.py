"""The moments of z where φ̂ ≤ 0 is negligible. Nothing cancels, however narrow the law is.

Let X = φ̂/typical − 1, so that z = log(1 + X). Over 0 < ε < 1,

    z = X − ∫(1 − ε)·K dε,    z² = ∫k(ε)·K dε,    where K = X²/(1 + εX)²

and the weight k has the moments ∫k·εʲ dε = 2(1 + 1/2 + … + 1/(j + 1))/((j + 1)(j + 2)). E[K] is
the MSE of equation (11) of docs/theory.md, along the ray θ = εμ/ρ in place of θ = 0. It is smooth
in ε, so a polynomial through a few rays stands in for it.

A *padding* c is added to Q, and ρc to N = nφ̂·Q. That shrinks X by the factor Q/(Q + c), so enough
of it keeps any law away from 0. It multiplies the transform by exp(−cμ).
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ouprecise.core.floats import Floats
from ouprecise.engines.float64.log_moments.law import Law, Moments

_DEGREE = 16  # of the polynomial in ε
_RAYS = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2  # Chebyshev's points
_STEP = 15 / 64  # in log μ, as in `expectations`
_FIRST = 0.1  # μ·E[Q] at which the nodes stop thinning out
_LAST = 1e5  # μ over the high mass. Even a random walk's transform is 1e-48 there.
_MOST_SPAN = 1e290  # from the first node to the high mass, so that no node overflows
_NEGLIGIBLE = 1e-18  # for the transform, over the square of the width
# The error from the terms that the polynomial lacks, over the size of its last two. The rule
# takes each of the next few terms for one of those, and their integrals differ by under 1e-3.
_UNSEEN = 0.01
_ROUNDING = 2e-15  # over the sizes of the terms


class Rays:
    """The nodes μ, and the transform on the last ray, which is E exp(−μN/ρ).

    That bounds P(φ̂ ≤ 0), and the part of z that lies beyond μ. It falls and then rises again, so
    a sum ends where it is negligible, or else where it is least.
    """

    def __init__(self, law: Law) -> None:
        self._law = law
        first = _FIRST * law.mu_scale
        span = np.log(np.clip(law.one.mass()[0] / first, 1, _MOST_SPAN) * _LAST)
        t = _STEP * np.arange(-15, span / _STEP)
        self._mu = first * np.exp(t - np.exp(-t))
        self._weights = _STEP * self._mu * (1 + np.exp(-t))
        self._log_bound = law.log_transform(self._mu / law.rho)
        self._log_floor = np.log(_NEGLIGIBLE * law.width**2)
        self.least_bound = float(np.exp(self._log_bound.min()))

    def padding(self) -> float:
        """The least that makes the bound negligible at some node."""
        return float(np.maximum(((self._log_bound - self._log_floor) / self._mu).min(), 0))

    def moments(self, padding: float) -> Moments:
        """Those of the law with that padding."""
        law = self._law
        log_bound = self._log_bound - padding * self._mu
        count = np.maximum(log_bound, self._log_floor).argmin() + 1
        mu = self._mu[:count]
        weights = self._weights[:count] * np.exp(-padding * mu) / law.rho

        # Z = M − n·drop·Q is −ρXQ. So the weight exp(θZ − μQ) of a ray is exp(−μQ·(1 + εX)).
        plane = law.plane(law.line(np.array([law.steps * law.drop])))
        theta = np.outer(_RAYS, mu / law.rho)
        log_F = plane.jet(theta.ravel(), np.tile(mu, len(_RAYS)))
        F = np.exp(log_F.value)
        linear = -(F * log_F.first)[:count] * weights  # the terms of E[X]
        second = (F * (log_F.first**2 + log_F.second)).reshape(theta.shape)
        terms = second * (mu / law.rho) * weights  # of E[K], a row for each ray

        to_series, integrals = _rule()
        series = to_series @ terms.sum(axis=1)
        beyond_linear, square = integrals @ series
        error = _UNSEEN * np.abs(series[-2:]).sum()
        error += np.exp(log_bound[count - 1]) + abs(integrals[1] @ to_series @ terms[:, -1])
        error += _ROUNDING * plane.noise * square
        mean_error = error + _ROUNDING * plane.noise * np.abs(linear).sum() + abs(linear[-1])
        return Moments(1.0, linear.sum() - beyond_linear, square, mean_error, error)


@cache
def _rule() -> tuple[Floats, Floats]:
    """The matrix from values on the rays to a Chebyshev series, and the integrals of its terms.

    Those are against 1 − ε and against k. They cancel, so they are summed as fractions.
    """
    powers = range(_DEGREE + 1)
    harmonic = np.cumsum([Fraction(1, j + 1) for j in powers])
    of_mean = np.array([Fraction(1, (j + 1) * (j + 2)) for j in powers])
    moments = np.stack([of_mean, 2 * harmonic * of_mean])

    def coefficient(m: int, j: int) -> Fraction:
        """That of εʲ in Tₘ(2ε − 1)."""
        size = Fraction(m * 4**j * math.comb(m + j, 2 * j), m + j) if m else Fraction(j == 0)
        return -size if (m - j) % 2 else size

    integrals = moments @ np.array([[coefficient(m, j) for m in powers] for j in powers])
    return np.linalg.inv(chebyshev.chebvander(2 * _RAYS - 1, _DEGREE)), integrals.astype(float)
