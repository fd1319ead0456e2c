"""What the engines rely on, checked on every kind of model."""

import cmath
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

from ouprecise.core.precision import flint_precision, mpmath_precision
from ouprecise.engines.ball import bounds
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.models import Continuous
from ouprecise.models.model import Weight
from ouprecise.models.single import SingleRecord
from ouprecise.models.sampled import Autoregression, Euler
from tests import dense

STARTS = (Fraction(0), Fraction(4), None)
MODELS = [
    model
    for regressors in (0, 1, 2)
    for x2 in STARTS
    for model, is_stable in [
        *((Continuous(regressors, x2, Fraction(u)), u > 0) for u in (-30, -2, 0, 0.01, 3, 1000)),
        *(
            (Euler(regressors, x2, n, Fraction(u)), u > 0)
            for u, n in [(-3, 7), (40, 6), (2, 10**9)]
        ),
        *(
            (Autoregression(regressors, x2, n, Fraction(phi)), abs(phi) < 1)
            for phi, n in [(0, 5), (1, 6), (-1, 7), (-1, 8), (-0.999999, 1001), (-3, 9)]
        ),
    ]
    if x2 is not None or is_stable
]
each_model = pytest.mark.parametrize("model", MODELS, ids=str)


def ball(number):
    return arb(tuple(map(int, number.man_exp))) * (-1 if number < 0 else 1)


@each_model
def test_the_kernels_match_the_naive_statement(model):
    with flint_precision(400, terms=3), mpmath_precision(900) as ctx:
        F, shift = model.naive(ctx), model.naive_shift(ctx)
        for mu in (2.0**-30, 0.25, 500):
            naive = derivatives(ctx, lambda t, mu=mu: F(t, mu - shift * t), 2, 200)
            for G in (model.derivatives(2), SingleRecord.derivatives(model, 2)):
                found = G(arb(mu))
                sizes = found[0], (found[0] * found[2]).sqrt(), found[2]
                for value, expected, size in zip(found, naive, sizes, strict=True):
                    assert abs(value - ball(expected)) < size * 1e-40
        for theta, gap in [(0.001j, 0), (-2 + 3j, 1), (5 + 9j, -4), (-300 + 700j, 2)]:
            value = model.complex_values()(acb(theta), acb(theta) * gap).value
            expected = F(ctx.mpc(theta), ctx.mpc(theta) * gap)
            assert abs(value / acb(ball(expected.real), ball(expected.imag)) - 1) < 1e-40


@each_model
def test_the_right_tail_exceeds_the_terms_it_stands_for(model):
    with flint_precision(400):
        G, h = model.derivatives(2), arb(0.5)
        for k in (1, 2):
            weight = Weight(k, arb(k), bounds.power_norm(k, G(arb(0))[2]))
            node = arb(model.right_tail_start(weight, 0.5, arb(1)) + 0.01).exp()
            terms = sum(mu**k * abs(G(mu)[k]) for mu in (node * (h * j).exp() for j in range(40)))
            assert terms < model.right_tail(weight, h, node) < 2


@each_model
def test_moment_bounds_and_mean_energy(model):
    with flint_precision(600, terms=9):
        G = model.derivatives(8)
        moments, step = G(arb(0)), arb(2) ** -200
        for k in range(1, 5):
            assert moments[2 * k].sqrt() < bounds.power_norm(k, moments[2]) * (1 + step)
        assert abs((1 - G(step)[0]) / step / model.mean_energy() - 1) < 1e-15


@st.composite
def short_records(draw):
    regressors = draw(st.integers(0, 2))
    phi = draw(st.sampled_from([0, 1, -1, 0.999, -0.999]) | st.floats(-1.3, 1.3))
    start = draw(st.sampled_from([0, 0.5, 2] + [None] * (abs(phi) < 0.9999)))
    return (
        phi,
        draw(st.integers(regressors + 1 + (start == 0 == regressors), 14)),
        start,
        regressors,
    )


def model_and_forms(phi, n, start, regressors):
    """The model, and its M and Q as matrices."""
    x2 = None if start is None else Fraction(start) ** 2 / n
    N, q = dense.forms(phi, n, start, regressors)
    return Autoregression(regressors, x2, n, Fraction(phi)), (phi * q - N) / n, q / n**2


@pytest.mark.parametrize("mu", [0, 0.01, 30])
@given(short_records(), st.floats(-30, 30), st.floats(-2, 2.5), st.floats(0.4, math.pi - 0.4))
def test_a_sampled_transform_is_that_of_dense_matrices(mu, record, gap, decades, angle):
    """Off the real axis too, where a wrong branch of a root would flip the sign."""
    model, M, Q = model_and_forms(*record)
    theta = cmath.rect(10**decades, angle)
    with np.errstate(all="ignore"):
        expected = dense.expectation(theta, M - gap * Q, mu * Q)
    with flint_precision(200), mpmath_precision(200) as ctx:
        found = complex(model.complex_values()(acb(theta), acb(theta) * gap + mu).value)
        naive = complex(model.naive(ctx)(ctx.mpc(theta), ctx.mpc(theta) * gap + mu))
    if 1e-200 < abs(expected) < 1e200:
        assert found == pytest.approx(expected, rel=1e-7, abs=0)
        assert naive == pytest.approx(found, rel=1e-14, abs=0)


@given(short_records(), st.floats(-30, 30))
def test_it_is_finite_up_to_the_first_singularity_and_never_again(record, gap):
    model, M, Q = model_and_forms(*record)
    _, a, _ = dense.spectrum(M - gap * Q)
    for theta in np.outer([-1, 1], np.geomspace(0.0123, 1234, 40)).ravel():
        if abs(margin := np.min(1 - 2 * a * theta)) > 1e-6:
            with flint_precision(200):
                value = model.complex_values()(acb(theta), acb(theta) * gap)
                assert value.converges() == (margin > 0)
