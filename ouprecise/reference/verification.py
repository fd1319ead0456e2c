"""Check a reference set: its checksums, and then its values, by computing them again."""

import random
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import whole
from ouprecise.core.limits import Engine
from ouprecise.core.parallel import progress
from ouprecise.files.writing import PathLike
from ouprecise.reference import rows, workers
from ouprecise.reference.entries import CONSTANTS, Entry
from ouprecise.reference.evaluation import agree, computation, evaluate, grouped
from ouprecise.reference.storage import Shipped, StoredRow, locate, read_set
from ouprecise.reference.wanted import MAX_VALUES, is_origin


@dataclass(frozen=True)
class Verification:
    """What `verify` found. Each problem is a sentence that names its row."""

    __module__ = "ouprecise.reference"

    engine: str
    rows: int  # rows that could be read
    recomputed: int
    problems: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.passed


@documented(sample="recompute only this many values.", seed="for drawing those.")
def verify(
    directory: PathLike | None = None,
    *,
    shipped: Shipped | None = None,
    engine: Engine = "auto",
    sample: int | None = None,
    seed: int = 0,
    jobs: int | None = 1,
) -> Verification:
    """Name every changed, missing or damaged row of a set, which is chosen as in `load`.

    All checksums are checked. Then the values are computed again.
    """
    engine, _ = limits.engine_and_digits(engine, 1)
    jobs = limits.job_count(jobs)
    stored, problems = read_set(locate(directory, shipped))
    chosen = stored
    if sample is not None:
        count = min(whole(sample, "sample", 0, MAX_VALUES), len(stored))
        chosen = sorted(random.Random(whole(seed, "seed", 0, 2**64)).sample(stored, count))
    tasks = grouped(chosen, partial(_task, engine=engine))
    results = workers.on_cores(partial(_faults, engine=engine), tasks, jobs)
    for _, faults in progress(results, len(tasks), "verify"):
        problems += faults
    return Verification(engine, len(stored), len(chosen), tuple(problems))


def _digits(entry: Entry, engine: str) -> int:
    return entry.value.digits if engine == "arb" else min(entry.agreed, entry.value.digits)


def _task(row: StoredRow, engine: str) -> Hashable:
    return computation(row.entry), _digits(row.entry, engine)


def _faults(task: list[StoredRow], engine: str) -> list[str]:
    first = task[0].entry
    if first.quantity in CONSTANTS and not is_origin(first.point):
        return [f"{row.name()}: wrong, a constant belongs to lam=0 and T=1" for row in task]
    try:
        values = evaluate([row.entry for row in task], _digits(first, engine), engine)
    except (InputError, PrecisionError) as error:
        return [f"{row.name()}: could not be recomputed, {error}" for row in task]
    faults = []
    for row, value in zip(task, values, strict=True):
        stored = row.entry.value
        if not agree(stored, value):
            texts = rows.value_text(stored), rows.value_text(value)
            faults.append(f"{row.name()}: wrong, it has {texts[0]} but {engine} gives {texts[1]}")
        elif engine == "arb" and stored.proven and not value.proven:
            faults.append(f"{row.name()}: marked as proven, but arb only confirms it")
    return faults
