"""The textbook formulas, and the share of an error that is due to sampling."""

import math

import pytest

import ouprecise as ou
from ouprecise.regimes import SampledApproximation, compare

OF_PHI = {"known-mean": "marriott-pope", "unknown-mean": "kendall", "trend": "first-order"}
OF_LOG = {"known-mean": "yu", "unknown-mean": "tang-chen", "trend": "first-order"}


def assert_first_terms(result, name):
    """At a million steps, the next term is a few parts in a million."""
    for key in ((name, "bias"), ("first-order", "mse")):
        assert 0 < abs(float(result.approximations[key].relative_error)) < 1e-4


@pytest.mark.parametrize("estimator", OF_PHI)
def test_the_first_terms_for_phi_and_euler(estimator):
    model = {"steps": 10**6, "y0": "stationary", "estimator": estimator, "digits": 20}
    assert_first_terms(compare(phi="0.6", **model), OF_PHI[estimator])
    # So short a step keeps n(1 − φ) − λT from swamping the rest.
    model["steps"] = 10**12
    assert_first_terms(compare(1, 10**6, scheme="euler", **model), OF_PHI[estimator])


@pytest.mark.slow
@pytest.mark.parametrize("estimator", OF_LOG)
def test_the_first_terms_for_the_log_scheme(estimator):
    result = compare(1, 500000, steps=10**6, y0="stationary", estimator=estimator, digits=8)
    assert_first_terms(result, OF_LOG[estimator])
    assert not result.proven
    assert not result.approximations[OF_LOG[estimator], "bias"].relative_error.proven
    phi, m = math.exp(-0.5), list(OF_LOG).index(estimator)
    value = result.approximations[OF_LOG[estimator], "bias"].formula_value
    assert float(value) == pytest.approx((3 + 2 * m + 2 * m / phi + phi**-2) / 10**6, rel=1e-8)


def test_values_for_phi():
    result = compare(phi="0.9", steps=50, y0=2, estimator="unknown-mean", digits=10)
    assert str(result.bias) == str(
        ou.ar1.bias("0.9", 50, y0=2, estimator="unknown-mean", digits=10)
    )
    values = {key: float(item.formula_value) for key, item in result.approximations.items()}
    assert values["kendall", "bias"] == -0.074
    assert values["first-order", "mse"] == pytest.approx(0.19 / 50)
    assert values["constants", "bias"] == pytest.approx(-5.379128924 / 50)
    continuous = ou.moments("0.1", 50, y0=2, estimator="unknown-mean")
    assert values["continuous", "bias"] == -float(continuous.bias)
    assert values["continuous", "mse"] == float(continuous.mse)


def test_an_error_splits_into_sampling_and_its_own():
    result = compare(2, 3, steps=12, scheme="euler", y0=1, digits=10)
    exact = float(ou.bias(2, 3, steps=12, scheme="euler", y0=1))
    continuous = float(ou.bias(2, 3, y0=1))
    leading = result.approximations["leading", "bias"]
    assert float(leading.sampling_error) == pytest.approx((continuous - exact) / abs(exact))
    assert float(leading.own_error) == pytest.approx((2 / 3 - continuous) / abs(exact))
    assert float(leading.relative_error) == pytest.approx((2 / 3 - exact) / abs(exact))
    assert result.approximations["continuous", "bias"].own_error is None
    assert not isinstance(result.approximations["marriott-pope", "bias"], SampledApproximation)


def test_a_bias_of_zero_has_no_relative_errors():
    result = compare(phi=0, steps=10, digits=5)
    assert {quantity for _, quantity in result.approximations} == {"mse"}


def test_a_record_too_explosive_to_have_a_continuous_one():
    result = compare(phi=8, steps=40, estimator="unknown-mean", digits=5)
    assert {name for name, _ in result.approximations} == {"kendall", "first-order"}
