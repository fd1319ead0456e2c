"""Signs that the model is wrong: residuals that are correlated, a trend, and a shift in level."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chdtri

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.inference import likelihood, residuals
from ouprecise.inference.estimators import Diffusion, Estimates, Scaled
from ouprecise.inference.level_shift import level_shift
from ouprecise.inference.likelihood import Path, dot, terms_at, without
from ouprecise.inference.variance import Noise
from ouprecise.series.series import Series

_FEWEST = 10
_NEXT_LEVEL, _LATER_LEVEL, _MOST_LAGS = 0.007, 0.002, 12
_MOST_FOR_TREND = 1000
_CLEAR_LEAD = 8  # A true trend's best shift seldom beats the line's likelihood ratio by more.


def misfits(
    series: Series, model: Diffusion, plain: Estimates, scaled: Scaled, start: str, noise: Noise
) -> tuple[list[str], list[str]]:
    """Warnings and notes, given what the user said of the start."""
    if len(scaled.path.x) < _FEWEST or model.gamma is None or not plain.has_noise:
        return [], []
    u = plain.lam * series.T
    latest = residuals.latest(model, scaled, u)
    warnings = list(_serial_correlation(latest.values, latest.basis))
    trend = "no" if model.trend else _trend(_evened(model.gamma, scaled), start == "any")
    remedy = "remove the trend" if model.gamma else "fit again with --trend"
    shift = None
    if noise.is_examined:
        # The weights of CIR and CKLS let one value near 0 pass for a shift, so O-U's are used.
        whole = residuals.throughout(model._replace(gamma=0.0), scaled, u)
        shift = level_shift(whole, u, noise.changes or bool(model.gamma))
    if shift and (trend != "yes" or shift.lead > 0):
        doubts = [f"a trend can look like this too, and if one is plausible, {remedy}"]
        doubts *= not model.trend and shift.lead < _CLEAR_LEAD
        doubts += ["correlated residuals can look like this too"] * bool(warnings)
        return ["; ".join([_shifted(series, model, shift.first), *doubts]), *warnings], []
    if trend == "yes":
        warnings.append(
            f"the series seems to follow a trend, which makes the speed too low; {remedy} or, if "
            "it grows by a steady percentage, fit the model ou with --log --trend"
        )
    either = (
        "the series drifts, and the data cannot tell a far start from a trend; this fit takes it "
        f"for a far start, so if a trend is plausible, {remedy}"
    )
    return warnings, [either] * (trend == "perhaps")


def _shifted(series: Series, model: Diffusion, index: int) -> str:
    place = series.where(index)
    if series.dates is not None:
        place += f" ({np.datetime_as_string(series.dates[index], 'auto')})"
    elif series.unit:
        elapsed = np.broadcast_to(series.steps, len(series.values) - 1)[:index].sum()
        place += f" ({elapsed:.4g} {series.unit}s from the start)"
    size = np.abs(series.values).max()  # The sum of the values themselves may overflow.
    before, after = (size * np.mean(part) for part in np.split(series.values / size, [index]))
    averages = f" (the average moves by {after - before:+.3g})" * (not model.trend)
    return (
        f"{place}: the level seems to shift about here{averages}, which makes the speed too low; "
        "fit the two parts separately, as with --until and --since"
    )


def _serial_correlation(residual: Floats, basis: list[Floats]) -> Iterator[str]:
    """Each sum of products is scaled by their own size, so a changing variance is no sign."""

    def square(earlier: Floats, later: Floats) -> float:
        products = earlier * later
        return float(products.sum() ** 2 / dot(products, products))

    lags = range(2, min(_MOST_LAGS, len(residual) // 5) + 1)
    later = {lag: square(residual[:-lag], residual[lag:]) for lag in lags}
    if square(without(basis, np.r_[0, residual[:-1]]), residual) > chdtri(1, _NEXT_LEVEL):
        lag = 1
    elif later and sum(later.values()) > chdtri(len(later), _LATER_LEVEL):
        lag = max(later, key=later.__getitem__)
    else:
        return
    size = dot(residual[:-lag], residual[lag:]) / dot(residual, residual)
    if lag > 1:
        causes = "a season or a cycle"
    elif size < 0:
        causes = "measurement noise or a season"
    else:
        causes = "averaging, momentum or a season"
    yield (
        f"the residuals are correlated ({size:.2g} at lag {lag}), so the speed may be off either "
        f"way: {causes} can do this; fit one value in every few with --every (for a season, its "
        "length), and see whether the speed holds"
    )


def _evened(gamma: float, scaled: Scaled) -> Path:
    """At most a thousand steps, of a power of the values whose volatility is constant."""
    x, change, step, _ = scaled.path.thinned(_MOST_FOR_TREND)
    y = np.r_[x, x[-1] + change[-1]]
    if gamma:
        y = np.log(y + scaled.centre) if gamma == 1 else (y + scaled.centre) ** (1 - gamma)
    y = y - y.mean()
    return Path(y[:-1], np.diff(y), np.broadcast_to(step, len(x)), 1)


def _trend(path: Path, may_be_far: bool) -> Literal["yes", "perhaps", "no"]:
    """Whether a line fits far better than a mean, and a far start does not explain why.

    The first test is a likelihood ratio with a stationary start. Its threshold rises towards a
    random walk, which often looks like a trend; simulation gave the constants.
    """
    line, fastest = path._replace(regressors=2), 10 / float(np.median(path.step))
    (level, u), (sloped, v) = (_best_stationary(each, fastest) for each in (path, line))
    if not level - sloped > 7 + 12 / (1 + u / 6):
        return "no"
    try:
        free = _deviance(path, min(likelihood.maximise(path), fastest))
    except PrecisionError:
        return "no"
    by_pull, by_line = _deviance(path, 0) - free, free - _deviance(line, v)
    if by_line > 12 or (not may_be_far and by_line > by_pull + 10):
        return "yes"
    return "perhaps" if not may_be_far and (by_pull < 1 or by_line > by_pull + 3) else "no"


def _best_stationary(path: Path, fastest: float) -> tuple[float, float]:
    best = minimize_scalar(
        lambda log_u: _stationary_deviance(path, math.exp(log_u)),
        bounds=(math.log(0.01), math.log(fastest)),
        options={"xatol": 0.02},
    )
    return float(best.fun), math.exp(best.x)


def _deviance(path: Path, u: float) -> float:
    """−2 log likelihood given the first value, but for a constant."""
    terms = terms_at(path, u)
    squares = dot(terms.residual, terms.residual)
    return float(len(path.x) * np.log(squares) + 2 * np.log(terms.deviation).sum())


def _stationary_deviance(path: Path, u: float) -> float:
    """The same with the first value too, as if it came after an endless step."""
    step = np.r_[np.inf, path.step]
    decay, deviation = np.exp(-u * step), np.sqrt(-np.expm1(-2 * u * step) / u)
    values, time = np.r_[path.x, path.x[-1] + path.change[-1]], np.r_[0, np.cumsum(path.step)]
    columns = np.array([time**0, time, values])
    one, line, shocks = (columns - decay * np.roll(columns, 1, axis=1)) / deviation
    residual = without([one, without([one], line)][: path.regressors], shocks)
    return float(len(step) * np.log(dot(residual, residual)) + 2 * np.log(deviation).sum())
