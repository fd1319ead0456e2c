"""The law of τ = −S/√Q, as an integral over c of inversions along the usual contours.

With a = |x| and Z = |S| − |c|Q − a²/4|c| on the side where S has the sign of c and of −x,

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
_LEAST_BITS = 10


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
        if log2(x) < -bits - 20:
            x = Fraction(0)
        if not (x or density):  # The t-ratio and the estimate have opposite signs.
            one, other = Contour(self.model, self.engine).routes(x, bits, not upper, False)
            chance = confirmed(one.probability, other.probability, bits)
            return Tail(not one.upper, chance, arb("nan"))
        outward = x > 0 if x else self.model.u > 0 or self.model.regressors > 0
        side = -1 if outward else 1
        rest = self._bound_on_rest(x, side) if x else arb(1)
        if upper == outward and not density:
            if rest < arb(2) ** (-2 * bits):
                return Tail(not outward, arb(0).union(rest), arb("nan"))
        elif (lost := max(0.0, -ball_log2(rest))) > _MOST_LOST:
            raise PrecisionError(
                f"this tail of the t-ratio is below 1e-{lost * math.log10(2):.0f}; between the "
                "centre of its law and 0, tails are computed down to about 1e-120"
            )
        else:
            bits += math.ceil(1.1 * lost) + 2
        with flint_precision(bits + self.model.line_bits(Fraction(1), bits) + 32):
            wanted = (upper is not None, density)
            return Tail(outward, *_Sum(self, abs(x), side, bits, wanted).confirmed())

    def _bound_on_rest(self, x: Fraction, side: int) -> arb:
        """Chernoff's bound on the tail towards 0. In it Z < 0, whatever c is."""
        with flint_precision(64 + self.model.line_bits(Fraction(1), 0)):
            c, best = to_ball(abs(x)) / (2 * self.model.mean_energy().sqrt()), arb(1)
            for ratio in (1, 1.3, 1 / 1.3):
                while True:
                    line = _line(self.model, abs(x), side * middle(c * ratio))
                    if not (bound := find_saddle(line, side < 0).bound.upper()) < 0.9 * best:
                        break
                    c, best = c * ratio, bound
            return best


def _line(model: Continuous, a: Fraction, c: Fraction) -> Offset:
    return Offset(model, c, to_ball(a * a / (4 * c)))


class _Node(NamedTuple):
    c: Fraction
    saddle: Saddle
    weights: tuple[arb, arb]  # of the inner integrals, for the tail and for the density
    sizes: tuple[arb, arb]  # rough, of the two terms


class _Sum:
    """The trapezoid rule in s, where log(|c| − least) = centre + asinh(width·sinh s).

    A small `width` gathers nodes round a sharp feature. One is at c = u, since an explosive S is uQ
    but for a tiny noise. The other is where a path with Q = 0 has Z = 0: the integrand is smooth
    there but not analytic, or it ends.
    """

    def __init__(
        self, method: TRatio, a: Fraction, side: int, bits: int, wanted: tuple[bool, bool]
    ) -> None:
        self._model, self._engine = model, _ = method
        self._a, self._side, self._bits, self._wanted = a, side, bits, wanted
        root = model.mean_energy().sqrt()
        kink = a * a / (4 * model.flat_numerator) if side > 0 else Fraction(0)
        self._least = kink if model.has_bounded_numerator else Fraction(0)
        guess = ((to_ball(a) if a else arb(1)) / (2 * root)).log()
        self._centre, self._width = guess.mid(), arb(1)
        if side < 0 and model.u < -1:
            speed = to_ball(-model.u)
            self._centre, self._width = speed.log().mid(), (1 / (speed * root)).min(1).mid()
        elif kink > self._least:
            self._centre = to_ball(kink).log().mid()
            self._width = to_ball(kink / (6 * bits)).min(1).max(arb(2) ** -bits).mid()
        self._origin = ((guess - self._centre).sinh() / self._width).asinh().mid()
        self._peaks = [arb(0), arb(0)]

    def confirmed(self) -> list[arb]:
        step = Fraction(_STRIDE, max(self._bits, _STRIDE))
        nodes = self._first_nodes(step)
        totals, count = self._total(nodes, step, SHAPES[self._engine][0]), len(nodes)
        for level in range(1, 20):
            places = [s for s, node in nodes.items() if self._share(node) > 0]
            low, high = min(places) - step, max(places) + step
            fresh = [(low + j * step + step / 2) for j in range(round((high - low) / step))]
            if (count := count + len(fresh)) * self._bits**2 > _MAX_WORK[self._engine]:
                break
            added = {s: self._node(s) for s in fresh}
            others = self._total(added, step, SHAPES[self._engine][level % 2])
            gaps = [abs(one - other) for one, other in zip(totals, others, strict=True)]
            totals = [(one + other) / 2 for one, other in zip(totals, others, strict=True)]
            nodes, step = nodes | added, step / 2
            unit = arb(2) ** -self._bits
            parts = zip(gaps, totals, self._peaks, self._wanted, strict=True)
            if all(gap < 8 * unit * peak.max(total) for gap, total, peak, w in parts if w):
                errors = (
                    gap + unit * peak / 4 for gap, peak in zip(gaps, self._peaks, strict=True)
                )
                return list(map(widened, totals, errors))
        raise PrecisionError(
            "the t-ratio's integral needs too much work here; ask for fewer digits"
        )

    def _first_nodes(self, step: Fraction) -> dict[Fraction, _Node]:
        """Walk each way until the terms are negligible."""
        nodes = {Fraction(0): self._node(Fraction(0))}
        for direction in (step, -step):
            s = direction
            while self._share(nodes.setdefault(s, self._node(s))) > 0:
                s += direction
        return nodes

    def _node(self, s: Fraction) -> _Node:
        place = self._origin + to_ball(s)
        # At x = 0 the terms fall only like √c, so there the nodes thin out.
        hurry = arb(0) if self._a else (-place - 3).exp()
        inner = self._width * (place - hurry).sinh()
        excess = (self._centre + inner.asinh()).exp()
        slope = (
            excess * self._width * (place - hurry).cosh() * (1 + hurry) / (1 + inner * inner).sqrt()
        )
        c = self._least + middle(excess)
        with flint_precision(self._precision(c, 32)):
            line = _line(self._model, self._a, self._side * c)
            saddle = find_saddle(line, self._side > 0)
            energy = abs(line.at(acb(saddle.near)).log_slope(0, 1))
        root = (to_ball(c) * arb.pi()).sqrt()
        weights = slope * to_ball(self._a / (2 * c)) / root, -self._side * slope / root
        bulk = saddle.bound * saddle.width / abs(saddle.near).sqrt() / 3
        sizes = abs(weights[0]) * bulk, abs(weights[1]) * bulk * energy * abs(saddle.near)
        self._peaks = [peak.max(size).mid() for peak, size in zip(self._peaks, sizes, strict=True)]
        return _Node(self._side * c, saddle, weights, sizes)

    def _share(self, node: _Node) -> float:
        """The bits of this node's terms that count."""
        pairs = zip(node.sizes, self._peaks, self._wanted, strict=True)
        return self._bits + 8 + max(ball_log2(size / peak) for size, peak, w in pairs if w)

    def _precision(self, c: Fraction, bits: int) -> int:
        far_out = log2(2 + self._a**2 / abs(c)) - 2 * min(0.0, log2(c))
        return bits + self._model.line_bits(c, bits) + math.ceil(far_out)

    def _total(self, nodes: dict[Fraction, _Node], step: Fraction, shape: Shape) -> list[arb]:
        totals, density = [arb(0), arb(0)], self._wanted[1]
        for node in nodes.values():
            if (share := self._share(node)) <= 0:
                continue
            bits = max(_LEAST_BITS, math.ceil(share) - 6)
            with flint_precision(self._precision(node.c, bits)):
                line = _line(self._model, self._a, node.c)
                rule = [
                    (theta, weight * (self._side * theta).sqrt() * (-theta * line.offset).exp())
                    for theta, weight in contour_rule(
                        line, node.saddle, shape, bits, density, self._engine
                    )
                ]
                inner = apply_rule(rule, Line(self._model, node.c), density, self._engine)
            for i, term in enumerate(inner):
                totals[i] += term * node.weights[i] * to_ball(step)
        return totals
