"""The tangents Z of a `Cone` in float64, each under a weight exp(−νV): f(θ) = E exp(θZ − νV).

With w = u·dt, S is M + uQ and V is U + 2wM + uwQ. So f is the transform at

    θ_M = θ·(side − 2ew) − 2νw        μ = θ·gap + νuw        ξ = θe + ν,

where gap = c − side·u + euw. Every coefficient of the tilt is then linear in θ, but for one term
of ω. They are expanded here so that none cancels. With k = c·dt,

    γ = s² + 2ν·dt − θ·dt·edge,    where edge = side − 2e − k/2
    δ = u² + 2cθ
    b = us + θ·(side − k)
    ω = 2νuw + θ·(2·gap + 4νk) − θ²·opening

A continuous record has dt = ν = 0 and s = opening = 1.
"""

from functools import cached_property

import numpy as np

from ouprecise.core.floats import Complexes, Floats, Integers
from ouprecise.models.float64.cone import Cone
from ouprecise.models.float64.transform import Tilt


class Tangents:
    """One for each c = anchor·exp(y), with its ν. A method takes their indices and a θ for each."""

    def __init__(self, cone: Cone, anchor: float, y: Floats, nu: Floats) -> None:
        self._cone = cone
        self._record = record = cone.record
        self._anchor = anchor
        self._y = y
        self._nu = nu
        self._c = c = anchor * np.exp(y)
        self._e = e = float(cone.A2) / 4 / c

        u, side, opening = record.u, cone.side, float(cone.opening)
        w = u * record.dt
        self._is_thin = opening <= 0.5
        if self._is_thin:  # Z is nearly a square, and the plain terms cancel.
            offset = self._c_less(side * u / 2)
            self._gap = (offset * offset - opening * u * u / 4) / c
            self._of_M = (side * offset + opening * u / 2) / c
        else:
            self._gap = self._c_less(side * u) + e * (u * w)
            self._of_M = side - e * (2 * w)

    def guess(self) -> Floats:
        """The saddle of each, roughly: where it would lie if Z were normal.

        Z is far from normal if Q has a large and positive coefficient. And unless S is bounded,
        f ends at a θ of about 2·gap.
        """
        cone, e, gap = self._cone, self._e, self._gap
        mean = -gap * cone.energy - e
        variance = cone.energy * (self._of_M**2 + np.minimum(gap, 0) ** 2 * cone.energy)
        variance += e * e * self._record.dt
        root = np.hypot(mean, 2 * np.sqrt(variance))
        guess: Floats = np.where(mean > 0, 2 / (root + mean), (root - mean) / (2 * variance))
        if cone.side < 0 or cone.regressors or cone.x2 is None:
            end = (2 * np.maximum(gap, 0) + 4 / cone.energy**0.5) / float(cone.opening)
            return np.asarray(np.minimum(guess, end))
        if cone.has_bounded_numerator:  # Near its bound, log f is about (θ·room − κ·twice)/2.
            twice = 1 + float(cone.x2)
            room = twice - 2 * e
            return np.where(room > 0, guess + self._c * (twice / room - 1) ** 2 / 2, 1e14)
        return guess

    def real_logarithm(self, rows: Integers, theta: Floats) -> Floats:
        """log f, which is +∞ beyond the first singularity."""
        tilt = self._tilt(rows, theta)
        if np.minimum(tilt.gamma, tilt.delta).min() < 0:  # Only then is a root complex.
            tilt = tilt.mapped(lambda part: part + 0j)
        return self._record.real_logarithm_under(tilt)

    def logarithm(self, rows: Integers, theta: Complexes) -> Complexes:
        """log f, for Im θ > 0, but for a multiple of 2πi."""
        return self._record.logarithm_above_axis(self._tilt(rows, theta), theta)

    def energy(self, rows: Integers, theta: Complexes) -> Complexes:
        """The mean of Q under the weight of f."""
        tilt = self._tilt(rows, theta).mapped(np.ravel)
        return self._record.energy_under(tilt).reshape(theta.shape)

    def cancelled(self, rows: Integers, theta: Floats | Complexes) -> Floats:
        """The size of the terms that may cancel in log f: 2ξ, or n if that is less."""
        twice_xi = 2 * (np.abs(self._nu)[rows] + self._e[rows] * np.abs(theta))
        return np.asarray(np.fmin(twice_xi, 1 / self._record.dt))

    def _c_less(self, place: float | Floats) -> Floats:
        """c − place. The integrand can be far narrower than the spacing of the doubles at c.

        So near the anchor, this is formed from the anchor's own difference.
        """
        near_anchor = (self._anchor - place) + self._anchor * np.expm1(self._y)
        return np.where(np.abs(self._y) < 1, near_anchor, self._c - place)

    def _tilt(self, rows: Integers, theta: Floats | Complexes) -> Tilt:
        if self._cone.steps is None:
            u = self._record.u
            signed = theta * self._cone.side
            return Tilt(
                gamma=1.0,
                delta=u * u + theta * (2 * self._c)[rows],
                b=u + signed,
                omega=theta * ((2 * self._gap)[rows] - theta),
                zeta=signed,
                beta=1.0,
                twice_xi=theta * (2 * self._e)[rows],
                b_adds=bool(u >= 0 and self._cone.side > 0),
            )
        at_zero, slope = self._lines.take(rows, axis=2)
        parts = slope * theta
        parts[3] -= float(self._cone.opening) * theta * theta
        parts += at_zero
        return Tilt(*parts)

    @cached_property
    def _lines(self) -> Floats:
        """For a sampled record: each coefficient of the tilt at θ = 0, and its slope there."""
        record, side = self._record, self._cone.side
        u, s, dt = record.u, record.s, record.dt
        c, e, nu, gap = self._c, self._e, self._nu, self._gap
        w = u * dt
        k = c * dt
        if self._is_thin and side > 0:
            of_b = s - self._c_less(u / 2) * dt
            edge = (float(self._cone.opening) - of_b * of_b) / (2 * k)
        else:
            of_b = side - k
            edge = side - 2 * e - k / 2

        lines = np.empty((2, 7, len(c)))
        at_zero, slope = lines
        at_zero[0], slope[0] = s * s + 2 * dt * nu, -dt * edge  # γ
        at_zero[1], slope[1] = u * u, 2 * c  # δ
        at_zero[2], slope[2] = u * s, of_b  # b
        at_zero[3], slope[3] = 2 * u * w * nu, 2 * gap + 4 * nu * k  # ω
        at_zero[4], slope[4] = -2 * w * nu, s * self._of_M - gap * dt  # ζ
        at_zero[5], slope[5] = record.phi + 2 * dt * nu, dt * (2 * e - side)  # β
        at_zero[6], slope[6] = 2 * nu, 2 * e  # 2ξ
        return lines
