"""Series for the tests of `ou.estimate`."""

import datetime
import runpy
import warnings

import numpy as np
import pytest

import ouprecise as ou
from ouprecise.inference import EXAMPLE
from ouprecise.series.options import Options
from ouprecise.series.source import read_series
from tests.support import ROOT

CELLS = [line.split(",")[1] for line in EXAMPLE.read_text().splitlines() if line[0].isdigit()]
RATES = np.array(CELLS, dtype=float)
QUARTERS = [datetime.date(1959 + i // 4, 1 + 3 * (i % 4), 1) for i in range(len(CELLS))]
STUDY = runpy.run_path(str(ROOT / "scripts" / "coverage_study.py"))


def read(values, times=None, **options):
    (series,) = read_series(values, times, Options.checked(**options))
    return series


def fit(*arguments, variance="constant", **options):
    """The warnings are in the result too. Most tests fit the bill rate, and want its exact law."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return ou.estimate(*arguments, variance=variance, **options)


def simulated(lam, times, *, y0=0.0, alpha=0.0, sigma=1.0, seed=0):
    rng, values = np.random.default_rng(seed), [y0]
    for step in np.diff(times):
        spread = np.sqrt(-np.expm1(-2 * lam * step) / (2 * lam) if lam else step)
        values.append(
            alpha + (values[-1] - alpha) * np.exp(-lam * step) + sigma * spread * rng.normal()
        )
    return np.array(values)


def near(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def said(result, words):
    return any(words in text for text in (*result.notes, *result.warnings, result.conclusion))
