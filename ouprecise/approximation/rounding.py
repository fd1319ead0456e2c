"""One piece of a proven engine, and a bound on all its errors, in exact arithmetic.

The written code does this, where ⊗, ⊖, ⊕ and ⊘ each round once:

    û = lam ⊗ T                         or û = phi, with no rounding
    t = (û ⊖ centre) ⊗ scale            on the piece with low ≤ û ≤ high
    y = y ⊗ t ⊕ aⱼ                      from the last coefficient down
    y = y ⊘ T                           `power` times

A fused multiply-add only leaves out a rounding. docs/approximate.md has the proof.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_poly

from ouprecise.approximation.axes import Range, shortest_between
from ouprecise.approximation.table import Frame, Polynomial
from ouprecise.core.precision import to_fmpq, to_fraction
from ouprecise.curves.pieces import Piece

EPSILON = Fraction(1, 2**53)  # A rounding is off by at most ε times the exact result,
ETA = Fraction(1, 2**1075)  # or by η, if it underflows.

# No constant is smaller than this but 0, since some versions of R misread a subnormal literal.
_LEAST_EXPONENT = -900
_TINY = 2.0**-1000
_AROUND_TINY = Fraction(1, 2**80)  # η would do, but would make the curve's ends long fractions.


class Errors(NamedTuple):
    """Their sum bounds |T^power·result − f(λT)|, for every λT that the piece may be given."""

    fit: Fraction  # the curve's enclosure, and all that the polynomial leaves out of it
    coefficients: Fraction
    argument: Fraction
    horner: Fraction
    division: Fraction


def true_range(ends: Range, is_product: bool) -> tuple[Fraction, Fraction]:
    """Where the true input lies, if the computed one is within `ends`. Rounding is monotone."""
    low, high = map(Fraction, ends)
    if not is_product:
        return low, high
    return low - _reach(low), high + _reach(high)


def _reach(end: Fraction) -> Fraction:
    """At least half the gap between the double `end` and either neighbour."""
    return EPSILON * abs(end) if abs(end) >= _TINY else _AROUND_TINY


def in_doubles(fit: Piece, ends: Range, is_product: bool, power: int) -> tuple[Polynomial, Errors]:
    """The piece for computed inputs within `ends`. `fit` encloses f on their `true_range`."""
    frame = _frame(fit, ends)
    centre, scale = map(Fraction, frame)

    # z = (u − centre)·scale is the exact variable, and t is the computed one.
    farthest = scale * max(fit.high - centre, centre - fit.low)
    radius = farthest * (1 + EPSILON) + ETA  # at least |z| and |t|
    shift = farthest * EPSILON + ETA  # at least |t − z|
    if is_product:
        shift += scale * (EPSILON * max(abs(fit.low), abs(fit.high)) + ETA)
    if radius > 1:
        raise AssertionError("the bound on underflow in Horner's rule needs |t| <= 1")

    in_z = fit.in_x(fmpq_poly([to_fmpq(centre), to_fmpq(1 / scale)]))
    exact = [to_fraction(in_z[j]) for j in range(fit.degree + 1)]
    doubles = tuple(float(each) if abs(each) > 2.0**_LEAST_EXPONENT else 0.0 for each in exact)

    coefficients = slope = horner = Fraction(0)
    for j, (wanted, written) in enumerate(zip(exact, map(Fraction, doubles), strict=True)):
        coefficients += abs(wanted - written) * radius**j
        slope += j * abs(written) * radius ** (j - 1)
        horner += _gamma(2 * j + 1) * abs(written) * radius**j + 2 * ETA
    argument = slope * shift
    largest = fit.most + coefficients + argument + horner  # at least the computed |y|
    errors = Errors(fit.error, coefficients, argument, horner, _gamma(power) * largest)
    return Polynomial((ends,), (frame,), (doubles,)), errors


def least_error(value: Fraction, slope: Fraction, power: int) -> Fraction:
    """What the bound tends to as a piece narrows. `slope` is u·f′(u), or 0 if u is not rounded."""
    return EPSILON * ((2 + power) * abs(value) + abs(slope))


def _frame(fit: Piece, ends: Range) -> Frame:
    """The scale is a power of two, so multiplying by it is exact unless that underflows."""
    low, high = ends
    middle, leeway = (low + high) / 2, (high - low) / 64
    centre = shortest_between(middle - leeway, middle + leeway)
    farthest = max(fit.high - Fraction(centre), Fraction(centre) - fit.low)
    _, exponent = math.frexp(farthest * (1 + 8 * EPSILON))
    return Frame(centre, 2.0 ** -max(exponent, _LEAST_EXPONENT))


def _gamma(count: int) -> Fraction:
    """At least the relative error of so many roundings."""
    return count * EPSILON / (1 - count * EPSILON)
