"""Run one function over many items on all cores, with a progress bar on a terminal."""

import contextlib
import importlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from itertools import islice
from typing import Any, TypeVar

from tqdm import tqdm

from ouprecise.core.errors import PrecisionError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_WARM_UP_SECONDS = 0.3  # A job that is over sooner is not worth starting processes for.
_BATCH_SECONDS = 0.1
_QUICK_SECONDS = 0.02  # Such an item would not keep a ready worker waiting.
_MOST_ON_WINDOWS = 60  # It can wait on only so many processes.


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress(items: Iterable[Item], total: int, label: str, unit: str = "point") -> Iterator[Item]:
    """Pass items through, with a bar on standard error if that is a terminal."""
    # A worker's bar would garble the parent's. Even a hidden one takes a lock between processes,
    # which Python warns of as leaked once the worker is killed.
    if multiprocessing.parent_process() is not None:
        yield from items
    else:
        yield from tqdm(items, total=total, desc=label, unit=unit, disable=None, leave=False)


def announce(message: str) -> None:
    """Say something of the progress, whether or not standard error is a terminal."""
    tqdm.write(f"ouprecise: {message}", file=sys.stderr)


def parallel_map(
    function: Callable[[Item], Outcome], items: Sequence[Item], jobs: int | None = None
) -> Iterator[Outcome]:
    """Yield `function(item)` for each item, in order. `function` must be picklable."""
    with contextlib.closing(Pool(jobs)) as pool:
        yield from pool.map(function, items, len(items))


class Pool:
    """Worker processes for one `map` after another. Whoever opens a pool closes it.

    Unless `start` is called, the workers start only once the work has proved long. They are fresh
    interpreters, so they need no fork and no `__main__` guard. Where none can be started, this
    process does the work.
    """

    def __init__(self, jobs: int | None = None) -> None:
        self._jobs = jobs or cores()
        if sys.platform == "win32":
            self._jobs = min(self._jobs, _MOST_ON_WINDOWS)
        # A daemon may have no children, and a frozen program has no interpreter to start.
        if multiprocessing.current_process().daemon or getattr(sys, "frozen", False):
            self._jobs = 1
        self._executor: Any = None
        self._started: Future[None] | None = None  # done once a worker is ready
        self._spent = 0.0  # seconds, on all items
        self._each = 0.0  # seconds for one item, lately

    def map(
        self, function: Callable[[Item], Outcome], items: Iterable[Item], count: int
    ) -> Iterator[Outcome]:
        """Yield `function(item)` for each of at most `count` items, in order.

        Items are drawn while the workers run, so making them costs no time of its own.
        """
        waiting = iter(items)
        left = count
        while left == 1 or not self._has_workers():
            if not (batch := list(islice(waiting, 1))):
                return
            yield from self._noted(*_apply(function, batch))
            left -= 1
        try:
            yield from self._on_workers(function, waiting, left)
        except BrokenExecutor:
            raise PrecisionError("a worker process was killed or could not start") from None

    def start(self, module: str = __name__) -> None:
        """Have the workers start, and import that module, while this process goes on."""
        if self._jobs == 1 or self._started:
            return
        try:
            from loky import ProcessPoolExecutor  # slow to import

            arguments = os.getpid(), module
            self._executor = ProcessPoolExecutor(
                self._jobs, initializer=_start_worker, initargs=arguments
            )
            self._started = self._executor.submit(_be_ready)
        except (ImportError, NotImplementedError, OSError):  # as on a system with no semaphores
            self._jobs = 1

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)

    def _has_workers(self) -> bool:
        """Start them if it is time. Quick items are done here meanwhile, and slow ones wait."""
        if self._spent >= _WARM_UP_SECONDS:
            self.start()
        if self._jobs == 1 or not self._started:
            return False
        if not self._started.done() and self._each < _QUICK_SECONDS:
            return False
        if self._started.exception():
            self._jobs = 1
        return self._jobs > 1

    def _on_workers(
        self, function: Callable[[Item], Outcome], waiting: Iterator[Item], count: int
    ) -> Iterator[Outcome]:
        pending: deque[Future[tuple[list[Outcome], float]]] = deque()
        while batch := list(islice(waiting, self._batch_size(count))):
            pending.append(self._executor.submit(_apply, function, batch))
            while pending and (pending[0].done() or len(pending) > 16 * self._jobs):
                yield from self._noted(*pending.popleft().result())
        while pending:
            yield from self._noted(*pending.popleft().result())

    def _batch_size(self, count: int) -> int:
        """Large enough that sending it costs little, and small enough that workers end together."""
        in_time = round(_BATCH_SECONDS / max(self._each, 1e-6))
        return max(1, min(in_time, count // (16 * self._jobs)))

    def _noted(self, outcomes: list[Outcome], seconds: float) -> list[Outcome]:
        self._spent += seconds
        self._each = (self._each + seconds / len(outcomes)) / 2
        return outcomes


def _apply(function: Callable[[Item], Outcome], items: list[Item]) -> tuple[list[Outcome], float]:
    """The outcomes, and the seconds that they took."""
    began = time.perf_counter()
    outcomes = [function(item) for item in items]
    return outcomes, time.perf_counter() - began


def _be_ready() -> None:
    """A first task, which shows that a worker could start."""


def _start_worker(parent: int, module: str) -> None:
    """Leave Ctrl-C to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exit_with(parent)
    importlib.import_module(module)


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
