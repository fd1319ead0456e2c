import json
import subprocess
import sys

import pytest

from ouprecise.paper import folder
from ouprecise.paper.figures import FIGURES

pytestmark = pytest.mark.usefixtures("quick")


@pytest.fixture
def no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


@pytest.mark.slow
def test_json_and_files(cli, tmp_path, no_matplotlib):
    (tmp_path / "table.csv").write_text("mine")
    (tmp_path / "recomputed_table.csv").write_text("stale")
    run = cli("paper", "--out", tmp_path, "--no-figures", "--format", "json")
    result = json.loads(run.out)
    assert (run.status, result["cells"], result["cells_wrong"]) == (0, 168, 22)
    assert [line[:3] for line in run.err.splitlines()] == ["1/3", "2/3", "3/3"]
    assert {entry["verdict"] for entry in result["errata"]} == {"confirmed", "not evaluable"}
    assert {entry["verdict"] for entry in result["holds"]} == {"holds"}
    assert {path.name for path in tmp_path.iterdir()} == {"table.csv", *result["files"]}
    assert (tmp_path / "table.csv").read_text() == "mine"
    assert len((tmp_path / "recomputed_table.csv").read_text().splitlines()) == 169
    stored = json.loads((tmp_path / "errata_checks.json").read_text("utf-8"))
    assert stored == {"errata": result["errata"], "holds": result["holds"]}
    page = (tmp_path / "errata_checks.md").read_text("utf-8")
    assert all(f"| {entry['id']} |" in page for entry in result["errata"] + result["holds"])


@pytest.mark.slow
def test_pictures_in_a_new_folder(cli, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(folder, "FIGURES", FIGURES[-1:])
    out = tmp_path / "new" / "folder"
    assert cli("paper", "--out", out).status == 0
    assert (out / "figure4_both_estimators.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "figure4_both_estimators.pdf").read_bytes().startswith(b"%PDF")


def test_an_unexpected_verdict_fails_the_command(cli, tmp_path, monkeypatch, outcomes):
    first = outcomes[0]
    printed, corrected, _ = first.evidence
    swapped = first._replace(evidence=first.evidence._replace(printed=corrected, corrected=printed))
    monkeypatch.setattr(folder, "run_checks", lambda: [swapped])
    run = cli("paper", "--out", tmp_path, "--no-figures", "--format", "json")
    assert (run.status, json.loads(run.out)["errata"]) == (1, [])
    assert f"{first.check.id} is 'holds', not 'confirmed'" in run.err


def test_a_missing_matplotlib_is_reported_before_any_work(cli, tmp_path, no_matplotlib):
    run = cli("paper", "--out", tmp_path / "out")
    assert (run.status, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert "pip install" in run.err and "--no-figures" in run.err
    assert not any(tmp_path.iterdir())


def test_a_blocked_name_is_reported_before_any_work(cli, tmp_path):
    (tmp_path / "figure3_explosive.csv").mkdir()
    run = cli("paper", "--out", tmp_path, "--no-figures")
    assert run.status == 2 and "figure3_explosive.csv: it is a folder" in run.err
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(("out", "cause"), [("mine", "not a folder"), ("", "must be a path")])
def test_out_must_be_a_folder(cli, tmp_path, monkeypatch, out, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").write_text("mine")
    run = cli("paper", "--out", out, "--no-figures")
    assert run.status == 2 and cause in run.err
    assert (tmp_path / "mine").read_text() == "mine"


@pytest.mark.slow
def test_the_whole_command_in_its_own_process(tmp_path):
    pytest.importorskip("matplotlib")
    command = [sys.executable, "-m", "ouprecise", "paper", "--out", tmp_path, "--format", "json"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(result["files"])
    assert [len(list(tmp_path.glob(f"figure*.{end}"))) for end in ("csv", "png", "pdf")] == [4] * 3
