"""Whether the noise keeps one size: a test for one shift in its variance, and one for clusters.

Each is a Gaussian likelihood ratio, of a fitted variance hₜ against a constant one. The squared
residuals are scaled to the mean 1, so the ratio is Σ(eₜ² − eₜ²/hₜ − log hₜ).
"""

import math
from typing import NamedTuple

import numpy as np

from ouprecise.core.errors import InputError
from ouprecise.core.floats import Floats
from ouprecise.inference import residuals
from ouprecise.inference.estimators import Diffusion, Estimates, Scaled
from ouprecise.inference.likelihood import dot
from ouprecise.inference.simulated_law import MOST_LEVEL
from ouprecise.series.series import Series

VARIANCE_OPTIONS = ("auto", "constant", "changing")

_FEWEST = 10  # steps. Fewer have too few patterns of signs for an interval.
_SHORTEST_PART = 4  # steps on either side of a shift
# GARCH(1, 1) variances: for each rate at which old squares are forgotten, the shares that they
# may have in hₜ. A grid is as powerful here as a search, and far quicker.
_GARCH = {0.0: (0.1, 0.25, 0.5), 0.6: (0.2, 0.5, 0.8), 0.85: (0.3, 0.6, 0.9), 0.96: (0.5, 0.95)}
_FORGOTTEN = 1e-3  # the weight at which an old square is dropped


class _Fitted(NamedTuple):
    ratio: float  # twice the log likelihood ratio
    variance: Floats  # hₜ


class Noise(NamedTuple):
    """What a fit assumes of the size of the noise."""

    is_examined: bool = False  # False if it is taken on trust, or is too short or too small to test
    changes: bool = False  # whether a test found that it does
    sandwich: float | None = None  # as in `_sandwich`, if the interval is to allow for a change
    notes: tuple[str, ...] = ()
    misfits: tuple[str, ...] = ()  # a change that the interval cannot allow for


def judged_noise(
    series: Series, model: Diffusion, plain: Estimates, scaled: Scaled, asked: str, level: float
) -> Noise:
    """`asked` is one of VARIANCE_OPTIONS."""
    is_short = len(scaled.path.x) < _FEWEST
    if asked == "changing" and is_short:
        raise InputError(f"too few points: a changing variance needs at least {_FEWEST + 1} values")
    if asked == "constant" or is_short or not plain.sigma:
        return Noise()
    u = plain.lam * series.T
    change = _change(series, model, scaled, u) if plain.has_noise else ""
    if asked == "auto" and not change:
        return Noise(True)
    if asked == "auto" and level > MOST_LEVEL and scaled.regression:
        # The exact law is then in doubt, but the normal one that is left would be worse.
        unmet = f"{change}, and at a level above {MOST_LEVEL} the interval cannot allow for that"
        return Noise(True, True, misfits=(unmet,))
    allowance = "the interval allows for a changing variance"
    note = f"{change}, so {allowance}" if change else allowance
    note += "; --variance constant would not" * (asked == "auto")
    return Noise(True, bool(change), _sandwich(model, scaled, u), (note,))


def _change(series: Series, model: Diffusion, scaled: Scaled, u: float) -> str:
    """How the size of the noise changes, in words; or nothing. `u` is the plain estimate of λT."""
    whole = residuals.throughout(model, scaled, u)
    squares = _squares(whole.values)
    step, shift = _best_shift(squares)
    by_shift = _evidence(squares, shift) - _shift_threshold(len(squares))
    by_clusters = _excess_for_clusters(squares)
    if by_shift > max(0, by_clusters):
        factor = math.sqrt(shift.variance[-1] / shift.variance[0])
        size = f"{max(factor, 1 / factor):,.1f} times {'larger' if factor > 1 else 'smaller'}"
        return f"the noise is {size} from about {series.where(whole.index_after(step))} on"
    if by_clusters <= 0 and whole.stride > 1:  # Thinning hides clusters that are short.
        by_clusters = _excess_for_clusters(
            _squares(residuals.latest(model, scaled, u, len(squares)).values)
        )
    return "the noise has calm and stormy spells" * (by_clusters > 0)


def _sandwich(model: Diffusion, scaled: Scaled, u: float) -> float:
    """White's standard error over the usual one: that of λ, or of α if λ is given."""
    found = residuals.latest(model, scaled, u)
    column = found.basis[-1 if model.lam is None else 0]
    factor = math.sqrt(dot(column**2, _squares(found.values)) / dot(column, column))
    return factor if math.isfinite(factor) else 1.0  # Weights beyond float64 leave no residuals.


def _squares(residual: Floats) -> Floats:
    """With the mean 1, and never 0, which has no logarithm."""
    return np.asarray(np.maximum(residual**2 / np.mean(residual**2), 1e-12))


def _best_shift(squares: Floats) -> tuple[int, _Fitted]:
    """The first step of the second variance, and the fit."""
    n = len(squares)
    k = np.arange(_SHORTEST_PART, n - _SHORTEST_PART + 1)
    before = squares.cumsum()[k - 1] / k
    after = squares[::-1].cumsum()[n - k - 1] / (n - k)
    ratios = -k * np.log(before) - (n - k) * np.log(after)
    best = int(ratios.argmax())
    variance = np.where(np.arange(n) < k[best], before[best], after[best])
    return int(k[best]), _Fitted(float(ratios[best]), variance)


def _shift_threshold(n: int) -> float:
    """The best of many places is large by chance. Simulation gave this, for a level near 0.7%."""
    return 14.2 - 56 / n


def _excess_for_clusters(squares: Floats) -> float:
    """The evidence, less a threshold that simulation gave for a level near 0.8%."""
    threshold = min(7, 1.15 * math.log(len(squares)))
    return _evidence(squares, _best_clusters(squares)) - threshold


def _best_clusters(squares: Floats) -> _Fitted:
    best = _Fitted(0.0, np.ones(len(squares)))
    excess = squares - 1
    for decay, shares in _GARCH.items():
        lags = math.ceil(math.log(_FORGOTTEN) / math.log(decay)) if decay else 1
        weights = np.r_[0, (1 - decay) * decay ** np.arange(lags)]
        remembered = np.convolve(excess, weights)[: len(excess)]
        for share in shares:
            variance = 1 + share * remembered
            ratio = float(np.sum(squares - squares / variance - np.log(variance)))
            if ratio > best.ratio:
                best = _Fitted(ratio, variance)
    return best


def _evidence(squares: Floats, fitted: _Fitted) -> float:
    """Heavy tails inflate the ratio by the variance of a square, over its Gaussian value of 2."""
    return fitted.ratio / max(1.0, float(np.var(squares / fitted.variance)) / 2)
