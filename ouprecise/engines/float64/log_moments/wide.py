"""The moments of z by the double integral of docs/sampled.md, on one grid of θ and μ.

With N = nφ̂·Q and G(θ, μ) = E exp(−θN − μQ), and for μ in units of 1/E[Q],

    E[exp(sz); φ̂ > 0] = Γ(1 + s)·I(s, 0) + s·∫ μˢ·(I(s, μ) − I(s, 0)·exp(−μ)) dμ/μ
    I(s, μ) = −(1/π) Im ∫ G(θ, μ)·(−ρθ·E[Q])⁻ˢ dθ/θ

The moments are the derivatives at s = 0. One hyperbola serves every μ, and both sums are trapezoid
rules. Each is checked against its own midpoints, on a sample of the grid's rows or columns. The
terms are of order 1, so the error is absolute, and too large for a narrow law.

Padding Q by c, and N by ρc, multiplies G by exp(−c·(μ + ρθ)). With one minus that as a factor, the
same sums give what the padding takes from the moments. Their terms are then far smaller.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from ouprecise.core.floats import Complexes, Floats
from ouprecise.engines.float64.log_moments.law import Law, Moments


class _Rule(NamedTuple):
    """Each step is to be divided by the *decay*, which is log(largest term/goal)."""

    goal: float  # for the error, over the size of E[z²]
    lean: float  # of the contour, to the right
    inner_step: float  # in t
    outer_step: float  # in log μ


_RULES = (_Rule(3e-12, math.pi / 6, 3.7, 8.2), _Rule(1e-14, math.pi / 7, 2.8, 7.0))  # in turn
_DECAYS = 15.0, 38.0  # the least for which the steps hold, and the most that rounding leaves
# Terms that die away sooner than this, in t and in log μ, change faster. Their steps shrink too.
_SHORT_T, _SHORT_LOG_MU = 7.0, 7.5
_MARGIN = 2.0  # The sums go on until their terms are exp(−_MARGIN) of the goal.
_LEAST_END = 3.0  # of a sum in τ. It leaves the polynomial its nodes.
_PROBES = np.cumsum(np.linspace(0.4, 1.2, 80)) - 0.4  # of t and of log μ, out to 64
_PROBED_MU = np.array([0.0, 3, 100])  # A fixed start can make the terms at 0 fall much the fastest.
_SADDLES = -np.exp(np.linspace(-3, 5, 161))  # where to look for it, in units of 1/E[N]
_FIRST = 0.1  # the μ at which the nodes stop thinning out towards 0
_LEAST_TAU = -3.7  # Here μ is 1e-20.
_FITTED_TAU = -1.2  # Below it, where μ is 1e-3, a polynomial stands in for the integrand.
_FITTED = 7  # the nodes through which that goes, besides 0
_STRIDE = 7  # One row or column in so many is checked.
_ROUNDING = 1e-15  # of one term


class _Stretch(NamedTuple):
    """The variable τ + 2k·exp(−knee/k)·sinh(τ/k), whose steps widen as the terms die away."""

    knee: float
    k: float
    end: float  # of τ

    @classmethod
    def of(cls, log_sizes: Floats, log_goal: float) -> Self:
        """From the terms at the first probes. The last of them is below the goal.

        A term that has done half of the fall needs half the digits, so its step may be double.
        """
        envelope = np.maximum.accumulate(log_sizes[::-1])  # from the far end
        levels = (envelope[-1] + log_goal) / 2, log_goal
        half, end = np.interp(levels, envelope, _PROBES[: len(log_sizes)][::-1])
        # An earlier or a sharper bend would cost a fast decay more digits than it saves nodes.
        stretch = cls(max(half, 6), max((end - half) / 3.5, 1.2), end)
        tau = np.linspace(0, end, 50)
        return stretch._replace(end=max(np.interp(end, stretch.at(tau)[0], tau), _LEAST_END))

    def at(self, tau: Floats) -> tuple[Floats, Floats]:
        """The variable and its slope in τ."""
        rise = np.exp((tau - self.knee) / self.k)
        fall = np.exp((-tau - self.knee) / self.k)
        return tau + self.k * (rise - fall), 1 + rise + fall


class _Inner(NamedTuple):
    """A rule on the contour."""

    theta: Complexes
    weights: Complexes  # a column each for Γ(1 + s)·I(s, μ) and its two derivatives, at s = 0


class _Outer(NamedTuple):
    """A rule in μ."""

    mu: Floats  # The first is 0.
    weights: Floats  # a row each for dμ/μ and for (log μ + Euler's constant)·dμ/μ

    def differences(self, rows: Floats) -> Floats:
        """I(μ) − I(0)·exp(−μ), from a row for each μ."""
        return np.asarray(rows - np.exp(-self.mu)[:, None] * rows[0])

    def moments(self, rows: Floats) -> Floats:
        """E[1], E[z] and E[z²] over φ̂ > 0, from the inner sums."""
        (plain, with_slope, _), (with_log, _, _) = self.weights @ self.differences(rows)
        return np.asarray(rows[0] + [0, plain, 2 * (with_slope + with_log)])


def attempts(law: Law, size: float, padding: float | None = None) -> Iterator[Moments]:
    """A result for each rule whose terms die away. `size` is roughly E[z²].

    With a padding, these are the moments less those of the padded law.
    """
    grid = _Grid(law, padding)
    for rule in _RULES:
        if found := grid.moments(rule, size):
            yield found


class _Grid:
    """G in units of its value at the saddle point, since P(φ̂ > 0) may be tiny."""

    def __init__(self, law: Law, padding: float | None) -> None:
        self._law = law
        self._padding = padding
        self._plane = law.plane(law.line_of_zero())

        # The saddle of G(θ, 0)/θ to the left of 0, and the width of its peak across the axis.
        theta = _SADDLES * (law.mu_scale / law.rho)
        logarithm = law.log_transform(theta)
        height = logarithm - np.log(-theta)
        i = np.where(height[2:] < np.inf, height[1:-1], np.inf).argmin() + 1
        slopes = np.diff(height[i - 1 : i + 2]) / np.diff(_SADDLES[i - 1 : i + 2])
        curvature = 2 * (slopes[1] - slopes[0]) / (_SADDLES[i + 1] - _SADDLES[i - 1])
        self._saddle = theta[i]
        self._width = law.mu_scale / law.rho / np.sqrt(curvature)
        self._log_unit = logarithm[i] if padding is None else 0.0

    def moments(self, rule: _Rule, size: float) -> Moments | None:
        """By that rule, or None if its terms do not die away."""
        rough_chance = min(self._width / -self._saddle, 1)
        log_goal = np.log(rule.goal * size * rough_chance)
        along, across = self._log_sizes(rule.lean, log_goal - _MARGIN)
        if along is None or across is None:
            return None
        in_t = _Stretch.of(along, log_goal - _MARGIN)
        in_log_mu = _Stretch.of(across, log_goal - _MARGIN)
        decay = np.clip(across.max() - log_goal, *_DECAYS)
        inner_step = rule.inner_step * min(1, in_t.end / _SHORT_T) / decay
        outer_step = rule.outer_step * min(1, in_log_mu.end / _SHORT_LOG_MU) / decay
        inner, inner_mid = (self._inner(rule.lean, in_t, inner_step, shift) for shift in (0, 0.5))
        outer, outer_mid = (_outer(in_log_mu, outer_step, shift) for shift in (0, 0.5))
        return self._sums(inner, outer, inner_mid, outer_mid)

    def _sums(self, inner: _Inner, outer: _Outer, inner_mid: _Inner, outer_mid: _Outer) -> Moments:
        """The moments on the first two rules' grid. The other two are their midpoints."""
        some = slice(None, None, _STRIDE)
        grids = [
            (inner.theta, outer.mu),
            (inner_mid.theta, outer.mu[some]),
            (inner.theta[some], outer_mid.mu),
        ]
        G, G_inner_mid, G_outer_mid = (
            values * self._share(*grid)
            for values, grid in zip(self._values(*grids), grids, strict=True)
        )
        rows = (G @ inner.weights).real
        chance, mean, square = outer.moments(rows)
        row_weights = 2 * np.abs(outer.weights).max(axis=0)  # the most that a row counts in either

        # A rule and its midpoints err by as much in opposite directions.
        change = (rows[some] - (G_inner_mid @ inner_mid.weights).real) / 2
        sample = _Outer(outer.mu[some], row_weights[some] * _STRIDE)
        inner_error = np.abs(change[0]).max()
        inner_error += (sample.weights @ np.abs(sample.differences(change)[:, :2])).max()

        coarse = inner.weights[some] * _STRIDE
        on_nodes = outer.moments((G[:, some] @ coarse).real)
        on_midpoints = outer_mid.moments((G_outer_mid @ coarse).real)
        outer_error = np.abs(on_nodes - on_midpoints).max() / 2

        last_row = row_weights[-1] * np.abs(rows[-1, :2]).max()
        last_column = np.abs(outer.moments(np.abs(G[:, -1:] * inner.weights[-1]))).max()

        row_weights[0] = 2 * abs(outer.weights[1] @ np.exp(-outer.mu))  # It is in every difference.
        sizes = np.abs(G * inner.weights[:, 0]) * row_weights[:, None]
        noise = self._plane.noise + abs(self._log_unit)
        rounding = _ROUNDING * noise * np.linalg.norm(sizes)

        error = inner_error + outer_error + last_row + last_column + rounding
        return Moments(chance, mean, square, error, error)

    def _log_sizes(self, lean: float, log_goal: float) -> tuple[Floats | None, Floats | None]:
        """Of the terms at the probes, until they end: along the contour, and in μ at the saddle."""
        theta, slope = self._contour(lean, _PROBES)
        mu = _FIRST * np.exp(_PROBES)
        along, across = self._values((theta, _PROBED_MU), (theta[:1], mu))
        return (
            _until_small(along * (slope / theta), self._share(theta, _PROBED_MU), log_goal),
            _until_small(across.T, self._share(theta[:1], mu).T, log_goal),
        )

    def _contour(self, lean: float, t: Floats) -> tuple[Complexes, Complexes]:
        """θ and dθ/(i·dt), on a hyperbola that starts just above the axis."""
        t = np.maximum(t, 1e-30)
        path = 1j * math.cos(lean) * np.sinh(t) + 2 * math.sin(lean) * np.sinh(t / 2) ** 2
        return self._saddle + self._width * path, self._width * np.cosh(t - 1j * lean)

    def _inner(self, lean: float, stretch: _Stretch, step: float, shift: float) -> _Inner:
        """The trapezoid rule in τ, moved by `shift` of a step."""
        tau = step * (np.arange(stretch.end / step + 1) + shift)
        t, widening = stretch.at(tau)
        theta, slope = self._contour(lean, t)
        weights = np.where(tau == 0, step / 2, step) * widening * slope / (-math.pi * theta)
        g = -np.log(theta * (-self._law.rho / self._law.mu_scale)) - np.euler_gamma
        derivatives = np.column_stack([np.ones_like(g), g, g * g + math.pi**2 / 6])
        return _Inner(theta, weights[:, None] * derivatives)

    def _values(self, *grids: tuple[Complexes, Floats]) -> list[Complexes]:
        """A row for each μ and a column for each θ, for several grids in one call."""
        thetas = np.concatenate([np.tile(theta, len(mu)) for theta, mu in grids])
        mus = np.concatenate([mu.repeat(len(theta)) for theta, mu in grids]) * self._law.mu_scale
        found = np.exp(self._plane.logarithm(thetas, mus) - self._log_unit)
        ends = np.cumsum([len(theta) * len(mu) for theta, mu in grids])
        parts = np.split(found, ends[:-1])
        return [part.reshape(len(mu), -1) for part, (_, mu) in zip(parts, grids, strict=True)]

    def _share(self, theta: Complexes, mu: Floats) -> Complexes:
        """The factor for G on a grid: 1 − exp(−c·(μ + ρθ)) if there is a padding, and else 1."""
        if self._padding is None:
            return np.ones((1, 1), dtype=np.complex128)
        of_mu = np.expm1(-self._padding * self._law.mu_scale * mu)[:, None]
        of_theta = np.expm1(-self._padding * self._law.rho * theta)
        return np.asarray(-(of_mu + of_theta * (1 + of_mu)))


def _until_small(terms: Complexes, share: Complexes, log_goal: float) -> Floats | None:
    """The log of the largest share of a term in each column, up to the first small column.

    The whole terms must be small there, as a small share may grow again. None if they never are.
    """
    growth = (1 + _PROBES / 2) ** 2  # of the weights, which hold logarithms of θ and μ
    is_small = np.log(np.abs(terms).max(axis=0) * growth) < log_goal
    count = is_small.argmax() + 1
    log_sizes = np.log(np.abs(terms * share).max(axis=0) * growth + 1e-300)[:count]
    return log_sizes if count > 1 and np.isfinite(log_sizes).all() else None


def _outer(stretch: _Stretch, step: float, shift: float) -> _Outer:
    """The trapezoid rule in τ, moved by `shift` of a step. The nodes thin out at both ends."""
    low = math.ceil((_FITTED_TAU - _LEAST_TAU) / step)  # how many nodes lie below the fitted ones
    ranks = np.arange(-low, (stretch.end - _FITTED_TAU) / step + 1)
    tau = _FITTED_TAU + step * (ranks - shift)
    t, widening = stretch.at(tau)
    log_mu = math.log(_FIRST) + t - np.exp(-tau)
    mu = np.exp(log_mu)
    plain = step * (widening + np.exp(-tau))
    weights = np.stack([plain, plain * (log_mu + np.euler_gamma)])

    # The low nodes' differences would be mostly rounding. The polynomial passes their weights on.
    fitted = slice(low, low + _FITTED)
    powers = (mu[: fitted.stop] / mu[low]) ** np.arange(1, _FITTED + 1)[:, None]
    weights[:, fitted] += np.linalg.solve(powers[:, fitted], powers[:, :low] @ weights[:, :low].T).T
    return _Outer(np.append(0, mu[low:]), np.insert(weights[:, low:], 0, 0, axis=1))
