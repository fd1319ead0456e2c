import pytest
from flint import arb

import ouprecise as ou
from ouprecise.core.precision import flint_precision, mpmath_precision
from ouprecise.engines.mpmath.differences import derivatives
from ouprecise.engines.mpmath.tanh_sinh import confirmed_integrals


def integral(f, low=-2, high=2):
    (ball,) = confirmed_integrals(lambda ctx, _: lambda mu: [mu * f(ctx, mu)], low, high, 100)
    return ball


@pytest.mark.parametrize("size", ["1e-400", "1", "1e400"])
def test_error_is_relative(size):
    with flint_precision(200):
        ball = integral(lambda ctx, mu: ctx.mpf(size) * ctx.exp(-mu))
        assert ball.contains(arb(size))
        assert ball.rel_accuracy_bits() > 95


def test_finds_two_masses_far_apart():
    def f(ctx, mu):
        return ctx.exp(-mu) + ctx.ldexp(ctx.exp(-ctx.ldexp(mu, 700)), 700)

    with flint_precision(200):
        ball = integral(f, low=-490)
        assert ball.contains(2)
        assert ball.rel_accuracy_bits() > 95


@pytest.mark.parametrize(
    "f", [lambda _, mu: 1 / (1 + mu), lambda ctx, mu: ctx.exp(-mu) / mu], ids=["right", "left"]
)
def test_divergence_is_an_error(f):
    with pytest.raises(ou.PrecisionError, match="diverges"):
        integral(f)


def test_derivatives_of_every_order():
    with mpmath_precision(700) as ctx:
        found = derivatives(ctx, lambda x: ctx.exp(3 * x), 7, 60)
        assert all(abs(value / 3**k - 1) < 1e-30 for k, value in enumerate(found))
    assert len(found) == 8
