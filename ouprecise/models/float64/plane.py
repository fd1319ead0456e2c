"""`Plane`: the transform of one point off the axis θ = 0 and off the lines μ = gap·θ.

A `Batch` gives F on those alone. The moments of the `log` scheme need it in between.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ouprecise.core.floats import Complexes, Flags, Floats
from ouprecise.models.float64.general import GeneralBatch
from ouprecise.models.float64.jet import Jet
from ouprecise.models.float64.transform import Tilt

# Up to this many records, their number times a rounding error does no harm.
_FEW_RECORDS = 50
_TERMS = 24  # of a series in each variable. Its error is 5^−_TERMS, as in `origin`.
_LAST_TERM = 1e-14  # the most for a series to count. Rounding leaves up to a tenth of this.
_POWERS = np.arange(_TERMS)
_CIRCLE = np.exp(2j * np.pi * (_POWERS + 0.5) / _TERMS)
_CAUCHY = _CIRCLE ** -_POWERS[:, None] / _TERMS  # from values on the circle to coefficients


@dataclass(frozen=True)
class _Shifted(GeneralBatch):
    """Records whose line is μ = gap·θ + `beyond`."""

    beyond: Any = field(default=0.0, kw_only=True)

    def jet(self, theta: Any) -> Jet:
        """log F with two derivatives along the line, for flat arrays."""
        tilt = self._as_jets(self.line_tilt(theta), 1.0, self.gap)
        omega = Jet(tilt.omega.value, 2 * (self.gap - theta), -2.0)
        exponent, pivots = self._factors(tilt._replace(omega=omega))
        radicand = math.prod(pivots[1:], start=pivots[0])
        return exponent - radicand.log_from(np.log(radicand.value)) * 0.5

    def line_tilt(self, theta: Complexes) -> Tilt:
        gamma, delta, b, omega, zeta, beta, *_ = super().line_tilt(theta)
        mu, dt = self.beyond, self.dt
        return Tilt(
            gamma + mu * (dt * dt / 2),
            delta + 2 * mu,
            b - mu * dt,
            omega + 2 * mu,
            zeta - mu * dt,
            beta,
        )


class Plane:
    """log E exp(θZ − μQ) for Z = M − gap·Q, where M and Q are summed over `records` records.

    `one` is a batch of one record, with a line, and `energy` is its E[Q]. The number of records
    multiplies the rounding error of its logarithm, so for many records that comes from a double
    power series near 0.
    """

    def __init__(self, one: GeneralBatch, records: float, energy: float) -> None:
        self._one = _Shifted(**vars(one.as_scalars()))
        self._records = records
        # The singularities are at least 1/(2·E[Q]) from 0 in μ, and 1/√(2·E[Z²]) in θ. E[M²] is
        # about E[Q], and E[Q²] is at most 3·E[Q]². Each radius is a tenth of the way there.
        self._mu_radius = 0.05 / energy
        self._theta_radius = 0.1 / np.hypot(np.sqrt(2 * energy), math.sqrt(6) * one.gap * energy)
        self._series = self._expand() if records > _FEW_RECORDS else None
        # The rounding error of the logarithm, over that for one record.
        self.noise = records if self._series is None else 1.0

    def logarithm(self, theta: Complexes, mu: Floats) -> Complexes:
        """At pairs of a θ in the upper half-plane and a μ ≥ 0, but for a multiple of 2πi."""
        shifted = replace(self._one, beyond=mu)
        found = shifted.logarithm_above_axis(shifted.line_tilt(theta), theta)
        if self._series is not None:
            near, by_series = self._near_zero(theta, mu, self._series[0])
            found[near] = by_series
        return np.asarray(found * self._records)

    def jet(self, theta: Floats, mu: Floats) -> Jet:
        """With two derivatives in θ, at real pairs. If there are many records, E[Z] must be 0."""
        found = self._jet_of_one(theta, mu)
        if self._series is not None:
            near, by_series = self._near_zero(theta, mu, self._series)
            found.value[near], found.first[near] = by_series
        return found * self._records

    def _jet_of_one(self, theta: Any, mu: Any) -> Jet:
        return replace(self._one, beyond=mu).jet(theta)

    def _near_zero(self, theta: Any, mu: Floats, series: Floats) -> tuple[Flags, Any]:
        """Which pairs lie within both circles, and the sum of each series at those."""
        x, y = theta / self._theta_radius, mu / self._mu_radius
        near = (np.abs(x) <= 1) & (y <= 1)
        return near, (_powers(x[near]) @ series * _powers(y[near])).sum(axis=-1)

    def _expand(self) -> Floats:
        """The coefficients of the logarithm and of its slope in θ, each less its value at 0.

        They come from Cauchy's integral on the two circles. They are NaN unless they die away.
        """
        theta = np.repeat(self._theta_radius * np.append(_CIRCLE, 0), _TERMS)
        jet = self._jet_of_one(theta, np.tile(self._mu_radius * _CIRCLE, _TERMS + 1))
        # The logarithm is small here, which settles the branch of the root.
        value = jet.value - 1j * np.pi * np.rint(jet.value.imag / np.pi)
        in_mu = np.stack([value, jet.first]).reshape(2, -1, _TERMS) @ _CAUCHY.T
        series: Floats = (_CAUCHY @ in_mu[:, :-1]).real
        # At θ = 0 the slope can be far smaller than on the circle, so it has its own values.
        series[:, 0] = in_mu[:, -1].real
        series[:, 0, 0] = 0
        last = np.abs([series[0, -1], series[0, :, -1]]).max()
        return series if last < _LAST_TERM else series * np.nan


def _powers(z: Any) -> Any:
    return np.vander(z, _TERMS, increasing=True)
