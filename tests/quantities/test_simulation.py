import pytest

import ouprecise as ou
from tests.paths import assert_mean_is, simulate


@pytest.mark.parametrize(
    ("lam", "T", "alpha", "sigma", "y0"),
    [
        (0, 2, 0, 1, 0),
        (0.3, 12, 0.04, 0.015, 0.07),
        (-0.5, 3, 1, 2, 2),
        (0.5, 6, 3, 2, "stationary"),
    ],
)
def test_moments_match_simulated_paths(lam, T, alpha, sigma, y0):
    for estimator, estimates in simulate(lam, T, alpha, sigma, y0).items():
        errors = estimates - (lam if estimator.endswith("known-mean") else alpha)
        exact = ou.moments(lam, T, alpha=alpha, sigma=sigma, y0=y0, estimator=estimator)
        assert_mean_is(errors, exact.bias)
        assert_mean_is(errors**2, exact.mse)
