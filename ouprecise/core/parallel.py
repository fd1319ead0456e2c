"""Run one function over many items on all cores, with a progress bar on a terminal."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from typing import TypeVar

from tqdm import tqdm

from ouprecise.core.errors import PrecisionError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_WARM_UP_SECONDS = 0.3  # A job that is over sooner is not worth starting processes for.
_BATCH_SECONDS = 0.1
_MOST_ON_WINDOWS = 60  # It can wait on only so many processes.


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress(items: Iterable[Item], total: int, label: str, unit: str = "point") -> Iterator[Item]:
    """Pass items through, with a bar on standard error if that is a terminal."""
    in_worker = multiprocessing.parent_process() is not None  # Its bar would garble the parent's.
    yield from tqdm(
        items, total=total, desc=label, unit=unit, disable=in_worker or None, leave=False
    )


def announce(message: str) -> None:
    """Say something of the progress, whether or not standard error is a terminal."""
    tqdm.write(f"ouprecise: {message}", file=sys.stderr)


def parallel_map(
    function: Callable[[Item], Outcome], items: Sequence[Item], jobs: int | None = None
) -> Iterator[Outcome]:
    """Yield `function(item)` for each item, in order. `function` must be picklable."""
    jobs = jobs or cores()
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    done, began = 0, time.monotonic()
    while done < len(items) and (jobs == 1 or time.monotonic() - began < _WARM_UP_SECONDS):
        yield function(items[done])
        done += 1
    if done == len(items):
        return
    batch = max(1, min(round(done * _BATCH_SECONDS / _WARM_UP_SECONDS), len(items) // (8 * jobs)))
    from loky import ProcessPoolExecutor  # slow to import

    pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(os.getpid(),))
    pending: deque[Future[list[Outcome]]] = deque()
    try:
        for start in range(done, len(items), batch):
            pending.append(pool.submit(_apply, function, items[start : start + batch]))
            if len(pending) > 16 * jobs:
                yield from pending[0].result()
                pending.popleft()
        while pending:
            yield from pending[0].result()
            pending.popleft()
    except BrokenExecutor:
        raise PrecisionError("a worker process was killed or could not start") from None
    finally:
        pool.shutdown(kill_workers=bool(pending))


def _apply(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    return [function(item) for item in items]


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exit_with(parent)


def exit_with(parent: int) -> None:
    """End this process once that one has. On Windows, `os.getppid` would never show it."""
    import psutil

    def watch() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
