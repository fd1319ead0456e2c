"""Moments of the error of −n·log φ̂, given φ̂ > 0, at T = 1. docs/sampled.md derives the integral.

nφ̂ is N/Q, with N = nφQ − M. For a typical value ρ of it, E[(nφ̂/ρ)ˢ; φ̂ > 0] is

    A(s) = s·∫ μˢ·I(s, μ) dμ/μ,    I(s, μ) = −Im ∫ F(θ, nφθ + μ)·(−ρθ)⁻ˢ dθ/(πθ),

and the moments of its logarithm are the derivatives at s = 0. The inner integral follows the
contour of a lower tail. The outer one is a trapezoid sum in log μ with thinning ends.

Here a model is that of n(1 − φ̂), whose gap at c = n is nφ.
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
from ouprecise.models import Model

_FIRST = 0.1  # μ·E[Q] at which the nodes stop thinning out
_SECOND_ROUTE_BITS = 3
_LEAST_BITS = 8  # for an inner integral, however little it counts
_LEANS = (0.15, 0.6, 1.05, -0.4)  # of the hyperbolas that are tried, in units of a shape's tilt
_TRIAL_STEP = 0.2
_LEAST_RATE = 1.0  # Below it the polygon is cheaper.
_DRIFT = 16  # the growth of μ after which the saddle is found afresh
_MOST_RISE = 64  # of a term over the first
_MOST_NODES = 200_000  # in the outer sum, and on one hyperbola
_MOST_TRIES = 20  # of a finer step on one hyperbola
# The most work for one route, in evaluations of the transform at a low precision.
_MAX_WORK = {"arb": 2e7, "mpmath": 1e6}


class _Sums(NamedTuple):
    columns: list[arb]  # the derivatives of I(s, μ) at s = 0
    nodes: int
    rate: float  # A step h leaves a relative error of about exp(−rate/h).


class _Problem(NamedTuple):
    model: Model
    n: Fraction
    order: int  # of the highest moment
    offset: int  # log(ρ/nφ)
    engine: str


def error_moments(
    model: Model, steps: int, orders: Sequence[int], bits: int, engine: str
) -> list[arb]:
    """E[(estimate − λT)ᵏ | φ̂ > 0] for each k in `orders`, from two routes that share no node."""
    n, order = Fraction(steps), max(orders)
    signal, rarity = _signal_and_rarity(model, n)
    # The terms are of order 1, so the error must be below P(φ̂ > 0)·E[log²(φ̂/φ)]^(order/2).
    goal = bits + math.ceil(max(0, signal) * math.ceil(order / 2) + rarity)
    # Where φ drowns in the noise, ρ is not nφ but the estimate's spread.
    offset = math.floor(max(0, -signal) * math.log(2) / 2)
    problem = _Problem(model, n, order, offset, engine)
    first = _moments(problem, goal, SHAPES[engine][0])
    second = _moments(problem, goal + _SECOND_ROUTE_BITS, SHAPES[engine][1])

    # The error is −n·(log(nφ̂/ρ) + offset), whose powers the binomial theorem gives.
    about_rho = [arb(1), *(confirmed(a, b, bits) for a, b in zip(first, second, strict=True))]
    return [
        (-steps) ** k
        * sum(math.comb(k, j) * about_rho[j] * offset ** (k - j) for j in range(k + 1))
        for k in orders
    ]


def _signal_and_rarity(model: Model, n: Fraction) -> tuple[float, float]:
    """Roughly, log₂ of φ² over the MSE of φ̂; and −log₂ P(φ̂ > 0), where that is large."""
    with flint_precision(64 + model.guard_bits(1)):
        mass = model.masses()[0]
        psi = model.complex_values()(acb(0), acb(mass)).value.real
        mse = 1 / model.mean_energy() + mass * psi  # of nφ̂
        signal = ball_log2(model.gap(n) ** 2 / mse)
    with flint_precision(64 + model.line_bits(n, 0)):
        chernoff = find_saddle(Line(model, n), upper=False).bound
        return signal, max(0.0, -ball_log2(chernoff) - 2)


def _moments(problem: _Problem, bits: int, shape: Shape) -> list[arb]:
    """Moments 1 to `order` of log(nφ̂/ρ), from integrals with an absolute error of 2^−bits."""
    model, order = problem.model, problem.order
    _check_work(model, bits, problem.engine)
    with flint_precision(bits + model.line_bits(problem.n, bits), order + 2):
        inner = _Inner(problem, shape, bits)
        scale = 1 / model.mean_energy().mid()
        nodes = list(_outer_nodes(model, scale, bits))
        s = arb_series([0, 1], prec=order + 1)
        # I(s, 0)·exp(−μ/scale) is taken out, so that the integral converges at s = 0.
        at_zero = inner.integral(arb(0), bits + 4)
        A = at_zero * (s * scale.log()).exp() * (1 + s).gamma()
        for mu, weight in progress(nodes, len(nodes), "log moments", "node"):
            found = inner.integral(mu, bits + math.ceil(ball_log2(weight)) + 2)
            A += s * (s * mu.log()).exp() * (found - at_zero * (-mu / scale).exp()) * weight
        return [A[k] * arb.fac_ui(k) / A[0] for k in range(1, order + 1)]


class _Inner:
    """I(s, μ) for rising μ, as a power series in s, to an absolute error.

    The trapezoid rule on a hyperbola takes a third of the nodes of a polygon. Each sum, against
    the same on every second node, shows how fast the rule converges, and so sets the next step.
    Where no hyperbola serves, because the integrand turns its decay from one side to the other,
    the polygon takes over.
    """

    def __init__(self, problem: _Problem, shape: Shape, bits: int) -> None:
        self._order = problem.order
        self._engine = problem.engine
        self._shape = shape
        self._line_at = partial(Line, problem.model, problem.n)
        at_zero = self._line_at(0)
        self._rho = at_zero.gap * arb(problem.offset).exp()
        self._cross_at_saddle(at_zero)

        # Take the lean that needs the fewest nodes for each bit. A rate of 0 means the polygon.
        self._lean = self._rate = 0.0
        least_cost = math.inf
        for lean in (share * shape.tilt for share in _LEANS):
            sums = self._trapezoid(at_zero, lean, _TRIAL_STEP, bits)
            if sums and sums.nodes / sums.rate < least_cost:
                least_cost = sums.nodes / sums.rate
                self._lean = lean
                self._rate = sums.rate

    def integral(self, mu: arb, bits: int) -> arb_series:
        line = self._line_at(mu)
        served = max(self._crossed_at, abs(self._crossing * self._rho).mid())
        if self._rate and mu > _DRIFT * served:
            self._cross_at_saddle(line)
        columns = self._by_hyperbola(line, bits) or self._by_polygon(line, bits)
        return arb_series([x / arb.fac_ui(j) for j, x in enumerate(columns)], prec=len(columns))

    def _cross_at_saddle(self, line: Line) -> None:
        """The crossing serves for every larger μ too, but leaves the contour needlessly long."""
        saddle = find_saddle(line, upper=False)
        self._crossed_at = line.mu.real.mid()
        self._crossing = (saddle.near + (saddle.far - saddle.near) * self._shape.crossing).mid()
        self._width = saddle.width * self._shape.height

    def _by_hyperbola(self, line: Line, bits: int) -> list[arb] | None:
        """At the step that the last rate suggests, and then at finer ones."""
        psi = line.at(acb(0)).value.real
        log_accuracy = max(_LEAST_BITS, bits + ball_log2(psi) + 2) * math.log(2)
        for _ in range(_MOST_TRIES):
            if self._rate <= _LEAST_RATE:
                break
            h = self._rate / (log_accuracy * 1.06 + 1)
            sums = self._trapezoid(line, self._lean, h, bits)
            self._rate = min(sums.rate, 1.05 * self._rate) if sums else 0
            if sums and sums.rate / h >= log_accuracy:
                return sums.columns
        return None

    def _trapezoid(self, line: Line, lean: float, h: float, bits: int) -> _Sums | None:
        """On θ = crossing + i·width·(sinh(t − i·lean) + i·sin lean), or None if the terms rise."""
        F = transform_on(line, self._engine)
        growth = arb(h).exp()
        turn = acb(0, -lean).exp()
        rising = self._width * turn * 0.5j  # the two exponentials in sinh
        falling = self._width / turn * 0.5j
        centre = self._crossing - (rising - falling)
        scale = acb(0, arb(h) / arb.pi())
        least = arb(2) ** -(bits + 2)

        rows: list[list[arb]] = []
        quiet = 0  # how many terms in a row have been negligible
        while quiet < 2:
            theta = centre + rising - falling if rows else acb(self._crossing)
            term = F(theta) * (rising + falling) * scale / theta
            size = term.abs_upper()
            if not rows:
                first = size
            if not size < first * _MOST_RISE or len(rows) == _MOST_NODES:
                return None
            rows.append(self._columns(term if rows else term / 2, theta))
            quiet = quiet + 1 if size < least * h and 2 * size < first else 0
            rising *= growth
            falling /= growth

        even, odd = ([sum(column) for column in zip(*rows[i::2], strict=True)] for i in (0, 1))
        coarse_error = max(arb(a - b).abs_upper() for a, b in zip(even, odd, strict=True))
        rate = 2 * h * math.log(2) * ball_log2(first / (h * (coarse_error + least)))
        return _Sums(list(map(add, even, odd)), len(rows), rate) if rate > 0 else None

    def _by_polygon(self, line: Line, bits: int) -> list[arb]:
        saddle = find_saddle(line, upper=False)
        F = transform_on(line, self._engine)
        relative = max(_LEAST_BITS, math.ceil(bits + ball_log2(saddle.bound)))
        rule = contour_rule(line, saddle, self._shape, relative, False, self._engine)
        rows = [self._columns(weight * F(theta) / theta, theta) for theta, weight in rule]
        return [sum(column) for column in zip(*rows, strict=True)]

    def _columns(self, term: acb, theta: acb) -> list[arb]:
        """The real part of term·(−log(−ρθ))ʲ for each j. The contour keeps off the cut, θ > 0."""
        logarithm = -(-self._rho * theta).log()
        found = [term.real]
        for _ in range(self._order):
            term *= logarithm
            found.append(term.real)
        return found


def _outer_nodes(model: Model, scale: arb, bits: int) -> Iterator[tuple[arb, arb]]:
    """μ = first·exp(t − exp(−t) + exp(t − last)) at equal steps in t, with the weight for dμ/μ."""
    F = model.complex_values()
    h = arb(_step(bits))
    first = scale * _FIRST
    last = model.last_bend() - float(first.log())
    t = -arb(math.log(bits * math.log(2)))  # Here μ is 2^−bits of `first`.
    for _ in range(_MOST_NODES):
        left, right = (-t).exp(), (t - last).exp()
        mu = first * (t - left + right).exp()
        weight = h * (1 + left + right)
        psi = F(acb(0), acb(mu)).value.real
        if not bits + ball_log2(weight * (psi + (-mu / scale).exp())) > -4:
            return
        yield mu, weight
        t += h
    raise PrecisionError("the integral for the moments of the log scheme does not die away")


def _step(bits: int) -> float:
    """The trapezoid rule in log μ errs by about exp(−π²/h)."""
    return math.pi**2 / (bits * math.log(2) + 4)


def _check_work(model: Model, bits: int, engine: str) -> None:
    """Both integrals span the decades between the masses, and the inner one a power's tail too."""
    low, high = model.naive_range()
    span = high - low + 4
    outer_nodes = span / _step(bits)
    inner_nodes = (span + 2 * bits * math.log(2) / (model.rank + 1)) * bits / 8
    if outer_nodes * inner_nodes * (1 + (bits / 400) ** 1.6) > _MAX_WORK[engine]:
        raise PrecisionError(
            f"the moments of the log scheme would need {bits} bits here, which is beyond the "
            f"{engine} engine's limit on work; ask for fewer digits, or use scheme='euler'"
        )
