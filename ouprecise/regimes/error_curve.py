"""One approximation's relative error as a function of T, with all else held fixed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.establish import establish
from ouprecise.core.exact import MAX_EXPONENT, brief, exact
from ouprecise.core.point import Point
from ouprecise.core.precision import flint_precision, log2, middle, to_ball
from ouprecise.regimes import catalogue, scaled

LEAST_TOLERANCE = Fraction(1, 10**100)
STEPS_PER_DECADE = 16

LEAST_U = Fraction(1, 10**15)  # where a search ends if no start sets a shortest T
_QUIET = Fraction(1, 10**6)  # With |u| and x₀² below this, an error is all but linear in both.
_LOG_OFFSET = 100


class Sample(NamedTuple):
    T: Fraction
    log_ratio: float  # ln(|error|/tolerance), so that above 0 is too much; never below about −30
    positive: bool  # the sign of the exact value
    too_high: bool  # the sign of the relative error


@dataclass(frozen=True)
class ErrorCurve:
    point: Point  # Its T plays no part.
    name: str
    quantity: str
    order: int
    tolerance: Fraction

    def ratio_and_exact(self, T: Fraction, bits: int) -> tuple[arb, arb]:
        """|relative error|/tolerance, to about `bits` bits after the point, and the exact value."""
        signed, truth = self._signed(T, bits)
        return abs(signed), truth

    def _signed(self, T: Fraction, bits: int) -> tuple[arb, arb]:
        bits += math.ceil(-log2(self.tolerance))
        model = scaled.record_at(replace(self.point, T=T))
        k = scaled.QUANTITIES.index(self.quantity)
        with flint_precision(bits + 32):
            truth = scaled.moments(model, "arb", bits)[k]
            guess = catalogue.CATALOGUE[self.name].evaluate(model, self.order, "arb", bits)[k]
            return (catalogue.as_ball(guess) / truth - 1) / to_ball(self.tolerance), truth

    def sample(self, T: Fraction) -> Sample:
        def compute(bits: int) -> list[arb]:
            # The error may be zero, which has no digits. The floor and the offset give it some.
            ratio, truth = self._signed(T, bits + 44)
            return [(abs(ratio) + 2.0**-44).log() + _LOG_OFFSET, truth, arb(1 + int(ratio > 0))]

        shifted, truth, side = establish(compute, 18, proven=True)
        return Sample(T, float(shifted) - _LOG_OFFSET, truth > 0, side > 1)


def checked_tolerance(tolerance: object) -> Fraction:
    number = exact(tolerance, "tolerance")
    if not number * limits.SLACK >= LEAST_TOLERANCE or number >= 1:
        raise InputError(
            f"tolerance is a relative error such as 0.01, from {brief(LEAST_TOLERANCE)} to below "
            f"1, not {brief(number)}"
        )
    return number


def range_of_T(point: Point) -> tuple[Fraction, Fraction]:
    """The shortest and the longest T to search: the domain, less a T too short to matter."""
    most = Fraction(10**MAX_EXPONENT)
    least_u = limits.least_u(point.estimator)
    longest = (limits.U_MAX if point.lam > 0 else least_u) / point.lam if point.lam else most
    shortest = _distance(point) / limits.X2_MAX or (LEAST_U / abs(point.lam) if point.lam else 0)
    longest = min(most, longest)
    return min(max(1 / most, Fraction(shortest)), longest), longest


def falling_times(point: Point) -> Iterator[Fraction]:
    """The T to sample, from the longest to the shortest."""
    shortest, T = range_of_T(point)
    end_of_quiet = _distance(point) / _QUIET
    while shortest < T:
        yield T
        quiet = abs(point.lam) * T < _QUIET and end_of_quiet < T
        T = min(times(T, -math.log(10) / STEPS_PER_DECADE), end_of_quiet if quiet else T)
    yield shortest


def times(T: Fraction, log_factor: float) -> Fraction:
    """T·exp(log_factor), rounded to a short rational."""
    with flint_precision(64):
        return middle(to_ball(T) * arb(log_factor).exp())


def subdivided(longer: Fraction, shorter: Fraction, parts: int) -> list[Fraction]:
    """`longer`, and the T that cut the way down to `shorter` into equal steps of log T."""
    step = log_quotient(longer, shorter) / parts
    return [longer, *(times(longer, -i * step) for i in range(1, parts))]


def log_quotient(longer: Fraction, shorter: Fraction) -> float:
    return log2(longer / shorter) * math.log(2)


def _distance(point: Point) -> Fraction:
    """x₀²·T."""
    return (point.x2 or 0) * point.T
