"""Stop a subject's process, and say how one ended."""

import contextlib
import signal

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, exact

DEFAULT_TIMEOUT = 30.0
_MAX_TIMEOUT = 10**6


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


def ending(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"crashed with {signal.Signals(-status).name}"
    except ValueError:
        return f"crashed with signal {-status}"


def too_slow(timeout: float) -> str:
    return f"timed out: no answer within {timeout:g} s"
