"""The programs in examples/, audited as their own headings say."""

import shutil
import subprocess

import pytest

import ouprecise as ou
from tests.support import ROOT

EXAMPLES = ROOT / "examples"
TWO_COLUMNS = {"inputs": ["lam", "T"], "quantity": "bias"}


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_c(tmp_path):
    subprocess.run(
        ["cc", "-O2", EXAMPLES / "engine.c", "-o", tmp_path / "engine", "-lm"], check=True
    )
    report = ou.audit(run=[tmp_path / "engine"], u=(-100, None), samples=120, **TWO_COLUMNS)
    assert report.passed
    assert {f.source for f in report.findings} == {"stored", "sample", "search"}


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r():
    command = ["Rscript", EXAMPLES / "engine.R"]
    assert ou.audit(run=command, u=(100, None), rel=1e-5, samples=20, **TWO_COLUMNS).passed
