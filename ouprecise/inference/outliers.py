"""Single values that may be mistakes, and that would then decide the fit."""

from collections.abc import Iterator

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.series.series import Series

_CODES_FOR_MISSING = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, 9999, 99999)
_NORMAL_MEDIAN = 0.6745  # of |Z|
# A step is wild at so many robust standard deviations, if it has such a share of the variance.
_WILD = ((20, 0.05), (8, 1 / 3))


def suspect_values(series: Series, scale: Floats | None = None) -> list[str]:
    """`scale` is the model's volatility at each value, up to a factor."""
    return list(_codes(series)) or list(_wild_step(series, scale))


def _codes(series: Series) -> Iterator[str]:
    values = series.values
    for extreme in {values.min(), values.max()}.intersection(_CODES_FOR_MISSING):
        rest = values[values != extreme]
        if np.abs(rest - extreme).min() > np.ptp(rest):
            where = series.where(int(np.argmax(values == extreme)))
            advice = f"if it means missing, give --missing={extreme:g}"
            yield f"{where}: {extreme:g} was used as a value; {advice}"


def _wild_step(series: Series, scale: Floats | None) -> Iterator[str]:
    values = series.values
    moves = np.diff(values / np.abs(values).max()) / np.sqrt(series.steps / series.T)
    if scale is not None:
        moves /= scale[:-1] / scale.max()
    sizes = np.abs(moves)
    if np.count_nonzero(sizes) < 10:
        return
    spread = np.median(sizes[sizes > 0]) / _NORMAL_MEDIAN
    at = int(sizes.argmax())
    beside = {i: moves[i] / moves[at] for i in (at - 1, at + 1) if 0 <= i < len(moves)}
    back = min(beside, key=beside.__getitem__)
    spike = beside[back] < -0.5
    if not spike and any(part > 0.05 and sizes[i] > 5 * spread for i, part in beside.items()):
        return  # Fast growth or decay has many large steps in a row.
    share = (1 + spike * beside[back] ** 2) / np.sum((moves / moves[at]) ** 2)
    if any(sizes[at] > far * spread and share > much for far, much in _WILD):
        row, other = (max(at, back), min(at, back)) if spike else (at + 1, at) if at else (0, 1)
        yield (
            f"{series.where(row)}: the step between {values[row]:g} and {values[other]:g} beside "
            f"it is {sizes[at] / spread:,.0f} times the usual spread, and can decide the fit; if "
            "the value is a mistake or means missing, leave it blank"
        )
