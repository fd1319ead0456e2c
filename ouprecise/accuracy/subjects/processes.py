"""Stop a subject's process, and say how one ended."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, exact

DEFAULT_TIMEOUT = 30.0
_MAX_TIMEOUT = 10**6
_WINDOWS_CRASH = 0xC0000000  # There a crash has a status from here up, and no negative one.
_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def checked_timeout(timeout: Number | None) -> float:
    seconds = DEFAULT_TIMEOUT if timeout is None else exact(timeout, "timeout")
    if not 0.001 <= seconds <= _MAX_TIMEOUT:
        raise InputError(
            f"timeout is the seconds for one point, from 0.001 to 1e6, not {shown(timeout)}"
        )
    return float(seconds)


def kill(pid: int) -> None:
    """Kill a child that has not been waited for, and whatever it has started."""
    import psutil

    with contextlib.suppress(psutil.Error):
        child = psutil.Process(pid)
        for process in (child, *child.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                process.kill()


class _Terminated(BaseException):
    """A signal has asked this process to end."""


def _terminate(number: int, _frame: object) -> None:
    raise _Terminated(number)


@contextlib.contextmanager
def cleaning_up_on_signals() -> Iterator[None]:
    """SIGTERM would end us at once, and leave a subject running. Within this it unwinds first."""
    is_main = threading.current_thread() is threading.main_thread()
    for number in _ENDINGS:
        if is_main and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _terminate)
    try:
        yield
    except _Terminated as ended:
        restore_default_signals()
        os.kill(os.getpid(), ended.args[0])
        raise
    finally:
        if is_main:
            restore_default_signals()


def restore_default_signals() -> None:
    for number in _ENDINGS:
        if signal.getsignal(number) is _terminate:
            signal.signal(number, signal.SIG_DFL)


def is_crash(status: int) -> bool:
    return not 0 <= status < _WINDOWS_CRASH


def ending(status: int) -> str:
    if status >= _WINDOWS_CRASH:
        return f"crashed with status {status:#x}"
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"crashed with {signal.Signals(-status).name}"
    except ValueError:
        return f"crashed with signal {-status}"


def too_slow(timeout: float) -> str:
    return f"timed out: no answer within {timeout:g} s"
