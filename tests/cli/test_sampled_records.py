import csv
import json

import pytest

import ouprecise as ou

QUARTERLY = ["--lam", 2, "--T", 6, "--y0", "stationary", "--estimator", "unknown-mean"]


def test_log_moments_come_with_the_chance_of_no_estimate(cli):
    found = json.loads(
        cli("moments", *QUARTERLY, "--steps", 24, "--digits", 7, "--format", "json").out
    )
    assert (found["bias"], found["p_not_positive"]) == ("1.184715", "0.01097906")
    assert (found["steps"], found["scheme"], found["proven"]) == ("24", "log", False)


def test_a_continuous_record_has_no_new_keys(cli):
    found = json.loads(cli("moments", *QUARTERLY, "--format", "json").out)
    assert list(found)[:7] == ["estimator", "lam", "T", "alpha", "sigma", "y0", "bias"]
    assert len(found) == 11


@pytest.mark.parametrize(
    ("command", "flag"), [("cdf", "--x"), ("sf", "--x"), ("pdf", "--x"), ("quantile", "--p")]
)
def test_phi_on_the_distribution_commands(cli, command, flag):
    run = cli(command, flag, "0.3", "--phi", "-1", "--steps", 9, "--digits", 8, "--format", "json")
    assert json.loads(run.out)[command] == str(getattr(ou.ar1, command)("0.3", -1, 9, digits=8))


def test_a_table_over_steps(cli):
    words = ["--steps", "log:10:100:3", "continuous", "--scheme", "euler", "--format", "csv"]
    rows = list(csv.DictReader(cli("table", *QUARTERLY, *words, "--digits", 9).out.splitlines()))
    assert [row["steps"] for row in rows] == ["10", "32", "100", ""]
    point = {"y0": "stationary", "estimator": "unknown-mean", "digits": 9}
    assert rows[1]["mse"] == str(ou.mse(2, 6, steps=32, scheme="euler", **point))
    assert rows[3]["mse"] == str(ou.mse(2, 6, **point))


def test_a_file_that_mixes_records(cli, tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("lam,T,steps,scheme,phi\n1,5,,,\n1,5,20,Euler,0.77\nNA,NA,20,NA,0.5\n")
    rows = json.loads(cli("table", "--points", path, "--format", "json").out)
    expected = ou.bias(1, 5), ou.bias(1, 5, steps=20, scheme="euler"), ou.ar1.bias("0.5", 20)
    assert [row["bias"] for row in rows] == list(map(str, expected))


def test_without_steps_the_columns_phi_and_scheme_are_the_users_own(cli, tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("lam,T,scheme,phi\n1,5,milstein,golden\n")
    run = cli("table", "--points", path)
    assert run.status == 0 and "columns not used: 'scheme', 'phi'" in run.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("moments --phi 0.5", "phi needs steps"),
        ("moments --phi 0.5 --steps 9 --lam 1", "drop lam"),
        ("moments --phi 0.5 --steps 9 --scheme log", "drop scheme"),
        ("moments --lam 1", "--T is required"),
        ("moments --lam 1 --T 1 --scheme log", "needs steps"),
        ("moments --lam 1 --T 1 --alpha 1 --steps 9 --model cir", "drop --steps"),
        ("moments --phi 0.5 --steps 4 --estimator trend", "at least 5 steps"),
        ("table --phi 0.5 --steps 100 3", "at least 4 steps"),
        ("regimes --lam 1 --T 1 --steps 9 --coefficients", "--steps"),
        ("constants --steps 9", "--steps"),
    ],
)
def test_bad_input(cli, words, cause):
    run = cli(*words.split())
    assert (run.status, run.out) == (2, "") and cause in run.err


def test_a_table_has_above_it_only_what_every_row_has(cli, tmp_path):
    (tmp_path / "a.csv").write_text("lam,T,phi,steps,scheme\n1,2,,10,euler\n,,0.5,10,\n")
    above, _, heading, *_ = cli("table", "--points", tmp_path / "a.csv").out.splitlines()
    assert "steps = 10" in above and heading.split()[:3] == ["lam", "T", "phi"]
