import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import ouprecise as ou
from tests import dense


@pytest.mark.parametrize(
    "point",
    [
        {"y0": "stationary"},
        {"y0": 3, "alpha": 1, "sigma": "0.5"},
        {"y0": 3, "estimator": "unknown-mean", "steps": 30},
        {"y0": "stationary", "estimator": "trend", "steps": 12, "scheme": "euler"},
        {"estimator": "unknown-mean", "steps": 10, "records": 5},
    ],
    ids=str,
)
def test_against_the_precise_engine(point):
    null = point | ({"y0": None} if point.get("y0") == "stationary" else {})
    critical = ou.quantile("0.9", 0, 8, **null, digits=15)
    expected = float(ou.sf(critical, "0.5", 8, **point, digits=15))
    found = ou.power("0.5", 8, **point, level="0.1")
    assert type(found) is float and found == pytest.approx(expected, rel=1e-11, abs=0)


def test_against_dense_matrices():
    critical = brentq(lambda x: dense.cdf(x, 1, 15, 0, 1) - 0.05, 0, 1)
    expected = dense.cdf(critical, math.exp(-0.4), 15, None, 1)
    found = ou.power(2, 3, steps=15, y0="stationary", estimator="unknown-mean")
    assert found == pytest.approx(expected, abs=1e-7)


def test_one_step_from_a_known_start_is_a_normal_test():
    phi, deviation = math.exp(-1), math.sqrt(-math.expm1(-2) / 2)
    expected = norm.cdf((3 * (1 - phi) + norm.ppf(0.05)) / deviation)
    assert ou.power(1, 1, y0=3, steps=1) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("level", [1e-7, 0.05, 0.5])
def test_at_zero_it_is_the_level(level):
    assert ou.power(0, 7, y0=2, steps=9, level=level) == pytest.approx(level, rel=1e-8, abs=0)
    assert ou.power(-1, 7, y0=2, steps=9, level=level) < level


def test_the_log_scheme_has_a_test_where_its_critical_value_is_infinite():
    with pytest.raises(ou.InputError, match="infinite"):
        ou.fast.quantile(0.95, 0, 1, steps=4, estimator="trend")
    paths = ou.simulate(0, 1, 4, paths=20_000, seed=1), ou.simulate(9, 1, 4, paths=20_000, seed=2)
    basis = np.linalg.qr(np.vander(np.arange(4), 2))[0]
    lags = [y[:, :-1] - y[:, :-1] @ basis @ basis.T for y in paths]
    null, fitted = (
        (x * y[:, 1:]).sum(1) / (x * x).sum(1) for x, y in zip(lags, paths, strict=True)
    )
    simulated = np.mean(fitted <= np.quantile(null, 0.05))
    assert ou.power(9, 1, steps=4, estimator="trend") == pytest.approx(simulated, abs=0.015)


def test_no_unit_plays_a_part():
    plain = ou.power(2, 3, y0=1, steps=20)
    assert (
        ou.power("2e-600", "3e600", alpha="1e900", y0=10**900 + 1, sigma="1e-300", steps=20)
        == plain
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": 0.95}, "such as 0.05"),
        ({"level": 0}, "such as 0.05"),
        ({"estimator": "time-average"}, "known-mean, unknown-mean, trend"),
        ({"steps": 1, "y0": "stationary"}, "no critical value"),
        ({"scheme": "euler"}, "needs steps"),
        ({"sigma": [1, 2]}, "one real number"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ou.InputError, match=message):
        ou.power(1, 1, **arguments)
