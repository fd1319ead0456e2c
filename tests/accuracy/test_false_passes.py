"""Each way in which an audit could pass what it had not checked."""

import io
import json
import os
import sys
import threading
import time
import types

import pandas as pd
import psutil
import pytest

import ouprecise as ou
from ouprecise.accuracy.subjects import subject
from ouprecise.testing import points

EITHER_SIGN = [{"lam": lam, "T": 1} for lam in (1, -1, 2, -2, 3)]
FEW = ("--quantity", "bias", "--regime", "local", "--u-min", 1, "--u-max", 2, "--samples", 6)
ENGINE = """
import ctypes, os, signal, subprocess, sys, time
import ouprecise as ou
def bias(lam, T):
    if lam < 0:
        {}
    return ou.bias(lam, T)
"""
POSIX = pytest.mark.skipif(os.name != "posix", reason="it needs signals, fork or libc")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def verdict(report):
    return str(report).splitlines()[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("os._exit(0)", "exited with status 0"),
        pytest.param("ctypes.CDLL(None).exit(0)", "exited with status 0", marks=POSIX),
        pytest.param("ctypes.string_at(0)", "crashed with SIGSEGV", marks=POSIX),
        pytest.param("os.fork() and os._exit(3); time.sleep(9)", "status 3", marks=POSIX),
        ("while True: pass", "no answer within 3 s"),
        ("input()", "raised EOFError"),
    ],
)
def test_an_engine_that_dies_fails_at_that_point_and_the_audit_goes_on(cli, folder, fault, said):
    (folder / "engine.py").write_text(ENGINE.format(fault))
    (folder / "points.csv").write_text("lam,T\n1,1\n-1,1\n2,1\n")
    options = "--points", "points.csv", "--timeout", 3, "--format", "json"
    run = cli("audit", "engine.py:bias", "--quantity", "bias", *options)
    report = json.loads(run.out)
    (failure,) = report["failures"]
    assert (run.status, report["count"], failure["point"]["lam"]) == (1, 3, -1)
    assert said in failure["got"]


@POSIX
@pytest.mark.slow
def test_a_timeout_moves_any_function_to_a_child():
    def engine(lam, T):
        if lam == -1:
            os._exit(0)
        time.sleep(60 * (lam == -2))
        return ou.bias(lam, T)

    report = ou.audit(engine, "bias", points=EITHER_SIGN, timeout=3)
    assert [f.passed for f in report.findings] == [True, False, True, False, True]


def test_without_fork_a_function_is_pickled_or_refused(monkeypatch):
    monkeypatch.setattr("ouprecise.accuracy.subjects.worker._CAN_FORK", False)
    assert ou.audit(lambda lam, T: ou.bias(lam, T), "bias", points=EITHER_SIGN, timeout=20).passed
    lock = threading.Lock()
    with pytest.raises(ou.InputError, match="name it like"):
        ou.audit(lambda lam, T: lock.locked(), "bias", points=EITHER_SIGN, timeout=20)


@POSIX
def test_a_module_that_has_no_file_can_be_named(monkeypatch):
    module = types.ModuleType("made_up")
    module.bias = lambda lam, T: ou.bias(lam, T)
    monkeypatch.setitem(sys.modules, "made_up", module)
    assert ou.audit("made_up:bias", "bias", points=EITHER_SIGN).passed


@pytest.mark.slow
def test_nothing_that_a_hung_engine_started_is_left(folder):
    start = "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'])"
    (folder / "engine.py").write_text(
        ENGINE.format(f"{start}; open('pid', 'w').write(str(child.pid)); child.wait()")
    )
    assert not ou.audit("engine.py:bias", "bias", points=EITHER_SIGN[1:2], timeout=3).passed
    try:
        left = psutil.Process(int((folder / "pid").read_text())).status()
    except psutil.NoSuchProcess:
        left = psutil.STATUS_DEAD
    assert left in (psutil.STATUS_DEAD, psutil.STATUS_ZOMBIE)


@pytest.mark.slow
def test_points_that_are_skipped_after_crashes_are_in_the_verdict(folder, monkeypatch):
    monkeypatch.setattr(subject, "PATIENCE", 0)
    (folder / "engine.py").write_text(ENGINE.format("os._exit(0)"))
    report = ou.audit("engine.py:bias", "bias", points=EITHER_SIGN)
    assert [f.point["lam"] for f in report.findings] == [1, -1, 2, 3]
    assert "NOT checked: 1 point skipped after crashes, hangs or faulty runs" in verdict(report)


def test_an_exit_on_import_is_bad_input(cli, folder):
    (folder / "engine.py").write_text("import os\nos._exit(0)\n")
    run = cli("audit", "engine.py:bias", *FEW)
    assert (run.status, run.out) == (2, "")
    assert "cannot import engine.py:bias" in run.err


@pytest.mark.slow
def test_saved_failures_are_not_audited_against_themselves_but_can_be_retested(cli, folder):
    ou.audit(lambda lam, T: 2 / T, "bias", points=EITHER_SIGN[:2]).save_failures("bad")
    (folder / "rough.py").write_text("def bias(lam, T):\n    return 2 / T\n")
    for path in ("bad", os.path.join("bad", "values.csv")):
        run = cli("audit", path)
        assert (run.status, run.out) == (2, "")
        assert "--points" in run.err
        for engine, status in (("rough.py:bias", 1), ("ouprecise.fast:bias", 0)):
            run = cli("audit", engine, "--quantity", "bias", "--points", path)
            assert run.status == status
            assert "2 of 2 values" in run.out


def through_pandas(text, **how):
    return pd.read_csv(io.StringIO(text)).to_csv(**how)


@pytest.mark.parametrize(
    "resaved",
    [
        str,
        through_pandas,
        lambda text: through_pandas(text, float_format="%.15g", sep=";", decimal=","),
        lambda text: text.replace(text.splitlines()[1].split(",")[10], "1.5", 1),
    ],
)
def test_an_export_is_never_its_own_judge(folder, resaved):
    export = ou.reference.export(ou.reference.load().select(regime="zero", quantity="bias")[:4])
    (folder / "export.csv").write_text(resaved(export))
    with pytest.raises(ou.InputError, match=r"compared with themselves.*--points"):
        ou.audit("export.csv")


def test_results_written_over_an_export_are_judged(folder):
    export = ou.reference.export(ou.reference.load().select(regime="zero", quantity="bias")[:4])
    frame = pd.read_csv(io.StringIO(export))
    frame.assign(value=frame["value"] * (1 + 1e-13)).to_csv("mine.csv")
    assert ou.audit("mine.csv").passed and not ou.audit("mine.csv", rel=1e-14).passed


@pytest.mark.parametrize("wrong", ["variance", "rmse", "sf", "pdf"])
def test_every_quantity_in_a_file_is_audited(folder, wrong):
    moments = ou.moments(1, 5)
    row = {name: float(getattr(moments, name)) for name in ("bias", "mse", "variance", "rmse")}
    row |= {name: float(getattr(ou, name)(2, 1, 5)) for name in ("cdf", "sf", "pdf")}
    pd.DataFrame([{"lam": 1, "T": 5, "x": 2, **row, wrong: 0.3}]).to_csv("results.csv")
    report = ou.audit("results.csv")
    assert (report.count, [f.quantity for f in report.failures]) == (7, [wrong])


@pytest.mark.parametrize(
    ("header", "rest", "options", "left_out"),
    [
        (",stdev", ",9\n", {}, "the column 'stdev'"),
        (",result", ",9\n", {}, "the column 'result'"),
        (",mse", ",9\n", {"quantity": "bias"}, "the column 'mse'"),
        (",quantity", ",bias\n1,1,9,mse\n", {}, "1 row of another quantity"),
        ("", "\n-1,1,9\n", {"u": (0, None)}, "1 result outside the domain asked for"),
        ("", "\n#1,1,9\n", {}, "rows that start like a comment"),
        ("", "\nrun was killed\n", {}, "the text from line 3 on"),
    ],
)
def test_what_a_file_has_unchecked_is_in_the_verdict(folder, header, rest, options, left_out):
    (folder / "results.csv").write_text(f"lam,T,bias{header}\n0,1,1.7814301712778374{rest}")
    line = verdict(ou.audit("results.csv", **options))
    assert line.startswith("PASSED") and left_out in line.partition("NOT checked")[2]


def no_stationary_branch(lam, T, alpha, sigma, y0):
    if y0 == "stationary":
        raise NotImplementedError
    return ou.fast.bias(lam, T, alpha=alpha, sigma=sigma, y0=y0)


def misnamed_start(lam, T, x0=0.0):
    return ou.fast.bias(lam, T)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "left_out"), [(no_stationary_branch, "stationary start"), (misnamed_start, "x0")]
)
def test_what_an_engine_was_spared_is_in_the_verdict_and_the_strategy_warns(engine, left_out):
    report = ou.audit(engine, "bias", regime="local", u=(1, 2), samples=6)
    assert report.passed and left_out in verdict(report).partition("NOT checked")[2]
    assert left_out in report.to_dict()["left_out"][0]
    with pytest.warns(UserWarning, match=left_out):
        points(function=engine)


def test_a_verdict_with_nothing_left_out_is_plain():
    report = ou.audit(ou.fast.bias, "bias", points=EITHER_SIGN)
    assert verdict(report) == "PASSED: within rel = 1e-11: 5 of 5 values."
