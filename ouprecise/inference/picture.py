"""The series with its fit, and the confidence curve of the speed."""

import math
from typing import Any

import numpy as np

from ouprecise import plotting
from ouprecise.files.writing import PathLike
from ouprecise.inference.choice import Choice
from ouprecise.inference.fitting import Analysis
from ouprecise.inference.interval import accepted, tested
from ouprecise.inference.law import LawBySpeed
from ouprecise.inference.report import MEAN, MEDIAN, NORMAL, PLAIN, interval_name
from ouprecise.inference.result import Fit
from ouprecise.series.options import Options
from ouprecise.series.series import Series

_MOST_POINTS = 4000
_LONGEST_NAME = 40  # characters


def draw(
    path: PathLike, analysis: Analysis, dpi: int = 150, reading: Options | None = None
) -> None:
    """`reading` says how the series was made from its columns."""
    fit, choice, series = analysis
    panels = 1 if choice is None else 2
    size = (7.2, 2.8 * panels)
    with np.errstate(all="ignore"), plotting.figure(path, rows=panels, size=size, dpi=dpi) as axes:
        _series_panel(axes[0], series, fit)
        axes[0].set_ylabel(plotting.literal(_name(fit.column, reading or Options())))
        if choice is not None:
            _confidence_panel(axes[1], fit, choice)


def _name(column: str | None, reading: Options) -> str:
    """That of what was fitted: a column, its logarithm, or a spread."""
    log = "log " * reading.log
    if reading.minus is None:
        return log + (column or "value")[:_LONGEST_NAME]
    other = str(reading.minus)
    other = f"column {other}" if other.isdigit() else other
    hedge = (
        "" if reading.hedge is None else f"{abs(reading.hedge):g} × " * (abs(reading.hedge) != 1)
    )
    sign = "+" if (reading.hedge or 0) < 0 else "−"
    half = _LONGEST_NAME // 2
    return f"{log}{(column or 'value')[:half]} {sign} {hedge}{log}{other[:half]}"


def _series_panel(axes: plotting.Axes, series: Series, fit: Fit) -> None:
    elapsed = np.r_[0, np.cumsum(np.broadcast_to(series.steps, fit.n - 1))]
    shown = _outline(series.values)
    elapsed, values = elapsed[shown], series.values[shown]
    when = _time_axis(axes, elapsed, None if series.dates is None else series.dates[shown])
    axes.plot(when, values, color="0.45", linewidth=0.9, label="series")
    axes.set_ylim(axes.get_ylim())
    if fit.alpha is not None:
        mean = fit.alpha + (fit.slope or 0) * elapsed
        label = f"long-run mean, {fit.alpha:.3g}" if fit.slope is None else "trend"
        axes.plot(when, mean, label=label, **plotting.line(0))
        speeds = {PLAIN: fit.lam, MEAN: fit.lam_corrected if fit.method != "normal" else None}
        for index, (name, lam) in enumerate(speeds.items(), 1):
            if lam is not None:
                path = mean + (values[0] - fit.alpha) * np.exp(-min(lam, 1e300) * elapsed)
                axes.plot(when, path, label=f"expected path,\n{name}", **plotting.line(index))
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


def _confidence_panel(axes: plotting.Axes, fit: Fit, choice: Choice) -> None:
    """The curve's height at λ is the level of the interval that just reaches λ.

    Where the interval has no highest speed, the axis is φ.
    """
    assert fit.lam_interval
    in_phi = fit.lam_interval[1] == math.inf
    tail, kind = min(0.004, (1 - fit.level) / 2), interval_name(fit).partition(", ")[2]
    curves: dict[str, LawBySpeed | None] = {NORMAL: choice.normal, kind: choice.law}
    for index, (name, law) in enumerate(reversed(curves.items())):
        if law is None or (index and in_phi):
            continue
        ends = accepted(law, [tail, 1 - tail])[:3]
        left, middle, right = (10 * fit.T / fit.dt if u == math.inf else u for u in ends)
        count = 15 if law.kind == "simulated" else 50
        grid = np.r_[np.linspace(left, middle, count), np.linspace(middle, right, count)].tolist()
        places = [*map(law.scale.phi if in_phi else law.scale.lam, grid)]
        heights = np.abs(1 - 2 * tested(law, grid))
        # An interval spans any gap in the speeds that are accepted, so the curve never dips.
        heights[:count] = np.minimum.accumulate(heights[:count])
        heights[count:] = np.minimum.accumulate(heights[count:][::-1])[::-1]
        axes.plot(places, heights, label=name.replace(" (", "\n("), **plotting.line(index))
    interval = fit.phi_interval if in_phi else fit.lam_interval
    median = fit.phi_median_unbiased if in_phi else fit.lam_median_unbiased
    label = f"{100 * fit.level:g}% interval"
    axes.plot(interval, [fit.level] * 2, marker="|", color="#D55E00", label=label)
    if fit.method != "normal":
        axes.plot(median, 0, "o", color="#D55E00", label=MEDIAN, clip_on=False, zorder=3)
    if math.prod(axes.get_xlim()) < 0:
        axes.axvline(0, color="0.45", linewidth=0.8)
    axes.set_ylim(0, 1.02)
    axes.set_xlabel("phi" if in_phi else "lam" + f", per {fit.time_unit}" * bool(fit.time_unit))
    axes.set_ylabel("confidence level")
    axes.set_title("Confidence curve: cut it at a level to read that interval", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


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
