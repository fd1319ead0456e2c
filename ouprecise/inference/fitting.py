"""A whole fit: the plain estimates, their correction, and the words that go with them."""

import math
import os
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import Number
from ouprecise.files.writing import PathLike
from ouprecise.inference import remarks
from ouprecise.inference.estimators import Diffusion, Estimates, plain_estimates
from ouprecise.inference.law import ExactLaw, NormalLaw
from ouprecise.inference.likelihood import NoMemoryError
from ouprecise.inference.models import checked_model
from ouprecise.inference.outliers import suspect_values
from ouprecise.inference.result import Fit, Interval, half_life
from ouprecise.inference.start import Choice, choose_law
from ouprecise.series.arrays import record_of
from ouprecise.series.clock import on_its_own_clock
from ouprecise.series.file import read_record
from ouprecise.series.frames import frame_record, is_frame
from ouprecise.series.numbers import real
from ouprecise.series.order import ORDERS
from ouprecise.series.series import Duration, Series, series_of

MAX_LEVEL = 0.999999


class Analysis(NamedTuple):
    fit: Fit
    law: ExactLaw | NormalLaw | None  # of T·λ̂; None if λ is given
    series: Series  # with the steps that were fitted


def estimate(
    values: ArrayLike | PathLike,
    *,
    dt: Number | Duration | None = None,
    times: ArrayLike | None = None,
    alpha: Number | None = None,
    model: str | None = None,
    level: Number = 0.95,
    lam: Number | None = None,
    sigma: Number | None = None,
    gamma: Number | None = None,
    b: ArrayLike | None = None,
    sigma_t: ArrayLike | None = None,
    column: str | int | None = None,
    time_column: str | int | None = None,
    date_order: str | None = None,
    duplicates: str | None = None,
) -> Fit:
    """Fit dY = λ(α − b)dt + σ·sigma_t·dW to a series, and for O-U correct the speed's bias.

    `values` is a list, an array, a pandas Series or DataFrame, or the path of a CSV, TSV or xlsx
    file. Time comes from `dt` (a number or a duration), from `times` (numbers or dates), or from
    the series' own dates. Dates and durations give years.
    `alpha`, `lam` and `sigma` are estimated unless given. `model` is "ou" (the default), "cir",
    "ckls" with `gamma`, or "general" with observed `b` or `sigma_t`.

    `column` and `time_column` choose a table's columns, by name or by number from 1. `date_order`
    is "dmy", "mdy" or "ymd", and `duplicates` keeps the "first" or the "last" row of a date.
    Each of the result's `warnings` is also issued as a `UserWarning`.

    >>> from ouprecise.inference import EXAMPLE
    >>> fit = estimate(EXAMPLE)
    >>> round(fit.lam, 4), round(fit.lam_corrected, 4)
    (0.1727, 0.0798)
    """
    if date_order is not None:
        limits.one_of(date_order, "date_order", list(ORDERS))
    if dt is not None and times is not None:
        raise InputError("give dt or times, not both")
    if isinstance(values, str | os.PathLike):
        if times is not None:
            raise InputError("times goes with an array; for a file, give time_column")
        record = read_record(values, column, time_column, dt is not None, date_order)
    elif is_frame(values):
        record = frame_record(values, times, column, time_column, dt is not None, date_order)
    elif column is not None or time_column is not None:
        raise InputError(
            "column and time_column go with a file or a DataFrame; pass it, or the column itself"
        )
    else:
        record = record_of(values, times)
    series = series_of(record, dt, date_order, duplicates)
    known = {"lam": lam, "alpha": alpha, "sigma": sigma, "gamma": gamma}
    fit = analyse(series, model, level, **known, b=b, sigma_t=sigma_t).fit
    for message in fit.warnings:
        warnings.warn(message, stacklevel=2)
    return fit


def analyse(series: Series, model_name: object, level: Number, **known: Any) -> Analysis:
    """Fit a series that has been read. `known` holds the options of `checked_model`."""
    coverage = real(level, "level")
    if not 0 < coverage <= MAX_LEVEL:
        raise InputError(f"level must be above 0 and at most {MAX_LEVEL}, such as 0.95")
    try:
        with np.errstate(all="ignore"):
            name, model = checked_model(series, model_name, **known)
            series = on_its_own_clock(series, may_close=name != "general")
            return _analysis(series, name, model, coverage)
    except NoMemoryError as error:
        with np.errstate(all="ignore"):
            read = "; ".join((*series.notes, *series.warnings, *suspect_values(series)))
        raise InputError(
            f"{error}. How the input was read: {read}" if read else str(error)
        ) from None
    except (OverflowError, ZeroDivisionError):
        raise _out_of_range() from None


def _analysis(series: Series, name: str, model: Diffusion, level: float) -> Analysis:
    plain = plain_estimates(series, model)
    if not all(math.isfinite(number or 0) for number in plain):
        raise _out_of_range()
    fit = _plain_fit(series, name, model, plain, level)
    choice = None
    if model.lam is not None:
        around = NormalLaw(plain.alpha or 0, plain.standard_error)
        fit = replace(fit, alpha_interval=_interval(around, level, 1))
    else:
        normal = NormalLaw(plain.lam * series.T, plain.standard_error * series.T)
        choice = choose_law(series, model, plain) if name == "ou" else Choice(normal)
        fit = _with_intervals(fit, choice, normal)
        if name == "ou":
            fit = _corrected(fit, choice.law)
    if not np.isfinite([*(fit.lam_interval or ()), *(fit.alpha_interval or ())]).all():
        raise _out_of_range()
    doubts = (*fit.warnings, *remarks.doubts(fit, series, model, plain))
    fit = replace(fit, conclusion=remarks.conclusion(fit, series.clock_in_doubt), warnings=doubts)
    return Analysis(fit, choice.law if choice else None, series)


def _plain_fit(series: Series, name: str, model: Diffusion, plain: Estimates, level: float) -> Fit:
    return Fit(
        model=name,
        column=series.column,
        n=len(series.values),
        dt=float(np.median(series.steps)),
        T=series.T,
        time_unit=series.unit,
        lam=plain.lam,
        alpha=plain.alpha,
        sigma=model.sigma or plain.sigma,
        alpha_bar=plain.alpha_bar,
        lam_bar=plain.lam_bar,
        half_life=half_life(plain.lam) if np.array_equal(model.b, series.values) else None,
        level=level,
        lam_digits=plain.lam_digits,
        alpha_digits=plain.alpha_digits,
        sigma_digits=plain.sigma_digits,
        notes=series.notes,
        warnings=series.warnings,
    )


def _with_intervals(fit: Fit, choice: Choice, normal: NormalLaw) -> Fit:
    lower, upper = _interval(choice.law, fit.level, fit.T)
    return replace(
        fit,
        exact=isinstance(choice.law, ExactLaw),
        lam_interval=(lower, upper),
        lam_interval_normal=_interval(normal, fit.level, fit.T),
        half_life_interval=None if fit.half_life is None else (half_life(upper), half_life(lower)),
        rmse=normal.error / fit.T,
        notes=(*fit.notes, choice.note) if choice.note else fit.notes,
        warnings=(*fit.warnings, choice.warning) if choice.warning else fit.warnings,
    )


def _corrected(fit: Fit, law: ExactLaw | NormalLaw) -> Fit:
    mean, median = law.mean_unbiased(), law.bound(0.5)
    return replace(
        fit,
        lam_corrected=mean / fit.T,
        lam_median_unbiased=median / fit.T,
        half_life_corrected=half_life(mean / fit.T),
        half_life_median_unbiased=half_life(median / fit.T),
        rmse=law.rmse(mean) / fit.T,
        p_value=law.above(0),
    )


def _interval(law: ExactLaw | NormalLaw, level: float, T: float) -> Interval:
    return law.bound((1 - level) / 2) / T, law.bound((1 + level) / 2) / T


def _out_of_range() -> PrecisionError:
    return PrecisionError("the fit is beyond the range of float64; rescale the values or the times")
