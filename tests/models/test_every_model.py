"""Every part of `Model` that a law, an engine or a proof relies on, checked on every model."""

import cmath
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import flint_precision, mpmath_precision, to_ball
from ouprecise.engines.ball import bounds
from ouprecise.engines.inversion.proof import proven_tail
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.models import Continuous
from ouprecise.models.continuous import Numerator
from ouprecise.models.model import Model, Weight
from ouprecise.models.pooled import Pooled
from ouprecise.models.sampled import Autoregression, Euler, Logarithm
from ouprecise.models.single import SingleRecord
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
MODELS += [
    Numerator(1, Fraction(4), Fraction(3)),
    Logarithm(1, Fraction(4), 9, Fraction(2)),
    *(Pooled(one, (2, 3, 1000)[i % 3]) for i, one in enumerate(MODELS[::5])),
]
# These have too few steps for an MSE, or no random Q at all.
SHORTEST = [
    Autoregression(0, Fraction(4), 1, Fraction(1, 2)),
    Autoregression(0, Fraction(0), 2, Fraction(3)),
    Autoregression(1, Fraction(0), 2, Fraction(-2)),
    Euler(1, Fraction(4), 2, Fraction(0)),
]
SHORTEST += [Pooled(one, 3) for one in SHORTEST]
every_length = pytest.mark.parametrize("model", MODELS + SHORTEST, ids=str)
each_model = pytest.mark.parametrize("model", MODELS, ids=str)


def ball(number):
    return arb(tuple(map(int, number.man_exp))) * (-1 if number < 0 else 1)


def complex_ball(number):
    return acb(ball(number.real), ball(number.imag))


def test_no_model_is_left_out():
    def concrete(kind):
        found = {each for child in kind.__subclasses__() for each in concrete(child)}
        is_ours = kind.__module__.startswith("ouprecise.") and not kind.__abstractmethods__
        return found | {kind} if is_ours else found

    assert {type(model) for model in MODELS} == concrete(Model)


@pytest.mark.parametrize("x2", [0, 3])
@pytest.mark.parametrize("u", ["-1.999", "-2", "-2.001", "-40", "-1000"])
def test_the_known_mean_kernels_keep_their_bits_on_an_explosive_path(u, x2):
    model = Continuous(0, Fraction(x2), Fraction(u))
    for log_mu in (2 * float(u) - 3, 2 * float(u) + 3, float(u), 0, 8):
        mu = arb(log_mu).exp().mid()
        with flint_precision(4000, terms=3):
            true = SingleRecord.derivatives(model, 2)(mu)
        with flint_precision(160, terms=3):
            for order in (1, 2):
                for found, expected in zip(model.derivatives(order)(mu), true, strict=False):
                    assert found.overlaps(expected)
                    assert found.rad() < abs(expected) * 1e-30 + true[0] * 1e-30


@each_model
def test_the_kernels_match_the_naive_statement(model):
    with flint_precision(400, terms=3), mpmath_precision(900) as ctx:
        F, shift = model.naive(ctx), model.naive_shift(ctx)
        for mu in (2.0**-30, 0.25, 500):
            naive = derivatives(ctx, lambda t, mu=mu: F(t, mu - shift * t), 2, 200)
            general = SingleRecord.derivatives(model, 2) if hasattr(model, "transform") else None
            G0, _, G2 = map(ball, naive)
            sizes = G0, (G0 * G2).sqrt(), G2
            for G in filter(None, [model.derivatives(1), model.derivatives(2), general]):
                found = G(arb(mu))
                assert len(found) >= 2
                for value, expected, size in zip(found, naive, sizes, strict=False):
                    assert abs(value - ball(expected)) < size * 1e-40
        for theta, gap in [(0.001j, 0), (-2 + 3j, 1), (5 + 9j, -4), (-300 + 700j, 2)]:
            value = model.complex_values()(acb(theta), acb(theta) * gap).value
            expected = F(ctx.mpc(theta), ctx.mpc(theta) * gap)
            assert abs(value / complex_ball(expected) - 1) < 1e-40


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


def start_term_adds_up(model):
    """F is the centred model's times exp(start_term), and that model's has no start at all."""
    centred = model.centred()
    with flint_precision(400):
        for theta, gap in [(acb(0.25, 0.5), 1), (acb(-3, 2), -2)]:
            whole, rest = (each.complex_values()(theta, theta * gap) for each in (model, centred))
            if (
                not abs(whole.value / rest.value / model.start_term()(theta, theta * gap).exp() - 1)
                < 1e-40
            ):
                return False
        return centred.start_term()(theta, theta * gap) == 0


@every_length
def test_the_start_term(model):
    assert start_term_adds_up(model)


def test_a_start_term_that_is_twice_too_large_is_noticed():
    class Wrong(Continuous):
        def start_term(self):
            right = super().start_term()
            return lambda theta, mu: 2 * right(theta, mu)

    model = Wrong(0, Fraction(1), Fraction(2))
    assert not start_term_adds_up(model)
    with pytest.raises(PrecisionError, match="start term"):
        proven_tail(model, Fraction(3), 40, upper=True)


@every_length
def test_slopes_and_the_half_plane(model):
    """`log_slope` is a derivative, and ℓ′ and P keep to the upper half-plane."""
    with flint_precision(500):
        F, centred, N = model.complex_values(), model.centred().complex_values(), model.start_term()
        step = arb(2) ** -150
        for theta, gap in [(acb(0.25, 0.5), 1), (acb(-30, 2), -2), (acb(4, 900), 3)]:
            here = F(theta, theta * gap)
            for d_theta, d_mu in [(1, gap), (0, 1)]:
                there = F(theta + d_theta * step, theta * gap + d_mu * step)
                quotient = (there.value / here.value).log() / step
                assert abs(here.log_slope(d_theta, d_mu) - quotient) < 1e-15 * (1 + abs(quotient))
            assert not centred(theta, theta * gap).log_slope(1, gap).imag < 0
            assert not (N(theta, theta * gap) / theta).imag < 0


@every_length
def test_it_is_finite_just_as_far_as_it_is_log_convex(model):
    """Past a singularity, `converges` must never say yes again."""
    with flint_precision(500):
        F = model.complex_values()
        for sign in (1, -1):
            size = 1 / (1 + model.mean_energy())
            thetas = [(sign * size / 100 * arb(3.1) ** j).mid() for j in range(70)]
            values = [F(acb(theta), acb(theta) * 1.5) for theta in thetas]
            finite = [value.converges() for value in values]
            assert finite[0] and finite == sorted(finite, reverse=True)
            slopes = [sign * value.log_slope(1, acb(1.5)).real for value in values[: sum(finite)]]
            assert not any(later < earlier for earlier, later in itertools.pairwise(slopes))


@every_length
def test_the_rank_is_the_power_at_which_psi_falls(model):
    with flint_precision(1000):
        psi = model.centred().complex_values()
        near, far = (psi(acb(0), acb(10**k)).value.real for k in (40, 42))
        power = float((near / far).log() / arb(10).log())
    assert (
        power > 1e15 if model.rank == math.inf else power == pytest.approx(model.rank, 1e-6, 1e-9)
    )


@every_length
def test_what_it_claims(model):
    with flint_precision(400, terms=3), mpmath_precision(600) as ctx:
        if model.symmetry is not None:  # (Z, Q) and (−Z, Q) have one transform.
            F, gap, theta = model.complex_values(), model.gap(model.symmetry), acb(0.3, 0.7)
            mirrored = -theta.conjugate()
            one, other = (F(t, t * gap + 0.4).value for t in (theta, mirrored))
            assert abs(one / other.conjugate() - 1) < 1e-40
        if model.has_positive_bias:  # A transform of something positive falls, and is log-convex.
            a, b, c = (model.derivatives(2)(arb(mu))[1] / mu for mu in (0.5, 1, 1.5))
            assert a > b > c > 0 and a * c > b * b
        if model.error_is_score:
            F = model.naive(ctx)
            in_speed = derivatives(ctx, lambda du: F(0, ctx.mpf(0.25), du), 1, 150)[1]
            assert abs(model.derivatives(2)(arb(0.25))[1] / ball(in_speed) - 1) < 1e-30
        if cheaper := model.by_numerator():  # Its weight is M + truth·Q.
            mu = arb(0.25)
            psi = model.complex_values()(acb(0), acb(mu))
            with_q = -(psi.value * psi.log_slope(0, 1)).real
            expected = model.derivatives(2)(mu)[1] + to_ball(model.truth) * with_q
            assert abs(cheaper[0].derivatives(2)(mu)[1] - expected) < 1e-40


@every_length
def test_the_gap_and_its_slope(model):
    c, step = model.truth + Fraction(1, 3), Fraction(1, 10**30)
    with flint_precision(400):
        assert (
            abs((model.gap(c + step) - model.gap(c)) / to_ball(step) - model.gap_slope(c)) < 1e-25
        )
        if type(model) not in (Logarithm, Numerator):  # These two have no error M/Q + shift.
            assert abs(model.gap(model.truth) + model.shift()) < 1e-40


def test_the_valley():
    model = Autoregression(1, Fraction(1, 100), 600, Fraction(2))
    with flint_precision(4000, terms=3):
        G = model.derivatives(2)
        for exponent in (-1100, -600, -100):
            node = arb(2) ** exponent
            signed, absolute = model.valley()(node)
            for mu in (node, node * 2**40, arb(2) ** -20):
                assert abs(G(mu)[1]) * mu.sqrt() < signed
                assert mu * abs(G(mu)[1]) < absolute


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


@pytest.mark.slow
@given(short_records(), st.floats(-30, 30))
def test_it_is_finite_up_to_the_first_singularity_and_never_again(record, gap):
    model, M, Q = model_and_forms(*record)
    _, a, _ = dense.spectrum(M - gap * Q)
    for theta in np.outer([-1, 1], np.geomspace(0.0123, 1234, 40)).ravel():
        if abs(margin := np.min(1 - 2 * a * theta)) > 1e-6:
            with flint_precision(200):
                value = model.complex_values()(acb(theta), acb(theta) * gap)
                assert value.converges() == (margin > 0)
