"""Sound fitters pass and are recognised. Each imitation of a real fault is caught and named."""

import json
import os
import sys

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import ouprecise as ou
from ouprecise.cli.main import main
from shipped_code_study import SUBJECTS, corrected, floor_on_the_variance, least_squares

FAULTY = {name: s for name, s in SUBJECTS.items() if s.audit is ou.audit_fitter and s.named_by}


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTY)
def test_each_fault_is_caught_and_named(name):
    report = ou.audit_fitter(FAULTY[name].code)
    assert not report.passed and FAULTY[name].named_by in " ".join(report.causes)


@pytest.mark.slow
def test_least_squares_passes_with_its_digits():
    report = ou.audit_fitter(least_squares)
    assert report and (report.estimator, report.scheme) == ("unknown-mean", "log")
    assert report.digits["lam"] > 11 and set(report.digits) == {"lam", "alpha", "sigma"}
    assert report.shortest is None and report.causes == ()


def known_mean(y, dt):
    return -np.log(y[1:] @ y[:-1] / (y[:-1] @ y[:-1])) / dt


def euler(y, dt):
    return -np.polyfit(y[:-1] - y.mean(), np.diff(y), 1)[0] / dt


def trend(y, dt):
    x = (y - y.mean()) / y.std()
    design = np.column_stack([x[:-1], np.ones(len(x) - 1), np.linspace(-1, 1, len(x) - 1)])
    return -np.log(np.linalg.lstsq(design, x[1:], rcond=None)[0][0]) / dt


def yule_walker(y, dt):
    x = y - y.mean()
    return -np.log(x[1:] @ x[:-1] / (x @ x)) / dt


def full_likelihood(y, dt):
    x = (y - y.mean()) / y.std()

    def misfit(phi):
        root = np.sqrt(1 - phi * phi)
        values = np.append(root * x[0], x[1:] - phi * x[:-1])
        ones = np.append(root, np.full(len(x) - 1, 1 - phi))
        square = values @ values - (values @ ones) ** 2 / (ones @ ones)
        return len(x) * np.log(square) - 2 * np.log(root)

    found = minimize_scalar(misfit, bounds=(-1, 1), method="bounded", options={"xatol": 1e-12})
    return -np.log(found.x) / dt


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fit", "estimator", "scheme"),
    [
        (known_mean, "known-mean", "log"),
        (euler, "unknown-mean", "euler"),
        (trend, "trend", "log"),
        (yule_walker, "yule-walker", "log"),
        (full_likelihood, "full-likelihood", "log"),
    ],
)
def test_each_known_estimator_is_recognised(fit, estimator, scheme):
    report = ou.audit_fitter(fit, rel=1e-4)
    assert (report.passed, report.estimator, report.scheme) == (True, estimator, scheme)


@pytest.mark.slow
def test_an_unknown_estimator_passes_and_is_set_beside_the_plain_one():
    report = ou.audit_fitter(corrected)
    study = report.study
    assert report.passed and report.estimator is None
    point = {"steps": study.steps, "y0": "stationary", "estimator": study.plain, "digits": 4}
    assert study.plain_bias == pytest.approx(float(ou.bias(study.lam, study.T, **point)), 1e-3)
    assert abs(study.bias) < study.plain_bias / 2 and 0.85 < study.coverage < 0.97


@pytest.mark.slow
@pytest.mark.parametrize(("low", "high"), [(0.2, 0.2), (0.02, np.inf), (-np.inf, 0.7)])
def test_a_bound_on_an_unknown_estimator_is_found(low, high):
    report = ou.audit_fitter(lambda y, dt: np.clip(corrected(y, 1)["lam"], low, high) / dt)
    assert not report.passed and "piles up at a bound" in " ".join(report.causes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 10])
def test_a_random_fitter_is_allowed_its_own_noise(seed):
    report = ou.audit_fitter(SUBJECTS["a bootstrap"].code, seed=seed)
    assert report.passed and "from call to call" in report.choices[-1]


def variogram(y, dt):
    """It is consistent, and far less efficient than least squares."""
    return -np.log(np.mean((y[2:] - y[:-2]) ** 2) / np.mean(np.diff(y) ** 2) - 1) / dt


def bilinear(y, dt):
    """On a slow path, it is within 0.2% of the log scheme."""
    return 2 * np.tanh(least_squares(y, 1)["lam"] / 2) / dt


@pytest.mark.slow
@pytest.mark.parametrize(("fit", "seed"), [(variogram, 0), (variogram, 1), (bilinear, 0)])
def test_an_unusual_estimator_is_not_thereby_wrong(fit, seed):
    report = ou.audit_fitter(fit, seed=seed)
    assert report.passed and report.estimator is None


@pytest.mark.slow
def test_a_failure_at_random_is_not_blamed_on_a_unit():
    report = ou.audit_fitter(lambda y, dt: euler(y, dt) if np.random.rand() > 0.03 else np.nan)
    (cause,) = report.causes
    assert "fails at random" in cause


@pytest.mark.slow
def test_what_an_unknown_estimator_leaves_unanswered_is_not_called_checked():
    report = ou.audit_fitter(lambda y, dt: corrected(y, dt) if len(y) > 50 else 1 / 0)
    assert "without an answer (it raised ZeroDivisionError" in report.left_out[-1]
    assert "its interval" in report.left_out[-2] and not report.choices


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fit", "untrue"),
    [
        (lambda y, dt: (1, 2, 3), "keeps lam above 0"),
        (lambda y, dt: least_squares(y, dt)["lam"] / np.log(10), "mean to be 0"),
        (lambda y, dt: least_squares(y, dt) | {"sigma": y.std()}, "piles up"),
    ],
)
def test_a_failure_is_not_given_a_false_reason(fit, untrue):
    report = ou.audit_fitter(fit)
    assert not report.passed and untrue not in " ".join(report.causes + report.choices)


def test_keeping_lam_above_zero_is_a_choice():
    report = ou.audit_fitter(SUBJECTS["lam kept above 0"].code)
    assert report.passed and "keeps lam above 0" in " ".join(report.choices)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "words"), [("alpha", "unit of time, in alpha."), ("sigma", "ignores dt: sigma")]
)
def test_alpha_and_sigma_are_checked_too(part, words):
    def fit(y, dt):
        found = least_squares(y, dt)
        return found | {part: found[part] * np.sqrt(dt)}

    report = ou.audit_fitter(fit)
    assert not report.passed and words in " ".join(report.causes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fit", [lambda y, dt: np.nan, lambda y, dt: 1 / 0, lambda y, dt: 1 / dt, lambda y, dt: 0.0]
)
def test_what_fits_nothing_does_not_pass(fit):
    assert not ou.audit_fitter(fit).passed


@pytest.mark.slow
def test_a_crash_in_some_units_is_a_finding():
    def fit(y, dt):
        return os._exit(3) if dt > 1e8 else least_squares(y, dt)

    report = ou.audit_fitter(fit)
    assert not report.passed and "unit of time" in " ".join(report.causes)


@pytest.mark.slow
def test_the_saved_series_fails_again(tmp_path):
    report = ou.audit_fitter(floor_on_the_variance)
    report.save_failure(tmp_path / "series.csv")
    _, dt, y = np.loadtxt(tmp_path / "series.csv", delimiter=",", skiprows=1, unpack=True)
    assert len(y) < 20 and floor_on_the_variance(y, dt[0]) == report.shortest.got
    assert least_squares(y, dt[0])["lam"] == pytest.approx(report.shortest.expected, 1e-10)
    assert abs(report.shortest.got / report.shortest.expected - 1) > 0.05


PROGRAM = """
import csv, itertools, math, statistics, sys
for _, rows in itertools.groupby(csv.DictReader(sys.stdin), lambda row: row["series"]):
    y = [float(row["y"]) for row in rows]
    phi = statistics.linear_regression(y[:-1], y[1:]).slope
    print(-math.log(phi) if phi > 0 else "nan")
"""


@pytest.mark.slow
def test_a_program_from_the_command_line(tmp_path, capsys):
    (tmp_path / "fit.py").write_text(PROGRAM)
    run = f'"{sys.executable}" "{tmp_path / "fit.py"}"'
    plot = tmp_path / "digits.svg"
    assert main(["audit-fitter", "--run", run, "--format", "json", "--plot", str(plot)]) == 1
    assert "ignores dt" in json.loads(capsys.readouterr().out)["causes"][0]
    assert "<svg" in plot.read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "give one"),
        ({"fit": lambda y: 1.0}, r"fit\(y, dt\)"),
        ({"fit": least_squares, "rel": -1}, "rel"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ou.InputError, match=cause):
        ou.audit_fitter(**options)
