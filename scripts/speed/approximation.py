"""Engines that are written out: the time to build one, and the speed of its C."""

import ctypes
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ouprecise as ou
from ouprecise.core.floats import Floats
from speed.baseline import Baseline, Row, at_most_points, seconds

_POINTS, _REPEATS = 100_000, 50
_LOOP = """
void each(const double *lam, const double *T, double *results, int count) {
    for (int i = 0; i < count; i++) results[i] = bias(lam[i], T[i]);
}
"""
_OTHER_BUILDS: dict[str, dict[str, Any]] = {
    "proven, λT up to 1e15, at 1e-14": {"u": (0, 10**15), "rel": 1e-14},
    "measured, λT up to 1e4 and x₀² up to 100, at 1e-10": {
        "u": (0, 10**4),
        "x2": (0, 100),
        "rel": 1e-10,
    },
}


def measure(baseline: Baseline) -> Iterator[Row]:
    build = partial(ou.approximate, "bias", jobs=1)
    build(u=(0, 1), rel=0.1)  # Imports are no part of a build.
    built: list[Any] = []
    taken = seconds(lambda: built.append(build(u=(0, 10**4), rel=1e-13)))
    yield at_most_points("Build the bias: proven, λT up to 1e4, at 1e-13", taken, baseline, 60)
    if shutil.which("cc"):
        yield _speed_of_c(built[0].source("c"))
    for name, arguments in _OTHER_BUILDS.items():
        points = seconds(partial(build, **arguments)) / baseline.seconds
        yield Row(f"Build the bias: {name}", f"{points:.0f} baseline points")


def _speed_of_c(source: str) -> Row:
    """The points are in no order, so the processor cannot guess a point's piece from the last."""
    generator = np.random.default_rng(0)
    T = generator.uniform(1, 200, _POINTS)
    lam = 10 ** generator.uniform(-2, 4, _POINTS) / T
    in_c, results = _timed_in_c(source, lam, T)
    in_numpy = seconds(partial(ou.fast.bias, lam, T), 3)
    agree = np.allclose(results, ou.fast.bias(lam, T), rtol=2e-13, atol=0)
    ratio = in_numpy / in_c
    measured = f"{in_c / _POINTS * 1e9:.0f} ns a point, {ratio:.0f} times as fast"
    return Row("Its C, against `ou.fast.bias`", measured, "50 times", ratio >= 50 and agree)


def _timed_in_c(source: str, lam: Floats, T: Floats) -> tuple[float, Floats]:
    results = np.empty_like(lam)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file, library = Path(folder, "bias.c"), Path(folder, "bias.so")
        file.write_text(source + _LOOP)
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", file, "-o", library], check=True)
        each = ctypes.CDLL(str(library)).each
        call = partial(each, lam.ctypes, T.ctypes, results.ctypes, len(lam))
        return seconds(lambda: [call() for _ in range(_REPEATS)], 3) / _REPEATS, results
