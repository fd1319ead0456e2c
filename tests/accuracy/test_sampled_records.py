"""Which record a subject is held to, and what it is handed."""

from functools import partial

import pytest
from hypothesis import given, settings

import ouprecise as ou
from ouprecise.testing import assert_accurate, points

FEW = {"samples": 12, "regime": "zero"}


def steps_of(report):
    return {finding.point.get("steps") for finding in report.findings}


@pytest.mark.slow
def test_keywords_alone_never_bring_steps():
    seen = set()

    def engine(**point):
        seen.update(point)
        return ou.fast.bias(**point, steps=24, scheme="euler")

    report = ou.audit(engine, "bias", steps=24, scheme="euler", **FEW)
    assert report.passed and "has no input named steps" in str(report)
    assert seen == {"lam", "T", "alpha", "sigma", "y0", "estimator"}
    assert not ou.audit(engine, "bias", **FEW).passed


@pytest.mark.parametrize("bind", [{}, {"steps": 500}])
def test_an_engines_own_steps_are_left_alone(bind):
    def engine(lam, T, y0, steps=1000):
        assert steps == bind.get("steps", 1000)
        return ou.fast.bias(lam, T, y0=y0)

    report = ou.audit(partial(engine, **bind), "bias", **FEW)
    assert report.passed and steps_of(report) == {None}
    assert "Only a continuous record is tested" in str(report)


@pytest.mark.slow
def test_an_optional_steps_is_tried_only_on_request_and_the_report_says_so():
    report = ou.audit(ou.fast.mse, "mse", **FEW)
    assert report.passed and steps_of(report) == {None}
    assert "Only a continuous record is tested" in str(report)
    report = ou.audit(partial(ou.fast.mse, steps=7, scheme="euler"), "mse", **FEW)
    assert report.passed and steps_of(report) == {7}


@pytest.mark.slow
def test_a_function_that_needs_steps_meets_stored_and_fresh_sampled_points():
    def engine(lam, T, steps, y0, scheme="euler"):
        assert type(steps) is int
        return ou.fast.bias(lam, T, y0=y0, steps=steps, scheme=scheme)

    report = ou.audit(engine, "bias", samples=60, u=(-20, None))
    assert report.passed, str(report)
    assert {finding.source for finding in report.findings} >= {"stored", "sample"}
    assert min(steps_of(report)) < 10 and max(steps_of(report)) > 10**9


@pytest.mark.slow
def test_a_fault_at_few_steps_is_found_and_can_be_saved(tmp_path):
    def engine(phi, steps, y0):
        return ou.fast.ar1.mse(phi, steps, y0=y0) * (1.001 if steps == 6 and phi < 0 else 1)

    report = ou.audit(engine, "mse", steps=(5, 8), samples=30, regime="local")
    assert {(f.point["steps"], f.point["phi"] < 0) for f in report.failures} == {(6, True)}
    assert "ou.ar1.mse(phi=-" in str(report) and "<svg" in report.to_html()
    (saved,) = report.save_failures(tmp_path, most=1)
    assert saved.point.steps == 6


@pytest.mark.slow
def test_log_moments_are_audited_in_a_narrower_range():
    engine = partial(ou.fast.bias, steps=40)
    report = ou.audit(engine, "bias", samples=1, regime="large-T", u=(64, 70), rel=1e-8)
    assert report.passed and "slow to compute" not in str(report)
    report = ou.audit(engine, "bias", samples=0, regime="paper", rel=1e-8)
    assert "NOT checked" in str(report) and "lam*T < -4" in str(report)


@pytest.mark.slow
def test_the_trend_is_tried_on_its_own_golden_set():
    report = ou.audit(ou.fast.cdf, "cdf", estimator="trend", samples=3, regime="local")
    assert report.passed and sum(f.source == "stored" for f in report.findings) >= 16


def test_a_file_takes_steps_from_a_column_or_from_the_audit(tmp_path):
    path, value = tmp_path / "results.csv", ou.ar1.bias("0.5", 20, digits=16)
    path.write_text(f"phi,steps,bias\n0.5,20,{value}\n0.5,21,{value}\n")
    assert [finding.passed for finding in ou.audit(path).findings] == [True, False]
    path.write_text(f"lam,T,bias\n1,5,{ou.bias(1, 5, steps=9, scheme='euler')}\n")
    assert ou.audit(path, steps=9, scheme="euler").passed and not ou.audit(path).passed


@pytest.mark.parametrize(
    ("subject", "options", "cause"),
    [
        (ou.fast.bias, {"scheme": "euler"}, "needs steps"),
        (ou.fast.bias, {"steps": (9, 3)}, "the least steps"),
        (ou.fast.bias, {"steps": 2.5}, "whole number"),
        (partial(ou.fast.bias, steps=5), {"steps": 6}, "bound to steps = 5"),
        (ou.fast.ar1.bias, {"scheme": "log"}, "no scheme"),
        (ou.fast.ar1.bias, {"estimator": "trend", "steps": 3}, "at least 4 steps"),
        (ou.fast.ar1.bias, {"estimator": "mean-mle"}, "estimator must be one of"),
    ],
)
def test_bad_input(subject, options, cause):
    with pytest.raises(ou.InputError, match=cause):
        ou.audit(subject, "bias", **options)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (ou.fast.mse, {"estimator": "trend"}),
        (ou.fast.mse, {"steps": (2, 500), "scheme": "euler", "u": (-20, None)}),
        (ou.fast.ar1.mse, {"estimator": "unknown-mean", "u": (-20, None)}),
    ],
)
@pytest.mark.slow
def test_strategies(function, options):
    @settings(max_examples=15)
    @given(points(function=function, **options))
    def check(point):
        assert ("steps" in point) == (options != {"estimator": "trend"})
        assert_accurate(function, "mse", point)

    check()


def test_an_assertion_keeps_the_functions_own_scheme():
    def engine(lam, T, steps, scheme="euler"):
        assert scheme == "euler"
        return ou.fast.bias(lam, T, steps=steps, scheme=scheme)

    assert_accurate(engine, "bias", {"lam": 1, "T": 5, "steps": 10})
    with pytest.raises(ou.InputError, match="needs a point with lam and T, and steps"):
        assert_accurate(engine, "bias", {"lam": 1, "T": 5})
