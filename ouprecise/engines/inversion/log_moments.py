"""Moments of the error of −n·log φ̂, given φ̂ > 0, at T = 1. docs/sampled.md derives the integral.

nφ̂ is N/Q, with N = nφQ − M. For a typical value ρ of it, E[(nφ̂/ρ)ˢ; φ̂ > 0] is

    A(s) = s·∫ μˢ·I(s, μ) dμ/μ,    I(s, μ) = −Im ∫ F(θ, nφθ + μ)·(−ρθ)⁻ˢ dθ/(πθ),

and the moments of its logarithm are the derivatives at s = 0. The inner integral follows the
contour of a lower tail. The outer one is a trapezoid sum in log μ with thinning ends.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from operator import add
from typing import NamedTuple

from flint import acb, arb, arb_series

from ouprecise.core.errors import PrecisionError
from ouprecise.core.parallel import progress
from ouprecise.core.precision import ball_log2, flint_precision
from ouprecise.engines.inversion.contour import Shape, contour_rule
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.routes import SHAPES, confirmed
from ouprecise.engines.inversion.saddle import find_saddle
from ouprecise.engines.inversion.sums import transform_on
from ouprecise.models import Euler, Logarithm

_FIRST = 0.1  # μ·E[Q] at which the nodes stop thinning out
_SECOND_ROUTE_BITS = 3
_LEAST_BITS = 8
_LEANS = (0.15, 0.6, 1.05, -0.4)  # of the hyperbolas that are tried, in units of a shape's tilt
_TRIAL_STEP = 0.2
_LEAST_RATE = 1.0  # Below it the polygon is cheaper.
_DRIFT = 16  # the growth of μ after which the saddle is found afresh
_MOST_RISE = 64  # of a term over the first
# The most work for one route, in evaluations of the transform at a low precision.
_MAX_WORK = {"arb": 2e7, "mpmath": 1e6}


class _Sums(NamedTuple):
    columns: list[arb]  # the derivatives of I(s, μ) at s = 0
    nodes: int
    rate: float  # A step h leaves a relative error of about exp(−rate/h).


def error_moments(model: Logarithm, orders: Sequence[int], bits: int, engine: str) -> list[arb]:
    """E[(estimate − λT)ᵏ | φ̂ > 0] for each k in `orders`, from two routes that share no node."""
    order, record = max(orders), model.euler
    with flint_precision(64 + record.guard_bits(1)):
        F, mass = record.complex_values(), record.masses()[0]
        mse = 1 / record.mean_energy() + mass * F(acb(0), acb(mass)).value.real  # of nφ̂, roughly
        signal = ball_log2(record.gap(Fraction(record.steps)) ** 2 / mse)
    # The terms are of order 1, and E[log²(φ̂/φ)] is 2^−signal. Where φ drowns in the noise, ρ is
    # not nφ but the estimate's spread, exp(lift) times as much.
    goal = bits + math.ceil(max(0, signal) * math.ceil(order / 2))
    lift = math.floor(max(0, -signal) * math.log(2) / 2)
    first, second = (
        _moments(record, order, lift, goal + extra, shape, engine)
        for shape, extra in zip(SHAPES[engine], (0, _SECOND_ROUTE_BITS), strict=True)
    )
    about_rho = [arb(1), *(confirmed(a, b, bits) for a, b in zip(first, second, strict=True))]
    return [
        sum(math.comb(k, j) * about_rho[j] * lift ** (k - j) for j in range(k + 1))
        * (-model.steps) ** k
        for k in orders
    ]


def _moments(
    model: Euler, order: int, lift: int, bits: int, shape: Shape, engine: str
) -> list[arb]:
    """Moments 1 to `order` of log(nφ̂/ρ), from integrals with an absolute error of 2^−bits."""
    _check_work(model, bits, engine)
    with flint_precision(bits + model.line_bits(Fraction(model.steps), bits), order + 2):
        inner = _Inner(model, order, lift, shape, engine, bits)
        scale = 1 / model.mean_energy().mid()
        nodes = list(_outer_nodes(model, scale, bits))
        s, origin = arb_series([0, 1], prec=order + 1), inner.integral(arb(0), bits + 4)
        # I(s, 0)·exp(−μ/scale) is taken out, so that the integral converges at s = 0.
        total = origin * (s * scale.log()).exp() * (1 + s).gamma()
        for mu, weight in progress(nodes, len(nodes), "log moments", "node"):
            found = inner.integral(mu, bits + math.ceil(ball_log2(weight)) + 2)
            total += s * (s * mu.log()).exp() * (found - origin * (-mu / scale).exp()) * weight
        return [total[k] * arb.fac_ui(k) / total[0] for k in range(1, order + 1)]


class _Inner:
    """I(s, μ) for rising μ, as a power series in s, to an absolute error.

    The trapezoid rule on a hyperbola takes a third of the nodes of a polygon. Each sum, against
    the same on every second node, shows how fast the rule converges, and so sets the next step.
    Where no hyperbola serves, because the integrand turns its decay from one side to the other,
    the polygon takes over.
    """

    def __init__(
        self, model: Euler, order: int, lift: int, shape: Shape, engine: str, bits: int
    ) -> None:
        self._order, self._shape, self._engine = order, shape, engine
        self._line_at = partial(Line, model, Fraction(model.steps))
        origin = self._line_at(0)
        self._rho = origin.gap * arb(lift).exp()
        self._cross_at_saddle(origin)
        leans = [lean * shape.tilt for lean in _LEANS]
        trials = [(self._trapezoid(origin, lean, _TRIAL_STEP, bits), lean) for lean in leans]
        costs = [(sums.nodes / sums.rate, lean, sums.rate) for sums, lean in trials if sums]
        best: tuple[float, ...] = min(costs, default=(0, 0, 0))
        self._lean, self._rate = best[1:]

    def integral(self, mu: arb, bits: int) -> arb_series:
        line = self._line_at(mu)
        served = max(self._crossed_at, abs(self._crossing * self._rho).mid())
        if self._rate and mu > _DRIFT * served:
            self._cross_at_saddle(line)
        columns = self._by_hyperbola(line, bits) or self._by_polygon(line, bits)
        return arb_series([x / arb.fac_ui(j) for j, x in enumerate(columns)], prec=len(columns))

    def _cross_at_saddle(self, line: Line) -> None:
        """The crossing serves for every larger μ too, but leaves the contour needlessly long."""
        saddle, self._crossed_at = find_saddle(line, upper=False), line.mu.real.mid()
        self._crossing = (saddle.near + (saddle.far - saddle.near) * self._shape.crossing).mid()
        self._width = saddle.width * self._shape.height

    def _by_hyperbola(self, line: Line, bits: int) -> list[arb] | None:
        wanted = max(_LEAST_BITS, bits + ball_log2(line.at(acb(0)).value.real) + 2) * math.log(2)
        while self._rate > _LEAST_RATE:
            h = self._rate / (wanted * 1.06 + 1)
            sums = self._trapezoid(line, self._lean, h, bits)
            self._rate = min(sums.rate, 1.05 * self._rate) if sums else 0
            if sums and sums.rate / h >= wanted:
                return sums.columns
        return None

    def _trapezoid(self, line: Line, lean: float, h: float, bits: int) -> _Sums | None:
        """On θ = crossing + i·width·(sinh(t − i·lean) + i·sin lean), or None if the terms rise."""
        F, step = transform_on(line, self._engine), arb(h)
        turn, growth, least = acb(0, -lean).exp(), step.exp(), arb(2) ** -(bits + 2)
        rising, falling = (self._width * z * 0.5j for z in (turn, 1 / turn))
        centre, scale = self._crossing - (rising - falling), acb(0, step / arb.pi())
        rows: list[list[arb]] = []
        quiet, most = 0, arb(0)
        while quiet < 2:
            theta = centre + rising - falling if rows else acb(self._crossing)
            term = F(theta) * (rising + falling) * scale / theta
            size = term.abs_upper()
            most = most if rows else size * _MOST_RISE
            if not size < most:
                return None
            rows.append(self._columns(term if rows else term / 2, theta))
            quiet = quiet + 1 if size < least * h and 2 * size * _MOST_RISE < most else 0
            rising, falling = rising * growth, falling / growth
        even, odd = ([sum(column) for column in zip(*rows[i::2], strict=True)] for i in (0, 1))
        coarse = max(arb(a - b).abs_upper() for a, b in zip(even, odd, strict=True))
        rate = 2 * h * math.log(2) * ball_log2(most / (_MOST_RISE * h * (coarse + least)))
        return _Sums(list(map(add, even, odd)), len(rows), rate) if rate > 0 else None

    def _by_polygon(self, line: Line, bits: int) -> list[arb]:
        saddle, F = find_saddle(line, upper=False), transform_on(line, self._engine)
        relative = max(_LEAST_BITS, math.ceil(bits + ball_log2(saddle.bound)))
        rule = contour_rule(line, saddle, self._shape, relative, False, self._engine)
        rows = [self._columns(weight * F(theta) / theta, theta) for theta, weight in rule]
        return [sum(column) for column in zip(*rows, strict=True)]

    def _columns(self, term: acb, theta: acb) -> list[arb]:
        """The real part of term·(−log(−ρθ))ʲ for each j."""
        logarithm, found = -(-self._rho * theta).log(), [term.real]
        for _ in range(self._order):
            term *= logarithm
            found.append(term.real)
        return found


def _outer_nodes(model: Euler, scale: arb, bits: int) -> Iterator[tuple[arb, arb]]:
    """μ = first·exp(t − exp(−t) + exp(t − last)) at equal steps in t, with the weight for dμ/μ."""
    h, first, F = arb(_step(bits)), scale * _FIRST, model.complex_values()
    last = model.last_bend() - float(first.log())
    t = -arb(math.log(bits * math.log(2)))
    while True:
        left, right = (-t).exp(), (t - last).exp()
        mu, weight = first * (t - left + right).exp(), h * (1 + left + right)
        size = ball_log2(weight * (F(acb(0), acb(mu)).value.real + (-mu / scale).exp()))
        if not bits + size > -4:
            return
        yield mu, weight
        t += h


def _step(bits: int) -> float:
    return math.pi**2 / (bits * math.log(2) + 4)


def _check_work(model: Euler, bits: int, engine: str) -> None:
    """Both integrals span the decades between the masses, and the inner one a power's tail too."""
    low, high = model.naive_range()
    span = high - low + 4
    inner = (span + 2 * bits * math.log(2) / (model.rank + 1)) * bits / 8
    if span / _step(bits) * inner * (1 + (bits / 400) ** 1.6) > _MAX_WORK[engine]:
        raise PrecisionError(
            f"the moments of the log scheme would need {bits} bits here, which is beyond the "
            f"{engine} engine's limit on work; ask for fewer digits, or use scheme='euler'"
        )
