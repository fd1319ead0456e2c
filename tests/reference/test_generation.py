import errno
import os
import shutil
import socket
import subprocess
import sys
import time

import pytest

import ouprecise as ou
from ouprecise.reference import evaluation, generate, journal, load, workers
from tests.support import assert_close, expected_rows, inputs_of

# A closed form, so that the tests of the machinery are quick.
CHEAP = [{"lam": lam, "T": 3, "y0": 1, "estimator": "time-average"} for lam in range(1, 7)]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs file locks or size limits")


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def command(folder, count):
    grid = ["--lam", f"1:{count}:1", "--T", "3", "--y0", "1", "--estimator", "time-average"]
    return ["reference", "generate", *grid, "--out", str(folder), "--replace"]


@pytest.fixture
def calls(monkeypatch):
    """The λ of each computation on the second engine. One in `calls.failing` raises."""

    class Calls(list):
        failing = ()

    made, evaluate = Calls(), evaluation.evaluate

    def watched(requests, digits, engine):
        lam = requests[0].point.lam
        if lam in made.failing:
            raise ou.PrecisionError("too hard")
        made.extend([lam] * (engine == "mpmath"))
        return evaluate(requests, digits, engine)

    monkeypatch.setattr(evaluation, "evaluate", watched)
    return made


def test_values_match_the_expected_figures(tmp_path):
    row = expected_rows("moments.csv")[6]
    bias, mse = generate([{**inputs_of(row), "regime": "rates"}], tmp_path)
    assert_close(bias.value, row["bias"], 38)
    assert_close(mse.value, row["mse"], 38)
    assert (bias.regime, bias.quantity, bias.value.proven, bias.agreed) == ("rates", "bias", 1, 40)
    assert sorted(os.listdir(tmp_path)) == ["manifest.json", "values.csv"]


def test_the_same_inputs_give_the_same_bytes(tmp_path):
    first = generate(CHEAP, tmp_path / "a")
    respelled = [{**point, "T": "0x1.8p1", "sigma": 1.0} for point in CHEAP]
    generate(respelled * 2, tmp_path / "b")
    generate(first, tmp_path / "c")
    assert files_in(tmp_path / "a") == files_in(tmp_path / "b") == files_in(tmp_path / "c")


def test_nothing_is_stored_if_the_engines_differ_in_the_last_digit(tmp_path, monkeypatch):
    evaluate = evaluation.evaluate

    def off(requests, digits, engine):
        values = evaluate(requests, digits, engine)
        if engine == "arb":
            return values
        return [ou.mse(1, 1, sigma="1.000000001", estimator="mean-mle", digits=digits)]

    monkeypatch.setattr(evaluation, "evaluate", off)
    point = {"lam": 1, "T": 1, "estimator": "mean-mle", "quantity": "mse"}
    with pytest.raises(ou.PrecisionError, match=r"lam=1.*the engines disagree on the mse"):
        generate([point], tmp_path, digits=10)
    assert os.listdir(tmp_path) == []


def test_a_rerun_computes_only_what_is_missing(tmp_path, calls):
    calls.failing = [3]
    with pytest.raises(ou.PrecisionError, match=r"1 of 6 points(.|\n)*lam=3.*too hard"):
        generate(CHEAP, tmp_path / "a")
    record = tmp_path / "a" / journal.JOURNAL
    record.write_bytes(record.read_bytes()[:-20])
    calls.clear()
    calls.failing = ()
    generate(CHEAP, tmp_path / "a")
    generate(CHEAP, tmp_path / "a")
    assert calls == [3, 6]
    generate(CHEAP, tmp_path / "b")
    assert files_in(tmp_path / "a") == files_in(tmp_path / "b")


def test_a_rerun_says_what_it_reused(tmp_path, calls, capsys):
    calls.failing = [6]
    with pytest.raises(ou.PrecisionError):
        generate(CHEAP, tmp_path)
    calls.failing = []
    generate(CHEAP, tmp_path)
    assert "10 of 12 values are reused" in capsys.readouterr().err


def test_values_to_other_digits_are_not_resumed(tmp_path, calls):
    calls.failing = [6]
    with pytest.raises(ou.PrecisionError):
        generate(CHEAP, tmp_path, digits=20)
    assert {entry.value.digits for entry in generate(CHEAP[:5], tmp_path)} == {40}


def test_another_set_is_replaced_only_on_request(frozen):
    before = files_in(frozen)
    with pytest.raises(ou.InputError, match=r"different reference set.*--replace"):
        generate(CHEAP, frozen)
    assert files_in(frozen) == before
    assert len(generate(CHEAP, frozen, replace=True)) == 12


@pytest.mark.parametrize("name", ["values.csv", "manifest.json"])
def test_a_users_own_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ou.InputError, match="not part of a reference set"):
        generate(CHEAP, tmp_path, replace=True)
    assert files_in(tmp_path) == {name: b"mine"}


def test_every_moment_of_a_replacement_is_a_whole_set(frozen, tmp_path, monkeypatch):
    """A copy of the folder before each rename is what a kill at that moment would leave."""
    moments, replace = [], os.replace

    def copying(source, target):
        moments.append(shutil.copytree(frozen, tmp_path / str(len(moments))))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copying)
        generate(CHEAP, frozen, replace=True)
    assert [len(load(folder)) for folder in moments] == [9, 9, 12]
    for folder in moments:
        generate(CHEAP, folder, replace=True)
        assert files_in(folder) == files_in(frozen)


def test_a_disk_that_fills_at_the_end(frozen, monkeypatch, calls):
    before, replace = files_in(frozen), os.replace

    def full(source, target):
        if target.name == "values.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        with pytest.raises(ou.InputError, match="No space left"):
            generate(CHEAP, frozen, replace=True)
    assert files_in(frozen).items() > before.items()
    assert len(generate(CHEAP, frozen, replace=True)) == 12
    assert len(calls) == 6


@pytest.mark.slow
@posix
def test_a_disk_that_fills_on_the_way(frozen, cli):
    import resource

    before = files_in(frozen)
    run = subprocess.run(
        [sys.executable, "-B", "-m", "ouprecise", *command(frozen, 20), "--jobs", "1"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 2
    assert "a rerun resumes" in run.stderr
    assert files_in(frozen).items() > before.items()
    assert cli(*command(frozen, 20), "--jobs", 1).status == 0
    assert ou.reference.verify(frozen).passed


@pytest.mark.slow
def test_a_killed_run_resumes(frozen, calls):
    before, record = files_in(frozen), frozen / journal.JOURNAL
    words = [sys.executable, "-m", "ouprecise", *command(frozen, 5000), "--jobs", "1"]
    with subprocess.Popen(words) as process:
        while process.poll() is None and not (record.exists() and record.stat().st_size > 2000):
            time.sleep(0.005)
        process.kill()
    assert files_in(frozen).items() > before.items()
    generate(CHEAP, frozen, replace=True)
    assert calls == []
    assert ou.reference.verify(frozen).passed


@posix
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(tmp_path, monkeypatch, capsys, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    (tmp_path / f"{journal.JOURNAL}.lock").write_text("1\nelsewhere\n")  # left by a killed run
    assert len(generate(CHEAP[:1], tmp_path)) == 2
    assert sorted(os.listdir(tmp_path)) == ["manifest.json", "values.csv"]
    assert "cannot be locked" in capsys.readouterr().err


def test_two_runs_do_not_share_a_folder(tmp_path):
    with journal.open_journal(tmp_path, 40), pytest.raises(ou.InputError, match="another run"):
        generate(CHEAP, tmp_path)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([], {}, "no points"),
        ("points.csv", {}, "must be a list of points"),
        ([(1, 2)], {}, "point 1: a point must be a dict"),
        ([{"lam": 1, "T": 1}, {"lam": 1, "T": 0}], {}, "point 2: T must be positive"),
        ([{"lam": 1, "T": 1, "sigam": 2}], {}, "each key of a point"),
        ([{"lam": 1, "T": 1, "p": 1}], {}, "p must lie between 0 and 1"),
        (CHEAP, {"quantities": ["cdf"]}, "the cdf needs x"),
        (CHEAP, {"quantities": ["C0"]}, "C0 belongs to lam=0"),
        (CHEAP, {"regime": "=1+1"}, "a regime must be a label"),
        (CHEAP, {"regime": "a,b"}, "a regime must be a label"),
        (CHEAP, {"digits": 301}, "digits must be"),
        (CHEAP, {"jobs": 0}, "jobs must be"),
    ],
)
def test_bad_input_creates_nothing(tmp_path, points, options, message):
    with pytest.raises(ou.InputError, match=message):
        generate(points, tmp_path / "set", **options)
    assert os.listdir(tmp_path) == []


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_IN_FLIGHT", 2)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        address = cluster.scheduler_address
        generate(CHEAP, tmp_path / "cluster", scheduler=address)
        with monkeypatch.context() as patch:
            patch.setattr(workers, "libraries", lambda: {"ouprecise": "0.0"})
            with pytest.raises(ou.InputError, match=r"a worker has ouprecise .* machine has 0\.0"):
                generate(CHEAP, tmp_path / "other", scheduler=address)
    generate(CHEAP, tmp_path / "local")
    assert files_in(tmp_path / "cluster") == files_in(tmp_path / "local")


def test_a_scheduler_with_no_workers_says_so(tmp_path, monkeypatch, capsys):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "WORKER_SECONDS", 0.2)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=0, **options) as cluster,
        pytest.raises(ou.InputError, match="no workers: start one"),
    ):
        generate(CHEAP, tmp_path, scheduler=cluster.scheduler_address)
    assert "no workers; waiting" in capsys.readouterr().err


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(ou.InputError, match="cannot reach a Dask scheduler"):
            generate(CHEAP, tmp_path, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_without_dask_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ou.InputError, match="pip install distributed"):
        generate(CHEAP, tmp_path, scheduler="unused")
