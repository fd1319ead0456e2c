"""The programs in examples/, audited as their own headings say."""

import runpy
import shutil
import subprocess

import pytest

import ouprecise as ou
from tests.support import ROOT

EXAMPLES = ROOT / "examples"
TWO_COLUMNS = {"inputs": ["lam", "T"], "quantity": "bias", "jobs": 1}
NEEDS_R = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_c(tmp_path):
    subprocess.run(
        ["cc", "-O2", EXAMPLES / "engine.c", "-o", tmp_path / "engine", "-lm"], check=True
    )
    report = ou.audit(run=[tmp_path / "engine"], u=(-100, None), samples=120, **TWO_COLUMNS)
    assert report.passed
    assert {f.source for f in report.findings} == {"stored", "sample", "search"}


@NEEDS_R
@pytest.mark.slow
def test_r():
    command = ["Rscript", EXAMPLES / "engine.R"]
    assert ou.audit(run=command, u=(100, None), rel=1e-5, samples=20, **TWO_COLUMNS).passed


@NEEDS_R
@pytest.mark.slow
def test_a_fitter_in_r():
    report = ou.audit_fitter(run=["Rscript", EXAMPLES / "fit.R"])
    assert (report.passed, report.estimator) == (True, "yule-walker")
    assert report.digits["lam"] > 12 and report.digits["alpha"] > 12


@NEEDS_R
@pytest.mark.slow
def test_a_simulator_in_r():
    report = ou.audit_simulator(run=["Rscript", EXAMPLES / "paths.R"])
    assert (report.passed, report.choices, report.left_out) == (True, (), ("lam <= 0",))


@pytest.fixture(scope="module")
def statsmodels_fitters():
    pytest.importorskip("statsmodels")
    return runpy.run_path(str(EXAMPLES / "audit_statsmodels_fitters.py"))


@pytest.mark.slow
def test_autoreg_is_least_squares(statsmodels_fitters):
    report = ou.audit_fitter(statsmodels_fitters["autoreg"])
    assert (report.passed, report.estimator, report.scheme) == (True, "unknown-mean", "log")
    assert set(report.digits) == {"lam", "alpha", "sigma"}


def example(name):
    return runpy.run_path(str(EXAMPLES / name))


def test_fullers_table():
    compare = example("audit_fuller_table.py")["compare"]
    assert compare("unknown-mean", 25, 0.05, 25) == pytest.approx((-3, -2.9864, 0.048626), abs=1e-4)
    assert compare("trend", None, 0.05, None)[:2] == pytest.approx((-3.41, -3.41045), abs=1e-5)


@pytest.mark.slow
def test_the_moments_of_im_pesaran_and_shin():
    compare = example("audit_ips_moments.py")["compare"]
    for published, exact in compare("unknown-mean", 10) + compare("trend", 100):
        assert float(exact) == pytest.approx(published, abs=0.015)


@pytest.mark.slow
def test_mackinnons_critical_values():
    pytest.importorskip("statsmodels")
    audit = example("audit_mackinnon.py")["audit"]
    assert audit("unknown-mean", lengths=[100]).count == 3 and audit("trend", [100]).passed
    assert not audit("trend", [100], within=1e-6).passed
