"""Plans that rest on the float64 t-ratio, and on quick moments of the `log` scheme."""

import json
import math

import numpy as np
import pytest

import ouprecise as ou

T_RATIO = {"statistic": "t-ratio", "estimator": "unknown-mean"}


def t_ratios(paths):
    lag, change = paths[:, :-1], np.diff(paths)
    lag, change = (each - each.mean(1, keepdims=True) for each in (lag, change))
    q, C, V = ((a * b).sum(1) for a, b in ((lag, lag), (lag, change), (change, change)))
    return math.sqrt(lag.shape[1] - 2) * C / np.sqrt(q * V - C * C)


@pytest.mark.slow
def test_the_continuous_t_ratio_against_the_precise_engine():
    T = ou.plan(1, power=0.8, y0=2, **T_RATIO).T
    critical = ou.quantile("0.05", 0, 1, **T_RATIO, digits=8)
    assert float(ou.cdf(critical, 1, T, y0=2, **T_RATIO, digits=8)) == pytest.approx(0.8, abs=1e-6)


@pytest.mark.slow
def test_the_t_ratio_of_n_steps_against_simulation(cli):
    found = ou.plan(1, dt="0.5", power=0.8, **T_RATIO)
    n = found.steps
    null, true = (t_ratios(ou.simulate(lam, n / 2, n, paths=50_000, seed=lam)) for lam in (0, 1))
    assert found.power == pytest.approx(np.mean(true < np.quantile(null, 0.05)), abs=0.015)
    assert ou.power(1, (n - 1) / 2, steps=n - 1, **T_RATIO) < 0.8 <= found.power
    words = f"plan --phi {math.exp(-0.5)} --power 0.8 --statistic t-ratio --estimator unknown-mean"
    assert json.loads(cli(*words.split(), "--format", "json").out)["steps"] == n


@pytest.mark.slow
def test_a_table_of_the_t_ratio(cli):
    words = "cdf --x -3 --phi 1 --steps 25 50 --estimator unknown-mean --statistic t-ratio"
    assert "0.048626" in cli(*words.split(), "--digits", 5, "--jobs", 1).out


@pytest.mark.slow
@pytest.mark.parametrize("lam", [0.3, 1.5, 3])
def test_the_log_scheme_plan_is_the_first_of_all_records(lam):
    steps = np.arange(2, 24)
    rmse = np.sqrt(ou.fast.mse(lam, steps, steps=steps, estimator="unknown-mean"))
    for goal in rmse[[rmse.argmin(), 5]] * (1 + 1e-7):
        found = ou.plan(lam, dt=1, rmse=goal, estimator="unknown-mean")
        assert found.steps == steps[(rmse <= goal).argmax()]


@pytest.mark.slow
def test_records_with_no_estimate_are_said(cli):
    found = json.loads(cli("plan", "--lam", 1, "--dt", 1, "--rmse", 0.75, "--format", "json").out)
    chance = float(ou.ar1.cdf(0, math.exp(-1), found["steps"], digits=9))
    assert found["p_not_positive"] == pytest.approx(chance)
    assert f"In {100 * chance:#.2g}".removesuffix(".") + "% of such" in found["conclusion"]
