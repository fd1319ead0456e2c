import json
import os
import subprocess
import sys

import pytest

import ouprecise as ou

FEW = ("--quantity", "bias", "--regime", "local", "--u-min", 1, "--u-max", 2, "--samples", 6)
FEW += ("--jobs", 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "rough.py").write_text("def bias(lam, T):\n    return 2 / T\nlimit = 3\n")
    (tmp_path / "broken.py").write_text("def bias(:\n")
    (tmp_path / "table.csv").write_text("lam,T,bias,mse\n0,1,1.781,13.28\n")
    return tmp_path


@pytest.mark.slow
def test_a_pass(cli):
    run = cli("audit", "ouprecise.fast:bias", *FEW, "--rel", "1e-13", "--format", "json")
    report = json.loads(run.out)
    assert (run.status, report["passed"], run.err) == (0, True, "")
    worst = report["worst"]
    assert str(ou.bias(**worst["point"], digits=20)) == worst["expected"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "target", ["rough.py:bias", pytest.param("rough:bias", marks=pytest.mark.slow)]
)
def test_a_failure_with_a_page_and_a_saved_set(cli, folder, target):
    run = cli("audit", target, *FEW, "--html", "r.html", "--save-failures", "bad", "--most", 1)
    assert run.status == 1
    assert "FAILED" in run.out
    assert "Saved 1 of" in run.err
    assert "<svg" in (folder / "r.html").read_text("utf-8")
    assert len(ou.reference.load("bad")) == 1


def test_a_printed_table(cli):
    run = cli("audit", "table.csv", "--printed", "--format", "json")
    (failure,) = json.loads(run.out)["failures"]
    assert (run.status, failure["got"], failure["rounded"]) == (1, "13.28", "13.29")
    assert cli("audit", "table.csv", "--printed", "--quantity", "bias").status == 0


@pytest.mark.slow
def test_what_a_subject_prints_stays_out_of_the_json(folder):
    (folder / "noisy.py").write_text(
        "import ctypes, os, sys\n"
        "print('loading')\n"
        "def bias(lam, T):\n"
        "    print('python'), os.write(1, b'raw'), sys.__stdout__.write('original')\n"
        "    if os.name == 'posix':\n"
        "        ctypes.CDLL(None).printf(b'buffered')\n"
        "    return 2 / T\n"
    )
    words = ["audit", "noisy.py:bias", *map(str, FEW), "--format", "json"]
    run = subprocess.run([sys.executable, "-m", "ouprecise", *words], capture_output=True)
    assert (run.returncode, json.loads(run.stdout)["passed"]) == (1, False)
    assert all(word in run.stderr for word in (b"loading", b"python", b"raw", b"original"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.csv"], "no file absent.csv"),
        (["absent.py:bias"], "no file absent.py"),
        (["absent:bias"], "No module named"),
        (["rough.py"], "name the function"),
        (["rough.py:mse"], "has no function mse"),
        (["rough.py:limit"], "not a function"),
        (["broken.py:bias"], "SyntaxError"),
        (["rough.py:bias"], "which quantity"),
        (["table.csv", "--rel", "-1e-9"], "rel"),
        (["table.csv", "--html", "table.csv"], "would overwrite"),
        (["rough.py:bias", *FEW, "--html", "rough.py"], "would overwrite"),
        (["table.csv", "--html", "absent/r.html"], "folder that exists"),
    ],
)
def test_bad_input(cli, words, message):
    run = cli("audit", *words)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


@pytest.mark.slow
def test_parameters_that_are_never_varied_are_named(cli, tmp_path):
    source = tmp_path / "other_names.py"
    source.write_text("def bias(lam, T, mu=0.0, x0=0.0):\n    return 2 / T\n")
    run = cli("audit", f"{source}:bias", "--quantity", "bias", "--regime", "zero", "--samples", 0)
    assert "NOT tested: mu, x0" in " ".join(run.out.split())


@pytest.mark.slow
def test_results_from_standard_input():
    command = [sys.executable, "-m", "ouprecise", "audit", "-", "--quantity", "bias"]
    for result, status in (("1.7814301712778374", 0), ("1.78", 1)):
        run = subprocess.run(
            command, input=f"lam,T,bias\n0,1,{result}\n".encode(), capture_output=True
        )
        assert run.returncode == status


@pytest.mark.slow
def test_a_page_is_utf_8_in_any_pipe(tmp_path):
    (tmp_path / "a.csv").write_text("lam,T,bias\n0,1,1.78\n")
    command = [sys.executable, "-m", "ouprecise", "audit", tmp_path / "a.csv", "--format", "html"]
    narrow = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    page = subprocess.run(command, capture_output=True, env=narrow, check=False).stdout
    assert "λT" in page.decode("utf-8")
