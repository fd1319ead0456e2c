import csv
import json

import pytest

from ouprecise.reference import load
from tests.support import assert_close, expected_rows

CHEAP = ("--estimator", "mean-mle", "--jobs", 1)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def generate(cli, *words):
    return cli("reference", "generate", "--out", "mine", *CHEAP, *words)


def test_generate_verify_and_damage(cli, tmp_path):
    made = generate(cli, "--lam", 1, -2, "--T", "10:30:10")
    assert made.out == "12 values in mine: 12 proven, 0 confirmed without a proof\n"
    run = cli("reference", "verify", "mine", "--engine", "mpmath")
    assert (run.status, run.out) == (0, "passed: 12 rows read, 12 recomputed on mpmath\n")
    path = tmp_path / "mine" / "values.csv"
    path.write_text(path.read_text().replace("2.50000", "2.50001"))
    run = cli("reference", "verify", "mine")
    assert run.status == 1
    assert "row 8 (line 9), mse at estimator=mean-mle, lam=-2, T=10" in run.out
    assert json.loads(cli("reference", "verify", "mine", "--format", "json").out)["passed"] is False
    assert cli("reference", "export", "mine").status == 2


def test_generate_distribution_values_on_a_grid(cli):
    assert generate(cli, "--lam", 1, "--T", 4, "--x", 0, 1, "--p", "0.5").status == 0
    assert [(e.quantity, e.argument, round(float(e.value), 4)) for e in load("mine")] == [
        ("cdf", 0, 0.5),
        ("cdf", 1, 0.9772),
        ("quantile", 0.5, 0),
    ]


def test_generate_from_a_file_with_its_own_columns(cli, tmp_path):
    text = "Lambda;T;Regime;Quantity;x\n0,5;4;slow;MSE;\n2;4;;;0,25\n2;1;;;\n"
    (tmp_path / "points.csv").write_text(text, "utf-16")
    assert generate(cli, "--points", "points.csv").status == 0
    assert [(e.regime, e.quantity, e.point.lam, e.argument) for e in load("mine")] == [
        ("slow", "mse", 0.5, None),
        ("custom", "cdf", 2, 0.25),
        ("custom", "bias", 2, None),
        ("custom", "mse", 2, None),
    ]


def test_an_export_generates_the_same_set(cli, tmp_path):
    generate(
        cli, "--lam", 1, "--T", 4, "--x", 1, "--p", "0.1", "--quantity", "mse", "cdf", "quantile"
    )
    assert cli("reference", "export", "mine", "--out", "all.csv").status == 0
    cli("reference", "generate", "--points", "all.csv", "--out", "again")
    assert list(load("again")) == list(load("mine"))
    assert len(load("again")) == 3


def test_export_selects_and_follows_the_file_name(cli, tmp_path):
    generate(cli, "--lam", 1, 2, "--T", 1)
    cli("reference", "export", "mine", "--quantity", "mse", "--out", "mse.json")
    records = json.loads((tmp_path / "mse.json").read_text())
    assert [float(record["value"]) for record in records] == [1, 0.25]
    run = cli("reference", "export", "mine", "--out", "mine/values.csv")
    assert (run.status, len(load("mine"))) == (2, 4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--lam", 1], "need --lam and --T, or --points"),
        (["--lam", 1, "--T", 1, "--quantity", "cdf"], "the cdf needs x"),
        (["--lam", 1, "--T", 1, "--quantity", "mse", "--x", 1], "--x is for the cdf"),
        (["--lam", 1, "--T", 1, "--quantity", "mean"], "quantity must be one of"),
        (
            ["--points", "points.csv", "--lam", 1],
            "lam is both a column of points.csv and an option",
        ),
        (["--points", "points.csv", "--y0", 1, 2], "--y0 takes one value"),
        (["--points", "points.csv"], "points.csv, line 2: p must lie between 0 and 1"),
        (["--points", "absent.csv"], "cannot read absent.csv"),
    ],
)
def test_bad_input(cli, tmp_path, words, message):
    (tmp_path / "points.csv").write_text("lam,T,p\n1,1,95\n")
    run = generate(cli, *words)
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not (tmp_path / "mine").exists()


def test_table_from_a_file(cli, tmp_path):
    (tmp_path / "points.csv").write_text("Lambda;T;alpha;note\n0,01;50;-1;first\n")
    run = cli("table", "--points", "points.csv", "--y0", 1, "--format", "csv")
    (row,) = csv.DictReader(run.out.splitlines())
    assert_close(row["bias"], expected_rows("moments.csv")[1]["bias"], 29)
    assert run.err == "ouprecise: warning: points.csv: columns not used: 'note'\n"
