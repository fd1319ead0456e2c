"""An engine with a proven error: cut a proven curve into pieces until each one's bound is met.

The precision, the degree and the joints are guesses. Only `rounding.in_doubles` makes a claim.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ouprecise.approximation import rounding
from ouprecise.approximation.axes import PLAIN, Range
from ouprecise.approximation.question import Question
from ouprecise.approximation.table import Accuracy, Polynomial, Table
from ouprecise.approximation.tolerance import Tolerance
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.precision import log2, to_fmpq, to_fraction
from ouprecise.curves.building import build
from ouprecise.curves.family import ORDERS, Family
from ouprecise.curves.pieces import Piecewise

# Shares of the tolerance. What they leave is for the polynomial's own distance from the curve.
_CURVE_SHARE = Fraction(1, 32)
_CUT_SHARE = Fraction(1, 8)
_ROUNDING_SHARE = Fraction(3, 4)  # With more, the pieces would have to be very narrow.
_USABLE_SHARE = Fraction(999, 1000)  # so that the bound is also below the tolerance as printed

_FEWEST_BITS, _MOST_FIRST_BITS = 20, 60
_CURVE_TRIES = 5  # Each gains at least the bits of the first, which is needed only beside a zero.
_SAMPLES = 8  # intervals in each of the curve's own pieces
_DEGREES = 3, 14  # A higher degree saves few pieces, and makes every call slower.
_MOST_PIECES = 2000


class _Sample(NamedTuple):
    position: Fraction
    value: Fraction
    error: Fraction  # of the curve
    rounding: Fraction  # the least error that an engine could be proven to have here


def prove(question: Question, asked: Tolerance, jobs: int | None) -> tuple[Table, Accuracy] | None:
    """The engine, or None if the question does not lie on a curve that can be proven."""
    family = _family(question)
    found = family and _curve(question, family, asked, jobs)
    if not found:
        return None
    curve, samples = found

    least_share = max(each.rounding / asked.at(each.value) for each in samples) / _ROUNDING_SHARE
    if least_share > 1:
        # The margin covers a curve of another precision, whose samples lie elsewhere.
        raise asked.unmet(
            least_share * Fraction(21, 20), "rounding in float64 takes too much of it"
        )

    digits = max(log2(abs(each.value) / asked.at(each.value)) for each in samples) / math.log2(10)
    degree = math.ceil(min(max(digits, _DEGREES[0]), _DEGREES[1]))
    pieces, shares = zip(*_pieces(question, curve, asked, degree), strict=True)
    return table_of(question, pieces), Accuracy(asked, asked.reached(max(shares)))


def table_of(question: Question, pieces: Sequence[Polynomial]) -> Table:
    """Its polynomials are in the input itself: no library's logarithm has a proven error."""
    (axis,) = question.axes
    return Table(question, (axis._replace(coordinate=PLAIN),), pieces)


def piece_on(
    question: Question, curve: Piecewise, ends: Range, degree: int, asked: Tolerance
) -> tuple[Polynomial, Fraction, Fraction]:
    """A piece, the bound on its error, and the error that is allowed all along it."""
    is_product = not question.is_ar1
    low, high = rounding.true_range(ends, is_product)
    # The true input is also in the true range of the whole engine, which is that of the curve.
    fit = curve.fit(max(low, curve.low), min(high, curve.high), degree)
    allowed = asked.at(fit.least)
    polynomial, errors = rounding.in_doubles(
        fit.cut(allowed * _CUT_SHARE), ends, is_product, question.power
    )
    return polynomial, sum(errors, Fraction(0)), allowed


def _pieces(
    question: Question, curve: Piecewise, asked: Tolerance, degree: int
) -> Iterator[tuple[Polynomial, Fraction]]:
    """Each piece from left to right, with the share of the tolerance that it uses."""
    (axis,) = question.axes
    waiting = [(axis.low, axis.high)]
    count = 1
    while waiting:
        ends = waiting.pop()
        polynomial, error, allowed = piece_on(question, curve, ends, degree, asked)
        if error <= allowed * _USABLE_SHARE:
            yield polynomial, error / allowed
            continue
        halves = axis.halves(ends)
        count += 1
        if not halves or count > _MOST_PIECES:
            raise PrecisionError(
                f"{asked} could not be proven near {question.place(ends[:1])}; allow a larger "
                "error, or give abs if the value is nearly zero there"
            )
        waiting += reversed(halves)


def _family(question: Question) -> Family | None:
    """The curve that the question lies on, if it is of that kind."""
    along_u = list(question.ranges) == ["u"] and not question.has("steps")
    if question.quantity not in ORDERS or not (along_u or list(question.ranges) == ["phi"]):
        return None
    steps = int(question.fixed["steps"]) if question.is_ar1 else None
    return Family(question.estimator, question.fixed.get("x2"), steps)


def _curve(
    question: Question, family: Family, asked: Tolerance, jobs: int | None
) -> tuple[Piecewise, list[_Sample]] | None:
    """A curve that is fine enough for the tolerance, and samples of it."""
    (ends,) = question.ranges.values()
    at_ends = [float(question.law((end,), 18).value(question.quantity)) for end in ends]
    if not asked.abs and not all(at_ends):
        raise question.needs_abs((ends[at_ends.index(0)],), "is zero or underflows")
    if not all(map(math.isfinite, at_ends)):
        return None
    size = Fraction(max(map(abs, at_ends)))
    wanted = log2(size / (asked.at(size) * _CURVE_SHARE)) + 1
    bits = math.ceil(min(max(wanted, _FEWEST_BITS), _MOST_FIRST_BITS))

    low, high = rounding.true_range(ends, not question.is_ar1)
    for _ in range(_CURVE_TRIES):
        try:
            (curve,) = build(family, [ORDERS[question.quantity]], low, high, bits, jobs)
        except (InputError, PrecisionError):  # too few steps for the proof, or too many panels
            return None
        samples = list(_samples(question, curve))
        if not asked.abs:
            _require_one_sign(question, samples)
        lacking = max(_bits_lacking(each, asked) for each in samples)
        if lacking <= 0:
            return curve, samples
        bits += math.ceil(min(lacking, bits)) + 2
    raise question.needs_abs((min(samples, key=lambda each: abs(each.value)).position,))


def _bits_lacking(sample: _Sample, asked: Tolerance) -> float:
    allowed = max(asked.at(sample.value), sample.rounding)
    return log2(sample.error) - log2(allowed * _CURVE_SHARE)


def _samples(question: Question, curve: Piecewise) -> Iterator[_Sample]:
    for piece in curve.pieces:
        derivative = piece.in_x.derivative()
        for j in range(_SAMPLES + 1):
            position = piece.low + (piece.high - piece.low) * j / _SAMPLES
            value = to_fraction(piece.in_x(to_fmpq(position)))
            slope = position * to_fraction(derivative(to_fmpq(position)))
            least = rounding.least_error(value, slope * (not question.is_ar1), question.power)
            yield _Sample(position, value, piece.error, least)


def _require_one_sign(question: Question, samples: Sequence[_Sample]) -> None:
    certain = [each for each in samples if abs(each.value) > each.error]
    for left, right in itertools.pairwise(certain):
        if left.value * right.value < 0:
            share = left.value / (left.value - right.value)
            zero = left.position + share * (right.position - left.position)
            raise question.needs_abs((round(zero, 3),), "changes sign")
