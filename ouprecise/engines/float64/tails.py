"""The distribution function, as a contour integral of E exp(θZ)/θ through its saddle point.

The contour is a hyperbola, θ = saddle + width·(sin ω + i·sinh(t + iω)), and the rule is the
trapezoid in t. The singularities are all real, so the rule converges geometrically, and through
the saddle little cancels, so a small tail keeps its relative accuracy. The other tail is one
minus it. A sum counts only if its terms have died out, did not cancel, and give the same value
with every second node left out.
"""

import math
from functools import cache
from operator import itemgetter

import numpy as np

from ouprecise.core.floats import Complexes, Flags, Floats
from ouprecise.engines.float64.ragged import blocks
from ouprecise.engines.float64.saddle import find_saddle
from ouprecise.models.float64.batch import Batch

# The lean ω and the step, in the order tried. Far out a continuous record's integrand decays to
# the left, but it may first die out on the right. A sampled record's may decay to either side.
_CONTOURS = (
    (math.pi / 8, 1 / 28),
    (-math.pi / 8, 1 / 28),
    (math.pi / 16, 1 / 80),
    (-math.pi / 16, 1 / 80),
    (math.pi / 64, 1 / 400),
    (-math.pi / 64, 1 / 400),
)
_REACHES = (6.5, 20, 90)  # of t, in the order tried
_NEGLIGIBLE = 1e-16  # for a term, in units of the first
_AGREEMENT = 2e-12
_CANCELLATION = 30.0
_BLOCK = 32


def tail(points: Batch, *, upper: bool) -> Floats:
    """P(estimate > c) if `upper`, else P(estimate ≤ c). NaN where no sum passed its checks."""
    result = np.empty_like(points.u)
    for block in blocks(len(result), _BLOCK):
        at = points.mapped(itemgetter((block, None)))
        outer = _outer_tail(at)
        result[block] = np.where((at.gap[:, 0] > 0) == upper, outer, 1 - outer)
    return result


def _outer_tail(at: Batch) -> Floats:
    """The probability beyond c, on the side away from u."""
    theta, width, negligible = find_saddle(at)
    result = np.where(negligible, 0, np.nan)
    for lean, step in _CONTOURS:
        pending = np.nonzero(np.isnan(result) & (width > 0))[0]
        if not len(pending):
            break
        for reach in _REACHES:
            path, weights = _hyperbola(lean, step, reach)
            scale = width[pending, None]
            nodes = theta[pending, None] + scale * path
            result[pending], too_short = _sum(at.select(pending), nodes, scale * weights)
            pending = pending[too_short]
            if not len(pending):
                break
    return result


@cache
def _hyperbola(lean: float, step: float, reach: float) -> tuple[Complexes, Complexes]:
    """The upper half of a contour of unit width through 0, and the weights dθ/(iπ)."""
    t = step * np.arange(reach / step)
    t[0] = 1e-30  # Just above the axis, so that √w starts on the branch on which it goes on.
    path = 1j * math.cos(lean) * np.sinh(t) - 2 * math.sin(lean) * np.sinh(t / 2) ** 2
    weights = (step / math.pi * np.cosh(t + 1j * lean)).astype(np.complex128)
    weights[0] /= 2
    return path, weights


def _sum(at: Batch, theta: Complexes, weights: Complexes) -> tuple[Floats, Flags]:
    """Each row's tail, or NaN; and whether more nodes might mend a NaN."""
    exponent, radicand = at.generating(theta)
    size, angle = np.abs(radicand), np.angle(radicand)
    turns = np.rint((angle[:, 1:] - angle[:, :-1]) / math.tau).cumsum(axis=1)
    angle[:, 1:] -= math.tau * turns  # The root follows its branch along the contour.
    exponent -= 0.5j * angle
    terms = np.exp(exponent - exponent[:, :1]) * (np.sqrt(size[:, :1] / size) * weights / theta)
    moduli = np.abs(terms)
    ended = np.logical_or.accumulate(moduli < _NEGLIGIBLE * moduli[:, :1], axis=1)
    values, moduli = np.where(ended, 0, terms.real), np.where(ended, 0, moduli)
    total = values.sum(axis=1)
    difference, total = np.abs(total - 2 * values[:, ::2].sum(axis=1)), np.abs(total)
    tame = moduli.sum(axis=1) < _CANCELLATION * total
    passed = ended[:, -1] & tame & (difference < _AGREEMENT * total)
    half = np.exp(exponent[:, 0].real / 2)
    return np.where(passed, half * total / np.sqrt(size[:, 0]) * half, np.nan), tame & ~ended[:, -1]
