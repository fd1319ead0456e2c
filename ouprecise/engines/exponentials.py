"""Enclose a polynomial of `models.closed_forms`, on either engine.

Its variables are E = exp(−u) and, for a record of n steps, Y = φ/(1 − φ) with φ = exp(−u/n).
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from flint import arb, fmpq_mpoly

from ouprecise.core.enclosure import Enclosure
from ouprecise.core.establish import places_for
from ouprecise.core.precision import (
    ball_around,
    flint_precision,
    log2,
    mpmath_precision,
    to_ball,
    to_fraction,
    to_mpf,
)

_Terms = Mapping[tuple[int, ...], Fraction]


def exp_polynomial(
    polynomial: fmpq_mpoly, u: Fraction, engine: str, bits: int, steps: int | None = None
) -> Enclosure:
    """Enclose a polynomial in E and Y.

    Its constant term is kept exact. For large u the result is that rational plus a tiny rest, and
    if the rational is a rounding tie, only that rest's sign settles the last digit.
    """
    terms = {tuple(map(int, powers)): to_fraction(c) for powers, c in polynomial.terms()}
    constant = terms.pop((0, 0), Fraction(0))
    if not terms:
        return Enclosure.of_rational(constant, places_for(bits))
    # Near u = 0 the terms cancel: up to three powers of u for each power of E. So do the powers of
    # Y where it is large, and where it is near −1.
    in_e, in_y = map(int, polynomial.degrees())
    rate = u / (steps or 1)  # λ·dt
    near_zero = 3 * in_e * max(1, -log2(u)) + in_y * max(1, -log2(rate), -1.5 * float(rate))
    bits += math.ceil(near_zero + log2(2 + abs(u))) + 16
    places = places_for(bits)
    with flint_precision(bits):
        rest = _as_ball(terms, u, rate) if engine == "arb" else _in_mpmath(terms, u, rate, bits)
        enclosure = Enclosure.of_ball(rest, places)
    assert enclosure is not None  # Sums of exponentials are finite.
    return Enclosure.of_rational(constant, places).plus(enclosure, places)


def _as_ball(terms: _Terms, u: Fraction, rate: Fraction) -> arb:
    y = 1 / to_ball(rate).expm1()
    return sum(to_ball(c) * to_ball(-i * u).exp() * y**j for (i, j), c in terms.items())


def _in_mpmath(terms: _Terms, u: Fraction, rate: Fraction, bits: int) -> arb:
    with mpmath_precision(bits + 64) as ctx:
        y = 1 / ctx.expm1(to_mpf(ctx, rate))
        parts = [
            to_mpf(ctx, c) * ctx.exp(to_mpf(ctx, -i * u)) * y**j for (i, j), c in terms.items()
        ]
        return ball_around(ctx.fsum(parts), ctx.ldexp(ctx.fsum(parts, absolute=True), -bits))
