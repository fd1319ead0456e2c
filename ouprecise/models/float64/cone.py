"""The event that the t-ratio lies beyond x, as a cone, and the planes that touch it.

With V the sum of the squared changes less their fit, and d the degrees of freedom, the t-ratio is
−√d·S/√(nQV − S²). It lies beyond x, on the side away from 0, just when

    side·S > A·√(QV),    where A² = n·x²/(x² + d), and side is 1 for x < 0 and −1 for x > 0.

A continuous record has V = 1 and A = |x|. That is so just when some c > 0 has

    Z = side·S − c·Q − e·V > 0,    where e = A²/4c.

Each Z is a quadratic form, a *tangent*. docs/t_ratio.md turns this into an integral over c. The
formulas here serve floats and balls alike.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.models.float64.general import GeneralBatch
from ouprecise.models.regressors import Ring

_FAR_START = 4  # x₀². Beyond it Q varies so little that only its true mean will do as a guess.
_SHARPEST = 1e-100  # in log c. No sum is so exact that a narrower feature counts.


class Feature(NamedTuple):
    """A c at which the integrand is not analytic, or nearly so."""

    c: Ring
    width: float  # in log c. Within that distance, what is not smooth is negligible.


@dataclass(frozen=True)
class Cone:
    regressors: int
    steps: int | None  # None for a continuous record
    u: Ring  # n(1 − φ), or λT
    s: Ring  # (1 + φ)/2
    x2: Ring | None  # None for a stationary start
    x: Ring

    @cached_property
    def side(self) -> int:
        """At x = 0 either side gives the density. That of the smaller tail cancels less."""
        if self.x == 0:
            return 1 if self.centre > 0 else -1
        return 1 if self.x < 0 else -1

    @property
    def freedom(self) -> float:
        """d."""
        return math.inf if self.steps is None else self.steps - 1 - self.regressors

    @property
    def has_bounded_numerator(self) -> bool:
        """Whether S is at most (1 + x₀²)/2."""
        return self.steps is None and not self.regressors and self.x2 is not None

    @cached_property
    def A2(self) -> Ring:
        square = self.x * self.x
        return square if self.steps is None else self.steps * square / (square + self.freedom)

    @cached_property
    def opening(self) -> Ring:
        """1 − A²/n. It falls to 0 as x goes to infinity, and the cone closes."""
        return 1 if self.steps is None else self.freedom / (self.x * self.x + self.freedom)

    @property
    def A_slope(self) -> Ring:
        """dA/d|x|."""
        if self.steps is None:
            return 1
        return self.opening * (self.opening * self.steps / self.freedom) ** 0.5

    @property
    def roughness(self) -> float:
        """The power of the step like which a kink's error falls: half the dimensions of a path."""
        return (self.freedom + 1) / 2

    def in_floats(self) -> "Cone":
        x2 = None if self.x2 is None else float(self.x2)
        return replace(self, u=float(self.u), s=float(self.s), x2=x2, x=float(self.x))

    @cached_property
    def record(self) -> GeneralBatch:
        """A batch whose numbers are scalars, so that it serves a tilt of any shape."""
        return self.as_array().as_scalars()

    def as_array(self) -> GeneralBatch:
        """An ordinary batch of this one record."""
        u, s = np.array([float(self.u)]), np.array([float(self.s)])
        x2 = None if self.x2 is None else np.array([float(self.x2)])
        if self.steps is None:
            return GeneralBatch(self.regressors, x2, u)
        n = np.array([float(self.steps)])
        return GeneralBatch(self.regressors, x2, u, n, 1 / n, 2 * s - 1, s)

    # Guesses, in floats. A poor one costs time.

    @cached_property
    def energy(self) -> float:
        """Roughly E[Q]. Each regressor hides the start by a factor u²."""
        if self.x2 is not None and self.x2 > _FAR_START:
            with np.errstate(all="ignore"):
                return float(self.as_array().energy()[0])
        u, speed = float(self.u), 2 * float(self.u * self.s)
        start = 1 / speed if self.x2 is None else float(self.x2)
        start *= (u * u / (u * u + 6)) ** self.regressors
        damping = abs(speed) + 2 + 3 * self.regressors
        if u >= 0:
            return 1 / damping + start / (speed + 1)
        growth = -u if self.steps is None else self.steps * math.log1p(-u / self.steps)
        hidden = (u * u + 1) / (u * u + 1 + 6 * self.regressors**2)
        return (1 / damping + start) * math.exp(2 * growth) * hidden / (1 - speed / 2)

    @property
    def changes(self) -> float:
        """Roughly E[V]. V is U + (2uM + u²Q)/n, and U is about 1."""
        return 1 if self.steps is None else 1 + float(self.u) ** 2 * self.energy / self.steps

    @property
    def centre(self) -> float:
        """Roughly the median of the t-ratio."""
        root = math.sqrt(self.energy)
        drift = float(self.u) * root
        return -drift - (0.5 + 0.85 * self.regressors) / (1 + abs(drift) / 2)

    @property
    def spread(self) -> float:
        """Roughly the width of its law. Where Q varies, so does the drift u·√Q."""
        speed = abs(2 * float(self.u * self.s))
        start = 0.0 if self.x2 is None else float(self.x2)
        steadiness = 1 + 2 * start * (1 + speed) + (speed if self.u > 0 else 0)
        drift = float(self.u) ** 2 * self.energy / (2 * steadiness)
        return math.sqrt(drift + (0.6 if self.regressors or self.u > 3 else 1))

    @property
    def likeliest(self) -> float:
        """The c at which a typical path has its largest Z. At x = 0 the density has mass there."""
        return math.sqrt((float(self.A2) or 1) * self.changes / self.energy) / 2

    def features(self, depth: float) -> list[Feature]:
        """For a sum whose relative error is to be exp(−depth).

        On the side of reversion, summing by parts gives S a term V/2. So Z has V with a coefficient
        that changes sign at c = n(1 ± √opening), and modes of the path turn positive one after
        another. A continuous record has one such c, at which the integrand is smooth but not
        analytic, like exp(−c/4y) in the distance y. A known mean and a fixed start add x₀²/2 to S.

        On an explosive path Q is huge, and S is uQ but for a tiny noise. There the integrand
        breaks off where the coefficient of Q changes sign.
        """
        if not self.A2 > 0:
            return []
        root = self.opening**0.5
        found = []
        if self.side > 0:
            places = [self.A2 / (1 + root)]
            if self.x2 is not None and self.x2 > 0 and not self.regressors:
                places = [self.A2 / (2 + 2 * self.x2), *places * (self.steps is not None)]
            if self.steps is not None:
                places.append(self.steps * (1 + root))
            widest = math.inf if self.steps is None else float(root)
            if self.s < 0.25:  # Near φ = −1, a small Q needs a c that is close to either end.
                widest *= min(1, (float(self.x) / self.centre) ** 2) / 12
            found = [Feature(c, min(float(c) / 7, widest) / depth) for c in places]
        elif self.u < -1:
            larger = -self.u * (1 + root) / 2
            places = [larger]
            if self.steps is not None:
                places.append(larger * self.A2 / self.steps / (1 + root) ** 2)
            slope = float(larger * root) * self.energy  # of that coefficient in log c, times Q
            for c in places:
                noise = float(root) * math.sqrt(self.energy) + float(self.A2 / c) / (4 * depth)
                found.append(Feature(c, noise / slope / 3))
        return [Feature(c, max(width, _SHARPEST)) for c, width in found]

    def kinks(self) -> Floats:
        """Every c at which an eigenvalue of Z changes sign, by dense matrices, for a small n.

        A known mean and a fixed start add those at which the stationary value of Z does.
        """
        assert self.steps is not None
        n, order = self.steps, self.regressors
        regressors = np.linalg.qr(np.vander(np.arange(n, dtype=float), order, increasing=True))[0]
        residuals = np.eye(n) - regressors @ regressors.T
        values = np.eye(n + 1)
        # The forms do not see a path's line, so it starts with one zero for each regressor.
        held = {order} if order or self.x2 is None else {1, 0} if self.x2 > 0 else {1}
        rho2 = float(self.A2) / n
        found = []
        for first in held:
            lag = residuals @ values[:-1, first:]
            change = residuals @ (values[1:] - values[:-1])[:, first:]
            q, V = lag.T @ lag, change.T @ change
            S = -self.side * (lag.T @ change + change.T @ lag) / 2
            # With k = c/n, k·Z is kS − k²q − ρ²V/4. A small root is found as a large ρ²/k.
            large = _positive_roots(q, S, rho2 * V / 4)
            inverse = _positive_roots(V / 4, S, rho2 * q)
            middle = math.sqrt(rho2) / 2
            found += [large[large > middle], rho2 / inverse[inverse * middle >= rho2]]
        return np.asarray(n * np.concatenate(found))


def _positive_roots(square: Floats, linear: Floats, constant: Floats) -> Floats:
    """The z > 0 at which the matrix z²·square − z·linear + constant is singular."""
    from scipy.linalg import eigvals  # slow to import

    zero, one = np.zeros_like(square), np.eye(len(square))
    z = eigvals(
        np.block([[linear, -constant], [one, zero]]), np.block([[square, zero], [zero, one]])
    )
    is_real = np.abs(z.imag) < 1e-6 * z.real
    return np.asarray(z.real[is_real & (z.real < 1e7)])  # A double root at ∞ may come out as 1e8.
