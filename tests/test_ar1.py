from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouprecise as ou
from ouprecise import ar1
from tests import dense
from tests.strategies import LAMBDA_ESTIMATORS, ar1_points
from tests.support import assert_close, expected_rows, given_inputs, rational

ENGINES = ["arb", pytest.param("mpmath", marks=pytest.mark.slow)]


def record(point):
    start = None if point["y0"] == "stationary" else float(point["y0"])
    return float(point["phi"]), point["steps"], start, dense.REGRESSORS[point["estimator"]]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("row", expected_rows("ar1_moments.csv"), ids=lambda row: row["phi"])
def test_expected_moments(row, engine):
    found = ar1.moments(**given_inputs(row), digits=32, engine=engine)
    assert found.proven == (engine == "arb")
    assert_close(found.bias, row["bias"], 30)
    assert_close(found.mse, row["mse"], 30)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("row", expected_rows("ar1_cdf.csv"), ids=lambda row: row["phi"])
def test_expected_probabilities(row, engine):
    found = ar1.cdf(**given_inputs(row), engine=engine)
    assert found.proven == (engine == "arb")
    assert_close(found, row["cdf"], 27)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    ar1_points(st.integers(7, 12)).filter(
        lambda p: abs(p["phi"]) < 1.4 and not 0 < 1 - abs(p["phi"]) < 1e-4
    )
)
def test_moments_match_dense_matrices(point):
    if point["y0"] != "stationary":
        point["y0"] = min(round(point["y0"], 1), 5)
    for order, function in ((1, ar1.bias), (2, ar1.mse)):
        expected = dense.moment(order, *record(point))
        assert float(function(**point)) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    LAMBDA_ESTIMATORS, st.integers(3, 9), st.floats(-1.2, 1.2), st.floats(-1.5, 1.5), st.booleans()
)
def test_probabilities_match_dense_matrices(estimator, steps, phi, x, stationary):
    y0 = "stationary" if stationary and abs(phi) < 0.99 else 0
    point = {"phi": phi, "steps": steps, "y0": y0, "estimator": estimator}
    assert float(ar1.cdf(x, **point, digits=12)) == pytest.approx(
        dense.cdf(x, *record(point)), abs=1e-7
    )


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, pytest.param(12, marks=pytest.mark.slow)])
def test_the_engines_agree(count):
    @settings(max_examples=count)
    @given(ar1_points(), st.integers(1, 2))
    def check(point, order):
        proof, second = (
            ar1.error_moment(order, **point, digits=15, engine=e) for e in ("arb", "mpmath")
        )
        assert str(proof) == str(second)

    check()


@pytest.mark.slow
@settings(max_examples=15)
@given(ar1_points(), st.sampled_from(["1e-12", "0.3", "0.99"]))
def test_a_quantile_has_its_probability_and_the_density_is_the_slope(point, p):
    x = rational(ar1.quantile(p, **point, digits=60))
    assert_close(ar1.cdf(x, **point, digits=15), p, 14)
    density = rational(ar1.pdf(x, **point, digits=15))
    step = Fraction(p) / density / 10**9
    below, above = (rational(ar1.cdf(x + h, **point)) for h in (-step, step))
    assert_close((above - below) / (2 * step), density, 9)


def test_one_step_from_a_fixed_start_is_normal():
    point = {"phi": -7, "steps": 1, "alpha": 1, "sigma": 3, "y0": 7}
    assert [str(ar1.error_moment(k, **point, digits=4)) for k in (1, 2, 4)] == [
        "0",
        "0.2500",
        "0.1875",
    ]
    assert str(ar1.cdf("-6.5", **point, digits=20)) == "0.84134474606854294859"  # Φ(1)


@pytest.mark.slow
def test_the_shortest_records_are_cauchy():
    assert_close(ar1.cdf("1.3", "0.3", 2), "0.75", 30)
    assert_close(ar1.sf("0.3", "0.3", 2, estimator="unknown-mean"), "0.25", 30)
    assert ar1.quantile("0.5", 1, 2, estimator="unknown-mean") == 0
    assert_close(ar1.quantile("0.5", -1, 2, estimator="unknown-mean"), -2, 30)


@pytest.mark.parametrize("y0", [0, 3, "stationary"])
def test_white_noise_with_a_known_mean_is_symmetric(y0):
    assert ar1.bias(0, 9, y0=y0) == 0 == ar1.error_moment(3, 0, 9, y0=y0)
    assert ar1.moments(0, 9, y0=y0).proven and ar1.quantile("0.5", 0, 9, y0=y0) == 0
    assert_close(ar1.bias("-1e-40", 9, y0=y0), -rational(ar1.bias("1e-40", 9, y0=y0)), 30)


@pytest.mark.parametrize(
    ("estimator", "a", "b"), [("known-mean", 0, 2), ("unknown-mean", 1, 3), ("trend", 2, 4)]
)
@pytest.mark.parametrize("phi", [Fraction(-9, 10), Fraction(1, 2)])
def test_a_long_record_has_the_classical_bias(estimator, a, b, phi):
    found = ar1.moments(phi, 10**15, y0="stationary", estimator=estimator)
    assert_close(found.bias, -(a + b * phi) / 10**15, 12)
    assert_close(found.mse, (1 - phi**2) / 10**15, 12)


@pytest.mark.slow
def test_a_rounding_tie_asks_for_another_digit():
    """White noise with a fitted mean has a bias of exactly −1/n."""
    point = {"phi": 0, "steps": 8, "y0": "stationary", "estimator": "unknown-mean"}
    assert str(ar1.bias(**point, digits=3)) == "-0.125"
    with pytest.raises(ou.PrecisionError, match="one more digit"):
        ar1.bias(**point, digits=2)


@pytest.mark.slow
def test_a_long_explosive_record():
    """Bias and MSE come from the rare paths that never take off, whose chance falls like φ⁻ⁿ."""
    short, long = (ar1.moments(10, n, digits=12) for n in (10**9, 10**15))
    for name in ("bias", "mse"):
        (a, i), (b, j) = (str(getattr(m, name)).split("e") for m in (short, long))
        assert float(b) / float(a) == pytest.approx(1, rel=1e-7)
        assert int(j) - int(i) == 10**9 + 3 - 10**15
    assert str(ar1.quantile("0.01", "1.5", 10**15, digits=5)) == "1.5000"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "y0", "fewest"),
    [
        ("known-mean", "stationary", 1),
        ("known-mean", 0, 2),
        ("unknown-mean", 1, 2),
        ("trend", 0, 3),
    ],
)
def test_each_moment_needs_one_more_step(estimator, y0, fewest):
    point = {"phi": "0.5", "y0": y0, "estimator": estimator, "digits": 5}
    assert 0 < ar1.cdf(0, steps=fewest, **point) < 1
    for order in (1, 2, 3):
        assert ar1.error_moment(order, steps=fewest + order, **point).proven
        with pytest.raises(ou.InputError, match=f"needs at least {fewest + order} steps"):
            ar1.error_moment(order, steps=fewest + order - 1, **point)
    assert ar1.bias(steps=fewest + 1, **point).proven
    with pytest.raises(ou.InputError, match="the MSE of"):
        ar1.variance(steps=fewest + 1, **point)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"phi": 1, "steps": 9, "y0": "stationary"}, "needs -1 < phi < 1"),
        ({"phi": -1, "steps": 9, "y0": "stationary"}, "needs -1 < phi < 1"),
        ({"phi": 0, "steps": 2.5}, "steps must be a whole number"),
        ({"phi": 0, "steps": 10**15 + 1}, "steps must be a whole number"),
        ({"phi": 0, "steps": None}, "steps must be a whole number"),
        ({"phi": 0, "steps": 2, "estimator": "trend"}, "needs at least 3 steps"),
        ({"phi": 0, "steps": 9, "estimator": "time-average"}, "estimator must be one of"),
        ({"phi": 0, "steps": 9, "y0": 1e7}, "too far from alpha"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ou.InputError, match=cause):
        ar1.cdf(0, **arguments)


def test_a_quantile_that_is_exactly_0_is_not_blamed_on_the_digits(monkeypatch):
    """In two steps with a fitted mean, φ̂ has a Cauchy law, and here its lower quartile is 0."""
    monkeypatch.setattr("ouprecise.laws.ratio._MOST_RULES", 0.02)
    with pytest.raises(ou.PrecisionError, match="the quantile is 0, or so near it"):
        ar1.quantile("0.25", 2, 2, estimator="unknown-mean", digits=3)
