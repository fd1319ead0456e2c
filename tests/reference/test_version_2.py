"""Sets with a trend or a sampled record. Every release must open the frozen one as it is."""

import json
import shutil
from pathlib import Path

import pytest

import ouprecise as ou
from ouprecise.reference import export, generate, load, rows, storage, verify
from tests.support import assert_close

FROZEN = Path(__file__).parent / "version_2"


def test_it_opens_and_is_right():
    stored = load(FROZEN)
    assert [entry.point.steps for entry in stored] == [None, 24, 24, 24, 50, 10**15, 5, None]
    assert [entry.point.scheme for entry in stored[1:4]] == ["euler", "euler", "log"]
    assert_close(stored[1].value, "0.043275230349804356435297214958087", 19)
    assert_close(stored[4].value, "0.031618712930080913903380057824129", 19)
    assert str(ou.ar1.bias(**stored[4].arguments(), digits=20)) == str(stored[4].value)
    assert verify(FROZEN).passed


def test_todays_writer_gives_the_frozen_bytes(tmp_path):
    storage.publish(tmp_path, {entry: rows.outcome_of(entry) for entry in load(FROZEN)})
    assert (tmp_path / "values.csv").read_bytes() == (FROZEN / "values.csv").read_bytes()


def test_a_set_takes_the_first_version_that_holds_it(tmp_path):
    for name, point, version in [("old", {}, 1), ("new", {"steps": 3}, 2)]:
        wanted = {"lam": 1, "T": 1, "estimator": "time-average", **point}
        generate([wanted], tmp_path / name, digits=5)
        assert json.loads((tmp_path / name / "manifest.json").read_text())["version"] == version


def test_an_export_can_be_read_back(cli, tmp_path):
    stored = load(FROZEN)
    assert json.loads(export(stored, "json"))[4]["lam"] is None
    path = tmp_path / "all.csv"
    path.write_text(export(stored).replace(",value,", ",result,"), "utf-8")
    report = ou.audit(path, exact_inputs=True, rel=1e-18)
    assert (report.passed, report.count) == (True, len(stored))
    assert {f._case.point for f in report.findings} == {entry.point for entry in stored}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",24,euler,", ",24,,", "its scheme"),
        (",50,,-0.9", ",0,,-0.9", "its steps"),
        (",,,0,1,2,", ",1,1,0,1,2,", "it has phi"),
    ],
)
def test_a_damaged_record_is_named(tmp_path, old, new, cause):
    folder = Path(shutil.copytree(FROZEN, tmp_path / "set"))
    (folder / "values.csv").write_text((FROZEN / "values.csv").read_text().replace(old, new, 1))
    with pytest.raises(ou.InputError, match=cause):
        load(folder)


def test_choosing_a_shipped_set(cli):
    run = cli("reference", "export", "--shipped", "trend", "--quantity", "C0")
    assert ",1.02455457149395681" in run.out
    with pytest.raises(ou.InputError, match="continuous, trend, sampled"):
        load(shipped="ar1")
    with pytest.raises(ou.InputError, match="not both"):
        load(FROZEN, shipped="trend")


def test_a_moment_that_does_not_exist_is_refused_before_any_work(tmp_path):
    with pytest.raises(ou.InputError, match=r"point 2: the MSE .* 4 steps"):
        generate([{"phi": 0, "steps": 9}, {"phi": 0, "steps": 3}], tmp_path / "set")
    assert not (tmp_path / "set").exists()
