"""The routes to the moments of the `log` scheme, against one another and the precise engine."""

import math

import numpy as np
import pytest

import ouprecise as ou
from ouprecise.engines.float64 import log_moments
from ouprecise.engines.float64.log_moments import by_tails, narrow, wide
from tests.engines.float64.sampling import ESTIMATORS, error

FUNCTIONS = ou.fast.bias, ou.fast.mse, ou.fast.variance
slow = pytest.mark.slow


def point(lam, steps, y0=0, estimator="known-mean", records=1):
    return {
        "lam": lam,
        "T": 1,
        "steps": steps,
        "y0": y0,
        "estimator": estimator,
        "records": records,
    }


@pytest.fixture
def fixed_rules_only(monkeypatch):
    monkeypatch.setattr(by_tails, "moment", lambda *_: math.nan)


def from_tails(monkeypatch, function, given):
    with monkeypatch.context() as patch:
        patch.setattr(log_moments, "_attempts", lambda _: ())
        return function(**given)


@slow
@pytest.mark.parametrize(
    "given",
    [
        point(5, 600, 1, "trend"),  # narrow
        point(1e11, 10**15, "stationary", "unknown-mean"),
        point(2, 10, 1, "unknown-mean", records=10**6),  # far from φ
        point(1e-30, 10**4, "stationary", records=60),  # The bias is far below the width.
        point(12, 24, "stationary", "unknown-mean"),  # wide
        point(600, 56, 1),  # white noise
        point(60, 20, "stationary", "trend", records=300),  # φ̂ > 0 is rare.
        point(-4, 46, 0.65),  # narrow, with a heavy tail
        pytest.param(point(-20, 30, 5.5), marks=slow),  # Its terms dip, and then rise again.
        pytest.param(point(17.4, 9, 0.028), marks=slow),  # Those at μ = 0 fall the fastest.
        pytest.param(point(1, 4, "stationary", "trend"), marks=slow),
    ],
    ids=str,
)
def test_the_fixed_rules_agree_with_the_tails(given, monkeypatch):
    expected = [from_tails(monkeypatch, function, given) for function in FUNCTIONS[:2]]
    monkeypatch.setattr(by_tails, "moment", lambda *_: math.nan)
    assert [function(**given) for function in FUNCTIONS[:2]] == pytest.approx(expected, 3e-11, 0)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("y0", [0, 1.5, "stationary"])
def test_the_usual_range_needs_no_tails(estimator, y0, fixed_rules_only):
    steps = np.array([[6], [25], [70], [1e15]])
    lam = np.array([0.01 if y0 == "stationary" else -3, 1, 15, 300])
    bias, mse, variance = (f(**point(lam, steps, y0, estimator)) for f in FUNCTIONS)
    assert variance + bias * bias == pytest.approx(mse, 1e-10, 0)


@slow
@pytest.mark.parametrize(
    "given",
    [
        point(0.3, 16, 1.8),  # The first three lie where one route gives way to another.
        point(15.5, 135, "stationary", "unknown-mean"),
        point(0.5, 47),
        point(20, 10, records=50),  # the last without a power series, and the first with one
        point(20, 10, records=51),
    ],
    ids=str,
)
def test_seams_agree_with_the_precise_engine(given, fixed_rules_only):
    true = ou.moments(**given, digits=12)
    assert error(ou.fast.bias(**given), true.bias) < 3e-11
    assert error(ou.fast.mse(**given), true.mse) < 3e-11


@pytest.mark.parametrize("lam", [-110, -3, 2])  # At −110, a tail at x = λ is a milder record's.
def test_many_steps_give_the_continuous_moments(lam, fixed_rules_only):
    for function in FUNCTIONS:
        assert function(**point(lam, 1e15)) == pytest.approx(function(lam, 1), 1e-11, 0)


def test_white_noise_in_a_long_record_has_a_half_normal_estimate(fixed_rules_only):
    """Var log|Z| is π²/8, and E log|Z| is −(Euler's constant + log 2)/2."""
    n = 1e13
    given = point(100 * n, n, "stationary")
    mean = (math.log(n) + np.euler_gamma + math.log(2)) / 2
    assert ou.fast.bias(**given) / n == pytest.approx(mean - 100, 1e-12)
    assert ou.fast.variance(**given) / n**2 == pytest.approx(math.pi**2 / 8, 1e-11)


@pytest.mark.parametrize("step", ["inner_step", "outer_step"])
def test_too_coarse_a_grid_is_refused(step, monkeypatch, fixed_rules_only):
    rule = wide._RULES[0]
    monkeypatch.setattr(wide, "_RULES", [rule._replace(**{step: 2 * getattr(rule, step)})])
    with pytest.raises(ou.PrecisionError):
        ou.fast.mse(**point(12, 24))


def test_rays_that_end_too_soon_are_refused(monkeypatch, fixed_rules_only):
    monkeypatch.setattr(narrow, "_NEGLIGIBLE", 1e-6)
    monkeypatch.setattr(wide, "_RULES", [])
    with pytest.raises(ou.PrecisionError):
        ou.fast.mse(**point(5, 600))


def test_elements_do_not_depend_on_each_other():
    lam, steps, records = [-4, 1, 12, 3], [46, 1e9, 24, 10], [1, 1, 1, 1000]
    alone = [
        ou.fast.mse(**point(u, n, records=R)) for u, n, R in zip(lam, steps, records, strict=True)
    ]
    assert ou.fast.mse(**point(lam, steps, records=records)).tolist() == alone
