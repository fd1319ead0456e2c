"""The Ornstein-Uhlenbeck functions with `steps`, and with a trend."""

import io
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouprecise as ou
from ouprecise.engines.inversion import log_moments
from tests.paths import assert_mean_is
from tests.strategies import LAMBDA_ESTIMATORS, points
from tests.support import assert_close, expected_rows, given_inputs, rational

QUARTERLY = {"lam": 2, "T": 6, "steps": 24, "y0": "stationary", "estimator": "unknown-mean"}
ENGINES = ["arb", pytest.param("mpmath", marks=pytest.mark.slow)]


def each_row(name):
    return pytest.mark.parametrize("row", expected_rows(name), ids=lambda row: row["lam"])


@pytest.mark.parametrize("engine", ENGINES)
@each_row("trend_moments.csv")
def test_expected_trend_moments(row, engine):
    found = ou.moments(**given_inputs(row), estimator="trend", digits=32, engine=engine)
    assert_close(found.bias, row["bias"], 30)
    assert_close(found.mse, row["mse"], 30)


@each_row("trend_cdf.csv")
def test_expected_trend_probabilities(row):
    assert_close(ou.cdf(**given_inputs(row), estimator="trend"), row["cdf"], 28)


def test_the_trend_constants():
    found = ou.constants(estimator="trend", digits=18)
    assert (str(found.C0), str(found.C1)) == ("10.2455457149395681", "141.365000159482093")


def test_the_trend_has_its_own_transform_and_bound():
    """A detrended Brownian motion has E[Q] = 1/15, and at λ = 0 the bias has the slope −1."""
    for engine in ("arb", "mpmath"):
        psi = ou.transforms.laplace("1e-20", 0, 1, estimator="trend", digits=45, engine=engine)
        assert_close(1 - rational(psi), Fraction(1, 15 * 10**20), 19)
    assert_close(
        ou.cramer_rao(0, 1, estimator="trend"), rational(ou.bias(0, 1, estimator="trend")) ** 2, 29
    )


@pytest.mark.parametrize("engine", ENGINES)
@each_row("sampled_euler.csv")
def test_expected_euler_moments(row, engine):
    found = ou.moments(**given_inputs(row), scheme="euler", digits=32, engine=engine)
    assert found.proven == (engine == "arb")
    assert_close(found.bias, row["bias"], 30)
    assert_close(found.mse, row["mse"], 30)


@pytest.mark.slow
@each_row("sampled_log.csv")
def test_expected_log_moments(row):
    point = given_inputs(row)
    found = ou.moments(**point, digits=10)
    assert not found.proven
    assert_close(found.bias, row["bias"], 7)
    assert_close(found.mse, row["mse"], 7)
    beyond = ou.sf(10**4, **point, digits=12)
    assert float(beyond) == pytest.approx(float(row["p_not_positive"]), abs=2e-12)


@pytest.mark.slow
def test_the_engines_agree_on_log_moments():
    first, second = (ou.moments(**QUARTERLY, digits=15, engine=e) for e in ("arb", "mpmath"))
    assert (str(first.bias), str(first.mse)) == (str(second.bias), str(second.mse))


@pytest.mark.slow
def test_log_moments_against_a_cauchy_law():
    """Two steps from the mean give φ̂ = φ + a standard Cauchy variable."""
    with mpmath.workdps(25):
        phi = mpmath.exp(-0.5)

        def integral(k):
            return mpmath.quad(
                lambda x: (-mpmath.log(x) - 0.5) ** k / (1 + (x - phi) ** 2), [0, 1, mpmath.inf]
            )

        assert_close(
            ou.error_moment(3, "0.5", 2, steps=2, digits=12), integral(3) / integral(0), 11
        )
    assert ou.bias(0, 1, steps=3, estimator="trend") == 0  # There 1/φ̂ has the law of φ̂.


@pytest.mark.slow
def test_the_polygon_gives_the_log_moments_of_the_hyperbola(monkeypatch):
    point = {"lam": 1, "T": 3, "steps": 12, "y0": 2, "digits": 8}
    expected = str(ou.mse(**point))
    monkeypatch.setattr(log_moments, "_LEAST_RATE", math.inf)
    assert str(ou.mse(**point)) == expected


def test_log_moments_where_the_record_is_white_noise():
    """φ is e⁻¹⁰⁰ or less, so the estimate no longer depends on λ."""
    first, second = (ou.moments(lam, 20, steps=20, y0="stationary", digits=9) for lam in (100, 300))
    assert_close(rational(first.bias) + 100, rational(second.bias) + 300, 6)
    assert str(first.variance) == str(second.variance)


def test_log_moments_show_their_progress_on_a_terminal(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    ou.bias(**QUARTERLY, digits=2)
    assert "log moments" in terminal.getvalue()


def test_log_moments_refuse_work_without_end():
    with pytest.raises(ou.PrecisionError, match="scheme='euler'"):
        ou.bias(-500, 1, steps=1000)


@pytest.mark.slow
@settings(max_examples=20)
@given(points(most_explosive=5).filter(lambda point: abs(point["lam"] * point["T"]) < 1000))
def test_a_fine_record_is_nearly_continuous(point):
    limit, fine = ou.moments(**point), ou.moments(**point, steps=10**15, scheme="euler")
    scale = rational(limit.rmse) * (1 + abs(point["lam"] * point["T"]))
    assert abs(rational(fine.bias) - rational(limit.bias)) < scale / 10**7
    assert_close(fine.mse, limit.mse, 7)


@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean", "trend"])
@pytest.mark.parametrize("scheme", ["log", "euler"])
def test_the_law_nears_the_continuous_one_like_1_over_n(estimator, scheme):
    point = {"x": "0.7", "lam": "0.5", "T": 8, "y0": 1, "estimator": estimator}
    limit = rational(ou.cdf(**point))
    gaps = [
        n * (rational(ou.cdf(**point, steps=n, scheme=scheme)) - limit) for n in (10**9, 10**15)
    ]
    assert_close(*gaps, 6)


@settings(max_examples=10)
@given(
    LAMBDA_ESTIMATORS,
    st.integers(4, 60),
    st.fractions(-1, 3, max_denominator=9),
    st.fractions(-1, 4, max_denominator=9),
)
@pytest.mark.slow
def test_both_schemes_are_the_ar1_law(estimator, steps, lam, x):
    T, dt = 3, Fraction(3, steps)
    with mpmath.workdps(50):
        rate, edge = (mpmath.mpf(z.numerator) / z.denominator for z in (lam * dt, x * dt))
        phi, edge = rational(mpmath.exp(-rate)), rational(mpmath.exp(-edge))
    variance = (1 - phi**2) / (2 * lam) if lam else dt
    sigma = Fraction(math.isqrt(int(variance * 10**90)), 10**45)
    same = {"y0": 1, "estimator": estimator, "digits": 20}
    ar1 = {"phi": phi, "steps": steps, "sigma": sigma, **same}
    assert_close(ou.cdf(x, lam, T, steps=steps, **same), ou.ar1.sf(edge, **ar1), 19)
    assert_close(
        ou.sf(x, lam, T, steps=steps, scheme="euler", **same), ou.ar1.cdf(1 - x * dt, **ar1), 19
    )
    assert_close(
        ou.pdf(x, lam, T, steps=steps, **same), rational(ou.ar1.pdf(edge, **ar1)) * edge * dt, 19
    )


@pytest.mark.slow
def test_log_quantiles_end_where_the_estimate_does():
    assert_close(ou.cdf(ou.quantile("0.98", **QUARTERLY, digits=35), **QUARTERLY), "0.98", 29)
    with pytest.raises(ou.InputError, match=r"infinite.*0\.0109791"):
        ou.quantile("0.99", **QUARTERLY)
    with pytest.raises(ou.InputError, match=r"infinite.*0\.500000"):
        ou.quantile("0.5", 0, 1, steps=2, estimator="unknown-mean")


def simulated(lam, T, steps, y0, count=100_000):
    rng, phi = np.random.default_rng(1), math.exp(-lam * T / steps)
    spread = math.sqrt((1 - phi**2) / (2 * lam) if lam else T / steps)
    paths = [
        rng.standard_normal(count) / math.sqrt(2 * lam)
        if y0 == "stationary"
        else np.full(count, y0)
    ]
    for _ in range(steps):
        paths.append(phi * paths[-1] + spread * rng.standard_normal(count))
    return np.array(paths)


@pytest.mark.parametrize(("lam", "y0"), [(0.5, "stationary"), (0.5, 2.0), (0, 1.0), (-0.4, 0.5)])
@pytest.mark.parametrize("steps", [2, 7])
def test_the_estimators_of_alpha_against_simulation(lam, y0, steps):
    paths, phi = simulated(lam, 4, steps, y0), math.exp(-lam * 4 / steps)
    estimates = {"time-average": paths[:-1].mean(axis=0)}
    if lam:
        estimates["mean-mle"] = (paths[1:] - phi * paths[:-1]).mean(axis=0) / (1 - phi)
    for estimator, sample in estimates.items():
        point = {"lam": lam, "T": 4, "steps": steps, "y0": y0, "estimator": estimator}
        found = ou.moments(**point)
        assert found.proven and str(found.mse) == str(ou.mse(**point, engine="mpmath"))
        assert_mean_is(sample, found.bias)
        assert_mean_is(sample**2, found.mse)
        assert_mean_is(sample <= 0.9, ou.cdf(0.9, **point))


def test_the_estimators_of_alpha_are_those_of_estimate():
    values, phi = simulated(0.5, 60, 240, 1.0, count=1)[:, 0], math.exp(-0.125)
    fit = ou.estimate(values, dt=0.25, lam=0.5).as_dict()
    assert float(fit["alpha_bar"]) == pytest.approx(values[:-1].mean())
    assert float(fit["alpha"]) == pytest.approx((values[1:] - phi * values[:-1]).mean() / (1 - phi))


@pytest.mark.parametrize("estimator", ["time-average", "mean-mle"])
@pytest.mark.parametrize("lam", ["1e-30", -3, 40])
def test_the_estimators_of_alpha_on_a_fine_record(estimator, lam):
    point = {"lam": lam, "T": 2, "y0": 1, "estimator": estimator}
    assert_close(ou.error_moment(4, **point, steps=10**15), ou.error_moment(4, **point), 11)


def test_the_average_of_one_value():
    point = {"lam": 1, "T": 1, "steps": 1, "y0": 3, "estimator": "time-average"}
    assert (ou.bias(**point), ou.variance(**point), ou.quantile("0.1", **point)) == (3, 0, 3)
    with pytest.raises(ou.InputError, match="one point"):
        ou.pdf(3, **point)


@pytest.mark.parametrize(
    "function",
    [ou.fisher_information, ou.cramer_rao, ou.cir.moments],
    ids=lambda function: function.__name__,
)
def test_no_function_ignores_steps(function):
    with pytest.raises(TypeError, match="steps"):
        function(1, 1, steps=10)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"scheme": "euler"}, "needs steps"),
        ({"steps": 9, "scheme": "exact"}, "scheme must be one of log, euler"),
        ({"steps": 0}, "steps must be a whole number"),
        ({"steps": 1}, "needs at least 2 steps"),
        ({"steps": 9, "method": "gaver-stehfest"}, "continuous record"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ou.InputError, match=cause):
        ou.cdf(1, 1, 1, **arguments)
