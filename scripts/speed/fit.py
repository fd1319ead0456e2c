"""A whole fit with its interval, and how time and memory grow with the number of rows."""

import itertools
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ouprecise.inference import estimate
from speed.baseline import Baseline, Row, at_most_points, seconds

_SIZES = (10**6, 10**7)
_MOST_GROWTH = 15  # for ten times the rows; a longer array also falls out of the cache

# Linux keeps ru_maxrss across exec, so the work is done in a fork, which starts its own count.
_PROBE = """
import os, resource, sys, time
import numpy as np
from ouprecise.inference import estimate
if os.fork():
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
values, *times = [name if name.endswith(".csv") else np.load(name) for name in sys.argv[1:]]
began = time.process_time()
estimate(values, times=times[0] if times else None)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.process_time() - began, peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def measure(baseline: Baseline) -> Iterator[Row]:
    values = _series(10_000)
    for name, work in (
        ("alpha unknown", partial(estimate, values, dt=1)),
        ("alpha known", partial(estimate, values, dt=1, alpha=0)),
        ("uneven steps", partial(estimate, values, times=_uneven(len(values)))),
    ):
        yield at_most_points(f"Fit of 10,000 observations, {name}", seconds(work, 9), baseline, 1)

    with tempfile.TemporaryDirectory() as folder:
        small, large = (_costs(Path(folder), size) for size in _SIZES)
    for source in small:
        (short, little), (long, much) = small[source], large[source]
        yield Row(
            f"Fit of 1 and 10 million rows, {source}",
            f"{short:.2f} s and {long:.1f} s; {little:,.0f} MB and {much:,.0f} MB",
            f"each grows at most {_MOST_GROWTH} times",
            max(long / short, much / little) <= _MOST_GROWTH,
        )


def _series(size: int) -> NDArray[np.float64]:
    """A record of 20 times the time scale of its mean reversion."""
    return np.asarray(lfilter([1], [1, 20 / size - 1], np.random.default_rng(1).normal(size=size)))


def _uneven(size: int) -> NDArray[np.float64]:
    return np.random.default_rng(2).uniform(0.5, 1.5, size).cumsum()


def _costs(folder: Path, size: int) -> dict[str, tuple[float, float]]:
    """Processor seconds and peak megabytes, each from a process of its own."""
    array, times, table = folder / "values.npy", folder / "times.npy", folder / "table.csv"
    values = _series(size)
    np.save(array, values)
    np.save(times, _uneven(size))
    with table.open("w") as file:
        file.write("time,value\n")
        for start in range(0, size, 10**5):
            stamps = np.arange(start, start + 10**5).astype("M8[m]").astype(str)
            rows = zip(stamps.tolist(), values[start : start + 10**5].tolist(), strict=True)
            file.writelines(itertools.starmap("{},{:.6f}\n".format, rows))
    sources = {"array": [array], "array with uneven times": [array, times], "CSV": [table]}
    return {name: _probe(paths) for name, paths in sources.items()}


def _probe(paths: list[Path]) -> tuple[float, float]:
    taken, peak = subprocess.check_output([sys.executable, "-c", _PROBE, *paths]).split()
    return float(taken), float(peak)
