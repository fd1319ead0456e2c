import random
from fractions import Fraction

import pytest

import ouprecise as ou
from ouprecise.regimes import compare, large_T, threshold
from tests.support import assert_close, rational


def error_at(T, lam, approximation="leading", quantity="bias", **options):
    item = compare(lam, T, digits=12, **options).approximations[approximation, quantity]
    return abs(float(item.relative_error or 0))


def error_of_4_over_T(T):
    return 1 - 4 / (rational(T) * rational(ou.bias(1, T, estimator="unknown-mean")))


def test_the_error_at_the_threshold_is_the_tolerance():
    found = threshold("0.1", "0.01", y0=1, digits=40)
    T = rational(found.T)
    assert (found.outcome, found.T.proven) == ("beyond", False)
    assert (found.shortest, found.longest) == (Fraction(1, 10**12), 10**16)
    assert_close(2 / T / rational(ou.bias("0.1", T, y0=1, digits=45)) - 1, "0.01", 39)


def test_a_small_tolerance_gives_what_the_next_term_predicts():
    """2λ/T is off by (13 − 2a)/(2u)."""
    found = threshold(1, "1e-12", y0=1, quantity="mse", digits=12)
    assert_close(found.T, "5.5e12", 10)


@pytest.mark.slow
def test_it_is_the_last_crossing_and_not_the_first():
    """The error of 4/T starts at 25.6%, rises to 27.3% and then falls."""
    found = threshold(1, "0.26", estimator="unknown-mean", digits=10)
    assert error_of_4_over_T("0.01") < 0.26 < error_of_4_over_T(1) and found.T > 1
    assert_close(error_of_4_over_T(found.T), "0.26", 10)


@pytest.mark.slow
def test_a_peak_between_two_samples_is_found():
    assert error_of_4_over_T("0.78") > 0.273377 > max(map(error_of_4_over_T, ("0.75", "0.866")))
    assert 0.78 < threshold(1, "0.273377", estimator="unknown-mean", digits=6).T < 0.8
    assert threshold(1, "0.273378", estimator="unknown-mean").outcome == "always"


@pytest.mark.slow
def test_a_narrow_lobe_of_a_long_series_is_found():
    y0 = Fraction("7.185014109")
    terms = [sum(c * y0 ** (2 * j) for j, c in enumerate(row)) for row in large_T(30).bias]

    def error(T):
        series = sum(term / T ** (n + 1) for n, term in enumerate(terms))
        return abs(series / rational(ou.bias(1, T, y0=y0, digits=45)) - 1)

    assert error(600) < 1.5e-37 < error(620)
    assert 620 < threshold(1, "1.5e-37", y0=y0, approximation="large-T", order=30, digits=6).T < 640


@pytest.mark.slow
def test_the_pole_where_the_bias_changes_sign_is_found():
    model = {"y0": "2.8", "estimator": "unknown-mean"}
    assert ou.bias(-1, 37, **model) < 0 < ou.bias(-1, 39, **model)
    assert error_at(35, -1, "explosive", **model) < 0.9
    found = threshold(-1, "0.9", approximation="explosive", digits=6, **model)
    assert 37 < found.T < 39 and ou.bias(-1, found.T, **model) > 0
    assert error_at(found.T, -1, "explosive", **model) == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("lam", "tolerance", "options", "outcome"),
    [
        (1, "0.1", {"approximation": "constants"}, "none"),  # C0 is 10.9% below 2.
        (1, "0.5", {"approximation": "small-lambda"}, "none"),
        (1, "1e-20", {"y0": 1}, "none"),  # It would take u = 1e20.
        (-1, "0.5", {}, "none"),
        (0, "0.12", {}, "none"),  # 2 is 12.3% above C0.
        (0, "0.13", {}, "always"),
        (0, "1e-50", {"approximation": "constants"}, "always"),
        pytest.param(
            0, "0.01", {"approximation": "small-lambda", "y0": 1}, "always", marks=pytest.mark.slow
        ),
        (0, "0.01", {"approximation": "constants", "y0": 1}, "beyond"),
        (1, "0.01", {"y0": "stationary"}, "beyond"),
    ],
)
def test_outcomes(lam, tolerance, options, outcome):
    found = threshold(lam, tolerance, digits=4, **options)
    assert found.outcome == outcome
    assert (found.T is None) == (outcome != "beyond")
    assert str(found).startswith("no such T") == (outcome == "none")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_error_stays_within_the_tolerance_beyond_the_threshold(seed):
    rng = random.Random(seed)
    lam, tolerance = (-1, 0.3) if seed % 4 == 0 else (1, 10 ** rng.uniform(-6, -1))
    options = {
        "y0": rng.uniform(0, 3),
        "estimator": rng.choice(["known-mean", "unknown-mean"]),
        "approximation": "explosive" if lam < 0 else rng.choice(["leading", "large-T"]),
        "quantity": rng.choice(["bias", "mse"]),
        "order": rng.randrange(1, 6),
    }
    T = float(threshold(lam, tolerance, **options).T)
    assert error_at(T * (1 - 1e-6), lam, **options) > tolerance
    later = [T * (1 + 10 ** rng.uniform(-6, 1)) for _ in range(20)]
    assert all(error_at(t, lam, **options) < tolerance for t in later if lam * t > -250)


@pytest.mark.parametrize(
    ("lam", "tolerance", "options", "cause"),
    [
        (1, 0, {}, "tolerance"),
        (1, 1, {}, "tolerance"),
        (1, "1e-101", {}, "tolerance"),
        (1, 0.1, {"approximation": "2/T"}, "one of leading, large-T"),
        (1, 0.1, {"approximation": "explosive"}, "needs lam < 0"),
        (0, 0.1, {"approximation": "large-T"}, "needs lam > 0"),
        (1, 0.1, {"approximation": "limit-curve", "y0": "stationary"}, "needs a fixed y0"),
        (1, 0.1, {"quantity": "rmse"}, "quantity"),
        (1, 0.1, {"estimator": "mean-mle"}, "estimator"),
        (1, 0.1, {"y0": "1e20"}, "too far"),
        (-1, 0.1, {"y0": "stationary"}, "lam > 0"),
    ],
)
def test_bad_input(lam, tolerance, options, cause):
    with pytest.raises(ou.InputError, match=cause):
        threshold(lam, tolerance, **options)
