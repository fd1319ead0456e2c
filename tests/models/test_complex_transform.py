"""The transform off the real axis, against a discretised path, which has no branch to choose."""

import cmath
import functools
import itertools

import numpy as np
import pytest
from flint import acb, arb

from ouprecise.core.precision import flint_precision, mpmath_precision
from ouprecise.models.complex_kernel import ComplexKernel
from ouprecise.models.naive import continuous
from ouprecise.models.transform import Transform

STEPS = 300
LINES = [
    (u, x, demeaned, c)
    for (u, x), demeaned, c in itertools.product(
        [(0, 0), (3, 1), (-2, 0.5), (0.4, None), (6, None)], [False, True], [-5, 0, 4]
    )
]
lines = pytest.mark.parametrize(("u", "x", "demeaned", "c"), LINES)


@functools.cache
def diagonal_form(u, x, demeaned, c):
    """S − cQ on a grid, as constant + Σ (a·ξ² + b·ξ) for independent standard normal ξ."""
    t = np.linspace(0, 1, STEPS + 1)
    spread = np.sqrt(-np.expm1(-2 * u / STEPS) / (2 * u) if u else 1 / STEPS)
    factor = np.tril(np.exp(-u * np.subtract.outer(t, t))) * spread
    factor[:, 0] = np.exp(-u * t) / np.sqrt(2 * u) if x is None else 0
    mean = (x or 0) * np.exp(-u * t)
    weights = np.full(STEPS + 1, 1 / STEPS)
    weights[[0, -1]] /= 2
    form = -c * np.diag(weights)
    form[0, 0] += 0.5
    form[-1, -1] -= 0.5
    if demeaned:
        centring = np.eye(STEPS + 1) - weights
        form = centring.T @ form @ centring
    a, axes = np.linalg.eigh(factor.T @ form @ factor)
    return 0.5 + mean @ form @ mean, a, 2 * axes.T @ factor.T @ form @ mean


def in_balls(theta, mu, u, x, demeaned):
    start = None if x is None else arb(x * x)
    return ComplexKernel(Transform(demeaned, arb(u), start), acb(theta), acb(mu) - acb(theta) * u)


@lines
def test_both_transforms_take_the_branch_of_the_discretised_path(u, x, demeaned, c):
    constant, a, b = diagonal_form(u, x, demeaned, c)
    for theta in (0.1j, 2j, 30j, -40 + 1j, 40 + 1j, -12 + 0.5j, 12 + 0.5j, -3 + 0.25j, 3 + 0.25j):
        rest = 1 - 2 * a * theta
        expected = np.exp(theta * constant + np.sum((b * theta) ** 2 / rest - np.log(rest)) / 2)
        with flint_precision(100):
            ball = complex(in_balls(theta, theta * c, u, x, demeaned).value)
        with mpmath_precision(100) as ctx:
            at = ctx.mpc(theta)
            x2 = None if x is None else ctx.mpf(x * x)
            plain = complex(continuous(ctx, demeaned, ctx.mpf(u), x2, at, at * c))
        assert abs(cmath.log(ball / expected)) < 0.1  # The other branch is off by π.
        assert abs(plain / ball - 1) < 1e-12


@lines
def test_the_expectation_is_finite_up_to_the_first_singularity_and_never_again(u, x, demeaned, c):
    _, a, _ = diagonal_form(u, x, demeaned, c)
    for theta in np.outer([-1, 1], np.geomspace(0.01, 300, 150)).ravel():
        margin = np.min(1 - 2 * a * theta)
        if abs(margin) > 0.02:
            with flint_precision(100):
                assert in_balls(theta, theta * c, u, x, demeaned).converges() == (margin > 0)


@pytest.mark.parametrize("demeaned", [False, True])
@pytest.mark.parametrize(("u", "x"), [(0, 1), (2**-6, None), (2**-6, 2), (-3, 0.5), (5, None)])
@pytest.mark.parametrize("mu", [0, 2**-12 * 1j, 2 - 3j])
def test_slopes_match_central_differences(u, x, demeaned, mu):
    with flint_precision(300):
        theta, step = acb(-0.25, 1), acb(2) ** -80
        for d_theta, d_mu in ((1, 0), (0, 1), (1, -3)):
            before, after = (
                in_balls(theta + h * d_theta, mu + h * d_mu, u, x, demeaned).value
                for h in (-step, step)
            )
            slope = in_balls(theta, mu, u, x, demeaned).log_slope(d_theta, acb(d_mu) - u * d_theta)
            assert abs((after / before).log() / (2 * step) / slope - 1) < 1e-40
