"""No process outlives an audit, and children work as they must on Windows and macOS."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

import ouprecise as ou
from ouprecise.accuracy.subjects import processes, worker

POSIX = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals")
POINTS = [{"lam": lam, "T": 1e6} for lam in (1, 2)]

# It starts a child of its own, writes down both process ids, and never answers.
HANGS = """
import os, subprocess, sys, time

def hang(lam=None, T=None):
    child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(100)"])
    with open("ids.part", "w") as file:
        print(os.getpid(), child.pid, file=file)
    os.rename("ids.part", "ids")
    time.sleep(100)

if __name__ == "__main__":
    hang()
"""
PROGRAM = ("--run", f'"{sys.executable}" -S hangs.py')


def comes_true(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextlib.contextmanager
def hanging(folder, *words):
    """The command, and then its subject and the subject's child, once they all run."""
    (folder / "hangs.py").write_text(HANGS)
    heed = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
    command = [sys.executable, "-m", "ouprecise", *words]
    started = [psutil.Popen(command, cwd=folder, preexec_fn=heed)]
    try:
        assert comes_true((folder / "ids").exists)
        started += [psutil.Process(int(pid)) for pid in (folder / "ids").read_text().split()]
        yield started
    finally:
        for process in started:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.slow
@POSIX
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("SIGTERM", ("audit", *PROGRAM, "--quantity", "bias")),
        slow("SIGHUP", ("audit", *PROGRAM, "--quantity", "bias")),
        slow("SIGTERM", ("audit", "hangs.py:hang", "--quantity", "bias")),
        slow("SIGTERM", ("audit-fitter", *PROGRAM)),
        slow("SIGTERM", ("audit-fitter", "hangs.py:hang")),
        slow("SIGTERM", ("audit-simulator", *PROGRAM)),
    ],
)
def test_a_signal_ends_the_subject_and_its_children(tmp_path, name, words):
    number = getattr(signal, name)
    with hanging(tmp_path, *words) as (command, *others):
        command.send_signal(number)
        assert command.wait(30) == -number
        assert comes_true(lambda: all(map(has_ended, others)), 10)


@POSIX
def test_the_signals_are_left_as_they_were():
    def own(*_):
        pass

    before = signal.signal(signal.SIGTERM, own)
    try:
        ou.audit(lambda lam, T: 2 / T, "bias", points=POINTS)
        assert signal.getsignal(signal.SIGTERM) is own
    finally:
        signal.signal(signal.SIGTERM, before)
    ou.audit(lambda lam, T: 2 / T, "bias", points=POINTS)
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.mark.slow
def test_a_child_sees_its_parent_end_though_getppid_does_not_change():
    """So it is on Windows. Here the process that is watched is not the child's own parent."""
    watching = (
        "import sys, time; from ouprecise.core.parallel import exit_with; "
        "exit_with(int(sys.argv[1])); print(flush=True); time.sleep(100)"
    )
    with subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE) as parent:
        command = [sys.executable, "-c", watching, str(parent.pid)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            child.stdout.readline()
            assert child.poll() is None
            parent.kill()
            assert child.wait(30) == 1


def test_a_crash_on_windows_has_a_positive_status():
    assert processes.is_crash(0xC0000005) and not processes.is_crash(1)
    assert processes.ending(0xC0000005) == "crashed with status 0xc0000005"


@pytest.mark.slow
def test_a_local_function_needs_no_fork(monkeypatch):
    """On macOS a fork is unsafe, and Windows has none."""
    monkeypatch.setattr(worker, "_CAN_FORK", False)
    monkeypatch.delattr(worker, "_Fork")
    two = 2
    assert ou.audit(lambda lam, T: two / T, "bias", rel=1e-3, points=POINTS, timeout=30).passed
    assert ou.audit_fitter(lambda y, dt: two / dt).causes
