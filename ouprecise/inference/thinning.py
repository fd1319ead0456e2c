"""Every Kth value of a series: a longer step, at which noise in measuring counts for less."""

import numpy as np

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, exact
from ouprecise.core.floats import Floats
from ouprecise.series.record import MIN_POINTS
from ouprecise.series.series import Series

_ROUNDING = 1e-9  # Steps that differ by less than this share differ by the rounding of the times.


def checked_every(every: Number) -> int:
    count = exact(every, "every")
    if count < 1 or count.denominator != 1:
        raise InputError(f"every must be a whole number from 1 up, not {shown(every)}")
    return int(count)


def every_kth(series: Series, k: int) -> Series:
    """From the first value on. Missing values are not counted, and the unit of time is kept."""
    if k == 1:
        return series
    total = len(series.values)
    n = (total - 1) // k  # steps
    if n + 1 < MIN_POINTS:
        raise InputError(
            f"too few points: every = {k} leaves {n + 1} of the {total:,} values, and a fit needs "
            f"at least {MIN_POINTS}"
        )
    steps: float | Floats
    if isinstance(series.steps, float):
        steps = series.steps * k
    else:
        sums = series.steps[: n * k].reshape(n, k).sum(axis=1)
        is_even = np.ptp(sums) <= _ROUNDING * sums[0]
        steps = float(sums.mean()) if is_even else sums
    return series._replace(
        values=series.values[::k],
        steps=steps,
        T=float(np.sum(steps) if np.ndim(steps) else steps * n),
        dates=None if series.dates is None else series.dates[::k],
        kept=series.kept[::k],
        notes=(*series.notes, f"one value in every {k} is fitted: {n + 1:,} of the {total:,}"),
    )
