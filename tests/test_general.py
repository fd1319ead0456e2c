import math
from fractions import Fraction

import mpmath
import mpmath as mp
import numpy as np
import pytest

import ouprecise as ou
from tests.support import assert_close

general = ou.general


def ornstein_uhlenbeck(T, x):
    def laplace(mu, lam):
        k = mp.sqrt(lam**2 + 2 * mu)
        s = mp.sinh(k * T) / k
        D = mp.cosh(k * T) + lam * s
        return mp.exp(lam * T / 2 - x * x * mu * s / D) / mp.sqrt(D)

    return laplace


PLAIN = ornstein_uhlenbeck(3, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lam", "T", "y0"),
    [
        ("0.01", 50, 2),
        (0, 1, 0),
        ("1e-25", 1000, 3),
        (1000, 10**12, 0),
        ("0.5", 1, 10**5),
        (-1, 50, 10),
        pytest.param(-1, 200, 1, marks=pytest.mark.slow),
    ],
)
def test_theorem_1_matches_the_proven_engine(lam, T, y0):
    found = general.lambda_moments(ornstein_uhlenbeck(T, y0), lam)
    expected = ou.moments(lam, T, y0=y0)
    assert list(map(str, vars(found).values())) == list(map(str, vars(expected).values()))
    assert not found.proven


def test_cramer_rao_matches_the_proven_engine():
    assert str(general.lambda_cramer_rao(PLAIN, "0.7")) == str(ou.cramer_rao("0.7", 3, y0=1))


def test_a_transform_that_ignores_alpha_is_unbiased():
    def laplace(mu, _alpha):
        return mp.exp(-mu * 5)

    found = general.alpha_moments(laplace, 7, lam=3)
    assert found.bias == 0
    assert_close(found.mse, Fraction(1, 45), 30)
    assert_close(general.alpha_cramer_rao(laplace, 7, lam=3), Fraction(1, 45), 30)


@pytest.mark.slow
def test_theorem_2_for_a_gamma_law():
    """R ~ Gamma(6, rate α²) has E[1/R] = α²/5, E[1/R²] = α⁴/20 and E[R] = 6/α²."""

    def laplace(mu, alpha):
        return (1 + mu / alpha**2) ** -6

    alpha, w = Fraction(3), Fraction(1, 4)
    found, bias = general.alpha_moments(laplace, alpha, lam=2), w * 2 * alpha / 5
    assert_close(found.bias, bias, 30)
    assert_close(found.mse, w * alpha**2 / 5 + w**2 * 12 * alpha**2 / 20, 30)
    bound = (1 + w * 2 / 5) ** 2 * w * alpha**2 / 6 + bias**2
    assert_close(general.alpha_cramer_rao(laplace, alpha, lam=2), bound, 30)


def test_cancellation_is_made_up_for():
    """At any ordinary precision, exp(t) − 1 is 0 here, and two such precisions would agree."""

    def laplace(mu, lam):
        t = mp.mpf("1e-150")
        return PLAIN(mu * (1 + (mp.exp(t) - 1) / t) / 2, lam)

    assert str(general.lambda_moments(laplace, 1, digits=20).bias) == str(
        ou.bias(1, 3, y0=1, digits=20)
    )


def pinned(mu, lam):
    with mp.workdps(40):
        return PLAIN(mu, lam)


def resets_precision(mu, lam):
    mp.mp.dps = 30
    return PLAIN(mu, lam)


LOSSY = {
    "returns a float": lambda mu, lam: float(PLAIN(mu, lam)),
    "float inside": lambda mu, lam: mp.mpf(float(PLAIN(mu, lam))),
    "float lam": lambda mu, lam: PLAIN(mu, mp.mpf(float(lam))),
    "float32 lam": lambda mu, lam: PLAIN(mu, mp.mpf(float(np.float32(float(lam))))),
    "float mu": lambda mu, lam: PLAIN(mp.mpf(float(mu)), lam),
    "one faint float term": lambda mu, lam: PLAIN(mu, lam + mp.mpf(math.sin(lam)) / 10**20),
    "pinned precision": pinned,
    "resets the precision": resets_precision,
}


@pytest.mark.parametrize("lam", ["0.5", "0.1", 0])
@pytest.mark.parametrize("laplace", LOSSY.values(), ids=LOSSY)
def test_a_lossy_transform_is_refused(laplace, lam):
    before = mp.mp.prec
    with pytest.raises(ou.PrecisionError):
        general.lambda_moments(laplace, lam)
    assert mp.mp.prec == before


@pytest.mark.parametrize(
    "laplace",
    [
        lambda mu, lam: 1 / mp.sqrt(1 + mu * lam),
        lambda mu, lam: (1 + mu * lam) ** -2,
        lambda mu, lam: (1 + 3 * mp.exp(-mu * lam)) / 4,
        lambda mu, lam: (3 + mp.exp(-mu * lam)) / 4,
    ],
    ids=["no bias", "no mse", "small atom at zero", "large atom at zero"],
)
def test_a_divergent_integral_is_refused(laplace):
    with pytest.raises(ou.PrecisionError, match="diverges"):
        general.lambda_moments(laplace, 1)


def test_a_guard_round_zero_is_refused_but_a_test_for_zero_is_not():
    def with_guard(width):
        def laplace(mu, lam):
            mean = 1 if abs(lam) <= width else -mp.expm1(-2 * lam) / (2 * lam)
            return (1 + mu * mean * mp.exp(-lam)) ** -8

        return laplace

    assert_close(general.lambda_moments(with_guard(0), 0).bias, Fraction(2, 7), 30)
    with pytest.raises(ou.PrecisionError, match="guard"):
        general.lambda_moments(with_guard(1e-12), 0)


@pytest.mark.parametrize(
    "slip",
    [lambda lam: mp.exp(-lam), lambda lam: mp.exp(mp.mpf("0.01") - lam)],
    ids=["at", "beside"],
)
def test_a_transform_that_does_not_start_at_one_is_refused(slip):
    with pytest.raises(ou.PrecisionError, match="tend to 1"):
        general.lambda_moments(lambda mu, lam: PLAIN(mu, lam) * slip(lam), "0.01")


def test_infinite_information_is_refused():
    with pytest.raises(ou.PrecisionError):
        general.lambda_cramer_rao(lambda mu, lam: mp.exp(-lam * mp.sqrt(mu)), 1)


@pytest.mark.parametrize("laplace", [None, lambda mu: mu, lambda mu, lam: "1"])
def test_not_a_transform(laplace):
    with pytest.raises(ou.InputError, match="laplace"):
        general.lambda_moments(laplace, 1)


def test_alpha_needs_a_speed():
    with pytest.raises(ou.InputError, match="lam must not be 0"):
        general.alpha_moments(PLAIN, 1, lam=0)


@pytest.mark.slow
def test_a_second_mass_at_a_small_mu_is_not_missed():
    """Q is 1/lam or 1e26/lam, so each figure has a closed form."""

    def laplace(mu, lam):
        return (7 * mpmath.exp(-mu / lam) + 3 * mpmath.exp(-mu * 10**26 / lam)) / 10

    assert str(ou.general.lambda_moments(laplace, 2).bias) == "0.700000000000000000000000003000"
    assert str(ou.general.lambda_cramer_rao(laplace, 2)) == "0.490000000000000000000000070867"


@pytest.mark.slow
def test_a_tail_that_barely_converges():
    found = ou.general.lambda_moments(
        lambda mu, lam: (1 + mu / lam) ** -mpmath.mpf("2.1"), 2, digits=9
    )
    assert str(found.bias) == "0.909090909"
