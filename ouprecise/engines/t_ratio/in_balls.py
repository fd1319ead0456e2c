"""The t-ratio's tails and density to any digits, confirmed.

Float64 lays out every rule, and `refined_sum` takes the terms that count from the model's own
transform. The step in t is halved until the new nodes agree with the old. They have finer rules
in θ and for √V, so that agreement checks all three rules.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache, partial

import flint
import numpy as np
from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Complexes, Floats, Integers
from ouprecise.core.precision import (
    ball_around,
    ball_log2,
    flint_precision,
    log2,
    mpmath_precision,
    to_ball,
    widened,
)
from ouprecise.core.work import spend, work_of
from ouprecise.engines.inversion.sums import to_mpc
from ouprecise.engines.t_ratio.integral import Integral, Level
from ouprecise.engines.t_ratio.refining import (
    COSTS,
    TooMuchWorkError,
    refined_sum,
    refuse_beyond_limit,
)
from ouprecise.models.float64.cone import Cone
from ouprecise.models.float64.tangents import Tangents
from ouprecise.models.regressors import Ring
from ouprecise.models.single import SingleRecord

_MOST_DEPTH = 650.0  # Beyond it, the smallest terms that count would underflow in the layout.
_FLOAT_DEPTH = 30.0  # what float64 reaches by itself
_FLOATS_TO_A_BALL = 40  # evaluations that cost as much
_STRIDES = {"arb": 9.0, "mpmath": 8.3}  # They differ, so that the two engines share no node.
_FINENESSES = (1.0, 0.7)  # in the order tried
_MOST_HALVINGS = 9
_NODES_AT_ONCE = 400
_TOO_NOISY = 1e13  # cancelled terms of this size leave float64 no good even for the layout
_LARGE_PEAK = 1e6
_USUALLY_CANCELLED = 56  # bits, in one term
_RETRIES = 5  # of one term, with more bits


def cone_of(model: SingleRecord, x: Fraction) -> Cone:
    return Cone(model.regressors, model.steps, *model.coefficients(), to_ball(x))


def working_bits(model: SingleRecord, x: Fraction, bits: int) -> int:
    return bits + model.line_bits(Fraction(1), 0) + math.ceil(4 * log2(2 + abs(x))) + 16


class PreciseIntegral(Integral):
    """Use it at `working_bits`. Its logarithms are relative to `unit`, so that they stay small."""

    def __init__(
        self, model: SingleRecord, cone: Cone, bits: int, density: bool, engine: str
    ) -> None:
        depth = bits * math.log(2)
        if depth > _MOST_DEPTH:
            raise TooMuchWorkError("the t-ratio is computed to at most 280 digits")
        super().__init__(cone, depth, density)
        self.model = model
        self.engine = engine
        self.stride = _STRIDES[engine]

    def lines(self, y: Floats, nu: Floats) -> "_Mended":
        return _Mended(self, y, nu)

    def value(self, floor: float) -> arb:
        """The integral. If its logarithm is below `floor`, that is all that the ball says."""
        for self.fineness in _FINENESSES:
            if not self.locate(floor):
                return arb(0).union(arb(floor).exp())
            if (found := self._confirmed()) is not None:
                return found
        raise TooMuchWorkError("the t-ratio's integral does not settle to this many digits here")

    def _confirmed(self) -> arb | None:
        """None if the fault seems to lie with the inner rules, which halving does not mend."""
        refuse_beyond_limit(self._forecast())
        first = self.first_level()
        total = self._sum(first, 1.0) * self.step
        terms = first.by_node() * self.step
        size = max(1.0, float(np.nansum(np.abs(terms))))
        tolerance = 8 * size * math.exp(-self.depth)

        # Two rules can agree by luck where the integrand has kinks. But a halving cannot divide
        # their error by more than this, so the change before must be small too.
        at_kinks = 2.0**-self.roughness if len(self.gathering.places) < 4 else 2.0**-12
        before = abs(np.nansum(terms) - 2 * np.nansum(terms[self.ranks % 2 == 0]))
        before = 0.0 if before < 4 * first.sums.noise() else before
        for halvings in range(1, _MOST_HALVINGS + 1):
            share = len(self.ranks) / _NODES_AT_ONCE
            levels = self.midpoints(halvings, _NODES_AT_ONCE)
            added = sum((self._sum(each, min(1 / share, 2**halvings)) for each in levels), arb(0))
            finer = total / 2 + added * self.step / 2**halvings
            change = abs(float((finer - total).mid()))
            error = max(change, before * at_kinks)
            has_stalled = halvings > 1 and 0.35 * before < change and before < 1e-6 * size
            total, before = finer, change
            if error < tolerance or not math.isfinite(error):
                unit = (self.unit + arb(self.peak)).exp()
                of_rule = first.rule_error(self.depth) * self.step
                return widened(total, arb(error / 2 + tolerance / 16 + of_rule)) * unit
            if has_stalled and self.fineness != _FINENESSES[-1]:
                break
            refuse_beyond_limit(self._forecast() * 2 ** (halvings - 1))
        return None

    def _forecast(self) -> float:
        """The work of the first two levels, and of the halvings that kinks will ask for."""
        nodes = 2 * len(self.ranks) * (self.rule.length + 1) * 1.3 * self.depth
        if len(self.gathering.places) < 4:
            nodes *= math.exp(min(max(self.depth - _FLOAT_DEPTH, 0) / self.roughness, 50))
        share = max(0, 1 - _FLOAT_DEPTH / self.depth) ** 1.5
        return float(work_of(1) * nodes * (share * COSTS[self.engine] + 1 / _FLOATS_TO_A_BALL))

    def _place(self, c: Ring) -> float:
        return float((arb(c) / self.anchor).log().mid())

    def _scan(self) -> Floats:
        sizes = super()._scan()
        if _LARGE_PEAK < abs(self.peak) < 1e300:
            self.unit += round(self.peak)
            sizes = super()._scan()
        return sizes

    def _sum(self, level: Level, share: float) -> arb:
        """Of a level's terms, with this share of the error."""
        if np.isnan(level.sums.value).any():
            raise PrecisionError("no contour was found for the t-ratio's integral at this point")
        terms = level.sums.all_terms()
        spend(len(terms.value) // _FLOATS_TO_A_BALL)
        node = cache(lambda index: self.gathering.node(arb(level.t[index]), float(level.y[index])))
        inversion = lru_cache(maxsize=5000)(lambda row: _Inversion(self, level, row, node))

        def exact(index: int) -> arb:
            found: arb = inversion(int(terms.place[index])).term(int(terms.rank[index]))
            return found

        error = 2 * share * math.exp(-self.depth) / self.step
        return refined_sum(terms.value, terms.noise, error, exact, self.engine)


class _Inversion:
    """One row of a `Level` in balls: the rule of `contours`, with the weights of `integral`."""

    def __init__(
        self,
        integral: PreciseIntegral,
        level: Level,
        row: int,
        node: Callable[[int], tuple[arb, arb]],
    ) -> None:
        self._integral = integral
        cone = integral.cone
        y, y_slope = node(int(level.node[row]))
        self._c = c = (y.exp() * integral.anchor).mid()
        nu, weight = level.rule.term(int(level.term[row]))
        self._nu = nu.mid()
        _, width, lean, step, reach = (float(part[row]) for part in level.sums[:5])
        self._saddle, self._lean, self._step = float(level.theta[row]), lean, arb(step)

        # With z = t + i·lean, θ is base + i·width·sinh z, and dθ/dt is i·width·cosh z.
        self._i_width = acb(0, width)
        self._base = acb(self._saddle + width * arb(lean).sin())
        factor = cone.A_slope * c.sqrt() if integral.density else (cone.A2 / c).sqrt() / 2
        unit = arb.pi() ** 1.5 * (integral.unit + arb(integral.peak)).exp()
        self._weight = weight * factor * y_slope * self._step * width / unit
        self._most_radius = arb(integral.error / 1000)

        # A ball shows what has cancelled, so it may try with few bits first. mpmath does not.
        far_out = (self._saddle + width * math.exp(reach)) * (1 + cone.A2 / c)
        self._safe_bits = flint.ctx.prec + math.ceil(max(0, ball_log2(far_out)) + abs(ball_log2(c)))
        hopeful = math.ceil(integral.depth / math.log(2)) + _USUALLY_CANCELLED
        self._use(min(hopeful, self._safe_bits) if integral.engine == "arb" else self._safe_bits)

    def term(self, rank: int) -> arb:
        """It is computed again with more bits if its ball is wide."""
        sinh, cosh = acb(self._step * rank, self._lean).sinh_cosh()
        theta = (self._base + self._i_width * sinh).mid() if rank else acb(self._saddle)
        slope = cosh if rank else cosh.real / 2
        for _ in range(_RETRIES):
            with flint_precision(self._bits):
                term = (self._integrand(theta) * slope).real * self._weight
            if term.rad() < self._most_radius:
                break
            self._use(max(2 * self._bits, self._safe_bits))
        return term

    def _use(self, bits: int) -> None:
        self._bits = bits
        with flint_precision(bits):
            tangent = _Tangent(self._integral, self._c, self._nu)
            self._integrand = tangent.integrand(self._integral.density, self._integral.engine)


class _Tangent:
    """E exp(θZ − νV) in balls. `float64/tangents.py` has the formulas."""

    def __init__(self, integral: PreciseIntegral, c: arb, nu: arb) -> None:
        self._model = model = integral.model
        cone = integral.cone
        u, _, _ = model.coefficients()
        w = 0 * u if cone.steps is None else u / cone.steps
        e = cone.A2.mid() / (4 * c)
        self._at_zero = acb(-2 * nu * w), acb(nu * u * w), acb(nu)
        self._slopes = acb(cone.side - 2 * e * w), acb(c - cone.side * u + e * u * w), acb(e)
        self.F = model.values_with_noise()

    def weights(self, theta: acb) -> tuple[acb, acb, acb]:
        """Those of M, Q and U."""
        at_zero, slopes = self._at_zero, self._slopes
        return (
            at_zero[0] + slopes[0] * theta,
            at_zero[1] + slopes[1] * theta,
            at_zero[2] + slopes[2] * theta,
        )

    def integrand(self, density: bool, engine: str) -> Callable[[acb], acb]:
        if engine == "mpmath":
            return partial(self._by_mpmath, density)

        def in_balls(theta: acb) -> acb:
            found = self.F(*self.weights(theta))
            if density:
                return -found.value * found.log_slope(0, 1) * theta.sqrt()
            return found.value * theta.rsqrt()

        return in_balls

    def _by_mpmath(self, density: bool, theta: acb) -> acb:
        """∂F/∂μ is a central difference, with a step far below the scale on which F varies."""
        bits = flint.ctx.prec
        energy_bits, _ = self._model.naive_bits(-math.inf)
        step_bits = math.ceil(bits / 2 + energy_bits)
        is_real = theta.imag.is_zero()
        weights = self.weights(theta * acb(1, arb(2) ** -bits) if is_real else theta)
        with mpmath_precision(bits + math.ceil(energy_bits) + step_bits * density) as ctx:
            F = self._model.naive_with_noise(ctx)
            of_M, of_Q, of_U = (to_mpc(ctx, weight) for weight in weights)
            step = ctx.ldexp(1, -step_bits)
            found = [F(of_M, of_Q + shift, of_U) for shift in ((-step, step) if density else (0,))]
            found = [abs(each) for each in found] if is_real else found
            value = ctx.mpc((found[0] - found[1]) / (2 * step) if density else found[0])
            ball = acb(ball_around(value.real, ctx.zero), ball_around(value.imag, ctx.zero))
        return ball * (theta.sqrt() if density else theta.rsqrt())


class _Mended(Tangents):
    """`Tangents`, less the integral's `unit`, with the values that are too noisy from balls."""

    def __init__(self, integral: PreciseIntegral, y: Floats, nu: Floats) -> None:
        super().__init__(integral.cone, float(integral.anchor), y, nu)
        self._integral = integral
        self._unit = integral.unit

    def real_logarithm(self, rows: Integers, theta: Floats) -> Floats:
        def exact(tangent: _Tangent, at: acb) -> float:
            found = tangent.F(*tangent.weights(at))
            is_finite = found.converges() and found.value.real > 0
            return float(found.value.real.log() - self._unit) if is_finite else math.inf

        rough = super().real_logarithm(rows, theta) - self._unit
        return np.asarray(self._mended(rough, rows, theta, exact))

    def logarithm(self, rows: Integers, theta: Complexes) -> Complexes:
        def exact(tangent: _Tangent, at: acb) -> complex:
            return complex(tangent.F(*tangent.weights(at)).value.log() - self._unit)

        rough = super().logarithm(rows, theta) - self._unit
        return np.asarray(self._mended(rough, rows, theta, exact))

    def energy(self, rows: Integers, theta: Complexes) -> Complexes:
        def exact(tangent: _Tangent, at: acb) -> complex:
            return complex(-tangent.F(*tangent.weights(at)).log_slope(0, 1))

        return np.asarray(self._mended(super().energy(rows, theta), rows, theta, exact))

    def cancelled(self, rows: Integers, theta: Floats | Complexes) -> Floats:
        return super().cancelled(rows, theta) + abs(self._unit)

    def _mended(
        self, values: Ring, rows: Integers, theta: Ring, exact: Callable[[_Tangent, acb], complex]
    ) -> Ring:
        # Next to a large value, the noise does no harm.
        cancelled = self.cancelled(rows, theta)
        is_plain = np.isfinite(values) & (np.abs(values) * _TOO_NOISY > 100 * cancelled)
        is_noisy = (cancelled > _TOO_NOISY) & ~(is_plain & (values.real < -1e4))
        is_noisy |= np.isnan(values)
        if not is_noisy.any():
            return values
        rows = np.broadcast_to(rows, theta.shape)
        spend(int(is_noisy.sum()))
        with flint_precision(flint.ctx.prec + 2 * math.frexp(cancelled[is_noisy].max())[1]):
            tangents: dict[int, _Tangent] = {}
            for index in zip(*is_noisy.nonzero(), strict=True):
                row, at = int(rows[index]), complex(theta[index])
                if row not in tangents:
                    c = (arb(self._y[row]).exp() * self._integral.anchor).mid()
                    tangents[row] = _Tangent(self._integral, c, arb(self._nu[row]))
                is_on_axis = at.imag < 1e-24 * abs(at.real)
                values[index] = exact(tangents[row], acb(at.real if is_on_axis else at))
        return values
