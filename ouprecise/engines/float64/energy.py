"""Rough values of E[Q], which set the scale of the nodes."""

import numpy as np

from ouprecise.engines.float64.arrays import Batch, Floats


def energy_parts(points: Batch, lift: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """The parts of E[Q]·exp(−lift) that are due to the noise and to the start.

    For `unknown-mean` the first is an upper bound, and the second is up to a fifth too low.
    """
    u, x2, demeaned = points
    size = np.abs(u)
    z = np.where(size < 1e-4, 1e-4, -2 * u)
    decay = np.expm1(z - lift) / z
    start = decay * (0.5 / u if x2 is None else x2)
    if demeaned:
        start *= u * u / (12 + size * (2 + size))
    return (decay - 1) / z, start
