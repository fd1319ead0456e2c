"""Moments of the `log` scheme from those of φ̂, where φ̂ is close to φ.

With ε = (φ − φ̂)/φ and n steps, the error of the estimate at T = 1 is n·f, where

    f = −log(1 − ε) = Σ εᵏ/k,    f² = Σ (2Hₖ₋₁/k)·εᵏ,    Hₖ = 1 + 1/2 + … + 1/k.

The moments of ε are single integrals. They take milliseconds just where the double integral for
those of f is slowest, which is at many steps.

The series are asymptotic, and are cut before an even order m. No coefficient exceeds 1, so for
ε ≤ 1/2 the remainder is at most 2εᵐ. Beyond 1/2, which has a chance of at most E(2ε)ᵐ, the terms
that were kept add up to less than (2ε)ᵐ. There f and f² average under 4, if the density of ε falls.
So the error is taken to be 8·E(2ε)ᵐ. That is an estimate and no proof, as the double integral's is.
"""

import math
from dataclasses import replace
from fractions import Fraction

from flint import arb

from ouprecise.accuracy.case import Case
from ouprecise.core.enclosure import Enclosure
from ouprecise.core.errors import PrecisionError
from ouprecise.core.establish import places_for
from ouprecise.core.point import Point
from ouprecise.core.precision import ball_log2, flint_precision, to_ball, widened
from ouprecise.engines.ball.expectations import error_moments
from ouprecise.laws import law_of
from ouprecise.laws.base import ORDERS, from_first_two
from ouprecise.models import Model

_ORDER = 8  # m
_BITS = 80
# With fewer steps or a wider spread of ε, the remainder leaves no useful digit.
_LEAST_STEPS, _MOST_SPREAD = 40, 0.06


def enclosure(case: Case) -> Enclosure | None:
    """Bounds on a moment of the `log` scheme. None for any other case, or if ε is not small."""
    point = case.point
    if not (isinstance(point, Point) and point.takes_logarithm and case.quantity in ORDERS):
        return None
    n = point.steps
    if n is None or n < _LEAST_STEPS:
        return None
    model = law_of(replace(point, scheme="euler")).model
    with flint_precision(2 * _BITS + model.guard_bits(_ORDER)):
        epsilon = _moments_of_epsilon(model, Fraction(n))
        if epsilon is None:
            return None
        remainder = 8 * 2**_ORDER * epsilon[_ORDER]
        first = sum(epsilon[k] / k for k in range(1, _ORDER))
        second = sum(epsilon[k] * to_ball(2 * _harmonic(k - 1) / k) for k in range(2, _ORDER))
        per_dt = to_ball(n / point.T)
        bias = widened(first, remainder) * per_dt
        mse = widened(second, remainder) * per_dt * per_dt
        moment = from_first_two(bias, mse)[case.quantity]
        return Enclosure.of_ball(moment, places_for(_BITS))


def _moments_of_epsilon(model: Model, n: Fraction) -> list[arb] | None:
    """E εᵏ for k from 0 to m, given the model of the `euler` estimate n(1 − φ̂).

    That estimate's error is z = nφ·ε + shift, where shift = n(1 − φ) − λT.
    """
    n_phi = model.gap(n)
    spread = 1 / model.mean_energy().sqrt()  # of z, roughly
    if not spread < _MOST_SPREAD * n_phi:
        return None
    shift = to_ball(n - model.truth) - n_phi
    cancelled = _ORDER * math.ceil(ball_log2(1 + abs(shift) / spread))
    bits = _BITS + cancelled
    with flint_precision(bits + _BITS + model.guard_bits(_ORDER)):
        try:
            z = [arb(1), *error_moments(model, range(1, _ORDER + 1), bits)]
        except PrecisionError:
            return None
        n_phi = model.gap(n)  # again, with the bits that cancel
        shift = to_ball(n - model.truth) - n_phi
        powers = [math.prod([-shift] * k, start=arb(1)) for k in range(_ORDER + 1)]
        return [
            sum(math.comb(k, j) * z[j] * powers[k - j] for j in range(k + 1)) / n_phi**k
            for k in range(_ORDER + 1)
        ]


def _harmonic(k: int) -> Fraction:
    return sum((Fraction(1, j) for j in range(1, k + 1)), Fraction(0))
