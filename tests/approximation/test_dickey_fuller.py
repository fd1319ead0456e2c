"""The engine in examples/dickey_fuller.py, at points that played no part in making it."""

import random
import runpy

import numpy as np
import pytest

import ouprecise as ou
from tests.support import ROOT

FILE = ROOT / "examples" / "dickey_fuller.py"
CDF = runpy.run_path(str(FILE))["cdf"]
TEST = {"estimator": "unknown-mean", "statistic": "t-ratio"}


def test_against_simulated_regressions():
    steps, count = 20, 100_000
    changes = np.random.default_rng(1).standard_normal((count, steps))
    levels = changes.cumsum(axis=1) - changes
    levels -= levels.mean(axis=1, keepdims=True)
    changes -= changes.mean(axis=1, keepdims=True)
    correlation = (levels * changes).sum(axis=1)
    correlation /= np.linalg.norm(levels, axis=1) * np.linalg.norm(changes, axis=1)
    t = correlation * np.sqrt((steps - 2) / (1 - correlation**2))
    for x in (-4, -3, -1.5, 0.5):
        p = CDF(x, steps)
        assert abs(np.mean(t <= x) - p) < 4 * np.sqrt(p * (1 - p) / count)


def test_beyond_its_range_a_p_value_is_0_or_1():
    assert ou.fast.ar1.cdf(-30, 1, 20, **TEST) < 1e-7 and ou.fast.ar1.sf(10, 1, 20, **TEST) < 1e-7


@pytest.mark.slow
def test_its_stated_error_against_the_precise_engine():
    assert "3.7e-08 absolute" in FILE.read_text()
    generator = random.Random(1)
    for steps in (20, 21, 27, 63, 250, 10**4, 10**15):
        x = generator.uniform(-6, -0.5) if steps % 2 == 0 else generator.uniform(0.5, 3)
        assert abs(CDF(x, steps) - float(ou.ar1.cdf(x, 1, steps, digits=9, **TEST))) < 3.7e-8
