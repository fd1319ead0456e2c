"""What a fit means, and what should make its user doubt it, in plain words."""

import math
from collections.abc import Iterator

import numpy as np

from ouprecise.inference.estimators import Diffusion, Estimates
from ouprecise.inference.outliers import suspect_values
from ouprecise.inference.result import Fit
from ouprecise.series.series import Series

_COARSE = 0.1
_FEW = 30
_SHORT = 20  # for λT
_LONG_GAP = 0.1  # as a share of the record


def conclusion(fit: Fit, clock_in_doubt: bool = False) -> str:
    if fit.lam_interval is None:
        return ""
    lower, upper = fit.lam_interval
    interval = f"the {100 * fit.level:g}% interval" + " (only asymptotic)" * (not fit.exact)
    explosive = (
        "The speed is negative: the fitted path is explosive. It moves away from alpha, and its "
        f"distance doubles every {math.log(2) / -fit.lam:.3g} {fit.time_unit or 'time unit'}s, "
        "so it has no half-life. "
        if fit.lam < 0 and fit.half_life
        else ""
    )
    if upper < 0:
        return (
            f"{explosive}All of {interval} is negative, so there is no mean reversion. A trend or "
            "steady growth looks like this too; if so, remove it or fit the logarithm."
        )
    if lower > 0 and clock_in_doubt:
        return (
            f"All of {interval} is positive, but that may come from gaps in which the series "
            "stands still, and not from mean reversion. Fit again with the --dt in the warning."
        )
    if lower > 0:
        return f"{explosive}The data show mean reversion: all of {interval} is positive."
    return (
        f"{explosive}The data cannot show mean reversion: {interval} includes lam = 0, a random "
        "walk, so the half-life has no upper bound. A longer record would help; more frequent "
        "observations would not."
    )


def doubts(fit: Fit, series: Series, model: Diffusion, plain: Estimates) -> Iterator[str]:
    yield from _about_steps(fit, series, model)
    if fit.n < _FEW:
        yield f"with only {fit.n} observations, the theory for a continuous record is a rough guide"
    if fit.alpha is None:
        yield "the fitted speed is zero, which leaves alpha undefined"
    if model.sigma and abs(plain.sigma / model.sigma - 1) > 0.1 + 3 / math.sqrt(fit.n):
        yield f"sigma is given as {model.sigma:g}, but the data suggest {plain.sigma:.3g}"
    if fit.model == "cir" and 2 * fit.lam * ((fit.alpha or 0) / (fit.sigma or 1)) <= fit.sigma:
        yield "the fit has 2*lam*alpha <= sigma^2, where the normal limit for CIR does not hold"
    if fit.model != "ou" and model.lam is None and abs(fit.lam) * fit.T < _SHORT:
        yield (
            f"lam*T is only {fit.lam * fit.T:.3g}: the speed's upward bias, which is corrected for "
            "the model ou alone, is large here, and the asymptotic interval is not reliable"
        )
    if fit.lam_digits < 6:
        yield f"the changes are so small beside the values that lam has {fit.lam_digits} digit(s)"
    yield from suspect_values(series, model.s)


def _about_steps(fit: Fit, series: Series, model: Diffusion) -> Iterator[str]:
    steps = np.asarray(series.steps)
    # The step that a moment picked at random falls in; on an even grid it is dt.
    coarseness = float(abs(fit.lam) * np.mean(steps * (steps / np.mean(steps))))
    if coarseness > _COARSE and model.lam is None:
        effect = (
            "the exact interval is too narrow; the normal one allows for the step"
            if fit.exact
            else "a positive speed is understated"
            if model.s is not None
            else "only the plain fit and the normal interval apply"
        )
        yield (
            f"|lam|*dt = {coarseness:.2g} exceeds {_COARSE}: the theory is for continuous "
            f"observation, so {effect}"
        )
    if fit.n >= _FEW and (share := steps.max() / series.T) > _LONG_GAP:
        yield (
            f"one gap is {share:.0%} of the record, but the theory is for a record without gaps; "
            "if the series stands still in it, --dt closes it"
        )
