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
