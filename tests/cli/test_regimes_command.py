import csv
import json
import sys

import pytest

import ouprecise as ou
from ouprecise.cli import regimes_command
from ouprecise.regimes import chart

POINT = ("regimes", "--lam", "0.1", "--T", 50, "--y0", 1)
ONLY_ONE_T = ("regimes", "--lam", "1e15", "--T", 1, "--y0", "1e6")


@pytest.mark.slow
def test_json_and_csv_hold_the_same_rows(cli):
    data = json.loads(cli(*POINT, "--format", "json").out)
    table = list(csv.DictReader(cli(*POINT, "--format", "csv").out.splitlines()))
    assert data["proven"] is True and data["bias"] == str(ou.bias("0.1", 50, y0=1))
    assert len(table) == 10
    for item, row in zip(data["approximations"], table, strict=True):
        assert item["exact_value"] == data[item["quantity"]]
        assert all(row[key] == ("" if cell is None else str(cell)) for key, cell in item.items())
    first = data["approximations"][0]
    assert (first["formula"], float(first["approximate_value"])) == ("2/T", 0.04)
    assert first["threshold_T"] == str(ou.regimes.threshold("0.1", "0.01", y0=1, digits=6).T)


def test_text_marks_every_approximation(cli):
    run = cli("regimes", "--lam", 0, "--T", 3, "--digits", 5)
    rows = [line for line in run.out.splitlines() if line.startswith("  ") and "gives" not in line]
    assert run.status == 0 and len(rows) == 8 and all("~" in row for row in rows)
    assert " ".join(rows[1].split()) == "constants C0/T ~0.59381 < 1e-5 all every T"


@pytest.mark.parametrize("y0", ["1", "stationary"])
def test_coefficients(cli, y0):
    words = ("regimes", "--lam", 1, "--T", 4, "--y0", y0, "--order", 1, "--coefficients")
    rows = json.loads(cli(*words, "--format", "json").out)["coefficients"]
    found = {tuple(row.values())[:4]: row["coefficient"] for row in rows}
    assert found["large-T", "T^2*mse", 0, 0] == ("13" if y0 == "1" else "12")
    slope = str(ou.regimes.small_lambda(1, x2="1/4").bias[1])
    assert found.get(("small-lambda", "T*bias", 1, 0)) == (slope if y0 == "1" else None)
    assert len(cli(*words, "--format", "csv").out.splitlines()) == len(rows) + 1
    assert (slope in cli(*words).out) == (y0 == "1")


@pytest.mark.slow
@pytest.mark.parametrize("point", [POINT, pytest.param(ONLY_ONE_T, marks=pytest.mark.slow)])
def test_plot(cli, tmp_path, monkeypatch, point):
    monkeypatch.setattr(chart, "_SAMPLES", 8)
    assert cli(*point, "--plot", tmp_path / "a.svg").status == 0
    drawn = (tmp_path / "a.svg").read_text("utf-8")
    assert "2λ/T" in drawn and "u = λT" in drawn and "tolerance 0.01" in drawn
    assert ("within it from here on" in drawn) == (point == POINT)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--order", 101], "order"),
        (["--tolerance", "5%"], "tolerance"),
        (["--estimator", "mean-mle"], "estimator"),
        (["--plot", "a.txt"], "must end in"),
        (["--plot", "a.png"], "pip install matplotlib"),
        (["--plot", "a.png", "--coefficients"], "not both"),
    ],
)
def test_bad_input_is_refused_before_any_computation(cli, monkeypatch, words, cause):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    monkeypatch.delattr(regimes_command, "compare")
    run = cli(*POINT, *words)
    assert (run.status, run.out) == (2, "") and cause in run.err


def words_of(run):
    return " ".join(run.out.split())


@pytest.mark.slow
def test_the_text_says_which_part_is_proven(cli):
    text = words_of(cli("regimes", "--lam", -1, "--T", 1, "--digits", 5))
    assert "T < 1.23923, 3.50242 < T < 3.58908" in text
    assert "It is proven from 1e-15 to 4. The rest comes from a scan" in text


@pytest.mark.slow
def test_an_autoregression(cli):
    words = ("regimes", "--phi", "0.5", "--steps", 12, "--tolerance", "0.4", "--digits", 5)
    text = words_of(cli(*words))
    assert "marriott-pope -2*phi/n ~-0.0833" in text
    assert "That of the marriott-pope bias is proven from -1.16666 to -" in text
    first, second, *_ = json.loads(cli(*words, "--format", "json").out)["approximations"]
    assert (first["vary"], first["searched"]) == ("phi", "-1.16666 to 1.16666")
    assert (first["sampling_error"], "threshold" in first) == (None, False)
    assert second["sampling_error"] == second["relative_error"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--lam 1", "--T is required"),
        ("--phi 0.5", "phi needs steps"),
        ("--phi 0.5 --steps 9 --plot a.png", "for a continuous record"),
        ("--phi 0.5 --steps 9 --vary T", "vary must be phi"),
        ("--lam 1 --T 1 --records 2", "--records"),
    ],
)
def test_a_bad_record(cli, words, cause):
    run = cli("regimes", *words.split())
    assert (run.status, run.out) == (2, "") and cause in run.err
