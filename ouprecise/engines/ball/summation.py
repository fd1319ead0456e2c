"""Enclose h/Γ(p) · Σ μⱼᵖ·G(μⱼ), over all j in ℤ, from finitely many nodes.

Tolerances only decide where to cut. Whatever is cut is bounded and added to the radius, so a poor
tolerance gives a wide ball and never a wrong one.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple

from flint import arb, arb_poly

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import flint_precision
from ouprecise.engines.ball import bounds
from ouprecise.engines.ball.integrands import Integrand
from ouprecise.engines.ball.rule import Rule

BOUND_BITS = 64  # Bounds need few bits, and are balls like everything else.
_BLOCK = 4  # Nodes between two looks at whether the terms have become negligible.
_LOOK_BELOW = 2.0**-12  # That far below its tolerance, a term lets a useful stretch be skipped.
_LONGEST_RUN = 256  # Nodes held in memory at once.


class Term(NamedTuple):
    """One of the sums that share a pass over the nodes."""

    column: int  # where the integrand returns G(μ) = E[W·exp(−μQ)]
    rule: Rule
    norm: arb  # at least √E[W²]
    envelope: Callable[[Sequence[arb]], arb]  # from the integrand at μ, a bound for |G| there
    rise: int  # from there on, |G| stays below the envelope times (μ′/μ)^rise
    tolerance: arb  # for each cut, before the factor h/Γ(p)


def enclose_sums(
    integrand: Integrand, terms: Sequence[Term], h: float, u: arb, mean_q: arb, max_nodes: float
) -> list[arb]:
    """Enclose each term's sum. `mean_q` is at least E[Q]."""
    step, n = arb(h), len(terms[0].rule.weights)
    growth = step.exp()
    with flint_precision(BOUND_BITS):
        first = _first_node(terms, mean_q)
        errors = [
            bounds.left_tail(term.rule.p, n, term.rule.left_factor, first, mean_q, term.norm)
            for term in terms
        ]
        end = max(n, _index_of_right_tail(terms, h, first, u))
    if end > max_nodes:
        raise PrecisionError(
            f"at this point the sum has {end:,} nodes, too many for this precision; "
            "ask for fewer digits"
        )

    nodes = list(accumulate(repeat(growth, n - 1), mul, initial=first))
    rows = list(map(integrand, nodes))
    sums = [
        first**term.rule.p * sum(map(mul, term.rule.weights, (row[term.column] for row in rows)))
        for term in terms
    ]
    j, last = n, nodes[-1]
    while j < end:
        if not rows[-1][0].is_finite():
            return [arb("nan")] * len(terms)
        with flint_precision(BOUND_BITS):
            envelopes = [term.envelope(rows[-1]) / last**term.rise for term in terms]
            resume = _end_of_negligible_stretch(terms, envelopes, h, first, end)
            if resume > j:
                j, node = resume, first * (step * resume).exp()
                for i, (term, envelope) in enumerate(zip(terms, envelopes, strict=True)):
                    errors[i] += bounds.skipped_stretch(
                        term.rule.p + term.rise, step, node, envelope
                    )
        if j < end:
            origin = first * (step * j).exp()
            last, rows = _run(integrand, terms, origin, growth, min(end - j, _LONGEST_RUN))
            for i, term in enumerate(terms):
                column = arb_poly([row[term.column] for row in rows])
                sums[i] += origin**term.rule.p * column(term.rule.ratio)
            j += len(rows)
    with flint_precision(BOUND_BITS):
        node = first * (step * j).exp()
        for i, term in enumerate(terms):
            errors[i] += bounds.right_tail(term.rule.p, step, node, u, term.norm)
    return [
        widened(total, error) * term.rule.scale
        for total, error, term in zip(sums, errors, terms, strict=True)
    ]


def _run(
    integrand: Integrand, terms: Sequence[Term], mu: arb, growth: arb, most: int
) -> tuple[arb, list[Sequence[arb]]]:
    """Evaluate successive nodes from μ until one looks negligible. Return it, and the values."""
    rows = [integrand(mu)]
    while len(rows) < most and any(
        term.envelope(rows[-1]) * mu**term.rule.p > term.tolerance * _LOOK_BELOW for term in terms
    ):
        for _ in range(_BLOCK):
            mu *= growth
            rows.append(integrand(mu))
    return mu, rows


def widened(ball: arb, error: arb) -> arb:
    """The ball with |error| added to its radius."""
    return ball + arb(0, error.abs_upper()) if error.is_finite() else arb("nan")


def _log(ball: arb) -> float:
    return float(ball.abs_upper().log())


def _first_node(terms: Sequence[Term], mean_q: arb) -> arb:
    """The largest μ₀ at which each left tail is within its tolerance, as an exact number."""
    logs = []
    for term in terms:
        n = len(term.rule.weights)
        at_one = bounds.left_tail(term.rule.p, n, term.rule.left_factor, arb(1), mean_q, term.norm)
        logs.append(_log(term.tolerance / at_one) / (n + float(term.rule.p)))
    return arb(min(logs)).exp().mid()


def _index_of_right_tail(terms: Sequence[Term], h: float, first: arb, u: arb) -> int:
    """The first node from which `bounds.right_tail` applies and is within each tolerance."""
    root = 2 * abs(float(u))
    for term in terms:
        p, excess = float(term.rule.p), _log(term.norm / term.tolerance) + math.log(2 + 2 / h)
        root = max(root, 16 * (p + 1))
        while root / 8 < excess + 2 * p * math.log(root):
            root *= 1.25
    return math.ceil((2 * math.log(root) - _log(first)) / h) + 1


def _end_of_negligible_stretch(
    terms: Sequence[Term], envelopes: Sequence[arb], h: float, first: arb, end: int
) -> int:
    """The furthest node, up to `end`, before which `bounds.skipped_stretch` is within tolerance."""
    furthest, log_first = float(end), _log(first)
    for term, envelope in zip(terms, envelopes, strict=True):
        p = float(term.rule.p) + term.rise
        room = math.log(p * h) - _log(envelope / term.tolerance)
        if math.isnan(room):
            return 0
        furthest = min(furthest, (room / p - log_first) / h)
    return math.floor(max(furthest, 0))
