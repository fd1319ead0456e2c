"""`GeneralBatch`: sampled or continuous records with any regressors, on the general formulas.

Letters and equation numbers are those of docs/theory.md.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from operator import and_, itemgetter, mul
from typing import Any, Self

import numpy as np

from ouprecise.core.floats import Complexes, Flags, Floats, Integers
from ouprecise.models.float64 import transform
from ouprecise.models.float64.batch import SPAN, Batch
from ouprecise.models.float64.jet import Jet
from ouprecise.models.float64.transform import Tilt

MOST_GROWTH = 300.0  # Up to this log |φ|ⁿ, its square and their inverses fit in a double.
MEDIAN_GROWTH = 100.0  # From here on, the truth is the median to some 40 digits.
# A stationary start can have any energy. Below μ = 1/MOST_ENERGY lies at most 1e-18 of a moment.
MOST_ENERGY = 1e36

_LARGEST_PHI = 1e25  # Its powers must stay well within the stretch that a lift leaves.
_LARGEST_MASS = 1e121  # The square of the last node must not overflow.
_SMALL_PHI = 0.25  # Below this the known-mean bias, which vanishes with φ, has a form of its own.
_NEGLIGIBLE = 1e-19  # for a term, against the largest
# The μ at which to look for the end of an integrand, over that of its last mass. They thin out.
_PROBES = np.exp(np.cumsum(1.2 ** np.maximum(np.arange(-6, 23), 0)))
_ON_AXIS = 1e-24  # A contour's first node is this close to the real axis, in angle.
_NO_STEP = np.float64(0)  # NumPy's, which can be divided by


@dataclass(frozen=True)
class GeneralBatch(Batch):
    """The estimate is n(1 − φ̂), u is n(1 − φ), and x2 is in units of n·Var ε.

    A `conditional` law is that given the fitted drift, and x2 then stands for x₀²·r as observed:
    see "Any start" in docs/theory.md.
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
        beyond_one = np.maximum(np.maximum(-self.u * self.dt, -2 * self.s), 0)  # |φ| − 1
        return np.asarray(self.steps * np.log1p(beyond_one))

    def general(self) -> Self:
        return self

    def spread(self) -> Floats:
        flat = self.mapped(np.ravel).lifted()
        lift = 0 if flat.lift is None else np.minimum(flat.lift, 2 * MOST_GROWTH - SPAN)
        return np.asarray(np.exp(-lift / 2) / np.sqrt(flat.energy())).reshape(self.u.shape)

    def lifted(self) -> Self:
        lift = 2 * self.growth - SPAN
        return replace(self, lift=np.maximum(lift, 0)) if lift.max() > 0 else self

    def energy(self) -> Floats:
        """E[Q]·exp(−lift), from the slope of log F in μ at 0."""
        return np.asarray(-self.logarithm(np.zeros_like(self.u), 0.0, 1.0).first)

    # Moments.

    def for_moment(self, order: int) -> Self:
        return self.lifted()

    def power(self) -> Integers | int:
        """That of exp(−lift/2). Past exp(−1000) no scale of T brings a moment back."""
        if self.lift is None:
            return 0
        return np.asarray(np.minimum(self.lift, 2000) / -math.log(4), dtype=np.intp)

    def integrand(self, mu: Floats, order: int) -> Floats:
        exponent, pivots = self._factors_at(mu, 1.0, 0.0, odd=order == 1)
        radicand = reduce(mul, pivots)
        log_F = exponent - radicand.log_from(0.0) * 0.5  # Its value leaves out the root.
        if self.lift is not None:
            # The lower mass gives a bias with a regressor φ⁻ⁿ, and every other moment φ⁻²ⁿ.
            is_low = (mu < math.exp(-SPAN / 2) * self.mass()) & (order > 1 or not self.regressors)
            log_F = log_F - self.lift / 2 * is_low - self.power() * math.log(2)
        slope = self._mended_slope(log_F.first, mu)
        F = np.exp(log_F.value) / np.sqrt(radicand.value)
        values = F * slope if order == 1 else F * mu * (slope**2 + log_F.second)
        return np.where(np.isinf(values), np.nan, values)

    def extent(self, order: int) -> tuple[Floats, Floats]:
        energy = self.energy()
        if self.x2 is None:
            energy = np.minimum(energy, MOST_ENERGY)
        return energy, self.end_of(self, energy, order)

    def end_of(self, batch: Batch, energy: Floats, order: int, records: Any = 1) -> Floats:
        """The μ beyond which the integrand of `batch` is negligible, or NaN.

        `batch` is this one, or pools `records` of each of these. `energy` is its E[Q].
        """
        mass = self.mass()
        if self.x2 is not None and self.steps is not None and not self.regressors:
            # Only the start's own square, Q ≥ x₀²·dt, makes the moment of so short a record finite.
            is_short = (self.steps - 1) * records <= order
            mass = np.where(is_short, np.maximum(mass, self.steps / self.x2), mass)
        mu = np.column_stack([1 / energy, mass[:, None] * _PROBES])
        every = batch.repeat(slice(None), np.full(len(mu), mu.shape[1]))
        sizes = np.abs(mu * every.integrand(mu.ravel(), order).reshape(mu.shape))
        ended = (sizes <= _NEGLIGIBLE * np.maximum.accumulate(sizes, axis=1))[:, 1:]
        fits = (np.abs(self.phi) <= _LARGEST_PHI) & (mass <= _LARGEST_MASS)
        last = mass * _PROBES[ended.argmax(axis=1)]
        return np.where(ended.any(axis=1) & fits, last, np.nan)

    def logarithm(self, mu: Any, d_theta: float, d_mu: Any, odd: bool = False) -> Jet:
        """log F at (0, μ), with two derivatives in the direction (d_theta, d_mu).

        μ may be complex, in the upper half-plane. `odd` asks for every digit of the first
        derivative in θ.
        """
        exponent, pivots = self._factors_at(mu, d_theta, d_mu, odd)
        radicand = reduce(mul, pivots)
        log_radicand = sum(np.log(pivot.value) for pivot in pivots)
        found: Jet = exponent - radicand.log_from(log_radicand) * 0.5
        return Jet(found.value, self._mended_slope(found.first, mu), found.second) if odd else found

    def mass(self) -> Floats:
        """1 + n·|1 − φ²|/2, near which every integrand has mass."""
        return np.asarray(1 + np.abs(2 * self.u * self.s))

    def _mended_slope(self, slope: Any, mu: Any) -> Any:
        """∂ log F/∂θ. In two steps it vanishes with the start, so must not be a difference."""
        if self.steps is None or self.x2 is None or self.regressors:
            return slope
        return np.where(self.steps == 2, self.x2 * self.phi * mu / (2 + mu), slope)

    def _factors_at(
        self, mu: Any, d_theta: float, d_mu: Any, odd: bool = False
    ) -> tuple[Jet, list[Jet]]:
        """The exponent and the pivots at (0, μ), as jets in the direction (d_theta, d_mu)."""
        u, s, dt = self.u, self.s, self.dt
        tilt = Tilt(  # Equation (1) at θ = 0.
            s * s + dt * dt / 2 * mu, u * u + 2 * mu, u * s - dt * mu, 2 * mu, -dt * mu, self.phi
        )
        small_phi = None
        if odd and self.steps is not None and not self.regressors:
            small_phi = (np.abs(self.phi) < _SMALL_PHI) & (self.steps > 1)
        return self._factors(self._as_jets(tilt, d_theta, d_mu), small_phi)

    def _as_jets(self, tilt: Tilt, d_theta: float, d_mu: Any) -> Tilt:
        """Add the derivatives of equation (1). Unless d_theta is 0, θ must be."""
        u, s, dt = self.u, self.s, self.dt
        gamma, delta, b, omega, zeta, beta, twice_xi, _ = tilt
        precision = 1 if twice_xi is None else 1 + twice_xi * dt  # of the tilted innovations
        return Tilt(
            Jet(gamma, dt * (dt / 2 * d_mu - s * d_theta), 0.0),
            Jet(delta, 2 * (u * d_theta + d_mu), 0.0),
            Jet(b, self.phi * d_theta - dt * d_mu, 0.0),
            Jet(omega, 2 * d_mu * precision, -2 * d_theta),
            Jet(zeta, s * d_theta - dt * d_mu, 0.0),
            Jet(beta, -dt * d_theta, 0.0),
            None if twice_xi is None else Jet(twice_xi, 0.0, 0.0),
        )

    def _factors(self, tilt: Tilt, small_phi: Flags | None = None) -> tuple[Jet, list[Jet]]:
        """The exponent and the pivots for a flat tilt of jets, each element by its own form."""
        gamma, delta = tilt.gamma.value, tilt.delta.value
        forms = transform.forms(self, gamma, delta)
        if small_phi is not None:
            forms = [(form, flags & ~small_phi) for form, flags in forms]
            forms.append((transform.small_coefficient, small_phi))
        count = 3 + self.regressors + (self.x2 is None or self.conditional)
        found = np.empty((count, 3, len(delta)), delta.dtype)
        for form, flags in forms:
            if flags.all():
                exponent, pivots = transform.factors(form, self, tilt)
            elif flags.any():
                own = tilt.mapped(partial(_selected, flags=flags))
                exponent, pivots = transform.factors(form, self.select(flags), own)
            else:
                continue
            for rows, jet in zip(found, [exponent, *pivots], strict=True):
                rows[0, flags] = jet.value
                rows[1, flags] = jet.first
                rows[2, flags] = jet.second
        exponent, *pivots = (Jet(*rows) for rows in found)
        return exponent, pivots

    # The distribution.

    def at(self, gap: Floats, c: Floats, edge: Any = 1.0) -> Self:
        if self.regressors:
            return self.for_density(gap, c, edge)
        at = replace(self, gap=gap, c=c, edge=edge)
        # Without a regressor, both tails of a very explosive record are ½ at c = u. So they are in
        # one step, which takes its place.
        is_median = (gap == 0) & (self.growth > MEDIAN_GROWTH)
        if not is_median.any():
            return at
        one_step = {"steps": 1, "dt": 1, "phi": 1, "s": 1, "edge": 1, "x2": 1, "u": 0, "c": 0}
        if self.steps is None:
            one_step = {"u": -MEDIAN_GROWTH, "c": -MEDIAN_GROWTH}  # type: ignore[dict-item]
        changes: Any = {k: np.where(is_median, x, getattr(at, k)) for k, x in one_step.items()}
        return replace(at, **changes)

    def for_density(self, gap: Floats, c: Floats, edge: Any = 1.0) -> Self:
        """At c = u the contour is as small as φ⁻ⁿ. If its square underflows, the gap is NaN."""
        is_too_narrow = (gap == 0) & (self.growth > MOST_GROWTH)
        return replace(self, gap=np.where(is_too_narrow, np.nan, gap), c=c, edge=edge)

    def generating(self, theta: Complexes) -> tuple[Complexes, Complexes]:
        """Each pivot takes its principal root. On the real axis f is positive."""
        exponent, pivots = self._on_line(self.line_tilt(theta))
        phase = exponent.imag - 0.5 * sum(map(np.angle, pivots))
        on_axis = theta.imag < _ON_AXIS * np.abs(theta.real)
        return exponent.real + 1j * np.where(on_axis, 0, phase), np.abs(reduce(mul, pivots)) + 0j

    def real_logarithm(self, theta: Floats) -> Floats:
        return self.real_logarithm_under(self.line_tilt(theta.astype(np.complex128)))

    def tilted_energy(self, theta: Complexes) -> Complexes:
        flat = self.mapped(lambda column: np.broadcast_to(column, theta.shape).ravel())
        return flat.energy_under(flat.line_tilt(theta.ravel())).reshape(theta.shape)

    # The same three, for any tilt that is linear in θ.

    def logarithm_above_axis(self, tilt: Tilt, theta: Complexes) -> Complexes:
        """But for a multiple of 2πi. That needs only one angle, and angles are slow."""
        logarithm, pivots = self._on_line(tilt)
        radicand, has_wrapped = _product(pivots)
        logarithm.real -= 0.5 * np.log(np.abs(radicand))
        logarithm.imag -= 0.5 * np.arctan2(radicand.imag, radicand.real) + math.pi * has_wrapped
        logarithm.imag[theta.imag < _ON_AXIS * np.abs(theta.real)] = 0
        return logarithm

    def real_logarithm_under(self, tilt: Tilt) -> Floats:
        """f is finite if the regressors' negative pivots remove the path's unstable modes."""
        exponent, pivots = self._on_line(tilt)
        count = 1 + self.regressors
        removed = sum(pivot.real < 0 for pivot in pivots[1:count])
        modes = self._unstable_modes(tilt.gamma.real, tilt.delta.real) - removed
        if self.conditional:  # The constraint removes one more.
            finite = modes + (pivots[-2].real < 0) == (pivots[-1].real < 0)
        else:
            finite = reduce(and_, (pivot.real > 0 for pivot in pivots[count:]), modes == 0)
        logarithm = exponent.real - 0.5 * np.log(np.abs(reduce(mul, pivots)))
        return np.where(finite & (logarithm > -np.inf), logarithm, np.inf)

    def energy_under(self, tilt: Tilt) -> Complexes:
        """The tilt must be flat."""
        exponent, pivots = self._factors(self._as_jets(tilt, 0.0, 1.0))
        slope = exponent.first - 0.5 * sum(pivot.first / pivot.value for pivot in pivots)
        return np.asarray(-slope)

    def logarithm_under(self, jets: Tilt) -> Jet:
        """log F, for a flat and real tilt of jets."""
        exponent, pivots = self._factors(jets)
        logarithms = (pivot.log_from(np.log(pivot.value)) for pivot in pivots)
        found: Jet = exponent - sum(logarithms) * 0.5
        return found

    def _unstable_modes(self, gamma: Floats, delta: Floats) -> Floats:
        """Of the path between its ends: mode j has the precision 4n²γ·sin² + δ·cos² of πj/2n."""
        if self.steps is None:
            return np.floor(np.sqrt(np.maximum(-delta, 0)) / math.pi)
        of_delta, of_gamma = self.dt * np.sqrt(np.abs(delta)), 2 * np.sqrt(np.abs(gamma))
        lowest = np.arctan2(of_delta, of_gamma) * (delta < 0)
        highest = np.arctan2(of_gamma, of_delta) * (gamma < 0)
        modes = np.floor((lowest + highest) * self.steps * (2 / math.pi))
        return np.asarray(np.minimum(modes, self.steps - 1))

    def line_tilt(self, theta: Complexes) -> Tilt:
        """Equation (1) at μ = gap·θ. With c and `edge` in it, no coefficient cancels."""
        u, s, dt = self.u, self.s, self.dt
        return Tilt(
            s * s - theta * (dt * self.edge),
            u * u + theta * (2 * self.c),
            u * s + theta * (2 * self.edge - 1),
            theta * (2 * self.gap - theta),
            theta * (s - dt * self.gap),
            self.phi - theta * dt,
        )

    def _on_line(self, tilt: Tilt) -> tuple[Complexes, list[Complexes]]:
        """The exponent and the pivots. The first form does all, and the others mend their own."""
        (form, _), *others = transform.forms(self, tilt.gamma, tilt.delta)
        exponent, pivots = transform.factors(form, self, tilt)
        for form, flags in others:
            places = flags.nonzero()
            at = self.mapped(itemgetter((places[0], 0))) if self.u.ndim else self
            exponent[places], own = transform.factors(form, at, tilt.mapped(itemgetter(places)))
            for pivot, values in zip(pivots, own, strict=True):
                pivot[places] = values
        return exponent, pivots


def _product(pivots: list[Complexes]) -> tuple[Complexes, Flags]:
    """Their product, and whether its principal root is minus the product of theirs.

    The angles of two factors add up beyond ±π just if both are on one side of the real axis, and
    their product is on the other. Each time, the root changes its sign.
    """
    product = pivots[0]
    is_below = np.signbit(product.imag)
    has_wrapped = np.zeros_like(is_below)
    for pivot in pivots[1:]:
        product = product * pivot
        was_below, is_below = is_below, np.signbit(product.imag)
        has_wrapped ^= (was_below == np.signbit(pivot.imag)) & (was_below != is_below)
    return product, has_wrapped


def _selected(jet: Jet, flags: Flags) -> Jet:
    parts = jet.value, jet.first, jet.second
    return Jet(*(part[flags] if np.ndim(part) else part for part in parts))
