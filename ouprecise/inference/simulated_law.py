"""A law by seeded simulation on the record's own times: for uneven steps, CIR and CKLS.

The statistic at a speed u is one scoring step from u, which for an even O-U record is φ̂ in other
units. It is compared with its values on paths that are simulated at u. Unless the start is
stationary, those share the record's first value, and its drift and σ as fitted at u. Every speed
takes the same random numbers, so the figures vary smoothly with it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ouprecise.core.floats import Floats, Integers
from ouprecise.core.parallel import progress
from ouprecise.inference import likelihood
from ouprecise.inference.law import STARTS, SearchedLaw
from ouprecise.inference.likelihood import Path, Terms, dot, terms_at, without
from ouprecise.inference.roots import Range, roots

MOST_LEVEL = 0.999

_SEED = 0
_PATHS, _IN_A_TAIL = 2000, 20
_MOST_STEPS, _THINNED = 3000, 2000
_BLOCK, _CACHED = 2**21, 2**16  # values simulated at once, and fitted at once
_MOST_GROWTH = 28
_TOLERANCE = 0.02
_PRECISE = 0.05  # for the error of λ·dt. Beyond it λ's law is too skew for a t-ratio.
_FLOOR = 1e-6  # for a positive path's mean, as a share of the record's least value
_MOST_ENDED = 0.005  # of the paths; more would move a tail of 2.5%


def paths_for(level: float) -> int:
    return max(_PATHS, round(2 * _IN_A_TAIL / (1 - level)))


class Power(NamedTuple):
    """The volatility σYᵞ of a positive process, where Y is `centre` + x."""

    gamma: float
    centre: float
    inflow: float  # a rough λα. It lifts the variance of a step that starts near 0.

    def at(self, path: Path) -> Floats:
        level = path.x + (self.centre + self.inflow / 2 * path.step)
        return np.asarray(np.maximum(level, 1e-12 * abs(self.centre)) ** self.gamma)


class _Draws(NamedTuple):
    statistic: float  # the record's
    ordered: Floats  # the paths'
    spread: float
    bias: float  # the paths' mean step, less the record's step
    rmse: float


@dataclass(frozen=True)
class SimulatedLaw(SearchedLaw):
    path: Path
    start: str  # one of STARTS
    error: float  # a rough standard error
    paths: int
    sigma: float | None = None  # if it is known, in the units of `path`
    power: Power | None = None
    _drawn: dict[float, _Draws] = field(default_factory=dict)

    kind = "simulated"

    @property
    def method(self) -> str:
        return f"simulated, {STARTS[self.start]}"

    @property
    def limits(self) -> tuple[float, float]:
        return -_MOST_GROWTH, likelihood.FORGOTTEN / float(np.min(self.path.step))

    @property
    def standard_error(self) -> float:
        return self.error

    @property
    def freedom(self) -> int:
        return len(self.path.x) - self.path.regressors - 1

    @property
    def _is_studentised(self) -> bool:
        """The step is divided by its error where the paths are only like the record.

        So it is for CIR and CKLS, and for a long record, which is simulated at fewer times.
        """
        return bool(self.power) or len(self.path.x) > _MOST_STEPS

    @property
    def least_chance_by_t(self) -> float | None:
        return None if self.start == "stationary" else self._least_chance_if_precise()

    def _least_chance_if_precise(self) -> float | None:
        """Far from the estimate, a precise record's residuals are all signal. Paths that are as
        noisy as those can have any step, so the step alone rejects nothing. Its t-ratio does.
        """
        is_linear = self.scale.steps or self.error * np.median(self.path.step) < _PRECISE
        return 0.5 / (self.paths + 1) if is_linear and not self._is_studentised else None

    def above(self, speeds: Sequence[float]) -> list[float]:
        counts = (np.sum(draws.ordered > draws.statistic) for draws in map(self._at, speeds))
        return [float(count + 0.5) / (self.paths + 1) for count in counts]

    def bounds(self, chances: Sequence[float]) -> list[float]:
        guesses = self._guess() + self.error * ndtri(chances)
        return self.search(chances, list(guesses), *self.limits)

    def search(
        self, chances: Sequence[float], guesses: Sequence[float], least: float, most: float
    ) -> list[float]:
        def excess(u: float, p: float) -> float:
            draws = self._at(u)
            quantile = np.quantile(draws.ordered, 1 - p, method="weibull")
            return 4 * math.asinh((quantile - draws.statistic) / draws.spread / 4)

        def rising(speeds: Floats, which: Integers) -> Floats:
            return np.array([excess(u, chances[i]) for u, i in zip(speeds, which, strict=True)])

        return self._roots(rising, guesses, least, most)

    def probes(self) -> list[float]:
        """Each costs a simulation, so they are few. The law bends most from −3 to 1."""
        return [-4, -3, -2.5, -2, -1.5, -1, -0.5, 0.5, 1, 2]

    def mean_unbiased(self) -> float:
        def rising(speeds: Floats, _: object) -> Floats:
            return np.array([4 * math.asinh(self._at(speeds[0]).bias / self.error / 4)])

        return self._roots(rising, [self._guess()], *self.limits)[0]

    def rmse(self, u: float) -> float:
        if u == math.inf:
            return u
        return self._at(min(self._drawn, key=lambda tried: abs(tried - u), default=u)).rmse

    def _guess(self) -> float:
        return self.observed if self.observed < math.inf else 3 / float(np.median(self.path.step))

    def _roots(
        self, rising: Any, guesses: Sequence[float], least: float, most: float
    ) -> list[float]:
        """A speed λT at the upper limit leaves no memory, so it stands for every higher one."""
        found = roots(rising, guesses, Range(self.error, least, most, _TOLERANCE))
        endless = None if self.scale.steps else self.limits[1]
        return [math.inf if u == endless else float(u) for u in found]

    def _at(self, u: float) -> _Draws:
        if u not in self._drawn:
            self._drawn[u] = self._draws(u)
        return self._drawn[u]

    def _draws(self, u: float) -> _Draws:
        is_long = len(self.path.x) > _MOST_STEPS
        record = self.path.thinned(_THINNED) if is_long else self.path
        speed = min(u, _THINNED / 2) if is_long else u
        step, error = self._step(self.path, u)
        steps, errors, ended = self._simulated(record, speed)
        if ended > _MOST_ENDED:
            steps, errors, _ = self._simulated(record, 0.0)
        usable = np.isfinite(steps / errors)
        steps, errors = steps[usable], errors[usable]
        if not usable.mean() > 0.99:
            return _Draws(math.nan, np.zeros(1), 1, math.nan, math.nan)
        rmse, bias = math.sqrt(np.mean(steps**2)), float(steps.mean() - step)
        if self._is_studentised:
            step, steps = step / error, steps / errors
        if speed < u:  # The law nears the normal like 1/√u.
            steps -= steps.mean() * (1 - math.sqrt(speed / u))
            rmse = float(error)
        spread = float(np.ptp(np.quantile(steps, [0.16, 0.84]))) / 2
        return _Draws(float(step), np.sort(steps), spread, bias, rmse)

    def _simulated(self, record: Path, u: float) -> tuple[Floats, Floats, float]:
        """Each path's step and its error, and the share of positive paths that ended at 0.

        Only a negative speed with α known drives them there. The record did not end, so such paths
        say nothing of it, and those of the nearest speed that keeps them positive stand in.
        """
        power = self.power if u < 0 and not record.regressors else None
        floor = 10 * _FLOOR * (record.x.min() + power.centre) - power.centre if power else None
        found, ended = [], 0
        for each in self._paths(record, u):
            found.append(self._step(each, u))
            ended += 0 if floor is None else int(np.count_nonzero(each.x[-1] < floor))
        steps, errors = np.hstack(found)
        return steps, errors, ended / self.paths

    def _terms(self, path: Path, u: float) -> Terms:
        return terms_at(path, u, self.power.at(path) if self.power else 1.0)

    def _step(self, path: Path, u: float) -> Floats:
        """The scoring step and its standard error. Only O-U has an exact variance to learn from."""
        terms = self._terms(path, u)
        variance = dot(terms.residual, terms.residual) / len(path.x)
        information = dot(terms.slope, terms.slope)
        if self.power:
            score = -dot(terms.slope, terms.residual)
        else:
            score = likelihood.score(terms)
            information = information + 2 * variance * np.sum(terms.growth**2)
        return np.array([score / information, np.sqrt(variance / information)])

    def _paths(self, record: Path, u: float) -> Iterator[Path]:
        n, rng = len(record.x), np.random.default_rng(_SEED)
        step = np.broadcast_to(record.step, n)[:, None]
        fitted = self._terms(record, u)
        blocks = np.array_split(range(self.paths), math.ceil(n * self.paths / _BLOCK))
        counts: Any = [len(block) for block in blocks]
        if n > 1000:
            counts = progress(
                counts, len(blocks), f"simulating lam = {u / self.scale.T:.3g}", "lot"
            )
        for count in counts:
            noise = self._noise(rng, n, count)
            draw = self._positive if self.power else self._gaussian
            x = draw(record._replace(step=step), fitted, u, noise)
            for part in np.array_split(x, min(count // 2, math.ceil(x.size / _CACHED)), axis=1):
                part = np.ascontiguousarray(part)
                yield Path(part[:-1], np.diff(part, axis=0), step, record.regressors)

    def _noise(self, rng: np.random.Generator, n: int, count: int) -> Floats:
        """A row for the start, and one for each step."""
        return rng.standard_normal((n + 1, count))

    def _variances(self, squares: Floats) -> Floats:
        """σ² at each step of a positive process, from the record's squared shocks."""
        variance = self.sigma**2 if self.sigma else np.sum(squares) / (len(squares) - 1)
        return np.full(len(squares), variance)

    def _gaussian(self, record: Path, fitted: Terms, u: float, noise: Floats) -> Floats:
        x, shocks = noise, noise[1:]
        if self.start == "stationary":  # Measured from the first value, which may be far out.
            drift = -math.sqrt(max(u, 0) / 2) * noise[0] * fitted.forcing[0][:, None]
            x[0] = 0
        else:
            shocks = without([column[:, None] for column in fitted.basis], shocks)
            size = dot(fitted.residual, fitted.residual) / dot(shocks, shocks)
            shocks = shocks * (self.sigma or np.sqrt(size))
            parts = zip(fitted.coefficients, fitted.forcing, strict=False)
            drift = sum(c * column[:, None] for c, column in parts)
            x[0] = record.x[0]
        x[1:] = shocks * fitted.deviation[:, None] + drift
        for t, decay in enumerate(np.exp(-u * record.step).flat):
            x[t + 1] += decay * x[t]
        return x

    def _positive(self, record: Path, fitted: Terms, u: float, noise: Floats) -> Floats:
        """Each step is a scaled square of a normal, with the model's mean and variance.

        That is Andersen's quadratic scheme, which unlike an exact draw is smooth in the parameters.
        """
        assert self.power
        gamma, centre, _ = self.power
        decay, reach = np.exp(-u * np.ravel(record.step)), fitted.forcing[0]
        before = record.x + centre
        least, inflow = _FLOOR * before.min(), u * centre + sum(fitted.coefficients)
        if gamma < 1 and record.regressors:  # With no inflow such paths would end at 0.
            inflow = max(inflow, self.power.inflow / 2)

        def moments(y: Floats, t: Any) -> tuple[Floats, Floats]:
            """The mean of the next value, and its variance over σ², which is exact for CIR."""
            kept = decay[t] * y
            mean = np.maximum(kept + inflow * reach[t], least)
            level = (kept + mean) / (1 + decay[t])
            return mean, level ** (2 * gamma) * (reach[t] * (1 + decay[t]) / 2)

        errors = fitted.residual * fitted.deviation
        unit = np.maximum(moments(before, ...)[1], (fitted.deviation / 3) ** 2)
        variance = self._variances(errors**2 / unit)
        y = np.full_like(noise, before[0])
        for t, shock in enumerate(noise[1:]):
            mean, spread = moments(y[t], t)
            share = np.sqrt(np.maximum(1 - variance[t] / 2 * spread / (mean * mean), 0))
            y[t + 1] = mean * (np.sqrt(share) + np.sqrt(1 - share) * shock) ** 2
        return np.asarray(y - centre)
