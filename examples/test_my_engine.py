"""Accuracy tests for a float64 engine. Copy this file, and put your own functions at the top.

Run it with `pytest test_my_engine.py`. It needs pytest and Hypothesis.
"""

from hypothesis import example, given

import ouprecise as ou
from ouprecise.testing import assert_accurate, points


def my_bias(lam, T, alpha, sigma, y0):
    return ou.fast.bias(lam, T, alpha=alpha, sigma=sigma, y0=y0)


def my_mse(lam, T):
    """This one knows only a start at the mean, and its signature says so."""
    return ou.fast.mse(lam, T)


@given(points(function=my_bias, stored=True))
def test_bias_matches_the_golden_set(point):
    assert_accurate(my_bias, "bias", point, rel=1e-11)


@given(points(function=my_bias, u=(-30, None)))
@example({"lam": 0.01, "T": 50.0, "alpha": -1.0, "y0": 1.0})  # Pin a past failure like this.
def test_bias_has_13_digits_unless_very_explosive(point):
    assert_accurate(my_bias, "bias", point, rel=1e-13)


@given(points(function=my_mse, regime=["zero", "small"]))
def test_mse_near_the_unit_root(point):
    assert_accurate(my_mse, "mse", point, rel=1e-13)


def test_a_search_finds_nothing_worse():
    report = ou.audit(my_mse, "mse", rel=1e-13, u=(0, None), samples=200)
    assert report.passed, str(report)
