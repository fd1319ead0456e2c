"""The tangents Z of a `Cone` in float64, each under a weight exp(−νV): f(θ) = E exp(θZ − νV).

With w = u·dt, S is M + uQ and V is U + 2wM + uwQ. So f is the transform at

    θ_M = θ·(side − 2ew) − 2νw        μ = θ·gap + νuw        ξ = θe + ν,

where gap = c − side·u + euw. Every coefficient of the tilt is then linear in θ, but for one term
of ω. They are expanded here so that none cancels. With k = c·dt,

    γ = s² + 2ν·dt − θ·dt·edge,    where edge = side − 2e − k/2
    δ = u² + 2cθ
    b = us + θ·(side − k)
    ω = 2νuw + θ·(2·gap + 4νk) − θ²·opening
"""

import numpy as np

from ouprecise.core.floats import Complexes, Floats, Integers
from ouprecise.models.float64.cone import Cone
from ouprecise.models.float64.transform import Tilt


class Tangents:
    """One for each c = anchor·exp(y), with its ν. A method takes their indices and a θ for each.

    The integrand can be far narrower than the spacing of the doubles at c. So a difference from c
    is formed from the anchor's, and from anchor·expm1(y).
    """

    def __init__(self, cone: Cone, anchor: float, y: Floats, nu: Floats) -> None:
        self._record = record = cone.record
        self._opening = opening = float(cone.opening)
        u, s, dt, side = record.u, record.s, record.dt, cone.side
        w = u * dt
        self.c = c = anchor * np.exp(y)
        k = c * dt
        e = float(cone.A2) / 4 / c

        def c_less(place: float | Floats) -> Floats:
            return np.where(np.abs(y) < 1, (anchor - place) + anchor * np.expm1(y), c - place)

        of_M = side - 2 * e * w
        of_b = side - k
        edge = side - 2 * e - k / 2
        if opening > 0.5:
            gap = c_less(side * u) + e * u * w
        else:  # The cone is thin, and Z is nearly a square: the terms above cancel.
            offset = c_less(side * u / 2)
            gap = (offset * offset - opening * u * u / 4) / c
            of_M = (side * offset + opening * u / 2) / c
            if side > 0:
                of_b = s - offset * dt
                edge = (opening - of_b * of_b) / (2 * k)

        self._lines = np.empty((2, 7, len(y)))
        at_zero, slope = self._lines
        at_zero[0], slope[0] = s * s + 2 * dt * nu, -dt * edge  # γ
        at_zero[1], slope[1] = u * u, 2 * c  # δ
        at_zero[2], slope[2] = u * s, of_b  # b
        at_zero[3], slope[3] = 2 * u * w * nu, 2 * gap + 4 * nu * k  # ω
        at_zero[4], slope[4] = -2 * w * nu, s * of_M - gap * dt  # ζ
        at_zero[5], slope[5] = record.phi + 2 * dt * nu, dt * (2 * e - side)  # β
        at_zero[6], slope[6] = 2 * nu, 2 * e  # 2ξ

        # If Z were normal, its saddle would lie here. It is far from normal if Q has a large and
        # positive coefficient. And unless S is bounded, f ends at a θ of about 2·gap.
        mean = -gap * cone.energy - e
        variance = cone.energy * (of_M * of_M + np.minimum(gap, 0) ** 2 * cone.energy) + e * e * dt
        root = np.hypot(mean, 2 * np.sqrt(variance))
        self.guess: Floats = np.where(mean > 0, 2 / (root + mean), (root - mean) / (2 * variance))
        if side < 0 or cone.regressors or cone.x2 is None:
            end = (2 * np.maximum(gap, 0) + 4 / np.sqrt(cone.energy)) / opening
            self.guess = np.minimum(self.guess, end)
        elif cone.has_bounded_numerator:  # Near its bound, log f is about (θ·room − κ·twice)/2.
            twice = 1 + float(cone.x2)
            room = twice - 2 * e
            self.guess = np.where(room > 0, self.guess + c * (twice / room - 1) ** 2 / 2, 1e14)

    def real_logarithm(self, rows: Integers, theta: Floats) -> Floats:
        """log f, which is +∞ beyond the first singularity."""
        tilt = self._tilt(rows, theta)
        if tilt.gamma.min() < 0 or tilt.delta.min() < 0:  # Only then is a root complex.
            tilt = tilt.mapped(lambda part: part + 0j)
        return self._record.real_logarithm_under(tilt)

    def logarithm(self, rows: Integers, theta: Complexes) -> Complexes:
        """log f, for Im θ > 0, but for a multiple of 2πi."""
        exponent, radicand = self._record.transform_under(self._tilt(rows, theta), theta)
        return np.asarray(exponent - 0.5 * np.log(radicand.real))

    def energy(self, rows: Integers, theta: Complexes) -> Complexes:
        """The mean of Q under the weight of f."""
        tilt = self._tilt(rows, theta).mapped(np.ravel)
        return self._record.energy_under(tilt).reshape(theta.shape)

    def cancelled(self, rows: Integers, theta: Floats | Complexes) -> Floats:
        """The size of the terms that may cancel in log f: 2ξ, or n if that is less."""
        at_zero, slope = self._lines[:, 6, rows]
        return np.asarray(np.fmin(np.abs(at_zero) + slope * np.abs(theta), 1 / self._record.dt))

    def _tilt(self, rows: Integers, theta: Floats | Complexes) -> Tilt:
        at_zero, slope = self._lines[:, :, rows]
        parts = slope * theta
        parts[3] -= self._opening * theta * theta
        parts += at_zero
        return Tilt(*parts)
