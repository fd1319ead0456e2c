"""A whole fit of one series: the plain estimates, their correction, and the words for them."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import Number
from ouprecise.inference import remarks
from ouprecise.inference.choice import Choice, choose_law
from ouprecise.inference.diagnostics import misfits
from ouprecise.inference.estimators import Diffusion, Estimates, Scaled, plain_estimates
from ouprecise.inference.interval import Accepted, accepted
from ouprecise.inference.law import LawBySpeed, NormalLimit, Scale
from ouprecise.inference.models import checked_model
from ouprecise.inference.outliers import suspect_values
from ouprecise.inference.result import Fit, half_life
from ouprecise.inference.variance import VARIANCE_OPTIONS, judged_noise
from ouprecise.series.numbers import real
from ouprecise.series.series import Series

MAX_LEVEL = 0.999999
START_OPTIONS = ("auto", "stationary", "any")


class Analysis(NamedTuple):
    fit: Fit
    choice: Choice | None  # None if λ is given
    series: Series


def analyse(
    series: Series,
    level: Number = 0.95,
    start: str = "auto",
    variance: str = "auto",
    **options: Any,
) -> Analysis:
    """Fit a series that has been read. `options` are those of `checked_model`."""
    coverage = real(level, "level")
    if not 0 < coverage <= MAX_LEVEL:
        raise InputError(f"level must be above 0 and at most {MAX_LEVEL}, such as 0.95")
    limits.one_of(start, "start", START_OPTIONS)
    limits.one_of(variance, "variance", VARIANCE_OPTIONS)
    try:
        with np.errstate(all="ignore"):
            return _analysis(series, *checked_model(series, **options), start, variance, coverage)
    except (OverflowError, ZeroDivisionError):
        raise _out_of_range() from None


def _analysis(
    series: Series, name: str, model: Diffusion, start: str, variance: str, level: float
) -> Analysis:
    plain, scaled = plain_estimates(series, model)
    may_be_infinite = (plain.lam, plain.sigma, plain.standard_error) * (plain.lam < math.inf)
    if not all(math.isfinite(x or 0) for x in (plain.alpha, plain.slope, *may_be_infinite)):
        raise _out_of_range()
    fit, choice = _plain_fit(series, name, model, plain, level), None
    noise = judged_noise(series, model, plain, scaled, variance, level)
    fit = replace(fit, notes=(*fit.notes, *noise.notes))
    tails = [(1 - level) / 2, (1 + level) / 2]
    if model.lam is None:
        choice = choose_law(series, model, plain, scaled, start, level, noise.sandwich)
        try:
            fit = _with_law(fit, choice, scaled, tails)
        except PrecisionError as error:
            choice = choice.fallen_back(str(error), scaled)
            fit = _with_law(fit, choice, scaled, tails)
    else:
        width = plain.standard_error * (noise.sandwich or 1)
        around = NormalLimit(Scale(1, 1), plain.alpha or 0, width)
        lower, upper = around.bounds(tails)
        fit = replace(fit, alpha_interval=(lower, upper), method=around.method)
    if not np.isfinite([*(fit.lam_interval_normal or ()), *(fit.alpha_interval or ())]).all():
        raise _out_of_range()
    if start != "auto" and (model.lam is not None or name == "general"):
        fit = replace(fit, warnings=(*fit.warnings, f"start = {start} plays no part in this fit"))
    wrong, notes = misfits(series, model, plain, scaled, start, noise)
    fit = replace(fit, notes=(*fit.notes, *notes))
    wrong += [*noise.misfits, *suspect_values(series, model)]
    if wrong and fit.exact:
        fit = replace(fit, exact=False, method=fit.method.replace("exact", "nominal"))
    doubts = (*fit.warnings, *wrong, *remarks.doubts(fit, series, model, plain))
    conclusion = remarks.conclusion(fit, series, model, bool(wrong))
    return Analysis(replace(fit, conclusion=conclusion, warnings=doubts), choice, series)


def _plain_fit(series: Series, name: str, model: Diffusion, plain: Estimates, level: float) -> Fit:
    dt, reverts = series.dt, model.b is series.values or np.array_equal(model.b, series.values)
    return Fit(
        model=name,
        column=series.column,
        n=len(series.values),
        dt=dt,
        T=series.T,
        time_unit=series.unit,
        lam=plain.lam,
        alpha=plain.alpha,
        slope=plain.slope,
        sigma=model.sigma or plain.sigma,
        alpha_bar=plain.alpha_bar,
        lam_bar=plain.lam_bar,
        half_life=half_life(plain.lam) if reverts else None,
        phi=float(np.exp(-plain.lam * dt)) if reverts else None,
        level=level,
        lam_digits=plain.lam_digits,
        alpha_digits=plain.alpha_digits,
        sigma_digits=plain.sigma_digits,
        notes=series.notes,
        warnings=series.warnings,
    )


def _with_law(fit: Fit, choice: Choice, scaled: Scaled, tails: list[float]) -> Fit:
    law = choice.law
    found = accepted(law, tails)
    lower, upper = found.lower, found.upper
    lam, phi = law.scale.lam, law.scale.phi
    normal = [u / fit.T for u in choice.normal.bounds(tails)] if choice.normal else None
    fit = replace(
        fit,
        exact=law.kind == "exact",
        method=law.method,
        lam_interval=(lam(lower), lam(upper)),
        lam_interval_normal=(normal[0], normal[1]) if normal else None,
        rmse=law.rmse(law.observed) / fit.T if isinstance(law, NormalLimit) else None,
        notes=(*fit.notes, *choice.notes, *found.notes),
        warnings=(*fit.warnings, *choice.warnings),
    )
    if regression := scaled.regression:
        fit = replace(fit, phi=1 - regression.u / regression.n)
    if fit.half_life is not None:
        lives = half_life(lam(upper)), half_life(lam(lower))
        fit = replace(fit, half_life_interval=lives, phi_interval=(phi(upper), phi(lower)))
    return fit if fit.model != "ou" and law.kind == "normal" else _corrected(fit, law, found)


def _corrected(fit: Fit, law: LawBySpeed, found: Accepted) -> Fit:
    median = found.median
    mean, (lam, phi) = law.mean_unbiased(), (law.scale.lam, law.scale.phi)
    return replace(
        fit,
        lam_corrected=lam(mean),
        lam_median_unbiased=lam(median),
        half_life_corrected=half_life(lam(mean)),
        half_life_median_unbiased=half_life(lam(median)),
        phi_corrected=phi(mean),
        phi_median_unbiased=phi(median),
        rmse=law.rmse(mean) * law.scale.slope(mean) if lam(mean) < math.inf else math.inf,
        p_value=found.at_zero,
    )


def _out_of_range() -> PrecisionError:
    return PrecisionError("the fit is beyond the range of float64; rescale the values or the times")
