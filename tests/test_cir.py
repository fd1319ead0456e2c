import json
import sys

import mpmath
import mpmath as mp
import numpy as np
import pytest

import ouprecise as ou
from ouprecise.models.cir import GammaLaw, joint_laplace
from tests.paths import assert_mean_is
from tests.support import assert_close, expected_rows, inputs_of, row_id


@pytest.mark.slow
@pytest.mark.parametrize("row", expected_rows("cir.csv"), ids=row_id)
def test_separate_implementation(row):
    result = ou.cir.moments(**inputs_of(row), digits=32)
    assert_close(result.bias, row["bias"], 31)
    assert_close(result.mse, row["mse"], 31)
    assert not result.proven


def simulate(lam, T, alpha, sigma, y0, count=20_000, steps=600):
    """Both estimators on paths from the exact transition law, a noncentral chi-square."""
    rng, dt = np.random.default_rng(1), T / steps
    scale = -(sigma**2) * np.expm1(-lam * dt) / (4 * lam)
    if y0 == "stationary":
        y0 = rng.gamma(2 * lam * alpha / sigma**2, sigma**2 / (2 * lam), count)
    Y, area, inverse = y0 + np.zeros(count), 0, 0
    for _ in range(steps):
        centre = Y * np.exp(-lam * dt) / scale
        after = scale * rng.noncentral_chisquare(4 * lam * alpha / sigma**2, centre)
        area, inverse = area + (Y + after) * dt / 2, inverse + (1 / Y + 1 / after) * dt / 2
        Y = after
    relative = np.log(Y / y0) + sigma**2 / 2 * inverse  # ∫dY/Y, by Itô's formula
    speed = (alpha * relative - (Y - y0)) / (alpha**2 * inverse - 2 * alpha * T + area)
    return {"known-mean": speed - lam, "mean-mle": (relative + lam * T) / (lam * inverse) - alpha}


@pytest.mark.parametrize("y0", [0.03, pytest.param("stationary", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_interest_rates_against_simulation(y0):
    point = {"lam": 0.3, "T": 20, "alpha": 0.05, "sigma": 0.1, "y0": y0}
    for estimator, errors in simulate(**point).items():
        exact = ou.cir.moments(**point, estimator=estimator, digits=10)
        assert_mean_is(errors, exact.bias)
        assert_mean_is(errors**2, exact.mse)


def test_a_gamma_start_is_the_average_of_fixed_ones():
    with mp.workdps(25):
        model = [mp.mpf(number) for number in ("0.7", "0.4", 2, "1.5", "0.8", "0.6")]

        def weighted(y):
            return 4**3 / 2 * y**2 * mp.exp(-4 * y) * joint_laplace(mp.mp, *model, y)

        assert_close(
            joint_laplace(mp.mp, *model, GammaLaw(3, 4)), mp.quad(weighted, [0, 1, 5, 30]), 20
        )


@pytest.mark.slow
def test_small_noise_tends_to_ornstein_uhlenbeck():
    cir = ou.cir.moments(1, 10, alpha=1, sigma="0.01", digits=10)
    assert_close(cir.bias, ou.bias(1, 10), 3)
    assert_close(cir.mse, ou.mse(1, 10), 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lam": "0.1"}, r"2\*lam\*alpha > sigma\^2"),
        ({"y0": 0}, "y0 must be positive"),
        ({"estimator": "unknown-mean"}, "known-mean, mean-mle"),
        ({"engine": "arb"}, "no proof"),
        ({"T": "1e-4"}, "too short"),
        ({"lam": -1, "alpha": -1, "y0": "stationary"}, "T >= 0.05"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(ou.InputError, match=message):
        ou.cir.moments(**{"lam": 1, "T": 10, "alpha": "0.05", "sigma": "0.1", **change})


@pytest.mark.slow
def test_the_defaults_are_a_valid_model(cli):
    bias = str(ou.cir.moments(1, 1, digits=6).bias)
    assert bias == str(ou.cir.moments(1, 1, alpha=1, sigma=1, y0=1, digits=6).bias)
    out = cli("moments", "--model", "cir", "--lam", 1, "--T", 1, "--digits", 6).out
    assert "alpha = 1," in out and bias in out


@pytest.mark.slow
def test_command(cli):
    row = expected_rows("cir.csv")[1]
    options = [word for name, value in inputs_of(row).items() for word in (f"--{name}", value)]
    data = json.loads(cli("moments", "--model", "cir", *options, "--format", "json").out)
    assert_close(data["mse"], row["mse"], 29)
    assert (data["model"], data["proven"]) == ("cir", False)


@pytest.mark.slow
def test_the_global_precision_is_never_touched():
    seen = set()
    sys.setprofile(lambda *_: seen.add(mpmath.mp.prec))
    try:
        ou.cir.moments(2, 3, alpha="1.5", sigma="0.8", estimator="mean-mle", digits=1)
    finally:
        sys.setprofile(None)
    assert seen == {mpmath.mp.prec}
