"""The exact law of an estimate, under the inputs that were stated or under a slip from them."""

import contextlib
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ouprecise import fast
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.floats import Flags, Floats
from ouprecise.quantities.bias_mse import moments

_START_NODES = 12  # of the Gauss-Hermite rule over a random start
_ROUNDS = 60


@dataclass(frozen=True)
class SampleLaw:
    """How paths were simulated and fitted. An estimate that does not exist counts as +∞."""

    lam: float
    T: float
    alpha: float
    sigma: float
    y0: float | str
    estimator: limits.LambdaEstimator
    steps: int | None
    scheme: str
    records: int = 1
    factor: float = 1.0  # on every estimate, from a wrong dt in the fit
    euler_steps: int = 0  # from each value of a path to the next; 0 for exact paths
    burnt_in: bool = False  # A stationary start is that of the Euler steps, and not the process's.

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A stored report may have the flag `euler_paths`, which means one step to each value."""
        state.setdefault("euler_steps", int(state.pop("euler_paths", False)))
        vars(self).update(state)

    @property
    def estimates_lambda(self) -> bool:
        return self.estimator in limits.LAMBDA_ESTIMATORS

    @property
    def truth(self) -> float:
        return self.lam if self.estimates_lambda else self.alpha

    @property
    def takes_logarithm(self) -> bool:
        return self.steps is not None and self.scheme == "log" and self.estimates_lambda

    def tail(self, x: Floats | float, upper: bool = False) -> Floats:
        """P(estimate ≤ x), or P(estimate > x)."""
        return self._tail(tuple(np.atleast_1d(x).tolist()), upper).copy()

    @lru_cache(maxsize=1000)  # noqa: B019 (Samples often come by the hundred from one law.)
    def _tail(self, places: tuple[float, ...], upper: bool) -> Floats:
        x = np.array(places) / self.factor
        if not self.estimates_lambda:
            bias, spread = self._normal()
            return np.asarray(ndtr((x - self.alpha - bias) / spread * (-1 if upper else 1)))
        if self.euler_steps:
            return self._tail_of_euler_paths(x, upper)
        return np.asarray((fast.sf if upper else fast.cdf)(x, **self._inputs()))

    def missing(self) -> float:
        """The chance that there is no estimate, because φ̂ ≤ 0."""
        if not self.takes_logarithm:
            return 0.0
        return float(self.tail(1000 * self.factor * (self.steps or 1) / self.T, upper=True)[0])

    def given_finite(self, x: Floats | float) -> Floats:
        """P(estimate ≤ x), given that there is an estimate."""
        return np.minimum(self.tail(x) / (1 - self.missing()), 1.0)

    @lru_cache(maxsize=10)  # noqa: B019
    def bias(self) -> float | None:
        """Given that there is an estimate. A very short record has none."""
        with contextlib.suppress(InputError, PrecisionError):
            return (
                float(fast.bias(**self._inputs())) if self.estimates_lambda else self._normal()[0]
            )
        return None

    def grid(self, reach: float, step: float) -> tuple[Floats, Floats]:
        """Rising x and `given_finite` there, no more than `step` apart in normal scores.

        The scores run from −`reach` to `reach`. The grid does not depend on any sample.
        """
        unit = 1 / self.T if self.estimates_lambda else self._normal()[1]
        x = self.truth + unit * np.array([-1.0, 0, 1])
        p = self.given_finite(x)
        for _ in range(_ROUNDS):
            scores = np.clip(ndtri(p), -reach, reach)
            new = list(_between(x - self.truth, np.diff(scores) > step) + self.truth)
            new += [self.truth + 4 * (x[0] - self.truth)] * int(scores[0] > -reach)
            new += [self.truth + 4 * (x[-1] - self.truth)] * int(scores[-1] < reach)
            if not (fresh := np.setdiff1d(new, x)).size:
                break
            order = np.argsort(x := np.append(x, fresh))
            x, p = x[order], np.append(p, self.given_finite(fresh))[order]
        if np.diff(np.clip(ndtri(p), -reach, reach)).max() > step:
            raise PrecisionError("the law is narrower here than float64 estimates can resolve")
        return x, p

    def quantile(self, level: float, x: Floats, p: Floats) -> float:
        """Of the estimates that exist. `x` and `p` are a grid."""
        above, finite = int(np.searchsorted(p, level)), 1 - self.missing()
        low, high = x[above - 1], x[above]
        return float(
            brentq(
                lambda at: self.tail(at)[0] / finite - level, low, high, xtol=1e-9 * (high - low)
            )
        )

    def _inputs(self) -> dict[str, Any]:
        names = ("lam", "T", "alpha", "sigma", "y0", "estimator", "steps", "scheme", "records")
        return {name: getattr(self, name) for name in names}

    def _normal(self) -> tuple[float, float]:
        """The bias and the standard deviation of an estimator of α, whose law is normal."""
        found = moments(**self._inputs(), digits=17)
        return float(found.bias), math.sqrt(found.variance)

    def _tail_of_euler_paths(self, x: Floats, upper: bool) -> Floats:
        """Euler steps make an AR(1) too.

        One of length h multiplies Y − α by a = 1 − λh, and adds a variance of σ²h. So m of them
        give φ = aᵐ, and a variance of σ²h·(1 + a² + … + a²ᵐ⁻²).
        """
        assert self.steps
        dt = self.T / self.steps
        h = dt / self.euler_steps
        a = np.float64(1 - self.lam * h)
        variance = h * sum(a ** (2 * k) for k in range(self.euler_steps))  # over σ²
        fitted = np.exp(np.minimum(-x * dt, 700)) if self.scheme == "log" else 1 - x * dt
        starts: Any = self.y0
        weights = np.ones(1)
        if isinstance(self.y0, str) and not self.burnt_in:
            if self.records > 1:
                raise InputError("pooled records share no one start to average over")
            nodes, weights = np.polynomial.hermite_e.hermegauss(_START_NODES)
            starts = self.alpha + nodes[nodes > 0] * self.sigma / math.sqrt(2 * self.lam)
            weights = weights[nodes > 0] / weights[nodes > 0].sum()  # The law is even in the start.
        found = (fast.ar1.cdf if upper else fast.ar1.sf)(
            fitted[:, None],
            a**self.euler_steps,
            self.steps,
            alpha=self.alpha,
            sigma=self.sigma * math.sqrt(variance),
            y0=starts,
            estimator=self.estimator,
            records=self.records,
        )
        return np.asarray(found @ weights)


Law = SampleLaw  # Stored reports name it so.


def _between(x: Floats, wide: Flags) -> Floats:
    """A point in each wide gap. An explosive law can be very narrow, so it is sought near zero."""
    low, high = x[:-1][wide], x[1:][wide]
    near, far = np.minimum(abs(low), abs(high)), np.maximum(abs(low), abs(high))
    sizes = np.where(near == 0, far / 8, np.sqrt(near) * np.sqrt(far))
    return np.asarray(np.sign(low + high) * sizes)
