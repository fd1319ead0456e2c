"""The law of the two estimators of λ."""

import math
import random
from fractions import Fraction

import mpmath
import pytest

import ouprecise as ou
from tests.paths import simulate
from tests.support import assert_close, assert_contains, expected_rows, inputs_of, rational, row_id

ESTIMATORS = ["known-mean", "unknown-mean", "trend"]
TINY = Fraction(1, 10**100)


def rows_of(name):
    return pytest.mark.parametrize("row", expected_rows(name), ids=row_id)


@rows_of("cdf.csv")
@pytest.mark.parametrize("engine", ["auto", "mpmath"])
def test_reference_values(row, engine):
    assert_close(ou.cdf(row["x"], **inputs_of(row), engine=engine, digits=35), row["cdf"], 34)


@rows_of("cdf.csv")
def test_reference_values_give_sf_and_quantile(row):
    assert_close(ou.sf(row["x"], **inputs_of(row)), 1 - Fraction(row["cdf"]), 31)
    error = rational(ou.quantile(row["cdf"], **inputs_of(row))) - Fraction(row["x"])
    assert abs(error) < 1e-31


@rows_of("dflimit_cdf.csv")
def test_published_double_precision_values(row):
    assert_close(ou.cdf(row["x"], **inputs_of(row)), row["cdf"], 13)


@pytest.mark.parametrize(
    ("estimator", "lam", "y0"),
    [
        ("known-mean", 2, 1),
        ("unknown-mean", "0.5", 0),
        pytest.param("unknown-mean", 4, "stationary", marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_the_density_has_mass_one_and_gives_the_bias_and_mse(estimator, lam, y0):
    point = {"lam": lam, "T": 2, "y0": y0, "estimator": estimator}
    step, sums = 1 / 7, [0.0] * 3
    # A trapezoid rule in t on each side of 0, where the density is smooth but need not be analytic.
    for sign, n in [(1, n) for n in range(-24, 35)] + [(-1, n) for n in range(-24, 21)]:
        t = n * step
        x = sign * math.exp(t - math.exp(-t))
        mass = float(ou.pdf(x, **point, digits=15)) * abs(x) * (1 + math.exp(-t)) * step
        sums = [total + mass * (x - float(lam)) ** k for k, total in enumerate(sums)]
    moments = ou.moments(**point)
    for found, expected in zip(sums, (1, moments.bias, moments.mse), strict=True):
        assert_close(found, expected, 11)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("x", "lam", "y0"), [(0, 0, 0), (-7, 3, "stationary"), (-10, -10, "0.1"), (900, 1000, 2)]
)
def test_the_density_is_the_slope_of_the_cdf(estimator, x, lam, y0):
    point, step = {"lam": lam, "T": 1, "y0": y0, "estimator": estimator}, Fraction(1, 10**22)
    low, high = (rational(ou.cdf(x + h, **point, digits=60)) for h in (-step, step))
    assert_close(ou.pdf(x, **point), (high - low) / (2 * step), 30)


@pytest.mark.slow
@pytest.mark.parametrize(("lam", "y0"), [(0.5, 2.0), (-0.7, 1.0), (1.0, "stationary")])
def test_quantiles_split_simulated_estimates(lam, y0):
    point = {"lam": lam, "T": 3.0, "alpha": 1.0, "sigma": 0.5, "y0": y0}
    for estimator, sample in simulate(**point, count=20_000, steps=200).items():
        for p in (0.1, 0.5, 0.95):
            share = (sample <= float(ou.quantile(p, **point, estimator=estimator))).mean()
            assert abs(share - p) < 4 * math.sqrt(p * (1 - p) / sample.size)


@pytest.mark.parametrize("function", [ou.cdf, ou.sf])
@pytest.mark.parametrize(
    ("lam", "y0"), [(0, 0), (200, 0), (10**6, 100), (-50, 0), (-50, 3), (-3, 100), (8, 10**6)]
)
def test_the_closed_form_at_zero_is_proven_and_matches_the_contour(function, lam, y0):
    closed = function(0, lam, 1, y0=y0)
    inverted = function("1e-200", lam, 1, y0=y0)
    assert closed.proven and inverted.proven
    assert str(closed) == str(inverted)


def test_at_the_unit_root_the_estimate_is_negative_when_a_normal_passes_one():
    with mpmath.workdps(120):
        assert_close(ou.cdf(0, 0, 7, digits=100), mpmath.erfc(mpmath.sqrt(0.5)), 100)
        assert_close(ou.cdf("-1e-150", 0, 7, digits=100), mpmath.erfc(mpmath.sqrt(0.5)), 100)


def test_an_explosive_error_is_cauchy():
    """From a start at the mean, (estimate − λ)·exp(|u|)/(2|λ|) tends to a standard Cauchy law."""
    with mpmath.workdps(200):
        x = rational(-150 + 300 * mpmath.exp(-150))
    assert_close(ou.cdf(x, -150, 1), Fraction(3, 4), 30)


def test_the_unknown_mean_law_at_the_unit_root_does_not_depend_on_the_start():
    near, far = (ou.sf(30, 0, 1, y0=y0, estimator="unknown-mean") for y0 in (0, 100))
    assert str(near) == str(far)


def test_units():
    point = {"alpha": 3, "sigma": "1/2", "y0": 5}
    assert_close(ou.cdf("1/2", "1/4", 4, **point), ou.cdf(2, 1, 1, y0=2), 30)
    assert_close(ou.pdf("1/2", "1/4", 4, **point), 4 * rational(ou.pdf(2, 1, 1, y0=2)), 30)
    assert_close(
        ou.quantile(0.3, "1/4", 4, **point), rational(ou.quantile(0.3, 1, 1, y0=2)) / 4, 30
    )


def random_case(rng):
    lam = rng.choice(
        [
            rng.uniform(-50, 0),
            rng.uniform(-5, 5),
            10 ** rng.uniform(0, 6),
            10 ** -rng.uniform(0, 20),
        ]
    )
    y0 = rng.choice([0, 10 ** rng.uniform(-2, 2), *["stationary"] * (lam > 0)])
    point = {"lam": lam, "T": 1, "y0": y0, "estimator": rng.choice(ESTIMATORS)}
    tail = Fraction(rng.choice([rng.uniform(0.01, 0.5), 10 ** -rng.uniform(1, 100)]))
    return point, tail, rng.random() < 0.5


def check_round_trip(point, tail, upper):
    """The quantile's own bounds must enclose the probability."""
    value = ou.quantile(1 - tail if upper else tail, **point)
    function = ou.sf if upper else ou.cdf
    ends = [function(end, **point, digits=45) for end in (value.lower, value.upper)]
    assert min(ends) <= tail <= max(ends)
    return value


@pytest.mark.parametrize("seed", range(12))
def test_quantiles_invert_the_tails(seed):
    check_round_trip(*random_case(random.Random(seed)))


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize(("lam", "y0"), [(-50, 0), (-50, 100), (10**6, 100), (10**6, "stationary")])
def test_the_corners_of_the_domain_at_1e_minus_100(lam, y0, upper, estimator):
    check_round_trip({"lam": lam, "T": 1, "y0": y0, "estimator": estimator}, TINY, upper)


def check_engines_agree(seed):
    point, tail, upper = random_case(random.Random(seed))
    p = 1 - tail if upper else tail
    x = ou.quantile(p, **point).mpf
    for function, argument in ((ou.sf if upper else ou.cdf, x), (ou.pdf, x), (ou.quantile, p)):
        found = [function(argument, **point, engine=engine) for engine in ("arb", "mpmath")]
        assert str(found[0]) == str(found[1])
        assert [value.proven for value in found] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 102))
def test_the_engines_agree(seed):
    check_engines_agree(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 220))
def test_a_sweep_of_the_domain(seed):
    check_round_trip(*random_case(random.Random(seed)))
    check_engines_agree(seed)


@pytest.mark.slow
def test_a_hundred_digits_extend_thirty():
    point = {"lam": -2, "T": 3, "y0": 1, "estimator": "unknown-mean"}
    long = ou.quantile("0.3", **point, digits=100)
    assert_contains(ou.quantile("0.3", **point), long)
    assert_close(ou.cdf(long, **point, digits=100), "0.3", 97)


def test_a_quantile_near_zero_keeps_its_relative_accuracy():
    at_zero, slope = rational(ou.cdf(0, 1, 1, digits=120)), rational(ou.pdf(0, 1, 1, digits=35))
    assert_close(ou.quantile(at_zero + slope / 10**60, 1, 1), "1e-60", 30)


def test_a_peak_on_a_rounding_tie_is_resolved():
    assert [str(ou.quantile(p, "-50.5", 1, digits=2)) for p in (0.4, 0.6)] == ["-51", "-50"]


@pytest.mark.parametrize(("function", "x"), [(ou.cdf, 900), (ou.cdf, "1e30"), (ou.sf, "-1e30")])
def test_a_probability_near_one(function, x):
    value = function(x, 1, 1)
    assert str(value) == "1." + "0" * 29
    assert value.lower < value.upper <= 1


def test_a_tail_that_no_value_can_hold_is_refused():
    with pytest.raises(ou.PrecisionError, match="exponent"):
        ou.sf("1e30", 1, 1)


@pytest.mark.parametrize("estimator", ["known-mean", "time-average"])
@pytest.mark.parametrize("p", [0, 1, -0.1, 95, "nan", "half", None, [0.5]])
def test_p_must_be_a_probability(p, estimator):
    with pytest.raises(ou.InputError, match=r"^p "):
        ou.quantile(p, 1, 1, estimator=estimator)


@pytest.mark.parametrize("function", [ou.cdf, ou.sf, ou.pdf])
@pytest.mark.parametrize(
    "bad",
    [{"x": math.inf}, {"x": 1j}, {"T": 0}, {"method": "talbot"}, {"engine": 1}, {"digits": 0}],
)
def test_bad_input_is_named(function, bad):
    with pytest.raises(ou.InputError, match=f"^{next(iter(bad))} "):
        function(**{"x": 1, "lam": 1, "T": 1, **bad})


def test_a_median_from_a_barely_stationary_start():
    found = ou.quantile("0.5", "1e-50", 1, y0="stationary", estimator="unknown-mean")
    assert str(found) == "4.35693934019223897735138527343"


@pytest.mark.slow
def test_a_median_on_a_rounding_boundary_gets_advice_that_helps():
    with pytest.raises(ou.PrecisionError, match="one more digit"):
        ou.quantile("0.5", "-2.5", 400, digits=1)
    assert str(ou.quantile("0.5", "-2.5", 400, digits=2)) == "-2.5"
