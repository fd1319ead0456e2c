"""The transform F(θ, μ) = E exp(θM − μQ) of one continuous record, in ball arithmetic.

θ and μ may be real or complex, and numbers or power series. The result has the form

    F = exp(exponent) / √(product of pivots).

The path between its two ends gives the growth and the first pivot. Each regressor adds a pivot, the
end of the path adds the pivot H, and the start comes last. Letters and equation numbers are those
of docs/theory.md. docs/proof.md shows that every root and logarithm here is the principal one.
"""

import math
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

import flint
from flint import acb, acb_series, arb, arb_series

from ouprecise.models.regressors import WEIGHTS, Ring, fitted

# The closed forms divide by δ, and so cancel as q = δ/4γ nears 0. Below this |q|, a continued
# fraction takes their place. It converges by more than SMALL_BITS bits for each term.
SMALL_BITS = 8
SMALL = arb(2.0**-SMALL_BITS)

_SERIES = (arb_series, acb_series)
_ZERO = arb(0)


class Tilt(NamedTuple):
    """Equation (1): under the weight exp(θM − μQ), the path has −½∫(γX′² + 2b·XX′ + δX²) dt."""

    gamma: Ring
    delta: Ring
    b: Ring
    omega: Ring  # γδ − b², which is 2μ − θ²
    zeta: Ring  # s·b − u·γ, which is sθ − μ·dt
    xi: Ring = None  # if the weight has the factor exp(−ξU) too: "The noise" in docs/theory.md


class Parts(NamedTuple):
    """All of F but the start."""

    growth: Ring  # −2 times the exponent
    pivots: list[Ring]  # the first pivot, and one for each regressor
    end: Ring  # H


class Transform:
    """F for a continuous record, at flint's precision at the time of creation.

    `x2` is the start's square x₀², or None for a stationary start.
    """

    dt: Ring = 0
    s: Ring = 1  # (1 + φ)/2
    weights: tuple[Ring, ...] = WEIGHTS

    def __init__(self, regressors: int, u: Ring, x2: arb | None) -> None:
        self.u = u
        self.x2 = x2
        self.fitted = fitted(self.weights[:regressors], u, self.s)

    def series(self, theta: arb_series, mu: arb_series) -> arb_series:
        """F along a real path, as a power series. It is NaN if too many bits cancel."""
        try:
            exponent, pivots = self.factors(self.tilt(theta, mu))
        except (ValueError, ZeroDivisionError):  # flint will not divide by a ball around zero.
            return arb_series([arb("nan")] * theta.prec, prec=theta.prec)
        return exponent.exp() * reduce(mul, pivots).rsqrt()

    def factors(self, tilt: Tilt) -> tuple[Ring, list[Ring]]:
        """Equation (7): the exponent and all the pivots, with the start applied."""
        growth, pivots, end = self.parts(tilt)
        K = tilt.omega * self.fitted.start_weight / end
        if self.x2 is None:
            start_pivot = 1 + K / (2 * self.u * self.s)
            return growth / -2, [*pivots, end, start_pivot]
        return (growth + self.x2 * K) / -2, [*pivots, end]

    def start_term(self, theta: Ring, mu: Ring) -> Ring:
        """−x₀²K/2: what a fixed start adds to log F, beside a start at the mean."""
        tilt = self.tilt(theta, mu)
        K = tilt.omega * self.fitted.start_weight / self.parts(tilt).end
        return K * self.x2 / -2

    def tilt(self, theta: Ring, mu: Ring) -> Tilt:
        """Equation (1), with dt = 0."""
        return Tilt(
            gamma=1,
            delta=self.u * self.u + 2 * (self.u * theta + mu),
            b=self.u + theta,
            omega=2 * mu - theta * theta,
            zeta=theta,
        )

    def parts(self, tilt: Tilt) -> Parts:
        """Both forms hold everywhere. The choice between them only saves digits."""
        q = tilt.delta / 4
        if abs(lead(q)) < SMALL:
            return self.by_fraction(tilt, q, growth=-tilt.b)
        return self.closed(tilt)

    def root(self, tilt: Tilt) -> Ring:
        """κ = √γ·√δ."""
        return tilt.delta.sqrt()

    def growth_and_decay(self, tilt: Tilt, kappa: Ring, minus: Ring) -> tuple[Ring, Ring]:
        """Equation (2), given minus = κ − b.

        The decay η is the share of the start that is left at the end of the tilted path.
        """
        return minus, (-kappa).exp()

    def closed(self, tilt: Tilt) -> Parts:
        """Equations (2) to (6) as they stand, for a q that is not small.

        On an explosive path κ + b is tiny, and the plain form of H cancels. So κ + b is never
        found by subtraction, J follows a recurrence of its own, and H is a sum of squares.
        """
        gamma, delta, b, omega, zeta, _ = tilt
        kappa = self.root(tilt)
        if _point_the_same_way(lead(kappa), lead(b)):
            plus = kappa + b
            minus = omega / plus
        else:
            minus = kappa - b
            plus = omega / minus

        growth, eta = self.growth_and_decay(tilt, kappa, minus)
        rest = 1 - eta
        twice_kappa = kappa + kappa
        pivots = [rest * (1 + eta) / twice_kappa]

        excess = twice_kappa * eta / rest  # of `high` over κ
        high = kappa + excess
        J = plus + excess
        for twice_weight, A_before, A_after in self.fitted.stages:
            low = high - twice_weight * gamma
            pivots.append(low / (delta * high))
            J = (A_after * omega + b * (self.u * J + twice_weight * A_before * zeta)) / low
            high = gamma * delta / low

        B = self.fitted.B
        end = self.fitted.drift_variance * omega + (J * J + B * B * omega) / (high + high)
        return Parts(growth, pivots, end)

    def by_fraction(self, tilt: Tilt, q: Ring, growth: Ring, steps: float = math.inf) -> Parts:
        """Equations (8) and (9), for a small q = δ/4γ. Nothing here divides by δ."""
        gamma = tilt.gamma
        first, *others = self.tails(q, len(self.fitted.stages) + 1, steps)
        pivots = [1 / (first - q / first)]

        scale = arb(1)
        high = 2 * gamma * first
        for j, tail in enumerate(others, 1):
            scale = 1 / (scale * (1 - (j * self.dt) ** 2))
            next_high = 2 * scale * gamma * tail
            pivots.append(gamma / (high * next_high))
            high = next_high

        low = gamma * tilt.delta / high
        return Parts(growth, pivots, self.fitted.end(tilt.omega, tilt.b, high, low))

    def tails(self, q: Ring, count: int, steps: float = math.inf) -> list[Ring]:
        """The first `count` tails t₀, t₁, … of the continued fraction of equation (8),

            tⱼ = 2j + 1 + (1 − (j + 1)²dt²)·q/tⱼ₊₁.

        It ends by itself at j = steps − 1. Where it is cut sooner, the rest is enclosed.
        """
        terms = getattr(q, "prec", 1)  # of the power series, or 1 for a number
        smallness = -float(abs(lead(q)).upper().max(1e-300).log())
        bits_per_term = 1.44 * smallness + 4  # log₂(1/|q|), and the denominators give 4 more
        depth = int(min(count + terms + flint.ctx.prec / bits_per_term, steps - 1))

        rest = _unknown_rest(q, terms) if depth < steps - 1 else 0 * q
        found = [rest + (2 * depth + 1)]
        for j in range(depth, 0, -1):
            found.append(2 * j - 1 + (1 - (j * self.dt) ** 2) * q / found[-1])
        return found[::-1][:count]


def _point_the_same_way(one: Ring, other: Ring) -> bool:
    """Whether their sum is certainly larger than their difference."""
    return bool(one.real * other.real + one.imag * other.imag > 0)


def _unknown_rest(q: Ring, terms: int) -> Ring:
    """Enclose tⱼ − (2j + 1) for any j, as a number or as a power series like q.

    For |q| ≤ 1 that difference is analytic in q and at most 1 in size (docs/proof.md, "Rounding").
    About a q of at most ½, Cauchy's estimate then puts its mth coefficient within 2ᵐ of 0.
    """
    unit = arb(0, 1) if isinstance(q, arb | arb_series) else acb(arb(0, 1), arb(0, 1))
    change = type(q)([0, *q.coeffs()[1:]], prec=terms) if terms > 1 else 0
    rest: Any = 0 * q
    for _ in range(terms):
        rest = unit + 2 * change * rest
    return rest


def complex_value(exponent: acb, pivots: list[acb], is_real: bool) -> acb:
    """exp(exponent) over the principal root of each pivot.

    On the real axis two pivots may be negative. F is positive there, if it is finite at all.
    """
    if is_real:
        return acb(exponent.real.exp() * abs(reduce(mul, pivots)).rsqrt())
    value = exponent.exp()
    held = pivots[0]  # a product of pivots whose root has yet to be taken
    for pivot in pivots[1:]:
        if held.imag * pivot.imag < _ZERO:  # Their angles cannot add up past ±π: one root will do.
            held *= pivot
        else:
            value *= held.rsqrt()
            held = pivot
    return value * held.rsqrt()


def is_definite(modes: arb, pivots: list[acb], last: list[acb]) -> bool:
    """Whether F is certainly finite at a real point. docs/proof.md proves this test.

    `modes` counts the unstable modes of the path between its ends. `pivots` are the first pivot and
    the regressors', and a negative one of the latter removes a mode. None may be left, and the
    `last` pivots, which are H and any of the start, must be positive.
    """
    of_regressors = [pivot.real for pivot in pivots[1:]]
    signs_are_known = all(pivot != 0 for pivot in of_regressors)
    removed = sum(pivot < 0 for pivot in of_regressors)
    return signs_are_known and bool(modes == removed) and all(pivot.real > 0 for pivot in last)


def lead(number: Ring) -> Any:
    """A power series' value at 0, or the number itself."""
    return number[0] if isinstance(number, _SERIES) else number
