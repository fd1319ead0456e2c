"""The paper's three figures, and a fourth with both estimators of λ.

Lines differ in their dashes as well as their colours, so that they can be printed in grey.
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ouprecise import plotting
from ouprecise.paper import curves
from ouprecise.paper.curves import ALPHAS, LAMBDAS, CurvePoint

_BIAS, _MSE = "T_times_bias", "T_over_lam_times_mse"
_LABELS = {_BIAS: "T·bias", _MSE: "(T/λ)·mse"}
_SETTING = "y₀ = 1, σ = 1"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Figure(NamedTuple):
    name: str
    data: Callable[[], list[CurvePoint]]
    draw: Callable[[Sequence[CurvePoint], Sequence[Path]], None]


def _draw_bias(samples: Sequence[CurvePoint], paths: Sequence[Path]) -> None:
    _panel_for_each_alpha(samples, paths, _BIAS, ylim=(0, 2.2))


def _draw_mse(samples: Sequence[CurvePoint], paths: Sequence[Path]) -> None:
    _panel_for_each_alpha(samples, paths, _MSE, yscale="log")


def _panel_for_each_alpha(
    samples: Sequence[CurvePoint], paths: Sequence[Path], column: str, **y_axis: Any
) -> None:
    with plotting.figure(
        *paths, rows=2, columns=2, size=(6.4, 4.8), share_x=True, share_y=True, dpi=300
    ) as panels:
        for axes, alpha in zip(panels, ALPHAS, strict=True):
            for index, lam in enumerate(LAMBDAS):
                curve = _curve(samples, column, lam=lam, alpha=alpha)
                axes.plot(*curve, label=f"λ = {lam}", **plotting.line(index))
            _limit(axes, 2, "limit 2")
            axes.set(title=_alpha_label(alpha), xlabel="T", ylabel=_LABELS[column], **y_axis)
            _long_time_axis(axes)
            if axes.get_yscale() == "log":
                _decades(axes.yaxis)
            axes.label_outer()
        _finish(panels[0], f"Known mean, {_SETTING}")


def _draw_explosive(samples: Sequence[CurvePoint], paths: Sequence[Path]) -> None:
    """(T/λ)·mse is negative here, so the logarithmic axis shows its size."""
    labels = {_BIAS: _LABELS[_BIAS], _MSE: "(T/|λ|)·mse"}
    with plotting.figure(*paths, columns=2, size=(6.4, 3.6), dpi=300) as panels:
        for axes, (column, label) in zip(panels, labels.items(), strict=True):
            for index, alpha in enumerate(ALPHAS):
                T, values = _curve(samples, column, alpha=alpha)
                sizes = [abs(value) for value in values]
                axes.plot(T, sizes, label=_alpha_label(alpha), **plotting.line(index))
            axes.set(xlabel="T", ylabel=label, yscale="log", xlim=(0, 30), ylim=(1e-13, 1e2))
            _decades(axes.yaxis)
        _finish(panels[0], f"Known mean, λ = −1, {_SETTING}")


def _draw_both(samples: Sequence[CurvePoint], paths: Sequence[Path]) -> None:
    with plotting.figure(*paths, size=(6.4, 3.8), dpi=300) as (axes,):
        for estimator, limit in (("known-mean", 2), ("unknown-mean", 4)):
            for index, lam in enumerate(LAMBDAS):
                curve = _curve(samples, _BIAS, estimator=estimator, lam=lam)
                axes.plot(*curve, label=f"λ = {lam}", **plotting.line(index))
            _limit(axes, limit, None)
            name = estimator.replace("-", " ")
            axes.text(9000, limit - 0.3, f"{name}: limit {limit}", ha="right", va="center")
        axes.set(xlabel="T", ylabel=_LABELS[_BIAS], ylim=(0, 6))
        _long_time_axis(axes)
        _finish(axes, f"Bias of the two estimators of λ, for α = 0, {_SETTING}")


def _curve(
    samples: Sequence[CurvePoint], column: str, **fixed: str
) -> tuple[list[float], list[float]]:
    chosen = [s for s in samples if all(getattr(s, name) == fixed[name] for name in fixed)]
    return [float(s.T) for s in chosen], [float(getattr(s, column)) for s in chosen]


def _limit(axes: plotting.Axes, height: float, label: str | None) -> None:
    axes.axhline(height, color="0.6", linewidth=0.8, zorder=1, label=label)


def _long_time_axis(axes: plotting.Axes) -> None:
    axes.set(xscale="log", xlim=(1, 1e4))
    _decades(axes.xaxis)


def _decades(axis: Any) -> None:
    """Label a logarithmic axis in plain text, which is drawn far faster than mathematics."""
    axis.set_major_formatter(lambda x, _: "10" + str(round(math.log10(x))).translate(_RAISED))
    axis.set_ticks([], minor=True)


def _alpha_label(alpha: str) -> str:
    return "α = " + alpha.replace("-", "−")


def _finish(axes: plotting.Axes, title: str) -> None:
    """Give the whole figure a title, and a legend of the lines in `axes`."""
    handles, labels = axes.get_legend_handles_labels()
    lines = dict(zip(labels, handles, strict=True))  # one for each label
    axes.figure.legend(lines.values(), lines, loc="outside lower center", ncols=len(lines))
    axes.figure.suptitle(title, fontsize=10)


FIGURES = (
    Figure("figure1_bias", curves.ergodic, _draw_bias),
    Figure("figure2_mse", curves.ergodic, _draw_mse),
    Figure("figure3_explosive", curves.explosive, _draw_explosive),
    Figure("figure4_both_estimators", curves.both_estimators, _draw_both),
)
