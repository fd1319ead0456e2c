"""One shift in the level to which a series reverts. A fit that ignores it finds too low a speed.

A constant is added to the drift from some step on, and the best such step is judged by its
likelihood ratio: the test of Quandt, and of Andrews (1993).
"""

import math
from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.inference.likelihood import dot, orthogonal, without
from ouprecise.inference.residuals import Residuals, local_deviation

_FEWEST = 20  # steps
_MARGIN = 0.05  # of the record at each end, and at least 3 steps: one wild value is no shift


class Shift(NamedTuple):
    first: int  # the index in the series of the first value at the new level
    lead: float  # of its likelihood ratio over that of a straight line


def level_shift(found: Residuals, u: float, is_changing: bool) -> Shift | None:
    """`u` is the plain estimate of λT, and `is_changing` is said of the size of the noise."""
    n = len(found.values)
    if n < _FEWEST:
        return None
    ratio, step, by_line = _best_shift(found, is_changing)
    if not ratio > _threshold(u, n, found.path.regressors):
        return None
    return Shift(found.index_after(step), ratio - by_line)


def _best_shift(found: Residuals, is_changing: bool) -> tuple[float, int, float]:
    """Twice the log likelihood ratio of the best shift, its first step, and that of a line."""
    n = len(found.values)
    weight = 1 / local_deviation(found.values) if is_changing else np.ones(n)
    # The effect of a constant drift on each residual. With α known, it was not fitted.
    constant = weight * found.constant
    columns = [weight * column for column in found.basis]
    basis = orthogonal(columns if found.path.regressors else [*columns, constant])
    residual = without(basis, weight * found.values)
    squares = dot(residual, residual)

    # For every k at once: the column that is `constant` from step k on, less the basis.
    length = _from_each_step(constant**2)
    for column in basis:
        length -= _from_each_step(constant * column) ** 2 / dot(column, column)
    margin = max(3, round(_MARGIN * n))
    tried = slice(margin, n - margin + 1)
    explained = _from_each_step(constant * residual)[tried] ** 2 / length[tried]

    by_line = 0.0
    if found.path.regressors < 2:
        line = without(basis, constant * np.cumsum(found.path.step))
        by_line = dot(line, residual) ** 2 / dot(line, line)

    def ratio(part: float) -> float:
        return -(n - len(basis) - 2) * math.log(max(1 - part / squares, 1e-300))

    return ratio(explained.max()), margin + int(explained.argmax()), ratio(by_line)


def _from_each_step(terms: Floats) -> Floats:
    return terms[::-1].cumsum()[::-1]


def _threshold(u: float, n: int, regressors: int) -> float:
    """It rises towards a random walk, which often seems to shift.

    Simulation gave the constants, for a level near 0.7%.
    """
    settled = 9.7 + 0.65 * math.log(n) + 1.3 * (regressors == 2)
    return settled + 2.1 * math.log(n) / (1 + max(u, 0) / 20)
