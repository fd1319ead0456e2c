"""Where the seams are: which records, which values of the estimate, and which θ.

Letters are those of docs/theory.md.
"""

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from flint import acb, arb

from ouprecise.core.precision import middle, to_ball
from seams.truth import Bridge, Dense, Record

ESTIMATORS = ("known-mean", "unknown-mean", "trend")
# Zeros of δ and γ, the small-φ form and its edge, and ordinary and explosive values.
_PHIS = ("0", "1", "-1", "0.25", "-0.25", "0.5", "-0.9", "0.95", "1.2", "2", "3", "-2", "-4", "-10")
# 0, the edges of each small-δ form, of the closed E[Q] and of the cheap nodes, and others.
_SPEEDS = ("0", "0.0625", "-0.0625", "0.125", "0.25", "1.5", "-1.5", "2", "-2", "4", "-4", "12")
_EDGE_PHIS = ("1e-30", "1e6", "-1e6", "0.999999999999", "-0.999999999999")
_EDGE_SPEEDS = ("1e-300", "-1e-300", "1e4", "1e15", "-100", "-120", "-250")
_ASIDE = ("0", "0", "0", "1e-25", "-1e-12", "1e-6", "-1e-3", "0.02", "-0.05")


class Setting(NamedTuple):
    """A record. `speed` is φ if it has steps, and λ at T = 1 if not."""

    speed: Fraction
    steps: int | None
    start: Fraction | None
    regressors: int
    records: int

    def arguments(self) -> dict[str, Any]:
        model = (
            {"phi": self.speed, "steps": self.steps} if self.steps else {"lam": self.speed, "T": 1}
        )
        start = "stationary" if self.start is None else self.start
        return model | {
            "y0": start,
            "estimator": ESTIMATORS[self.regressors],
            "records": self.records,
        }

    def truth(self) -> Record:
        speed, start = to_ball(self.speed), None if self.start is None else to_ball(self.start)
        if self.steps:
            return Dense(speed, self.steps, start, self.regressors)
        return Bridge(speed, start, self.regressors)

    @property
    def scale(self) -> int:
        """M/Q over the estimate's error."""
        return -self.steps if self.steps else 1

    def gap(self, x: Fraction) -> Fraction:
        return (x - self.speed) * self.scale

    def coefficients(self, x: Fraction) -> tuple[tuple[Fraction, Fraction], ...]:
        """γ and δ on the line for x, each as its value at θ = 0 and its slope."""
        if not self.steps:
            return (Fraction(1), Fraction(0)), (self.speed**2, 2 * x)
        n, phi = self.steps, self.speed
        return ((1 + phi) ** 2 / 4, -(1 + x) / (2 * n)), ((n * (1 - phi)) ** 2, 2 * n * (1 - x))


def setting(rng: random.Random, order: int = 0, edges: bool = False) -> Setting:
    """A record at or beside a seam, often with the fewest steps that have a moment of that order.

    With `edges`, it may lie at an edge of the domain, and be too long or wild to integrate densely.
    """
    is_sampled = rng.random() < 0.7
    far = edges and rng.random() < 0.25
    choices = (_EDGE_PHIS if far else _PHIS) if is_sampled else (_EDGE_SPEEDS if far else _SPEEDS)
    speed = Fraction(rng.choice(choices)) + (0 if far else Fraction(rng.choice(_ASIDE)))
    starts = [Fraction(0), Fraction(0), Fraction(1), Fraction(3, 2)]
    starts += [Fraction(10**6), Fraction(1, 10**20)] * edges
    is_stable = abs(speed) < 1 if is_sampled else speed > 0
    if not edges:  # Nearer than this to a unit root, a stationary start is out of the rule's reach.
        is_stable &= min(abs(speed - 1), abs(speed + 1)) > 0.01 if is_sampled else speed > 0.01
    start = rng.choice([*starts, *[None] * 2 * is_stable])
    regressors = rng.randrange(3)
    records = rng.choice([1, 1, 1, 1, 2, 3, 7])
    steps = None
    if is_sampled:
        fewest = (
            1 if start and not regressors else order // records + 1 + (regressors or start == 0)
        )
        steps = fewest + rng.choice([0, 0, 0, 1, 1, 2, *[5, 12] * edges])
    return Setting(speed, steps, start, regressors, records)


def plain_values(at: Setting) -> list[Fraction]:
    """Values of the estimate at which the gap, or the slope of γ or δ, is 0."""
    return [at.speed, *([Fraction(1), Fraction(-1)] if at.steps else [Fraction(0)])]


def special_thetas(at: Setting, x: Fraction) -> Iterator[tuple[Fraction, list[float]]]:
    """Each real θ where a formula changes form or has a removable singularity.

    It comes with the distances from it at which a form gives way to another, in either engine.
    """
    (gamma, gamma_slope), (delta, delta_slope) = at.coefficients(x)
    if delta_slope:
        theta = -delta / delta_slope
        unit = abs(float((gamma + gamma_slope * theta) / delta_slope))
        yield theta, [unit * ratio for ratio in (1 / 256, 1 / 64, 2.25, 4)]
    n = at.steps
    if n and gamma_slope:
        theta = -gamma / gamma_slope
        unit = abs(float((delta + delta_slope * theta) / gamma_slope)) / (4 * n**4)
        yield theta, [unit * ratio for ratio in (1 / 256, 1)]
    for j in range(1, min(n or 4, 4)):  # Here η is ±1, and mode j of the path has no stiffness.
        angle = arb.pi() * j
        weight = middle(((angle / (2 * n)).tan() * 2 * n if n else angle) ** 2)
        if slope := weight * gamma_slope + delta_slope:
            yield -(weight * gamma + delta) / slope, []
    yield 2 * at.gap(x), []  # ω = 0
    if n:
        yield at.speed * n, []  # β = 0


def values_with_saddle_on_a_seam(at: Setting) -> list[Fraction]:
    """Values of the estimate whose contour leaves the real axis at one of `special_thetas`."""
    truth = at.truth()

    def slopes(x: Fraction) -> list[float]:
        """Of log|f/θ| at each such θ, or NaN if f is not finite all the way there."""
        gap = to_ball(at.gap(x))
        found = []
        for special, _ in special_thetas(at, x):
            theta = to_ball(special) * (1 + arb(2) ** -40)
            shares = (*(j / 6 for j in range(1, 7)), 1 + 2.0**-20)
            parts = [truth.parts(acb(theta * t), acb(theta * t * gap)) for t in shares]
            if at.steps is None:  # Its D leaves out exp(κ), which turns.
                parts = [(acb(0), D * (-2 * exponent).exp()) for exponent, D in parts]
            logs = [exponent.real - D.real.log() / 2 for exponent, D in parts]
            slope = (logs[-1] - logs[-2]) * 2**20 * at.records - 1
            found.append(float(slope) if all(each.is_finite() for each in logs) else math.nan)
        return found

    grid = [Fraction(round(math.sinh(j / 7 + 0.03) * 1000), 1000) for j in range(-24, 25)]
    values = []
    for (left, at_left), (right, at_right) in pairwise((x, slopes(x)) for x in grid):
        for i, (one, other) in enumerate(zip(at_left, at_right, strict=False)):
            # Near the edge of where f is finite, the slope is large and positive.
            if (one < 0) != (other < 0):
                low, high = left, right
                for _ in range(12):
                    half = (low + high) / 2
                    same = (slopes(half)[i : i + 1] or [0])[0] < 0
                    low, high = (half, high) if same == (one < 0) else (low, half)
                values.append(Fraction(round(low * 10**5), 10**5))
    return values
