"""Many inversions at once, in float64: Re ∫ θ^(−1/2)·f(θ) dθ/i, up from the real axis.

For a density the integrand has the further factor θ·Q̃, where Q̃ is the tilted energy. Each contour
is a hyperbola through the saddle, as in `float64/tails.py`,

    θ = saddle + width·(sin lean + i·sinh(t + i·lean)),

and the rule is the trapezoid in t. Most of these integrals count for little in the sum that they
are part of. So each has its own *depth*, the log of its size over the error that it may have, and
its step and its length follow from that.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Complexes, Floats, Integers
from ouprecise.engines.float64.ragged import Run, blocks, runs
from ouprecise.engines.t_ratio.saddles import ROWS, Lines, Saddles

_STRETCH = 1.4  # of a contour's width over the saddle's. A singularity may be 0.7 of that away.
_LEANS = (
    math.pi / 8,
    math.pi / 12,
    math.pi / 24,
    math.pi / 64,
)  # in the order tried, each to both sides
_PROBES = (  # values of t, in two rounds. The second is for an integrand that falls like a power.
    np.array([1.2, 2.2, 3.2, 4.3, 5.6, 7.5]),
    np.array([9.0, 11, 14, 18, 23, 29, 36, 45, 56, 70, 90, 120, 160]),
)
# A Gaussian integrand grows beyond a lean of π/4. Its fall grows like exp(2t). One that reaches
# this far in t, with a fall that grows more slowly, takes a steeper lean and a longer step.
_LONG_REACH, _SLOW_GROWTH, _STEEPER = 3.5, 1.08, 1.5
_SPARE_DEPTH = 2.3  # for a step. Beside a singularity, Laplace's method gives too small a size.
_HUMP = 3.5  # the most that the integrand may rise along a contour, as a logarithm
_LEAST_DEPTH = 7.0
_HALVINGS = 3
ROUNDING = 2.0**-53
PLAIN_NOISE = 12  # roundings in a value of f, when nothing cancels


class Terms(NamedTuple):
    """The terms of many sums, laid end to end."""

    place: Integers  # of the sum that each is part of
    rank: Integers  # in that sum: its t is rank·step
    value: Floats
    noise: Floats  # a forecast of its rounding error


class Sums(NamedTuple):
    """Each row's integral, and the rule that gave it."""

    value: Floats  # NaN if no rule passed its checks
    width: Floats
    lean: Floats
    step: Floats
    reach: Floats  # of t
    terms: list[Terms]

    def all_terms(self) -> Terms:
        nothing = Terms(*np.zeros((2, 0), np.intp), *np.zeros((2, 0)))
        return Terms(*map(np.concatenate, zip(nothing, *self.terms, strict=True)))

    def noise(self) -> float:
        return float(sum(terms.noise.sum() for terms in self.terms))


def integrate(
    lines: Lines,
    rows: Integers,
    saddles: Saddles,
    weight: Floats,
    sign: Floats,
    error: float,
    density: bool,
    fineness: float,
) -> Sums:
    """The integrals of these rows, each times sign·exp(weight), each to about this `error`.

    Every step is `fineness` times what should be needed.
    """
    value, lean, step, reach = np.full((4, len(rows)), np.nan)
    found = Sums(value, _STRETCH * saddles.width, lean, step, reach, [])
    paths = _Paths(lines, rows, saddles.theta, found, weight, sign, error, density)
    for size in _LEANS:
        (pending,) = (np.isnan(found.value) & (found.width > 0)).nonzero()
        if not len(pending):
            break
        pending = paths.lay_out(pending, saddles, size, fineness)
        for _ in range(_HALVINGS + 1):
            if len(pending):
                pending = paths.sum(pending)
    return found


def log_density_factor(lines: Lines, rows: Integers, theta: Floats) -> Floats:
    """log θ·Q̃ at real points: what a density's integrand has beyond a tail's."""
    return np.asarray(np.log(np.abs(theta * lines.energy(rows, np.asarray(theta * (1 + 1e-30j))))))


class _Paths(NamedTuple):
    """The work of `integrate`. Its methods take and return places in `found`, which they fill."""

    lines: Lines
    rows: Integers
    theta: Floats
    found: Sums
    weight: Floats
    sign: Floats
    error: float
    density: bool

    def lay_out(self, which: Integers, saddles: Saddles, lean: float, fineness: float) -> Integers:
        """Choose each contour's side, step and length. Return the rows for which that worked.

        Far out, the integrand has a factor exp(constant·θ), and so decays to one side only. But it
        may die out on the other side before that shows. So both are probed.
        """
        size = saddles.size[which] + self.weight[which]
        if self.density:
            size += log_density_factor(self.lines, self.rows[which], self.theta[which])
        depth = np.maximum(size - math.log(self.error), _LEAST_DEPTH)
        reaches, growths = self._probe(which, size, depth, lean)

        # The integrand is analytic and small in a strip of leans. The contour takes its middle.
        is_left = reaches[:, 0] <= reaches[:, 1]
        reach = reaches.min(axis=1)
        outer, inner = np.full(len(which), 2 * lean), np.zeros(len(which))
        if lean == _LEANS[0]:
            growth = np.where(is_left, growths[:, 0], growths[:, 1])
            longer = reaches.max(axis=1)
            outer[(reach > _LONG_REACH) & (growth < _SLOW_GROWTH)] *= _STEEPER
            is_two_sided = longer < _LONG_REACH
            inner[is_two_sided] = -lean
            reach = np.where(is_two_sided, longer, reach)
        self.found.reach[which] = reach
        self.found.lean[which] = np.where(is_left, 0.5, -0.5) * (outer + inner)
        self.found.step[which] = fineness * math.pi * (outer - inner) / (depth + _SPARE_DEPTH)
        return np.asarray(which[np.isfinite(reach)])

    def _probe(
        self, which: Integers, size: Floats, depth: Floats, lean: float
    ) -> tuple[Floats, Floats]:
        """The results of `_first_beyond` for each row, leaning to the left and to the right.

        A probe's *fall* is the logarithm of the integral's size over its own.
        """
        reaches, growths = np.full((2, len(which), 2), np.inf)
        t, falls = np.zeros(1), np.zeros((len(which), 2, 1))
        left = np.arange(len(which))
        for probes, curve in _probe_curves(lean):
            new = np.empty((len(left), 2, len(probes)))
            for block in blocks(len(left), ROWS):
                places = which[left[block]][:, None, None]
                _, log_f, factors = self._terms(places, curve)
                sizes = log_f.real + np.log(np.abs(factors)) + self.weight[places]
                new[block] = size[left[block]][:, None, None] - sizes
            t, falls = np.concatenate([t, probes]), np.concatenate([falls, new], axis=2)
            # Beside a kink, a density's integrand rightly rises like a power of θ for a while.
            humps = _HUMP + t * self.density
            reach, growth = _first_beyond(t, falls, depth[left][:, None] + 1, humps)
            reaches[left], growths[left] = reach, growth
            is_open = reach.min(axis=1) == np.inf
            left, falls = left[is_open], falls[is_open]
            if not len(left):
                break
        return reaches, growths

    def sum(self, which: Integers) -> Integers:
        """Sum each rule. Return the rows that failed a check, with their rules made better."""
        counts = np.ceil(self.found.reach[which] / self.found.step[which]).astype(np.intp) + 1
        return np.concatenate([self._sum_run(which[run.points], run) for run in runs(counts)])

    def _sum_run(self, which: Integers, run: Run) -> Integers:
        found, steps = self.found, self.found.step[which]
        places = which.repeat(run.counts)
        t = steps.repeat(run.counts) * run.ranks
        t[run.starts] = 1e-30  # Just above the axis, where each root starts on its branch.
        lean = found.lean[which]
        curve = _Curve.at(t, np.sin(lean).repeat(run.counts), np.cos(lean).repeat(run.counts))
        theta, log_f, factors = self._terms(places, curve)
        terms = np.exp(log_f + self.weight[places]) * factors
        terms *= (steps * self.sign[which]).repeat(run.counts)
        terms[run.starts] = terms[run.starts].real / 2
        moduli = np.abs(terms)
        roundings = self.lines.cancelled(self.rows[places], theta) + np.abs(log_f) + PLAIN_NOISE
        noise = ROUNDING * roundings * moduli
        total, size, total_noise = (
            np.add.reduceat(x, run.starts) for x in (terms.real, moduli, noise)
        )

        # With only every mth node, the relative error is the mth root of the rule's own. The
        # second node will do for m, unless that root is lost in the noise.
        depth = np.log(size / self.error)
        seen = np.maximum(np.log(size / total_noise), 8)
        m = np.fmax(np.ceil(1.2 * depth / seen), 2).astype(np.intp)
        is_fine = _error_with_fewer_nodes(terms, run, m) <= size * np.exp(-depth / m)
        has_ended = moduli[run.starts + run.counts - 1] < 3 * self.error * steps
        passed = is_fine & has_ended

        done = Terms(places, run.ranks, terms.real, noise)
        if not passed.all():
            kept = passed.repeat(run.counts)
            done = Terms(places[kept], run.ranks[kept], terms.real[kept], noise[kept])
            found.step[which[has_ended & ~is_fine]] /= 2
            found.reach[which[~has_ended]] *= 1.25
        found.terms.append(done)
        found.value[which[passed]] = total[passed]
        return np.asarray(which[~passed & np.isfinite(size)])

    def _terms(self, places: Integers, curve: "_Curve") -> tuple[Complexes, Complexes, Complexes]:
        """θ, log f, and the other factors of the integrand times dθ/(i·dt)."""
        width, rows = self.found.width[places], self.rows[places]
        theta = self.theta[places] + width * curve.offset
        # 1/√θ. A contour keeps far from the negative axis, where this form would cancel.
        modulus = np.abs(theta)
        factors = (theta.conj() + modulus) * (width / modulus / np.sqrt(2 * (theta.real + modulus)))
        factors *= curve.slope
        if self.density:
            factors *= theta * self.lines.energy(rows, theta)
        return theta, self.lines.logarithm(rows, theta), factors


class _Curve(NamedTuple):
    """Points on a contour whose saddle is 0, and whose width is 1."""

    offset: Complexes  # θ
    slope: Complexes  # dθ/(i·dt)

    @classmethod
    def at(cls, t: Floats, sin: Floats, cos: Floats) -> "_Curve":
        """`sin` and `cos` are those of the lean."""
        growth = np.expm1(t)
        cosh_less_one = growth * growth / (2 + 2 * growth)
        sinh = growth - cosh_less_one
        return cls(
            offset=_complex(-sin * cosh_less_one, cos * sinh),
            slope=_complex(cos + cos * cosh_less_one, sin * sinh),
        )


@cache
def _probe_curves(lean: float) -> list[tuple[Floats, _Curve]]:
    """Each round of probes, with its points on a contour to the left and on one to the right."""
    sides = np.array([[lean], [-lean]])
    return [(t, _Curve.at(t, np.sin(sides), np.cos(sides))) for t in _PROBES]


def _complex(real: Floats, imaginary: Floats) -> Complexes:
    """real + 1j·imaginary, in a third of the time."""
    found = np.empty(real.shape, complex)
    found.real, found.imag = real, imaginary
    return found


def _error_with_fewer_nodes(terms: Complexes, run: Run, m: Integers) -> Floats:
    """How far each sum moves if it takes only every mth term.

    That error has a factor cos(phase), and so can be small by luck. For t times the integrand, the
    factor is sin(phase). So the two are taken together, with t in units of the contour's reach.
    """
    change = np.where(run.ranks % m.repeat(run.counts), -1, (m - 1).repeat(run.counts))
    plain = np.add.reduceat(terms.real * change, run.starts)
    times_t = np.add.reduceat(terms.imag * (change * run.ranks), run.starts) / run.counts
    return np.asarray(np.hypot(plain, times_t))


def _first_beyond(t: Floats, falls: Floats, depth: Floats, humps: Floats) -> tuple[Floats, Floats]:
    """Where the fall first passes the depth. It is ∞ if it never does, or only after a hump.

    Between two probes, the logarithm of the fall is about linear in t. Its slope is returned too.
    """
    is_past = falls > depth[..., None]
    is_spoilt = np.logical_or.accumulate(~(falls > -humps), axis=-1)
    is_past &= ~is_spoilt
    index = np.maximum(is_past.argmax(axis=-1), 1)
    flat = index + np.arange(0, falls.size, len(t)).reshape(index.shape)
    before, after = np.log(np.minimum(np.maximum(falls.take([flat - 1, flat]), 0.5), 1e300))
    growth = (after - before) / (t[index] - t[index - 1])
    reach = t[index - 1] + (np.log(depth) - before) / growth
    return np.where(is_past.take(flat), reach, np.inf), growth
