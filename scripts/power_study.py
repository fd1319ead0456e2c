"""How often does `audit_sample` fail a sound sample, and catch and name each usual slip?

python scripts/power_study.py [SAMPLES]
"""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import ouprecise as ou
from ouprecise.core.floats import Floats
from ouprecise.core.parallel import parallel_map

LAM, T, STEPS, SIZE = 1.0, 6.0, 24, 20_000


class Study(NamedTuple):
    """How the estimates are really made. The audit is told nothing but `LAM`, `T` and `STEPS`."""

    named_by: str = ""  # words of the slip that should be named
    y0: Any = None
    euler_paths: bool = False
    constant: bool = False
    euler_scheme: bool = False
    path_dt: float = T / STEPS
    fit_dt: float = T / STEPS


WRONG_DT = T / (STEPS + 1)
STUDIES = {
    "none": Study(),
    "another estimator": Study("unknown-mean", constant=True),
    "another start": Study("stationary", y0="stationary"),
    "another scheme": Study("scheme euler", euler_scheme=True),
    "Euler-simulated paths": Study("Euler steps", euler_paths=True),
    "dt = T/25 in the fit": Study("in the fit", fit_dt=WRONG_DT),
    "dt = T/25 in the simulation": Study("in the simulation", path_dt=WRONG_DT),
    "dt = T/25 in both": Study("in both", path_dt=WRONG_DT, fit_dt=WRONG_DT),
}


def estimates(study: Study, seed: int, size: int = SIZE) -> Floats:
    if study.euler_paths:
        y = np.zeros((size, STEPS + 1))
        shocks = np.random.default_rng(seed).normal(0, study.path_dt**0.5, (STEPS, size))
        for step, shock in enumerate(shocks):
            y[:, step + 1] = y[:, step] * (1 - LAM * study.path_dt) + shock
    else:
        y = ou.simulate(LAM, study.path_dt * STEPS, STEPS, paths=size, y0=study.y0, seed=seed)
    lagged = y[:, :-1] - study.constant * y[:, :-1].mean(axis=1, keepdims=True)
    phi = (lagged * y[:, 1:]).sum(axis=1) / (lagged**2).sum(axis=1)
    with np.errstate(invalid="ignore"):
        return np.asarray((1 - phi if study.euler_scheme else -np.log(phi)) / study.fit_dt)


def outcome(job: tuple[Study, int]) -> tuple[float, bool]:
    """The p-value, and whether the right slip is among those named."""
    study, seed = job
    report = ou.audit_sample(estimates(study, seed), LAM, T, steps=STEPS)
    return report.p_value, any(study.named_by in words for words in report.slips)


def table(samples: int) -> Iterator[str]:
    yield "| Slip | Samples | Fail at level 0.001 | at 0.01 | at 0.05 | Slip named |"
    yield "|---|---|---|---|---|---|"
    for index, (name, study) in enumerate(STUDIES.items()):
        count = samples if study.named_by else 10 * samples
        jobs = [(study, 10**6 * index + seed) for seed in range(count)]
        p_values, named = np.array(list(parallel_map(outcome, jobs))).T
        rates = [f"{np.mean(p_values <= level):.1%}" for level in (0.001, 0.01, 0.05)]
        found = f"{named.mean():.1%}" if study.named_by else ""
        yield f"| {name} | {count:,} | {' | '.join(rates)} | {found} |"


if __name__ == "__main__":
    for line in table(int(sys.argv[1]) if sys.argv[1:] else 100):
        print(line, flush=True)
