"""Pooled records, against closed forms, a separate implementation, simulation and each engine."""

import functools
import json
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

import ouprecise as ou
from ouprecise.testing import assert_accurate
from tests.support import assert_close, assert_contains, expected_rows

PANEL = {"phi": 0.5, "steps": 10, "y0": "stationary", "estimator": "unknown-mean"}


def modules(point):
    return (ou.ar1, ou.fast.ar1) if "phi" in point else (ou, ou.fast)


@pytest.mark.parametrize("engine", ["arb", pytest.param("mpmath", marks=pytest.mark.slow)])
@pytest.mark.parametrize("row", expected_rows("pooled_moments.csv"), ids=lambda row: row["records"])
def test_separate_implementation(row, engine):
    point = {name: text for name, text in row.items() if text and name not in ("bias", "mse")}
    found = modules(point)[0].moments(**point, digits=33, engine=engine)
    assert found.proven == (engine == "arb")
    assert_close(found.bias, row["bias"], 32)
    assert_close(found.mse, row["mse"], 32)


def test_two_random_walks_have_catalans_constant(cli):
    with mpmath.workdps(120):
        assert_contains(ou.bias(0, 1, records=2, digits=100), 2 * mpmath.catalan - 1)
    printed = cli("moments", "--lam", 0, "--T", 1, "--records", 2).out
    assert "0.831931188354438030109207029865" in printed and "records = 2" in printed


@pytest.mark.slow
@pytest.mark.parametrize("records", [3, 40, 10**9])
def test_the_shortest_records_follow_students_law(records):
    """With a fitted mean and two steps, φ̂ is φ − 1 + t/√R."""
    law = ou.ar1.law("0.75", 2, estimator="unknown-mean", records=records, digits=20)
    assert_close(law.bias(), -1, 19)
    assert_close(law.variance(), Fraction(1, records - 2), 19)
    t = stats.t(records, -0.25, records**-0.5)
    x = float(t.ppf(0.01))
    for found, expected in [(law.cdf(x), t.cdf(x)), (law.quantile("0.01"), x)]:
        assert found.proven and float(found) == pytest.approx(expected, rel=1e-9)


def test_more_records_have_more_moments():
    with pytest.raises(ou.InputError, match="steps = 2 and records = 2: it needs at least 3"):
        ou.ar1.mse(1, 2, records=2)
    with pytest.raises(
        ou.InputError, match=r"records = 2: it needs at least 3 steps \(at index \[1"
    ):
        ou.fast.ar1.mse(1, 2, records=[3, 2])
    assert_close(ou.ar1.error_moment(4, 1, 2, records=6), Fraction(3, 8), 29)  # 3/((R − 2)(R − 4))


def test_nickells_limit():
    phi, n = Fraction(1, 2), 10
    rest = 1 - (1 - phi**n) / (n * (1 - phi))
    limit = -(1 + phi) / (n - 1) * rest / (1 - 2 * phi * rest / ((1 - phi) * (n - 1)))
    assert_close(ou.ar1.bias(**PANEL, records=10**9), limit, 8)


@pytest.mark.parametrize("scheme", ["euler", "log"])
def test_against_simulation(scheme):
    point = {"lam": 1, "T": 2, "steps": 8, "y0": 1}
    y = ou.simulate(**point, paths=60_000, seed=3).reshape(-1, 3, 9)
    lag = y[..., :-1] - y[..., :-1].mean(axis=-1, keepdims=True)
    phi = (lag * y[..., 1:]).sum(axis=(1, 2)) / (lag * lag).sum(axis=(1, 2))
    estimates = 4 * (1 - phi if scheme == "euler" else -np.log(phi[phi > 0]))
    law = ou.law(**point, estimator="unknown-mean", scheme=scheme, records=3, digits=4)
    assert abs(estimates.mean() - float(law.mean())) < 4 * stats.sem(estimates)
    assert (estimates <= 2).sum() / len(phi) == pytest.approx(float(law.cdf(2)), abs=0.014)


def test_an_estimate_of_alpha_is_the_average_of_the_records():
    point = {"lam": 2, "T": 3, "y0": 4, "estimator": "time-average", "steps": 7}
    one, many = ou.moments(**point), ou.moments(**point, records=8)
    assert many.bias == one.bias and float(many.variance) == float(one.variance) / 8


POINTS = [
    PANEL,
    {"lam": 3, "T": 2},
    {"lam": 0.5, "T": 9, "y0": 2, "steps": 30, "scheme": "euler", "estimator": "trend"},
    {"phi": -1, "steps": 5, "y0": 1},
]


@pytest.mark.parametrize("records", [2, 50, 10**9])
@pytest.mark.parametrize("point", POINTS, ids=range(len(POINTS)))
def test_float64_against_the_proof(point, records):
    precise, fast = modules(point)
    point = point | {"records": records}
    true = precise.moments(**point, digits=15)
    for name in ("bias", "mse", "variance"):
        assert getattr(fast, name)(**point) == pytest.approx(float(getattr(true, name)), 1e-12, 0)
    x = fast.quantile(1e-6, **point)
    allowed = 1e-12 * math.sqrt(records)
    tail = precise.cdf(x, **point, digits=15)
    assert tail.proven and float(tail) == pytest.approx(1e-6, allowed, 0)
    assert fast.pdf(x, **point) == pytest.approx(
        float(precise.pdf(x, **point, digits=15)), allowed, 0
    )


@pytest.mark.parametrize("records", [2, 3])
@pytest.mark.parametrize(
    "point",
    [
        {"lam": -130, "T": 1},
        {"lam": 1e-290, "T": 1, "y0": "stationary"},
        pytest.param({"lam": -5e102, "T": 1e-100, "y0": 1e-51}, marks=pytest.mark.slow),
        pytest.param({"phi": -1.5, "steps": 400, "estimator": "trend"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_float64_where_the_masses_are_far_apart(point, records):
    precise, fast = modules(point)
    true = precise.moments(**point, records=records, digits=15)
    for name in ("bias", "mse"):
        found = getattr(fast, name)(**point, records=records)
        assert found == pytest.approx(float(getattr(true, name)), 1e-11, 0)


def test_float64_refuses_a_bias_that_cancels():
    point = {"lam": -30, "T": 1, "y0": 1, "estimator": "unknown-mean", "records": 2}
    with pytest.raises(ou.PrecisionError):
        ou.fast.bias(**point)
    assert ou.bias(**point).proven


def test_one_record_in_an_array_has_the_very_bits_of_none():
    for function in (ou.fast.mse, functools.partial(ou.fast.sf, 2)):
        assert list(function(1, 5, records=[1, 7])) == [function(1, 5), function(1, 5, records=7)]


@pytest.mark.slow
@pytest.mark.parametrize("records", [2, 10**6])
def test_the_engines_agree_on_the_log_scheme_and_the_distribution(records):
    point = {"lam": 2, "T": 6, "steps": 24, "estimator": "unknown-mean", "records": records}
    true = ou.moments(**point, digits=9)
    for name in ("bias", "mse", "variance"):
        assert getattr(ou.fast, name)(**point) == pytest.approx(float(getattr(true, name)), 1e-8)
    first, second = (ou.quantile("0.1", **point, engine=e) for e in ("arb", "mpmath"))
    assert first.proven and str(first) == str(second)


@pytest.mark.parametrize("records", [0, 1.5, 10**9 + 1, "many", None, True])
def test_bad_records(records):
    for function in (ou.bias, ou.fast.bias):
        with pytest.raises(ou.InputError, match="records"):
            function(1, 1, records=records)


def test_tables_and_files(cli, tmp_path):
    words = "--lam", 0, "--T", 1, "--digits", 6, "--format", "json"
    rows = json.loads(cli("table", *words, "--records", 1, 2).out)
    assert [(row["records"], row["bias"]) for row in rows] == [("1", "1.78143"), ("2", "0.831931")]
    assert "records" not in cli("table", *words).out
    results = tmp_path / "results.csv"
    results.write_text("lam,T,records,bias\n0,1,,1.78143\n0,1,2,0.831931\n")
    assert ou.audit(results, printed=True).count == 2 and ou.audit(results, printed=True).passed


SMALL = {"samples": 6, "regime": "local"}


@pytest.mark.slow
def test_an_audit_hands_over_records_only_on_request():
    seen = set()

    def engine(lam, T, y0, records=1, **others):
        seen.update([records, *others])
        return ou.fast.mse(lam, T, y0=y0, records=records, **others)

    report = ou.audit(engine, "mse", **SMALL)
    assert report.passed and "pooled records" in str(report)
    assert seen == {1, "alpha", "sigma", "estimator"}
    assert ou.audit(ou.fast.mse, "mse", records=(2, None), **SMALL).passed
    assert ou.audit(functools.partial(ou.fast.mse, records=7), "mse", **SMALL).passed
    assert_accurate(ou.fast.ar1.bias, "bias", PANEL | {"records": 9})


def test_an_audit_tells_pooling_from_averaging(cli, tmp_path):
    report = ou.audit(lambda lam, T, records: ou.fast.bias(lam, T), "bias", **SMALL)
    assert {finding.point.get("records", 1) > 1 for finding in report.failures} == {True}
    saved = report.save_failures(tmp_path, most=1)
    assert ou.audit(ou.fast.bias, "bias", points=saved).passed


def test_a_parameter_that_only_shares_the_name_is_left_alone():
    report = ou.audit(lambda lam, T, records=500: ou.fast.bias(lam, T), "bias", **SMALL)
    assert report.passed and "other values of records" in str(report)


def test_a_bound_records_that_is_not_taken_as_ours_is_mentioned():
    def bias(lam, T, records):
        return ou.fast.bias(lam, T, records=records)

    audit = functools.partial(ou.audit, functools.partial(bias, records=3), "bias", regime="zero")
    assert "One record is assumed" in str(audit(samples=3))
    assert audit(records=3, samples=3).passed


def test_an_empty_cell_is_one_record_whatever_the_audit_is_given(cli, tmp_path):
    (tmp_path / "a.csv").write_text("lam,T,records,bias\n0,1,,1.5\n0,1,2,0.831931188354438\n")
    run = cli("audit", tmp_path / "a.csv", "--records", 2, "--format", "json")
    assert (run.status, json.loads(run.out)["count"]) == (0, 1)
