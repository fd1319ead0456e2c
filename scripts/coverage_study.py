"""Simulate O-U paths, fit each, and tabulate the coverage and remaining bias.

python scripts/coverage_study.py [--paths N] [--steps N] [--seed N] [--jobs N]
"""

import argparse
import math
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import exprel

from ouprecise.core.parallel import parallel_map, progress
from ouprecise.inference import estimate
from ouprecise.inference.estimators import plain_estimates
from ouprecise.inference.law import NormalLaw
from ouprecise.inference.models import checked_model
from ouprecise.inference.start import choose_law
from ouprecise.series.arrays import record_of
from ouprecise.series.series import series_of

_CHECK_EVERY = 50
HEADER = (
    "| α | Start | λT | Exact interval, % | Normal interval, % | Plain bias | Corrected bias "
    "| Median-unbiased below λ, % |\n|---|---|--:|--:|--:|--:|--:|--:|"
)


class Case(NamedTuple):
    """A true model with T = 1, α = 0 and σ = 1. The fit estimates σ, and α unless it is known."""

    known_mean: bool
    start: float | None  # None for stationary
    u: float


class Summary(NamedTuple):
    """Each figure is a mean over the paths and its standard error."""

    covered: tuple[float, float]
    covered_by_normal: tuple[float, float]
    plain_bias: tuple[float, float]
    corrected_bias: tuple[float, float]
    median_below: tuple[float, float]


def cases() -> Iterator[Case]:
    yield Case(False, 0, 0)  # A random walk's start plays no part.
    for start in (None, 0, 1, 3):
        yield from (Case(False, start, u) for u in (2, 10, 50))
    for start in (0, 1):
        yield from (Case(True, start, u) for u in (0, 2, 10, 50))
    yield from (Case(known_mean, 0, -3) for known_mean in (False, True))


def path(case: Case, steps: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Drawn from the exact transition law."""
    shocks = rng.standard_normal(steps + 1)
    shocks[1:] *= math.sqrt(exprel(-2 * case.u / steps) / steps)
    shocks[0] = shocks[0] / math.sqrt(2 * case.u) if case.start is None else case.start
    return np.asarray(lfilter([1], [1, -math.exp(-case.u / steps)], shocks))


def by_whole_fit(case: Case, values: NDArray[np.float64]) -> list[float]:
    with warnings.catch_warnings(action="ignore"):
        fit = estimate(values, dt=1 / (len(values) - 1), alpha=0 if case.known_mean else None)
    assert fit.lam_interval and fit.lam_interval_normal
    assert fit.lam_corrected is not None and fit.lam_median_unbiased is not None
    return [
        fit.lam_interval[0] <= case.u <= fit.lam_interval[1],
        fit.lam_interval_normal[0] <= case.u <= fit.lam_interval_normal[1],
        fit.lam - case.u,
        fit.lam_corrected - case.u,
        fit.lam_median_unbiased < case.u,
    ]


def by_law(case: Case, values: NDArray[np.float64]) -> list[float]:
    """The same, five times as fast: one probability tells whether an interval covers the truth."""
    series = series_of(record_of(values, None), 1 / (len(values) - 1))
    _, model = checked_model(series, alpha=0 if case.known_mean else None)
    plain = plain_estimates(series, model)
    law = choose_law(series, model, plain).law
    above = law.above(case.u)
    return [
        0.025 <= above <= 0.975,
        0.025 <= NormalLaw(plain.lam, plain.standard_error).above(case.u) <= 0.975,
        plain.lam - case.u,
        law.mean_unbiased() - case.u,
        above > 0.5,
    ]


def outcome(case: Case, steps: int, seed: tuple[int, ...]) -> list[float]:
    values = path(case, steps, np.random.default_rng(seed))
    found = by_law(case, values)
    if seed[-1] % _CHECK_EVERY == 0:
        np.testing.assert_allclose(found, by_whole_fit(case, values), atol=1e-9)
    return found


def study(case: Case, paths: int, steps: int, seed: tuple[int, ...], jobs: int | None) -> Summary:
    seeds = [(*seed, index) for index in range(paths)]
    outcomes = parallel_map(partial(outcome, case, steps), seeds, jobs)
    table = np.array(list(progress(outcomes, paths, f"lam*T = {case.u}", "path")))
    errors = table.std(axis=0, ddof=1) / math.sqrt(paths)
    return Summary(*zip(table.mean(axis=0), errors, strict=True))


def row(case: Case, found: Summary) -> str:
    def percent(figure: tuple[float, float]) -> str:
        return f"{100 * figure[0]:.1f} ± {100 * figure[1]:.1f}"

    start = "stationary" if case.start is None else f"x = {case.start}"
    cells = [
        *("known" if case.known_mean else "unknown", start, str(case.u)),
        *map(percent, (found.covered, found.covered_by_normal)),
        *(f"{mean:.2f} ± {error:.2f}" for mean, error in (found.plain_bias, found.corrected_bias)),
        percent(found.median_below),
    ]
    return f"| {' | '.join(cells)} |".replace("-", "−")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=2000, help="for each row (default 2000)")
    parser.add_argument("--steps", type=int, default=2000, help="in each path (default 2000)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, help="processes to use (default: one for each core)")
    args = parser.parse_args()
    print(HEADER)
    for number, case in enumerate(cases()):
        found = study(case, args.paths, args.steps, (args.seed, number), args.jobs)
        print(row(case, found), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
