from contextlib import contextmanager

import pytest

import ouprecise as ou
from ouprecise import plotting
from ouprecise.paper import curves
from ouprecise.paper.figures import FIGURES


@pytest.mark.parametrize("data", [curves.ergodic, curves.explosive, curves.both_estimators])
def test_the_data_agree_with_the_float64_engine(data):
    for sample in data()[::7]:
        lam, T = float(sample.lam), float(sample.T)
        point = {"alpha": float(sample.alpha), "y0": 1, "estimator": sample.estimator}
        expected = T * ou.fast.bias(lam, T, **point), T / lam * ou.fast.mse(lam, T, **point)
        assert tuple(map(float, sample[-2:])) == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_curves_reach_their_limits():
    ends = [sample for sample in curves.both_estimators() if sample.T == "10000"]
    assert [float(end.T_times_bias) for end in ends] == pytest.approx([2] * 3 + [4] * 3, rel=0.02)


@pytest.mark.parametrize(
    ("figure", "columns"),
    list(zip(FIGURES, [[-2], [-1], [-2, -1], [-2]], strict=True)),
    ids=[figure.name for figure in FIGURES],
)
def test_a_figure_shows_all_its_data_and_needs_no_colour(figure, columns, monkeypatch):
    matplotlib = pytest.importorskip("matplotlib.figure")
    sheet = matplotlib.Figure()

    @contextmanager
    def unsaved(rows=1, columns=1, **_):
        yield list(sheet.subplots(rows, columns, squeeze=False).flat)

    monkeypatch.setattr(plotting, "figure", unsaved)
    figure.draw(figure.data(), [])
    drawn = []
    for axes in sheet.axes:
        lines = [line for line in axes.lines if len(line.get_xdata()) > 2]
        dashes = {line.get_label(): str(line._unscaled_dash_pattern) for line in lines}
        assert len(set(dashes.values())) == len(dashes) >= 3
        heights = [height for line in lines for height in line.get_ydata()]
        assert axes.get_ylim()[0] <= min(heights) and max(heights) <= axes.get_ylim()[1]
        drawn += heights
    assert sorted(drawn) == sorted(abs(float(s[i])) for s in figure.data() for i in columns)
