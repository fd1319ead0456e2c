"""Test counts in bins against their exact chances, with most power against known alternatives.

A *direction* gives each bin a weight, and its score is the sample's mean weight in standard
deviations. The statistic is the largest score. Its law is found by drawing multinomial counts,
so the level holds at any sample size.
"""

import math
import zlib
from collections.abc import Sequence

import numpy as np
from scipy.special import eval_hermitenorm, ndtri

from ouprecise.core.floats import Floats

_DEGREES = (1, 2, 3, 4)  # place, spread, skew and tails
_HANDICAP = 0.5  # on the many directions that catch what nothing else foresees
_ENOUGH, _BATCH, _MOST_DRAWS = 50, 2000, 60_000


class Scores:
    def __init__(self, chances: Floats, alternatives: Sequence[Floats], size: int) -> None:
        """Each alternative is another law's chances, and adds its log-likelihood ratio."""
        self._chances, self._size = chances, size
        normal = ndtri(np.cumsum(chances) - chances / 2)
        smooth = [sign * eval_hermitenorm(k, normal) for k in _DEGREES for sign in (1, -1)]
        ratios = [np.log(np.maximum(other / chances, 1e-3)) for other in alternatives]
        below = np.tri(len(chances))[:-1]  # Each row is a point of the distribution function.
        weights = np.array([*ratios, *smooth, *below, *-below])
        weights -= (weights @ chances)[:, None]
        spread = np.sqrt(weights**2 @ chances)[:, None] * math.sqrt(size)
        self._weights = np.divide(weights, spread, np.zeros_like(weights), where=spread > 1e-7)
        self._handicaps = _HANDICAP * (np.arange(len(weights)) >= len(ratios) + len(smooth))

    def statistic(self, counts: Floats) -> Floats:
        return np.asarray((counts @ self._weights.T - self._handicaps).max(axis=-1))

    def p_value(self, counts: Floats) -> float:
        """Besag and Clifford's sequential p-value. The same counts give the same one."""
        seen = float(self.statistic(counts))
        bound = self._bound(seen)
        if bound < 0.01 / _MOST_DRAWS:
            return bound
        rng = np.random.default_rng(zlib.crc32(counts.astype("<i8").tobytes()))
        beyond: list[int] = []
        for done in range(0, _MOST_DRAWS, _BATCH):
            drawn = rng.multinomial(self._size, self._chances, _BATCH).astype(float)
            beyond.extend(done + 1 + np.flatnonzero(self.statistic(drawn) >= seen - 1e-9))
            if len(beyond) >= _ENOUGH:
                return float(_ENOUGH / beyond[_ENOUGH - 1])
        return (len(beyond) + 1) / (_MOST_DRAWS + 1) if beyond else min(bound, 1 / _MOST_DRAWS)

    def would_see(self, other: Floats, level: float) -> bool:
        """Whether a sample with these chances would nearly always fail, by a normal estimate."""
        needed = -ndtri(level / 20) + 1.645
        return bool(self.statistic(other * self._size) >= needed)

    def _bound(self, seen: float) -> float:
        """Bernstein's inequality for each direction, summed, for where draws cannot reach."""
        scores = np.maximum(seen + self._handicaps, 0)
        largest = self._weights.max(axis=1)
        return float(np.exp(-(scores**2) / (2 + 2 * largest * scores / 3)).sum())
