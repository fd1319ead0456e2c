"""The law of T·λ̂ as u = λT varies, and the values of u that explain an observed estimate.

Both the mean and each quantile rise with u, so every equation here has one root.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ouprecise import fast
from ouprecise.core import limits
from ouprecise.core.errors import PrecisionError

MOST_EXPLOSIVE = -25.0  # From here down, the law's width nears the rounding error of the estimate.

_LEAST_PROBABILITY = 1e-300


class ExactLaw(NamedTuple):
    """With α known, the law given the observed start.

    With α unknown, the start is stationary for u > 0 and at the mean for u ≤ 0. The two meet at
    u = 0, where the start plays no part.
    """

    observed: float  # T·λ̂
    x: float | None  # |y0 − α|/(σ√T), or None if α is unknown

    def above(self, u: float) -> float:
        """P(T·estimate > observed), which rises from 0 to 1 with u."""
        return float(fast.sf(self.observed, u, 1, **self._start(u)))

    def rmse(self, u: float) -> float:
        return math.sqrt(fast.mse(u, 1, **self._start(u)))

    def mean_unbiased(self) -> float:
        """The u at which the estimate's mean is the observed value."""
        return self._root(lambda u: (u - self.observed) + fast.bias(u, 1, **self._start(u)))

    def bound(self, p: float) -> float:
        """The u at which the estimate exceeds the observed value with probability p."""
        # On the normal scale the equation is nearly linear, and the smaller tail keeps its digits.
        tail, sign = (fast.sf, 1) if p <= 0.5 else (fast.cdf, -1)

        def excess(u: float) -> float:
            chance = tail(self.observed, u, 1, **self._start(u))
            return float(sign * ndtri(min(max(chance, _LEAST_PROBABILITY), 1 - 1e-16)) - ndtri(p))

        return self._root(excess)

    def _start(self, u: float) -> dict[str, Any]:
        if self.x is not None:
            return {"estimator": "known-mean", "y0": self.x}
        stationary = u > float(limits.U_MIN_STATIONARY)
        return {"estimator": "unknown-mean", "y0": "stationary" if stationary else None}

    def _root(self, rising: Callable[[float], float]) -> float:
        rising, c = cache(rising), self.observed
        spread = math.sqrt(16 + 2 * c) if c >= 0 else (4 - 2 * c) * math.exp(c)
        spread /= math.hypot(1, self.x or 0)
        near, stride = c, math.copysign(spread, -rising(c))
        while rising(far := near + stride) * stride < 0:
            near, stride = far, 2 * stride
            if not limits.U_MIN_FITTED < near + stride < limits.U_MAX:
                raise PrecisionError(f"no speed within the limits explains T*lam = {c:.6g}")
        return float(brentq(rising, near, far, xtol=1e-12 * spread, rtol=1e-15))


class NormalLaw(NamedTuple):
    """The limit of a long record, of a far start, and of fast growth given the path's size."""

    observed: float
    error: float

    def above(self, u: float) -> float:
        if not self.error:
            return float(u >= self.observed)
        return float(ndtr((u - self.observed) / self.error))

    def rmse(self, u: float) -> float:
        return self.error

    def mean_unbiased(self) -> float:
        return self.observed

    def bound(self, p: float) -> float:
        return self.observed + self.error * float(ndtri(p))
