"""The usual mistakes in a simulator, and which of them would explain its paths.

Each mistake, or a few together, still makes a step normal given the last value. So it predicts that
step's slope, intercept and variance at every setting, and these are held against the paths' own.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ouprecise.accuracy.simulators import tests
from ouprecise.accuracy.simulators.paths import Drawn
from ouprecise.accuracy.simulators.settings import Setting
from ouprecise.core.floats import Floats

_FITS = 30.0  # twice the log-likelihood that one setting may lose. Chance passes it once in 1e6.
_PENALTY = 12.0  # for each mistake, so that none is named without need
_CLEAR = 5.0  # standard errors
_SUBSTEPS = np.array([1, *range(2, 130), 200, 250, 256, 400, 500, 512, 1000, 1024, 2000])

# What is taken for the step, for α and for σ.
_STEPS: dict[str, Callable[[Setting], float]] = {
    "": lambda s: s.dt,
    "It ignores dt: every step is taken to be 1.": lambda s: 1.0,
    "Its step is T over the number of values, T/(steps + 1).": lambda s: (
        s.dt * s.steps / (s.steps + 1)
    ),
    "Its step is T/(steps - 1).": lambda s: s.dt * s.steps / (s.steps - 1),
}
_LEVELS: dict[str, Callable[[Setting], float]] = {
    "": lambda s: s.alpha,
    "It ignores alpha: the paths revert to 0.": lambda s: 0.0,
    "Its drift is alpha - lam*y, and not lam*(alpha - y).": lambda s: s.alpha / s.lam,
}
# The variance of the noise that is added, from the right one, the setting and the step h.
_NOISES: dict[str, Callable[[Any, Setting, Any], Any]] = {
    "": lambda v, s, h: v,
    "A variance is used as a deviation: the noise of a step lacks its square root.": (
        lambda v, s, h: v * v
    ),
    "A variance is used as a deviation: the noise is multiplied by sigma^2, and not by sigma.": (
        lambda v, s, h: v * s.sigma**2
    ),
    "A variance is used as a deviation: the noise is like sigma*dt, and not sigma*sqrt(dt).": (
        lambda v, s, h: (v / s.sigma) ** 2
    ),
    "A deviation is used as a variance: sigma is taken for sigma^2.": lambda v, s, h: v / s.sigma,
    "A factor sqrt(dt) is missing: the noise of a step is sigma alone.": (
        lambda v, s, h: s.sigma**2 + 0 * v
    ),
    "A factor sqrt(dt) is missing from the noise.": lambda v, s, h: v / h,
    "The noise has a factor sqrt(dt) too many.": lambda v, s, h: v * h,
    "The decay is exact, but the noise is that of Euler steps, sigma*sqrt(dt).": (
        lambda v, s, h: s.sigma**2 * h
    ),
    "It takes sigma for the stationary deviation, which is sigma/sqrt(2*lam).": (
        lambda v, s, h: v * 2 * s.lam
    ),
    "The noise has twice its variance.": lambda v, s, h: 2 * v,
    "The noise has half its variance.": lambda v, s, h: v / 2,
    "It ignores sigma.": lambda v, s, h: v / s.sigma**2,
}
# The variance of a first value that is meant to be stationary.
_STARTS: dict[str, Callable[[Setting], float]] = {
    "": lambda s: s.deviation**2,
    "has the variance 1, whatever sigma and lam are": lambda s: 1.0,
    "has the variance sigma^2": lambda s: s.sigma**2,
    "has the variance sigma^2/lam": lambda s: s.sigma**2 / s.lam,
    "has the variance 1/(2*lam), whatever sigma is": lambda s: 1 / (2 * s.lam),
    "is drawn with the stationary variance as its deviation": lambda s: s.deviation**4,
    "has the variance of one step": lambda s: -math.expm1(-2 * s.lam * s.dt) * s.deviation**2,
}
_BAD_NOISE = {
    tests.SHAPE: "Its noise has the right variance, but is not normal.",
    tests.WITHIN: "Its noise is not independent from step to step.",
    tests.BETWEEN: "Its paths are not independent of one another.",
}
_SIZES: dict[str, Callable[[Setting], float]] = {
    "sigma": lambda s: s.sigma,
    "the stationary deviation": lambda s: s.deviation,
    "lam": lambda s: s.lam,
    "dt": lambda s: s.dt,
    "lam*dt": lambda s: s.lam * s.dt,
}


class _Line(NamedTuple):
    """The least-squares line of each value on the one before, at one setting."""

    setting: Setting
    count: int  # type: ignore[assignment]
    lag_mean: float
    lead_mean: float
    lag_variance: float
    slope: float
    variance: float  # of the residuals

    @classmethod
    def of(cls, drawn: Drawn) -> "_Line":
        lags, leads = drawn.paths[:, :-1].ravel(), drawn.paths[:, 1:].ravel()
        x, y = lags - lags.mean(), leads - leads.mean()
        slope = x @ y / (x @ x)
        residual = np.mean((y - slope * x) ** 2)
        return cls(
            drawn.setting, len(x), lags.mean(), leads.mean(), x @ x / len(x), slope, residual
        )

    def loss(self, slope: Floats, level: float, variance: Floats) -> Floats:
        """Twice the log-likelihood lost by a step with these. An explosion has only a slope."""
        off_centre = self.lead_mean - level - slope * (self.lag_mean - level)
        square = self.variance + off_centre**2 + (slope - self.slope) ** 2 * self.lag_variance
        found = self.count * (square / variance - 1 - np.log(self.variance / variance))
        explodes = np.where(np.abs(slope / self.slope - 1) < 0.01, 3, np.inf)
        return np.fmin(np.where(np.abs(slope) > 1.2, explodes, found), 10 * _FITS)


def causes(drawn: Sequence[Drawn], failed: Sequence[tests.Outcome]) -> list[str]:
    aspects = {outcome.aspect for outcome in failed}
    repeats = list(_repeats(drawn)) if tests.BETWEEN in aspects else []
    if repeats:  # Paths that repeat are too few for any other test to mean much.
        return repeats
    with np.errstate(all="ignore"):
        steps = _of_steps(drawn) if aspects - {tests.START} else []
        start = list(_of_start(drawn, failed)) if tests.START in aspects else []
    of_noise = _of_noise(failed)
    if of_noise in (tests.WITHIN, tests.BETWEEN):
        steps = []  # They were fitted as if the noise were independent.
    found = [*(steps or []), *start, *([_BAD_NOISE[of_noise]] if of_noise else [])]
    if steps or of_noise or aspects == {tests.START}:
        return found
    return [*start, f"None of the usual mistakes explains its steps.{_where(drawn, failed)}"]


def _where(drawn: Sequence[Drawn], failed: Sequence[tests.Outcome]) -> str:
    """A sentence on each input whose size parts the settings that fail from those that pass."""
    bad = {outcome.drawn.setting for outcome in failed if outcome.aspect != tests.START}
    good = {each.setting for each in drawn} - bad
    found = []
    for name, size in _SIZES.items() if good else ():
        failing, passing = sorted(map(size, bad)), sorted(map(size, good))
        if failing[-1] < passing[0]:
            found.append(f"{name} is {failing[-1]:.3g} or less")
        elif failing[0] > passing[-1]:
            found.append(f"{name} is {failing[0]:.3g} or more")
    return f" They fail only at the settings where {' and '.join(found)}." if found else ""


def _of_steps(drawn: Sequence[Drawn]) -> list[str] | None:
    """The fewest mistakes that fit all the settings but one; or None if none do."""
    lines = [_Line.of(each) for each in drawn]
    best: tuple[float, int, list[str]] = math.inf, 0, []
    for named in itertools.product(_STEPS, _LEVELS, _NOISES):
        step, level, noise = _STEPS[named[0]], _LEVELS[named[1]], _NOISES[named[2]]
        losses = np.array(
            [line.loss(*_steps(line.setting, step, level, noise)) for line in lines]
        )  # by setting, and then by method
        totals = losses.sum(axis=0) + _PENALTY * (np.arange(losses.shape[1]) > 0)
        method = int(totals.argmin())
        total = totals[method] + _PENALTY * sum(map(bool, named))
        if total < best[0]:
            misfits = int((losses[:, method] > _FITS).sum())
            best = total, misfits, [words for words in (_method(method), *named) if words]
    return best[2] if best[1] <= 1 else _by_slopes(lines)


def _steps(
    setting: Setting,
    step: Callable[[Setting], float],
    level: Callable[[Setting], float],
    noise: Callable[[Any, Setting, Any], Any],
) -> tuple[Floats, float, Floats]:
    """A step's slope, level and variance: by the exact method, and then by each of `_SUBSTEPS`."""
    dt = step(setting)
    rate = setting.lam * dt
    exact = noise(-math.expm1(-2 * rate) * setting.deviation**2, setting, dt)
    h = dt / _SUBSTEPS
    each = 1 - setting.lam * h
    slopes = each**_SUBSTEPS
    carried = np.where(np.abs(each) == 1, _SUBSTEPS, (1 - slopes**2) / (1 - each**2))
    variances = noise(setting.sigma**2 * h, setting, h) * carried
    return np.append(math.exp(-rate), slopes), level(setting), np.append(exact, variances)


def _method(index: int) -> str:
    if not index:
        return ""
    count = _SUBSTEPS[index - 1]
    if count == 1:
        return "It takes Euler steps, and not exact ones."
    many = f"about {round(count, -1)}" if count > 20 else count  # Large counts look much alike.
    return f"It takes Euler steps, with {many} substeps for each value, and not exact ones."


def _by_slopes(lines: Sequence[_Line]) -> list[str] | None:
    """Euler's substeps may have a fixed length. The decay is then too fast where a start is far."""
    far = [line for line in lines if abs(line.setting.distance or 0) > 10]
    scores = []  # the standard errors by which each slope is below the exact one
    for line in far:
        rate = line.setting.lam * line.setting.dt
        se = np.sqrt(line.variance / line.lag_variance / line.count)
        if not line.slope > 1 - rate - _CLEAR * se:  # It is beyond a whole Euler step's.
            return None
        scores.append((math.exp(-rate) - line.slope) / se)
    if scores and max(scores) > _CLEAR and min(scores) > -_CLEAR:
        return ["Its decay is a little too fast, as that of Euler steps with substeps is."]
    return None


def _of_start(drawn: Sequence[Drawn], failed: Sequence[tests.Outcome]) -> Iterator[str]:
    wrong = [outcome.drawn for outcome in failed if outcome.aspect == tests.START]
    if any(each.start == "fixed" for each in wrong):
        yield "Its paths do not start at y0."
    if not any(each.start == "stationary" for each in wrong):
        return
    firsts = [(each.setting, each.paths[:, 0]) for each in drawn if each.start == "stationary"]

    def fits(variance: Callable[[Setting], float]) -> bool:
        ratios = [(first.var() / variance(setting), len(first)) for setting, first in firsts]
        return all(count * (ratio - 1 - np.log(ratio)) < _FITS for ratio, count in ratios)

    def is_about(level: Callable[[Setting], float]) -> bool:
        scores = [(x.mean() - level(setting)) ** 2 * len(x) / x.var() for setting, x in firsts]
        return all(score < _FITS for score in scores)

    if all(np.ptp(first) == 0 for _, first in firsts):
        how = ["is always the same"]
    else:
        how = [words for words, variance in _STARTS.items() if fits(variance)][:1]
        if not is_about(lambda s: s.alpha) and is_about(lambda s: 0.0):
            how.append("is centred on 0, and not on alpha")
    what = " and ".join(filter(None, how)) or "does not have that law"
    yield (
        f"Its stationary start is wrong: the first value {what}. It should be normal, with the "
        "mean alpha and the variance sigma^2/(2*lam)."
    )


def _repeats(drawn: Sequence[Drawn]) -> Iterator[str]:
    """From the paths' own residuals, so that a wrong step is not taken for a repeat."""
    cosines = []
    for each in drawn:
        if each.paths.shape[1] > 8 and abs(each.setting.lam * each.setting.dt) < 1.2:
            with np.errstate(all="ignore"):
                line = _Line.of(each)
            residuals = (
                each.paths[:, 1:]
                - line.lead_mean
                - line.slope * (each.paths[:, :-1] - line.lag_mean)
            )
            cosines.append(tests.most_alike(residuals)[0] if line.variance > 0 else 0.0)
    if sum(cosine > 0.999 for cosine in cosines) > len(cosines) / 2:
        yield "It reuses a seed: different paths have the very same noise."
    elif sum(abs(cosine) > 0.99 for cosine in cosines) > len(cosines) / 2:
        yield "Its paths come in mirrored pairs, as antithetic ones do. They are not independent."


def _of_noise(failed: Sequence[tests.Outcome]) -> str | None:
    """The aspect of the random numbers that fails most, where the steps have the right moments.

    Only one is given, since each of those tests assumes that the other aspects are right.
    """
    moments = (tests.MEAN, tests.DECAY, tests.VARIANCE)
    spoilt = {outcome.drawn.setting for outcome in failed if outcome.aspect in moments}
    counts = {
        aspect: len({each.drawn.setting for each in failed if each.aspect == aspect} - spoilt)
        for aspect in _BAD_NOISE
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None
