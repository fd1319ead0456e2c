import csv
import json

import pytest

import ouprecise as ou

POINT = ("--lam", "0.1", "--T", 50, "--y0", 1)
COMMANDS = [("cdf", "x"), ("sf", "x"), ("pdf", "x"), ("quantile", "p")]
commands = pytest.mark.parametrize(("name", "argument"), COMMANDS)


@commands
def test_json_holds_the_inputs_and_the_value(cli, name, argument):
    run = cli(name, f"--{argument}", "0.12", *POINT, "--format", "json")
    found = json.loads(run.out)
    assert (run.status, run.err) == (0, "")
    assert found[name] == str(getattr(ou, name)("0.12", "0.1", 50, y0=1))
    assert (found[argument], found["lam"], found["proven"]) == ("0.12", "0.1", True)


def test_a_negative_x_in_any_notation(cli):
    (row,) = csv.DictReader(cli("cdf", "--x", "-1e-2", *POINT, "--format", "csv").out.splitlines())
    assert (row["x"], row["cdf"]) == ("-0.01", str(ou.cdf("-0.01", "0.1", 50, y0=1)))


def test_text_says_how_the_digits_are_known(cli):
    assert "without a proof" in cli("sf", "--x", 1, *POINT, "--engine", "mpmath").out
    assert "proven" in cli("sf", "--x", 1, *POINT).out


@commands
def test_the_argument_is_required(cli, name, argument):
    run = cli(name, *POINT)
    assert run.status == 2 and f"--{argument}" in run.err


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("quantile --p 95 --lam 1", 2, "between 0 and 1"),
        ("cdf --x abc --lam 1", 2, "x must be a number"),
        ("cdf --x 1 --lam 1 --method talbot", 2, "contour, gaver-stehfest"),
        ("cdf --x -1 --lam 1 --method gaver-stehfest", 2, "positive"),
        ("cdf --x 1e6 --lam 1e6 --method gaver-stehfest", 3, "cannot reach"),
    ],
)
def test_failures(cli, words, status, message):
    run = cli(*words.split(), "--T", 1)
    assert (run.status, run.out) == (status, "")
    assert message in run.err


@pytest.mark.parametrize(
    ("name", "argument"),
    [COMMANDS[0], *(pytest.param(*c, marks=pytest.mark.slow) for c in COMMANDS[1:])],
)
def test_lists_and_ranges_give_every_combination(cli, name, argument):
    grid = f"--{argument} 0.1:0.3:0.2 --lam 1,2 --T 5 --steps 40 continuous --digits 8 --jobs 1"
    rows = json.loads(cli(name, *grid.split(), "--format", "json").out)
    expected = [(lam, n, x) for lam in "12" for n in ("40", None) for x in ("0.1", "0.3")]
    assert [(row["lam"], row["steps"], row[argument]) for row in rows] == expected
    for row, (lam, steps, x) in zip(rows, expected, strict=True):
        assert row[name] == str(getattr(ou, name)(x, lam, 5, steps=steps, digits=8))


@pytest.mark.slow
def test_a_table_has_a_column_for_each_p_if_they_fit(cli):
    words = ("quantile", "--p", 0.01, 0.05, 0.1, "--phi", 1, "--steps", 25, 50, "--jobs", 1)
    cells = [f"{x:.4f}" for x in ou.fast.ar1.quantile([0.01, 0.05, 0.1], 1, 50)]
    lines = cli(*words, "--digits", 4).out.splitlines()
    assert lines[3].split("  ") == ["steps", "p = 0.01", "p = 0.05", "p = 0.1"]
    assert lines[5].split() == ["50", *cells]
    lines = cli("cdf", "--x", 1, 2, 3, "--lam", 1, 2, "--T", 5, "--jobs", 1).out.splitlines()
    assert lines[2].split() == ["lam", "x", "cdf"] and len(lines) == 11


def test_a_range_of_one_value_is_still_a_list(cli):
    assert len(json.loads(cli("cdf", "--x", "1:1:1", *POINT, "--format", "json").out)) == 1
    assert "cdf" in cli("cdf", "--x", "1:1:1", *POINT).out


@pytest.mark.slow
def test_a_continuous_record_is_listed_once_for_both_schemes(cli):
    grid = ("--steps", 9, "continuous", "--scheme", "log", "euler", "--format", "csv")
    rows = csv.DictReader(cli("cdf", "--x", -1, *POINT, *grid).out.splitlines())
    assert [(row["steps"], row["scheme"]) for row in rows] == [
        ("9", "log"),
        ("9", "euler"),
        ("", ""),
    ]


def test_a_repeated_option_overrides_the_first(cli):
    run = cli("cdf", "--x", 1, *POINT, "--T", 9, "--format", "json")
    assert json.loads(run.out)["T"] == "9" and "only the last counts" in run.err


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("quantile --p 0.5 2 --lam 1", 2, "p=2: p must lie"),
        ("cdf --x 1 -1 --lam 1 --method gaver-stehfest --digits 3", 2, "x=-1: "),
        ("cdf --x -1e20 1 --lam 1", 3, "x=-1e+20: "),
        ("cdf --x lin:0:1:2000 --lam lin:0:1:2000", 2, "more than the limit"),
    ],
)
def test_a_table_says_where_it_failed(cli, words, status, message):
    run = cli(*words.split(), "--T", 1)
    assert (run.status, run.out) == (status, "")
    assert message in run.err
