"""Make a reference set, in a way that survives a kill or a full disk."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import whole
from ouprecise.core.parallel import announce, progress
from ouprecise.files.writing import PathLike, make_folder, printable, remove_leftovers
from ouprecise.reference import storage, workers
from ouprecise.reference.entries import ReferenceSet, Request
from ouprecise.reference.evaluation import computation, digits_for, establish_on_both, grouped
from ouprecise.reference.journal import Journal, open_journal
from ouprecise.reference.wanted import Wanted, collect

DEFAULT_REGIME = "custom"

_FAILURES_SHOWN = 10


@documented(
    points="a list of points, requests or entries.",
    quantities='such as ["bias", "mse"].',
    regime="the label of a point that has none.",
    scheduler="the address of a Dask scheduler, in place of jobs.",
    replace="whether a different set in the directory may be replaced.",
)
def generate(
    points: Iterable[Wanted],
    directory: PathLike,
    *,
    quantities: Sequence[str] | None = None,
    regime: str = DEFAULT_REGIME,
    digits: int = 40,
    jobs: int | None = 1,
    scheduler: str | None = None,
    replace: bool = False,
) -> ReferenceSet:
    """Compute values on both engines, store them in `directory`, and return the set.

    A point is a dict of the arguments of `ou.moments` or `ou.ar1.moments`, and may also have the
    keys `regime`, `quantity`, and `x` or `p`. A `Request` or an `Entry` asks for one value.
    Without `quantities`, a point gets its cdf if it has x, its quantile if it has p, and
    otherwise its bias and MSE.

    A run that was stopped resumes when it is repeated. A set that is being replaced stays until the
    new one is whole.
    """
    digits = whole(digits, "digits", 1, limits.MAX_DIGITS["mpmath"])
    jobs = limits.job_count(jobs)
    requests = collect(points, quantities, regime)
    folder = make_folder(directory)
    with open_journal(folder, digits) as journal:
        storage.settle(folder)
        for name in (storage.VALUES, storage.NEXT_MANIFEST):
            remove_leftovers(folder / name)
        if _needs_work(folder, requests, digits, replace):
            _compute(requests, journal, digits, jobs, scheduler)
            storage.publish(folder, {request: journal[request] for request in requests})
    return storage.load(folder)


def _needs_work(folder: Path, requests: list[Request], digits: int, replace: bool) -> bool:
    """False if this very set is there. Raise rather than overwrite anything else unasked."""
    if not storage.holds_set(folder):
        for name in (storage.VALUES, storage.MANIFEST, storage.NEXT_MANIFEST):
            if os.path.lexists(folder / name):
                raise InputError(
                    f"{printable(folder / name)} exists and is not part of a reference set; "
                    "choose another directory"
                )
        return True
    if replace:
        return True
    stored, problems = storage.read_set(folder)
    entries = [row.entry for row in stored]
    held = [(Request(e.regime, e.quantity, e.point, e.argument), e.value.digits) for e in entries]
    if problems or held != [(request, digits_for(request, digits)[0]) for request in requests]:
        raise InputError(
            f"{printable(folder)} holds a {'damaged' if problems else 'different'} reference set; "
            "choose another directory, or replace it with --replace (in Python, replace=True)"
        )
    return False


def _compute(
    requests: list[Request], journal: Journal, digits: int, jobs: int | None, scheduler: str | None
) -> None:
    """Fill the journal. A point that fails does not stop the others."""
    missing = [request for request in requests if request not in journal]
    tasks = grouped(missing, computation)
    work = partial(establish_on_both, digits=digits)
    results = (
        workers.on_cores(work, tasks, jobs)
        if scheduler is None
        else workers.on_cluster(work, tasks, scheduler)
    )
    if reused := len(requests) - len(missing):
        announce(f"resuming: {reused:,} of {len(requests):,} values are reused from the journal")
    failures = []
    with contextlib.closing(results):
        for task, outcomes in progress(results, len(tasks), "generate"):
            if isinstance(outcomes, str):
                failures.append(f"{storage.describe_request(task[0])}: {outcomes}")
                continue
            for request, outcome in zip(task, outcomes, strict=True):
                journal.add(request, outcome)
    if failures:
        raise PrecisionError(
            f"no set was written, because {len(failures)} of {len(tasks)} points could not be "
            "established; a rerun without them keeps the other values\n  "
            + "\n  ".join(sorted(failures)[:_FAILURES_SHOWN])
        )
