"""A tail or the density of the t-ratio, as a sum of inversions: equations (1) and (2) of
docs/t_ratio.md. With y = log c, and with I for the inversion of a tangent under a weight exp(−νV),

    tail    = A/(2π√π) · ∫ dy · c^(−1/2) · Σ weight(ν)·I(c, ν)
    density = A′/(π√π) · ∫ dy · c^(1/2)  · Σ weight(ν)·I(c, ν),    with I as for a density.

`Integral` finds where in y the mass lies, and how to write √V there. It then sums one level of the
trapezoid rule after another. Sizes are logarithms, since a far tail is too small for a double.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats, Integers
from ouprecise.engines.t_ratio.contours import Sums, integrate, log_density_factor
from ouprecise.engines.t_ratio.nodes import V_IS_ONE, Gathering, RootRule
from ouprecise.engines.t_ratio.saddles import Lines, Saddles, find_saddles
from ouprecise.models.float64.cone import Cone, Feature
from ouprecise.models.float64.tangents import Tangents
from ouprecise.models.regressors import Ring

_WIDEST_SCALE = 1.0  # in y. For x > 0 the integrand may be analytic only for |Im y| < 0.87.
_SCALES_IN_RANGE = 11  # for a narrower peak
# Of a feature's width, over its y. Doubles cannot place nodes round a narrower one.
_FINEST = 1e-14
_MOST_SCANS = 60
_MOST_SCANNED = 4000  # nodes
_LEAST_NODES = 0.55  # times the depth: so many nodes resolve a Gaussian peak
_MOST_STEPS_FOR_KINKS = 60
_SLOW_HALVING = 4.5  # If the depth is this many times the roughness, each kink gathers nodes.
_BOUNDS = 2.0 ** np.arange(-14, 10)  # for a `RootRule`, in units of 1/E[V]
_DECAYS = 4.0 ** np.arange(1, 60)  # values of ν at which to look for its end, in those units
_AROUND_SADDLE = np.array([-6, -3, -1.5, 0, 1.5, 3, 6])  # widths
_FAR_BELOW = 8  # A V this many times below its mean gets a rule of its own scale.
_SAMPLED_NODES = 9
_OTHER_FINENESS = 0.9  # It divides a rule's error by exp(depth/9).
_LAPLACE_ERROR = 20.0  # far more than the logarithm of the integral can be above its peak's


class Level(NamedTuple):
    """The inversions for some nodes in t. A row is one tangent, under one term of the `rule`."""

    t: Floats
    y: Floats
    rule: RootRule
    node: Integers  # for each row, its place in `t`
    term: Integers  # and in the rule
    theta: Floats  # its saddle
    sums: Sums  # with the weights of both rules, but for the step in t; in units of exp(peak)

    def rule_error(self, depth: float) -> float:
        """That of √V, which follows the term with ν = 0. The other terms cancel most of that."""
        if not self.rule.length:
            return 0.0
        return 0.15 * math.exp(-depth) * float(np.abs(self.sums.value[self.term == 0]).sum())

    def by_node(self) -> Floats:
        return np.bincount(self.node, self.sums.value, len(self.t)).astype(float)


class Integral:
    """`depth` is −log of the relative error that is wanted. `locate` sets these:"""

    anchor: Ring  # the c at y = 0
    gathering: Gathering
    step: float  # in t
    ranks: Integers  # of the first nodes, which lie at t = rank·step
    peak: float  # the size of the largest term
    rule: RootRule
    _y: Floats  # at the first nodes
    _saddles: Saddles  # there
    stride = 7.2  # over the depth, the first step in t
    fineness = 1.0  # of the steps for √V and in θ, over what should be needed
    _lift = 0.0  # the most that a density's own factor adds to a size
    unit = 0  # what `lines` takes off every logarithm

    def __init__(self, cone: Cone, depth: float, density: bool) -> None:
        self.cone = cone
        self.depth = depth
        self.density = density
        self._changes = cone.changes  # a typical V: see `_measure_changes`
        self._features = cone.features(depth)
        self.roughness = cone.roughness - density  # A density has one derivative more.
        if depth > _SLOW_HALVING * self.roughness and cone.freedom < _MOST_STEPS_FOR_KINKS:
            self._features += _at_kinks(cone, depth, self.roughness)

    def lines(self, y: Floats, nu: Floats) -> Lines:
        return Tangents(self.cone, float(self.anchor), y, nu)

    def inward_bound(self) -> float:
        """Chernoff's bound on the logarithm of the other tail, in which Z < 0 for every c."""
        cone = self.cone
        is_inward = cone.side * (float(cone.x) - cone.centre) > min(3 * cone.spread, 3)
        if not (is_inward and cone.side * cone.centre < -2 and cone.side * cone.u > 0):
            return 0.0
        self.anchor = cone.side * float(cone.u) / 2  # the best c, if x is near the centre
        y = np.linspace(0, math.log(cone.likeliest / self.anchor), 4)
        lines = self.lines(y, 0 * y)
        guess = -np.ones(4) / math.sqrt(cone.energy)
        saddles = find_saddles(lines, guess, np.ones(4), 8, 0 * y, -1e4)
        noise = 1e-14 * lines.cancelled(np.arange(4), saddles.theta)
        bounds = saddles.logarithm + noise
        return float(np.min(bounds, initial=0, where=np.isfinite(bounds)))

    def locate(self, floor: float = -math.inf) -> bool:
        """Find the range of y that counts, and lay the first nodes over it.

        A scan ends when the nodes at both ends are negligible, and enough between them are not.
        Otherwise the next one is wider, or narrower. It returns False as soon as the logarithm of
        the integral is seen to be below `floor`.
        """
        low, high = self._first_range()
        for _ in range(_MOST_SCANS):
            self._lay_nodes(low, high)
            y, sizes = self._y, self._scan()
            if not np.isfinite(self.peak):  # Z is never positive at any of these nodes.
                low, high = low - (high - low), high + (high - low)
                continue
            counted = np.flatnonzero(sizes >= self.peak - self.depth - 2 - self._beyond_laplace)
            first, last = counted[0], counted[-1]
            if first == 0 or last == len(y) - 1:
                length = (high - low) * (0.6 if 0 < sizes.argmax() < len(y) - 1 else 2)
                low = y[first - 1] if first else low - length
                high = y[last + 1] if last < len(y) - 1 else high + length
            elif (room := floor - self.unit - self.peak) > 0 and room > _most_rise(y, sizes):
                return False
            elif last - first < _LEAST_NODES * self.depth and last - first < len(y) / 2:
                low, high = y[first - 1], y[last + 1]
            else:
                kept = np.arange(first, last + 1)
                self.ranks, self._y, self._sizes = self.ranks[kept], y[kept], sizes[kept]
                self._saddles = self._saddles.select(kept)
                self._measure_changes()
                self.rule = self._root_rule(self.fineness)
                return True
        raise PrecisionError("the t-ratio's integral could not be located at this point")

    def first_level(self) -> Level:
        """The nodes t = rank·step, whose saddles the scan has found."""
        return self._level(self._t, self._y, self._saddles, self.rule, self.fineness)

    def midpoints(self, halvings: int, most: int) -> Iterator[Level]:
        """The nodes that this halving of the step adds, at `most` so many at a time.

        They take finer rules for √V and in θ. An error that all the first nodes share then shows.
        """
        parts = 2**halvings
        odd = np.arange((self.ranks[0] - 1) * parts + 1, (self.ranks[-1] + 1) * parts, 2)
        rule = self._root_rule(self.fineness * _OTHER_FINENESS)
        known = np.isfinite(self._saddles.width)
        for start in range(0, len(odd), most):
            t = odd[start : start + most] * (self.step / parts)
            y = self.gathering.y(t, *self._range)
            theta, width, _ = self._saddles.select(known)
            guess = np.exp(np.interp(y, self._y[known], np.log(theta)))
            spacing = np.interp(y, self._y[known], width / theta)
            saddles = self._search(y, 0 * y, guess, spacing, self._weight(y))
            yield self._level(t, y, saddles, rule, self.fineness * _OTHER_FINENESS)

    @property
    def _t(self) -> Floats:
        return np.asarray(self.ranks * self.step)

    @property
    def _negligible(self) -> float:
        """The size below which a row is dropped. Unlike the others' errors, these all add up."""
        return math.log(self.error / 4) - self._beyond_laplace

    @property
    def _beyond_laplace(self) -> float:
        """How far a row may be above its size. Where f falls like 1/√θ over many decades, as on an
        explosive path, Laplace's method gives far too little."""
        return 1 + math.log(max(1, math.log(self.cone.energy)))

    @property
    def error(self) -> float:
        """That which each of the many inversions may have, in units of exp(peak)."""
        return math.exp(-self.depth) / (3 * self._beyond_laplace + 2 * self.rule.length)

    def _first_range(self) -> tuple[float, float]:
        """Choose the anchor, c at y = 0, and guess the range of y.

        The anchor is the sharpest feature that is near, since y has its finest doubles there.
        """
        cone, depth = self.cone, self.depth
        A = math.sqrt(float(cone.A2))
        likeliest = cone.likeliest
        # For a typical path, the largest Z falls off like A·(cosh y − 1) standard deviations.
        half = math.acosh(1 + (3 + depth / 2) / (A or 1))
        if not cone.centre * cone.centre > 25 or cone.u < 0 or cone.s < 0.1:
            half += 1  # Q varies widely.
        low, high = -half, half
        if self.density and A < 1e-3:  # The mass is not at a tiny c, but it falls only like √c.
            likeliest = 1 / math.sqrt(cone.energy)
            low, high = max(-2 * depth - 8, math.log(A * A + 1e-300) - 5), 7
        elif A < 1:  # The mass is at c = A², and falls only like 1/√c.
            high = min(high + math.log(1 / A) / 2, low + 2 * depth + 16)
        if cone.side > 0 and 0.3 < A < 8 and -2 < cone.u < 100:  # The terms fall like exp(−c/4).
            high = max(high, math.log((4.5 * (depth + 7) + 2 * float(cone.u)) / likeliest))
        if cone.side > 0 and cone.has_bounded_numerator and self._features:  # None lie below.
            low = max(low, math.log(float(self._features[0].c) / likeliest) - 0.01)
            high = max(high, low + 2)

        def distance(feature: Feature) -> float:
            return math.log(float(feature.c) / likeliest)

        near = [each for each in self._features if low - 3 < distance(each) < high + 3]
        sharpest = min(near, key=lambda each: each.width, default=Feature(likeliest, 1))
        self.anchor = sharpest.c
        return low - distance(sharpest), high - distance(sharpest)

    def _place(self, c: Ring) -> float:
        """The y of a feature."""
        return math.log(c / self.anchor)

    def _lay_nodes(self, low: float, high: float) -> None:
        scale = min(_WIDEST_SCALE, (high - low) / _SCALES_IN_RANGE)
        near = [
            (place, width)
            for place, width in ((self._place(c), width) for c, width in self._features)
            if low - scale < place < high + scale and width < scale
        ]
        places, widths = np.array(near, float).reshape(-1, 2).T
        self.gathering = Gathering(scale, places, np.maximum(widths, _FINEST * np.abs(places)))
        self._range = low, high
        # Features that gather nodes also serve one another.
        self.step = float(np.float32(self.stride / self.depth * (1 if len(near) < 4 else 1.6)))
        first, last = self.gathering.t(np.array([low, high])) / self.step
        if not last - first < _MOST_SCANNED * (1 + self.depth / 30) or max(-low, high) > 1400:
            raise PrecisionError("the t-ratio's integral does not die away at this point")
        self.ranks = np.arange(math.floor(first), math.ceil(last) + 1)
        self._y = self.gathering.y(self._t, low, high)

    def _scan(self) -> Floats:
        """The size of each node's term, with no weight on V. The largest is the `peak`."""
        y = self._y
        lines, weight = self.lines(y, 0 * y), self._weight(y)
        # The search must not stop short at any row that `_level` will keep.
        # A density's own factor may lift a row that a tail would drop, and more so beside a kink.
        beside_kink = math.log1p(self.gathering.density(y).max()) if self.density else 0
        depth = self.depth + 5 + self._beyond_laplace + 25 * self.density + beside_kink
        reach = 13 if len(y) < 150 else 5  # With few rows, a pass costs the same for any reach.
        spacing = np.full(len(y), 2 / reach)
        self._saddles = find_saddles(lines, lines.guess(), spacing, reach, weight, -np.inf, depth)
        sizes = self._saddles.size + weight
        if self.density:
            factors = log_density_factor(lines, np.arange(len(y)), self._saddles.theta)
            self._lift = 10 + beside_kink + factors.max(initial=0, where=np.isfinite(factors))
            sizes += factors
        sizes = np.where(sizes < np.inf, sizes, -np.inf)
        self.peak = float(sizes.max())
        return sizes

    def _weight(self, y: Floats) -> Floats:
        """The logarithm of the factor of an inversion at y, with dy/dt and a typical √V."""
        log_c = math.log(float(self.anchor)) + y
        if self.density:
            factor = math.log(float(self.cone.A_slope)) + log_c / 2
        else:
            factor = (math.log(float(self.cone.A2) / 4) - log_c) / 2
        factor += math.log(self._changes) / 2
        return np.asarray(factor - np.log(math.pi**1.5 * self.gathering.density(y)))

    def _measure_changes(self) -> None:
        """Take V from the paths at the peak, and the sizes with it, if it is far below its mean.

        An explosive record has a huge mean V, but a path with a negative t-ratio has not exploded.
        A rule for √V that suited the mean would cancel there.
        """
        if self._changes < _FAR_BELOW:
            return
        top = self._sizes.argmax()
        nu = _DECAYS / (_DECAYS[2] * self._changes)
        lines = self.lines(np.full(len(nu), self._y[top]), nu)
        theta = np.full((len(nu), 1), self._saddles.theta[top])
        weighted = lines.real_logarithm(np.arange(len(nu))[:, None], theta)[:, 0]
        falls = self._saddles.logarithm[top] - weighted
        first = (falls > 0.1).argmax()  # While the fall is small, it is ν·E[V].
        ratio = falls[first] / nu[first] / self._changes
        if 0 < ratio < 1 / _FAR_BELOW:
            self._changes *= ratio
            self._sizes += math.log(ratio) / 2
            self.peak += math.log(ratio) / 2

    def _root_rule(self, fineness: float) -> RootRule:
        """The shortest rule whose error is small at each of a few nodes.

        That error is the inversion under the weight exp(bound·V), and the rule's last term is the
        inversion under exp(−νV). Chernoff's bound near the node's saddle gives the size of both.
        """
        if self.cone.steps is None:
            return V_IS_ONE
        known = np.flatnonzero(np.isfinite(self._saddles.width))
        spread = np.linspace(0, len(known) - 1, _SAMPLED_NODES).round().astype(np.intp)
        chosen = np.append(known[spread], self._sizes.argmax())
        theta, width, logarithm = self._saddles.select(chosen)
        below_peak = self._sizes[chosen] - self.peak - logarithm

        def sizes(nu: Floats, thetas: Floats) -> Floats:
            lines = self.lines(self._y[chosen].repeat(len(nu)), np.tile(nu, len(chosen)))
            rows = np.arange(len(chosen) * len(nu))[:, None]
            logs = lines.real_logarithm(rows, thetas.repeat(len(nu), axis=0)).min(axis=1)
            return np.asarray((logs.reshape(len(chosen), -1) + below_peak[:, None]).max(axis=0))

        unit = 1 / self._changes
        is_gone = sizes(unit * _DECAYS, theta[:, None]) < -self.depth - 4
        last = unit * _DECAYS[is_gone.argmax() if is_gone.any() else -1]
        around = theta[:, None] * np.exp((width / theta)[:, None] * _AROUND_SADDLE)
        bounds = unit * _BOUNDS
        excess = sizes(-bounds, around).clip(0) + np.log(1 + 1 / _BOUNDS) / 2
        steps = fineness * math.pi**2 / (2 * (self.depth + excess + 1))
        counts = np.arcsinh(np.sqrt(last / (2 * bounds))) / steps
        best = counts.argmin()
        if not np.isfinite(counts[best]):
            raise PrecisionError("the sum of the squared changes has too wide a law at this point")
        return RootRule(float(bounds[best]), float(steps[best]), math.ceil(counts[best]))

    def _search(
        self, y: Floats, nu: Floats, guess: Floats, spacing: Floats, weight: Floats
    ) -> Saddles:
        """From good guesses."""
        floor = self.peak + self._negligible - self._lift
        return find_saddles(self.lines(y, nu), guess, spacing.clip(0, 0.7), 3, weight, floor)

    def _level(
        self, t: Floats, y: Floats, plain: Saddles, rule: RootRule, fineness: float
    ) -> Level:
        """`plain` has the saddles with no weight on V."""
        nus, factors = rule.in_floats()
        node, term = np.divmod(np.arange(len(t) * len(nus)), len(nus))
        weight = self._weight(y)[node] + np.log(np.abs(factors) / self._changes**0.5)[term]
        saddles = plain
        if rule.length:
            # A weight on V shrinks the whole path, much as it does the innovations.
            assert self.cone.steps is not None
            guess = plain.theta[node] * (1 + 2 * nus[term] / self.cone.steps)
            spacing = np.fmin(plain.width / plain.theta, 1)[node]
            kept = ~np.isneginf(plain.logarithm)[node]
            node, term = node[kept], term[kept]
            weight, guess, spacing = weight[kept], guess[kept], spacing[kept]
            saddles = self._search(y[node], nus[term], guess, spacing, weight)

        lines = self.lines(y[node], nus[term])
        sizes = saddles.size + weight - self.peak
        if self.density and len(node):
            sizes += log_density_factor(lines, np.arange(len(node)), saddles.theta)
            sizes += np.log1p(self.gathering.density(y))[node]  # the rise beside a kink
        # Within a few roundings of a kink no saddle can be found, and such rows are tiny and few.
        least = np.where(np.isnan(saddles.width), -self.depth - 1, self._negligible)
        rows = np.flatnonzero(~(sizes < least) & ~np.isneginf(saddles.logarithm))
        saddles = saddles.select(rows)
        weight, sign = weight[rows] - self.peak, np.sign(factors)[term[rows]]
        sums = integrate(lines, rows, saddles, weight, sign, self.error, self.density, fineness)
        return Level(t, y, rule, node[rows], term[rows], saddles.theta, sums)


def _most_rise(y: Floats, sizes: Floats) -> float:
    """How far the logarithm of the integral can be above the highest size, which is inside.

    The sizes are taken to be concave in y.
    """
    top = sizes.argmax()
    drops = sizes[top] - sizes[[top - 1, top + 1]]
    lengths = np.diff(y[top - 1 : top + 2])
    return float((drops / lengths * lengths[::-1]).max()) + _LAPLACE_ERROR


def _at_kinks(cone: Cone, depth: float, roughness: float) -> list[Feature]:
    """At a kink the integrand has a power of the distance, which is one less than the roughness."""
    kinks = np.unique(cone.kinks()) if cone.A2 > 0 else np.empty(0)
    gaps = np.diff(np.log(kinks), prepend=-np.inf, append=np.inf)
    room = np.minimum(np.minimum(gaps[:-1], gaps[1:]), 1).clip(1e-9)
    widths = room * math.exp(-(depth - 2) / roughness)
    widths = widths.clip(1e-14)
    beside = kinks * (1 + widths / 3)  # At the kink itself, the saddle would be at infinity.
    return [Feature(c, width) for c, width in zip(beside.tolist(), widths.tolist(), strict=True)]
