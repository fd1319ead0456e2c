"""The law of τ = −S/√Q, as an integral over c of inversions along the usual contours.

Let a = |x|, and take the side on which S has the sign of −x, and c too. With
Z = |S| − |c|Q − a²/4|c|,

    P(τ is beyond x) = a/(2π) · ∫ |c|^(−3/2) · E[Z₊^(−1/2)] dc.

The integrand is positive, so a far tail keeps its digits. docs/t_ratio.md derives it. The outer
rule is the trapezoid in log c, whose step is halved until the new nodes confirm the old.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import ball_log2, flint_precision, log2, middle, to_ball, widened
from ouprecise.engines.inversion.contour import Shape, contour_rule
from ouprecise.engines.inversion.line import Line, Offset
from ouprecise.engines.inversion.routes import SHAPES, Contour, Tail, confirmed
from ouprecise.engines.inversion.saddle import Saddle, find_saddle
from ouprecise.engines.inversion.sums import apply_rule
from ouprecise.models import Continuous

_STRIDE = 26  # over the bits, the first step in log c
_MOST_LOST = 400  # bits, in a tail that is 1 less the other
_MAX_WORK = {"arb": 3e8, "mpmath": 6e7}  # outer nodes × bits², which is a few minutes
_MOST_HALVINGS = 19
_MOST_STEPS = 5000  # of a walk along c, in either direction
_LEAST_BITS = 10  # for an inner integral, however little it counts


class TRatio(NamedTuple):
    """A `Method` whose one route confirms itself."""

    model: Continuous
    engine: str

    def routes(self, c: Fraction, bits: int, upper: bool | None, density: bool) -> Iterator[Tail]:
        yield self.tail(c, bits, upper, density)

    def second_route(self, c: Fraction, bits: int, upper: bool) -> Tail:
        return self.tail(c, bits, upper, False)

    def tail(self, x: Fraction, bits: int, upper: bool | None, density: bool) -> Tail:
        """The tail away from 0, with enough bits for its complement if `upper` names that."""
        if log2(x) < -bits - 20:  # No bit that is asked for tells such an x from 0.
            return self._at_zero(bits, upper, density)
        outward = x > 0
        side = -1 if outward else 1
        inward_bound = self._bound_on_inward_tail(x, side)
        if upper == outward and not density:
            if inward_bound < arb(2) ** (-2 * bits):
                return Tail(not outward, arb(0).union(inward_bound), arb("nan"))
        else:  # The inward tail is 1 less the sum, and the density cancels as much.
            lost = max(0.0, -ball_log2(inward_bound))
            if lost > _MOST_LOST:
                raise PrecisionError(
                    f"this tail of the t-ratio is below 1e-{lost * math.log10(2):.0f}; between the "
                    "centre of its law and 0, tails are computed down to about 1e-120"
                )
            bits += math.ceil(1.1 * lost) + 2
        return Tail(outward, *self._summed(abs(x), side, bits, (upper is not None, density)))

    def _at_zero(self, bits: int, upper: bool | None, density: bool) -> Tail:
        """The sum gives no tail at 0. But the t-ratio and the estimate have opposite signs."""
        found = Tail(False, arb("nan"), arb("nan"))
        if upper is not None:
            one, other = Contour(self.model, self.engine).routes(
                Fraction(0), bits, not upper, False
            )
            chance = confirmed(one.probability, other.probability, bits)
            found = Tail(not one.upper, chance, arb("nan"))
        if density:  # Either side gives it. That of the smaller tail cancels less.
            side = -1 if self.model.u > 0 or self.model.regressors > 0 else 1
            _, at_zero = self._summed(Fraction(0), side, bits + 2, (False, True))
            found = found._replace(density=at_zero)
        return found

    def _summed(self, a: Fraction, side: int, bits: int, wanted: tuple[bool, bool]) -> list[arb]:
        with flint_precision(bits + self.model.line_bits(Fraction(1), bits) + 32):
            return _Sum(self, a, side, bits, wanted).confirmed()

    def _bound_on_inward_tail(self, x: Fraction, side: int) -> arb:
        """Chernoff's bound on the tail towards 0. In it Z < 0 for every c, so the best c serves."""
        with flint_precision(64 + self.model.line_bits(Fraction(1), 0)):
            c = to_ball(abs(x)) / (2 * self.model.mean_energy().sqrt())
            best = arb(1)
            for ratio in (1, 1.3, 1 / 1.3):  # Try the guess, and walk each way while that pays.
                for _ in range(_MOST_STEPS):
                    line = _line(self.model, abs(x), side * middle(c * ratio))
                    bound = find_saddle(line, side < 0).bound.upper()
                    if not bound < 0.9 * best:
                        break
                    c *= ratio
                    best = bound
            return best


def _line(model: Continuous, a: Fraction, c: Fraction) -> Offset:
    return Offset(model, c, to_ball(a * a / (4 * c)))


class _Node(NamedTuple):
    c: Fraction
    saddle: Saddle
    weights: tuple[arb, arb]  # of the inner integrals, for the tail and for the density
    sizes: tuple[arb, arb]  # rough, of the two terms


class _Sum:
    """The trapezoid rule in t, where log(|c| − least) = centre + asinh(width·sinh t).

    A small `width` gathers nodes round a sharp feature. One is at c = u, since an explosive S is uQ
    but for a tiny noise. The other is the kink, where a path with Q = 0 has Z = 0: the integrand is
    smooth there but not analytic, or it ends.

    `wanted` says whether the tail is needed, and whether the density is.
    """

    def __init__(
        self, method: TRatio, a: Fraction, side: int, bits: int, wanted: tuple[bool, bool]
    ) -> None:
        self._model = model = method.model
        self._engine = method.engine
        self._a = a
        self._side = side
        self._bits = bits
        self._wanted = wanted
        self._peaks = [arb(0), arb(0)]  # the largest terms so far

        root_energy = model.mean_energy().sqrt()
        kink = a * a / (4 * model.flat_numerator) if side > 0 else Fraction(0)
        self._least = kink if model.has_bounded_numerator else Fraction(0)
        likeliest = ((to_ball(a) if a else arb(1)) / (2 * root_energy)).log()  # log c
        if side < 0 and model.u < -1:
            speed = to_ball(-model.u)
            self._centre = speed.log().mid()
            self._width = (1 / (speed * root_energy)).min(1).mid()
        elif kink > self._least:
            self._centre = to_ball(kink).log().mid()
            self._width = to_ball(kink / (6 * bits)).min(1).max(arb(2) ** -bits).mid()
        else:
            self._centre = likeliest.mid()
            self._width = arb(1)
        self._origin = ((likeliest - self._centre).sinh() / self._width).asinh().mid()  # its t

    def confirmed(self) -> list[arb]:
        """The tail and the density, each widened by the change in the last halving."""
        shapes = SHAPES[self._engine]
        step = Fraction(_STRIDE, max(self._bits, _STRIDE))
        nodes = self._first_nodes(step)
        totals = self._total(nodes, step, shapes[0])
        for level in range(1, _MOST_HALVINGS + 1):
            midpoints = self._midpoints(nodes, step)
            if (len(nodes) + len(midpoints)) * self._bits**2 > _MAX_WORK[self._engine]:
                break
            added = {t: self._node(t) for t in midpoints}
            others = self._total(added, step, shapes[level % 2])
            changes = [abs(one - other) for one, other in zip(totals, others, strict=True)]
            totals = [(one + other) / 2 for one, other in zip(totals, others, strict=True)]
            nodes |= added
            step /= 2

            unit = arb(2) ** -self._bits
            parts = list(zip(totals, changes, self._peaks, strict=True))
            settled = (change < 8 * unit * peak.max(total) for total, change, peak in parts)
            if all(is_so for is_so, wanted in zip(settled, self._wanted, strict=True) if wanted):
                return [widened(total, change + unit * peak / 4) for total, change, peak in parts]
        raise PrecisionError(
            "the t-ratio's integral needs too much work here; ask for fewer digits"
        )

    def _first_nodes(self, step: Fraction) -> dict[Fraction, _Node]:
        """Walk each way until the terms are negligible."""
        nodes = {Fraction(0): self._node(Fraction(0))}
        for direction in (step, -step):
            for j in range(1, _MOST_STEPS):
                nodes[j * direction] = self._node(j * direction)
                if self._bits_that_count(nodes[j * direction]) <= 0:
                    break
            else:
                raise PrecisionError("the t-ratio's integral does not die away")
        return nodes

    def _midpoints(self, nodes: dict[Fraction, _Node], step: Fraction) -> list[Fraction]:
        """The t halfway between the nodes, as far out as any term counts."""
        counted = [t for t, node in nodes.items() if self._bits_that_count(node) > 0]
        low, high = min(counted) - step, max(counted) + step
        return [low + j * step + step / 2 for j in range(round((high - low) / step))]

    def _node(self, t: Fraction) -> _Node:
        place = self._origin + to_ball(t)
        # At x = 0 the terms fall only like √c, so there the nodes thin out.
        thinning = arb(0) if self._a else (-place - 3).exp()
        inner = self._width * (place - thinning).sinh()
        excess = (self._centre + inner.asinh()).exp()  # |c| − least
        inner_slope = self._width * (place - thinning).cosh() * (1 + thinning)
        slope = excess * inner_slope / (1 + inner * inner).sqrt()  # d|c|/dt
        c = self._least + middle(excess)

        with flint_precision(self._precision(c, 32)):
            line = _line(self._model, self._a, self._side * c)
            saddle = find_saddle(line, self._side > 0)
            energy = abs(line.at(acb(saddle.near)).log_slope(0, 1))
        root = (to_ball(c) * arb.pi()).sqrt()
        weights = slope * to_ball(self._a / (2 * c)) / root, -self._side * slope / root
        integral = saddle.bound * saddle.width / abs(saddle.near).sqrt() / 3  # by Laplace's method
        sizes = abs(weights[0]) * integral, abs(weights[1]) * integral * energy * abs(saddle.near)
        self._peaks = [peak.max(size).mid() for peak, size in zip(self._peaks, sizes, strict=True)]
        return _Node(self._side * c, saddle, weights, sizes)

    def _bits_that_count(self, node: _Node) -> float:
        """Of this node's terms, beside the largest ones."""
        parts = zip(node.sizes, self._peaks, self._wanted, strict=True)
        return (
            self._bits + 8 + max(ball_log2(size / peak) for size, peak, wanted in parts if wanted)
        )

    def _precision(self, c: Fraction, bits: int) -> int:
        far_out = log2(2 + self._a**2 / abs(c)) - 2 * min(0.0, log2(c))
        return bits + self._model.line_bits(c, bits) + math.ceil(far_out)

    def _total(self, nodes: dict[Fraction, _Node], step: Fraction, shape: Shape) -> list[arb]:
        totals = [arb(0), arb(0)]
        for node in nodes.values():
            counted = self._bits_that_count(node)
            if counted > 0:
                inner = self._inner(node, max(_LEAST_BITS, math.ceil(counted) - 6), shape)
                for i, term in enumerate(inner):
                    totals[i] += term * node.weights[i] * to_ball(step)
        return totals

    def _inner(self, node: _Node, bits: int, shape: Shape) -> tuple[arb, arb]:
        """E[Z₊^(−1/2)]/√π and its derivative in the gap: a tail's rule, with 1/√θ for 1/θ."""
        _, density = self._wanted
        with flint_precision(self._precision(node.c, bits)):
            line = _line(self._model, self._a, node.c)
            of_tail = contour_rule(line, node.saddle, shape, bits, density, self._engine)
            rule = [
                (theta, weight * (self._side * theta).sqrt() * (-theta * line.offset).exp())
                for theta, weight in of_tail
            ]
            return apply_rule(rule, Line(self._model, node.c), density, self._engine)
