"""Apply an inversion rule to the transform, in the arithmetic of either engine.

A rule is a list of nodes θ, each with a weight. It gives a tail as Re Σ weight·f(θ)/θ. Since
f(θ) = F(θ, gap·θ), it gives the tail's derivative in the gap as Re Σ weight·∂F/∂μ.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import flint
from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import Context, Real, ball_around, mpmath_precision
from ouprecise.core.work import spend, work_of
from ouprecise.engines.inversion.line import Line

Rule: TypeAlias = list[tuple[acb, acb]]

MOST_WORK = {"arb": 500_000, "mpmath": 100_000}  # for one rule: a minute or so


def check_work(counts: Sequence[int], engine: str) -> None:
    """Count the work of a rule with these numbers of nodes, and refuse it if that is too much."""
    nodes = sum(counts)
    if work_of(nodes) > MOST_WORK[engine]:
        raise PrecisionError(
            f"the inversion would need {nodes} nodes at {flint.ctx.prec} bits, which is "
            f"beyond the {engine} engine's limit on work; ask for fewer digits"
        )
    spend(nodes)


def apply_rule(rule: Rule, line: Line, density: bool, engine: str) -> tuple[arb, arb]:
    """The tail, and its derivative in the gap if `density` (else NaN)."""
    tail, slope = (_in_balls if engine == "arb" else _in_mpmath)(rule, line, density)
    return tail, slope if density else arb("nan")


def transform_on(line: Line, engine: str) -> Callable[[acb], acb]:
    """θ ↦ the transform on the line, by that engine's formula."""
    if engine == "arb":
        return lambda theta: line.at(theta).value
    with mpmath_precision(flint.ctx.prec) as ctx:
        F = line.model.naive(ctx)
        gap, mu = to_mpc(ctx, line.gap), to_mpc(ctx, line.mu)

    def by_mpmath(node: acb) -> acb:
        with mpmath_precision(flint.ctx.prec) as ctx:
            theta = to_mpc(ctx, node)
            value = F(theta, theta * gap + mu)
            return acb(ball_around(value.real, ctx.zero), ball_around(value.imag, ctx.zero))

    return by_mpmath


def _in_balls(rule: Rule, line: Line, density: bool) -> tuple[arb, arb]:
    tail = slope = acb(0)
    for theta, weight in rule:
        found = line.at(theta)
        term = weight * found.value
        tail += term / theta
        if density:
            slope += term * found.log_slope(0, 1)
    return tail.real, slope.real


def _in_mpmath(rule: Rule, line: Line, density: bool) -> tuple[arb, arb]:
    """Here ∂F/∂μ is a central difference, with a step far below the scale on which F varies."""
    model, bits = line.model, flint.ctx.prec
    energy_bits, _ = model.naive_bits(-math.inf)
    step_bits = math.ceil((bits + model.line_bits(line.c, 0)) / 2 + energy_bits)
    with mpmath_precision(bits + step_bits * density) as ctx:
        F = model.naive(ctx)
        gap = to_mpc(ctx, line.gap).real
        step = ctx.ldexp(1, -step_bits)
        shifts = (-step, step) if density else (0,)
        tail = slope = ctx.zero
        for node, factor in rule:
            theta, weight = to_mpc(ctx, node), to_mpc(ctx, factor)
            try:
                found = [F(theta, theta * gap + shift) for shift in shifts]
            except ZeroDivisionError:  # A pivot cancelled to nothing. More bits will mend it.
                return arb("nan"), arb("nan")
            tail += (weight * sum(found) / theta).real
            slope += (weight * (found[-1] - found[0])).real
        return ball_around(tail / len(shifts), ctx.zero), ball_around(slope / (2 * step), ctx.zero)


def to_mpc(ctx: Context, number: acb) -> Real:
    """The ball's midpoint."""
    parts = (part.mid().man_exp() for part in (number.real, number.imag))
    return ctx.mpc(*(ctx.ldexp(int(mantissa), int(exponent)) for mantissa, exponent in parts))
