"""Proven enclosures of E[W/Qᵖ] at T = 1: choose step and precision, sum, add the step's error."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ouprecise.core.point import Reduced
from ouprecise.core.precision import flint_precision, log2, to_ball
from ouprecise.engines.ball import bounds, integrands
from ouprecise.engines.ball.integrands import Integrand
from ouprecise.engines.ball.rule import extrapolation_nodes, rule_for, step_for, weight_bits
from ouprecise.engines.ball.summation import BOUND_BITS, Term, enclose_sums, widened
from ouprecise.formulas.entire import SMALL_W_BITS
from ouprecise.formulas.path_moments import mean_energy

# Nodes × (bits of precision)^1.5 beyond which a sum would run for over a quarter of an hour or so.
_MAX_WORK = 5e11


class _Wanted(NamedTuple):
    """One expectation E[W/Qᵖ], where G(μ) = E[W·exp(−μQ)] is a column of the integrand."""

    column: int
    power: Fraction
    norm: Callable[[arb], arb]  # from E[M²], at least √E[W²]
    envelope: Callable[[Sequence[arb]], arb]  # from the columns at μ, at least |G|/μ^rise later on
    rise: int = 0
    # From the other results, by column, at least E|W/Qᵖ|. None if G/μ^rise is the Laplace
    # transform of something positive, which makes the step's error relative to the result.
    absolute: Callable[[Mapping[int, arb]], arb] | None = None


def error_moments(point: Reduced, orders: Sequence[int], bits: int) -> list[arb]:
    """E[(M/Q)ᵏ] for each k in `orders`, to a relative error near 2^−bits."""
    # An odd moment's error is bounded through the even moment above it.
    summed = sorted({*orders, *(k + k % 2 for k in orders)})
    wanted = [_power_of_m(k, Fraction(k)) for k in summed]
    if summed[0] == 1 and not point.demeaned:  # Q falls as u grows, so G₁/μ is such a transform.
        wanted[0] = wanted[0]._replace(envelope=lambda G: G[1], rise=1, absolute=None)
    moments = _expectations(point, wanted, summed[-1], bits)
    return [moments[k] for k in orders]


def negative_moment(point: Reduced, p: Fraction, bits: int) -> arb:
    """E[Q⁻ᵖ]."""
    return _expectations(point, [_power_of_m(0, p)], 2, bits)[0]


def mean_slope(point: Reduced, information: arb, bits: int) -> arb:
    """1 + bias′ = E[M·L/Q], where L is the score for u and `information` is E[L²]."""
    if not point.demeaned and point.x2 is not None:  # Then L = M.
        return _expectations(point, [_power_of_m(2, Fraction(1))], 2, bits)[2]
    score = information.sqrt()
    covariance = _Wanted(
        column=3,
        power=Fraction(1),
        norm=lambda mean_square: bounds.product_norm(mean_square, information),
        envelope=lambda G: G[2].abs_upper().sqrt() * score,
        absolute=lambda moments: moments[2].abs_upper().sqrt() * score,
    )
    wanted = [_power_of_m(2, Fraction(2)), covariance]
    # A stationary start's score has a term 1/u, whose square cancels in the mixed derivative.
    guard = math.ceil(1.5 * max(0, -log2(point.u))) if point.x2 is None else 0
    return _expectations(point, wanted, 2, bits, integrands.with_score, guard)[3]


def _power_of_m(k: int, power: Fraction) -> _Wanted:
    """W = Mᵏ. An even k gives a falling G; Cauchy-Schwarz puts an odd one between two such."""
    even = _Wanted(k, power, lambda square: bounds.power_norm(k, square), lambda G: G[k])
    if k % 2 == 0:
        return even
    return even._replace(
        envelope=lambda G: (G[k - 1] * G[k + 1]).abs_upper().sqrt(),
        absolute=lambda moments: moments[k + 1].abs_upper() ** (arb(k) / (k + 1)),  # Lyapunov
    )


def _expectations(
    point: Reduced,
    wanted: Sequence[_Wanted],
    order: int,
    bits: int,
    special_integrand: Callable[[Reduced], Integrand] | None = None,
    extra_guard: int = 0,
) -> dict[int, arb]:
    """Enclose each of `wanted`, by column. `order` is the highest derivative in θ."""

    def integrand() -> Integrand:
        if special_integrand:
            return special_integrand(point)
        return integrands.second_order(point) if order == 2 else integrands.any_order(point, order)

    guard = _guard_bits(point, order) + extra_guard
    with flint_precision(bits + guard + math.ceil(log2(1 + point.start_square)), order + 1):
        u, probe = to_ball(point.u), integrand()
        mean_q = mean_energy(u, to_ball(point.start_square), point.demeaned).abs_upper()
        mean_square = probe(arb(0))[2].abs_upper()
        # The mass lies near these two values of μ. They give the sizes that tolerances refer to.
        samples = [(mu, probe(mu)) for mu in ((1 / mean_q).mid(), (1 + abs(u)).mid())]
    with flint_precision(BOUND_BITS):
        sizes = {item.column: _guess_size(item, samples) for item in wanted}
        if not all(
            part.is_finite() and part > 0 for part in (mean_q, mean_square, *sizes.values())
        ):
            return dict.fromkeys(sizes, arb("nan"))
        norms = [item.norm(mean_square) for item in wanted]
        losses = [
            (item.absolute(sizes) / sizes[item.column]).log() for item in wanted if item.absolute
        ]

    goal = bits + 2 + 4 * math.ceil(max([0.0, *map(float, losses)]) / math.log(16))
    h = step_for(float(max(item.power + item.rise for item in wanted)), goal)
    n = extrapolation_nodes(h, goal)
    precision = 32 * math.ceil((bits + weight_bits(h) + guard) / 32)
    with flint_precision(precision, order + 1):
        allowance = arb(2) ** -(bits + 3) / h
        terms = [
            Term(
                item.column,
                rule_for(item.power, h, n, precision),
                norm,
                item.envelope,
                item.rise,
                sizes[item.column] * allowance,
            )
            for item, norm in zip(wanted, norms, strict=True)
        ]
        sums = enclose_sums(integrand(), terms, h, u, mean_q, _MAX_WORK / precision**1.5)
    return _with_step_errors(wanted, sums, h)


def _with_step_errors(wanted: Sequence[_Wanted], sums: Sequence[arb], h: float) -> dict[int, arb]:
    """Pass from the infinite sums to the expectations."""
    with flint_precision(BOUND_BITS):
        errors = [bounds.step_error(to_ball(item.power + item.rise), arb(h)) for item in wanted]
    found = list(zip(wanted, sums, errors, strict=True))
    # If |sum − exact| ≤ ε·exact, then exact lies in sum/[1 − ε, 1 + ε].
    results = {
        item.column: total / widened(arb(1), error)
        for item, total, error in found
        if not item.absolute
    }
    for item, total, error in found:
        if item.absolute:
            results[item.column] = widened(total, error * item.absolute(results))
    return results


def _guess_size(item: _Wanted, samples: Sequence[tuple[arb, Sequence[arb]]]) -> arb:
    """The rough size of ∫μ^(p−1)·G dμ."""
    p = to_ball(item.power)
    return sum((mu**p * G[item.column]).abs_upper() for mu, G in samples).mid()  # type: ignore[union-attr]


def _guard_bits(point: Reduced, order: int) -> int:
    """A guess at the bits that cancel in the integrand. If it is too low, the ball says so."""
    u = abs(float(point.u))
    large = (1 + order) * math.log2(1 + u)
    explosive = 2 * u / math.log(2) if point.u < 0 else 0
    small_w = (order + 2 * point.demeaned) * SMALL_W_BITS / (1 + u * u)
    far = 0 if point.x2 is None else log2(1 + point.x2)
    return math.ceil(8 * order + large + explosive + small_w + far)
