"""The tails and the density: equation (13) of docs/theory.md, through the saddle point.

The contour is a hyperbola, θ = saddle + width·(sin lean + i·sinh(t + i·lean)), and the rule is the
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
from ouprecise.engines.float64.ragged import MOST_COMPLEX, blocks
from ouprecise.engines.float64.saddle import UNDERFLOW, find_saddle, is_above
from ouprecise.models.float64.batch import Batch

# The lean and the step, in the order tried. Far out a continuous record's integrand decays to
# the left, but it may first die out on the right. A sampled record's may decay to either side.
_CONTOURS = (
    (math.pi / 8, 1 / 28),
    (-math.pi / 8, 1 / 28),
    (math.pi / 16, 1 / 80),
    (-math.pi / 16, 1 / 80),
    (math.pi / 64, 1 / 400),
    (-math.pi / 64, 1 / 400),
)
_REACHES = (6.5, 20, 90)  # of t, in the order tried. An integrand that falls like a power needs 90.
_NEGLIGIBLE = 1e-16  # for a term, in units of the first
_AGREEMENT = 2e-12  # with the sum over every second node, whose error is the root of this sum's
_CANCELLATION = 30.0  # the most that the terms' sizes may exceed their sum
_BLOCK = 32  # points at a time, so that their nodes stay in the cache


def tail(points: Batch, *, upper: bool | Flags) -> Floats:
    """P(estimate > c) where `upper`, else P(estimate ≤ c). NaN where no sum passed its checks."""
    result = np.empty_like(points.u)
    for block in blocks(len(result), _BLOCK):
        at = _columns(points, block)
        outer = _integral(at, None)
        wanted = upper if isinstance(upper, bool) else upper[block]
        result[block] = np.where(is_above(at)[:, 0] == wanted, outer, 1 - outer)
    return result


def density(points: Batch, log_factor: Floats) -> Floats:
    """The density of M/Q at the gap, times exp(log_factor). Only that product can underflow."""
    result = np.empty_like(points.u)
    for block in blocks(len(result), _BLOCK):
        result[block] = _integral(_columns(points, block), log_factor[block])
    return result


def _columns(points: Batch, block: slice) -> Batch:
    """Some of the points as columns, which broadcast against a row of θ for each."""
    return points.select(block).for_contour().mapped(itemgetter((slice(None), None)))


def _integral(at: Batch, log_factor: Floats | None) -> Floats:
    """The tail beyond c, away from the middle of the law; or, with a factor, the density."""
    floor: Floats | float = UNDERFLOW
    if log_factor is not None:  # A density can be some thousands of tails for each width.
        floor -= np.maximum(log_factor - np.log(at.spread()[:, 0]), 0) + 10
    theta, width, negligible = find_saddle(at, floor)
    result = np.where(negligible, 0, np.nan)
    for lean, step in _CONTOURS:
        pending = np.isnan(result) & (width > 0)
        if not pending.any():
            break
        for reach in _REACHES:
            path, weights = _hyperbola(lean, step, reach)
            indices = pending.nonzero()[0]
            for block in blocks(len(indices), max(1, (MOST_COMPLEX - 1) // len(path))):
                rows = indices[block]
                scale = width[rows, None]
                nodes = theta[rows, None] + scale * path
                factor = None if log_factor is None else log_factor[rows]
                result[rows], pending[rows] = _sum(at.select(rows), nodes, scale * weights, factor)
        if log_factor is not None:  # The slope of log F cancels at a few real points, so move on.
            theta = theta - np.sign(theta) * width / 16
    return result


@cache
def _hyperbola(lean: float, step: float, reach: float) -> tuple[Complexes, Complexes]:
    """The upper half of a contour of unit width through 0, and the weights dθ/(iπ)."""
    t = step * np.arange(reach / step)
    t[0] = 1e-30  # Just above the axis, so that √δ starts on the branch on which it goes on.
    path = 1j * math.cos(lean) * np.sinh(t) - 2 * math.sin(lean) * np.sinh(t / 2) ** 2
    weights = (step / math.pi * np.cosh(t + 1j * lean)).astype(np.complex128)
    weights[0] /= 2
    return path, weights


def _sum(
    at: Batch, theta: Complexes, weights: Complexes, log_factor: Floats | None
) -> tuple[Floats, Flags]:
    """Each row's integral, or NaN; and whether more nodes might mend a NaN."""
    exponent, radicand = at.generating(theta)
    size, angle = np.abs(radicand), np.angle(radicand)
    turns = np.rint((angle[:, 1:] - angle[:, :-1]) / math.tau).cumsum(axis=1)
    angle[:, 1:] -= math.tau * turns  # The root follows its branch along the contour.
    exponent -= 0.5j * angle

    # The terms are in units of f at the saddle, which may be too small for a double.
    weights = np.sqrt(size[:, :1] / size) * weights
    weights = weights / theta if log_factor is None else weights * at.tilted_energy(theta)
    terms = np.exp(exponent - exponent[:, :1]) * weights
    moduli = np.abs(terms)
    ended = np.logical_or.accumulate(moduli < _NEGLIGIBLE * moduli[:, :1], axis=1)
    values = np.where(ended, 0, terms.real)
    total = values.sum(axis=1)

    disagreement = np.abs(total - 2 * values[:, ::2].sum(axis=1))
    total = np.abs(total)
    is_tame = np.where(ended, 0, moduli).sum(axis=1) < _CANCELLATION * total
    agrees = disagreement < _AGREEMENT * np.ravel(at.noise()) * total
    passed = ended[:, -1] & is_tame & agrees

    # The unit goes back in two halves, so that only the result can underflow.
    log_unit = exponent[:, 0].real if log_factor is None else exponent[:, 0].real + log_factor
    half = np.exp(log_unit / 2)
    result = half * total / np.sqrt(size[:, 0]) * half
    return np.where(passed, result, np.nan), is_tame & ~ended[:, -1]
