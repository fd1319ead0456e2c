"""What a fit means, and what should make its user doubt it, in plain words."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.core.limits import LambdaEstimator
from ouprecise.inference.estimators import Diffusion, Estimates
from ouprecise.inference.result import CHANGING, Fit
from ouprecise.inference.rounding import is_lopsided
from ouprecise.series.series import Series

_COARSE = 0.1
_FEW = 30
_SHORT = 20  # for λT
_LONG_GAP = 0.1  # as a share of the record
_DRIFTING = 0.5  # the share of the variance that a straight line explains
_POWER = 0.8  # the usual goal of a study's design


def conclusion(fit: Fit, series: Series, model: Diffusion, misfit: bool) -> str:
    if fit.lam_interval is None:
        return ""
    caution = "The model does not fit (see the warning), so this may mislead. " * misfit
    return caution + _finding(fit, series, model, *fit.lam_interval)


def _finding(fit: Fit, series: Series, model: Diffusion, lower: float, upper: float) -> str:
    interval = f"the {100 * fit.level:g}% interval" + " (only asymptotic)" * _is_normal(fit)
    explosive = (
        "The speed is negative: the fitted path is explosive. It moves away from alpha, and its "
        f"distance doubles every {math.log(2) / -fit.lam:.3g} {fit.time_unit or 'time unit'}s, "
        "so it has no half-life. "
        if fit.lam < 0 and fit.half_life
        else ""
    )
    if lower == math.inf:
        return (
            "Successive values are negatively correlated, or not at all, so no speed is too high. "
            "The series reverts within one step, or holds changes and not levels."
        )
    if upper < 0:
        return (
            f"{explosive}All of {interval} is negative, so there is no mean reversion. A trend or "
            "steady growth looks like this too; if so, try --trend or --log."
        )
    if lower > 0 and series.clock_in_doubt:
        return (
            f"All of {interval} is positive, but that may come from gaps in which the series "
            "stands still, and not from mean reversion. Fit again with --clock trading."
        )
    if lower > 0 and upper == math.inf:
        return (
            "The data show mean reversion, which may be too fast for these steps to measure: they "
            "bound the half-life only from above. More frequent observations would help."
        )
    if lower > 0:
        return f"{explosive}The data show mean reversion: all of {interval} is positive."
    return (
        f"{explosive}The data cannot show mean reversion: {interval} includes lam = 0, a random "
        "walk, so the half-life has no upper bound. A longer record would help; more frequent "
        f"observations would not.{_length_needed(fit, series, model)}"
    ) + (
        " The series also drifts. A random walk often does, but so does a series that reverts to "
        "a trend; if that is possible here, try --trend."
    ) * (fit.model == "ou" and fit.slope is None and _drifts(series.values))


def _length_needed(fit: Fit, series: Series, model: Diffusion) -> str:
    """The record whose interval would lie above 0, if the corrected speed were the true one."""
    lam = fit.lam_corrected
    if lam is None or _is_normal(fit):
        return ""
    if lam <= 0:
        return (
            " The corrected speed is not positive, so it suggests no length; 'ouprecise plan' "
            "gives one for a speed that you expect."
        )
    from ouprecise.planning.shortest import like_steps  # Most fits need none of its imports.

    level = (1 - fit.level) / 2
    try:
        if model.alpha is None:
            u = _u_needed(level, "unknown-mean" if fit.slope is None else "trend", "stationary")
        else:
            distance = abs(float(series.values[0]) - model.alpha) / fit.sigma * math.sqrt(lam)
            u = _u_given_the_start(level, distance if fit.model == "ou" else 0)
    except (InputError, PrecisionError):  # The start is beyond the domain of a plan.
        return ""
    dt = fit.T / (fit.n - 1)
    T = like_steps(u, lam * dt) * dt
    if not fit.T < T < math.inf:
        return ""
    record = "a record" if fit.model == "ou" else "an O-U record"
    record += " with steady noise" * fit.method.endswith(CHANGING)
    return (
        f" At the corrected (mean-unbiased) speed, {record} of roughly {float(f'{T:.2g}'):,g} "
        f"{fit.time_unit or 'time unit'}s in all would show it, with a chance of {_POWER:.0%}."
    )


def _u_given_the_start(level: float, distance: float) -> float:
    """A start that is not far from a known α saves its distance's square, and needs no new plan."""
    from_the_mean = _u_needed(level, "known-mean", 0)
    if distance < math.sqrt(from_the_mean / 2):
        return from_the_mean - distance**2
    return _u_needed(level, "known-mean", distance)


@lru_cache(maxsize=32)  # It costs as much as a fit, and is the same for most series.
def _u_needed(level: float, estimator: LambdaEstimator, start: float | str) -> float:
    """λT of a continuous record that is stationary, or starts that multiple of σ/√λ from α."""
    from ouprecise.planning import plan

    return plan(1, power=_POWER, level=level, estimator=estimator, y0=start).T


def _drifts(values: Floats) -> bool:
    some = values[:: 1 + len(values) // 1000]
    return bool(np.corrcoef(some / np.abs(some).max(), range(len(some)))[0, 1] ** 2 > _DRIFTING)


def _is_normal(fit: Fit) -> bool:
    return fit.method == "normal"


def doubts(fit: Fit, series: Series, model: Diffusion, plain: Estimates) -> Iterator[str]:
    if fit.model == "general" or (model.s is not None and _is_normal(fit)):
        yield from _about_the_limit(fit, series, model)
    if fit.phi_interval and fit.phi_interval[1] < 0:
        yield "phi is below 0, as it never is for an O-U series; are these changes, and not levels?"
    if fit.lam == math.inf and fit.phi == 0 and np.ptp(series.steps) > 0:
        values = series.values / np.abs(series.values).max()
        if fit.slope is not None:
            times = np.append(0, np.cumsum(series.steps)) / fit.T
            values -= times * np.polyfit(times, values, 1)[0]
        yield (
            "phi is held at 0, since at uneven steps it stands for exp(-lam*dt) and cannot be "
            f"negative; successive values{', less their trend,' * (fit.slope is not None)} "
            "have the correlation "
            f"{np.corrcoef(values[:-1], values[1:])[0, 1]:.2f}. A negative phi can be fitted only "
            "to evenly spaced values with none missing"
        )
    if fit.alpha is None:
        yield "the fitted speed is zero, which leaves alpha undefined"
    if model.sigma and math.inf > abs(plain.sigma / model.sigma - 1) > 0.1 + 3 / math.sqrt(fit.n):
        yield f"sigma is given as {model.sigma:g}, but the data suggest {plain.sigma:.3g}"
    if fit.model == "cir" and 2 * fit.lam * ((fit.alpha or 0) / (fit.sigma or 1)) <= fit.sigma:
        yield "the fit has 2*lam*alpha <= sigma^2, where CIR reaches 0 and the fit is less sure"
    if fit.lam_digits < 6:
        cause = "the changes are so small beside the values"
        if model.s is not None and is_lopsided((model.s[:-1].min() / model.s[:-1]) ** 2):
            cause = "the model's volatility comes so near 0"
        yield f"{cause} that lam has {fit.lam_digits} digit(s)"


def _about_the_limit(fit: Fit, series: Series, model: Diffusion) -> Iterator[str]:
    """The Itô sums and the normal interval are those of a long, continuous record."""
    steps = np.asarray(series.steps)
    # The step that a moment picked at random falls in; on an even grid it is dt.
    coarseness = float(abs(fit.lam) * np.mean(steps * (steps / np.mean(steps))))
    if coarseness > _COARSE and model.lam is None:
        yield (
            f"|lam|*dt = {coarseness:.2g} exceeds {_COARSE}: the theory is for continuous "
            "observation, so a positive speed is understated"
        )
    if fit.n < _FEW:
        yield f"with only {fit.n} observations, the theory for a continuous record is a rough guide"
    elif (share := steps.max() / series.T) > _LONG_GAP:
        yield (
            f"one gap is {share:.0%} of the record, but the theory is for a record without gaps; "
            "if the series stands still in it, --dt closes it"
        )
    if model.lam is None and abs(fit.lam) * fit.T < _SHORT:
        yield (
            f"lam*T is only {fit.lam * fit.T:.3g}: the speed's upward bias, which is not corrected "
            "in this fit, is large here, and the asymptotic interval is not reliable"
        )
