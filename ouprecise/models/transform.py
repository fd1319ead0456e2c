"""F(θ, μ) = E exp(θM − μQ) in ball arithmetic: real or complex, as numbers or as power series.

F = exp(exponent)/√(product of pivots). The record gives the growth and the first pivot, each
regressor adds one, the end of the path adds H, and the start comes last. docs/theory.md derives
the formulas, and docs/distribution.md shows that each pivot takes its principal root.
"""

import math
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

import flint
from flint import acb, acb_series, arb, arb_series

from ouprecise.models.regressors import WEIGHTS, Ring, fitted

# Below this |q| the closed forms divide by too small a number, and a continued fraction takes over.
SMALL_BITS = 8
SMALL = arb(2.0**-SMALL_BITS)
_SERIES, _ZERO = (arb_series, acb_series), arb(0)


class Tilt(NamedTuple):
    """The exponent is −½ of ∫(σX′² + 2b·XX′ + δX²) dt, and σδ = b² + ω."""

    sigma: Ring
    delta: Ring
    b: Ring
    omega: Ring
    slip: Ring  # s·b − u·σ


class Parts(NamedTuple):
    growth: Ring
    pivots: list[Ring]  # the record's, and one for each regressor
    end: Ring  # H


class Transform:
    """F for a continuous record, at flint's precision at the time of creation."""

    dt: Ring = 0
    s: Ring = 1
    weights: tuple[Ring, ...] = WEIGHTS

    def __init__(self, regressors: int, u: Ring, x2: arb | None) -> None:
        self.u, self.x2 = u, x2
        self.fitted = fitted(self.weights[:regressors], u, self.s)

    def series(self, theta: arb_series, mu: arb_series) -> arb_series:
        """F along a real path. It is NaN if too many bits cancel."""
        try:
            exponent, pivots = self.factors(self.tilt(theta, mu))
        except (ValueError, ZeroDivisionError):  # flint will not divide by a ball around zero.
            return arb_series([arb("nan")] * theta.prec, prec=theta.prec)
        return exponent.exp() * reduce(mul, pivots).rsqrt()

    def factors(self, tilt: Tilt) -> tuple[Ring, list[Ring]]:
        """The exponent and all the pivots."""
        growth, pivots, end = self.near(tilt) or self.far(tilt)
        pull = tilt.omega * self.fitted.reach / end
        if self.x2 is None:
            return growth / -2, [*pivots, end, 1 + pull / (2 * self.u * self.s)]
        return (growth + self.x2 * pull) / -2, [*pivots, end]

    def start_term(self, tilt: Tilt) -> Ring:
        """The part of log F that a fixed start adds to that of a start at the mean."""
        end = (self.near(tilt) or self.far(tilt)).end
        return tilt.omega * self.fitted.reach / end * self.x2 / -2

    def tilt(self, theta: Ring, mu: Ring) -> Tilt:
        b, omega = self.u + theta, 2 * mu - theta * theta
        return Tilt(1, self.u * self.u + 2 * (self.u * theta + mu), b, omega, theta)

    def root(self, tilt: Tilt) -> Ring:
        """k = √(σδ)."""
        return tilt.delta.sqrt()

    def decay(self, tilt: Tilt, k: Ring, minus: Ring) -> tuple[Ring, Ring]:
        """The growth, and ε: how much of the start is left at the end of the tilted path."""
        return minus, (-k).exp()

    def far(self, tilt: Tilt) -> Parts:
        """The closed forms. H is a sum of squares, so that an explosive path cancels nothing."""
        sigma, delta, b, omega, slip = tilt
        k = self.root(tilt)
        root, slope = lead(k), lead(b)
        if root.real * slope.real + root.imag * slope.imag > 0:  # Then k + b is the larger.
            minus = omega / (plus := k + b)
        else:
            plus = omega / (minus := k - b)
        growth, eps = self.decay(tilt, k, minus)
        rest, twice_k = 1 - eps, k + k
        excess = twice_k * eps / rest
        high, J, pivots = k + excess, plus + excess, [rest * (1 + eps) / twice_k]
        for weight, before, after in self.fitted.stages:
            low = high - weight * sigma
            pivots.append(low / (delta * high))
            high, J = (
                sigma * delta / low,
                (after * omega + b * (self.u * J + weight * before * slip)) / low,
            )
        B, c = self.fitted.B, self.fitted.c
        return Parts(growth, pivots, c * omega + (J * J + B * B * omega) / (high + high))

    def near(self, tilt: Tilt) -> Parts | None:
        q = tilt.delta / 4
        return self.by_fraction(tilt, q, -tilt.b) if abs(lead(q)) < SMALL else None

    def by_fraction(self, tilt: Tilt, q: Ring, growth: Ring, steps: float = math.inf) -> Parts:
        """The parts for a small q = δ/(4σ), from the tails of the continued fraction."""
        sigma, w = tilt.sigma, tilt.sigma * tilt.delta
        first, *others = self.tails(q, len(self.fitted.stages) + 1, steps)
        high, scale = 2 * sigma * first, arb(1)
        pivots = [1 / (first - q / first)]
        for j, tail in enumerate(others, 1):
            scale = 1 / (scale * (1 - (j * self.dt) ** 2))
            before, high = high, 2 * scale * sigma * tail
            pivots.append(sigma / (before * high))
        return Parts(growth, pivots, self.fitted.end(tilt.omega, tilt.b, high, w / high))

    def tails(self, q: Ring, count: int, steps: float = math.inf) -> list[Ring]:
        """c₀, c₁, … of cⱼ = 2j + 1 + (1 − (j + 1)²dt²)·q/cⱼ₊₁, which ends at j = steps − 1.

        For |q| ≤ 1 a later tail is analytic and within 1 of 2j + 1. So about a q of at most ½,
        Cauchy's estimate puts its mth coefficient within 2ᵐ of 0.
        """
        terms, gain = getattr(q, "prec", 1), -float(abs(lead(q)).upper().max(1e-300).log())
        depth = int(min(count + terms + flint.ctx.prec / (1.44 * gain + 4), steps - 1))
        tail: Any = 0 * q
        if depth < steps - 1:
            unit = arb(0, 1) if isinstance(q, arb | arb_series) else acb(arb(0, 1), arb(0, 1))
            change = type(q)([0, *q.coeffs()[1:]], prec=terms) if terms > 1 else 0
            for _ in range(terms):
                tail = unit + 2 * change * tail
        found = [tail + (2 * depth + 1)]
        for j in range(depth, 0, -1):
            found.append(2 * j - 1 + (1 - (j * self.dt) ** 2) * q / found[-1])
        return found[: -count - 1 : -1]


def complex_value(exponent: acb, pivots: list[acb], is_real: bool) -> acb:
    """On the real axis two pivots may be negative, and only their product has a root."""
    if is_real:
        return acb(exponent.real.exp() * abs(reduce(mul, pivots)).rsqrt())
    value, held = exponent.exp(), pivots[0]
    for pivot in pivots[1:]:
        if held.imag * pivot.imag < _ZERO:  # Their angles cannot add up past ±π: one root will do.
            held *= pivot
        else:
            value, held = value * held.rsqrt(), pivot
    return value * held.rsqrt()


def is_definite(modes: arb, pivots: list[acb], last: list[acb]) -> bool:
    """Whether F is certainly finite. A regressor's negative pivot removes an unstable mode."""
    signs = [p.real for p in pivots[1:]]
    is_sure = all(sign != 0 for sign in signs) and all(p.real > 0 for p in last)
    return is_sure and bool(modes == sum(sign < 0 for sign in signs))


def lead(number: Ring) -> Any:
    """A power series' value at 0, or the number itself."""
    return number[0] if isinstance(number, _SERIES) else number
