"""What an audit spends: processes, starts of a program, and digits of a true value."""

import math
import multiprocessing
import os
import subprocess
import sys
import types
from decimal import Decimal

import pytest

import ouprecise as ou
from ouprecise.accuracy import finding, log_series, truth
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.reports import wording
from ouprecise.accuracy.subjects.answer import answer_of
from ouprecise.core import parallel
from ouprecise.laws import law_of

FIVE_PERCENT = Tolerance(0.05)


def large_t(lam, T):
    return 2 / T


def large_t_sampled(lam, T, steps):
    return 2 / T


def process_id(_):
    return os.getpid()


@pytest.fixture
def eager_pool(monkeypatch):
    """The workers start at once, and are waited for."""
    monkeypatch.setattr(parallel, "_WARM_UP_SECONDS", 0)
    monkeypatch.setattr(parallel, "_QUICK_SECONDS", 0)


@pytest.fixture
def digits_asked(monkeypatch):
    """The digits of each true value that is asked of a law, with nothing remembered."""
    asked = []

    def spy(point, digits):
        asked.append(digits)
        return law_of(point, digits)

    monkeypatch.setattr(truth, "law_of", spy)
    monkeypatch.setattr(truth, "_remembered", {})
    truth._by_law.cache_clear()
    return asked


# Jobs.


@pytest.mark.slow
def test_the_findings_are_the_same_for_any_number_of_jobs(eager_pool, digits_asked):
    class LocalError(Exception):
        def __reduce__(self):
            raise TypeError("not to be pickled")

    def subject(lam, T):
        if 3 < lam * T < 4:
            raise LocalError
        return 2 / T

    options = {"rel": 1e-3, "u": (1, 1e3), "samples": 130}
    shared = ou.audit(subject, "bias", jobs=3, **options)
    asked_here = len(digits_asked)
    truth._remembered.clear()
    alone = ou.audit(subject, "bias", jobs=1, **options)
    assert asked_here < len(digits_asked) - asked_here  # The workers did their part.
    assert shared.findings == alone.findings
    assert (str(shared), shared.to_dict()) == (str(alone), alone.to_dict())
    assert not multiprocessing.active_children()


@pytest.mark.slow
def test_so_are_findings_with_few_digits(eager_pool):
    options = {"rel": 0.05, "u": (0, 50), "steps": (20, 1e6), "samples": 6}
    shared, alone = (ou.audit(large_t_sampled, "bias", jobs=n, **options) for n in (2, 1))
    assert shared.findings == alone.findings


def test_a_daemon_does_the_work_itself(eager_pool, monkeypatch):
    monkeypatch.setattr(multiprocessing, "current_process", lambda: types.SimpleNamespace(daemon=1))
    assert set(parallel.parallel_map(process_id, range(5), jobs=2)) == {os.getpid()}


@pytest.mark.parametrize("error", [OSError, NotImplementedError])
def test_so_does_a_process_that_can_start_no_pool(eager_pool, monkeypatch, error):
    def pool(*_, **__):
        raise error

    monkeypatch.setattr("loky.ProcessPoolExecutor", pool)
    assert set(parallel.parallel_map(process_id, range(5), jobs=2)) == {os.getpid()}


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_no_fork(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing\n"
        "import ouprecise as ou\n"
        "from ouprecise.core import parallel\n"
        "multiprocessing.set_start_method('spawn')\n"
        "parallel._WARM_UP_SECONDS = parallel._QUICK_SECONDS = 0\n"
        "print('began')\n"
        "points = [{'lam': lam, 'T': 1e5} for lam in range(1, 9)]\n"
        "print(ou.audit(lambda lam, T: 2 / T, 'bias', rel=0.01, points=points, jobs=2).count)\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (run.stdout.split(), run.stderr) == (["began", "8"], "")


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "many"])
def test_jobs_is_a_count(jobs):
    with pytest.raises(ou.InputError, match="jobs"):
        ou.audit(large_t, "bias", jobs=jobs)


def test_the_command_takes_jobs(cli, tmp_path):
    (tmp_path / "results.csv").write_text("lam,T,bias\n1,1e6,2e-6\n")
    assert (
        "PASSED" in cli("audit", str(tmp_path / "results.csv"), "--rel", "1e-3", "--jobs", "2").out
    )
    assert "jobs must be" in cli("audit", "mine.py:f", "--quantity", "bias", "--jobs", "0").err


# Starts.


@pytest.mark.slow
def test_a_program_is_started_a_few_times_and_its_search_still_climbs(tmp_path, monkeypatch):
    # Batches are otherwise sized by the clock.
    monkeypatch.setattr("ouprecise.accuracy.subjects.batches._BATCH_SECONDS", 1e3)
    program = tmp_path / "engine.py"
    program.write_text(
        "import csv, math, sys\n"
        "print(file=open(sys.argv[1], 'a'))\n"
        "for row in csv.DictReader(sys.stdin):\n"
        "    lam, T = float(row['lam']), float(row['T'])\n"
        "    print((1 + 1e-14 / (1e-4 + abs(math.log(lam * T / 7)))) / (lam**2 * T))\n"
    )
    starts = tmp_path / "starts"
    report = ou.audit(
        run=[sys.executable, "-S", program, starts],
        inputs=["lam", "T"],
        quantity="mse",
        estimator="mean-mle",
        u=(0.01, 1e4),
        skip="extreme-scales",
        samples=900,
        jobs=1,
        timeout=3600,
    )
    assert len(starts.read_text()) <= 18
    assert sum(f.source == "search" for f in report.findings) > 200
    assert report.worst.source == "search"
    assert report.worst.u == pytest.approx(7, rel=1e-3)
    assert not report.passed


# Digits.

LOG_POINTS = [
    {"lam": 2.6, "T": 1, "steps": 275},
    {"lam": 300, "T": 2, "steps": 3000, "estimator": "unknown-mean", "y0": "stationary"},
    {"lam": -0.5, "T": 3, "steps": 400, "estimator": "trend", "y0": 2},
    {"lam": 0, "T": 1, "steps": 60, "records": 3},  # too few for a tight series
    {"lam": 0, "T": 1, "steps": 200, "records": 3},
]


@pytest.mark.slow
@pytest.mark.parametrize("point", LOG_POINTS)
@pytest.mark.parametrize("quantity", ["bias", "rmse"])
def test_the_series_encloses_the_double_integral(quantity, point):
    case = Case.checked(quantity, scheme="log", **point)
    bounds = log_series.enclosure(case)
    integral = law_of(case.point, 8).value(quantity)._enclosure
    assert bounds.is_tight(3) or point["steps"] < 100
    assert bounds.low <= integral.high and integral.low <= bounds.high


@pytest.mark.slow
def test_many_steps_need_no_double_integral(digits_asked):
    report = ou.audit(large_t_sampled, "bias", rel=0.05, u=(0, 50), steps=(1e5, 1e15), samples=9)
    assert report.failures and "not proven" in str(report)
    assert not [digits for digits in digits_asked if digits < 20]


@pytest.fixture(scope="module")
def few_steps():
    """A case that the series does not serve, and its true value."""
    case = Case.checked("bias", lam=140, T=1, steps=9, scheme="log")
    return case, truth.as_decimal(law_of(case.point, 12).value("bias"))


def judged(case, got):
    return finding.judged(case, answer_of(got), FIVE_PERCENT, "large-T", "sample")


@pytest.mark.parametrize("factor", ["1.04", "1.3", "-2"])
def test_a_clear_verdict_takes_few_digits_and_all_are_right(few_steps, digits_asked, factor):
    case, true = few_steps
    got = true * Decimal(factor)
    found = judged(case, got)
    assert max(digits_asked) < 10
    assert found.passed == (factor == "1.04")
    expected = Decimal(found.expected)
    assert expected == true.quantize(expected)
    assert wording.figure(found.error) == wording.figure(abs(float(factor) - 1))


@pytest.mark.parametrize(("factor", "passed"), [("1.0499999", True), ("1.0500001", False)])
def test_a_close_verdict_takes_more(few_steps, factor, passed):
    case, true = few_steps
    assert judged(case, true * Decimal(factor)).passed == passed


@pytest.mark.slow
def test_the_allowance_beside_a_zero_is_still_given():
    def at(lam):
        return Case.checked("bias", lam=lam, T=1, steps=6, scheme="log")

    def bias(lam):
        return float(truth.middle(next(truth.closing_in(at(lam)))))

    low, high = 4.0, 7.0
    for _ in range(3):  # the secant method
        low, high = high, high - bias(high) * (high - low) / (bias(high) - bias(low))
    beside = high * 1.01
    found = judged(at(beside), 1.2 * bias(beside))
    assert found.passed and found.tolerance > 0.2
    assert "condition" in dict(wording.details(found))


def test_an_average_shows_no_doubtful_digit():
    assert [wording._average(x, 1e-3) for x in (0.1231, 0.1235)] == ["0.123", "0.12"]


# Reports.


@pytest.mark.parametrize(("rel", "shown"), [(0.05, False), (1e-11, True)])
def test_ulps_and_condition_are_shown_only_at_a_tight_tolerance(rel, shown):
    report = ou.audit(large_t, "bias", rel=rel, points=[{"lam": 1, "T": 3}])
    for text in (str(report), report.to_html()):
        assert ("ulps" in text, "condition" in text) == (shown, shown)
    assert (report.worst._condition is not None) == shown
    worst = report.to_dict()["worst"]
    assert math.isfinite(worst["ulps"] + worst["condition"])
