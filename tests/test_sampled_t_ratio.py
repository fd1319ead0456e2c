"""The t-ratio of n steps, against dense matrices, closed forms, simulation and its own limit."""

import math
import pickle

import numpy as np
import pytest
from flint import acb
from scipy import stats
from scipy.integrate import quad

import ouprecise as ou
from ouprecise.core.point import ARPoint
from ouprecise.core.precision import flint_precision, mpmath_precision
from ouprecise.engines.t_ratio import refining
from ouprecise.models import model_of
from ouprecise.models.float64.cone import Cone
from ouprecise.models.float64.tangents import Tangents
from tests import dense
from tests.support import expected_rows

T_RATIO = {"statistic": "t-ratio"}
ESTIMATORS = list(dense.REGRESSORS)
slow = pytest.mark.slow


def less_fit(values, estimator):
    """Each column less its regression on the estimator's regressors."""
    times = np.arange(len(values), dtype=float)
    basis = np.linalg.qr(np.vander(times, dense.REGRESSORS[estimator], increasing=True))[0]
    return values - basis @ (basis.T @ values)


def paths_from(shocks, phi, y0):
    """`shocks` has a row for the start, and one for each step."""
    y = shocks.copy()
    y[0] = shocks[0] / math.sqrt(1 - phi * phi) if isinstance(y0, str) else y0
    for t in range(1, len(y)):
        y[t] += phi * y[t - 1]
    return y


def t_ratios(y, estimator):
    lag, change = less_fit(y[:-1], estimator), less_fit(np.diff(y, axis=0), estimator)
    q, C, V = ((a * b).sum(axis=0) for a, b in ((lag, lag), (lag, change), (change, change)))
    return C * np.sqrt((len(lag) - 1 - dense.REGRESSORS[estimator]) / (q * V - C * C))


def given_direction(x, directions, phi, estimator):
    """P(t ≤ x) for x < 0 and y0 = 0, given the direction of all the innovations but the last.

    The last one, over their length, has Student's law. The event is a quadratic inequality in it.
    """
    n = len(directions) + 1
    zeros = np.zeros((1, directions.shape[1]))
    y = paths_from(np.vstack([zeros, directions, zeros]), phi, 0)
    lag, change = less_fit(y[:-1], estimator), less_fit(np.diff(y, axis=0), estimator)
    last = less_fit(np.eye(n)[:, -1:], estimator)
    rho2_q = x * x / (x * x + n - 1 - dense.REGRESSORS[estimator]) * (lag * lag).sum(axis=0)
    C0, C1 = (lag * change).sum(axis=0), (lag * last).sum(axis=0)
    a = C1 * C1 - rho2_q * (last * last).sum()
    b = C0 * C1 - rho2_q * (change * last).sum(axis=0)
    c = C0 * C0 - rho2_q * (change * change).sum(axis=0)
    root = np.sqrt(np.maximum(b * b - a * c, 0))
    low, high = np.sort([(-b - root) / a, (-b + root) / a], axis=0)
    below, above = (
        stats.t.cdf(low * math.sqrt(n - 1), n - 1),
        stats.t.sf(high * math.sqrt(n - 1), n - 1),
    )
    between = (1 - below - above) * (C0 + C1 * (low + high) / 2 < 0)
    return np.where(a > 0, np.where(C1 > 0, below, above), between)


# The transform.


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("phi", "steps", "start", "x", "c"),
    [
        (1, 7, 0, -2, 1.5),
        (1, 8, 2, -0.01, 1e-4),  # the continued fraction
        (-1, 9, 1, -9, 8.8),  # its mirror image
        (0.5, 6, None, -1, 9),  # γ rises with θ
        (1.25, 5, 0.5, 2, 0.7),
    ],
)
def test_a_tangent_matches_dense_matrices(estimator, phi, steps, start, x, c):
    """In balls, in mpmath and in float64, far enough up a contour for a wrong branch to show."""
    order, n, nu = dense.REGRESSORS[estimator], steps, 0.8
    shocks = np.eye(n + 1, n + 2, 1)
    y = paths_from(shocks, phi, "stationary" if start is None else start * np.eye(n + 2)[0])
    lag, change = less_fit(y[:-1], estimator), less_fit(np.diff(y, axis=0), estimator)
    Q, V = lag.T @ lag / n**2, change.T @ change / n
    S = -(lag.T @ change + change.T @ lag) / (2 * n)

    u, side = n * (1 - phi), 1 if x < 0 else -1
    cone = Cone(order, n, u, (1 + phi) / 2, None if start is None else start**2 / n, x)
    e = cone.A2 / (4 * c)
    y0 = "stationary" if start is None else start
    model = model_of(ARPoint.checked(phi, n, y0=y0, estimator=estimator))
    for theta in (0.1 + 0.2j, -3 + 8j, 40 + 90j):
        true = dense.expectation(theta, side * S - c * Q - e * V, nu * V)
        of_V = nu + e * theta
        weights = side * theta - 2 * of_V * u / n, (c - side * u) * theta + of_V * u * u / n, of_V
        with flint_precision(200):
            in_balls = complex(model.values_with_noise()(*map(acb, weights)).value)
        with mpmath_precision(200) as ctx:
            naive = complex(model.naive_with_noise(ctx)(*map(ctx.mpc, weights)))
        with np.errstate(all="ignore"):
            tangents = Tangents(cone, c, np.zeros(1), np.array([nu]))
            (in_floats,) = np.exp(tangents.logarithm(np.array([0]), np.array([theta])))
        assert [in_balls, naive, in_floats] == pytest.approx([true] * 3, rel=1e-9, abs=0)


# The distribution.


@pytest.mark.parametrize("row", expected_rows("t_sampled_cdf.csv"), ids=lambda row: row["x"])
def test_against_the_same_integral_on_dense_matrices(row):
    at = {name: row[name] for name in ("x", "phi", "steps", "estimator", "y0")} | T_RATIO
    error = float(row["error"])
    assert ou.fast.ar1.cdf(**at) == pytest.approx(float(row["cdf"]), abs=max(error, 1e-10))


@slow
@pytest.mark.parametrize("row", expected_rows("t_sampled_cdf.csv")[::2], ids=lambda row: row["x"])
def test_so_are_the_default_digits(row):
    at = {name: row[name] for name in ("x", "phi", "steps", "estimator", "y0")} | T_RATIO
    found = ou.ar1.cdf(**at)
    assert (found.digits, found.proven) == (12 if int(row["steps"]) >= 20 else 10, False)
    assert float(found) == pytest.approx(float(row["cdf"]), abs=float(row["error"]))


@slow
def test_two_steps_from_the_mean_give_a_cauchy_law():
    law = ou.ar1.law("0.25", 2, digits=5, **T_RATIO)
    assert str(law.cdf(-2)) == f"{stats.cauchy.cdf(-2, -0.75):.5g}"
    true = stats.cauchy.pdf(1, -0.75)
    assert str(ou.ar1.pdf(1, "0.25", 2, digits=3, **T_RATIO)) == f"{true:.3g}"
    assert ou.fast.ar1.pdf(1, 0.25, 2, **T_RATIO) == pytest.approx(true, abs=1e-6)
    assert ou.ar1.quantile("0.5", 1, 2, **T_RATIO) == 0


@slow
def test_three_steps_against_an_integral_over_the_circle():
    def along(angle):
        return given_direction(
            -1.5, np.array([[math.cos(angle)], [math.sin(angle)]]), 0.9, "unknown-mean"
        )[0]

    true = quad(along, 0, math.pi, limit=400, points=np.linspace(0, math.pi, 30))[0] / math.pi
    found = ou.ar1.cdf(-1.5, 0.9, 3, estimator="unknown-mean", **T_RATIO)
    assert float(found) == pytest.approx(true, abs=1e-7)


@pytest.mark.parametrize(
    ("estimator", "phi", "x"),
    [pytest.param("trend", 1, -3, marks=slow), pytest.param("known-mean", -0.5, -4, marks=slow)],
)
def test_five_steps_against_an_integral_over_the_sphere(estimator, phi, x):
    means = []
    for seed in range(8):  # Independent scramblings show the rule's own error.
        points = stats.norm.ppf(stats.qmc.Sobol(4, seed=seed).random_base2(18)).T
        directions = points / np.linalg.norm(points, axis=0)
        means.append(given_direction(x, directions, phi, estimator).mean())
    found = ou.ar1.cdf(x, phi, 5, estimator=estimator, digits=6, **T_RATIO)
    assert abs(float(found) - np.mean(means)) < 4 * stats.sem(means) < 1e-4


@pytest.mark.parametrize(("lam", "y0", "x"), [(0, 0, -2.5), (4, "stationary", -2), (-2, 1, 1)])
def test_it_tends_to_the_continuous_law_like_one_over_n(lam, y0, x):
    at = {"y0": y0, "estimator": "unknown-mean"} | T_RATIO
    limit = ou.fast.cdf(x, lam, 1, **at)
    gaps = ou.fast.cdf(x, lam, 1, steps=[1e4, 1e5, 1e15], **at) - limit
    assert gaps[0] == pytest.approx(10 * gaps[1], rel=0.01) and abs(gaps[2]) < 1e-10


@slow
def test_far_from_a_unit_root_a_long_record_is_normal():
    """The delta method, for t = −√n·√((1 − φ̂)/(1 + φ̂))."""
    n = 10**14
    found = ou.ar1.cdf(-(10**7) + 1, 0, n, digits=9, **T_RATIO)
    assert float(found) == pytest.approx(stats.norm.cdf(1), abs=1e-6)


def test_at_zero_it_is_the_chance_that_the_estimate_is_below_one():
    at = {"phi": 0.9, "steps": 20, "estimator": "unknown-mean"}
    true = ou.ar1.cdf(1, **at, digits=12)
    assert str(ou.ar1.cdf(0, **at, **T_RATIO)) == str(true)
    assert ou.fast.ar1.cdf([-1e-12, 0, 1e-12], **at, **T_RATIO) == pytest.approx(
        float(true), abs=1e-10
    )


def test_neither_the_scheme_nor_the_units_matter():
    true = ou.fast.ar1.cdf(-2, math.exp(-0.1), 20, y0="stationary", **T_RATIO)
    for unit, scheme in ((1e-9, "log"), (1e12, "euler")):
        at = {"alpha": 1e3, "sigma": 1e-7, "y0": "stationary", "steps": 20, "scheme": scheme}
        assert ou.fast.cdf(-2, 1 / unit, 2 * unit, **at, **T_RATIO) == pytest.approx(
            true, abs=1e-10
        )


@slow
@pytest.mark.parametrize(("x", "phi"), [(-2.5, 1), (0.5, 1), (-11, -0.5), (-14, 1)])
def test_the_density_is_the_slope_of_the_tail(x, phi):
    at = {"phi": phi, "steps": 40, "estimator": "trend"} | T_RATIO
    tails = (ou.fast.ar1.cdf if x < 0 else ou.fast.ar1.sf)(x + np.array([-2, -1, 1, 2]) / 100, **at)
    slope = abs(tails @ [1, -8, 8, -1]) * 100 / 12
    assert ou.fast.ar1.pdf(x, **at) == pytest.approx(slope, rel=2e-6, abs=0)
    assert float(ou.ar1.pdf(x, **at, digits=7)) == pytest.approx(slope, rel=2e-6, abs=0)


@slow
def test_more_digits_than_a_double_has_on_both_engines():
    at = {"x": -3, "phi": 1, "steps": 1000, "estimator": "trend"} | T_RATIO
    found = ou.ar1.cdf(**at, digits=17)
    assert f"{found:.13g}" == str(ou.ar1.cdf(**at, digits=13, engine="mpmath"))


def test_a_quantile_has_its_probability():
    at = {"phi": 1, "steps": 25, "estimator": "unknown-mean"} | T_RATIO
    assert str(ou.ar1.quantile("0.04862568724552", **at, digits=8)) == "-3.0000000"


def test_a_negative_t_ratio_on_an_explosive_record():
    at = {"x": -2.92163, "lam": -18.9, "T": 1, "steps": 50, "estimator": "unknown-mean"} | T_RATIO
    assert ou.fast.cdf(**at) == pytest.approx(float(ou.cdf(**at)), rel=1e-10, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lam", "steps", "y0", "estimator"),
    [(-18.9, 50, 0, "unknown-mean"), (-19.8, 103, 0.6, "trend")],
)
def test_an_explosive_record_meets_the_estimates_law_from_both_sides(lam, steps, y0, estimator):
    """V then spans many decades, and on the left it is far below its mean."""
    at = {"lam": lam, "T": 1, "steps": steps, "y0": y0, "estimator": estimator}
    at_zero = float(ou.sf(0, **at))
    assert ou.fast.cdf(-1e-12, **at, **T_RATIO) == pytest.approx(at_zero, rel=1e-10, abs=0)
    assert ou.fast.cdf(1e-3, **at, **T_RATIO) == pytest.approx(at_zero, rel=2e-3, abs=1e-10)


@pytest.mark.parametrize(
    "at",
    [
        {"phi": 0.9925, "steps": 97, "y0": 8.58},  # Two features in c are sharper than a double.
        {"phi": 1.0113, "steps": 234},
        pytest.param({"phi": 1.25, "steps": 45, "estimator": "trend"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_both_tails_tend_to_the_estimates_at_zero(at):
    x = np.array([1e-9, 1e-22])
    below, above = float(ou.ar1.cdf(1, **at)), float(ou.ar1.sf(1, **at))
    assert (np.abs(ou.fast.ar1.cdf(-x, **at, **T_RATIO) / below - 1) < 1e-10 + 3 * x).all()
    assert (np.abs(ou.fast.ar1.sf(x, **at, **T_RATIO) / above - 1) < 1e-10 + 3 * x).all()


# Moments.


@pytest.mark.parametrize(
    ("phi", "steps", "y0", "estimator"),
    [(1, 25, 0, "unknown-mean"), (-0.9, 12, "stationary", "known-mean"), (1.1, 15, 2, "trend")],
)
def test_moments_against_simulation(phi, steps, y0, estimator):
    shocks = np.random.default_rng(2).normal(size=(steps + 1, 100_000))
    sample = t_ratios(paths_from(shocks, phi, y0), estimator)
    law = ou.ar1.law(phi, steps, y0=y0, estimator=estimator, digits=4, **T_RATIO)
    assert float(law.mean()) == pytest.approx(sample.mean(), abs=sample.std() / 80)
    assert float(law.variance()) == pytest.approx(sample.var(), rel=0.04)


@slow
def test_moments_are_integrals_of_the_tails():
    at = {"phi": 0.8, "steps": 60, "estimator": "unknown-mean"} | T_RATIO
    nodes, weights = np.polynomial.legendre.leggauss(56)
    x, weights = 6.5 * nodes - 3, 6.5 * weights
    above = ou.fast.ar1.sf(x, **at)
    mean, square = -9.5 + weights @ above, 9.5**2 + weights @ (2 * x * above)
    law = ou.ar1.law(**at, digits=9)
    assert float(law.mean()) == pytest.approx(mean, abs=1e-7)
    assert float(law.variance()) == pytest.approx(square - mean * mean, abs=1e-6)


@slow
def test_moments_tend_to_the_continuous_ones():
    at = {"lam": 3, "T": 1, "y0": 1, "estimator": "trend", "digits": 11}
    for order, engine in ((1, "mpmath"), (2, "arb")):
        found = ou.t_ratio.moment(order, **at, steps=10**15, engine=engine)
        assert str(found) == str(ou.t_ratio.moment(order, **at))


# What is refused.


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ou.ar1.cdf(0, 1, 3, estimator="trend", **T_RATIO), "needs at least 4 steps"),
        (lambda: ou.ar1.law(1, 2, **T_RATIO).mean(), "the mean .* at least 3 steps"),
        (lambda: ou.ar1.law(1, 5, estimator="trend", **T_RATIO).variance(), "at least 6 steps"),
        (lambda: ou.t_ratio.moment(3, 0, 1, steps=50), "order 0 to 2"),
        (lambda: ou.ar1.cdf(0, -1.01, 20, **T_RATIO), "phi >= -1"),
        (lambda: ou.fast.ar1.cdf(0, [1, 3], 20, **T_RATIO), r"log\(phi\) <= 20.*index \[1\]"),
        (lambda: ou.fast.cdf(0, 1001, 1, **T_RATIO), "between -20 and 1000"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ou.InputError, match=cause):
        call()


@pytest.mark.parametrize("digits", [60, 1000])
def test_a_hopeless_request_is_refused_before_any_term_is_summed(monkeypatch, digits):
    monkeypatch.setattr("ouprecise.engines.t_ratio.integral.integrate", None)
    with pytest.raises(ou.PrecisionError, match="ask for fewer digits, such as 12"):
        ou.ar1.cdf(-3, 1, 25, digits=digits, **T_RATIO)


def test_no_one_is_advised_to_ask_for_no_digits(monkeypatch):
    monkeypatch.setattr(refining, "MOST_WORK", 1)
    with pytest.raises(ou.PrecisionError, match=r"too long at this point$"):
        ou.ar1.cdf(-3, 1, 25, digits=1, **T_RATIO)


def test_a_wrong_float64_term_is_found_out_and_replaced(monkeypatch):
    true = ou.t_ratio.cdf(-2, 0, 1, digits=8)
    logarithm = Tangents.logarithm
    monkeypatch.setattr(Tangents, "logarithm", lambda *given: logarithm(*given) + 1e-5)
    assert str(ou.t_ratio.cdf(-2, 0, 1, digits=8)) == str(true)


def test_the_law_is_stored(tmp_path):
    law = ou.ar1.law(1, 100, digits=4, **T_RATIO)
    assert str(pickle.loads(pickle.dumps(law)).cdf(-2)) == str(law.cdf(-2))
    point = {"x": -2, "phi": 1, "steps": 100} | T_RATIO
    (entry,) = ou.reference.generate([point], tmp_path, digits=4)
    assert list(ou.reference.load(tmp_path)) == [entry] and str(entry.value) == str(law.cdf(-2))


# Audits.


@slow
def test_a_printed_table_is_audited_to_its_few_digits(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("phi,steps,p,quantile\n1,25,0.05,-3.00\n1,100,0.05,-2.89\n")
    report = ou.audit(table, printed=True, estimator="unknown-mean", **T_RATIO)
    assert [(failure.line, failure.rounded) for failure in report.failures] == [(2, "-2.99")]


@slow
def test_an_audit_holds_an_engine_to_a_tight_tolerance():
    def engine(x, phi, steps):
        return ou.fast.ar1.cdf(x, phi, steps, **T_RATIO) * (1 + 1e-8 * (steps == 50))

    points = [{"x": -2, "phi": 1, "steps": steps} for steps in (40, 50)]
    report = ou.audit(engine, "cdf", points=points, rel=1e-9, jobs=1, **T_RATIO)
    assert [failure.point["steps"] for failure in report.failures] == [50]
    assert "ou.ar1.cdf(" in str(report) and "statistic='t-ratio'" in str(report)
