"""A function that vanishes at 0, with all its digits near 0, from its values on a circle.

Formulas for log F have an absolute error near 1e-16, however small log F is. A power series has a
relative one. Its coefficients come from Cauchy's integral, by the trapezoid rule. The function must
be real on the real axis, and analytic out to five times the circle's radius: the rule's error is
then 5^−_TERMS, which is below 1e-16.
"""

from typing import Any

import numpy as np

from ouprecise.core.floats import Complexes, Floats

_TERMS = 24
_ANGLES = np.pi * (np.arange(_TERMS // 2) + 0.5) / (_TERMS // 2)
_POWERS = np.arange(1, _TERMS)
_WEIGHTS = np.exp(-1j * _POWERS[:, None] * _ANGLES) / (_TERMS // 2)

CIRCLE = np.exp(1j * _ANGLES)  # its upper half; the lower half has the conjugate values


def coefficients(on_circle: Complexes) -> Floats:
    """Those of z, z², … for each row of values at z = CIRCLE, along a last axis."""
    return np.asarray((on_circle[..., None, :] * _WEIGHTS).real.sum(axis=-1))


def mended(values: Any, z: Any, series: Floats) -> Any:
    """`values` of the function at z, with those inside the circle taken from its `series`."""
    total = 0.0
    for k in reversed(range(series.shape[-1])):
        total = (total + series[..., k]) * z
    return np.where(np.abs(z) <= 1, total, values)
