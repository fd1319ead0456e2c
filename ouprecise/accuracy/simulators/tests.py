"""Tests of paths against the exact transition law. Each p-value is exact, at any sample size.

An *innovation* is a value less its mean given the one before, over its deviation. Under the law
the innovations are independent standard normals. So is each one times any sign that is known before
it, which is what makes the tests of dependence exact.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc, betainc, chdtr, chdtrc, ndtr, smirnov

from ouprecise.accuracy.simulators.paths import Drawn
from ouprecise.core.floats import Floats

START, MEAN, DECAY, VARIANCE = "first value", "mean", "decay", "variance"
SHAPE, WITHIN, BETWEEN = "shape", "independence in a path", "independence of paths"
ASPECTS = (START, MEAN, DECAY, VARIANCE, SHAPE, WITHIN, BETWEEN)

_START_ROUNDING = 2e-6  # A start may have passed through float32, or been printed to 7 digits.
_LAGS = (1, 2)
_FAR = 3.0
_MOST_PAIRED = 600  # paths whose every pair is compared


class Outcome(NamedTuple):
    drawn: Drawn
    aspect: str
    p_value: float
    seen: str  # in words


def innovations(drawn: Drawn) -> Floats:
    setting = drawn.setting
    rate = setting.lam * setting.dt
    centred = (drawn.paths - setting.alpha) / setting.deviation
    found = (centred[:, 1:] - math.exp(-rate) * centred[:, :-1]) / math.sqrt(-math.expm1(-2 * rate))
    return np.clip(found, -1e100, 1e100)  # Their squares must not overflow.


def outcomes(drawn: Drawn) -> Iterator[Outcome]:
    z = innovations(drawn)
    for aspect, p_value, seen in (
        *_of_start(drawn),
        *_of_innovations(drawn, z),
        *_of_dependence(z),
    ):
        yield Outcome(drawn, aspect, min(1.0, float(p_value)), seen)


_Found = Iterator[tuple[str, float, str]]


def _of_start(drawn: Drawn) -> _Found:
    setting, first = drawn.setting, drawn.paths[:, 0]
    if setting.y0 is not None:
        furthest = first[np.abs(first - setting.y0).argmax()]
        if abs(furthest - setting.y0) > _START_ROUNDING * (abs(setting.y0) + setting.deviation):
            yield START, 0.0, f"a path starts at {furthest:.6g}, and not at y0"
    elif drawn.start == "stationary":
        z = np.clip((first - setting.alpha) / setting.deviation, -1e100, 1e100)
        yield (
            START,
            _normal(z.sum() / math.sqrt(z.size)),
            f"the first values average {first.mean():.4g}",
        )
        yield START, _variance(z), f"the first values have {z.var(ddof=1):.3g} times their variance"
        yield START, _shape(z), "the first values are not those of the stationary law"


def _of_innovations(drawn: Drawn, z: Floats) -> _Found:
    setting = drawn.setting
    yield (
        MEAN,
        _normal(z.sum() / math.sqrt(z.size)),
        f"the innovations average {z.mean():.3g}, not 0",
    )
    yield VARIANCE, _variance(z), f"the innovations have {z.var(ddof=1):.4g} times their variance"
    yield SHAPE, _shape(z), "the innovations are not standard normal"
    far = int((np.abs(z) > _FAR).sum())
    chance = 2 * ndtr(-_FAR)
    seen = f"{far} innovations are beyond {_FAR:g}, where the law has {chance * z.size:.0f}"
    yield SHAPE, _binomial(far, z.size, chance), seen

    # A wrong decay leaves part of the last value in each innovation.
    if abs(setting.distance or 0) > 10:  # That value is then all but known.
        weights = np.exp(-setting.lam * setting.dt * np.arange(z.shape[1])) * np.ones_like(z)
    else:
        weights = _signs(drawn.paths[:, :-1] - setting.alpha)
    score = (weights * z).sum() / math.sqrt((weights**2).sum())
    yield DECAY, _normal(score), "the paths do not return to alpha at the speed lam"


def _of_dependence(z: Floats) -> _Found:
    for lag in _LAGS:
        if z.shape[1] > lag:
            yield (
                WITHIN,
                _follows(z[:, lag:], z[:, :-lag]),
                f"innovations {lag} apart are correlated",
            )
    yield WITHIN, _in_runs(np.abs(z)), "large innovations come in runs"
    yield BETWEEN, _follows(z[1:], z[:-1]), "each path's innovations follow those of the one before"
    if z.shape[1] > 3:
        alike_most, pairs = most_alike(z)
        chance = betainc((z.shape[1] - 1) / 2, 0.5, max(1 - alike_most**2, 0.0))
        yield (
            BETWEEN,
            pairs * chance,
            f"two paths' innovations have a correlation of {alike_most:.6g}",
        )


def _in_runs(sizes: Floats) -> float:
    """Whether neighbours are both among the larger half more often than chance would have it.

    Given how many are large, independent values of any one law make that count hypergeometric.
    """
    from scipy.stats import hypergeom  # It is slow to import.

    is_large = sizes > np.median(sizes)
    first, second = is_large[:, :-1:2], is_large[:, 1::2]
    both = hypergeom(first.size, int(first.sum()), int(second.sum()))
    count = int((first & second).sum())
    return 2 * float(min(both.cdf(count), both.sf(count - 1))) if first.size else 1.0


def most_alike(z: Floats) -> tuple[float, int]:
    """The cosine of largest size between two paths' innovations, and the number of pairs."""
    # Half from the first calls, and half spread over all, since a repeat may be near or far.
    half = _MOST_PAIRED // 2
    rows = z if len(z) <= _MOST_PAIRED else np.vstack([z[:half], z[half :: len(z) // half + 1]])
    units = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    cosines = (units @ units.T)[np.triu_indices(len(rows), 1)]
    return float(cosines[np.abs(cosines).argmax()]), len(cosines)


def _signs(values: Floats) -> Floats:
    return np.where(values < 0, -1.0, 1.0)


def _follows(later: Floats, earlier: Floats) -> float:
    return _normal((later * _signs(earlier)).sum() / math.sqrt(later.size))


def _normal(score: float) -> float:
    return float(2 * ndtr(-abs(score)))


def _variance(z: Floats) -> float:
    square = z.var() * z.size
    return 2 * float(min(chdtr(z.size - 1, square), chdtrc(z.size - 1, square)))


def _binomial(count: int, size: int, chance: float) -> float:
    return (
        2 * float(min(bdtr(count, size, chance), bdtrc(count - 1, size, chance))) if size else 1.0
    )


def _shape(z: Floats) -> float:
    """Kolmogorov's distance, with twice the exact chance of its larger side."""
    below = ndtr(np.sort(z, axis=None))
    ranks = np.arange(z.size) / z.size
    distance = max((below - ranks).max(), (ranks - below).max() + 1 / z.size)
    if z.size > 20_000:  # The exact sum is slow. Massart's bound is then within a per cent of it.
        return 2 * math.exp(-2 * z.size * distance**2)
    return 2 * float(smirnov(z.size, distance))
