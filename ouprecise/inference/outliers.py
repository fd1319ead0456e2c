"""Single values that may be mistakes, and that would then decide the fit."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from ouprecise.core.errors import PrecisionError
from ouprecise.inference import likelihood
from ouprecise.inference.estimators import Diffusion
from ouprecise.inference.likelihood import Path, dot, terms_at
from ouprecise.series.series import Series

_CODES_FOR_MISSING = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, 9999, 99999)
_NORMAL_MEDIAN = 0.6745  # of |Z|
# A step is wild at so many robust standard deviations, if it has such a share of the variance.
_WILD = ((20, 0.05), (8, 1 / 3))
_QUIET = 0.05  # of the median volatility. From there, the drift alone makes a step look wild.
_UNFORESEEN = 1e-3  # the chance that a sound return from a far start is taken for a mistake
_FORESEEING = 2000  # steps, which predict the first one as well as any number would


def suspect_values(series: Series, model: Diffusion) -> list[str]:
    return list(_codes(series)) or list(_wild_step(series, model))


def _codes(series: Series) -> Iterator[str]:
    values = series.values
    for extreme in {values.min(), values.max()}.intersection(_CODES_FOR_MISSING):
        rest = values[values != extreme]
        if np.abs(rest - extreme).min() > np.ptp(rest):
            where = series.where(int(np.argmax(values == extreme)))
            advice = f"if it means missing, give --missing={extreme:g}"
            yield f"{where}: {extreme:g} was used as a value; {advice}"


def _wild_step(series: Series, model: Diffusion) -> Iterator[str]:
    values, scale = series.values, model.s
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
    if not any(sizes[at] > far * spread and share > much for far, much in _WILD):
        return
    if at == 0 and _is_a_return(series, model):
        return
    if model.gamma and scale is not None and scale[at] < _QUIET * np.median(scale):
        yield (
            f"{series.where(at)}: the model gives the step from {values[at]:g} next to no noise, "
            "so that step can decide the plain fit; the model ou has the same drift, and gives "
            "every step its due weight"
        )
    else:
        row, other = (max(at, back), min(at, back)) if spike else (at + 1, at) if at else (0, 1)
        times = sizes[at] / spread
        yield (
            f"{series.where(row)}: the step between {values[row]:g} and {values[other]:g} beside "
            f"it is {times:{',.0f' if times < 1e6 else '.2g'}} times the usual spread, and can "
            "decide the fit; if the value is a mistake or means missing, leave it blank"
        )


def _is_a_return(series: Series, model: Diffusion) -> bool:
    """Whether the steps that follow revert fast enough to explain the first one.

    This is a likelihood ratio, of a fit that is spared the first step against one that is not.
    """
    values = series.values[: _FORESEEING + 1]
    values = values / np.abs(values).max()
    values = values - np.median(values)
    step = np.broadcast_to(series.steps, len(series.values) - 1)[:_FORESEEING] / series.T
    whole = Path(values[:-1], np.diff(values), step, 1 + model.trend)
    rest = Path(whole.x[1:], whole.change[1:], step[1:], whole.regressors)
    try:
        spared, with_first = _least_squares(rest), _least_squares(whole)
    except PrecisionError:
        return False
    freedom = len(rest.x) - rest.regressors - 1
    return bool(with_first < spared * (1 + stdtrit(freedom, _UNFORESEEN / 2) ** 2 / freedom))


def _least_squares(path: Path) -> float:
    """The sum of squared residuals at the best speed, with a usual step's given the weight 1."""
    u = min(likelihood.maximise(path), likelihood.FORGOTTEN / float(np.min(path.step)))
    terms = terms_at(path, u)
    return float(dot(terms.residual, terms.residual) * np.median(terms.deviation) ** 2)
