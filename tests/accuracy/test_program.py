import json
import os
import sys

import pytest

import ouprecise as ou

# The MSE of the mean-mle estimator is sigma²/(lam²·T), so a program needs no library.
PROGRAM = """
import csv, os, sys, time
for count, row in enumerate(csv.DictReader(sys.stdin)):
    lam, T, sigma = float(row["lam"]), float(row["T"]), float(row.get("sigma", 1))
    value = sigma**2 / (lam**2 * T)
    {}
    print(value)
"""
POINTS = [{"lam": lam, "T": 2} for lam in range(1, 31)]


@pytest.fixture
def audit(tmp_path):
    def run(line="pass", **options):
        (tmp_path / "an engine.py").write_text(PROGRAM.format(line))
        command = [sys.executable, "-S", tmp_path / "an engine.py"]
        return ou.audit(run=command, quantity="mse", estimator="mean-mle", **options)

    return run


def test_a_program_goes_through_the_whole_audit(audit):
    report = audit(u=(0.01, 1e4), skip="extreme-scales", samples=120)
    assert report.passed
    assert {f.source for f in report.findings} >= {"sample", "search"}
    assert {f.x2 is None for f in report.findings} == {True, False}


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("continue", "printed 0 lines for 1 point"),
        ("print(1)", "printed 2 lines for 1 point"),
        ("value = 'oops'", "'oops', which is not a number"),
        ("value = 'NA'", "printed 'NA'"),
        ("sys.exit(0)", "printed 0 lines"),
        ("sys.exit('no good')", "exited with status 1; it said: no good"),
        ("print(value); sys.exit(2)", "exited with status 2"),
        ("os.abort()", "crashed" if os.name == "posix" else "exited"),
        ("time.sleep(60)", "no answer within 2 s"),
        ("sys.stdout.writelines(iter(lambda: 'y' * 10**6, 0))", "printed more than"),
    ],
)
@pytest.mark.slow
def test_a_fault_is_pinned_on_its_point(audit, fault, said):
    report = audit(f"if lam == 17: {fault}", points=POINTS, timeout=2 if "sleep" in fault else 30)
    (failure,) = report.failures
    assert (report.count, failure.point["lam"]) == (30, 17)
    assert said in failure.got


@pytest.mark.slow
def test_a_fault_that_needs_a_long_run_still_fails(audit):
    report = audit("if count == 5: break", points=POINTS)
    assert not report.passed and "not for this one alone" in report.worst.got


@pytest.mark.slow
def test_a_program_that_slows_down_is_not_failed(audit):
    assert audit("time.sleep(0.25 * (lam > 5))", points=POINTS[:9]).passed


@pytest.mark.parametrize("spelling", ["value.hex()", "f'  {value:.16E}\\r'.replace('E', 'D')"])
def test_numbers_are_read_as_other_languages_print_them(audit, spelling):
    assert audit(f"value = {spelling}", points=POINTS[:3]).passed


def test_inputs_choose_the_columns_and_their_order(audit):
    check = "assert list(row) == ['T', 'lam', 'y0']; float(row['y0'])"
    report = audit(check, inputs=["T", "lam", "y0"], regime="local", samples=5)
    assert report.passed
    assert {f.point["sigma"] for f in report.findings} == {1}
    assert "the stationary start" in report.left_out


def test_the_command_is_not_passed_to_a_shell(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points.csv").write_text("lam,T\n1,1\n")
    (tmp_path / "echo.py").write_text("import sys\nprint(sys.argv[1:])")
    command = f'"{sys.executable}" echo.py "$HOME x" > made'
    options = "--quantity", "bias", "--points", "points.csv", "--format", "json"
    run = cli("audit", "--run", command, *options)
    assert "['$HOME x', '>', 'made']" in json.loads(run.out)["worst"]["got"]
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"run": ["no-such-program"]}, "cannot run no-such-program"),
        ({"run": "engine 'open"}, "cannot split"),
        ({"run": []}, "run must be a command"),
        ({"run": "x", "function": ou.bias}, "one subject"),
        ({}, "one subject"),
        ({"run": "x", "inputs": ["lam"]}, "must include T"),
        ({"run": "x", "inputs": ["lam", "T", "x0"]}, "each of the inputs"),
        ({"run": "x", "inputs": ["lam", "T", "T"]}, "twice"),
        ({"run": "x", "timeout": 0}, "timeout"),
        ({"run": "x", "quantity": None}, "which quantity"),
        ({"function": ou.bias, "inputs": ["lam", "T"]}, "inputs is for a program"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ou.InputError, match=message):
        ou.audit(**({"quantity": "bias"} | options))
