"""The two outer rules of the t-ratio's integral: that in log c, and that for the factor √V.

Both are trapezoid rules. Each gives its nodes in floats, and again as balls.
"""

import math
from typing import NamedTuple

import flint
import numpy as np
from flint import arb

from ouprecise.core.floats import Floats

_NEWTON_STEPS = 3  # from a table that is good to about 1%
_TABLE = np.linspace(-1, 1, 121)


class Gathering(NamedTuple):
    """A variable t in which the integrand over y is smooth, and changes on the scale of 1:

        t = y/scale + Σ asinh((y − place)/width).

    Each term of the sum gathers nodes round one sharp feature, evenly in the log of the distance.
    """

    scale: float
    places: Floats
    widths: Floats

    def t(self, y: Floats) -> Floats:
        gathered = np.arcsinh((y[:, None] - self.places) / self.widths)
        return np.asarray(y / self.scale + gathered.sum(axis=1))

    def density(self, y: Floats) -> Floats:
        """dt/dy."""
        gathered = 1 / np.hypot(y[:, None] - self.places, self.widths)
        return np.asarray(1 / self.scale + gathered.sum(axis=1))

    def y(self, t: Floats, low: float, high: float) -> Floats:
        """The inverse, for values that lie about between `low` and `high`."""
        span = 2 * (high - low)
        reaches = np.arcsinh(span / self.widths)[:, None] * _TABLE
        near = self.places[:, None] + self.widths[:, None] * np.sinh(reaches)
        table = np.sort(np.append(near, (low + high) / 2 + span * _TABLE))
        y = np.interp(t, self.t(table), table)
        for _ in range(_NEWTON_STEPS + bool(len(self.widths) and self.widths.min() < 1e-9) * 4):
            y = y - (self.t(y) - t) / self.density(y)
        return np.asarray(y)

    def node(self, t: arb, rough: float) -> tuple[arb, arb]:
        """y and dy/dt at flint's precision, from the y that floats gave."""
        features = [(arb(p), arb(w)) for p, w in zip(self.places, self.widths, strict=True)]
        y = arb(rough)
        for _ in range(2 + max(0, math.ceil(math.log2(flint.ctx.prec / 60)))):
            found, density = y / self.scale, 1 / arb(self.scale)
            for place, width in features:
                ratio = (y - place) / width
                found += ratio.asinh()
                density += (1 + ratio * ratio).rsqrt() / width
            y = (y - (found - t) / density).mid()
        return y, (1 / density).mid()


class RootRule(NamedTuple):
    """√V as a short sum of exponentials, Σ weight·exp(−νV). Its first ν is 0.

    This is the midpoint rule in t for √V = ∫(1 − exp(−z²V))/z² dz/√π, where z = √(2·bound)·sinh t.
    On the lines Im t = ±π/4, the real part of z² is −bound. So the rule's error is about

        exp(bound·V − π²/(2·step))/√bound.

    The terms without an exponential are summed to infinity in closed form.
    """

    bound: float
    step: float
    length: int  # the number of terms with ν > 0. With none, V is 1.

    def in_floats(self) -> tuple[Floats, Floats]:
        """Each ν, and its weight."""
        if not self.length:
            return np.zeros(1), np.ones(1)
        t = self.step * (np.arange(self.length) + 0.5)
        weights = np.append(math.pi**2 / (2 * self.step), -self.step / np.tanh(t) / np.sinh(t))
        nu = np.append(0, 2 * self.bound * np.sinh(t) ** 2)
        return nu, weights / math.sqrt(2 * math.pi * self.bound)

    def term(self, index: int) -> tuple[arb, arb]:
        """One ν and its weight, as balls."""
        if not self.length:
            return arb(0), arb(1)
        step, unit = arb(self.step), (2 * arb.pi() * self.bound).sqrt()
        if not index:
            return arb(0), arb.pi() ** 2 / (2 * step * unit)
        sinh, cosh = (step * (index - 0.5)).sinh_cosh()
        return 2 * arb(self.bound) * sinh * sinh, -step * cosh / (sinh * sinh * unit)


V_IS_ONE = RootRule(0.0, 0.0, 0)
