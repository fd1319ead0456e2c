"""Enclose E[W/Qᵖ] from finitely many nodes of h/Γ(p) · Σ μⱼᵖ·G(μⱼ), which runs over all j in ℤ.

Tolerances only decide where to cut. Whatever is cut is bounded and added to the radius, so a poor
tolerance gives a wide ball and never a wrong one.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple

import flint
from flint import arb, arb_poly

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import flint_precision, widened
from ouprecise.engines.ball import bounds
from ouprecise.engines.ball.rule import Rule
from ouprecise.models.model import Integrand, Model, Valley, Weight

BOUND_BITS = 64  # Bounds need few bits, and are balls like everything else.
_BLOCK = 4  # Nodes between two looks at whether the terms have become negligible.
_LOOK_BELOW = 2.0**-12  # That far below its tolerance, a term lets a useful stretch be skipped.
_ZERO = arb(0)
_WIDEST_WALK = 15_000  # in log μ. Of a longer sum, the rest is skipped.
_LONGEST_RUN = 256  # Nodes held in memory at once.


class Term(NamedTuple):
    """One of the sums that share a pass over the nodes."""

    column: int  # where the integrand returns G(μ) = E[W·exp(−μQ)]
    rule: Rule
    weight: Weight
    envelope: Callable[[Sequence[arb]], arb]  # from the integrand at μ, at least E[|W|·exp(−μQ)]
    tolerance: arb  # for each cut, before the factor h/Γ(p)
    # If not None, G/μ^rise is the Laplace transform of something positive. Then `envelope` need
    # only bound G, and the step's error is relative to the result.
    rise: int | None = None
    valley: Callable[[arb], Valley] | None = None  # a better bound than `envelope` for a skip
    is_root: bool = False  # whether the next term is E[(W/Qᵖ)²], whose root then bounds E|W/Qᵖ|

    @property
    def needs_size(self) -> bool:
        return self.rise is None and not self.is_root

    @property
    def look(self) -> Callable[[Sequence[arb]], arb]:
        """What must have become small before a skip is worth trying."""
        return (lambda row: abs(row[self.column])) if self.valley else self.envelope

    def onwards(self, node: arb, row: Sequence[arb]) -> tuple[arb, float, arb]:
        """C and r with |G| ≤ C·μʳ from this node on, and what a skipped node adds to the size."""
        if self.valley:
            signed, absolute = self.valley(node)
            return signed, -0.5, absolute
        if self.rise:
            return self.envelope(row) / node**self.rise, self.rise, _ZERO
        return self.envelope(row), 0, _ZERO


def enclose_sums(
    model: Model,
    integrand: Integrand,
    terms: Sequence[Term],
    h: float,
    mean_q: arb,
    origin: Sequence[arb],
    max_nodes: float,
    later_bits: int | None = None,
) -> list[arb]:
    """Enclose each expectation. `mean_q` is at least E[Q], and `origin` is the integrand at 0.

    `later_bits` is a precision that suffices after the first nodes.
    """
    step, n = arb(h), len(terms[0].rule.weights)
    growth = step.exp()
    with flint_precision(BOUND_BITS):
        first = _first_node(terms, mean_q)
        errors = [_left_tail(term, first, mean_q) for term in terms]
        end = max(n, _index_of_right_tail(model, terms, h, first))
    if (count := min(end, round(_WIDEST_WALK / h))) > max_nodes:
        raise PrecisionError(
            f"at this point the sum has {count:,} nodes, too many for this precision; "
            "ask for fewer digits"
        )

    nodes = list(accumulate(repeat(growth, n - 1), mul, initial=first))
    rows = list(map(integrand, nodes))
    sums = [
        first**term.rule.p * sum(map(mul, term.rule.weights, (row[term.column] for row in rows)))
        for term in terms
    ]
    sizes = [
        bounds.skipped_stretch(t.rule.p, step, first, t.envelope(origin)) if t.needs_size else _ZERO
        for t in terms
    ]
    j, start, last = n, first, nodes[-1]
    while True:
        if not rows[-1][0].is_finite():
            return [arb("nan")] * len(terms)
        ahead = [term.onwards(last, rows[-1]) for term in terms]
        with flint_precision(BOUND_BITS):
            for i, term in enumerate(terms):
                sizes[i] += _size(term, start, rows) if term.needs_size else 0
            resume = _end_of_negligible_stretch(terms, ahead, h, first, end)
            if resume > j:
                node = first * (step * resume).exp()
                for i, (term, (envelope, rise, size)) in enumerate(zip(terms, ahead, strict=True)):
                    errors[i] += bounds.skipped_stretch(term.rule.p + rise, step, node, envelope)
                    sizes[i] += size * (resume - j)
                j = resume
        if j >= end:
            break
        start = first * (step * j).exp()
        with flint_precision(later_bits or flint.ctx.prec, flint.ctx.cap):
            last, rows = _run(integrand, terms, start, growth, min(end - j, _LONGEST_RUN))
        for i, term in enumerate(terms):
            column = arb_poly([row[term.column] for row in rows])
            sums[i] += start**term.rule.p * column(term.rule.ratio)
        j += len(rows)
    with flint_precision(BOUND_BITS):
        node = first * (step * j).exp()
        for i, term in enumerate(terms):
            errors[i] += model.right_tail(term.weight, step, node)
        steps = [bounds.step_error(term.rule.p + (term.rise or 0), step) for term in terms]
    results: list[arb] = []
    parts = list(zip(terms, sums, sizes, errors, steps, strict=True))
    for term, total, size, error, eps in reversed(parts):  # A root needs the term after it.
        # If |sum − exact| ≤ ε·exact, then exact lies in sum/[1 − ε, 1 + ε].
        near_one = widened(arb(1), eps)
        if term.is_root:
            total = widened(total, error + eps * results[0].abs_upper().sqrt() / term.rule.scale)
        elif term.rise is None:
            total = widened(total, error + eps * (size + error) / near_one)
        else:
            total = widened(total, error) / near_one
        results.insert(0, total * term.rule.scale)
    return results


def _size(term: Term, start: arb, rows: Sequence[Sequence[arb]]) -> arb:
    """Bound Σ μᵖ·E[|W|·exp(−μQ)] over successive nodes, by the first of each block."""
    stride = term.rule.ratio**_BLOCK
    envelopes = arb_poly([term.envelope(row) for row in rows[::_BLOCK]])
    return start**term.rule.p * envelopes(stride) * (stride - 1) / (term.rule.ratio - 1)


def _left_tail(term: Term, first: arb, mean_q: arb) -> arb:
    p, _, _, weights, factor = term.rule
    return bounds.left_tail(p, len(weights), factor, first, mean_q, term.weight.norm)


def _run(
    integrand: Integrand, terms: Sequence[Term], mu: arb, growth: arb, most: int
) -> tuple[arb, list[Sequence[arb]]]:
    """Evaluate successive nodes from μ until one looks negligible. Return it, and the values."""
    rows = [integrand(mu)]
    looks = [(t.look, t.rule.p, t.tolerance * _LOOK_BELOW) for t in reversed(terms)]
    while len(rows) < most:
        for look, p, least in looks:
            if look(rows[-1]) * mu**p > least:
                break
        else:
            break
        rows += [integrand(mu := mu * growth) for _ in range(_BLOCK)]
    return mu, rows


def _log(ball: arb) -> float:
    return float(ball.abs_upper().log())


def _first_node(terms: Sequence[Term], mean_q: arb) -> arb:
    """The largest μ₀ at which each left tail is within its tolerance, as an exact number."""
    logs = [
        _log(term.tolerance / _left_tail(term, arb(1), mean_q))
        / (len(term.rule.weights) + float(term.rule.p))
        for term in terms
    ]
    return arb(min(logs)).exp().mid()


def _index_of_right_tail(model: Model, terms: Sequence[Term], h: float, first: arb) -> int:
    """The first node from which the model's right tail is within each tolerance."""
    start = max(model.right_tail_start(term.weight, h, term.tolerance) for term in terms)
    return math.ceil((start - _log(first)) / h) + 1


def _end_of_negligible_stretch(
    terms: Sequence[Term], ahead: Sequence[tuple[arb, float, arb]], h: float, first: arb, end: int
) -> int:
    """The furthest node, up to `end`, before which `bounds.skipped_stretch` is within tolerance."""
    furthest, log_first = float(end), _log(first)
    for term, (envelope, rise, _) in zip(terms, ahead, strict=True):
        p = float(term.rule.p) + rise
        room = math.log(p * h) - _log(envelope / term.tolerance)
        if math.isnan(room):
            return 0
        furthest = min(furthest, (room / p - log_first) / h)
    return math.floor(max(furthest, 0))
