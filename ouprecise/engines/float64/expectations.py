"""The first two moments of the error, by the trapezoid rule in log μ.

The nodes are μ = μ₀·exp(t − exp(−t)) at equal steps in t: evenly spaced in log μ where the mass
lies, and thinning out double-exponentially below μ₀ ≪ 1/E[Q].
"""

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.engines.float64.ragged import blocks, runs
from ouprecise.models.float64.batch import Batch

_STEP = 15 / 64  # The rule's relative error is about 100·exp(−π²/step).
_T = _STEP * np.arange(-15, 2600)
_NODES = np.exp(_T) * np.exp(-np.exp(-_T))
_WEIGHTS = _STEP * _NODES * (1 + np.exp(-_T))

_FIRST = 0.1  # μ₀·E[Q]
_BLOCK = 4096


def error_moment(points: Batch, T: Floats, order: int) -> Floats:
    """E[(M/(QT))^order], for order 1 or 2, or NaN where the model refuses."""
    result = np.empty_like(T)
    for block in blocks(len(T), _BLOCK):
        some = (points if len(T) <= _BLOCK else points.select(block)).lifted()
        mantissa, T_power = np.frexp(T[block])
        total = _integral(some, order)
        result[block] = np.ldexp(total / mantissa**order, some.power() - order * T_power)
    return result


def _integral(points: Batch, order: int) -> Floats:
    energy, last = points.extent(order)
    first, total = _FIRST / energy, np.empty_like(energy)
    counts = (np.log(last / first) - _T[0]) / _STEP + 2
    if (refused := ~(counts < len(_T))).any():
        first[refused], counts[refused] = np.nan, 1
    for run in runs(counts.astype(np.intp)):
        nodes, scale = points.repeat(run.points, run.counts), first[run.points].repeat(run.counts)
        values = nodes.integrand(scale * _NODES[run.ranks], order)
        total[run.points] = np.add.reduceat(values * (scale * _WEIGHTS[run.ranks]), run.starts)
    return total
