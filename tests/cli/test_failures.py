"""Whatever goes wrong around a command, it ends with one clear line, and never with status 1."""

import json
import os
import subprocess
import sys

import pytest

import ouprecise as ou
from ouprecise import simulation
from ouprecise.cli import simulate_command
from tests.support import ROOT

SIMULATE = ("simulate", "--lam", 1, "--T", 1, "--seed", 1, "--steps", 5)
SHORT, LONG = "constants --digits 5", "table --lam 1 --T 1:60:1 --digits 5 --format json"


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def in_a_shell(words):
    environment = {name: text for name, text in os.environ.items() if name != "PYTHONUNBUFFERED"}
    line = ["sh", "-c", f'"$0" -m ouprecise {words}', sys.executable]
    return subprocess.run(line, capture_output=True, text=True, cwd=ROOT, env=environment)


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"{SHORT} >&-", "standard output is closed"),
        (f"{SHORT} >/dev/full", "cannot write the output: No space left on device"),
        ("--help >/dev/full", "cannot write the output: No space left on device"),
        ("--version >/dev/full", "cannot write the output: No space left on device"),
        (f"{LONG} >/dev/full", "cannot write the output: No space left on device"),
        ("constants --digits 0 2>/dev/full", None),
        ("constants --digits 0 2>&-", None),
    ],
)
def test_a_stream_that_cannot_be_written(words, cause):
    run = in_a_shell(words)
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr == (f"ouprecise: error: {cause}\n" if cause else "")


def test_too_little_memory_for_the_paths(cli, monkeypatch):
    monkeypatch.setattr(simulation, "_ou_paths", raising(MemoryError()))
    with pytest.raises(ou.InputError, match=r"not enough memory.*800 MB.*batches"):
        ou.simulate(1, 1, 999, paths=100_000)
    monkeypatch.setattr(simulate_command, "simulate", raising(MemoryError()))
    assert cli(*SIMULATE) == (2, "", "ouprecise: error: out of memory; ask for less at a time\n")


def test_an_unexpected_exception_is_no_failed_check(cli, monkeypatch):
    monkeypatch.setattr(simulate_command, "simulate", raising(KeyError("x")))
    run = cli(*SIMULATE)
    assert run.status == 70 and "unexpected KeyError: 'x'" in run.err


def test_paths_that_are_written_one_at_a_time_are_whole(cli):
    found = json.loads(cli(*SIMULATE, "--paths", 2, "--format", "json").out)
    assert found["paths"] == ou.simulate(1, 1, 5, paths=2, seed=1).tolist()
