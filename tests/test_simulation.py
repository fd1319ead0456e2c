import io
import json
import math

import numpy as np
import pytest
from scipy import stats

import ouprecise as ou

PATHS = 40_000


@pytest.mark.parametrize("lam", [2, 1e-30, 0, -0.7, 500])
def test_ou_paths_have_the_exact_law_however_long_a_step(lam):
    y = ou.simulate(lam, 3, 2, paths=PATHS, alpha=1, sigma=0.5, y0=4, seed=1)
    assert y.shape == (PATHS, 3) and (y[:, 0] == 4).all()
    variance = 0.25 * (-math.expm1(-6 * lam) / (2 * lam) if lam else 3)
    law = stats.norm(1 + 3 * math.exp(-3 * lam), math.sqrt(variance))
    assert stats.kstest(y[:, 2], law.cdf).pvalue > 0.001


@pytest.mark.parametrize("sigma", [0.5, 3])  # With the second, paths reach zero.
def test_cir_paths_have_the_exact_law(sigma):
    y = ou.simulate(2, 1, 3, paths=PATHS, alpha=1, sigma=sigma, y0=3, model="cir", seed=1)
    scale = sigma**2 * (1 - math.exp(-2)) / 8
    law = stats.ncx2(8 / sigma**2, 3 * math.exp(-2) / scale, scale=scale)
    assert stats.kstest(y[:, 3], law.cdf).pvalue > 0.001
    assert y.min() >= 0


@pytest.mark.parametrize(
    ("model", "law"), [("ou", stats.norm(1, 0.25)), ("cir", stats.gamma(16, scale=1 / 16))]
)
def test_a_stationary_start_stays_stationary(model, law):
    y = ou.simulate(2, 1, 2, paths=PATHS, alpha=1, sigma=0.5, y0="stationary", model=model, seed=2)
    assert all(stats.kstest(column, law.cdf).pvalue > 0.001 for column in y.T)
    assert np.corrcoef(y[:, 0], y[:, 1])[0, 1] == pytest.approx(math.exp(-1), abs=0.02)


def test_the_seed_decides_the_paths():
    first, again, other, fresh = (ou.simulate(1, 1, 5, seed=seed) for seed in (1, 1, 2, None))
    assert (first == again).all() and (first != other).any() and (first != fresh).any()


def test_the_command_prints_the_same_paths_and_tells_its_seed(cli):
    run = cli("simulate", "--lam", 1, "--T", 2, "--steps", 4, "--paths", 2)
    expected = ou.simulate(1, 2, 4, paths=2, seed=int(run.err.split()[-1]))
    table = np.loadtxt(io.StringIO(run.out), delimiter=",", skiprows=1)
    assert table[:, 0].tolist() == [0, 0.5, 1, 1.5, 2] and (expected == table[:, 1:].T).all()
    run = cli("simulate", "--lam", 1, "--T", 2, "--steps", 4, "--seed", 3, "--format", "json")
    assert json.loads(run.out)["paths"] == ou.simulate(1, 2, 4, seed=3).tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "steps"),
        ({"paths": 1.5}, "paths"),
        ({"paths": 10**8}, "in batches"),
        ({"lam": 0, "y0": "stationary"}, "lam > 0"),
        ({"model": "cir"}, r"lam\*alpha > 0"),
        ({"model": "ckls"}, "model"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ou.InputError, match=message):
        ou.simulate(**({"lam": 1, "T": 1, "steps": 9} | options))


@pytest.mark.parametrize("steps", [1, 100])
def test_overflow_is_an_error(steps):
    with pytest.raises(ou.PrecisionError, match="float64"):
        ou.simulate(-1000, 1, steps)
