"""An inversion with every error term bounded. docs/proof.md derives each under the same name.

The polygon and the tolerances only choose. Whatever is left out is bounded and added to the radius.

With z = θ − crossing, the bounds split log f(θ) into ℓ(θ) + N(θ). ℓ is log f for a start at the
mean, and N is the model's `start_term`. Both ℓ′ and P = (N(θ) − N(crossing))/z map the upper
half-plane into itself, so one value of each bounds it on a whole disc.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import ball_erfc, flint_precision, log2, widened
from ouprecise.engines.inversion.contour import Corner, Descent, Shape, rule_along
from ouprecise.engines.inversion.gauss import Segment, usual_order
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.routes import Tail, by_chernoff
from ouprecise.engines.inversion.saddle import Saddle, find_saddle
from ouprecise.engines.inversion.sums import apply_rule
from ouprecise.models import Model

_SHAPE = Shape(crossing=0.5, height=0.35, length=1.0, tilt=0.6)
_FIRST_RADIUS = 0.6  # of the disc about the crossing, in widths: no singularity is within 0.7
_CLEARANCE = 0.75  # a later disc's largest radius, over the height of its centre
_ROUNDEST = 4  # and over half its side. A rounder one gains less than the integrand grows on it.
_MAX_SIDES = 20_000
_MAX_EXITS = 400  # corners at which the way out is tried


def proven_tail(model: Model, c: Fraction, bits: int, upper: bool | None) -> Tail:
    """Enclose the tail that `upper` names; or, if that is None, the density."""
    density = upper is None
    # A density's bound sets in only far out: at |θ| near 1/c², and later still for a short record.
    far_out = bits + math.ceil(-2 * log2(min(abs(c) or 1, 1))) if density else 0
    with flint_precision(bits + far_out + model.line_bits(c, bits)):
        if model.rank == 0:
            return _normal_tail(model, c)
        line = Line(model, c)
        saddle = find_saddle(line)
        if not density and (negligible := by_chernoff(saddle, upper, bits)):
            return negligible
        sides, errors = zip(*_BoundedDescent(line, saddle, bits, density).pieces(), strict=True)
        rule = rule_along([side for side in sides if side], saddle, "arb")
        tail, slope = apply_rule(rule, line, density, "arb")
        error = sum(errors) / arb.pi()
        if not density:
            return Tail(saddle.upper, widened(tail, error), slope)
        factor = model.gap_slope(c) * (-1 if saddle.upper else 1)
        return Tail(saddle.upper, arb("nan"), widened(slope, error) * factor)


def _normal_tail(model: Model, c: Fraction) -> Tail:
    """If Q is a constant, as in one step from a fixed start, M/Q is normal with variance 1/Q."""
    root = model.mean_energy().sqrt()
    gap = model.gap(c)
    z = gap * root / arb(2).sqrt()
    density = root * (-z * z).exp() / (2 * arb.pi()).sqrt() * model.gap_slope(c)
    is_upper = bool(gap > 0)
    return Tail(is_upper, ball_erfc(z if is_upper else -z) / 2, density)


def gauss_error(size: arb, half: arb, radius: arb, order: int) -> arb:
    """Bound the error on a side of length 2·half, given `size` within `radius` of its middle."""
    ellipse = (radius / half).acosh().exp()  # the sum of its half-axes, over `half`
    return arb(64) / 15 * size * half * ellipse ** (-2 * order) / (1 - ellipse**-2)


class _Image(NamedTuple):
    """A disc that holds the values of a function which keeps to the upper half-plane."""

    centre: acb
    radius: arb

    @classmethod
    def of(cls, value: acb, distance: arb) -> "_Image":
        """By Schwarz and Pick: within that pseudo-hyperbolic distance of where it takes `value`."""
        stretch = value.imag / (1 - distance * distance)
        centre = acb(value.real, stretch * (1 + distance * distance))
        return cls(centre, 2 * distance * abs(stretch))


class Envelope:
    """Bounds on the integrand, f(θ)/θ or ∂F/∂μ, from a few values of the transform."""

    def __init__(self, line: Line, crossing: acb, density: bool) -> None:
        self._line = line
        self._crossing = crossing
        self._density = density
        self._centred = Line(line.model.centred(), line.c)  # Its logarithm is ℓ.
        self._start_term = line.model.start_term()
        self._N_at_crossing = self._N(crossing)
        here = line.at(crossing)
        self._energy = abs(here.log_slope(0, 1)) if density else arb(0)  # E₀[Q]
        if not here.value.overlaps(self._centred.at(crossing).value * self._N_at_crossing.exp()):
            raise PrecisionError("the model's start term does not agree with its transform")

    def around_crossing(self, radius: arb) -> arb:
        """Within `radius` of the crossing: the real ends bound it, if f is finite at both."""
        ends = [self._line.at(self._crossing + sign * radius) for sign in (-1, 1)]
        least_theta = abs(self._crossing) - radius
        if not (least_theta > 0 and all(end.converges() for end in ends)):
            return arb("inf")
        if self._density:
            return arb.max(*(abs(end.value * end.log_slope(0, 1)) for end in ends))
        return arb.max(*(abs(end.value) for end in ends)) / least_theta

    def on_disc(self, centre: acb, radius: arb) -> arb:
        """On a disc in the upper half-plane."""
        # As a hyperbolic disc, it has its centre `drop` lower, and the radius `distance`.
        height = (centre.imag**2 - radius**2).sqrt()
        drop = centre.imag - height
        distance = drop / radius
        theta = acb(centre.real, height)
        centred = self._centred.at(theta)
        slope = _Image.of(self._centred.log_slope(centred), distance)  # of ℓ′
        P = _Image.of(self._P(theta), distance)

        # Bound Re log f on the disc, less Re ℓ(theta): first the part that is linear across it.
        z = centre - self._crossing
        largest_z = abs(z) + radius
        rise = radius * abs(slope.centre + P.centre)
        rise += slope.radius * (radius + drop) - slope.centre.imag * drop
        rise += P.radius * largest_z + (P.centre * z + self._N_at_crossing).real
        size = abs(centred.value) * rise.upper().exp()
        if not self._density:
            return size / (abs(centre) - radius)
        stretch = largest_z / (centre.imag - radius)
        mean_square = 2 * largest_z * stretch * (P.centre.imag + P.radius)
        return size * self._energy * (1 + stretch + mean_square)

    def beyond(self, theta: acb) -> arb:
        """Bound the integral of its size, from θ straight up."""
        y = theta.imag
        z = theta - self._crossing
        below = abs(self._centred.at(acb(theta.real, y / 2)).value)
        here = abs(self._centred.at(theta).value)
        power = ((below / here).log() / arb.const_log2()).lower()  # |exp ℓ| falls like y^−power.
        imag_P = abs(self._P(theta).imag)
        rise = z.real * z.real * imag_P / (4 * y) + self._N(theta).real
        size = here * rise.upper().exp()
        if self._density:
            stretch = abs(z) / y
            mean_square = 2 * abs(z) * stretch * imag_P
            size *= y * self._energy * (3 + stretch + 10 * stretch**2 * mean_square)
            power -= 1
        return size / power if power > 0 else arb("inf")

    def _P(self, theta: acb) -> acb:
        return (self._N(theta) - self._N_at_crossing) / (theta - self._crossing)

    def _N(self, theta: acb) -> acb:
        return self._start_term(theta, theta * self._line.gap)


class _BoundedDescent(Descent):
    """Short sides, each with the order that its bound asks for, and then a way out upwards."""

    def __init__(self, line: Line, saddle: Saddle, bits: int, density: bool) -> None:
        super().__init__(line, saddle, _SHAPE, bits, density)
        self._envelope = Envelope(line, self._crossing, density)
        self._tolerance = self._peaks[-1] * self._width * arb(2) ** -(bits + 8)  # for each piece

    def pieces(self) -> Iterator[tuple[Segment | None, arb]]:
        """Each side that is summed, or None for one that is not, with a bound on the error."""
        start, end = self._first_side()
        radius = self._width * _FIRST_RADIUS
        size = self._envelope.around_crossing(radius)
        # The disc about the crossing holds a smaller one about the middle of the first side.
        yield self._summed(start, end, size, radius - end.theta.imag / 2)

        exits = 0
        for _ in range(_MAX_SIDES):
            start = end
            is_faint = self._log_excess(start.size, start.theta.imag) < 0
            if is_faint:
                rest = self._envelope.beyond(start.theta)
                if rest < 16 * self._tolerance:
                    yield None, rest
                    return
                exits += 1
                if exits > _MAX_EXITS:
                    break
            end = self._step(start)
            middle = (start.theta + end.theta) / 2
            half = abs(end.theta - start.theta) / 2
            whole = 2 * half * self._envelope.on_disc(middle, half) if is_faint else arb("inf")
            if whole < self._tolerance:
                yield None, whole
            else:
                radius = (middle.imag * _CLEARANCE).min(half * _ROUNDEST).mid()
                yield self._summed(start, end, self._envelope.on_disc(middle, radius), radius)
        raise PrecisionError("the integrand falls too slowly for its bound")

    def _summed(self, start: Corner, end: Corner, size: arb, radius: arb) -> tuple[Segment, arb]:
        """A side, given that the integrand is at most `size` within `radius` of its middle."""
        half = abs(end.theta - start.theta) / 2
        order = self._order(size * half, radius / half)
        return Segment(start.theta, end.theta, order), gauss_error(size, half, radius, order)

    def _order(self, bulk: arb, clearance: arb) -> int:
        """The order at which `gauss_error` meets the tolerance. An infinite bound is refused."""
        log_excess = float((5 * bulk / self._tolerance).upper().log())
        order = log_excess / (2 * math.acosh(float(clearance)))
        return usual_order(order if math.isnan(order) else max(order, 2))
