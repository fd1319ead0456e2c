"""The first two moments of the t-ratio of n steps: equations (3) and (4) of docs/t_ratio.md.

The t-ratio is −√(d/n)·S/√(QU − M²/n). That root and its square are mixtures of the weights
exp(θM − μQ − ξU), with

    g = cosh²a·cosh²b        ξ = n(g − 1)/2        θ = √(2gμ)·tanh a.

With Gₖ for the mean of Sᵏ under such a weight, and b = 0 in the first,

    E[t]  = −√(d/2)/π · ∫∫ cosh a·G₁/√μ da dμ
    E[t²] = d/(2π) · ∫∫∫ g·G₂/cosh a da db dμ.

Each rule is a trapezoid, with μ = μ₀·exp(τ − exp(−τ)). Two runs with different steps must agree.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np
from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.core.precision import (
    ball_around,
    flint_precision,
    mpmath_precision,
    widened,
)
from ouprecise.core.work import spend
from ouprecise.engines.float64.ragged import blocks
from ouprecise.engines.inversion.sums import to_mpc
from ouprecise.engines.t_ratio.in_balls import cone_of, working_bits
from ouprecise.engines.t_ratio.refining import TooMuchWorkError, refined_sum
from ouprecise.models.float64.cone import Cone
from ouprecise.models.float64.jet import Jet
from ouprecise.models.float64.transform import Tilt
from ouprecise.models.single import SingleRecord

_MOST_NODES = 4e7  # in float64, for one run: a few minutes
_FINER = {"arb": 1.12, "mpmath": 1.17}  # the second run's depth, over the first's
_AT_ONCE = 8192
_ROUNDINGS = 40  # in a term, when nothing cancels


def moment(model: SingleRecord, order: int, bits: int, engine: str) -> arb:
    """E[t^order] for an order of 1 or 2, with an error of 2^−bits times the size of its terms."""
    depth = bits * math.log(2)
    with flint_precision(working_bits(model, Fraction(0), bits)), np.errstate(all="ignore"):
        cone = cone_of(model, Fraction(0))
        first, second = (
            _Run(model, cone, order, each, engine).total()
            for each in (depth, _FINER[engine] * depth)
        )
        return widened(second, (first - second).mid())


class _Node(NamedTuple):
    """The weights of M, Q and U, and the factor of Gₖ. They are floats or balls."""

    theta: Any
    mu: Any
    xi: Any
    factor: Any


class _Run:
    def __init__(
        self, model: SingleRecord, cone: Cone, order: int, depth: float, engine: str
    ) -> None:
        self._model, self._cone, self._order, self._depth = model, cone, order, depth
        self._engine = engine
        self._least_mu = 0.1 / cone.energy  # μ₀
        # In a and b the terms fall like g^(−power/2), which for a long record is a Gaussian.
        self._power = cone.freedom - order
        nodes_to_one = math.hypot(depth / 7, math.sqrt((self._power + 4) * (depth + 6)) / 4)
        self._step = float(np.float32(1 / nodes_to_one))
        self._tau_step = float(np.float32(math.pi**2 / (depth + 8)))

    def total(self) -> arb:
        a, b, tau, counts = self._nodes()
        values, noise = np.empty((2, len(a)))
        for block in blocks(len(a), _AT_ONCE):
            values[block], noise[block] = self._in_floats(a[block], b[block], tau[block])
        spend(len(a) // 10)
        values, noise = values * counts, noise * counts
        error = math.exp(-self._depth) * float(np.nansum(np.abs(values)))

        def exact(index: int) -> arb:
            places = (arb(column[index]) for column in (a, b, tau))
            return self._in_balls(self._node(*places)) * int(counts[index])

        steps = arb(self._step) ** self._order * self._tau_step
        d = arb(self._cone.freedom)
        constant = -(d / 2).sqrt() / arb.pi() if self._order == 1 else d / (2 * arb.pi())
        return refined_sum(values, noise, error, exact, self._engine) * steps * constant

    def _nodes(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Every a, b and τ that may count, and how often: the terms are even in b."""
        most_log_g = 2 * (self._depth + 12) / self._power
        reach = math.asinh(math.sqrt(math.expm1(min(most_log_g, 700))))
        a = self._step * np.arange(
            -math.ceil(reach / self._step), math.ceil(reach / self._step) + 1
        )
        a, b = (each.ravel() for each in np.meshgrid(a, a[a >= 0] if self._order == 2 else [0.0]))
        log_g = np.log1p(np.sinh(a) ** 2) + np.log1p(np.sinh(b) ** 2)
        a, b, log_g = (each[log_g <= most_log_g] for each in (a, b, log_g))

        # The end in τ, from the line a = b = 0. Elsewhere it is log g further out.
        first = -math.ceil(math.log(2 * self._depth + 20) / self._tau_step)
        line = np.arange(-2.0, 20 + math.log(1 + self._cone.energy) + 2.5 * self._depth + 40, 0.5)
        sizes = np.abs(self._in_floats(0 * line, 0 * line, line)[0])
        last = line[np.flatnonzero(sizes > np.nanmax(sizes) * math.exp(-self._depth - 5))[-1]] + 1
        lengths = np.ceil((last + log_g) / self._tau_step).astype(np.intp) - first
        if lengths.sum() > _MOST_NODES:
            raise TooMuchWorkError("this many digits of the t-ratio's moment would take too long")
        ranks = np.arange(lengths.sum()) - (lengths.cumsum() - lengths).repeat(lengths)
        a, b = a.repeat(lengths), b.repeat(lengths)
        return a, b, (first + ranks) * self._tau_step, np.where(b > 0, 2.0, 1.0)

    def _node(self, a: Any, b: Any, tau: Any) -> _Node:
        """NumPy's functions call a ball's methods of the same name."""
        sinh2_a, sinh2_b = np.sinh(a) * np.sinh(a), np.sinh(b) * np.sinh(b)
        g_less_one = sinh2_a + sinh2_b + sinh2_a * sinh2_b
        thinning = np.exp(-tau)
        mu = np.exp(tau - thinning) * self._least_mu
        mu_slope = mu * (1 + thinning)
        if self._order == 1:
            factor = np.cosh(a) * mu_slope / np.sqrt(mu)
        else:
            factor = (1 + g_less_one) / np.cosh(a) * mu_slope
        theta = np.sqrt(2 * mu) * np.sinh(a) * np.cosh(b)
        return _Node(theta, mu, g_less_one * self._cone.steps / 2, factor)

    def _in_floats(self, a: Floats, b: Floats, tau: Floats) -> tuple[Floats, Floats]:
        """The terms, and their noise. S moves θ by 1 and μ by −u, which leaves δ as it is."""
        theta, mu, xi, factor = self._node(a, b, tau)
        record = self._cone.record
        u, s, dt = record.u, record.s, record.dt
        g = 1 + 2 * xi * dt
        nu = u * theta + mu
        parts = (
            (g * s * s - theta * dt + nu * dt * dt / 2, -dt, 0),
            (g * u * u + 2 * nu, 0, 0),
            (g * u * s + theta - nu * dt, 1, 0),
            (2 * mu * np.cosh(b) ** 2, -2 * (g * u + theta), -2),
            (s * theta - mu * dt, s + u * dt, 0),
            (g * record.phi - theta * dt, -dt, 0),
            (2 * xi, 0, 0),
        )
        jets: list[Any] = [Jet(*part) for part in parts]
        log_F = record.logarithm_under(Tilt(*jets))
        F = np.exp(log_F.value) * factor
        if self._order == 1:
            values, sizes = F * log_F.first, F * np.hypot(log_F.first, np.sqrt(abs(log_F.second)))
        else:
            values = F * (log_F.first**2 + log_F.second)
            sizes = F * (log_F.first**2 + np.abs(log_F.second))
        roundings = _ROUNDINGS + np.abs(log_F.value) + np.minimum(np.sinh(a) ** 2, 1e15)
        return values, 2.0**-53 * sizes * roundings

    def _in_balls(self, node: _Node) -> arb:
        """Gₖ is a central difference, with a step far below the scale on which F varies."""
        goal = self._depth / math.log(2)
        largest_S = (1 + abs(float(self._cone.u))) * (1 + self._cone.energy)
        size_bits = math.log2(largest_S * (1 + float(node.xi) / (self._cone.steps or 1)))
        step_bits = math.ceil(goal / 2 + size_bits + 8)
        far_out = math.log2(1 + float(node.mu)) + size_bits
        with flint_precision(flint.ctx.prec + self._order * step_bits + math.ceil(far_out)):
            step, (u, _, _) = arb(2) ** -step_bits, self._model.coefficients()
            theta, mu, xi = (acb(part.mid()) for part in node[:3])
            shifts = (-step, step) if self._order == 1 else (-step, step, arb(0))
            below, above, *at = self._values([(theta + h, mu - u * h, xi) for h in shifts])
            found = (above - 2 * at[0] + below) / step**2 if at else (above - below) / (2 * step)
        if not found.is_finite():
            raise PrecisionError("the transform could not be evaluated for the t-ratio's moment")
        return found * node.factor

    def _values(self, weights: list[tuple[acb, acb, acb]]) -> list[arb]:
        if self._engine == "arb":
            F = self._model.values_with_noise()
            return [F(*each).value.real for each in weights]
        with mpmath_precision(flint.ctx.prec) as ctx:
            naive = self._model.naive_with_noise(ctx)
            found = (naive(*(to_mpc(ctx, part).real for part in each)) for each in weights)
            return [ball_around(each, ctx.zero) for each in found]
