"""P(|t| < A) for a continuous record, and its slope in A. It keeps its digits however small it is.

The event is the inside of a parabola, Q > S²/A². Its Laplace transform is

    K(θ, m) = A√π·m^(−3/2)·exp(θ²A²/4m),    for Re m > 0.

So the chance is the inverse transform of Φ = K·E exp(θS + mQ), over a plane of imaginary steps from
any real point where Φ is finite. That *base* is the saddle of Φ. In polar form the plane is

    (θ, m) = base + z·(e₁·cos a + e₂·sin a),    with z imaginary,

where the axes e₁ and e₂ make Φ about exp(z²/2). That gives equation (5) of docs/t_ratio.md:

    P = |e₁ × e₂|/2π² · ∫ da Re ∫ −z·Φ dz,    over 0 < a < π, and z from 0 to i∞.

As a rule little cancels. But from a far start on an explosive path, with a regressor, P can be far
below Φ at the saddle. The ball is then wide.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import flint
import numpy as np
from flint import acb, arb, fmpq

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Complexes, Floats
from ouprecise.core.parallel import progress
from ouprecise.core.precision import ball_log2, flint_precision, log2, to_ball, widened
from ouprecise.core.work import spend, work_of
from ouprecise.engines.t_ratio.contours import PLAIN_NOISE, ROUNDING
from ouprecise.engines.t_ratio.in_balls import cone_of
from ouprecise.engines.t_ratio.rays import along_ray
from ouprecise.engines.t_ratio.refining import refuse_beyond_limit
from ouprecise.models import Continuous
from ouprecise.models.float64.transform import Tilt
from ouprecise.models.model import ComplexValue

_SEARCH_BITS = 192  # beyond those that the transform cancels
_AWAY_FROM_BASE = 48  # the bits that it may cancel elsewhere, beyond those at the base
_MOST_NEWTON_STEPS = 2000
_MOST_HALVINGS = 200  # of one of those
_NEAR_SADDLE = 1e-3  # for the square of Newton's step, in widths of the peak
_DIFFERENCE = 2.0**-96  # the step behind the Hessian, in those widths
_LEAST_DEPTH = 6.0
# Over the tolerance. A tiny A leaves such an arc, on which balls cannot tell Im m from 0.
_NEGLIGIBLE_ARC = 2.0**-14
_SLOW_DEPTH = 50.0  # Beyond it, progress is shown.
_NEARLY = 16  # tolerances
_DOUBLINGS = 9
_CROWDING = 7 / 16  # of the nodes towards an arc's ends. At ½ their spacing there would vanish.
_FINENESS = (1.0, 0.93)  # of the step in z, for one doubling and the next
_EVALUATIONS = 30  # times the square of the depth: those of a usual sum


class _Pair(NamedTuple):
    """A point or a direction in the real plane."""

    theta: arb
    m: arb

    def plus(self, factor: arb | float, other: "_Pair") -> "_Pair":
        return _Pair((self.theta + factor * other.theta).mid(), (self.m + factor * other.m).mid())

    def dot(self, other: "_Pair") -> arb:
        return self.theta * other.theta + self.m * other.m


_ORIGIN = _Pair(arb(0), arb(0))


class _Phi:
    """Φ without its factor A√π, or its slope in A without √π. It keeps flint's precision."""

    def __init__(self, model: Continuous, A: Fraction, density: bool) -> None:
        self._F = model.complex_values()
        self.u = to_ball(model.u)
        self.quarter_A2 = to_ball(A * A / 4)
        self.density = density
        self.record = cone_of(model, A).record

    def __call__(self, theta: acb, m: acb) -> acb:
        exponent = theta * theta * self.quarter_A2 / m
        found = self._transform(theta, m).value * exponent.exp() * m.rsqrt() / m
        return found * (1 + exponent + exponent) if self.density else found

    def at(self, point: _Pair) -> arb:
        return self(acb(point.theta), acb(point.m)).real

    def height(self, point: _Pair) -> tuple[arb, _Pair] | None:
        """log Φ less a constant, which is convex, and its gradient. None where Φ is infinite."""
        spend(2)
        theta, m = point
        F = self._transform(acb(theta), acb(m))
        if not (m > 0 and F.converges()):
            return None
        ratio = theta * self.quarter_A2 / m  # The kernel's exponent is θ times this.
        in_theta = F.log_slope(1, acb(-self.u)).real + 2 * ratio
        in_m = F.log_slope(0, -1).real - (ratio * theta + 1.5) / m
        return F.value.real.log() + ratio * theta - 1.5 * m.log(), _Pair(in_theta, in_m)

    def _transform(self, theta: acb, m: acb) -> ComplexValue:
        """E exp(θS + mQ). Since S is M + uQ, that is F at μ = −m − θu."""
        return self._F(theta, -m - theta * self.u)


class _Line:
    """z ↦ Φ at base + z·direction, over Φ at the base."""

    def __init__(self, phi: _Phi, base: _Pair, direction: _Pair) -> None:
        self._phi = phi
        self._theta, self._m = map(acb, base)
        self._d_theta, self._d_m = map(acb, direction)
        self._scale = 1 / phi.at(base)
        # θ, m and μ, at the base and along the direction. On an explosive path, μ cancels.
        self._floats = [
            [float(each) for each in (theta, m, -m - theta * phi.u)]
            for theta, m in (base, direction)
        ]

    def in_balls(self, z: acb) -> acb:
        return self._phi(self._theta + z * self._d_theta, self._m + z * self._d_m) * self._scale

    def in_floats(self, z: Complexes) -> tuple[Complexes, Floats]:
        phi = self._phi
        u = phi.record.u
        theta, m, mu = (at_base + z * slope for at_base, slope in zip(*self._floats, strict=True))
        tilt = Tilt(1.0, u * u - 2 * m, u + theta, 2 * mu - theta * theta, theta, 1.0, 0.0)
        exponent = theta * theta * float(phi.quarter_A2) / m
        of_kernel = exponent - 1.5 * np.log(m) + (np.log(1 + 2 * exponent) if phi.density else 0)
        of_transform = phi.record.logarithm_above_axis(tilt, z)
        cancelled = np.abs(of_transform) + np.abs(of_kernel) + np.abs(theta) + PLAIN_NOISE
        return of_transform + of_kernel + float(self._scale.log()), ROUNDING * cancelled


class Central:
    """`guard` is the most bits that the transform may cancel."""

    _phi: _Phi

    def __init__(self, model: Continuous, A: Fraction, density: bool, guard: int) -> None:
        self._model = model
        self._A = A
        with flint_precision(_SEARCH_BITS + guard):
            self._find_saddle(density)
            cancelled = flint.ctx.prec - self._phi.at(self._base).rel_accuracy_bits()
        self._guard = min(guard, max(cancelled, 0) + _AWAY_FROM_BASE)

    def value(self, bits: int) -> arb:
        """To a relative error near 2^−bits, unless it cancels. The radius is an estimate."""
        depth = bits * math.log(2)
        with flint_precision(bits + self._guard):
            refuse_beyond_limit(work_of(round(_EVALUATIONS * depth * depth)))
            self._phi = _Phi(self._model, self._A, self._phi.density)
            arcs = [self._over_arc(start, stop, depth) for start, stop in pairwise(self._breaks())]
            return self._factor() * self._phi.at(self._base) * sum(arcs)

    def _factor(self) -> arb:
        """That of equation (5), with what `_Phi` leaves out. e₁ has no part in m."""
        e1, e2 = self._axes
        of_kernel = arb.pi().sqrt() * to_ball(1 if self._phi.density else self._A)
        return of_kernel * e1.theta * e2.m / (2 * arb.pi() ** 2)

    # The saddle.

    def _find_saddle(self, density: bool) -> None:
        """Start at a point where Φ is certainly finite, and come out to a far start in stages.

        Otherwise the search would run up against a singularity, and then crawl along it. Each stage
        multiplies both the start and A by 4, which leaves the singularities where they are.
        """
        model = self._model
        small = (1 / (16 * model.mean_energy())).mid()
        self._base = _Pair(arb(0), small)
        self._axes = _Pair(small.sqrt().mid(), arb(0)), _Pair(arb(0), small)
        for stage in reversed(range(1 + int(log2(1 + (model.x2 or 0)) / 4))):
            nearer = replace(model, x2=model.x2 and model.x2 / 16**stage)
            self._phi = _Phi(nearer, self._A / 4**stage, density)
            self._descend()

    def _descend(self) -> None:
        """Newton's method. A step renews the axes, and is halved until the height falls enough."""
        here = self._phi.height(self._base)
        for _ in range(_MOST_NEWTON_STEPS):
            if here is None:
                break
            height, gradient = here
            self._axes = e1, e2 = self._whitened(gradient)
            step = _ORIGIN.plus(-gradient.dot(e1), e1).plus(-gradient.dot(e2), e2)
            squared_length = -gradient.dot(step)
            if squared_length < _NEAR_SADDLE:
                return
            for share in (0.5**k for k in range(_MOST_HALVINGS)):
                here = self._phi.height(self._base.plus(share, step))
                if here and here[0] < height - share * squared_length / 4:
                    self._base = self._base.plus(share, step)
                    break
            else:
                break
        raise PrecisionError(
            "this part of the t-ratio's law is too small for its integral to be found"
        )

    def _whitened(self, gradient: _Pair) -> tuple[_Pair, _Pair]:
        """New axes, in which the Hessian is the identity. It is found along the old ones."""
        first, second = self._axes
        h11, h12 = map(self._change_along(first, gradient).dot, self._axes)
        h22 = self._change_along(second, gradient).dot(second)
        shear = -h12 / h11
        sheared = second.plus(shear, first)
        return _ORIGIN.plus(h11.rsqrt(), first), _ORIGIN.plus((h22 + shear * h12).rsqrt(), sheared)

    def _change_along(self, axis: _Pair, gradient: _Pair) -> _Pair:
        """The slope of the gradient. Beside a singularity, only one of two steps is possible."""
        for step in (_DIFFERENCE, -_DIFFERENCE):
            if moved := self._phi.height(self._base.plus(step, axis)):
                return _ORIGIN.plus(1 / step, moved[1].plus(-1, gradient))
        return _Pair(arb("nan"), arb("nan"))

    # The rule in a.

    def _breaks(self) -> list[arb]:
        """The angles at which the integrand is not analytic.

        Far out, Φ has the factor exp(θ·top + θ²A²/4m), where `top` is the S of a path with Q = 0.
        Its rate changes sign where m stays fixed, which is at a = 0, where θ does, and once more.
        For a large |u|, S is close to uQ, which makes a sharp peak where θu + m stays fixed.
        And a singularity that is close to the base runs along e₂, at a = π/2.
        """
        e1, e2 = self._axes
        x2 = self._model.x2 if self._model.has_bounded_numerator else None
        top = to_ball((1 + (x2 or Fraction(0))) / 2)
        normals = [_Pair(arb(1), arb(0)), _Pair(self._phi.quarter_A2, top)]
        if abs(self._model.u) > 1:
            normals.append(_Pair(arb(1), 1 / self._phi.u))
        angles = [arb.atan2(normal.dot(e1), -normal.dot(e2)).mid() for normal in normals]
        return [arb(0), *sorted([*angles, (arb.pi() / 2).mid()]), arb.pi()]

    def _over_arc(self, start: arb, stop: arb, depth: float) -> arb:
        """The nodes are doubled until the sum stays the same.

        One sum can do so by luck, so the sums with the factors x and x² must nearly do so too. Each
        new set has another step in z, so that an error which the old ones share shows as well.
        """
        half = (stop - start) / 2
        tolerance = math.exp(-depth)
        if half < _NEGLIGIBLE_ARC * tolerance:
            return arb(0, tolerance / 16)
        inner_depth = max(depth + (ball_log2(half) + 1) * math.log(2), _LEAST_DEPTH)
        first_size = 2 * max(math.ceil(inner_depth / 8), 2)
        values: dict[Fraction, arb] = {}
        before = [arb("nan")] * 3
        for level in range(_DOUBLINGS):
            rule = _fejer(first_size << level, flint.ctx.prec)
            new = [place for place in rule if place not in values]
            for place in progress(new, len(new), "t-ratio", "ray") if depth > _SLOW_DEPTH else new:
                line = self._on_line(start + half * (1 + rule[place][0]))
                values[place] = along_ray(line, inner_depth, _FINENESS[level % 2])
            totals = [
                half
                * sum(
                    weight * x.mid() ** power * values[place] for place, (x, weight) in rule.items()
                )
                for power in range(3)
            ]
            change, *others = (
                abs(new - old).mid() for new, old in zip(totals, before, strict=True)
            )
            if change < 2 * tolerance and all(each < _NEARLY * tolerance for each in others):
                return widened(totals[0], change / 2 + tolerance / 2)
            before = totals
        raise PrecisionError("the t-ratio's integral does not settle at this point")

    def _on_line(self, angle: arb) -> "_Line":
        sin, cos = angle.sin_cos()
        e1, e2 = self._axes
        return _Line(self._phi, self._base, _ORIGIN.plus(cos, e1).plus(sin, e2))


@lru_cache(maxsize=32)
def _fejer(size: int, bits: int) -> dict[Fraction, tuple[arb, arb]]:
    """For each k/size within (0, 1): a node and its weight, on −1 to 1.

    `size` is even, and `bits` is flint's precision. With φ = πk/size, Fejér's second rule has

        x = cos φ,    weight = 4·sin φ/size · Σ sin(jφ)/j,    over the odd j below `size`.

    It is applied in x, for the node x + `_CROWDING`·(x − x³).
    """
    sines = [arb.sin_pi_fmpq(fmpq(k, size)) for k in range(2 * size)]
    rule = {}
    for k in range(1, size // 2 + 1):
        series = sum(sines[j * k % (2 * size)] / j for j in range(1, size, 2))
        x = sines[size // 2 - k]
        node = x + _CROWDING * x * (1 - x * x)
        weight = 4 * sines[k] * series / size * (1 + _CROWDING * (1 - 3 * x * x))
        rule[Fraction(k, size)] = node, weight
        rule[1 - Fraction(k, size)] = -node, weight
    return rule
