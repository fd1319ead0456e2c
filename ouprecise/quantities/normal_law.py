"""Distributions in closed form: the two estimators of α, and the sign of `known-mean`."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import arb

from ouprecise.core.enclosure import Enclosure
from ouprecise.core.errors import InputError
from ouprecise.core.establish import Result, places_for
from ouprecise.core.point import Point
from ouprecise.core.precision import (
    Context,
    ball_around,
    ball_erfc,
    flint_precision,
    log2,
    mpmath_precision,
    to_ball,
    to_fmpq,
    to_mpf,
)
from ouprecise.quantities.normal_estimators import enclose, error_law

# exp(−z²) loses 2·log₂ z bits, and no `Value` holds it once z² passes 2^64.
_TAIL_BITS = 80
_HUGE = 2**32


def probability(point: Point, x: Fraction, upper: bool, engine: str, bits: int) -> Result:
    """P(estimate > x) if `upper`, else P(estimate ≤ x), for an estimator of α."""
    with flint_precision(bits + _TAIL_BITS):
        z, _ = _standardised(point, x, engine, bits + _TAIL_BITS)
        if z.is_zero():
            return Fraction(1, 2)
        z = z if upper else -z
        if z < 0:
            return complement(_erfc((-z).min(_HUGE), engine, bits) / 2, bits)
        return _erfc(z, engine, bits) / 2


def density(point: Point, x: Fraction, engine: str, bits: int) -> arb:
    with flint_precision(bits + _TAIL_BITS):
        z, spread = _standardised(point, x, engine, bits + _TAIL_BITS)
        if engine == "arb" or not abs(z) < _HUGE:
            return (-z * z).exp() / (spread * arb.const_sqrt_pi())
        return _in_mpmath(lambda ctx, t: ctx.exp(-t * t) / ctx.sqrt(ctx.pi), z, bits) / spread


def quantile(point: Point, p: Fraction, engine: str, bits: int) -> Result:
    """The centre stays exact, so that a speck beside a rounding tie still settles the digits."""
    mean, variance = error_law(point)
    centre = enclose(mean + to_fmpq(point.alpha), point, engine, bits)
    if 2 * p == 1 or variance == 0:
        return centre
    spread = (2 * enclose(variance, point, engine, bits + 8).ball()).sqrt()
    shift = spread * _inverse_erf(2 * p - 1, engine, bits)
    enclosure = Enclosure.of_ball(shift, places_for(bits))
    return centre.plus(enclosure, places_for(bits)) if enclosure else shift


def sign_probability(point: Point, upper: bool, bits: int) -> Result:
    """The tails at 0 of `known-mean` from a fixed start. It is positive when X₁² < 1 + x₀²."""
    cancelled = 2 * max(0.0, -float(point.u)) + log2(1 + (point.x2 or 0))
    with flint_precision(bits + _TAIL_BITS + math.ceil(cancelled)):
        u, x2 = to_ball(point.u), to_ball(point.x2 or 0)
        edge, mean = (1 + x2).sqrt(), x2.sqrt() * (-u).exp()
        spread = (-(-2 * u).expm1() / u if point.u else arb(2)).sqrt()
        beyond = ball_erfc((edge + mean) / spread) / 2
        outside = ball_erfc((edge - mean) / spread) / 2 + beyond
        inside = ball_erfc((mean - edge) / spread) / 2 - beyond
        wanted, other = (inside, outside) if upper else (outside, inside)
        return complement(other, bits) if other < 0.25 else wanted


def complement(tail: arb, bits: int) -> Result:
    """1 − tail for a probability, with an upper end that does not pass 1 however small it is."""
    places = places_for(bits)
    if not tail.is_finite() or tail < 0:
        return arb("nan")
    if abs(tail) < arb(10) ** -places:
        return Enclosure(Decimal("0." + "9" * places), Decimal(1))
    with flint_precision(4 * places):
        low, high = Enclosure.of_ball(1 - tail, places) or (Decimal(0), Decimal(1))
    return Enclosure(low, min(high, Decimal(1)))


def _standardised(point: Point, x: Fraction, engine: str, bits: int) -> tuple[arb, arb]:
    """(x − mean)/spread and the spread, which is √2 standard deviations."""
    mean, variance = error_law(point)
    if variance == 0:
        raise InputError("with steps = 1 the time average is y0 itself, so its law is one point")
    offset = enclose(to_fmpq(x - point.alpha) - mean, point, engine, bits).ball()
    spread = (2 * enclose(variance, point, engine, bits).ball()).sqrt()
    return offset / spread, spread


def _erfc(z: arb, engine: str, bits: int) -> arb:
    if engine == "arb" or not abs(z) < _HUGE:
        return ball_erfc(z)
    return _in_mpmath(lambda ctx, t: ctx.erfc(t), z, bits)


def _in_mpmath(function: Callable[[Context, Any], Any], z: arb, bits: int) -> arb:
    """Enclose a function that is monotone or flat across z, from its values at both ends."""
    with mpmath_precision(bits + _TAIL_BITS) as ctx:
        ends = (ctx.ldexp(*map(int, end.man_exp())) for end in (z.lower(), z.upper()))
        low, high = (function(ctx, end) for end in ends)
        return ball_around(low, abs(high - low) + ctx.ldexp(low, -bits - 8))


def _inverse_erf(y: Fraction, engine: str, bits: int) -> arb:
    rest = 1 - abs(y)
    if engine == "arb":
        size = to_ball(rest).erfcinv() if 2 * rest < 1 else to_ball(abs(y)).erfinv()
        return size if y > 0 else -size
    with mpmath_precision(bits + 64) as ctx:
        if 2 * rest < 1:  # On this scale the equation is nearly linear, however far the tail.
            depth = -ctx.log(to_mpf(ctx, rest))
            root = ctx.findroot(lambda t: ctx.log(ctx.erfc(t)) + depth, ctx.sqrt(depth))
        else:
            root = ctx.erfinv(to_mpf(ctx, abs(y)))
        return ball_around(root if y > 0 else -root, ctx.ldexp(root, -bits - 8))
