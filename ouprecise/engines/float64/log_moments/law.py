"""The law of z = log(φ̂/typical) given φ̂ > 0, at one point: what every route starts from."""

import math
from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.models.float64.batch import Batch
from ouprecise.models.float64.general import GeneralBatch
from ouprecise.models.float64.plane import Plane
from ouprecise.models.pooled import PooledBatch


class Moments(NamedTuple):
    """E[1], E[z] and E[z²] over φ̂ > 0, up to one factor, and estimates of the last two's errors."""

    chance: float
    mean: float
    square: float
    mean_error: float
    square_error: float


class Law:
    """`batch` holds one point, which has that `spread`, and `one` is a single record of it.

    φ is exp(−rate), and `has_mean` says whether E[φ̂] exists.
    """

    def __init__(
        self,
        batch: Batch,
        one: GeneralBatch,
        spread: float,
        rate: float,
        has_mean: bool,
    ) -> None:
        self.batch = batch
        self.one = one
        self.records = _records_in(batch)
        self.has_mean = has_mean
        self.steps = one.steps[0]
        self.mu_scale = spread * spread  # 1/E[Q]
        phi = one.phi[0]
        spread_of_phi = spread * one.dt[0]

        # The middle of the law of φ̂ is typical, unless it drowns in the noise or is negative.
        self.drop = np.ravel(batch.location)[0] / self.steps  # φ − typical
        self.typical = phi - self.drop
        if self.typical < spread_of_phi:
            self.typical = spread_of_phi
            self.drop = phi - spread_of_phi
        is_close = 2 * abs(self.drop) < phi
        # log(typical/φ)
        self.offset = math.log1p(-self.drop / phi) if is_close else math.log(self.typical) + rate
        self.rho = self.steps * self.typical  # ρ
        self.width = spread_of_phi / self.typical  # of z

    def line(self, gap: Floats) -> tuple[Floats, Floats, Floats]:
        """What `Batch.at` takes for the threshold φ̂ = φ − gap/n."""
        return gap, self.one.u + gap, self.one.s - gap / (2 * self.steps)

    def line_of_zero(self) -> tuple[Floats, Floats, Floats]:
        """The same for φ̂ = 0. Its Z is −N, where N = nφQ − M is nφ̂·Q."""
        return self.one.steps * self.one.phi, self.one.steps, np.array([0.5])

    def plane(self, line: tuple[Floats, Floats, Floats]) -> Plane:
        """The transform about that line. `at` would not do: it may put a milder record in."""
        one = self.one.for_density(*line)
        return Plane(one, self.records, 1 / (self.mu_scale * self.records))

    def log_transform(self, theta: Floats) -> Floats:
        """log E exp(−θN) for real θ, which is +∞ where that is."""
        line = self.one.at(*self.line_of_zero()).as_scalars()
        return np.asarray(self.records * line.real_logarithm(theta))

    def combined(self, name: str, mean: float, square: float) -> float:
        """The "bias", "mse" or "variance" of log φ̂, from the moments of z."""
        if name == "bias":
            return mean + self.offset
        if name == "variance":
            return square - mean * mean
        return square + self.offset * (2 * mean + self.offset)

    def with_error(self, name: str, found: Moments) -> tuple[float, float]:
        """The same from `found`, and an estimate of its absolute error."""
        _, mean, square, mean_error, square_error = np.array(found) / found.chance
        factor = mean if name == "variance" else self.offset
        error = mean_error if name == "bias" else square_error + 2 * abs(factor) * mean_error
        return self.combined(name, mean, square), abs(error)


def _records_in(batch: Batch) -> float:
    """How many records a batch of one point pools. NaN if it is of a kind that has no `Plane`."""
    if type(batch) is PooledBatch:
        return float(batch.records[0])
    return 1.0 if type(batch) is GeneralBatch else math.nan
