"""`table` gives the same output from curves as it does point by point."""

import pytest

from ouprecise.core.grid import grid_points
from ouprecise.curves import building, bulk

slow = pytest.mark.slow


def on_curves(digits=30, **axes):
    points = grid_points({name: words.split() for name, words in axes.items()})
    return sum(len(batch.places) for batch in bulk.batches(points, digits))


@pytest.mark.parametrize(
    "words",
    [
        "--lam lin:0:0.1:70 900 --T 2 7 --digits 12 --format csv",
        pytest.param("--lam lin:-1:1:300 --T 1 --y0 2 --format json", marks=slow),
        pytest.param("--lam log:1e9:2e9:200 --T 1e-7 --y0 stationary --digits 3", marks=slow),
        pytest.param("--phi lin:-0.01:0.01:91 --steps 30 --digits 8 --format csv", marks=slow),
    ],
)
def test_identical_output(cli, monkeypatch, words):
    settled = []
    real = bulk.moments_of
    monkeypatch.setattr(bulk, "moments_of", lambda b: settled.append(real(b)) or settled[-1])
    fast = cli("table", "--jobs", 1, *words.split())
    monkeypatch.setattr(bulk, "batches", lambda *_: [])
    assert fast == cli("table", "--jobs", 1, *words.split())
    assert fast.status == 0
    assert sum(map(len, settled)) >= 80


def test_a_row_whose_digits_are_in_doubt_is_left_out(monkeypatch):
    points = grid_points({"lam": ["lin:0:0.1:100"], "T": ["1"]})
    (batch,) = bulk.batches(points, 10)
    right = bulk.moments_of(batch)
    monkeypatch.setattr(building, "_SPARE_BITS", -3)
    few = bulk.moments_of(batch)
    assert 0 < len(few) < 90 < len(right)
    assert all(right.get(row, texts) == texts for row, texts in few.items())


@slow
def test_only_where_it_pays():
    assert on_curves(lam="lin:0:1:50", T="1") == 0
    assert on_curves(lam="log:1:1e15:300", T="1") == 0
    assert on_curves(lam="lin:-200:-100:100", T="1") == 0
    assert on_curves(lam="lin:0:1:300", T="1", digits=500) == 0
    assert on_curves(lam="1", T="lin:1:2:300", y0="1") == 0  # Each has its own x₀².
    assert on_curves(lam="1", T="lin:1:2:300") == 300
    assert on_curves(lam="-200 lin:0:1:400 1e9", T="1") > 300


@pytest.mark.parametrize(
    "axes",
    [
        {"lam": "lin:0:1:300", "T": "1", "records": "2"},
        {"lam": "lin:0:1:300", "T": "1", "steps": "10", "scheme": "euler"},
        {"lam": "lin:0:1:300", "T": "1", "estimator": "time-average"},
        {"phi": "lin:0:0.1:300", "steps": "4"},
    ],
)
def test_other_records_are_left_alone(axes):
    assert on_curves(**axes) == 0


def test_a_batch_stays_within_its_panel():
    points = grid_points({"lam": ["lin:-1:5:1500"], "T": ["1"]})
    batches = bulk.batches(points, 30)
    rows = [place.row for batch in batches for place in batch.places]
    assert len(batches) > 1
    assert len(rows) == len(set(rows))
    for _, ellipse, places, _ in batches:
        assert all(ellipse.low <= place.position <= ellipse.high for place in places)
