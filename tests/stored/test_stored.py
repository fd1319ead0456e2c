"""Results that were pickled, and journals that were left, by the release of each format version."""

import pickle
import shutil
from pathlib import Path

import pytest

import ouprecise as ou
from ouprecise.reference import generation, journal

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((HERE / "results_version_1.pickle").read_bytes())


def test_values(stored):
    assert str(stored["value"]) == "0.0341478445906650957579151466646"
    assert str(stored["moments"].mse) == str(ou.mse(1, 5, estimator="unknown-mean"))
    assert stored["moments"].proven
    assert stored["comparison"].approximations["leading", "bias"].formula == "2/T"


def test_fit(stored):
    fields = stored["fit"].as_dict()
    assert (fields["n"], fields["phi"], fields["method"]) == (12, None, "")


def test_report(stored):
    report = stored["report"]
    assert str(report).endswith("FAILED: not within rel = 1e-11: 5 of 5 values.")
    assert "1.6750265221413268713" in report.to_html()
    assert report.to_dict()["worst"]["u"] == 0


def test_entries(stored):
    today = ou.reference.load(HERE.parent / "reference" / "version_1")
    assert list(stored["entries"]) == list(today)
    assert ou.reference.export(stored["entries"]) == ou.reference.export(today)


def test_a_journal_is_resumed_whole(tmp_path, monkeypatch, capsys):
    shutil.copy(HERE / "version_1.ouprecise-journal", tmp_path / journal.JOURNAL)
    monkeypatch.setattr(generation, "establish_on_both", lambda *_, **__: "computed again")
    points = [
        {"lam": "0.5", "T": 10, "y0": 1},
        {"lam": 2, "T": 3, "x": "2.5", "estimator": "unknown-mean"},
    ]
    made = ou.reference.generate(points, tmp_path, digits=20)
    assert [f"{entry.value:.5f}" for entry in made] == ["0.17989", "0.19972", "0.31322"]
    assert "3 of 3 values are reused" in capsys.readouterr().err


def test_version_2_entries_and_journal(tmp_path, monkeypatch):
    today = ou.reference.load(HERE.parent / "reference" / "version_2")
    assert list(pickle.loads((HERE / "entries_version_2.pickle").read_bytes())) == list(today)
    shutil.copy(HERE / "version_2.ouprecise-journal", tmp_path / journal.JOURNAL)
    monkeypatch.setattr(generation, "establish_on_both", lambda *_, **__: "computed again")
    monkeypatch.setattr(journal, "__version__", "a later release")
    assert list(ou.reference.generate(today, tmp_path, digits=20)) == list(today)


def test_version_4_set_and_laws(tmp_path):
    frozen = HERE.parent / "reference" / "version_4"
    stored = ou.reference.load(frozen)
    assert [entry.point.records for entry in stored] == [2, 2, 1000, 1]
    assert str(stored[0].value) == "0.831931188354" and ou.reference.verify(frozen).passed
    ou.reference.generate(stored, tmp_path, digits=12)
    assert (tmp_path / "values.csv").read_bytes() == (frozen / "values.csv").read_bytes()
    pooled, panel = pickle.loads((HERE / "laws_version_4.pickle").read_bytes())
    assert (str(pooled.bias()), str(panel.bias())) == ("0.831931188354", "-0.162301")
