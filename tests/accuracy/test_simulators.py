"""Exact simulators pass, whatever their habits. Each usual mistake is caught and named."""

import json
import sys
from functools import partial

import numpy as np
import pytest

import ouprecise as ou
from ouprecise.accuracy.simulators import calling, paths, settings, tests
from ouprecise.cli.main import main
from shipped_code_study import SUBJECTS, simulator

FAULTY = {name: s for name, s in SUBJECTS.items() if s.audit is ou.audit_simulator and s.named_by}
NAMES = ("lam", "alpha", "sigma", "y0", "T", "steps", "seed")


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTY)
def test_each_mistake_is_caught_and_named(name):
    report = ou.audit_simulator(FAULTY[name].code)
    assert not report.passed and FAULTY[name].named_by in " ".join(report.causes)


def test_a_start_of_variance_1_is_not_taken_for_a_first_step():
    def simulate(lam, sigma, dt, steps, seed):
        rng = np.random.default_rng(seed)
        y = ou.simulate(lam, dt * (steps - 1), steps - 1, sigma=sigma, paths=100, seed=rng)
        return y + rng.normal(size=(100, 1)) * np.exp(-lam * dt * np.arange(steps))

    (cause,) = ou.audit_simulator(simulate).causes
    assert "has the variance 1," in cause


def test_our_own_simulator_passes():
    report = ou.audit_simulator(partial(ou.simulate, paths=100))
    assert report.passed and report.causes == () and report.paths > 1000


def many_at_once(lam, alpha, sigma, y0, T, steps, seed):
    return ou.simulate(lam, T, steps, alpha=alpha, sigma=sigma, y0=y0, paths=50, seed=seed)


def changed(**changes):
    """`many_at_once`, with some inputs replaced by functions of them all."""
    return lambda **given: many_at_once(
        **{name: changes[name](given) if name in changes else given[name] for name in NAMES}
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sigma": lambda s: max(s["sigma"], 1e-4)}, "only at the settings where sigma is 1e-06"),
        ({"lam": lambda s: max(s["lam"], 1e-6)}, "lam is 2.86e-07 or less"),
        ({"sigma": lambda s: 1.3 * s["sigma"]}, "None of the usual mistakes explains its steps."),
        ({"y0": lambda s: s["y0"] or s["alpha"]}, "do not start at y0"),
        ({"steps": lambda s: 10, "T": lambda s: 10 * s["dt"]}, "returned 11 values for 32 steps"),
    ],
)
def test_a_fault_in_one_input_is_not_blamed_on_the_noise_or_the_decay(changes, cause):
    for seed in (0, 3):
        said = " ".join(ou.audit_simulator(changed(**changes), seed=seed).causes)
        assert cause in said and "Its noise" not in said and "Euler" not in said


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_the_times_may_come_with_an_array_of_paths(order):
    def simulate(lam, sigma, T, steps, seed):
        return (np.linspace(0, T, steps + 1), many_at_once(lam, 0, sigma, 0, T, steps, seed))[
            ::order
        ]

    assert ou.audit_simulator(simulate).passed


def with_repeated_times(lam, sigma, T, steps, seed):
    y = many_at_once(lam, 0, sigma, 0, T, steps, seed)
    return np.tile(np.linspace(0, T, steps + 1), (len(y), 1)), y


def of_its_own_length(lam, sigma, dt, seed):
    return many_at_once(lam, 0, sigma, "stationary", 100 * dt, 100, seed).T


def of_its_own_length_without_its_start(lam, sigma, T, seed):
    return many_at_once(lam, 0, sigma, 0, T, 100, seed)[:, 1:]


def with_one_step_more_and_no_start(lam, sigma, y0, T, dt, seed):
    return many_at_once(lam, 0, sigma, y0, T + dt, round(T / dt) + 1, seed)[:, 1:]


@pytest.mark.slow
@pytest.mark.parametrize(
    "simulate",
    [
        with_repeated_times,
        of_its_own_length,
        of_its_own_length_without_its_start,
        with_one_step_more_and_no_start,
    ],
)
def test_the_shape_of_the_result_is_no_failure(simulate):
    assert ou.audit_simulator(simulate).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise", "cause"),
    [
        (np.sign, "is not normal"),
        (lambda z: 0.95 * z + 0.312 * z[:, :1], "not independent of one another"),
        (lambda z: 0.95 * z + 0.312 * np.roll(z, 1, axis=0), "not independent from step to step"),
    ],
)
def test_bad_noise_has_one_cause(noise, cause):
    def simulate(lam, sigma, y0, dt, steps, seed):
        phi, y = np.exp(-lam * dt), [np.full(50, float(y0))]
        for shocks in noise(np.random.default_rng(seed).normal(size=(steps, 51)))[:, 1:]:
            y.append(phi * y[-1] + sigma * np.sqrt((1 - phi**2) / (2 * lam)) * shocks)
        return np.array(y)

    (found,) = ou.audit_simulator(simulate).causes
    assert cause in found


def without_its_start(lam, alpha, sigma, y0, dt, steps, seed):
    return simulator(lam, alpha, sigma, y0, dt, steps, seed)[1:]


def counting_values(lam, sigma, T, steps, seed):
    return simulator(lam, 0, sigma, 0, T / (steps - 1), steps - 1, seed)


def from_a_number_only(lam, alpha, sigma, y0, dt, steps, seed):
    return list(simulator(lam, alpha, sigma, float(y0), dt, steps, seed))


def without_a_seed(lam, sigma, dt, steps):
    return simulator(lam, 0, sigma, "stationary", dt, steps, np.random.randint(2**31))


def down_the_columns(lam, sigma, T, steps, seed):
    """At one setting there are as many paths as values."""
    return ou.simulate(lam, T, steps, sigma=sigma, paths=33, seed=seed).T


def with_its_times(lam, sigma, dt, steps, seed):
    return dt * np.arange(steps + 1), simulator(lam, 0, sigma, 0, dt, steps, seed)


def a_step_after_zero(lam, alpha, sigma, dt, steps, seed):
    return simulator(lam, alpha, sigma, 0, dt, steps, seed)[1:]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulate", "words"),
    [
        (many_at_once, "PASSED"),
        (without_its_start, "leaves out its start"),
        (counting_values, "number of values"),
        (from_a_number_only, "the stationary start"),
        (without_a_seed, "tested as stationary"),
        (down_the_columns, "PASSED"),
        (with_its_times, "PASSED"),
        (a_step_after_zero, "leaves out its start"),
    ],
)
def test_a_habit_is_no_failure(simulate, words):
    report = ou.audit_simulator(simulate)
    assert report.passed and words in " ".join(str(report).split())


@pytest.mark.slow
@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_what_simulates_nothing_does_not_pass(value):
    assert not ou.audit_simulator(lambda lam, dt, steps: np.full(steps + 1, value)).passed


@pytest.mark.slow
def test_each_test_keeps_its_level():
    """Of 400 sound draws, about 40 have p < 0.1. Some tests are cautious, but none is idle."""
    setting = next(s for s in settings.design(calling.INPUTS) if s.y0 is None)
    point = {"alpha": setting.alpha, "sigma": setting.sigma, "y0": "stationary", "paths": 30}
    rng = np.random.default_rng(0)
    p_values = []
    for _ in range(400):
        drawn = ou.simulate(setting.lam, 12 * setting.dt, 12, seed=rng, **point)
        outcomes = tests.outcomes(paths.Drawn(setting, "stationary", drawn))
        p_values.append([outcome.p_value for outcome in outcomes])
    counts = (np.array(p_values) < 0.1).sum(axis=0)
    assert counts.max() < 60 and counts.min() > 3


PROGRAM = """
import csv, math, random, sys
for row in csv.DictReader(sys.stdin):
    lam, sigma, dt = (float(row[name]) for name in ("lam", "sigma", "dt"))
    random.seed(int(row["seed"]))
    y = [0.0]
    for _ in range(int(row["steps"])):
        y.append(y[-1] * (1 - lam * dt) + random.gauss(0, sigma * math.sqrt(dt)))
    print(*y, sep=",")
"""


@pytest.mark.slow
def test_a_program_from_the_command_line(tmp_path, capsys):
    (tmp_path / "paths.py").write_text(PROGRAM)
    run = f'"{sys.executable}" "{tmp_path / "paths.py"}"'
    plot = tmp_path / "noise.svg"
    inputs = ["--inputs", "lam", "sigma", "dt", "steps", "seed"]
    words = ["audit-simulator", "--run", run, *inputs, "--format", "json", "--plot", str(plot)]
    assert main(words) == 1
    assert json.loads(capsys.readouterr().out)["causes"] == [
        "It takes Euler steps, and not exact ones."
    ]
    assert "<svg" in plot.read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "give one"),
        ({"simulate": lambda speed, n: [0.0]}, "speed"),
        ({"simulate": simulator, "level": 2}, "level"),
        ({"simulate": simulator, "inputs": ["lam"]}, "for a program"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ou.InputError, match=cause):
        ou.audit_simulator(**options)
