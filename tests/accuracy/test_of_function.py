import functools
import json
import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import norm

import ouprecise as ou

FEW = {"regime": "local", "u": (1, 2), "samples": 12}


def audit(function, quantity="bias", **options):
    return ou.audit(function, quantity, **(FEW | options))


def starts(report):
    return {"stationary" if f.x2 is None else "fixed" for f in report.findings}


def test_a_subject_gets_floats_for_the_names_in_its_signature():
    calls = []

    def subject(*, T, lam, y0: float, nodes=5):
        calls.append((T, lam, y0))
        return ou.fast.bias(lam, T, y0=y0) * nodes / 5

    report = audit(subject)
    assert report.passed
    assert {type(value) for call in calls for value in call} == {float}
    assert {(f.point["alpha"], f.point["sigma"]) for f in report.findings} == {(0, 1)}
    assert {f.source for f in report.findings} == {"stored", "sample", "search"}


def forwarding(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


def from_the_mean(lam, T):
    return ou.fast.bias(lam, T)


@pytest.mark.parametrize(
    "subject",
    [
        from_the_mean,
        forwarding(from_the_mean),
        np.vectorize(from_the_mean),
        functools.wraps(ou.fast.bias)(lambda lam, T: from_the_mean(lam, T)),
        lambda lam, T, /: from_the_mean(lam, T),
        lambda lam, T, alpha, sigma: np.array([from_the_mean(lam, T)]),
    ],
)
def test_without_y0_the_start_is_the_mean(subject):
    report = audit(subject)
    assert report.passed
    assert {f.x2 for f in report.findings} == {0}
    assert "y0 = alpha" in str(report)


def test_keywords_take_everything():
    report = audit(lambda **point: ou.fast.bias(**point), estimator="unknown-mean")
    assert report.passed
    assert starts(report) == {"fixed", "stationary"}
    assert len({f.point["sigma"] for f in report.findings}) > 2


@pytest.mark.parametrize(
    "bound",
    [
        {"estimator": "unknown-mean", "sigma": 0.3, "alpha": 2.0},
        {"y0": "stationary"},
        {"y0": 0.25},
        {"T": 7.0},
        {"lam": 0.1},
    ],
)
def test_what_a_partial_binds_is_kept(bound):
    report = audit(functools.partial(ou.fast.bias, **bound))
    assert report.passed
    assert all(bound.items() <= f.point.items() for f in report.findings)


def test_a_subject_that_rejects_text_is_spared_the_stationary_start_unless_asked():
    def subject(lam, T, y0):
        return ou.fast.bias(lam, T, y0=abs(y0))

    spared = audit(subject)
    assert spared.passed
    assert starts(spared) == {"fixed"}
    assert "No stationary start was tested" in str(spared)
    assert "TypeError" in audit(subject, start="both").worst.got


def test_decimal_inputs_are_judged_at_the_doubles_given():
    def exact_engine(lam, T, alpha, y0):
        return ou.bias(lam, T, alpha=alpha, y0=y0)

    report = ou.audit(exact_engine, "bias", rel=1e-28, regime="paper", T=(50, 50))
    assert report.passed
    assert report.count == 12


@pytest.mark.parametrize(
    ("result", "shown"),
    [
        (lambda: math.nan, "nan"),
        (lambda: math.inf, "inf"),
        (lambda: np.float32("nan"), "nan"),
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: math.exp(1e3), "raised OverflowError"),
        (lambda: sys.exit(0), "raised SystemExit"),
        (lambda: None, "not a real number"),
        (lambda: "0.1", "not a real number"),
        (lambda: 1j, "not a real number"),
        (lambda: np.complex128(1), "not a real number"),
        (lambda: np.ones(2), "not a real number"),
    ],
)
def test_no_number_is_a_failure(result, shown):
    report = audit(lambda lam, T: result())
    assert len(report.failures) == report.count > 0
    assert shown in report.worst.got
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["worst"]["error"] is None


def test_overflow_is_right_where_the_true_value_overflows():
    options = {"T": (1e-160, 1e-158), "u": (1, 2), "samples": 5}
    assert ou.audit(lambda lam, T: math.inf, "mse", **options).passed
    assert ou.audit(lambda lam, T: T**-2, "mse", **options).passed
    assert not ou.audit(lambda lam, T: 1e308, "mse", **options).passed


def test_an_audit_that_compared_nothing_fails():
    report = ou.audit(ou.fast.bias, "bias", regime="explosive", u=(0, None))
    assert (report.passed, bool(report), report.worst, report.count) == (False, False, None, 0)
    assert "nothing was compared" in str(report)
    assert "nothing was compared" in report.to_html()


def test_the_subject_is_never_called_outside_a_narrowed_domain():
    seen = []

    def subject(lam, T, y0):
        seen.append((lam * T, T, y0 * y0 / T))
        return 1.0

    ou.audit(subject, "mse", u=(-2, "1e3"), T=(2, 3), x2=(10, 1e4), samples=90)
    low, high = np.min(seen, axis=0), np.max(seen, axis=0)
    assert np.all(low >= np.array([-2, 2, 10]) - 1e-9) and np.all(low < [-1, 2.1, 15])
    assert np.all(high <= np.array([1e3, 3, 1e4]) + 1e-7) and np.all(high > [500, 2.9, 5e3])


def test_the_seed_decides_the_report():
    first, again, other = (audit(ou.fast.mse, "mse", seed=seed) for seed in (1, 1, 2))
    assert (first.to_dict(), first.to_html()) == (again.to_dict(), again.to_html())
    assert first.findings != other.findings


def test_statistics_by_regime():
    def subject(lam, T):
        return Fraction(str(ou.bias(lam, T))) * (1 + Fraction(lam * T) / 10**6)

    report = audit(subject, rel=1.5e-6)
    (summary,) = report.regimes.values()
    fair = np.array([f.u for f in report.findings if f.source != "search"]) * 1e-6
    assert summary.count == report.count
    assert summary.failed == sum(f.u > 1.5 for f in report.findings)
    assert summary.median == pytest.approx(np.median(fair), rel=1e-9)
    assert summary.rms == pytest.approx(np.sqrt(np.mean(fair**2)), rel=1e-9)
    assert report.worst.error == pytest.approx(2e-6, rel=1e-9)
    assert report.worst.digits == pytest.approx(5.699, abs=1e-3)


def test_the_distribution_is_accepted():
    def cdf(x, lam, T):
        return norm.cdf(x * abs(lam) * math.sqrt(T))

    def quantile(p, lam, T):
        return norm.ppf(p) / (abs(lam) * math.sqrt(T))

    options = {"estimator": "mean-mle", "samples": 40, "rel": 1e-10}
    assert audit(cdf, "cdf", **options).passed
    assert audit(quantile, "quantile", **options).passed
    loses_the_tail = audit(lambda x, lam, T: 1 - cdf(-x, lam, T), "cdf", **options)
    assert not loses_the_tail.passed
    assert float(loses_the_tail.worst.expected) < 1e-6


@pytest.mark.slow
def test_a_normal_approximation_fails_for_the_estimate_of_lambda():
    def quantile(p, lam, T):
        return lam + norm.ppf(p) * math.sqrt(2 * lam / T)

    options = {"u": (1e5, 1e6), "regime": "large-T", "samples": 6}
    assert audit(quantile, "quantile", rel=0.01, **options).passed
    assert not audit(quantile, "quantile", **options).passed


@pytest.mark.slow
def test_failures_become_a_reference_set(tmp_path):
    report = audit(lambda lam, T: 2 / T)
    report.save_failures(tmp_path, most=2)
    saved = ou.reference.load(tmp_path)
    assert [Fraction(f.point["lam"]) for f in report.failures[:2]] == [e.point.lam for e in saved]
    assert float(saved[0].value) == float(report.worst.expected)


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (lambda kappa, T: 0, {}, "no parameter named lam"),
        (lambda lam, T, dt: 0, {}, "'dt'"),
        (np.hypot, {}, "wrap it"),
        (3, {}, "must be a function"),
        (from_the_mean, {"quantity": "cdf"}, "no parameter named x"),
        (from_the_mean, {"quantity": None}, "which quantity"),
        (from_the_mean, {"quantity": "Bias"}, "quantity must be"),
        (from_the_mean, {"estimator": "mle"}, "estimator must be"),
        (from_the_mean, {"start": "both"}, "takes y0"),
        (from_the_mean, {"regime": ["local", "huge"]}, "regime must be"),
        (from_the_mean, {"u": 3}, "pair"),
        (from_the_mean, {"u": (2, 1)}, "above"),
        (from_the_mean, {"samples": -1}, "samples"),
        (from_the_mean, {"seed": 0.5}, "seed"),
        (from_the_mean, {"printed": True}, "for a file"),
        (
            functools.partial(ou.fast.bias, estimator="known-mean"),
            {"estimator": "unknown-mean"},
            "bound to known-mean",
        ),
    ],
)
def test_bad_input(subject, options, message):
    with pytest.raises(ou.InputError, match=message):
        audit(subject, **options)
