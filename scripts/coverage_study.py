"""Simulate paths, fit each, and tabulate the coverage, the remaining bias and the alarms.

python scripts/coverage_study.py [--table NAME] [--only TEXT] [--share X] [--seed N] [--jobs N]
"""

import argparse
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.special import exprel

from ouprecise import estimate, simulate
from ouprecise.core.floats import Floats
from ouprecise.core.parallel import parallel_map, progress
from ouprecise.inference import EXAMPLE
from ouprecise.inference.choice import choose_law
from ouprecise.inference.diagnostics import misfits
from ouprecise.inference.estimators import Diffusion, Estimates, Scaled, plain_estimates
from ouprecise.inference.interval import tested
from ouprecise.inference.models import checked_model
from ouprecise.inference.outliers import suspect_values
from ouprecise.inference.variance import Noise, judged_noise
from ouprecise.series.options import Options
from ouprecise.series.series import Series
from ouprecise.series.source import read_series

_EXACT_PATHS, _SIMULATED_PATHS, _WHOLE_EVERY = 4000, 1500, 8
HEADERS = {
    "coverage": "| Data | Steps | λT | Covers | Normal covers | Plain bias | Corrected bias "
    "| Warned |",
    "variance": "| Noise | Steps | φ | Change found | `constant` | `auto` | `changing` |",
    "alarms": "| Data | Steps | φ | Change of variance | Shift in level | Not `exact` |",
}
Trial: TypeAlias = Callable[["Case", tuple[int, ...]], list[float]]


class Case(NamedTuple):
    """A true model with T = 1. For O-U, α = 0 and σ = 1, and the start x₀ is the first value."""

    data: str
    steps: int
    u: float
    start: float | None = None  # None for stationary
    options: dict[str, Any] | None = None  # of the fit
    times: str = "even"
    noise: str = "steady"  # as in `_sizes`; or "CIR", for a CIR path whatever is fitted
    shift: tuple[int, float] = (0, 0.0)  # the first value moved, and by how many innovations
    is_costly: bool = (
        False  # An exact case whose fits are slow gets as few paths as a simulated one.
    )

    @property
    def paths(self) -> int:
        is_exact = self.times == "even" and "gamma" not in (self.options or {})
        is_quick = is_exact and not self.is_costly
        return _EXACT_PATHS if is_quick else _SIMULATED_PATHS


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
    yield Case("mildly explosive, `any`", 100, -1.5, 0, {"start": "any"}, is_costly=True)
    yield Case("short, `trend`, x₀ = 3", 6, 6, 3, {"trend": True}, is_costly=True)


def _at_phi(data: str, steps: int, phi: float, **more: Any) -> Case:
    return Case(data, steps, -steps * math.log(phi), 0 if phi == 1 else None, **more)


def variance_cases() -> Iterator[Case]:
    for phi in (0.6, 0.95, 1):
        yield _at_phi("the bill rate's", 202, phi, noise="bill")
    for steps, phi in ((200, 0.6), (200, 0.95), (200, 1), (50, 1)):
        yield _at_phi("first fifth × 4", steps, phi, noise="× 4")
    yield _at_phi("first fifth × 2", 100, 1, noise="× 2")
    yield _at_phi("first fifth × 4, `trend`", 100, 0.9, noise="× 4", options={"trend": True})
    yield _at_phi("first fifth × 4, a fifth missing", 100, 1, noise="× 4", times="gaps")
    for phi in (0.6, 0.95, 1):
        yield _at_phi("GARCH", 200, phi, noise="GARCH")
    yield _at_phi("steady", 100, 0.95)
    yield _at_phi("CIR, fitted as O-U", 200, 0.9, noise="CIR")
    yield _at_phi("CIR, first fifth × 4", 100, 0.9, noise="× 4", options={"gamma": 0.5})


def alarm_cases() -> Iterator[Case]:
    for steps, phi in ((24, 0.8), (99, 0.2), (100, 0.9), (100, 1), (1000, 0.99), (1000, 1)):
        yield _at_phi("sound", steps, phi)
    yield _at_phi("sound, `trend`", 100, 0.95, options={"trend": True})
    yield Case("sound, x₀ = 3", 100, 2, 3)
    yield Case("sound, `trend`, 16 deviations out", 12, 24, 8 / math.sqrt(12), {"trend": True})
    for index in (20, 50, 80):
        yield _at_phi(f"shift of 2 after {index} values", 99, 0.2, shift=(index, 2))


def record(case: Case, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Values and times. O-U and CIR come from the exact transition law."""
    n, u, gamma = case.steps, case.u, (case.options or {}).get("gamma")
    times = np.linspace(0, 1, n + 1)
    if gamma == 0.5 and case.noise != "steady":
        return _cir(u, 0.2 * math.sqrt(u) * _sizes(case.noise, np.ones(n)), rng), times
    if case.noise == "CIR":
        return _cir(u, np.full(n, 1.2 * math.sqrt(u)), rng), times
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
    if case.noise == "bill":
        values[1:] = np.sign(values[1:])
    sizes = _sizes(case.noise, values[1:])
    values[0] = values[0] * sizes[0] / math.sqrt(2 * u) if case.start is None else case.start
    deviations = np.sqrt(steps * exprel(-2 * u * steps))
    values[1:] *= sizes * deviations
    for t, decay in enumerate(np.exp(-u * steps)):
        values[t + 1] += decay * values[t]
    index, shift = case.shift
    values[index:] += shift * deviations[0]
    return values, times


def _sizes(noise: str, shocks: Floats) -> Floats:
    """What each shock is multiplied by."""
    sizes = np.ones(len(shocks))
    if noise == "bill":
        return _bill_residuals()
    if noise.startswith("×"):
        sizes[: len(sizes) // 5] = float(noise[1:])
    if noise == "GARCH":
        for t, shock in enumerate(shocks[:-1]):
            sizes[t + 1] = math.sqrt(0.05 + (0.15 * shock**2 + 0.8) * sizes[t] ** 2)
    return sizes


@cache
def _bill_residuals() -> Floats:
    (series,) = read_series(EXAMPLE, None, Options())
    before, after = series.values[:-1], series.values[1:]
    return np.asarray(np.abs(after - np.polyval(np.polyfit(before, after, 1), before)))


def _cir(u: float, sigmas: Floats, rng: np.random.Generator) -> Floats:
    """From its mean α = 1, with a σ for each step. A step is a scaled noncentral χ²."""
    decay, values = math.exp(-u / len(sigmas)), [1.0]
    for sigma in sigmas:
        scale = sigma**2 * (1 - decay) / (4 * u)
        values.append(
            scale * rng.noncentral_chisquare(4 * u / sigma**2, values[-1] * decay / scale)
        )
    return np.array(values)


def _ckls(n: int, u: float, rng: np.random.Generator, finer: int = 50) -> Floats:
    """dY = u(1 − Y)dt + Y dW from Y = 1, by its solution with one integral as a fine sum."""
    dt = 1 / (n * finer)
    growth = np.exp(np.r_[0, rng.normal(-(u + 0.5) * dt, dt**0.5, n * finer).cumsum()])
    inflow = np.r_[0, (1 / growth[1:] + 1 / growth[:-1]).cumsum() * (u * dt / 2)]
    return np.asarray(growth * (1 + inflow))[::finer]


class Examined(NamedTuple):
    """A record as far as a fit takes it before it searches for the interval, which is the cost."""

    series: Series
    model: Diffusion
    plain: Estimates
    scaled: Scaled
    start: str

    @classmethod
    def of(cls, case: Case, values: Floats, times: Floats) -> "Examined":
        options = dict(case.options or {})
        start = options.pop("start", "auto")
        (series,) = read_series(values, times, Options())
        _, model = checked_model(series, **options)
        return cls(series, model, *plain_estimates(series, model), start)

    def noise(self, variance: str) -> Noise:
        return judged_noise(self.series, self.model, self.plain, self.scaled, variance, 0.95)

    def chance(self, case: Case, noise: Noise) -> float:
        """The test's chance at the true speed. If it is in neither tail, the interval covers."""
        law = choose_law(*self, 0.95, noise.sandwich).law
        truth = -case.steps * math.expm1(-case.u / case.steps) if law.scale.steps else case.u
        return float(tested(law, [truth])[0]) if truth < 0 else law.above([truth])[0]


def _covers(chance: float) -> bool:
    return 0.025 <= chance <= 0.975


def outcome(case: Case, seed: tuple[int, ...]) -> list[float]:
    """With a constant variance assumed. Some paths also get a whole fit."""
    values, times = record(case, np.random.default_rng(seed))
    found = Examined.of(case, values, times)
    chance, biases = found.chance(case, Noise()), [math.nan, math.nan]
    if seed[-1] % _WHOLE_EVERY == 0:
        fit = estimate(values, times=times, variance="constant", **(case.options or {}))
        lower, upper = fit.lam_interval
        assert lower <= case.u <= upper or not 0.03 < chance < 0.97
        assert (lower > 0) == (fit.p_value < 0.025)
        if max(fit.lam, fit.lam_corrected) < math.inf:
            biases = [fit.lam - case.u, fit.lam_corrected - case.u]
    normal = choose_law(*found, 0.95, None).normal
    by_normal = normal is not None and _covers(normal.above([case.u])[0])
    return [_covers(chance), by_normal, *biases, any(misfits(*found, Noise())[0])]


def by_variance(case: Case, seed: tuple[int, ...]) -> list[float]:
    """Whether a change is found, and whether `constant`, `auto` and `changing` cover."""
    found = Examined.of(case, *record(case, np.random.default_rng(seed)))
    noise = found.noise("changing")
    constant, changing = (_covers(found.chance(case, each)) for each in (Noise(), noise))
    return [noise.changes, constant, changing if noise.changes else constant, changing]


def alarms(case: Case, seed: tuple[int, ...]) -> list[float]:
    """Whether a change of variance is found, a shift in level, and anything that costs "exact"."""
    found = Examined.of(case, *record(case, np.random.default_rng(seed)))
    noise = found.noise("auto")
    wrong = misfits(*found, noise)[0] + suspect_values(found.series, found.model)
    shifted = any("level seems to shift" in warning for warning in wrong)
    return [noise.changes, shifted, noise.changes or bool(wrong)]


def _quietly(trial: Trial, case: Case, seed: tuple[int, ...]) -> list[float]:
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return trial(case, seed)


def means(
    trial: Trial, case: Case, paths: int, seed: tuple[int, ...], jobs: int | None
) -> list[tuple[float, float]]:
    """That of each outcome over the paths, with its standard error."""
    seeds = [(*seed, index) for index in range(paths)]
    outcomes = parallel_map(partial(_quietly, trial, case), seeds, jobs)
    table = np.array(list(progress(outcomes, paths, case.data, "path")))
    errors = np.nanstd(table, axis=0, ddof=1) / np.sqrt(np.isfinite(table).sum(axis=0))
    return list(zip(np.nanmean(table, axis=0), errors, strict=True))


def study(case: Case, paths: int, seed: tuple[int, ...], jobs: int | None) -> Summary:
    return Summary(*means(outcome, case, paths, seed, jobs))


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


def row_of_shares(case: Case, found: list[tuple[float, float]]) -> str:
    shares = [f"{100 * share:.1f}" for share, _ in found]
    phi = f"{math.exp(-case.u / case.steps):.2g}"
    return f"| {' | '.join([case.data, str(case.steps), phi, *shares])} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=HEADERS, help="print only this one")
    parser.add_argument("--only", default="", help="the rows whose first cell has this text")
    parser.add_argument("--share", type=float, default=1, help="of the usual number of paths")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, help="processes to use (default: one for each core)")
    args = parser.parse_args()
    rows = {"coverage": cases, "variance": variance_cases, "alarms": alarm_cases}
    for table in [args.table] if args.table else HEADERS:
        header = HEADERS[table]
        print(f"{header}\n|---|{'--:|' * (header.count('|') - 2)}")
        for number, case in enumerate(rows[table]()):
            if args.only not in case.data:
                continue
            seed = (args.seed, number)
            if table == "coverage":
                line = row(case, study(case, round(case.paths * args.share), seed, args.jobs))
            else:
                trial, paths = _TRIALS[table]
                found = means(trial, case, round(paths * args.share), seed, args.jobs)
                line = row_of_shares(case, found)
            print(line, flush=True)
        print()
    return 0


_TRIALS = {"variance": (by_variance, 1000), "alarms": (alarms, 1500)}

if __name__ == "__main__":
    sys.exit(main())
