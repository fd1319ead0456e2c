"""How often do `audit_fitter` and `audit_simulator` catch and name each fault, and fail sound code?

python scripts/shipped_code_study.py [--seeds N] [--jobs N]

Three subjects imitate faults seen in public packages: a floor on sigma^2, a fitter that is right in
years only, and a start of variance 1. The others are the usual mistakes, or are sound.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

import ouprecise as ou
from ouprecise.core.floats import Floats
from ouprecise.core.parallel import parallel_map


def least_squares(y: Floats, dt: float) -> dict[str, float]:
    x, z = y[:-1] - y[:-1].mean(), y[1:] - y[1:].mean()
    phi = x @ z / (x @ x)
    lam = -np.log(phi) / dt
    alpha = y[:-1].mean() + (y[1:].mean() - y[:-1].mean()) / (1 - phi)
    variance = np.mean((z - phi * x) ** 2) * 2 * lam / (1 - phi * phi)
    return {"lam": lam, "alpha": alpha, "sigma": np.sqrt(variance)}


def corrected(y: Floats, dt: float) -> dict[str, Any]:
    """Kendall's correction, with a normal interval."""
    n = len(y) - 1
    phi = np.exp(-least_squares(y, 1)["lam"])
    lam = -np.log(phi + (1 + 3 * phi) / n) / dt
    half = 1.96 * math.sqrt(abs(1 - phi * phi) / n) / (phi * dt)
    return {"lam": lam, "lam_interval": (lam - half, lam + half)}


def corrected_within_bounds(y: Floats, dt: float) -> float:
    return min(max(corrected(y, 1)["lam"], 0.02), 0.7) / dt


def bootstrapped(y: Floats, dt: float) -> float:
    """Corrected by simulation, so that its answer changes from call to call."""

    def phi(y: Floats) -> Any:
        x, z = (part - part.mean(-1, keepdims=True) for part in (y[..., :-1], y[..., 1:]))
        return (x * z).sum(-1) / (x * x).sum(-1)

    noise = np.random.normal(size=(20 if len(y) < 2000 else 1, len(y)))
    again = phi(lfilter([1], [1, -min(phi(y), 1)], noise)).mean()
    return float(-np.log(2 * phi(y) - again) / dt)


def bootstrapped_but_for_small_values(y: Floats, dt: float) -> float:
    return bootstrapped(y, dt) * (2 if y.std() < 1e-3 else 1)


def kept_above_zero(y: Floats, dt: float) -> float:
    return max(least_squares(y, dt)["lam"], 0.0)


def floor_on_the_variance(y: Floats, dt: float) -> float:
    """The likelihood, with sigma² kept between 1e-4 and 100, and lam below 500."""
    x, z, n = y[:-1] - y[:-1].mean(), y[1:] - y[1:].mean(), len(y) - 1
    free = least_squares(y, dt)
    if 1e-4 <= free["sigma"] ** 2 <= 100 and not free["lam"] > 500:
        return free["lam"]

    def misfit(log_lam: float) -> float:
        lam = math.exp(log_lam)
        share = -math.expm1(-2 * lam * dt) / (2 * lam)
        square = float(np.sum((z - math.exp(-lam * dt) * x) ** 2))
        variance = min(max(square / n / share, 1e-4), 100) * share
        return n * math.log(variance) + square / variance

    return math.exp(minimize_scalar(misfit, bounds=(-14, math.log(500)), method="bounded").x)


def search_for_years(y: Floats, dt: float) -> float:
    """Its search for the time constant never looks beyond a few units of time."""
    lam = least_squares(y, dt)["lam"]
    return lam if abs(lam) < 20 else lam * 20 / (20 + lam) / 9


def ignores_dt(y: Floats, dt: float) -> float:
    return least_squares(y, 1)["lam"]


def in_float32(y: Floats, dt: float) -> float:
    return float(least_squares(y.astype(np.float32), 1)["lam"]) / dt


def in_one_pass(y: Floats, dt: float) -> float:
    x, z, n = y[:-1], y[1:], len(y) - 1
    return float(-np.log((n * (x @ z) - x.sum() * z.sum()) / (n * (x @ x) - x.sum() ** 2)) / dt)


def bounded(y: Floats, dt: float) -> float:
    return min(least_squares(y, dt)["lam"], 100.0)


def in_decades(y: Floats, dt: float) -> float:
    return least_squares(y, dt)["lam"] / math.log(10)


def simulator(
    lam: float,
    alpha: float,
    sigma: float,
    y0: Any,
    dt: float,
    steps: int,
    seed: int,
    fault: str = "",
) -> Floats:
    """An exact simulator, but for the `fault`."""
    rng = np.random.default_rng(7 if fault == "seed" else seed)
    count = {"euler": 1, "5 substeps": 5, "100 substeps": 100, "no root": 1}.get(fault, 0)
    phi = 1 - lam * dt / count if count else math.exp(-lam * dt)
    variance = sigma**2 * (dt / count if count else -math.expm1(-2 * lam * dt) / (2 * lam))
    deviation = {"variance": variance, "no root": sigma}.get(fault, math.sqrt(variance))
    size = steps * max(count, 1) + 1
    shocks = (
        rng.uniform(-1, 1, size) * math.sqrt(3) if fault == "uniform" else rng.normal(size=size)
    )
    spread = 1 if fault == "start" else sigma / math.sqrt(2 * lam)
    first = rng.normal() * spread if y0 == "stationary" else y0 - alpha
    path = lfilter([1.0], [1.0, -phi], np.append(first, deviation * shocks[1:]))
    return np.asarray(alpha + path[:: max(count, 1)])


def five_paths(
    lam: float, alpha: float, sigma: float, y0: Any, dt: float, steps: int, seed: int, fault: str
) -> list[Floats]:
    """The audit then tests as many paths as with one at a time, and makes a fifth of the calls."""
    return [simulator(lam, alpha, sigma, y0, dt, steps, 5 * seed + i, fault) for i in range(5)]


class Subject(NamedTuple):
    audit: Callable[..., Any]
    code: Callable[..., Any]
    named_by: str = ""  # words that a cause must hold. Sound code has none.


def _fitter(code: Callable[..., Any], named_by: str = "") -> Subject:
    return Subject(ou.audit_fitter, code, named_by)


def _simulator(fault: str, named_by: str = "") -> Subject:
    return Subject(ou.audit_simulator, partial(five_paths, fault=fault), named_by)


SUBJECTS = {
    "least squares": _fitter(least_squares),
    "a corrected estimator": _fitter(corrected),
    "a bootstrap": _fitter(bootstrapped),
    "lam kept above 0": _fitter(kept_above_zero),
    "a floor on sigma^2": _fitter(floor_on_the_variance, "the scale"),
    "right in years only": _fitter(search_for_years, "the unit of time"),
    "dt ignored": _fitter(ignores_dt, "ignores dt"),
    "float32": _fitter(in_float32, "float32"),
    "sums in one pass": _fitter(in_one_pass, "the offset"),
    "a bound on lam": _fitter(bounded, "piles up at a bound"),
    "a bound on a corrected lam": _fitter(corrected_within_bounds, "piles up at a bound"),
    "a bootstrap, wrong for small values": _fitter(bootstrapped_but_for_small_values, "the scale"),
    "a wrong logarithm": _fitter(in_decades, "a long record"),
    "an exact simulator": _simulator(""),
    "Euler steps": _simulator("euler", "Euler steps, and"),
    "5 substeps": _simulator("5 substeps", "with 5 substeps"),
    "100 substeps": _simulator("100 substeps", "substeps"),
    "a variance as a deviation": _simulator("variance", "variance is used as a deviation"),
    "no sqrt(dt)": _simulator("no root", "sqrt(dt) is missing"),
    "a start of variance 1": _simulator("start", "has the variance 1,"),
    "a reused seed": _simulator("seed", "reuses a seed"),
    "uniform noise": _simulator("uniform", "not normal"),
}
_SOUND_SIMULATORS = 5  # times the seeds, since their failures are rare


def outcome(job: tuple[str, int]) -> tuple[bool, bool, float]:
    """Whether it failed, whether the right cause was named, and any p-value."""
    audit, code, named_by = SUBJECTS[job[0]]
    report = audit(code, seed=job[1])
    is_named = any(named_by in cause for cause in report.causes)
    return not report.passed, is_named, getattr(report, "p_value", math.nan)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=60)
    parser.add_argument("--jobs", type=int, help="processes to use (default: one for each core)")
    args = parser.parse_args()
    print("| Subject | Audits | Failed | Cause named |\n|---|--:|--:|--:|")
    for name, subject in SUBJECTS.items():
        has_level = subject.audit is ou.audit_simulator and not subject.named_by
        jobs = [
            (name, seed) for seed in range(args.seeds * (_SOUND_SIMULATORS if has_level else 1))
        ]
        failed, named, p_values = np.array(list(parallel_map(outcome, jobs, args.jobs))).T
        found = f"{named.mean():.0%}" if subject.named_by else ""
        if has_level:
            found = ", ".join(f"{np.mean(p_values <= p):.1%} at {p}" for p in (0.01, 0.05, 0.2))
        print(f"| {name} | {len(jobs)} | {failed.mean():.1%} | {found} |", flush=True)


if __name__ == "__main__":
    main()
