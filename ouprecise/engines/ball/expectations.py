"""Proven enclosures of E[W/Qᵖ] at T = 1: choose the weights, the step and the precision."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

from flint import arb

from ouprecise.core.precision import flint_precision, log2, to_ball
from ouprecise.engines.ball import bounds
from ouprecise.engines.ball.rule import extrapolation_nodes, rule_for, step_for, weight_bits
from ouprecise.engines.ball.summation import BOUND_BITS, Term, enclose_sums
from ouprecise.models import Continuous
from ouprecise.models.model import Integrand, Model, Weight

# Nodes × (bits of precision)^1.5 beyond which a sum would run for over a quarter of an hour or so.
_MAX_WORK = 5e11


class _Wanted(NamedTuple):
    """One expectation E[W/Qᵖ], where G(μ) = E[W·exp(−μQ)] is a column of the integrand."""

    column: int
    power: Fraction
    norm: Callable[[arb], arb]  # from E[M²], at least √E[W²]
    envelope: Callable[[Sequence[arb]], arb]  # these three as in `Term`
    rise: int | None = None
    is_root: bool = False


def error_moments(model: Model, orders: Sequence[int], bits: int) -> list[arb]:
    """E[(M/Q)ᵏ] for each k in `orders`, to a relative error near 2^−bits."""
    if tuple(orders) == (1, 2) and (cheaper := model.by_numerator()):
        numerator, lost = cheaper
        first, second = _expectations(numerator, _FIRST_TWO, 2, bits + lost)
        with flint_precision(bits + lost + 32):
            truth = to_ball(model.truth)
            return [first - truth, second - truth * (first + first - truth)]
    wanted = [_power_of_m(k, Fraction(k)) for k in orders]
    if orders[0] == 1 and model.has_positive_bias:
        wanted[0] = wanted[0]._replace(envelope=itemgetter(1), rise=1)
    return _expectations(model, wanted, max(k + k % 2 for k in orders), bits)


def root_moment(model: Model, k: int, bits: int) -> arb:
    """E[(M/√Q)ᵏ]."""
    return _expectations(model, [_power_of_m(k, Fraction(k, 2))], k + k % 2, bits)[0]


def negative_moment(model: Model, p: Fraction, bits: int) -> arb:
    """E[Q⁻ᵖ]."""
    return _expectations(model, [_power_of_m(0, p)], 2, bits)[0]


def mean_slope(model: Continuous, information: arb, bits: int) -> arb:
    """1 + bias′ = E[M·L/Q], where L is the score for u and `information` is E[L²]."""
    if model.error_is_score:
        return _expectations(model, [_power_of_m(2, Fraction(1))], 2, bits)[0]
    score = information.sqrt()
    covariance = _Wanted(
        column=3,
        power=Fraction(1),
        norm=lambda mean_square: bounds.product_norm(mean_square, information),
        envelope=lambda G: G[2].abs_upper().sqrt() * score,
    )
    # A stationary start's score has a term 1/u, whose square cancels in the mixed derivative.
    guard = math.ceil(1.5 * log2(1 + model.start_square))
    return _expectations(model, [covariance], 2, bits, model.with_score, guard)[0]


def _power_of_m(k: int, power: Fraction) -> _Wanted:
    """W = Mᵏ. An even k gives a falling G; Cauchy-Schwarz puts an odd one between two such."""
    even = _Wanted(k, power, lambda square: bounds.power_norm(k, square), itemgetter(k), rise=0)
    if k % 2 == 0:
        return even
    return even._replace(envelope=lambda G: (G[k - 1] * G[k + 1]).abs_upper().sqrt(), rise=None)


_FIRST_TWO = [_power_of_m(1, Fraction(1))._replace(is_root=True), _power_of_m(2, Fraction(2))]


def _expectations(
    model: Model,
    wanted: Sequence[_Wanted],
    order: int,
    bits: int,
    special_integrand: Callable[[], Integrand] | None = None,
    extra_guard: int = 0,
) -> list[arb]:
    """Enclose each of `wanted`. `order` is the highest derivative in θ."""
    integrand = special_integrand or (lambda: model.derivatives(order))
    guard = model.guard_bits(order) + extra_guard
    with flint_precision(bits + guard, order + 1):
        probe, mean_q = integrand(), model.mean_energy().abs_upper()
        origin = probe(arb(0))
        # These give the sizes that tolerances refer to.
        samples = [(mu, probe(mu)) for mu in ((1 / mean_q).mid(), *model.masses())]
    with flint_precision(BOUND_BITS):
        mean_square = origin[2].abs_upper()
        sizes = [_guess_size(item, itemgetter(item.column), samples) for item in wanted]
        if not all(part.is_finite() and part > 0 for part in (mean_q, mean_square, *sizes)):
            return [arb("nan")] * len(wanted)
        norms = [item.norm(mean_square) for item in wanted]
        losses = [
            float((2 * _guess_size(item, item.envelope, samples) / size).log())
            for item, size in zip(wanted, sizes, strict=True)
            if item.rise is None and not item.is_root
        ]

    loss = 4 * math.ceil(max([0.0, *losses]) / math.log(16))
    h = step_for(float(max(item.power + (item.rise or 0) for item in wanted)), bits + 2 + loss)
    n = extrapolation_nodes(h, bits + 2 + loss)
    precision = 32 * math.ceil((bits + weight_bits(h) + max(guard, loss)) / 32)
    with flint_precision(precision, order + 1):
        allowance = arb(2) ** -(bits + 3) / h
        terms = [
            Term(
                item.column,
                rule := rule_for(item.power, h, n, precision),
                Weight(item.column, rule.p, norm),
                item.envelope,
                size * allowance,
                item.rise,
                model.valley() if item.column == 1 else None,
                item.is_root,
            )
            for item, norm, size in zip(wanted, norms, sizes, strict=True)
        ]
        most = _MAX_WORK / (model.node_cost * precision**1.5)
        later = bits + max(guard, loss)  # The weights cancel only among the first nodes.
        return enclose_sums(model, integrand(), terms, h, mean_q, origin, most, later)


def _guess_size(
    item: _Wanted, G: Callable[[Sequence[arb]], arb], samples: Sequence[tuple[arb, Sequence[arb]]]
) -> arb:
    """The rough size of ∫μ^(p−1)·G dμ."""
    p = to_ball(item.power)
    return sum(((mu**p * G(row)).abs_upper() for mu, row in samples), arb(0)).mid()
