"""A failed audit of a moment's engine points to `approximate`."""

import re
import shlex

import pytest

import ouprecise as ou

POINT = {"lam": 1, "T": 5}


def wrong(**_):
    return 7.0


def wrong_ar1(phi, steps, y0):
    return 7.0


def offered(report):
    return re.findall(r"^  ouprecise (approximate .*)", str(report), re.M)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("subject", "quantity", "point", "expected"),
    [
        (wrong, "bias", POINT | {"estimator": "trend"}, "bias --estimator trend --u 0 1000"),
        (wrong, "rmse", POINT | {"y0": "stationary"}, "--x2 stationary"),
        (wrong_ar1, "bias", {"phi": 0.5, "steps": 9}, "--phi"),
    ],
)
def test_the_command_that_is_offered_works(cli, subject, quantity, point, expected):
    estimator = point.get("estimator", "known-mean")
    report = ou.audit(subject, quantity, points=[point], estimator=estimator, jobs=1)
    (command,) = offered(report)
    assert expected in command and command in report.to_html()
    run = cli(*shlex.split(command), "--jobs", 1)
    assert run.status == 0 and f"double {quantity}(" in run.out


@pytest.mark.parametrize(
    ("subject", "quantity", "point"),
    [
        (ou.fast.bias, "bias", POINT),
        (wrong, "cdf", POINT | {"x": 1}),
        (wrong, "mse", POINT | {"estimator": "time-average"}),
    ],
)
def test_nothing_is_offered_after_a_pass_or_for_another_question(subject, quantity, point):
    estimator = point.get("estimator", "known-mean")
    report = ou.audit(subject, quantity, points=[point], estimator=estimator, jobs=1)
    assert report.count == 1 and not offered(report)
