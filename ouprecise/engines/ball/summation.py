"""Enclose E[W/Qᵖ] from finitely many nodes of h/Γ(p) · Σ μⱼᵖ·G(μⱼ), which runs over all j in ℤ.

The letters are those of `bounds`. Each node is accounted for in one of four ways, and the step adds
a fifth error. These are the rows of the table in docs/proof.md:

    j < 0              extrapolated from the first n nodes      `_Sum.bound_left_tail`
    0 ≤ j < end        evaluated, in runs of successive nodes   `_Sum.add_first_run`, `add_run`
                       or skipped, as in a valley               `_Sum.bound_skipped`
    from the end on    left out                                 `_Sum.bound_right_tail`
    the step           the full sum against E[W/Qᵖ]             `_Sum.enclosure`

Tolerances only decide where to cut. Whatever is cut is bounded and added to the radius, so a poor
tolerance gives a wide ball and never a wrong one.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple, TypeAlias

import flint
from flint import arb, arb_poly

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import flint_precision, widened
from ouprecise.engines.ball import bounds
from ouprecise.engines.ball.rule import Rule
from ouprecise.models.model import Integrand, Model, Valley, Weight

Row: TypeAlias = Sequence[arb]  # what the integrand returns at one node

BOUND_BITS = 64  # Bounds need few bits, and are balls like everything else.

# Testing whether the terms are negligible, and bounding their absolute values, each cost a good
# part of a node. So both are done once for this many nodes.
_BLOCK = 4
# A run ends once each term is this far below its tolerance. Any sooner, the stretch that could be
# skipped would be too short to pay for its bound.
_RUN_ENDS_BELOW = 2.0**-12
_LONGEST_RUN = 256  # Nodes held in memory at once.

# A very explosive AR(1) record spans 1e15 or more in log μ, and nearly all of that is skipped. So
# its cost is forecast as if no more than this much were evaluated.
_FORECAST_WIDTH = 15_000
# If the terms stay level between two masses, nothing is skipped, and the forecast is no limit.
# The sum is given up once the nodes that it has really evaluated cover this much of log μ.
_MAX_WIDTH = 4 * _FORECAST_WIDTH

_ZERO = arb(0)


class _Run(NamedTuple):
    """Successive nodes that have been evaluated."""

    first_node: arb
    last_node: arb
    rows: list[Row]


class _Envelope(NamedTuple):
    """|G(μ)| ≤ C·μʳ from some node on: see "Skipped stretches" and "The valley"."""

    C: arb
    r: float
    # In a valley C·μʳ bounds G alone, and this bounds μᵖ·E[|W|·exp(−μQ)] at each node. Elsewhere
    # the step's error needs nothing but C, and this is 0.
    absolute: arb


class Term(NamedTuple):
    """One of the sums that share a pass over the nodes.

    The step's error is err_p·E|W/Qᵖ|. `laplace_power` and `next_is_square` each name a way to know
    that expectation. With neither, it is bounded by summing `envelope` too.
    """

    column: int  # where the integrand returns G(μ) = E[W·exp(−μQ)]
    rule: Rule
    weight: Weight
    envelope: Callable[[Row], arb]  # from the integrand at μ, at least E[|W|·exp(−μQ)]
    tolerance: arb  # for each cut, before the factor h/Γ(p)
    # An r for which G/μʳ is the Laplace transform of something positive, if one is known. Then
    # `envelope` need only bound G, and the step's error is err_(p+r) times the result.
    laplace_power: int | None = None
    # Whether the next term is E[(W/Qᵖ)²], whose root then bounds E|W/Qᵖ|.
    next_is_square: bool = False
    # A better bound than `envelope` for a skip. It is for W = M and p = 1 only.
    valley: Callable[[arb], Valley] | None = None

    @property
    def needs_absolute_sum(self) -> bool:
        return self.laplace_power is None and not self.next_is_square

    @property
    def magnitude(self) -> Callable[[Row], arb]:
        """What must be small before a skip is worth trying. In a valley `envelope` never is."""
        if self.valley:
            return lambda row: abs(row[self.column])
        return self.envelope

    def envelope_after(self, run: _Run) -> _Envelope:
        """The envelope that holds from the run's last node on."""
        if self.valley:
            valley = self.valley(run.last_node)
            return _Envelope(valley.signed, -0.5, valley.absolute)
        C = self.envelope(run.rows[-1])
        if self.laplace_power:  # G/μʳ falls, as any such Laplace transform does.
            return _Envelope(C / run.last_node**self.laplace_power, self.laplace_power, _ZERO)
        return _Envelope(C, 0, _ZERO)


class _Sum:
    """The sum of one term so far, and its errors. All leave out the factor h/Γ(p).

    Over the nodes that have been accounted for,

        |Σ μᵖ·G − total| ≤ cut_error
        Σ μᵖ·E[|W|·exp(−μQ)] ≤ absolute + cut_error,    if the term needs that sum.
    """

    def __init__(self, term: Term, step: arb) -> None:
        self.term = term
        self.rule = term.rule
        self.step = step
        self.total = _ZERO
        self.cut_error = _ZERO
        self.absolute = _ZERO

    def bound_left_tail(self, first: arb, mean_q: arb) -> None:
        """The error of extrapolating to the nodes j < 0: see "The left tail"."""
        self.cut_error += _left_tail(self.term, first, mean_q)

    def add_first_run(self, run: _Run, origin: Row) -> None:
        """Add all the nodes j < n. The rule's weights take in those with j < 0."""
        term, rule = self.term, self.rule
        values = [row[term.column] for row in run.rows]
        self.total = run.first_node**rule.p * sum(map(mul, rule.weights, values))
        if term.needs_absolute_sum:  # For j < 0, the envelope at μ = 0 serves.
            C = term.envelope(origin)
            self.absolute = bounds.skipped_stretch(rule.p, self.step, run.first_node, C)

    def add_run(self, run: _Run) -> None:
        """Add μᵖ·G over a later run. That is a polynomial in exp(ph), which flint evaluates."""
        column = self.term.column
        values = arb_poly([row[column] for row in run.rows])
        self.total += run.first_node**self.rule.p * values(self.rule.ratio)

    def bound_absolute(self, run: _Run) -> None:
        """Bound μᵖ·E[|W|·exp(−μQ)] over a run, for "The step".

        The expectation falls with μ, so the envelope at the first node of a block serves for all
        of that block.
        """
        if not self.term.needs_absolute_sum:
            return
        ratio = self.rule.ratio
        block_ratio = ratio**_BLOCK
        envelopes = arb_poly([self.term.envelope(row) for row in run.rows[::_BLOCK]])
        first_of_each = run.first_node**self.rule.p * envelopes(block_ratio)
        self.absolute += first_of_each * (block_ratio - 1) / (ratio - 1)

    def bound_skipped(self, envelope: _Envelope, count: int, next_node: arb) -> None:
        """Leave out the `count` nodes before `next_node`: see "Skipped stretches"."""
        power = self.rule.p + envelope.r
        self.cut_error += bounds.skipped_stretch(power, self.step, next_node, envelope.C)
        self.absolute += envelope.absolute * count

    def bound_right_tail(self, model: Model, node: arb) -> None:
        """Leave out `node` and all that follow it: see "The right tail"."""
        self.cut_error += model.right_tail(self.term.weight, self.step, node)

    def step_error(self) -> arb:
        """err_p, or err_(p+r) if the sum is the rule for that power applied to G/μʳ."""
        return bounds.step_error(self.rule.p + (self.term.laplace_power or 0), self.step)

    def enclosure(self, err_p: arb, next_result: arb) -> arb:
        """E[W/Qᵖ], once every node is accounted for. It adds err_p·E|W/Qᵖ|: see "The step"."""
        scale = self.rule.scale
        near_one = widened(arb(1), err_p)
        if self.term.next_is_square:
            # By Jensen's inequality, E|W/Qᵖ| ≤ √E[(W/Qᵖ)²].
            from_step = err_p * next_result.abs_upper().sqrt() / scale
        elif self.term.laplace_power is None:
            # E|W/Qᵖ| is at most its own sum over 1 − err_p.
            from_step = err_p * (self.absolute + self.cut_error) / near_one
        else:
            # |sum − exact| ≤ err_p·exact, so exact lies in sum/[1 − err_p, 1 + err_p].
            return widened(self.total, self.cut_error) / near_one * scale
        return widened(self.total, self.cut_error + from_step) * scale


def enclose_sums(
    model: Model,
    integrand: Integrand,
    terms: Sequence[Term],
    h: float,
    mean_q: arb,
    origin: Row,
    max_nodes: float,
    later_bits: int | None = None,
) -> list[arb]:
    """Enclose each term's E[W/Qᵖ]. The balls are NaN if flint's precision is too low.

    `mean_q` is at least E[Q], and `origin` is the integrand at 0. A sum that is forecast to have
    more than `max_nodes` nodes is refused. `later_bits` is a precision that suffices after the
    first n nodes, whose weights cancel.
    """
    step = arb(h)
    node_ratio = step.exp()
    n = len(terms[0].rule.weights)
    sums = [_Sum(term, step) for term in terms]

    # The two cuts, and the left tail.
    with flint_precision(BOUND_BITS):
        first = _first_node(terms, mean_q)
        end = max(n, _index_of_right_tail(model, terms, h, first))
        for each in sums:
            each.bound_left_tail(first, mean_q)
    _check_forecast(end, h, max_nodes)

    def node(j: int) -> arb:
        return first * (step * j).exp()

    # The first n nodes.
    nodes = list(accumulate(repeat(node_ratio, n - 1), mul, initial=first))
    run = _Run(first, nodes[-1], list(map(integrand, nodes)))
    for each in sums:
        each.add_first_run(run, origin)

    # After each run, skip whatever is negligible, and evaluate the next run.
    j = n  # the first node that is not yet accounted for
    evaluated = n
    while True:
        if not run.rows[-1][0].is_finite():
            return [arb("nan")] * len(terms)
        envelopes = [term.envelope_after(run) for term in terms]
        with flint_precision(BOUND_BITS):
            for each in sums:
                each.bound_absolute(run)
            resume = _end_of_negligible_stretch(terms, envelopes, h, first, end)
            if resume > j:
                next_node = node(resume)
                for each, envelope in zip(sums, envelopes, strict=True):
                    each.bound_skipped(envelope, resume - j, next_node)
                j = resume
        if j >= end:
            break

        _check_work(evaluated, h)
        start = node(j)
        with flint_precision(later_bits or flint.ctx.prec, flint.ctx.cap):
            run = _next_run(integrand, terms, start, node_ratio, min(end - j, _LONGEST_RUN))
        for each in sums:
            each.add_run(run)
        j += len(run.rows)
        evaluated += len(run.rows)

    # The right tail, and the step.
    with flint_precision(BOUND_BITS):
        next_node = node(j)
        for each in sums:
            each.bound_right_tail(model, next_node)
        step_errors = [each.step_error() for each in sums]
    return _enclosures(sums, step_errors)


def _enclosures(sums: Sequence[_Sum], step_errors: Sequence[arb]) -> list[arb]:
    """Finish the sums from the last to the first, since one may need the result after it."""
    results = []
    result = arb("nan")  # Nothing comes after the last.
    for each, err_p in zip(reversed(sums), reversed(step_errors), strict=True):
        result = each.enclosure(err_p, next_result=result)
        results.append(result)
    return results[::-1]


def _left_tail(term: Term, first: arb, mean_q: arb) -> arb:
    """`bounds.left_tail` for this term, if μ₀ is `first`."""
    rule = term.rule
    n = len(rule.weights)
    return bounds.left_tail(rule.p, n, rule.left_factor, first, mean_q, term.weight.norm)


# What follows only chooses where to cut and when to give up. No bound relies on it.


def _first_node(terms: Sequence[Term], mean_q: arb) -> arb:
    """The largest μ₀ at which each left tail is within its tolerance, as an exact number.

    That bound is its value at μ₀ = 1, times μ₀^(n+p).
    """
    log_nodes = []
    for term in terms:
        at_one = _left_tail(term, arb(1), mean_q)
        power = len(term.rule.weights) + float(term.rule.p)
        log_nodes.append(_log(term.tolerance / at_one) / power)
    return arb(min(log_nodes)).exp().mid()


def _index_of_right_tail(model: Model, terms: Sequence[Term], h: float, first: arb) -> int:
    """A node from which the model's right tail is within each tolerance.

    It is one more than is needed, in case rounding leaves a node just short of where the model's
    bound applies.
    """
    log_node = max(model.right_tail_start(term.weight, h, term.tolerance) for term in terms)
    return math.ceil((log_node - _log(first)) / h) + 1


def _end_of_negligible_stretch(
    terms: Sequence[Term], envelopes: Sequence[_Envelope], h: float, first: arb, end: int
) -> int:
    """The furthest node, up to `end`, before which `bounds.skipped_stretch` is within tolerance.

    That bound is below C·μ^(p+r)/((p + r)h), which is solved for log μ.
    """
    log_first = _log(first)
    furthest = float(end)
    for term, envelope in zip(terms, envelopes, strict=True):
        power = float(term.rule.p) + envelope.r
        log_node = (math.log(power * h) - _log(envelope.C / term.tolerance)) / power
        if math.isnan(log_node):
            return 0
        furthest = min(furthest, (log_node - log_first) / h)
    return math.floor(max(furthest, 0))


def _next_run(
    integrand: Integrand, terms: Sequence[Term], start: arb, node_ratio: arb, most: int
) -> _Run:
    """Evaluate nodes from `start`, until every term is negligible or there are `most` or more."""
    # The highest power comes first: as a rule it is the last to become negligible.
    tests = [(t.magnitude, t.rule.p, t.tolerance * _RUN_ENDS_BELOW) for t in reversed(terms)]
    mu = start
    rows = [integrand(mu)]
    while len(rows) < most:
        for magnitude, p, negligible in tests:
            if magnitude(rows[-1]) * mu**p > negligible:
                break
        else:  # No term is visible.
            break
        for _ in range(_BLOCK):
            mu *= node_ratio
            rows.append(integrand(mu))
    return _Run(start, mu, rows)


def _check_forecast(end: int, h: float, max_nodes: float) -> None:
    """Refuse at once a sum that can be seen to cost too much."""
    count = min(end, round(_FORECAST_WIDTH / h))
    if count > max_nodes:
        raise PrecisionError(
            f"at this point the sum has {count:,} nodes, too many for this precision; "
            "ask for fewer digits"
        )


def _check_work(evaluated: int, h: float) -> None:
    """Give up a sum that has outrun its forecast several times over."""
    if evaluated * h > _MAX_WIDTH:
        raise PrecisionError(
            f"at this point the sum is too long: after {evaluated:,} nodes its terms are still "
            "not negligible, so the rest cannot be skipped"
        )


def _log(ball: arb) -> float:
    """The logarithm of a ball's largest absolute value."""
    return float(ball.abs_upper().log())
