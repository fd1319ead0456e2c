"""Proven enclosures of E[W/Qᵖ] at T = 1: choose the weights, the step and the precision.

These are the integrals (11) of docs/theory.md. W is a weight, G(μ) is E[W·exp(−μQ)], and Gₖ is that
for W = Mᵏ. Of all that is chosen here, the proof relies only on what a `_Wanted` states about its
weight. The rest are guesses: a bad one gives a wide ball, and the caller tries again.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import flint_precision, log2, to_ball
from ouprecise.engines.ball import bounds
from ouprecise.engines.ball.rule import extrapolation_nodes, rule_for, step_for, weight_bits
from ouprecise.engines.ball.summation import BOUND_BITS, Row, Term, enclose_sums
from ouprecise.models import Continuous
from ouprecise.models.model import Integrand, Model, Weight

_Samples: TypeAlias = Sequence[tuple[arb, Row]]  # a few values of μ, each with the integrand there

# Nodes × (bits of precision)^1.5 beyond which a sum would run for over a quarter of an hour or so.
_MAX_WORK = 5e11


class _Wanted(NamedTuple):
    """One expectation E[W/Qᵖ], where G(μ) = E[W·exp(−μQ)] is a column of the integrand."""

    column: int
    power: Fraction  # p
    norm: Callable[[arb], arb]  # from E[M²], at least √E[W²]
    envelope: Callable[[Row], arb]  # these three as in `Term`
    laplace_power: int | None = None
    next_is_square: bool = False


def error_moments(model: Model, orders: Sequence[int], bits: int) -> list[arb]:
    """E[(M/Q)ᵏ] for each k in `orders`, to a relative error near 2^−bits."""
    cheaper = model.by_numerator() if tuple(orders) == (1, 2) else None
    if cheaper:
        numerator, lost = cheaper
        return _from_the_estimate(numerator, model.truth, bits + lost)

    wanted = [_power_of_m(k, Fraction(k)) for k in orders]
    if orders[0] == 1 and model.has_positive_bias:
        # G₁/μ is the Laplace transform of something positive: see "The step" in docs/proof.md.
        wanted[0] = wanted[0]._replace(envelope=itemgetter(1), laplace_power=1)
        if len(orders) == 1:
            return _expectations(model, wanted, 2, bits, at_nodes=lambda: model.derivatives(1))
    return _expectations(model, wanted, _even_order(max(orders)), bits)


def root_moment(model: Model, k: int, bits: int) -> arb:
    """E[(M/√Q)ᵏ], for the t-ratio."""
    return _expectations(model, [_power_of_m(k, Fraction(k, 2))], _even_order(k), bits)[0]


def negative_moment(model: Model, p: Fraction, bits: int) -> arb:
    """E[Q⁻ᵖ]."""
    return _expectations(model, [_power_of_m(0, p)], 2, bits)[0]


def mean_slope(model: Continuous, information: arb, bits: int) -> arb:
    """1 + bias′ = E[M·L/Q], where L is the score for u and `information` is E[L²]."""
    if model.error_is_score:
        return _expectations(model, [_power_of_m(2, Fraction(1))], 2, bits)[0]
    score_norm = information.sqrt()
    covariance = _Wanted(
        column=3,  # of `with_score`
        power=Fraction(1),
        norm=lambda mean_square: bounds.product_norm(mean_square, information),
        envelope=lambda G: G[2].abs_upper().sqrt() * score_norm,  # by Cauchy-Schwarz
    )
    # A stationary start's score has a term 1/u, whose square cancels in the mixed derivative.
    guard = math.ceil(1.5 * log2(1 + model.start_square))
    return _expectations(model, [covariance], 2, bits, model.with_score, guard)[0]


def _from_the_estimate(numerator: Model, truth: Fraction, bits: int) -> list[arb]:
    """The bias and the MSE from E[S/Q] and E[(S/Q)²], whose nodes cost half as much."""
    first, second = _expectations(numerator, _FIRST_TWO, 2, bits)
    with flint_precision(bits + 32):  # so that rounding here adds nothing visible
        u = to_ball(truth)
        bias = first - u
        mse = second - u * (first + first - u)
        return [bias, mse]


def _even_order(k: int) -> int:
    """The highest derivative that W = Mᵏ needs: the envelope of an odd k takes Gₖ₊₁."""
    return k + k % 2


def _power_of_m(k: int, power: Fraction) -> _Wanted:
    """W = Mᵏ, with its envelope from the table in "Skipped stretches"."""

    def norm(mean_square: arb) -> arb:
        return bounds.power_norm(k, mean_square)

    if k % 2 == 0:  # W ≥ 0, so Gₖ is its own envelope, and the step's error is relative.
        return _Wanted(k, power, norm, envelope=itemgetter(k), laplace_power=0)
    # By Cauchy-Schwarz, E[|Mᵏ|·exp(−μQ)] ≤ √(Gₖ₋₁·Gₖ₊₁).
    return _Wanted(k, power, norm, envelope=lambda G: (G[k - 1] * G[k + 1]).abs_upper().sqrt())


_FIRST_TWO = [
    _power_of_m(1, Fraction(1))._replace(next_is_square=True),
    _power_of_m(2, Fraction(2)),
]


def _expectations(
    model: Model,
    wanted: Sequence[_Wanted],
    order: int,
    bits: int,
    special_integrand: Callable[[], Integrand] | None = None,
    extra_guard: int = 0,
    at_nodes: Callable[[], Integrand] | None = None,
) -> list[arb]:
    """Enclose each of `wanted`, to a relative error near 2^−bits.

    `order` is the highest derivative in θ. It is at least 2, since the norms need G₂(0) = E[M²].
    `special_integrand` replaces the model's derivatives, and cancels `extra_guard` more bits.
    `at_nodes` is a cheaper integrand, with only the columns that `wanted` reads.
    """
    # An integrand holds constants at flint's precision, so one is made for each precision.
    make_integrand = special_integrand or (lambda: model.derivatives(order))
    guard = model.guard_bits(order) + extra_guard

    # Evaluate at μ = 0 for the norms, and at each mass for the sizes that tolerances refer to.
    with flint_precision(bits + guard, order + 1):
        integrand = make_integrand()
        mean_q = model.mean_energy().abs_upper()
        origin = integrand(arb(0))
        masses = [(1 / mean_q).mid(), *model.masses()]
        samples = [(mu, integrand(mu)) for mu in masses]
    with flint_precision(BOUND_BITS):
        mean_square = origin[2].abs_upper()
        sizes = [_guess_size(item, itemgetter(item.column), samples) for item in wanted]
        if not all(part.is_finite() and part > 0 for part in (mean_q, mean_square, *sizes)):
            return [arb("nan")] * len(wanted)
        norms = [item.norm(mean_square) for item in wanted]
        loss = _bits_lost_to_signs(wanted, sizes, samples)

    # The step may use a quarter of the error that is allowed, and each cut an eighth.
    rule_bits = bits + 2 + loss
    highest_power = max(item.power + (item.laplace_power or 0) for item in wanted)
    h = step_for(float(highest_power), rule_bits)
    n = extrapolation_nodes(h, rule_bits)
    later_bits = bits + max(guard, loss)  # The weights cancel only among the first n nodes.
    precision = 32 * math.ceil((later_bits + weight_bits(h)) / 32)  # so that points share a rule

    max_nodes = _MAX_WORK / (model.node_cost * precision**1.5)
    # On an explosive AR(1) record from a far start, `loss` is about log₂|φ|ⁿ, which may be 1e15.
    # flint ends the process if it cannot allocate a number, so refuse before the rule is built.
    if loss > bits and n > max_nodes:
        raise PrecisionError(
            f"at this point an odd moment cancels about {loss * math.log10(2):.3g} digits between "
            "errors of either sign, too many to make up for"
        )

    with flint_precision(precision, order + 1):
        relative_tolerance = arb(2) ** -(bits + 3) / h
        terms = []
        for item, norm, size in zip(wanted, norms, sizes, strict=True):
            rule = rule_for(item.power, h, n, precision)
            is_bias = item.column == 1 and item.power == 1
            term = Term(
                column=item.column,
                rule=rule,
                # The column is the k of W = Mᵏ. For W = M·L it is no such thing, but that
                # weight is for a continuous record, whose right tail needs only the norm.
                weight=Weight(item.column, rule.p, norm),
                envelope=item.envelope,
                tolerance=size * relative_tolerance,
                laplace_power=item.laplace_power,
                next_is_square=item.next_is_square,
                valley=model.valley() if is_bias else None,
            )
            terms.append(term)
        integrand = (at_nodes or make_integrand)()
        return enclose_sums(model, integrand, terms, h, mean_q, origin, max_nodes, later_bits)


def _guess_size(item: _Wanted, G: Callable[[Row], arb], samples: _Samples) -> arb:
    """The rough size of ∫μ^(p−1)·G dμ, as if each mass had a width of 1 in log μ."""
    p = to_ball(item.power)
    return sum(((mu**p * G(row)).abs_upper() for mu, row in samples), arb(0)).mid()


def _bits_lost_to_signs(wanted: Sequence[_Wanted], sizes: Sequence[arb], samples: _Samples) -> int:
    """A guess at the bits by which E|W/Qᵖ| exceeds the result, with one to spare.

    The step's error is relative to the first, so the step must be finer by that much. The guess is
    a multiple of 4, so that nearby points share a rule.
    """
    log_ratio = 0.0
    for item, size in zip(wanted, sizes, strict=True):
        if item.laplace_power is None and not item.next_is_square:
            absolute_size = _guess_size(item, item.envelope, samples)
            log_ratio = max(log_ratio, float((2 * absolute_size / size).log()))
    return 4 * math.ceil(log_ratio / math.log(2**4))
