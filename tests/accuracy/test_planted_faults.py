"""Each subject is right at an ordinary point and has one fault, which the audit must locate."""

import functools
import math

import pytest

import ouprecise as ou
from ouprecise.testing import assert_accurate
from planted_faults import FAULTS, flushes_subnormals, good, narrow_band, plain_quad

SMALL_AUDITS = {
    narrow_band: {"samples": 300, "regime": "local", "u": (0.5, None)},
    flushes_subnormals: {"samples": 90, "regime": "extreme-scales", "u": (-60, 0)},
    plain_quad: {"samples": 30, "regime": "large-T"},
}


@pytest.mark.slow
@pytest.mark.parametrize("subject", FAULTS)
def test_the_fault_is_caught_where_it_lies(subject):
    assert_accurate(subject, "bias", {"lam": 1, "T": 2})
    options = SMALL_AUDITS.get(subject, {"samples": 30})
    report = ou.audit(subject, "bias", **options)
    assert not report.passed
    assert FAULTS[subject](report.worst), report.worst


@pytest.mark.slow
def test_only_the_search_reaches_a_sharp_peak():
    def near_a_pole(lam, T):
        return good(lam, T) * (1 + 1e-14 / (abs(lam * T - math.pi) + 1e-12))

    report = ou.audit(near_a_pole, "bias", u=(0.5, 50), samples=240, rel=1e-10)
    assert {finding.source for finding in report.failures} == {"search"}
    assert report.worst.u == pytest.approx(math.pi, abs=1e-4)


def test_the_allowance_does_not_excuse_a_fault_beside_the_zero():
    def snaps_to_zero(lam, T, y0):
        value = good(lam, T, y0=y0, estimator="unknown-mean")
        return 0.0 if abs(value * T) < 1e-8 else value

    options = {"estimator": "unknown-mean", "u": (-5, -5), "x2": (0.5, 2), "samples": 0}
    report = ou.audit(snaps_to_zero, "bias", **options)
    assert not report.passed
    assert report.worst.condition > 1e6
    assert ou.audit(ou.fast.bias, "bias", rel=1e-13, **options).passed


def test_a_closed_form_with_and_without_expm1():
    def subject(lam, T, y0: float, expm1):
        return y0 * (-expm1(-lam * T) / (lam * T) if lam * T else 1)

    options = {"estimator": "time-average", "u": (-100, 100), "T": (0.1, 10), "samples": 150}
    assert ou.audit(functools.partial(subject, expm1=math.expm1), "bias", **options).passed
    naive = functools.partial(subject, expm1=lambda x: math.exp(x) - 1)
    assert abs(ou.audit(naive, "bias", **options).worst.u) < 1e-15


@pytest.mark.slow
def test_the_fast_engine_passes_a_small_audit():
    report = ou.audit(ou.fast.bias, "bias", samples=30)
    assert report.passed, str(report)
    assert len(report.regimes) == 8


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean"])
@pytest.mark.parametrize(
    ("quantity", "options"),
    [
        ("bias", {}),
        ("bias", {"rel": 1e-13, "u": (-30, None), "samples": 450}),
        ("mse", {"samples": 150}),
    ],
)
def test_the_fast_engine_passes(quantity, estimator, options):
    report = ou.audit(getattr(ou.fast, quantity), quantity, estimator=estimator, **options)
    assert report.passed, str(report)
