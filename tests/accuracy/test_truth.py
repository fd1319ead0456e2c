import math

import numpy as np
import pytest

import ouprecise as ou
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.truth import allowance, condition_number, true_value


def condition(quantity, **point):
    case = Case.checked(quantity, **point)
    return condition_number(case, true_value(case))


def factor(quantity="bias", estimator="unknown-mean", **point):
    case = Case.checked(quantity, T=1, estimator=estimator, **point)
    return allowance(case, condition_number(case, true_value(case)))


@pytest.mark.parametrize(
    ("quantity", "point", "expected"),
    [
        ("mse", {"lam": 1, "T": 1e9}, 1),  # 2λ/T
        ("bias", {"lam": 1, "T": 1e9}, 0),  # 2/T
        ("mse", {"lam": 0, "T": 1, "y0": 1e5}, 1),  # 1/x₀²
        ("bias", {"lam": 1e-300, "T": 1, "y0": "stationary"}, 0.5),  # √u
        # (y0 − α)(1 − exp(−u))/u
        ("bias", {"lam": -40, "T": 1, "y0": 1, "estimator": "time-average"}, 39.5),
        # Φ(x), so that the condition number is |x|·φ(x)/Φ(x) for x and nothing for λ = 0.
        ("cdf", {"x": -3, "lam": 0, "T": 3, "estimator": "time-average"}, 9.85),
    ],
)
def test_condition_numbers_of_closed_forms(quantity, point, expected):
    assert condition(quantity, **point) == pytest.approx(expected, abs=0.02)


def test_a_true_zero_has_no_condition_number():
    assert math.isnan(condition("bias", lam=1, T=1, estimator="mean-mle"))


def test_the_allowance_grows_towards_the_zero_and_for_that_bias_alone():
    assert 1 < factor(lam=-5, y0=0.92) < factor(lam=-5, y0=0.93)
    assert factor(lam=-5, y0=0.93, estimator="known-mean") == factor("mse", lam=-5, y0=0.93) == 1
    assert factor(lam=-250, y0=5) == factor(lam=-5, y0=0) == 1


def test_a_large_mean_earns_no_allowance():
    assert factor(lam=-5, alpha=1e12, y0=1e12 + 2) == 1


@pytest.mark.parametrize("u", [-0.5, -2, -2.3, -2.5, -3, -5, -12, -30])
def test_the_allowance_applies_only_beside_a_change_of_sign(u):
    for x2 in [*np.logspace(-3, 6, 10), *np.geomspace(0.2, 4, 20)]:
        if factor(lam=u, y0=math.sqrt(x2)) > 1:
            around = np.array([0.8, 1.2])
            signs = np.sign(
                ou.fast.bias(u * around, 1, y0=np.sqrt(x2 * around), estimator="unknown-mean")
            )
            assert signs[0] != signs[1], x2
    assert factor(lam=u, y0=0.01) == 1
