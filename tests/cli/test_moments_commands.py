import csv
import json
import subprocess
import sys

import pytest

import ouprecise as ou
from ouprecise.cli.main import COMMANDS

MAIN_JOB = ["moments", "--lam", "0.01", "--T", "50", "--alpha", "-1", "--y0", "1"]
BIAS = "0.0341478445906650957579151466646"


def test_main_job_in_its_own_process_without_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "ouprecise", *MAIN_JOB]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert f"bias      {BIAS}\n" in run.stdout
    assert "proven: every error term" in run.stdout
    assert "numpy" not in run.stderr


def test_json_and_csv(cli):
    data = json.loads(cli(*MAIN_JOB, "--format", "json").out)
    assert (data["bias"], data["proven"]) == (BIAS, True)
    (row,) = csv.DictReader(cli(*MAIN_JOB, "--format", "csv").out.splitlines())
    assert row == {**data, "proven": "true"}


def test_the_mpmath_engine_claims_no_proof(cli):
    out = cli(*MAIN_JOB, "--engine", "mpmath").out
    assert BIAS in out
    assert "proven" not in out


def test_constants(cli):
    data = json.loads(cli("constants", "--digits", 5, "--format", "json").out)
    assert (data["C0"], data["C1"], data["proven"]) == ("1.7814", "13.286", True)


@pytest.mark.parametrize(
    "lam", [["--lam", "-1e-9"], ["--lambda=-1e-9"], ["--lam", "−1/1000000000"]]
)
def test_negative_values(cli, lam):
    run = cli("moments", *lam, "--T", 7, "--alpha", 2, "--sigma", 0.5, "--y0", 1)
    assert "0.158432144565598312379500958551" in run.out


@pytest.mark.parametrize("command", ["moments", "table"])
@pytest.mark.parametrize("T", ["nan", "-inf", "0", "1/0", "1e999999999", "1,500", "\x1b[2J"])
def test_bad_input_is_one_line_and_status_2(cli, command, T):
    run = cli(command, "--lam", 1, "--T", T)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert "T " in run.err
    assert "\x1b" not in run.err


@pytest.mark.slow
def test_unestablished_digits_are_status_3(cli):
    assert cli("moments", "--lam", -1000, "--T", 1, "--digits", 5000).status == 3


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(cli, command):
    run = cli(command, "--help")
    assert run.status == 0
    assert f"example:\n  ouprecise {command}" in run.out


def test_help_lists_every_command_under_a_question(cli):
    groups = [block.splitlines() for block in cli("--help").out.split("\n\n")]
    listed = [line.split()[0] for title, *lines in groups if title.endswith("?") for line in lines]
    assert listed == list(COMMANDS)
    assert cli("plan", "--help").out.startswith("usage: ouprecise plan [-h]")


def test_table_rows_follow_the_grid(cli):
    run = cli("table", "--lam", "-0.1", "log:0.01:1:3", "--T", "50:100:25", "--format", "json")
    rows = json.loads(run.out)
    grid = [(lam, T) for lam in ("-0.1", "0.01", "0.1", "1") for T in ("50", "75", "100")]
    assert [(row["lam"], row["T"]) for row in rows] == grid
    assert [row["mse"] for row in rows] == [str(ou.mse(*point)) for point in grid]
    assert run.err == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_table_shows_progress_on_a_terminal():
    import os
    import pty
    import termios

    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [sys.executable, "-m", "ouprecise", "table", "--lam", "1:5:1", "--T", "1"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    shown = os.read(reader, 10_000)
    os.close(reader)
    os.close(terminal)
    assert b"0/5" in shown
