"""Plot each approximation's relative error against T."""

import itertools
import math
from collections.abc import Mapping
from fractions import Fraction

from ouprecise import plotting
from ouprecise.core.exact import brief
from ouprecise.core.parallel import progress
from ouprecise.core.point import Point
from ouprecise.core.precision import log2
from ouprecise.files.writing import PathLike
from ouprecise.regimes import catalogue, scaled
from ouprecise.regimes.crossing import Threshold
from ouprecise.regimes.error_curve import ErrorCurve, Sample, range_of_T, subdivided

_SAMPLES, _HALVINGS = 120, 16
_LN10 = math.log(10)


def draw(
    path: PathLike,
    point: Point,
    order: int,
    tolerance: Fraction,
    thresholds: Mapping[tuple[str, str], Threshold],
) -> None:
    """One panel for the bias and one for the MSE. Axes hold exponents, since T may be 1e±1000."""
    grid = _grid(point, thresholds)
    x, level = [_log10(T) for T in grid], _log10(tolerance)
    model = scaled.record_at(point)
    floor = math.floor(level) - 3
    heights, places = {}, {}
    for key in progress(thresholds, len(thresholds), "plot", "curve"):
        curve = ErrorCurve(point, *key, order, tolerance)
        samples = _refined(curve, grid)
        heights[key] = [min(sample.log_ratio / _LN10 + level, 9) for sample in samples]
        places[key] = [_log10(sample.T) for sample in samples]

    with plotting.figure(path, rows=2, size=(7.6, 5.6), share_x=True) as panels:
        for axes, quantity in zip(panels, scaled.QUANTITIES, strict=True):
            axes.axhspan(floor, level, color="0.94", zorder=0)
            for index, name in enumerate(catalogue.CATALOGUE):
                if (name, quantity) in heights:
                    y, style = heights[name, quantity], plotting.line(index)
                    label = catalogue.formula(name, quantity, model, order, legend=True)
                    axes.plot(
                        places[name, quantity], y, label=label + _off_scale(y, floor), **style
                    )
            crossings = [t.T for (_, of), t in thresholds.items() if of == quantity and t.T]
            marks = [_log10(Fraction(str(T))) for T in crossings]
            _annotate(axes, point, tolerance, marks)
            axes.set(
                xlim=(x[0], max(x[-1], x[0] + 0.01)),
                ylim=(floor, 1),
                ylabel=f"|relative error| of the {quantity.replace('mse', 'MSE')}",
            )
            _label_exponents(axes)
        panels[-1].set_xlabel("T, the length of the record (u = λT)")
        panels[0].figure.suptitle(_title(point), fontsize=9.5)


def _grid(point: Point, thresholds: Mapping[tuple[str, str], Threshold]) -> list[Fraction]:
    """From a decade below to a decade above the given T, every threshold and 0.1 ≤ |u| ≤ 100."""
    marked = [point.T, *(Fraction(str(found.T)) for found in thresholds.values() if found.T)]
    if point.lam:
        marked += [Fraction(1, 10) / abs(point.lam), 100 / abs(point.lam)]
    shortest, longest = range_of_T(point)
    first, last = max(min(shortest, point.T), min(marked) / 10), min(longest, max(marked) * 10)
    return [first, *reversed(subdivided(last, first, _SAMPLES))]


def _refined(curve: ErrorCurve, grid: list[Fraction]) -> list[Sample]:
    """Where the error changes sign its logarithm has a spike, so close in on each such place."""
    samples = list(map(curve.sample, grid))
    for low, high in list(itertools.pairwise(samples)):
        for _ in range(_HALVINGS * (low.too_high != high.too_high)):
            samples.append(middle := curve.sample(subdivided(high.T, low.T, 2)[1]))
            low, high = (middle, high) if middle.too_high == low.too_high else (low, middle)
    return sorted(samples)


def _annotate(axes: plotting.Axes, point: Point, tolerance: Fraction, marks: list[float]) -> None:
    level = _log10(tolerance)
    axes.axhline(level, color="0.5", linewidth=0.7, label=f"tolerance {brief(tolerance, 6)}")
    axes.axvline(
        _log10(point.T), color="0.75", linewidth=3, zorder=1, label=f"T = {brief(point.T, 6)}"
    )
    if marks:
        axes.plot(marks, [level] * len(marks), "ko", mfc="white", label="within it from here on")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def _label_exponents(axes: plotting.Axes) -> None:
    axes.locator_params(integer=True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda exponent, _: f"$10^{{{exponent + 0:g}}}$")


def _off_scale(heights: list[float], floor: float) -> str:
    if min(heights) > 1:
        return "\n(above the scale)"
    return "\n(below the scale)" if max(heights) < floor else ""


def _title(point: Point) -> str:
    start = "stationary" if point.y0 is None else brief(point.y0, 6)
    lam, alpha, sigma = (brief(number, 6) for number in (point.lam, point.alpha, point.sigma))
    return f"{point.estimator}: λ = {lam}, α = {alpha}, σ = {sigma}, y₀ = {start}"


def _log10(number: Fraction) -> float:
    return log2(number) * math.log10(2)
