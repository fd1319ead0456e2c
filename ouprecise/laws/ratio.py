"""The law of an estimate of λ or φ whose error is a ratio of quadratic forms, M/Q + shift.

A model works at T = 1, where its estimate is `point.scale` times the user's.
"""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import arb, fmpq_mpoly

from ouprecise.core import limits
from ouprecise.core.enclosure import decimal_context
from ouprecise.core.errors import PrecisionError
from ouprecise.core.establish import ATTEMPTS, Result, TieError, establish
from ouprecise.core.point import Point, require_steps
from ouprecise.core.precision import ball_erfc, flint_precision, log2, to_ball, to_fmpq, to_mpf
from ouprecise.core.value import Value
from ouprecise.core.work import work_limit
from ouprecise.engines.exponentials import exp_polynomial
from ouprecise.engines.inversion.proof import proven_tail
from ouprecise.engines.inversion.roots import Quantile
from ouprecise.engines.inversion.routes import Contour, GaverStehfest, Method, Tail, confirmed
from ouprecise.engines.inversion.sums import MOST_WORK
from ouprecise.engines.precise import ENGINES, establish_on, from_two_precisions
from ouprecise.laws.base import ORDERS, Law, complement, from_first_two
from ouprecise.models import Continuous, closed_forms

if TYPE_CHECKING:
    from ouprecise.core.columns import Columns
    from ouprecise.core.floats import Floats
    from ouprecise.models.float64.estimates import Estimates

_INVERSION_ATTEMPTS = 5
_MOST_RULES = 8  # One result may take this many times the work that one rule may.
_TOO_MUCH_WORK = "the inversion passed its limit on work; ask for fewer digits"
_TAIL_BITS = 80  # exp(−z²) loses 2·log₂ z bits, and no `Value` holds it once z² passes 2⁶⁴.
_ROUGH_BITS = 26


class RatioLaw(Law):
    # Moments.

    def require_moment(self, order: int) -> None:
        require_steps(self.point, order)

    def moments(self, names: Sequence[str]) -> list[Value]:
        order = max(ORDERS[name] for name in names)
        self.require_moment(order)
        # Where both always exist they come from one pass, so a bias has the very bits of `moments`.
        is_alone = list(names) == ["mse"] or (order == 1 and self.model.rank < math.inf)

        def compute(bits: int) -> list[Result]:
            if is_alone:
                return list(self._error_moments([order], bits))
            found = from_first_two(*self._error_moments([1, 2], bits))
            return [found[name] for name in names]

        return self._establish_moments(compute)

    def error_moment(self, order: int) -> Value:
        self.require_moment(order)

        def compute(bits: int) -> Sequence[Result]:
            return self.enclose_moments([order], bits) if order else [Fraction(1)]

        return self._establish_moments(compute)[0]

    def mean(self) -> Value:
        self.require_moment(1)
        centre, scale = self._centre_of_symmetry(), self.point.scale

        def compute(bits: int) -> list[Result]:
            if centre is not None:
                return [centre / scale]
            (bias,) = self._error_moments([1], bits)
            return [to_ball(self.model.truth / scale) + bias]

        return self._establish_moments(compute)[0]

    def enclose_moments(self, orders: Sequence[int], bits: int) -> list[arb]:
        self.require_moment(max(orders))
        is_cheap_alone = orders[0] == 1 and self.model.has_positive_bias
        both_cost_less = self.engine == "arb" and not is_cheap_alone and self.model.by_numerator()
        if len(orders) == 1 and orders[0] <= 2 and both_cost_less:
            return [self._error_moments([1, 2], bits)[orders[0] - 1]]
        return self._error_moments(orders, bits)

    def _error_moments(self, orders: Sequence[int], bits: int) -> list[arb]:
        """E[(estimate − truth)ᵏ] for each k. No sum can settle the digits of one that is 0."""
        is_symmetric = self._centre_of_symmetry() == self.model.truth
        wanted = [k for k in orders if k % 2 == 0 or not is_symmetric]
        found = dict(zip(wanted, self._at_unit_scale(wanted, bits) if wanted else [], strict=True))
        return [found.get(k, arb(0)) / to_ball(self.point.scale**k) for k in orders]

    def _at_unit_scale(self, orders: Sequence[int], bits: int) -> list[arb]:
        return list(ENGINES[self.engine].error_moments(self.model, orders, bits))

    def _centre_of_symmetry(self) -> Fraction | None:
        return self.model.symmetry

    def _establish_moments(self, compute: Callable[[int], Sequence[Result]]) -> list[Value]:
        return establish_on(self.engine, compute, self.digits)

    # The distribution.

    def check_method(self) -> None:
        if self.method == "contour" or not self._positive_form():
            super().check_method()

    def tail(self, x: Fraction, upper: bool) -> Value:
        # The mpmath engine inverts at 0 too, and so checks the closed form.
        if x == 0 and self._may_prove and (record := self._positive_form()):
            return self._closed(lambda bits: _tail_at_zero(record, upper, bits))
        upper = upper == (self.point.scale > 0)

        def on_side(tail: Tail, bits: int) -> Result:
            found = tail.probability
            if tail.upper != upper:
                return complement(found, bits)
            return found if found < 1 else complement(1 - found, bits)

        return self._inverted(x, upper, on_side)

    def density(self, x: Fraction) -> Value:
        scale = abs(self.point.scale)
        return self._inverted(x, None, lambda tail, _: tail.density * to_ball(scale))

    def quantile(self, p: Fraction) -> Value:
        if 2 * p == 1 and (centre := self.model.symmetry) is not None:
            return self._closed(lambda _: centre / self.point.scale)
        return self.quantile_through(p, lambda c: c)

    def quantile_through(self, p: Fraction, convert: Callable[[arb], arb]) -> Value:
        """The quantile of a rising function of the model's estimate, which keeps 0 in its place."""
        model, scale = self.model, self.point.scale
        if 2 * p == 1 and model.symmetry == 0:  # No search can settle the digits of zero.
            return self._closed(lambda _: Fraction(0))
        with work_limit(_MOST_RULES * MOST_WORK["arb"], "the search for the quantile is too long"):
            root = Quantile(model, p if scale > 0 else 1 - p, self._method())

        def compute(proven: bool, bits: int) -> Result:
            return convert(root.prove(bits) if proven else root.enclose(bits)) / to_ball(scale)

        # A peaked law may lie within 1e-400 of a rounding tie, and there more attempts are cheap.
        return self._proven_or_confirmed(compute, ATTEMPTS)

    @property
    def _may_prove(self) -> bool:
        return (self.engine, self.method) == ("arb", "contour")

    def _positive_form(self) -> Continuous | None:
        """The model, if its Z is a constant less X₁²/2 + cQ, which is positive for c ≥ 0."""
        model = self.model
        return model if type(model) is Continuous and model.has_bounded_numerator else None

    def _method(self) -> Method:
        record = self._positive_form()
        if record and self.method == "gaver-stehfest":
            return GaverStehfest(record, self.engine)
        return Contour(self.model, self.engine)

    def _closed(self, compute: Callable[[int], Result]) -> Value:
        return establish(lambda bits: [compute(bits)], self.digits, proven=self.engine == "arb")[0]

    def _inverted(
        self, x: Fraction, upper: bool | None, result: Callable[[Tail, int], Result]
    ) -> Value:
        """The `result` of a tail, or of the density if `upper` is None."""
        c = x * self.point.scale

        def compute(proven: bool, bits: int) -> Result:
            if proven:
                return result(proven_tail(self.model, c, bits, upper), bits)
            first, second = self._method().routes(c, bits, upper, upper is None)
            probability = confirmed(first.probability, second.probability, bits)
            density = confirmed(first.density, second.density, bits)
            return result(Tail(second.upper, probability, density), bits)

        return self._proven_or_confirmed(compute, _INVERSION_ATTEMPTS)

    def _proven_or_confirmed(self, compute: Callable[[bool, int], Result], attempts: int) -> Value:
        def by(proven: bool) -> Value:
            with work_limit(_MOST_RULES * MOST_WORK[self.engine], _TOO_MUCH_WORK):
                return establish(
                    lambda bits: [compute(proven, bits)],
                    self.digits,
                    proven=proven,
                    attempts=attempts,
                )[0]

        if self._may_prove:
            try:
                return by(proven=True)
            except TieError:
                raise
            except PrecisionError:
                pass
        return by(proven=False)

    # The theory around the estimate. The user's Q is scale² times the model's.

    def negative_moment(self, power: Fraction) -> Value:
        def compute(bits: int) -> list[Result]:
            reduced = ENGINES[self.engine].negative_moment(self.model, power, bits)
            return [reduced / to_ball(abs(self.point.scale)) ** to_ball(2 * power)]

        return establish_on(self.engine, compute, self.digits)[0]

    def laplace(self, mu: Fraction) -> Value:
        model, rate = self.model, mu * self.point.scale**2
        far_start = model.naive_bits(-math.inf)[0]
        guard = model.guard_bits(2) + math.ceil(2 * log2(1 + rate) + far_start)

        def compute(bits: int) -> Result:
            if self.engine == "mpmath":
                return from_two_precisions(
                    lambda ctx: ctx.log(model.naive(ctx)(0, to_mpf(ctx, rate))), bits, guard
                )
            with flint_precision(bits + guard):
                return model.derivatives(0)(to_ball(rate))[0]

        return self._closed(compute)

    def fisher_information(self) -> Value:
        record = self.continuous_record("the Fisher information")
        polynomial = _information(record) * to_fmpq(self.point.scale**2)
        return self._closed(lambda bits: exp_polynomial(polynomial, record.u, self.engine, bits))

    def cramer_rao(self) -> Value:
        """(1 + bias′)²/I + bias²."""
        record = self.continuous_record("the Cramér-Rao bound")
        engine = ENGINES[self.engine]

        def compute(bits: int) -> list[Result]:
            goal = bits + 2
            information = exp_polynomial(_information(record), record.u, self.engine, goal).ball()
            slope = engine.mean_slope(record, information, goal)
            (bias,) = engine.error_moments(record, [1], goal)
            return [(slope * slope / information + bias * bias) / to_ball(self.point.scale**2)]

        return establish_on(self.engine, compute, self.digits)[0]

    # For whoever must choose points.

    def centre_and_spread(self) -> tuple[float, float]:
        """The RMSE of one continuous record like this. Its own may be slow, or may not exist."""
        point, wide = self.point, decimal_context(50)
        like, unit = point, 1.0
        centre = self.model.truth / point.scale
        if point.steps is not None or point.records > 1:
            u = point.u
            if point.steps is not None:  # Beyond u = n, the law hardly changes.
                u = max(Fraction(limits.U_MIN_FITTED), min(u, Fraction(point.steps)))
            y0 = None if point.x2 is None else Fraction(math.sqrt(point.x2))
            like = Point(u, Fraction(1), Fraction(0), Fraction(1), y0, point.estimator)
            unit = abs(float(point.scale)) * math.sqrt(point.records)
            if isinstance(point, Point):
                centre = u / point.T
        if point.records > 1:
            centre = self._middle()
        mse = RatioLaw(like, 30, "arb", "contour").value("mse")
        return float(centre), float(wide.sqrt(Decimal(str(mse)))) / unit

    def _middle(self) -> Fraction:
        return self.model.location() / self.point.scale

    def rough(self, name: str, argument: Fraction | None = None) -> Decimal:
        """A `Value` never has fewer than 18 digits, which cost several times more than eight."""
        if name in ("bias", "mse"):
            for bits in (_ROUGH_BITS, 2 * _ROUGH_BITS):
                with flint_precision(bits + 32):
                    (ball,) = self._error_moments([ORDERS[name]], bits)
                    if ball.is_finite() and ball.rel_accuracy_bits() >= _ROUGH_BITS - 2:
                        digits, _, exponent = ball.mid_rad_10exp(15)
                        return Decimal(f"{digits}e{exponent}")
        return super().rough(name, argument)

    # In float64.

    def in_float64(self, name: str, given: "Columns") -> "Floats":
        from ouprecise.engines.float64 import estimates as engine

        estimates = self.model.in_float64(given)
        if name in ("cdf", "sf"):
            return engine.probability(estimates, given.numbers["x"], upper=name == "sf")
        if name == "pdf":
            return engine.density(estimates, given.numbers["x"])
        if name == "quantile":
            return engine.quantile(estimates, given.numbers["p"])
        return self._moment_in_float64(estimates, name)

    def _moment_in_float64(self, estimates: "Estimates", name: str) -> "Floats":
        from ouprecise.engines.float64.estimates import ratio_moment

        return ratio_moment(estimates, name)


def _information(record: Continuous) -> fmpq_mpoly:
    return closed_forms.information(record.u, record.start_square, stationary=record.x2 is None)


def _tail_at_zero(record: Continuous, upper: bool, bits: int) -> Result:
    """A tail at 0 of `known-mean` from a fixed start. It is positive when X₁² < 1 + x₀²."""
    x2 = record.start_square
    cancelled = 2 * max(0.0, -float(record.u)) + log2(1 + x2)
    with flint_precision(bits + _TAIL_BITS + math.ceil(cancelled)):
        u = to_ball(record.u)
        edge = to_ball(1 + x2).sqrt()
        mean = to_ball(x2).sqrt() * (-u).exp()  # of X₁
        spread = (-(-2 * u).expm1() / u if record.u else arb(2)).sqrt()  # √2 of its deviations
        beyond_far_edge = ball_erfc((edge + mean) / spread) / 2
        outside = ball_erfc((edge - mean) / spread) / 2 + beyond_far_edge
        inside = ball_erfc((mean - edge) / spread) / 2 - beyond_far_edge
        wanted, other = (inside, outside) if upper else (outside, inside)
        return complement(other, bits) if other < 0.25 else wanted
