import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouprecise as ou
from tests.strategies import magnitudes, points
from tests.support import assert_close

laplace, joint, joint_demeaned = (
    ou.transforms.laplace,
    ou.transforms.joint,
    ou.transforms.joint_demeaned,
)


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_values_from_a_separate_implementation(engine):
    options = {"alpha": "0.5", "y0": "1.25", "engine": engine, "digits": 31}
    psi = joint("0.3", "-0.2", "0.4", "0.9", "0.7", 2, **options)
    assert_close(psi, "0.28004777453268693099195049348779", 30)
    assert psi.proven == (engine == "arb")
    Psi = joint_demeaned("0.3", "-0.2", "0.9", "0.7", 2, **options)
    assert_close(Psi, "0.7199034678632066940646121222167", 30)


def on_a_grid(z1, z2, v, mu, lam, T, alpha, sigma, y0, demeaned, steps):
    """The transform for the path at `steps` + 1 times: a Gaussian integral, with no Girsanov."""
    t = np.linspace(0, T, steps + 1)
    weights = np.full(steps + 1, T / steps)
    weights[[0, -1]] /= 2
    earlier, apart = np.minimum.outer(t, t), np.abs(np.subtract.outer(t, t))
    if y0 == "stationary":
        mean, variance = 0 * t, 1 / (2 * lam)
    else:
        mean = (y0 - alpha) * np.exp(-lam * t)
        variance = -np.expm1(-2 * lam * earlier) / (2 * lam) if lam else earlier
    cov = sigma**2 * variance * np.exp(-lam * apart)
    # In terms of Y − α, the exponent is constant + z·ξ + ξ·Pξ.
    P = -mu / sigma**2 * (np.diag(weights) - demeaned * np.outer(weights, weights) / T)
    P[-1, -1] -= v
    z = z2 * weights / (T if demeaned else 1)
    constant = (z.sum() + z1 - v * alpha) * alpha
    z[-1] += z1 - 2 * v * alpha
    N, r = np.eye(steps + 1) - 2 * cov @ P, z + 2 * P @ mean
    exponent = constant + mean @ P @ mean + z @ mean + r @ np.linalg.solve(N, cov @ r) / 2
    return np.exp(exponent - np.linalg.slogdet(N)[1] / 2)


@pytest.mark.parametrize("demeaned", [False, True])
@pytest.mark.parametrize(("lam", "y0"), [(0.7, 1.25), (0, -1), (-0.8, 0.5), (0.4, "stationary")])
def test_against_a_discretised_path(lam, y0, demeaned):
    z1, z2, v, mu, T, alpha, sigma = 0.3, -0.2, 0 if demeaned else 0.4, 0.9, 2, 0.5, 0.6
    coarse, fine = (
        on_a_grid(z1, z2, v, mu, lam, T, alpha, sigma, y0, demeaned, steps) for steps in (100, 200)
    )
    options = {"lam": lam, "T": T, "alpha": alpha, "sigma": sigma, "y0": y0}
    exact = joint_demeaned(z1, z2, mu, **options) if demeaned else joint(z1, z2, v, mu, **options)
    assert_close(exact, (4 * fine - coarse) / 3, 7)
    estimator = "unknown-mean" if demeaned else "known-mean"
    plain = on_a_grid(0, 0, 0, mu, lam, T, alpha, sigma, y0, demeaned, 200)
    assert_close(laplace(mu, **options, estimator=estimator), plain, 4)


def test_cameron_martin():
    with mpmath.workdps(60):
        angle = 3 * mpmath.sqrt(10)
        expected = (
            mpmath.exp(-4 * mpmath.sqrt(2.5) * mpmath.tanh(angle)) / mpmath.cosh(angle) ** 0.5
        )
    assert_close(laplace(5, 0, 3, y0=2, digits=50), expected, 50)


@given(points(most_explosive=1000))
def test_laplace_is_one_at_zero(point):
    assert str(laplace(0, **point, digits=5)) == "1.0000"


@given(points(most_explosive=1000), magnitudes(-30, 3), st.booleans())
def test_engines_agree(point, mu, linear):
    mu, demeaned = mu / point["T"] ** 2, point.pop("estimator") == "unknown-mean"
    small = linear * (point["lam"] * point["T"] > -5 and point["y0"] != "stationary") / 1000
    function, front = (joint_demeaned, (small, -small)) if demeaned else (joint, (small, 0, small))
    try:
        expected = str(function(*front, mu, **point))
    except ou.PrecisionError as error:
        assert "exponent is beyond" in str(error)
    else:
        assert str(function(*front, mu, **point, engine="mpmath")) == expected


def test_negative_arguments_are_refused():
    with pytest.raises(ou.InputError, match="mu must be zero or positive"):
        laplace(-1, 1, 1)
    with pytest.raises(ou.InputError, match="v must be zero or positive"):
        joint(0, 0, -1, 1, 1, 1)
