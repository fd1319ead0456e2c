"""True values that share no formula with the engines, and choose no branch.

A record gives F = exp(exponent)/√D, where D is a plain determinant. The root's sign comes from
following the angle of D along a path from θ = 0. Letters are those of docs/theory.md.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

from flint import acb, acb_mat, arb, arb_mat

from ouprecise.core.precision import to_ball

BITS = 1500  # Enough for 70 digits at |θ| = 1e150, and for differences with the step below.
_NUDGE_BITS = 260
_LOG_ACCURACY = 165.0  # of each integral: 70 digits


class Record(Protocol):
    def parts(self, theta: acb, mu: acb) -> tuple[acb, acb]:
        """The exponent and D."""


def _gaussian_integral(precision: acb_mat, start: arb | None) -> tuple[acb, acb]:
    """The parts of ∫exp(−½·xᵀ·precision·x). The first variable is held at `start`, if given."""
    if start is None:
        return acb(0), precision.det()
    rows = precision.tolist()
    inner = acb_mat([row[1:] for row in rows[1:]]).det()
    return -start * start * precision.det() / inner / 2, inner


class Dense:
    """n steps of an AR(1) record, from the definition of least squares. Var ε = 1."""

    def __init__(self, phi: arb, n: int, start: arb | None, regressors: int) -> None:
        lag = arb_mat([[int(j == t) for j in range(n + 1)] for t in range(n)])
        noise = arb_mat([[int(j == t + 1) for j in range(n + 1)] for t in range(n)]) - lag * phi
        if regressors:
            design = arb_mat([[t**k for k in range(regressors)] for t in range(n)])
            lag -= design * (design.transpose() * design).solve(design.transpose() * lag)
        cross = lag.transpose() * noise
        self._M = acb_mat(cross + cross.transpose()) / (-2 * n)
        self._Q = acb_mat(lag.transpose() * lag) / n**2
        self._precision = acb_mat(noise.transpose() * noise)
        self._start = start
        self._unit = arb(1) if start is not None else 1 - phi * phi  # D at θ = μ = 0
        if start is None:
            self._precision[0, 0] += self._unit

    def parts(self, theta: acb, mu: acb) -> tuple[acb, acb]:
        tilted = self._precision - self._M * (2 * theta) + self._Q * (2 * mu)
        exponent, D = _gaussian_integral(tilted, self._start)
        return exponent, D / self._unit


class Bridge:
    """A continuous record: given its ends, the path's mean and first moment are normal.

    The variables are the start, the end, and those two moments in units of their variances.
    """

    def __init__(self, u: arb, start: arb | None, regressors: int) -> None:
        self._u, self._start, self._regressors = u, start, regressors

    def parts(self, theta: acb, mu: acb) -> tuple[acb, acb]:
        u = self._u
        mu += theta * u + arb(2) ** -(_NUDGE_BITS + 60)  # θM − μQ = θS − this·Q; and δ is never 0.
        delta = u * u + 2 * mu
        kappa = delta.sqrt()
        decay = (-kappa).exp()
        even, odd = kappa * (1 - decay) / (1 + decay), kappa * (1 + decay) / (1 - decay)
        gain = 2 * even / delta, (odd - 2) / delta
        variance = (1 - gain[0]) / delta, (1 - 6 * gain[1]) / (12 * delta)

        first, last, *free = (acb_mat([[int(i == j) for j in range(4)]]) for i in range(4))
        middle, half_change = (first + last) / 2, (last - first) / 2
        mean = middle * gain[0] + free[0] * variance[0]
        moment = half_change * gain[1] + free[1] * variance[1]
        terms = [
            (u + theta, last, last),
            (-u - theta + (2 * u if self._start is None else 0), first, first),
            (2 * even, middle, middle),
            (2 * odd, half_change, half_change),
            (variance[0], free[0], free[0]),
            (variance[1], free[1], free[1]),
        ]
        fits = [(1, mean, last - first), (12, moment, middle - mean)]
        for weight, level, change in fits[: self._regressors]:
            terms.append((acb(-2 * weight), level, change * theta + level * mu))
        form = sum((a.transpose() * b * weight for weight, a, b in terms), acb_mat(4, 4))
        exponent, D = _gaussian_integral((form + form.transpose()) / 2, self._start)
        D *= (1 - decay * decay) / (2 * kappa * variance[0] * variance[1])
        return exponent + (u + theta - kappa) / 2, D / (2 * u) if self._start is None else D


class Place(NamedTuple):
    """A point of a path in θ, with the branch that the path has brought."""

    theta: acb
    D: acb
    angle: float  # of D, followed from 0
    log_f: acb


def start_of_path(record: Record, gap: arb, theta: acb) -> Place:
    """θ must be so near 0 that D has hardly turned."""
    return _place(record, gap, theta, None)


def moved(record: Record, gap: arb, place: Place, theta: acb, depth: int = 40) -> Place:
    """Go straight to θ, in as many steps as keep each turn of D small."""
    there = _place(record, gap, theta, place)
    if abs(there.angle - place.angle) < 0.8:
        return there
    if not depth:
        raise ArithmeticError("the path runs through a zero of D")
    halfway = moved(record, gap, place, ((place.theta + theta) / 2).mid(), depth - 1)
    return moved(record, gap, halfway, theta, depth - 1)


def _place(record: Record, gap: arb, theta: acb, before: Place | None) -> Place:
    exponent, D = record.parts(theta, theta * gap)
    D = D.mid()
    turn = float((D / before.D).mid().arg() if before else D.arg())
    angle = turn + (before.angle if before else 0)
    logarithm = D.log()
    windings = round((angle - float(logarithm.imag)) / math.tau)
    return Place(theta, D, angle, exponent - (logarithm + acb(0, 2 * windings) * arb.pi()) / 2)


def _log_slope(record: Record, theta: acb, mu: acb, d_theta: int, d_mu: int) -> tuple[acb, acb]:
    """The first two derivatives of log F, by central differences."""
    step = arb(2) ** -_NUDGE_BITS
    (low, D_low), (centre, D), (high, D_high) = (
        record.parts(theta + j * d_theta * step, mu + j * d_mu * step) for j in (-1, 0, 1)
    )
    down = low - centre - (D_low / D).log() / 2
    up = high - centre - (D_high / D).log() / 2
    return (up - down) / (2 * step), (up + down) / step**2


def _nodes(strip: float, reach: float) -> Iterator[tuple[arb, arb]]:
    """Radii from e⁻³⁵⁰ to e³⁵⁰, with weights for dr/r. Beyond exp(±reach) they thin out."""
    h = arb(math.tau * strip / _LOG_ACCURACY)
    count = int((reach + math.log(350 - reach)) / float(h))
    for j in range(-count, count + 1):
        t = j * h
        right, left = (t - reach).exp(), (-t - reach).exp()
        yield (t + right - left).exp().mid(), h * (1 + right + left)


def _summed(terms: Sequence[arb], rest: arb | int = 0) -> arb:
    """The sum, with the square of its distance from the sum of every second term as its error."""
    total = sum(terms, arb(0))
    size = sum((abs(term) for term in terms), arb(0)) + abs(rest)
    coarse = abs(total - 2 * sum(terms[::2], arb(0)))
    error = 1000 * coarse**2 / size + abs(terms[0]) + abs(terms[-1]) + size * 1e-70
    return total + rest + arb(0, error.upper()) if size > 0 else arb(0)


def upper_tail_and_density(record: Record, gap: arb, records: int) -> tuple[arb, arb]:
    """P(M/Q > gap) and the density there, along a ray from 0 on which f dies away."""

    def far_out(lean: int) -> float:
        theta = acb.exp_pi_i(acb(4 + lean) / 8) * 10**30
        return float(record.parts(theta, theta * gap)[0].real.max(-(10**300)).min(10**300))

    lean = 0 if abs(far_out(1) - far_out(-1)) < 1e-9 else min((1, -1), key=far_out)
    direction = acb.exp_pi_i(acb(4 + lean) / 8)
    tails, densities = [], []
    place = None
    for radius, weight in _nodes(math.pi / 8 if lean or records > 1 else 1.2, reach=14):
        theta = direction * radius
        place = moved(record, gap, place, theta) if place else start_of_path(record, gap, theta)
        f = (place.log_f * records).exp()
        energy = -records * _log_slope(record, theta, theta * gap, 0, 1)[0]
        tails.append(f.imag * weight / arb.pi())
        densities.append((f * energy * theta).imag * weight / arb.pi())
        if radius > 1 and abs(f) * radius < 1e-90:
            break
    return _summed(tails, arb(4 + lean) / 8), _summed(densities)


def first_two_moments(record: Record, records: int) -> tuple[arb, arb]:
    """E[M/Q] and E[(M/Q)²], by equation (11)."""
    first, second = [], []
    for mu, weight in _nodes(1.2, reach=14 + math.log(records)):
        exponent, D = record.parts(acb(0), acb(mu))
        F = ((exponent.real - D.real.log() / 2) * records).exp()
        slope, curvature = (x.real * records for x in _log_slope(record, acb(0), acb(mu), 1, 0))
        first.append(F * slope * mu * weight)
        second.append(F * (slope * slope + curvature) * mu * mu * weight)
    return _summed(first), _summed(second)


class Student(NamedTuple):
    """The shortest records. There φ̂ is centre + scale·t/√R, for Student's t with R degrees."""

    centre: arb
    scale: arb
    records: int

    @classmethod
    def of(cls, phi: Fraction, regressors: int, stationary: bool, records: int) -> "Student":
        """One step from a stationary start; or from α, the fewest steps that the estimate needs."""
        p = to_ball(phi)
        if stationary:
            return cls(p, (1 - p * p).sqrt(), records)
        # φ̂ − φ is A/B for centred normals, with these variances and covariance.
        of_a, of_b, of_both = [(1, 1, 0), (2, 1, -1), (6, (p - 2) ** 2 + 1, p - 4)][regressors]
        scale = arb(of_a * of_b - of_both * of_both).sqrt() / of_b
        return cls(p + arb(of_both) / of_b, scale, records)

    def lower_tail_and_density(self, x: Fraction) -> tuple[arb, arb]:
        z = (to_ball(x) - self.centre) / self.scale
        half = arb(self.records) / 2
        height = ((half + 0.5).lgamma() - half.lgamma()).exp() / arb.const_sqrt_pi()
        density = height / self.scale * (1 + z * z) ** -(half + 0.5)
        if self.records == 1:
            return 0.5 + z.atan() / arb.pi(), density
        if abs(z) < 0.5:  # A series of positive terms, which is short even for a large R.
            series = (z * z / (1 + z * z)).hypgeom([half + 0.5, 1], [1.5])
            return 0.5 + z * self.scale * density * series, density
        outer = (1 / (1 + z * z)).beta_lower(half, 0.5, regularized=True) / 2
        return outer if z < 0 else 1 - outer, density
