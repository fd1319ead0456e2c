"""Closed forms that are polynomials in exp(−u) with rational coefficients, on either engine."""

import math
from fractions import Fraction

from flint import arb, fmpq_poly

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


def exp_polynomial(polynomial: fmpq_poly, u: Fraction, engine: str, bits: int) -> Enclosure:
    """Enclose a polynomial at E = exp(−u).

    Its constant term is kept exact. For large u the result is that rational plus a speck, and if
    the rational is a rounding tie, only the speck's sign settles the last digit.
    """
    constant, *others = [to_fraction(c) for c in polynomial.coeffs()] or [Fraction(0)]
    if not others:
        return Enclosure.of_rational(constant, places_for(bits))
    # Near u = 0 the terms cancel: up to three powers of u for each power of E.
    bits += math.ceil(3 * len(others) * max(1, -log2(u)) + log2(2 + abs(u))) + 16
    places = places_for(bits)
    with flint_precision(bits):
        rest = _rest_as_ball(others, u) if engine == "arb" else _rest_in_mpmath(others, u, bits)
        enclosure = Enclosure.of_ball(rest, places)
    assert enclosure is not None  # Sums of exponentials are finite.
    return Enclosure.of_rational(constant, places).plus(enclosure, places)


def _rest_as_ball(coefficients: list[Fraction], u: Fraction) -> arb:
    return sum(to_ball(c) * to_ball(-n * u).exp() for n, c in enumerate(coefficients, 1))


def _rest_in_mpmath(coefficients: list[Fraction], u: Fraction, bits: int) -> arb:
    with mpmath_precision(bits + 64) as ctx:
        terms = [
            to_mpf(ctx, c) * ctx.exp(to_mpf(ctx, -n * u)) for n, c in enumerate(coefficients, 1)
        ]
        return ball_around(ctx.fsum(terms), ctx.ldexp(ctx.fsum(terms, absolute=True), -bits))
