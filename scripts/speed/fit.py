"""A whole fit with its interval, and how time and memory grow with the number of rows."""

import itertools
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ouprecise import estimate, simulate
from ouprecise.series.options import Options
from ouprecise.series.source import read_series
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
    kinds: list[dict[str, Any]] = [{}, {"alpha": 0}, {"trend": True}, {"start": "any"}]
    for size in (5, 25, 1000, 100_000):
        taken = max(seconds(partial(_quietly, _series(size), **kind), 5) for kind in kinds)
        yield at_most_points(f"Exact fit of {size:,} values, slowest kind", taken, baseline, 0.5)
    stormy = _series(1000, first_fifth=4)
    taken = max(seconds(partial(_quietly, stormy, **kind)) for kind in kinds)
    yield at_most_points(
        "Fit of 1,000 values with a changing variance, slowest kind", taken, baseline, 10
    )
    positive = simulate(1, 20, 999, alpha=1, sigma=0.5, model="cir", seed=1)[0]
    for name, work in (
        ("uneven steps", partial(_quietly, _series(1000), times=_uneven(1000))),
        ("CIR", partial(_quietly, positive, model="cir")),
    ):
        yield at_most_points(f"Simulated fit of 1,000 values, {name}", seconds(work), baseline, 30)

    with tempfile.TemporaryDirectory() as folder:
        small = _costs(Path(folder), _SIZES[0])
        yield _reading(Path(folder) / "table.csv")
        large = _costs(Path(folder), _SIZES[1])
    for source in small:
        (short, little), (long, much) = small[source], large[source]
        yield Row(
            f"Fit of 1 and 10 million rows, {source}",
            f"{short:.2f} s and {long:.1f} s; {little:,.0f} MB and {much:,.0f} MB",
            f"each grows at most {_MOST_GROWTH} times",
            max(long / short, much / little) <= _MOST_GROWTH,
        )


def _quietly(values: NDArray[np.float64], **options: Any) -> None:
    with warnings.catch_warnings(action="ignore"):
        estimate(values, **options)


def _reading(table: Path) -> Row:
    import pandas

    ours = seconds(partial(read_series, table, None, Options()), 3)
    ratio = ours / seconds(partial(pandas.read_csv, table, parse_dates=["time"]), 3)
    measured = f"{ours:.1f} s, or {ratio:.1f} times `pandas.read_csv`"
    return Row("Reading a CSV of a million dated rows", measured, "at most 4", ratio <= 4)


def _series(size: int, first_fifth: float = 1) -> NDArray[np.float64]:
    """A record of 20 times the time scale of its mean reversion, unless it is very short.

    The noise of its first fifth is `first_fifth` times that of the rest.
    """
    shocks = np.random.default_rng(1).normal(size=size)
    shocks[: size // 5] *= first_fifth
    return np.asarray(lfilter([1], [1, min(0.5, 20 / size) - 1], shocks))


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
