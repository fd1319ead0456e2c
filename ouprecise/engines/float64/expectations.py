"""The first two moments of the error: equation (11) of docs/theory.md, by the trapezoid rule.

The nodes are μ = μ₀·exp(t − exp(−t)) at equal steps in t: evenly spaced in log μ where the mass
lies, and thinning out double-exponentially below μ₀ ≪ 1/E[Q].
"""

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.engines.float64.ragged import blocks, runs
from ouprecise.models.float64.batch import Batch

_STEP = 15 / 64  # The rule's relative error is about 100·exp(−π²/step).
_T = _STEP * np.arange(-15, 3000)  # from μ = 1e-16·μ₀, until exp(t) nearly overflows
_NODES = np.exp(_T) * np.exp(-np.exp(-_T))  # μ/μ₀
_WEIGHTS = _STEP * _NODES * (1 + np.exp(-_T))

_FIRST = 0.1  # μ₀·E[Q]
_BLOCK = 1024  # points at a time: see `ragged.MOST_COMPLEX`


def error_moment(points: Batch, T: Floats, order: int) -> Floats:
    """E[((M/Q − location)/T)^order], for order 1 or 2, or NaN where the model refuses.

    The binary exponents of T and of the sum are kept apart, so only the result can underflow.
    """
    result = np.empty_like(T)
    for block in blocks(len(T), _BLOCK):
        some = (points if len(T) <= _BLOCK else points.select(block)).for_moment(order)
        mantissa, T_power = np.frexp(T[block])
        total = _integral(some, order)
        result[block] = np.ldexp(total / mantissa**order, some.power() - order * T_power)
    return result


def _integral(points: Batch, order: int) -> Floats:
    """Each point takes as many of the nodes as reach the end of its integrand."""
    energy, last = points.extent(order)
    first = _FIRST / energy
    counts = (np.log(last / first) - _T[0]) / _STEP + 2
    refused = ~(counts < len(_T))
    if refused.any():
        first[refused] = np.nan
        counts[refused] = 1
    total = np.empty_like(energy)
    for run in runs(counts.astype(np.intp)):
        nodes = points.repeat(run.points, run.counts)
        scale = first[run.points].repeat(run.counts)
        values = nodes.integrand(scale * _NODES[run.ranks], order)
        total[run.points] = np.add.reduceat(values * (scale * _WEIGHTS[run.ranks]), run.starts)
    return total
