"""Where the work is done: on this machine's cores, or on a Dask cluster."""

import itertools
import logging
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from ouprecise.core.errors import InputError, PrecisionError, shown
from ouprecise.core.extras import require_extra
from ouprecise.core.parallel import announce, parallel_map
from ouprecise.files.writing import printable
from ouprecise.reference.manifest import libraries

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
WORKER_SECONDS = 300  # A cluster that scales on demand may take minutes to start its first worker.
_IN_FLIGHT = 2000


def on_cores(
    function: Callable[[Item], Result], items: Sequence[Item], jobs: int | None
) -> Generator[tuple[Item, Result], None, None]:
    """Yield each item with its result."""
    yield from zip(items, parallel_map(function, items, jobs), strict=True)


def on_cluster(
    function: Callable[[Item], Result], items: Sequence[Item], address: str
) -> Generator[tuple[Item, Result], None, None]:
    """Yield each item with its result, in the order in which the cluster finishes them."""
    require_extra("distributed", "dask", "a scheduler")
    import distributed

    with _quiet_logs(), _connect(distributed, address) as client:
        waiting, running = iter(items), {}
        finished = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for item in itertools.islice(waiting, count):
                future = client.submit(_Task(function, item, libraries()), pure=False)
                running[future] = item
                finished.add(future)

        try:
            submit(_IN_FLIGHT)
            _await_a_worker(client)
            for future in finished:
                yield running.pop(future), future.result()
                submit(1)
        except InputError:
            raise
        except (Exception, CancelledError) as error:  # Dask passes on whatever a worker met.
            raise PrecisionError(
                f"the cluster at {printable(address)} failed ({printable(repr(error))}); "
                "check that it runs and that its workers have ouprecise, then rerun to resume"
            ) from None


def _await_a_worker(client: Any) -> None:
    if not client.nthreads():
        announce(f"the scheduler has no workers; waiting up to {WORKER_SECONDS} s for one")
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError("the scheduler has no workers: start one, then rerun to resume") from None


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """Dask logs tracebacks when it loses its scheduler, which we report in one line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _connect(distributed: Any, address: str) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address like tcp://HOST:8786, not {shown(address)}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # `_Task` checks the versions that matter here.
            return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # A bad address fails in a different way for each protocol.
        raise InputError(
            f"cannot reach a Dask scheduler at {shown(address, 80)}: {printable(error)}"
        ) from None


class _Task:
    """One call, wrapped so that Dask does not look inside its arguments."""

    def __init__(self, function: Callable[[Any], Any], item: object, ours: dict[str, str]) -> None:
        self.function, self.item, self.ours = function, item, ours

    def __call__(self) -> Any:
        # The manifest records the versions on the client, so they must be true of each worker.
        for name, theirs in libraries().items():
            if name != "python" and theirs != self.ours.get(name):
                raise InputError(
                    f"a worker has {name} {theirs}, but this machine has {self.ours.get(name)}; "
                    "install the same version on both"
                )
        return self.function(self.item)
