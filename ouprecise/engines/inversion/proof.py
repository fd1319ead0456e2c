"""An inversion with every error term bounded. docs/proof.md derives each under the same name.

The polygon and the tolerances only choose. Whatever is left out is bounded and added to the radius.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import ball_erfc, flint_precision, log2, widened
from ouprecise.engines.inversion.contour import Corner, Descent, Shape, rule_along
from ouprecise.engines.inversion.gauss import Segment, usual_order
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.routes import Tail
from ouprecise.engines.inversion.saddle import Saddle, find_saddle
from ouprecise.engines.inversion.sums import apply_rule
from ouprecise.models import Model
from ouprecise.models.sampled import Sampled

_SHAPE = Shape(crossing=0.5, height=0.35, reach=1.0, tilt=0.6)
_FIRST_RADIUS = 0.6  # in widths of the saddle
_CLEARANCE, _ROUNDEST = 0.75, 4  # a disc's radius, over its height and over half its side
_MAX_SIDES, _MAX_EXITS = 20_000, 400


def proven_tail(model: Model, c: Fraction, bits: int, upper: bool | None) -> Tail:
    """Enclose the tail that `upper` names; or, if that is None, the density."""
    density = upper is None
    # A density's bound sets in only far out: at |θ| near 1/c², and later still for a short record.
    far_out = bits + math.ceil(-2 * log2(min(abs(c) or 1, 1))) if density else 0
    with flint_precision(bits + far_out + model.line_bits(c, bits)):
        if isinstance(model, Sampled) and not model.rank:
            return _normal_tail(model, c)
        line = Line(model, c)
        saddle = find_saddle(line)
        if saddle.upper != upper and not density and saddle.bound < arb(2) ** (-2 * bits):
            return Tail(saddle.upper, arb(0).union(saddle.bound), arb("nan"))
        sides, errors = zip(*_BoundedDescent(line, saddle, bits, density).pieces(), strict=True)
        rule = rule_along([side for side in sides if side], saddle, "arb")
        tail, slope = apply_rule(rule, line, density, "arb")
        error = sum(errors) / arb.pi()
        if not density:
            return Tail(saddle.upper, widened(tail, error), slope)
        factor = model.gap_slope(c) * (-1 if saddle.upper else 1)
        return Tail(saddle.upper, arb("nan"), widened(slope, error) * factor)


def _normal_tail(model: Sampled, c: Fraction) -> Tail:
    """In one step from a fixed start, Q is a constant and the error is normal."""
    root, gap = model.mean_energy().sqrt(), model.gap(c)
    z = gap * root / arb(2).sqrt()
    density = root * (-z * z).exp() / (2 * arb.pi()).sqrt() * model.gap_slope(c)
    is_upper = bool(gap > 0)
    return Tail(is_upper, ball_erfc(z if is_upper else -z) / 2, density)


def gauss_error(size: arb, half: arb, radius: arb, order: int) -> arb:
    """Bound the error on a side of length 2·half, if |f| ≤ size within `radius` of its middle."""
    rho = (radius / half).acosh().exp()
    return arb(64) / 15 * size * half * rho ** (-2 * order) / (1 - rho**-2)


class _Image(NamedTuple):
    """A disc that holds the values of a function which keeps to the upper half-plane."""

    centre: acb
    radius: arb

    @classmethod
    def of(cls, value: acb, rho: arb) -> "_Image":
        """Within the pseudo-hyperbolic distance `rho` of the point where it takes `value`."""
        stretch = value.imag / (1 - rho * rho)
        return cls(acb(value.real, stretch * (1 + rho * rho)), 2 * rho * abs(stretch))


class Envelope:
    """Bounds on the integrand, M(θ)/θ or ∂F/∂μ, from a few values of the transform.

    log M is split into ℓ, which is that for a start at the mean, and the start's own term.
    """

    def __init__(self, line: Line, crossing: acb, density: bool) -> None:
        model = line.model
        self._line, self._crossing, self._density = line, crossing, density
        self._central = Line(replace(model, x2=Fraction(0)), line.c) if model.x2 else line
        self._F = model.transform()
        self._start = self._start_term(crossing)
        self._energy = abs(line.at(crossing).log_slope(0, 1)) if density else arb(0)

    def around_crossing(self, radius: arb) -> arb:
        """Within `radius` of the crossing: the real ends bound it, if M is finite at both."""
        ends = [self._line.at(self._crossing + sign * radius) for sign in (-1, 1)]
        room = abs(self._crossing) - radius
        if not (room > 0 and all(end.converges() for end in ends)):
            return arb("inf")
        if self._density:
            return arb.max(*(abs(end.value * end.log_slope(0, 1)) for end in ends))
        return arb.max(*(abs(end.value) for end in ends)) / room

    def on_disc(self, centre: acb, radius: arb) -> arb:
        """On a disc in the upper half-plane."""
        height = (centre.imag**2 - radius**2).sqrt()
        theta, drop = acb(centre.real, height), centre.imag - height
        rho, offset = drop / radius, centre - self._crossing
        value = self._central.at(theta)
        slope = _Image.of(self._central.log_slope(value), rho)
        start = _Image.of(self._quotient(theta), rho)
        reach = abs(offset) + radius
        rise = radius * abs(slope.centre + start.centre)
        rise += slope.radius * (radius + drop) - slope.centre.imag * drop
        rise += start.radius * reach + (start.centre * offset + self._start).real
        size = abs(value.value) * rise.upper().exp()
        if not self._density:
            return size / (abs(centre) - radius)
        spread, pull = reach / (centre.imag - radius), start.centre.imag + start.radius
        return size * self._energy * (1 + spread * (1 + 2 * reach * pull))

    def beyond(self, theta: acb) -> arb:
        """Bound the integral of its size, from θ straight up."""
        below, here = (abs(self._central.at(acb(theta.real, theta.imag / k)).value) for k in (2, 1))
        power = ((below / here).log() / arb.const_log2()).lower()
        offset, y = theta - self._crossing, theta.imag
        pull = abs(self._quotient(theta).imag)
        rise = offset.real * offset.real * pull / (4 * y) + self._start_term(theta).real
        size = here * rise.upper().exp()
        if self._density:
            spread = abs(offset) / y
            growth = 3 + spread + 20 * spread**3 * abs(offset) * pull
            size, power = size * y * self._energy * growth, power - 1
        return size / power if power > 0 else arb("inf")

    def _quotient(self, theta: acb) -> acb:
        return (self._start_term(theta) - self._start) / (theta - self._crossing)

    def _start_term(self, theta: acb) -> acb:
        if not self._line.model.x2:
            return acb(0)
        found: acb = self._F.start_term(theta, theta * self._line.gap)
        return found


class _BoundedDescent(Descent):
    """Short sides, each with the order that its bound asks for, and then a way out upwards."""

    def __init__(self, line: Line, saddle: Saddle, bits: int, density: bool) -> None:
        super().__init__(line, saddle, _SHAPE, bits, density)
        self._envelope = Envelope(line, self._crossing, density)
        self._tolerance = self._peaks[-1] * self._width * arb(2) ** -(bits + 8)

    def pieces(self) -> Iterator[tuple[Segment | None, arb]]:
        """Each side that is summed, or None, with a bound on the error."""
        start, end = self._first_side()
        radius, half = self._width * _FIRST_RADIUS, end.theta.imag / 2
        yield self._summed(start, end, self._envelope.around_crossing(radius), radius - half)
        exits = 0
        for _ in range(_MAX_SIDES):
            start = end
            is_faint = self._wanted(start.size, start.theta.imag) < 0
            if is_faint and (rest := self._envelope.beyond(start.theta)) < 16 * self._tolerance:
                yield None, rest
                return
            if (exits := exits + is_faint) > _MAX_EXITS:
                break
            end = self._step(start)
            middle, half = (start.theta + end.theta) / 2, abs(end.theta - start.theta) / 2
            whole = 2 * half * self._envelope.on_disc(middle, half) if is_faint else arb("inf")
            if whole < self._tolerance:
                yield None, whole
            else:
                radius = (middle.imag * _CLEARANCE).min(half * _ROUNDEST).mid()
                yield self._summed(start, end, self._envelope.on_disc(middle, radius), radius)
        raise PrecisionError("the integrand falls too slowly for its bound")

    def _summed(self, start: Corner, end: Corner, size: arb, radius: arb) -> tuple[Segment, arb]:
        half = abs(end.theta - start.theta) / 2
        order = self._order(size * half, radius / half)
        return Segment(start.theta, end.theta, order), gauss_error(size, half, radius, order)

    def _order(self, bulk: arb, clearance: arb) -> int:
        wanted = float((5 * bulk / self._tolerance).upper().log())
        order = wanted / (2 * math.acosh(float(clearance)))
        return usual_order(order if math.isnan(order) else max(order, 2))
