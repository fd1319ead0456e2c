"""The series with its fit, and the confidence curve of the speed."""

import math
from typing import Any

import numpy as np

from ouprecise import plotting
from ouprecise.files.writing import PathLike
from ouprecise.inference.fitting import Analysis
from ouprecise.inference.law import ExactLaw, NormalLaw
from ouprecise.inference.result import Fit
from ouprecise.series.series import Series

_MOST_POINTS = 4000


def draw(path: PathLike, analysis: Analysis, dpi: int = 150) -> None:
    fit, law, series = analysis
    panels = 1 if law is None else 2
    size = (7.2, 2.8 * panels)
    with np.errstate(all="ignore"), plotting.figure(path, rows=panels, size=size, dpi=dpi) as axes:
        _series_panel(axes[0], series, fit)
        if law is not None:
            _confidence_panel(axes[1], fit, law)


def _series_panel(axes: plotting.Axes, series: Series, fit: Fit) -> None:
    elapsed = np.r_[0, np.cumsum(np.broadcast_to(series.steps, fit.n - 1))]
    shown = _outline(series.values)
    elapsed, values = elapsed[shown], series.values[shown]
    when = _time_axis(axes, elapsed, None if series.dates is None else series.dates[shown])
    axes.plot(when, values, color="0.45", linewidth=0.9, label="series")
    axes.set_ylim(axes.get_ylim())
    if fit.alpha is not None:
        axes.axhline(fit.alpha, label=f"α = {fit.alpha:.3g}", **plotting.line(0))
        for index, name, lam in _speeds(fit):
            path = fit.alpha + (values[0] - fit.alpha) * np.exp(-lam * elapsed)
            axes.plot(when, path, label=f"expected path,\n{name} λ", **plotting.line(index))
    axes.set_ylabel(plotting.literal((fit.column or "value")[:40]))
    axes.set_title("The series and its fit", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _time_axis(axes: plotting.Axes, elapsed: Any, dates: Any) -> Any:
    """Label the axis, and return where the observations lie on it."""
    if dates is None:
        axes.set_xlabel("time from the start")
        return elapsed
    years = _years(dates)
    if np.ptp(years) > 20 or not 10 < years[0] < 9900:  # matplotlib has the years 1 to 9999.
        axes.set_xlabel("year")
        axes.ticklabel_format(axis="x", useOffset=False)
        return years
    import matplotlib.dates

    untyped: Any = matplotlib.dates
    ticks = untyped.AutoDateLocator(minticks=3, maxticks=8, tz="UTC")
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(untyped.ConciseDateFormatter(ticks, tz="UTC", show_offset=False))
    axes.set_xlabel(f"date, from {dates[0].astype('M8[D]')}")
    return dates


def _confidence_panel(axes: plotting.Axes, fit: Fit, law: ExactLaw | NormalLaw) -> None:
    """The curve's height at λ is the level of the interval that just reaches λ."""
    assert fit.lam_interval and fit.lam_interval_normal
    tail = min(0.002, (1 - fit.level) / 4)
    curves: list[tuple[str, ExactLaw | NormalLaw, int]] = [("exact", law, 0)] * fit.exact
    lower, upper = fit.lam_interval_normal
    error = (upper - lower) / 2 / NormalLaw(0, 1).bound((1 + fit.level) / 2)
    curves.append(("normal\n(asymptotic)", NormalLaw(fit.lam * fit.T, error * fit.T), 1))
    for name, curve, index in curves:
        left, middle, right = map(curve.bound, (tail, 0.5, 1 - tail))
        grid = np.r_[np.linspace(left, middle, 50), np.linspace(middle, right, 50)]
        heights = [abs(1 - 2 * curve.above(u)) for u in grid]
        axes.plot(grid / fit.T, heights, label=name, **plotting.line(index))
    label = f"{100 * fit.level:g}% interval"
    axes.plot(fit.lam_interval, [fit.level] * 2, marker="|", color="#D55E00", label=label)
    if math.prod(axes.get_xlim()) < 0:
        axes.axvline(0, color="0.45", linewidth=0.8)
    axes.set_ylim(0, 1.02)
    axes.set_xlabel("λ" + (f", per {fit.time_unit}" if fit.time_unit else ""))
    axes.set_ylabel("confidence level")
    axes.set_title("Confidence curve: cut it at a level to read that interval", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _speeds(fit: Fit) -> list[tuple[int, str, float]]:
    corrected = [(2, "corrected", fit.lam_corrected or 0)] if fit.exact else []
    return [(1, "plain", fit.lam), *corrected]


def _outline(values: Any) -> Any:
    """The indices to draw: of a long series, the ends and the extremes of each stretch."""
    length = 2 * len(values) // _MOST_POINTS
    if length < 3:
        return np.arange(len(values))
    starts = np.arange(0, len(values) - length + 1, length)
    stretches = values[: starts[-1] + length].reshape(-1, length)
    extremes = (starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))
    return np.unique(np.r_[0, *extremes, len(values) - 1])


def _years(dates: Any) -> Any:
    return 1970 + dates.astype(np.int64) / (365.2425 * 86_400e6)
