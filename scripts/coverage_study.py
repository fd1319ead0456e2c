"""Simulate paths, fit each, and tabulate the coverage, the remaining bias and the false alarms.

python scripts/coverage_study.py [--share X] [--seed N] [--jobs N]
"""

import argparse
import math
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from ouprecise import estimate, simulate
from ouprecise.core.floats import Floats
from ouprecise.core.parallel import parallel_map, progress
from ouprecise.inference.choice import choose_law
from ouprecise.inference.diagnostics import misfits
from ouprecise.inference.estimators import plain_estimates
from ouprecise.inference.models import checked_model
from ouprecise.series.options import Options
from ouprecise.series.source import read_series

_EXACT_PATHS, _SIMULATED_PATHS, _WHOLE_EVERY = 4000, 1500, 8
HEADER = (
    "| Data | Steps | λT | Covers | Normal covers | Plain bias | Corrected bias | Warned |\n"
    "|---|--:|--:|--:|--:|--:|--:|--:|"
)


class Case(NamedTuple):
    """A true model with T = 1. For O-U, α = 0 and σ = 1, and the start x₀ is the first value."""

    data: str
    steps: int
    u: float
    start: float | None = None  # None for stationary
    options: dict[str, Any] | None = None  # of the fit
    times: str = "even"

    @property
    def paths(self) -> int:
        is_exact = self.times == "even" and "gamma" not in (self.options or {})
        return _EXACT_PATHS if is_exact else _SIMULATED_PATHS


class Summary(NamedTuple):
    """Each figure is a mean over the paths and its standard error."""

    covered: tuple[float, float]
    covered_by_normal: tuple[float, float]
    plain_bias: tuple[float, float]
    corrected_bias: tuple[float, float]
    warned: tuple[float, float]


def cases() -> Iterator[Case]:
    for phi, steps in ((0.3, 100), (0.5, 20), (0.8, 24)):
        yield Case(f"φ = {phi}", steps, -steps * math.log(phi))
    yield Case("stationary", 200, 10)
    yield Case("random walk", 100, 0, 0)
    yield Case("explosive", 100, -3, 0)
    yield from (Case(f"x₀ = {x}", 100, u, x) for x, u in ((1, 2), (1, 10), (3, 2)))
    yield Case("x₀ = 3, `any`", 20, 2, 3, {"start": "any"})
    yield Case("random walk, `any`", 100, 0, 0, {"start": "any"})
    yield Case("α known", 20, 5, None, {"alpha": 0})
    yield Case("α known, x₀ = 1", 100, 2, 1, {"alpha": 0})
    yield Case("`trend`", 60, 6.3, None, {"trend": True})
    yield Case("`trend`, x₀ = 3", 60, 10, 3, {"trend": True})
    yield Case("exponential gaps", 99, 99, times="exponential")
    yield Case("a fifth missing", 100, 5, times="gaps")
    yield Case("a fifth missing, x₀ = 3", 100, 2, 3, times="gaps")
    yield Case("a fifth missing, `trend`", 100, 10, None, {"trend": True}, "gaps")
    yield Case("CIR", 120, 2, None, {"gamma": 0.5})
    yield Case("CKLS, γ = 1", 120, 5, None, {"gamma": 1.0})


def record(case: Case, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Values and times. O-U and CIR come from the exact transition law."""
    n, u, gamma = case.steps, case.u, (case.options or {}).get("gamma")
    times = np.linspace(0, 1, n + 1)
    if gamma == 0.5:  # λ = 0.2, α = 0.05 and σ = 0.1 over ten years
        return simulate(
            u, 1, n, alpha=0.05, sigma=0.1**0.5, y0="stationary", model="cir", seed=rng
        )[0], times
    if gamma:
        return _ckls(n, u, rng), times
    if case.times == "exponential":
        times = np.r_[0, rng.exponential(size=n).cumsum()]
    elif case.times == "gaps":
        times = np.r_[0, np.sort(rng.choice(np.arange(1, n * 5 // 4), n - 1, False)), n * 5 // 4]
    times = times / times[-1]
    values, steps = rng.standard_normal(n + 1), np.diff(times)
    values[0] = values[0] / math.sqrt(2 * u) if case.start is None else case.start
    values[1:] *= np.sqrt(steps * exprel(-2 * u * steps))
    for t, decay in enumerate(np.exp(-u * steps)):
        values[t + 1] += decay * values[t]
    return values, times


def _ckls(n: int, u: float, rng: np.random.Generator, finer: int = 50) -> Floats:
    """dY = u(1 − Y)dt + Y dW from Y = 1, by its solution with one integral as a fine sum."""
    dt = 1 / (n * finer)
    growth = np.exp(np.r_[0, rng.normal(-(u + 0.5) * dt, dt**0.5, n * finer).cumsum()])
    inflow = np.r_[0, (1 / growth[1:] + 1 / growth[:-1]).cumsum() * (u * dt / 2)]
    return np.asarray(growth * (1 + inflow))[::finer]


def outcome(case: Case, seed: tuple[int, ...]) -> list[float]:
    """One probability tells whether an interval covers. Some paths also get a whole fit."""
    values, times = record(case, np.random.default_rng(seed))
    options = dict(case.options or {})
    start = options.pop("start", "auto")
    (series,) = read_series(values, times, Options())
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        _, model = checked_model(series, **options)
        plain, scaled = plain_estimates(series, model)
        law, normal, *_ = choose_law(series, model, plain, scaled, start, 0.95)
        truth = -case.steps * math.expm1(-case.u / case.steps) if law.scale.steps else case.u
        (above,) = law.above([truth])
        covered, biases = 0.025 <= above <= 0.975, [math.nan, math.nan]
        if seed[-1] % _WHOLE_EVERY == 0:
            fit = estimate(values, times=times, start=start, **options)
            is_close = abs(abs(above - 0.5) - 0.475) < 0.005
            assert is_close or covered == (fit.lam_interval[0] <= case.u <= fit.lam_interval[1])
            if max(fit.lam, fit.lam_corrected) < math.inf:
                biases = [fit.lam - case.u, fit.lam_corrected - case.u]
        by_normal = normal is not None and 0.025 <= normal.above([case.u])[0] <= 0.975
        return [covered, by_normal, *biases, any(misfits(model, scaled, plain.lam, start)[0])]


def study(case: Case, paths: int, seed: tuple[int, ...], jobs: int | None) -> Summary:
    seeds = [(*seed, index) for index in range(paths)]
    outcomes = parallel_map(partial(outcome, case), seeds, jobs)
    table = np.array(list(progress(outcomes, paths, case.data, "path")))
    errors = np.nanstd(table, axis=0, ddof=1) / np.sqrt(np.isfinite(table).sum(axis=0))
    return Summary(*zip(np.nanmean(table, axis=0), errors, strict=True))


def row(case: Case, found: Summary) -> str:
    covered, by_normal, plain, corrected, warned = found
    cells = [
        *(case.data, str(case.steps), f"{case.u:.3g}"),
        *(f"{100 * share:.1f}" for share, _ in (covered, by_normal)),
        f"{plain[0]:.1f}",
        "{:.1f}±{:.1f}".format(*corrected),
        f"{100 * warned[0]:.1f}",
    ]
    return f"| {' | '.join(cells)} |".replace("-", "−")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the usual number of paths")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, help="processes to use (default: one for each core)")
    args = parser.parse_args()
    print(HEADER)
    for number, case in enumerate(cases()):
        found = study(case, round(case.paths * args.share), (args.seed, number), args.jobs)
        print(row(case, found), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
