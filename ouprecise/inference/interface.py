"""`estimate`: read one series or several, and fit each."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import Number
from ouprecise.files.writing import PathLike, printable
from ouprecise.inference.fitting import Analysis, analyse
from ouprecise.inference.result import Fit
from ouprecise.inference.thinning import checked_every, every_kth
from ouprecise.series.options import Column, Duration, Options
from ouprecise.series.source import read_series


def estimate(
    values: ArrayLike | PathLike,
    *,
    dt: Number | Duration | None = None,
    times: ArrayLike | None = None,
    alpha: Number | None = None,
    model: Literal["ou", "cir", "ckls", "general"] | None = None,
    trend: bool = False,
    start: Literal["auto", "stationary", "any"] = "auto",
    level: Number = 0.95,
    lam: Number | None = None,
    sigma: Number | None = None,
    gamma: Number | None = None,
    b: ArrayLike | None = None,
    sigma_t: ArrayLike | None = None,
    column: Column | Sequence[Column] | None = None,
    all_columns: bool = False,
    time_column: Column | None = None,
    log: bool = False,
    minus: Column | None = None,
    hedge: Number | None = None,
    since: Any = None,
    until: Any = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    sheet: Column | None = None,
    missing: Number | Sequence[Number] | None = None,
    clock: Literal["calendar", "trading"] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    duplicates: Literal["first", "last"] | None = None,
    variance: Literal["auto", "constant", "changing"] = "auto",
    every: Number = 1,
) -> Any:
    """Fit dY = λ(α − Y)dt + σ·dW to a series, with a corrected speed λ and its interval.

    Returns a `Fit`, or a list of them if `column` is a list or `all_columns` is true. Each of a
    fit's `warnings` is also issued as a `UserWarning`.

    Parameters
    ----------
    values : a list, an array, a pandas Series or DataFrame, or the path of a file.
    dt, times : the step (a number or a duration), or the times (numbers or dates). By default the
        series' own dates serve. Dates and durations give years.
    alpha, lam, sigma : the mean, the speed or the volatility, if it is known.
    model, gamma : "ou" by default. The volatility is σ√Y for "cir", and σ·Y**gamma for "ckls".
    b, sigma_t : arrays beside `values`, for the model "general": dY = λ(α − b)dt + σ·sigma_t·dW.
    trend : revert to a straight line, and not to a constant.
    start : what the interval assumes of the first value if α is unknown. "auto" is "stationary",
        unless that value looks too far out.
    variance : what the interval assumes of the size of the noise. "auto" is "constant", unless a
        test finds that it changes.
    level : of the intervals.
    column, time_column : a table's values and times, by name or by number from 1.
    all_columns : fit every column of values.
    log, minus, hedge : fit the logarithm; fit the column less `hedge` (1) times the column `minus`.
    since, until : the first and the last date or time to keep.
    every : fit one value in every so many, from the first on.
    where : the rows to keep, such as "Country=Peru".
    sheet : of a workbook, by name or by number from 1.
    missing : a code that stands for a missing value, such as -99.99.
    clock : whether gaps count for their length ("calendar") or as one step ("trading").
    date_order : for dates such as 01/02/2024.
    duplicates : which row of a repeated date to keep.

    >>> from ouprecise.inference import EXAMPLE
    >>> fit = estimate(EXAMPLE)
    >>> round(fit.lam, 4), round(fit.lam_corrected, 2)
    (0.1727, 0.04)
    """
    given = locals()
    reading = Options.checked(**{name: given[name] for name in Options._fields})
    fitting = {name: given[name] for name in (*FITTING, "b", "sigma_t")}
    fits: list[Fit] = [found.fit for found in analyses(values, times, reading, every, fitting)]
    for fit in fits:
        for message in labelled_warnings(fit, reading.several):
            warnings.warn(message, stacklevel=2)
    return fits if reading.several else fits[0]


FITTING = ("model", "trend", "start", "variance", "level", "lam", "alpha", "sigma", "gamma")


def analyses(
    values: Any, times: Any, reading: Options, every: Number, fitting: dict[str, Any]
) -> Iterator[Analysis]:
    k = checked_every(every)
    # An observed volatility may already allow for quiet gaps.
    may_close = fitting.get("b") is None and fitting.get("sigma_t") is None
    for series in read_series(values, times, reading, may_close):
        try:
            yield analyse(every_kth(series, k), **fitting)
        except (InputError, PrecisionError) as error:
            if reading.several:
                raise type(error)(f"column {series.column!r}: {error}") from None
            raise


def labelled_warnings(fit: Fit, several: bool) -> list[str]:
    return [f"{printable(fit.column)}: " * several + message for message in fit.warnings]
