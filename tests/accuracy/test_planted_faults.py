"""Each subject is right at an ordinary point and has one fault, which the audit must locate."""

import functools
import math
import sys

import numpy as np
import pytest
from scipy.integrate import quad

import ouprecise as ou
from ouprecise.testing import assert_accurate

good = functools.cache(ou.fast.bias)
FAULTS = []


def fault(lies_at):
    def register(function):
        FAULTS.append(pytest.param(function, lies_at, id=function.__name__))
        return function

    return register


@fault(lambda f: 0 < abs(f.u) < 1e-4)
def one_minus_exp(lam, T):
    u = min(abs(lam * T), 1)
    return good(lam, T) * ((1 - math.exp(-u)) / -math.expm1(-u) if u else 1)


@fault(lambda f: f.u != float(np.float32(f.u)))
def float32_step(lam, T):
    return good(float(np.float32(lam * T)), 1) / T


@fault(lambda f: 1e4 < f.u < 3e5)
def two_over_t_too_early(lam, T):
    return 2 / T if lam * T > 1e4 else good(lam, T)


@fault(lambda f: 7.3 < f.u < 7.45)
def narrow_band(lam, T):
    return good(lam, T) * (1 + 1e-9 * (7.3 < lam * T < 7.45))


@fault(lambda f: abs(f.u) > 710 and f.got == "nan")
def cosh_overflows(lam, T):
    return good(lam, T) * (np.cosh(lam * T) / np.cosh(lam * T))


@fault(lambda f: abs(f.u) > 3)
def plain_quad(lam, T):
    u = lam * T

    def slope(mu):  # ∂ψ/∂u for ψ = exp(u/2)/√(cosh k + u·sinh k/k), by a complex step
        z = u + 1e-30j
        k = np.sqrt(z * z + 2 * mu)
        return (np.exp((z - k) / 2) / np.sqrt((k + z + (k - z) * np.exp(-2 * k)) / (2 * k))).imag

    return quad(lambda mu: slope(mu) * 1e30, 0, np.inf, epsabs=0, epsrel=1e-12)[0] / T


@fault(lambda f: f.u == 0 and "ZeroDivisionError" in f.got)
def divides_by_lam(lam, T):
    return good(lam, T) * (lam / lam)


@fault(lambda f: f.got == "0.0")
def flushes_subnormals(lam, T):
    value = good(lam, T)
    return value if value >= sys.float_info.min else 0.0


@fault(lambda f: f.point["alpha"] != 0)
def expands_the_square(lam, T, alpha, y0: float):
    return good(lam, T, y0=math.sqrt(abs(y0 * y0 - 2 * alpha * y0 + alpha * alpha)))


@fault(lambda f: f.point["sigma"] != 1)
def takes_sigma_for_a_variance(lam, T, sigma, y0):
    return good(lam, T, sigma=math.sqrt(sigma), y0=y0)


@fault(lambda f: f.x2 is None)
def fixes_the_stationary_start(lam, T, y0):
    return good(lam, T, y0=math.sqrt(0.5 / lam) if y0 == "stationary" else y0)


@fault(lambda f: abs(f.u) < 1e-12)
def truncated_constant(lam, T):
    return 1.781430171 / T if abs(lam * T) < 1e-12 else good(lam, T)


@fault(lambda f: f.x2 > 1e8)
def clamps_a_far_start(lam, T, y0: float):
    return good(lam, T, y0=min(abs(y0), 1e4 * math.sqrt(T)))


@pytest.mark.parametrize(("subject", "lies_at"), FAULTS)
@pytest.mark.parametrize("size", ["quick", pytest.param("default", marks=pytest.mark.slow)])
def test_the_fault_is_caught_where_it_lies(subject, lies_at, size):
    assert_accurate(subject, "bias", {"lam": 1, "T": 2})
    options = {}
    if size == "quick":
        options = {"samples": 30}
        if subject is narrow_band:
            options = {"samples": 300, "regime": "local", "u": (0.5, None)}
        if subject is flushes_subnormals:
            options = {"samples": 90, "regime": "extreme-scales", "u": (-60, 0)}
        if subject is plain_quad:
            options["regime"] = "large-T"
    report = ou.audit(subject, "bias", **options)
    assert not report.passed
    assert lies_at(report.worst), report.worst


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
