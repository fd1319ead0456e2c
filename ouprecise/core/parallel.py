"""Run one function over many items on all cores, with a progress bar on a terminal."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import TypeVar

from tqdm import tqdm

from ouprecise.core.errors import PrecisionError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_WARM_UP_SECONDS = 0.3  # A job that is over sooner is not worth starting processes for.
_BATCH_SECONDS = 0.1


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress(items: Iterable[Item], total: int, label: str, unit: str = "point") -> Iterator[Item]:
    """Pass items through, with a bar on standard error if that is a terminal."""
    in_worker = multiprocessing.parent_process() is not None  # Its bar would garble the parent's.
    yield from tqdm(
        items, total=total, desc=label, unit=unit, disable=in_worker or None, leave=False
    )


def parallel_map(
    function: Callable[[Item], Outcome], items: Sequence[Item], jobs: int | None = None
) -> Iterator[Outcome]:
    """Yield `function(item)` for each item, in order. `function` must be picklable."""
    jobs = jobs or cores()
    done, began = 0, time.monotonic()
    while done < len(items) and (jobs == 1 or time.monotonic() - began < _WARM_UP_SECONDS):
        yield function(items[done])
        done += 1
    if done == len(items):
        return
    batch = max(1, min(round(done * _BATCH_SECONDS / _WARM_UP_SECONDS), len(items) // (8 * jobs)))
    # "spawn" is the one start method that is safe beside threads and exists on every system.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs, context, _start_worker)
    others = set(multiprocessing.active_children())
    pending: deque[Future[list[Outcome]]] = deque()
    try:
        for start in range(done, len(items), batch):
            pending.append(pool.submit(_apply, function, items[start : start + batch]))
            if len(pending) > 16 * jobs:
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
    except BrokenExecutor:  # The pool has already stopped its other workers.
        raise PrecisionError(
            "a worker process was killed or could not start; a script that uses several jobs "
            "needs the guard `if __name__ == '__main__':`"
        ) from None
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _apply(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    return [function(item) for item in items]


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
