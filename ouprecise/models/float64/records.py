"""`Records`: a batch of sampled or continuous records, with any regressors."""

import math
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import and_, mul
from typing import Any, Self

import numpy as np

from ouprecise.core.floats import Complexes, Floats, Integers
from ouprecise.models.float64 import transform
from ouprecise.models.float64.batch import SPAN, Batch
from ouprecise.models.float64.jet import Jet
from ouprecise.models.float64.transform import Form, Tilt

MOST_GROWTH = 300.0
_LARGEST_PHI = 1e25  # Its powers must stay well within the stretch that a lift leaves.
_LARGEST_MASS = 1e121  # The square of the last node must not overflow.
_NO_STEP = np.float64(0)  # NumPy's, which can be divided by
_SMALL_PHI = 0.25
_NEGLIGIBLE = 1e-19
_PROBES = np.exp(np.cumsum(1.2 ** np.maximum(np.arange(-6, 23), 0)))  # μ over its last mass
_MEDIAN_GROWTH = 100.0


@dataclass(frozen=True)
class Records(Batch):
    """The estimate is n(1 − φ̂), u is n(1 − φ), and x2 is in units of n·Var ε.

    A `conditional` law is that given the fitted drift, and x2 is then the square of the pull that
    start and drift have together. docs/theory.md defines it.
    """

    steps: Any = None  # None for continuous records
    dt: Any = _NO_STEP
    phi: Any = 1.0
    s: Any = 1.0  # (1 + φ)/2
    conditional: bool = False
    edge: Any = field(default=1.0, kw_only=True)  # for a tail: (1 + φ̂)/2 at c

    @property
    def growth(self) -> Floats:
        """log max(1, |φ|ⁿ)."""
        if self.steps is None:
            return np.maximum(-self.u, 0)
        excess = np.maximum(np.maximum(-self.u * self.dt, -2 * self.s), 0)
        return np.asarray(self.steps * np.log1p(excess))

    def at(self, gap: Floats, c: Floats, edge: Any = 1.0) -> Self:
        """The batch for the tails at c = u + gap. Each of the three comes with its own digits."""
        at, even = replace(self, gap=gap, c=c, edge=edge), gap == 0
        if self.regressors:  # Where c = u the contour is as small as φ⁻ⁿ, whose square underflows.
            return replace(at, gap=np.where(even & (self.growth > MOST_GROWTH), np.nan, gap))
        # Without a regressor both tails are ½ there, to some 40 digits. So they are in one step.
        even &= self.growth > _MEDIAN_GROWTH
        if not even.any():
            return at
        one_step = dict.fromkeys(("steps", "dt", "phi", "s", "edge", "x2"), 1) | {"u": 0, "c": 0}
        changes: Any = {k: np.where(even, x, getattr(at, k)) for k, x in one_step.items()}
        return replace(at, **changes)

    def lifted(self) -> Self:
        lift = 2 * self.growth - SPAN
        return replace(self, lift=np.maximum(lift, 0)) if lift.max() > 0 else self

    def power(self) -> Integers | int:
        if self.lift is None:
            return 0
        return np.asarray(np.minimum(self.lift, 2000) / -math.log(4), dtype=np.intp)

    def integrand(self, mu: Floats, order: int) -> Floats:
        exponent, radicand = self._jets(mu, 1.0, 0.0, odd=order == 1)
        log_F = exponent - radicand.log_from(0.0) * 0.5
        if self.lift is not None:
            # The lower mass gives a bias with a regressor φ⁻ⁿ, and every other moment φ⁻²ⁿ.
            is_low = (mu < math.exp(-SPAN / 2) * self._mass()) & (order > 1 or not self.regressors)
            log_F = log_F - self.lift / 2 * is_low - self.power() * math.log(2)
        if self.steps is not None and self.x2 is not None and not self.regressors:
            # The bias of two steps vanishes with the start, and so must not come from a difference.
            log_F.first = np.where(self.steps == 2, self.x2 * self.phi * mu / (2 + mu), log_F.first)
        F = np.exp(log_F.value) / np.sqrt(radicand.value)
        values = F * log_F.first if order == 1 else F * mu * (log_F.first**2 + log_F.second)
        return np.where(np.isinf(values), np.nan, values)

    def extent(self, order: int) -> tuple[Floats, Floats]:
        energy, mass = self._energy(), self._mass()
        if self.x2 is None:  # Below μ = 1e-36 lies at most 1e-18 of the whole.
            energy = np.minimum(energy, 1e36)
        elif self.steps is not None and not self.regressors:
            # Only the start's own square, Q ≥ x₀²·dt, makes the moment of so short a record finite.
            mass = np.where(self.steps <= order + 1, np.maximum(mass, self.steps / self.x2), mass)
        mu = np.column_stack([1 / energy, mass[:, None] * _PROBES])
        every = self.repeat(slice(None), np.full(len(mu), mu.shape[1]))
        sizes = np.abs(mu * every.integrand(mu.ravel(), order).reshape(mu.shape))
        ended = (sizes <= _NEGLIGIBLE * np.maximum.accumulate(sizes, axis=1))[:, 1:]
        fits = (np.abs(self.phi) <= _LARGEST_PHI) & (mass <= _LARGEST_MASS)
        last = mass * _PROBES[ended.argmax(axis=1)]
        return energy, np.where(ended.any(axis=1) & fits, last, np.nan)

    def spread(self) -> Floats:
        flat = self.mapped(np.ravel).lifted()
        lift = 0 if flat.lift is None else np.minimum(flat.lift, 360)
        return np.asarray(np.exp(-lift / 2) / np.sqrt(flat._energy())).reshape(self.u.shape)

    def generating(self, theta: Complexes) -> tuple[Complexes, Complexes]:
        exponent, pivots, _ = self._on_line(theta)
        phase = exponent.imag - 0.5 * sum(map(np.angle, pivots))  # Each takes its principal root.
        on_axis = theta.imag < 1e-24 * np.abs(theta.real)
        return exponent.real + 1j * np.where(on_axis, 0, phase), np.abs(reduce(mul, pivots)) + 0j

    def real_logarithm(self, theta: Floats) -> Floats:
        """F is finite if the regressors' negative pivots remove the path's unstable modes."""
        exponent, pivots, tilt = self._on_line(theta.astype(np.complex128))
        sigma, delta, count = tilt.gamma.real, tilt.delta.real, 1 + self.regressors
        if self.steps is None:
            modes = np.floor(np.sqrt(np.maximum(-delta, 0)) / math.pi)
        else:
            sides = self.dt * np.sqrt(np.abs(delta)), 2 * np.sqrt(np.abs(sigma))
            angle = np.arctan2(*sides) * (delta < 0) + np.arctan2(*sides[::-1]) * (sigma < 0)
            modes = np.minimum(np.floor(angle * self.steps * (2 / math.pi)), self.steps - 1)
        modes = modes - sum(pivot.real < 0 for pivot in pivots[1:count])
        if self.conditional:  # The constraint removes one more.
            finite = modes + (pivots[-2].real < 0) == (pivots[-1].real < 0)
        else:
            finite = reduce(and_, (pivot.real > 0 for pivot in pivots[count:]), modes == 0)
        logarithm = exponent.real - 0.5 * np.log(np.abs(reduce(mul, pivots)))
        return np.where(finite & (logarithm > -np.inf), logarithm, np.inf)

    def _mass(self) -> Floats:
        return np.asarray(1 + np.abs(2 * self.u * self.s))

    def _energy(self) -> Floats:
        """E[Q]·exp(−lift), from the slope of log F in μ at 0."""
        exponent, radicand = self._jets(np.zeros_like(self.u), 0.0, 1.0)
        return np.asarray(radicand.first / (2 * radicand.value) - exponent.first)

    def _jets(self, mu: Floats, d_theta: float, d_mu: float, odd: bool = False) -> tuple[Jet, Jet]:
        """The exponent and the product of the pivots at (0, μ), with derivatives along a line."""
        forms = transform.forms(self, self.s**2 + self.dt**2 / 2 * mu, self.u**2 + 2 * mu)
        if odd and self.steps is not None and not self.regressors:
            small = (np.abs(self.phi) < _SMALL_PHI) & (self.steps > 1)
            forms = [(form, flags & ~small) for form, flags in forms]
            forms.append((transform.small_coefficient, small))
        found = np.empty((2, 3, len(mu)))
        for form, flags in forms:
            at = self if flags.all() else self.select(flags)
            for rows, jet in zip(found, at._jets_by(form, mu[flags], d_theta, d_mu), strict=True):
                rows[0, flags], rows[1, flags], rows[2, flags] = jet.value, jet.first, jet.second
        return Jet(*found[0]), Jet(*found[1])

    def _jets_by(self, form: Form, mu: Floats, d_theta: float, d_mu: float) -> tuple[Jet, Jet]:
        u, s, dt, slope = self.u, self.s, self.dt, self.u * d_theta + d_mu
        tilt = Tilt(
            Jet(s * s + dt * dt / 2 * mu, dt * (dt / 2 * d_mu - s * d_theta), 0.0),
            Jet(u * u + 2 * mu, 2 * slope, 0.0),
            Jet(u * s - dt * mu, self.phi * d_theta - dt * d_mu, 0.0),
            Jet(2 * mu, 2 * d_mu, -2 * d_theta),
            Jet(-dt * mu, s * d_theta - dt * d_mu, 0.0),
            Jet(self.phi, -dt * d_theta, 0.0),
        )
        exponent, pivots = transform.factors(form, self, tilt)
        return exponent, reduce(mul, pivots)

    def _on_line(self, theta: Complexes) -> tuple[Complexes, list[Complexes], Tilt]:
        """The exponent and the pivots at μ = gap·θ, for columns of records and rows of θ."""
        u, s, dt = self.u, self.s, self.dt
        tilt = Tilt(
            s * s - theta * (dt * self.edge),
            u * u + theta * (2 * self.c),
            u * s + theta * (2 * self.edge - 1),
            theta * (2 * self.gap - theta),
            theta * (s - dt * self.gap),
            self.phi - theta * dt,
        )
        (form, _), *others = transform.forms(self, tilt.gamma, tilt.delta)
        exponent, pivots = transform.factors(form, self, tilt)
        for form, flags in others:
            rows = flags.nonzero()[0]
            at = self.mapped(lambda column, rows=rows: column[rows, 0])  # type: ignore[misc]
            exponent[flags], own = transform.factors(form, at, Tilt(*(x[flags] for x in tilt)))
            for pivot, values in zip(pivots, own, strict=True):
                pivot[flags] = values
        return exponent, pivots, tilt
