"""The t-ratio's engine for any digits: which integral each question needs, and to how many bits."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import ball_log2, flint_precision, log2, middle, to_ball, widened
from ouprecise.engines.inversion.routes import Contour, Tail, confirmed
from ouprecise.engines.t_ratio import in_float64, moments
from ouprecise.engines.t_ratio.central import Central
from ouprecise.engines.t_ratio.in_balls import PreciseIntegral, cone_of, working_bits
from ouprecise.engines.t_ratio.refining import TooMuchWorkError
from ouprecise.engines.t_ratio.search import Probe, search
from ouprecise.models import Continuous
from ouprecise.models.single import SingleRecord

_MOST_LOST = 400  # bits, in a tail that is 1 less the other
_CHERNOFF_SLACK = 6  # bits by which that bound usually exceeds the tail
_FARTHEST = Fraction(10**30)  # of |x|, in the layout's doubles
_ROUGH_BITS = 20
_LEAST_ROUGH_BITS = 3  # that are left of those, if the loss is to be made up for
_COST_OF_CENTRAL = 4  # over that of an outward tail in balls
# Just below 0 the usual integral has a sharp kink in c. Within these distances `Central` costs
# less, for the density and for a tail.
_NEAR_ZERO, _VERY_NEAR_ZERO = Fraction(1, 32), Fraction(1, 2**16)
_FAR_ENERGY = 4  # E[Q]
_MOST_NEWTON_STEPS = 12
_NAN = arb("nan")


class TRatio(NamedTuple):
    model: SingleRecord
    engine: str

    def tail(self, x: Fraction, upper: bool, bits: int) -> Tail:
        """One of the two tails, with enough bits for the one that `upper` names."""
        if self._is_zero(x, bits):  # The t-ratio is positive just when the estimate of λ is not.
            routes = Contour(self.model, self.engine).routes
            one, other = routes(self.model.unit_root, bits, not upper, False)
            return Tail(not one.upper, confirmed(one.probability, other.probability, bits), _NAN)
        outward = x > 0
        negligible = -2 * bits * math.log(2)
        inward_bound = self._inward_bound(x)
        if upper == outward and inward_bound < negligible:
            return Tail(not outward, arb(0).union(arb(inward_bound).exp()), _NAN)
        lost = _lost_below(inward_bound)
        # Just below 0 the outward tail is as a rule ½ or more, so it too may come from the inward.
        is_near_zero = self._has_sharp_kink(x, _VERY_NEAR_ZERO) and self.centre_and_spread()[0] < 0
        is_direct = is_near_zero or (upper != outward and self._prefers_central(lost, bits))
        found = self._through_central(x, False, bits) if is_direct else None
        if found is not None:
            return Tail(not outward, found, _NAN)
        if upper == outward:
            found = _despite_loss(lambda goal: self._integral(x, goal, False), bits)
            return Tail(outward, found, _NAN)

        def inward(goal: int) -> arb:
            return 1 - self._integral(x, goal, density=False, floor=negligible)

        if abs(x) > _FARTHEST:  # The tail at a nearer x bounds it.
            nearer = self._integral(_FARTHEST * x / abs(x), _ROUGH_BITS, False, negligible)
            if nearer < arb(2) ** -bits:
                return Tail(outward, arb(0).union(nearer), _NAN)
        with flint_precision(3 * bits + _MOST_LOST + 64):
            if bits > 2 * _ROUGH_BITS - 4 and lost < _ROUGH_BITS - 6:  # It is cheap to measure.
                lost = min(-ball_log2(inward(_ROUGH_BITS)), _ROUGH_BITS)
            return Tail(outward, 1 - _despite_loss(inward, bits, lost), _NAN)

    def density(self, x: Fraction, bits: int) -> arb:
        """Towards 0 its terms cancel as the inward tail does."""
        if cone_of(self.model, x).freedom <= 2:
            return self._slope_of_tail(x, bits)
        x = Fraction(0) if self._is_zero(x, bits) else x
        lost = _lost_below(self._inward_bound(x))
        is_direct = self._has_sharp_kink(x, _NEAR_ZERO) or self._prefers_central(lost, bits)
        found = self._through_central(x, True, bits) if is_direct else None
        if found is not None:
            return found
        return _despite_loss(lambda goal: self._integral(x, goal, density=True), bits, lost)

    def quantile(self, p: Fraction) -> Callable[[int], arb]:
        """bits ↦ the x with P(t-ratio ≤ x) = p. Each call goes on from the last."""
        return _Quantile(self, p).enclose

    def moment(self, order: int, bits: int) -> arb:
        """Of a sampled record."""
        return _despite_loss(
            lambda goal: moments.moment(self.model, order, goal, self.engine), bits
        )

    def variance(self, bits: int) -> arb:
        centre, spread = self.centre_and_spread()
        cancelled = math.log(1 + (centre / spread) ** 2)

        def difference(goal: int) -> arb:
            mean, square = (moments.moment(self.model, k, goal, self.engine) for k in (1, 2))
            with flint_precision(goal + 32):
                return square - mean * mean

        return _despite_loss(difference, bits + math.ceil(cancelled / math.log(2)) + 1, enough=bits)

    def centre_and_spread(self) -> tuple[float, float]:
        cone = cone_of(self.model, Fraction(0))
        return cone.centre, cone.spread

    def _has_sharp_kink(self, x: Fraction, within: Fraction) -> bool:
        """Just below 0. A stationary start that is mostly far from the mean hides the kink."""
        is_mostly_far = self.model.x2 is None and cone_of(self.model, x).energy > _FAR_ENERGY
        return -within < x < 0 and not is_mostly_far

    def _prefers_central(self, lost: float, bits: int) -> bool:
        """Whether `Central` costs less than making up for the lost bits, by measured costs.

        An explosive path spreads the usual integral over many more nodes.
        """
        growth = max(0, -float(self.model.truth))
        return lost > 0 and (1 + lost / bits) ** 2.3 * (1 + 0.4 * growth) > _COST_OF_CENTRAL

    def _through_central(self, x: Fraction, density: bool, bits: int) -> arb | None:
        """The inward tail or the density. None where `Central` does not serve, or cancels."""
        if self.engine != "arb" or not isinstance(self.model, Continuous):
            return None
        try:
            central = Central(self.model, abs(x), density, working_bits(self.model, x, 0))
            rough = central.value(_ROUGH_BITS)
            if rough.rel_accuracy_bits() < _LEAST_ROUGH_BITS:
                return None
            return _despite_loss(partial(self._with_opposite, central, rough, x, density), bits)
        except TooMuchWorkError:
            raise
        except PrecisionError:
            return None

    def _with_opposite(
        self, central: Central, rough: arb, x: Fraction, density: bool, bits: int
    ) -> arb:
        """The inward tail is P(|t| < |x|) plus the outward tail at −x. The density is the slope of
        the first, less the density at −x. Each part gets the bits that its share needs.
        """
        bits += 1 + density  # Two errors add up, and the density is about half of the slope.
        size = ball_log2(rough)
        lost = math.ceil(_lost_below(self._inward_bound(-x)))
        opposite = self._integral(-x, _ROUGH_BITS + lost, density, (size - bits - 8) * math.log(2))
        excess = ball_log2(opposite) - size
        if bits + excess > _ROUGH_BITS - 2:
            opposite = self._integral(-x, bits + lost + math.ceil(min(excess, 0)), density)

        cancelled = max(_ROUGH_BITS - rough.rel_accuracy_bits() - 2, 0)
        goal = bits + cancelled - math.floor(max(excess, 0))
        between = central.value(goal) if goal > _ROUGH_BITS else rough
        with flint_precision(bits + 32):
            return between - opposite if density else between + opposite

    def _slope_of_tail(self, x: Fraction, bits: int) -> arb:
        """With one or two degrees of freedom, a tail's integrand is too rough to differentiate.

        Two central differences stand in. The finer is off by a third of the gap between them.
        """
        centre, _ = self.centre_and_spread()
        upper, step = x > centre, Fraction(1 + abs(float(x) - centre)) / 2 ** (bits // 2 + 1)
        with flint_precision(2 * bits + 64):
            far_left, left, right, far_right = (
                self.tail(x + k * step, upper, 3 * bits // 2 + 3).on_side(upper)
                for k in (-2, -1, 1, 2)
            )
            fine = abs(right - left) / to_ball(2 * step)
            coarse = abs(far_right - far_left) / to_ball(4 * step)
            return widened(fine, (fine - coarse).mid() / 2)

    def _is_zero(self, x: Fraction, bits: int) -> bool:
        """Whether no bit that is asked for tells x from 0. A far tail is steep there."""
        centre, _ = self.centre_and_spread()
        return log2(x) < -bits - 20 - math.log2(1 + abs(centre))

    def _integral(self, x: Fraction, bits: int, density: bool, floor: float = -math.inf) -> arb:
        if abs(x) > _FARTHEST:
            raise PrecisionError("the t-ratio's tails are computed out to |x| = 1e30")
        with flint_precision(working_bits(self.model, x, bits)):
            cone = cone_of(self.model, x)
            return PreciseIntegral(self.model, cone, bits, density, self.engine).value(floor)

    def _inward_bound(self, x: Fraction) -> float:
        """Its logarithm."""
        if not 0 < abs(x) <= _FARTHEST:
            return 0.0
        with flint_precision(working_bits(self.model, x, _ROUGH_BITS)):
            cone = cone_of(self.model, x)
            return PreciseIntegral(self.model, cone, 1, False, self.engine).inward_bound()


def _lost_below(log_bound: float) -> float:
    """The bits that cancel in a result, from the logarithm of Chernoff's bound on it."""
    return -log_bound / math.log(2) + _CHERNOFF_SLACK if log_bound < -1 else 0


def _despite_loss(
    compute: Callable[[int], arb], bits: int, lost: float = 0.0, enough: int | None = None
) -> arb:
    """A result whose terms cancel by about `lost` bits.

    If it has fewer than `enough` bits, which is by default all, it is computed again with more.
    """
    enough = (enough or bits) - 5
    for _ in range(6):
        if lost > _MOST_LOST:
            raise PrecisionError(
                f"this part of the t-ratio's law is below 1e-{(lost - 10) * math.log10(2):.0f}; "
                "between its centre and 0, it is computed here only down to about 1e-120"
            )
        found = compute(bits + math.ceil(lost))
        accuracy = found.rel_accuracy_bits()
        if accuracy >= enough or not found.is_finite():
            break
        lost += enough + 4 - max(accuracy, 0)
    return found


class _Quantile:
    """A rough search, and then Newton's method on the logarithm of the smaller tail."""

    def __init__(self, law: TRatio, p: Fraction) -> None:
        self._law = law
        self._upper = 2 * p > 1
        self._goal = min(p, 1 - p)
        self._x: Fraction | None = None
        self._known = _ROUGH_BITS  # −log₂ of the residual that is expected at x

    def enclose(self, bits: int) -> arb:
        """A step of size h leaves an error of about h²/scale, where the scale is the tail's own."""
        if self._x is None:
            self._x = self._search(bits)
        for _ in range(_MOST_NEWTON_STEPS):
            x = self._x
            rough = self._law.density(x, 12)
            scale = to_ball(self._goal) / rough  # of x, for a change of 1 in the residual
            needed = max(bits + math.ceil(min(ball_log2(scale) - log2(x), 2 * bits)), 12)
            goal = min(needed, 2 * self._known)
            with flint_precision(max(bits, goal) + 64):
                tail = self._law.tail(x, self._upper, goal).on_side(self._upper)
                residual = (tail / to_ball(self._goal)).log()
                size = float(residual.abs_upper())
                slope_bits = goal + math.ceil(math.log2(size or 1e-300)) + 2
                density = rough if slope_bits <= 12 else self._law.density(x, slope_bits)
                step = residual * tail / density * (1 if self._upper else -1)
                root = widened(to_ball(x) + step, 4 * residual * step)
            if not (root.is_finite() and size < 0.5):
                break
            self._x = middle(root)
            self._known = max(4, min(goal - 4, math.floor(-2 * math.log2(size or 1e-300)) - 2))
            if goal == needed and self._known >= needed - 4:
                return root
        raise PrecisionError("the search for the t-ratio's quantile did not converge")

    def _search(self, bits: int) -> Fraction:
        """In float64 if that can tell this tail, and otherwise with the tails in balls."""
        with flint_precision(128):
            cone = cone_of(self._law.model, Fraction(0)).in_floats()
        log_goal = log2(self._goal) * math.log(2)
        # A root near 0 needs more bits of the tail than of itself, so the search has some spare.
        depth = min(bits * math.log(2) / 2 + 8, in_float64.full_depth(cone))
        x = math.nan
        if log_goal > -1e9:
            x = search(in_float64.prober(cone, self._upper), log_goal, self._upper, cone, depth)
        if math.isnan(x) or (self._upper == (x < 0) and log_goal < -14):
            depth = _ROUGH_BITS * math.log(2)
            x = search(self._probe, log_goal, self._upper, cone, depth)
        if math.isnan(x):
            raise PrecisionError("the search for the t-ratio's quantile did not converge")
        self._known = math.floor(depth / math.log(2))
        return Fraction(x)

    def _probe(self, x: float, depth: float) -> Probe:
        law, exact = self._law, Fraction(x)
        if self._upper == (x < 0):  # Far below the goal, an inward tail's bound is enough.
            bound = law._inward_bound(exact)
            if bound < log2(self._goal) * math.log(2) - 20:
                return Probe(bound, 1.0)
        with flint_precision(128 + _MOST_LOST):
            tail = law.tail(exact, self._upper, math.ceil(depth / math.log(2)) + 4)
            return Probe(float(tail.on_side(self._upper).mid().log()), math.exp(-depth))
