import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ouprecise as ou
from ouprecise.accuracy.samples.scores import Scores
from scripts import power_study
from scripts.power_study import STUDIES, Study, estimates
from tests.support import ROOT

INPUTS = ("--lam", 1, "--T", 6, "--steps", 24)


def audit(sample, **options):
    return ou.audit_sample(sample, 1, 6, **({"steps": 24} | options))


@pytest.fixture(scope="module")
def sound():
    return estimates(Study(), seed=1)


def test_a_sound_sample_is_told_that_the_gap_is_the_bias(sound):
    report = audit(sound)
    assert report and report.p_value > 0.001 and "estimator's own bias" in str(report)
    assert report.count + report.missing == len(sound)
    assert abs(report.mean - 1 - report.bias) < 3 * report.se < report.bias / 10
    assert str(pickle.loads(pickle.dumps(report))) == str(report) == str(audit(sound))


@pytest.mark.parametrize("name", list(STUDIES)[1:-1])
def test_a_slip_is_caught_and_named(name):
    report = audit(estimates(STUDIES[name], seed=2))
    assert not report.passed and STUDIES[name].named_by in report.slips[0]
    assert report.slips[0] in " ".join(str(report).split())


@pytest.mark.slow
def test_two_slips_at_once_are_named():
    (slip, *_) = audit(estimates(Study(euler_paths=True, constant=True), seed=3)).slips
    assert "Euler steps" in slip and "unknown-mean" in slip


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changed", "said"),
    [
        (lambda s: np.append(s, -40), "smallest estimate"),
        (lambda s: np.append(s, 1e300), "largest estimate"),
        (lambda s: np.append(s, [np.nan] * 100), "NaN or infinite"),
        (lambda s: np.tile(s[:100], 200), "of them are below"),
        (lambda s: s + 0.2, "too high"),
        (lambda s: np.full(100, 1.0), "too concentrated"),
    ],
)
def test_other_departures_are_described_and_no_slip_is_made_up(sound, changed, said):
    report = audit(changed(sound))
    assert (report.passed, report.slips) == (False, ())
    assert said in " ".join(str(report).split())


@pytest.mark.parametrize(
    "changed",
    [
        lambda s: s[np.isfinite(s)],
        lambda s: np.nan_to_num(s, nan=np.inf),
        lambda s: s.round(1),
        lambda s: pd.Series(s[:12]),
        lambda s: np.ma.masked_invalid(s)[:, None],
    ],
)
def test_a_sound_sample_passes_however_it_was_kept(sound, changed):
    assert audit(changed(sound)).passed


def test_a_small_sample_says_what_it_cannot_rule_out(sound):
    assert "Euler steps" in str(audit(sound[:100])).partition("too small to rule out")[2]
    assert "Euler steps" not in str(audit(sound))


@pytest.mark.slow
@pytest.mark.parametrize(("lam", "y0"), [(-3, 0.5), (0, None), (1, 300), (40, "stationary")])
def test_the_law_is_found_wherever_it_lies(lam, y0):
    y = ou.simulate(lam, 6, 30, paths=3000, y0=y0, seed=4)
    phi = np.array([np.linalg.lstsq(row[:-1, None], row[1:])[0][0] for row in y])
    options = {"steps": 30, "scheme": "euler", "y0": y0}
    assert ou.audit_sample((1 - phi) * 5, lam, 6, **options).passed
    assert not ou.audit_sample((1 - phi) * 6, lam, 6, **options).passed


def test_estimates_of_alpha():
    y = ou.simulate(1, 6, 600, paths=3000, alpha=2, y0=5, seed=5)
    averages = (y[:, 1:] + y[:, :-1]).mean(axis=1) / 2
    assert ou.audit_sample(averages, 1, 6, alpha=2, y0=5, estimator="time-average").passed
    assert not ou.audit_sample(averages, 1, 6, alpha=2, y0=5, estimator="mean-mle").passed


def test_p_values_of_counts_are_uniform():
    rng, chances = np.random.default_rng(0), np.array([0.02, 0.18, 0.3, 0.3, 0.15, 0.05])
    scores = Scores(chances, [chances[::-1]], 2000)
    p_values = [scores.p_value(counts * 1.0) for counts in rng.multinomial(2000, chances, 300)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.001


@pytest.mark.slow
def test_power_and_level():
    outcomes = [power_study.outcome((Study(), seed))[0] for seed in range(60)]
    assert (
        min(outcomes) > 0.001
        and stats.kstest(outcomes, "uniform", alternative="greater").pvalue > 0.01
    )
    for study in list(STUDIES.values())[1:-1]:
        assert all(power_study.outcome((study, seed))[0] <= 0.001 for seed in range(5))


@pytest.mark.parametrize(
    "save",
    [
        np.savetxt,
        lambda path, s: pd.Series(s).to_csv(path),
        lambda path, s: pd.DataFrame({"lam_hat": s}).to_csv(path, index=False),
        lambda path, s: pd.DataFrame({"x": s}).to_csv(path, sep=";", decimal=",", na_rep="NA"),
    ],
)
def test_the_command_reads_a_column(cli, tmp_path, sound, save):
    sample = np.append(sound[:499], np.nan)
    save(tmp_path / "sample.csv", sample)
    run = cli("audit-sample", tmp_path / "sample.csv", *INPUTS, "--format", "json")
    report = json.loads(run.out)
    assert (run.status, report["count"]) == (0, np.isfinite(sample).sum())
    assert report["mean"] == pytest.approx(np.nanmean(sample))


@pytest.mark.slow
def test_the_command_never_guesses_a_column_and_draws(cli, tmp_path, sound):
    path = tmp_path / "runs.csv"
    pd.DataFrame({"mine": sound * 25 / 24, "theirs": sound}).to_csv(path)
    run = cli("audit-sample", path, *INPUTS)
    assert run.status == 2 and "'mine'" in run.err
    assert cli("audit-sample", path, *INPUTS, "--column", "theirs").status == 0
    run = cli("audit-sample", path, *INPUTS, "--column", "mine", "--plot", tmp_path / "a.svg")
    assert run.status == 1 and "law under the slip" in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("sample", "options", "message"),
    [
        ([1.0] * 9, {}, "at least 10"),
        (np.ones((20, 25)), {}, "one number for each path"),
        ("sample.csv", {}, "array of numbers"),
        ([1j] * 20, {}, "array of numbers"),
        ([1.0] * 20, {"level": 0}, "level"),
        ([1.0] * 20, {"steps": None, "scheme": "euler"}, "needs steps"),
    ],
)
def test_bad_input(sample, options, message):
    with pytest.raises(ou.InputError, match=message):
        audit(sample, **options)


@pytest.mark.slow
def test_a_stored_report_still_opens_and_draws(tmp_path):
    """It is of Euler paths, and was pickled by the first release that had `audit_sample`."""
    report = pickle.loads((ROOT / "tests" / "stored" / "sample_report.pickle").read_bytes())
    assert not report.passed and "Euler steps" in report.slips[0] and "FAILED" in str(report)
    assert (report._picture.law.euler_steps, report._picture.slip.euler_steps) == (0, 1)
    report.plot(tmp_path / "stored.svg")
    assert "law under the slip" in (tmp_path / "stored.svg").read_text("utf-8")
