"""Absolute errors, bounds, given points, trusted ranges, hints and standard errors."""

import math
import random
from functools import partial

import numpy as np
import pytest
from scipy.stats import norm

import ouprecise as ou
from ouprecise.testing import assert_accurate

FEW = {"regime": "local", "u": (1, 2), "samples": 12}
NORMAL = {"estimator": "mean-mle", "regime": "local", "samples": 60}


def spread(lam, T):
    """Of the mean-mle estimator, which is normal about alpha."""
    return 1 / (abs(lam) * math.sqrt(T))


CLOSED = {
    "variance": lambda lam, T: spread(lam, T) ** 2,
    "rmse": spread,
    "sf": lambda x, lam, T: norm.sf(x, scale=spread(lam, T)),
    "pdf": lambda x, lam, T: norm.pdf(x, scale=spread(lam, T)),
    "cdf": lambda x, lam, T: norm.cdf(x, scale=spread(lam, T)),
    "quantile": lambda p, lam, T: norm.ppf(p, scale=spread(lam, T)),
}


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["variance", "rmse", "sf", "pdf"])
def test_further_quantities_and_their_saved_failures(quantity, tmp_path):
    right = CLOSED[quantity]
    assert ou.audit(right, quantity, **NORMAL).passed
    wrong = CLOSED["rmse" if quantity == "variance" else "cdf" if "f" in quantity else "variance"]
    ou.audit(wrong, quantity, **NORMAL).save_failures(tmp_path, most=2)
    again = [ou.audit(each, quantity, points=tmp_path) for each in (right, wrong)]
    assert [(each.count, len(each.failures)) for each in again] == [(2, 0), (2, 2)]


@pytest.mark.slow
def test_either_tolerance_is_enough():
    def rounded(x, lam, T):
        return round(CLOSED["cdf"](x, lam, T), 4)

    assert not ou.audit(rounded, "cdf", rel=0.5, **NORMAL).passed
    assert not ou.audit(rounded, "cdf", abs=4e-5, **NORMAL).passed
    assert ou.audit(rounded, "cdf", rel=0, abs=5.1e-5, **NORMAL).passed
    assert ou.audit(lambda lam, T: 7, "bias", abs=7, points=[{"lam": -1000, "T": 1}]).passed
    assert not ou.audit(lambda lam, T: 8, "bias", abs=7, points=[{"lam": -1000, "T": 1}]).passed
    assert_accurate(1.78, "bias", {"lam": 0, "T": 1}, abs=0.002)
    with pytest.raises(AssertionError, match=r"abs=0\.001"):
        assert_accurate(1.78, "bias", {"lam": 0, "T": 1}, abs=0.001)


@pytest.mark.parametrize("quantity", ["cdf", "pdf", "quantile"])
@pytest.mark.parametrize("name", ["x", "p"])
def test_bounds_on_x_and_p(quantity, name):
    report = ou.audit(CLOSED[quantity], quantity, **NORMAL, **{name: (0.2, 0.7)})
    assert report.passed and report.count > 5
    for f in report.findings:
        x = f.point.get("x", float(f.expected))
        seen = x if name == "x" else CLOSED["cdf"](x, f.point["lam"], f.point["T"])
        assert 0.2 - 1e-9 <= seen <= 0.7 + 1e-9


def test_a_regime_can_be_skipped():
    report = ou.audit(spread, "rmse", estimator="mean-mle", samples=60, skip="extreme-scales")
    assert "extreme-scales" not in report.regimes and len(report.regimes) >= 4
    assert "the regime extreme-scales" in report.left_out


def test_given_points_bring_their_estimator_and_record():
    given = [{"lam": 1, "T": 6, "steps": 24, "scheme": "euler", "estimator": "trend", "y0": 1}]

    def engine(lam, T, y0):
        return ou.fast.bias(lam, T, y0=y0, steps=24, scheme="euler", estimator="trend")

    assert ou.audit(engine, "bias", points=given).passed
    mixed = [*given, {"lam": 1, "T": 6}, {"phi": 0.5, "steps": 9}]
    assert ou.audit(ou.fast.ar1.bias, "bias", points=mixed).count == 1
    report = ou.audit(ou.fast.bias, "bias", points=mixed)
    assert (report.passed, report.count) == (True, 2)
    assert report.left_out == ("1 of the 3 points given",)


def test_failures_can_be_given_as_points():
    failed = ou.audit(lambda lam, T: 2 / T, "bias", **FEW).failures
    report = ou.audit(ou.fast.bias, "bias", points=failed)
    assert [f.point for f in report.findings] == [f.point for f in failed]


def faulty_where(is_bad):
    def engine(lam, T, sigma, y0: float):
        return (sigma / lam) ** 2 / T * (1 + is_bad(lam * T, (y0 / sigma) ** 2 / T, T))

    options = {"estimator": "mean-mle", "u": (1e-3, 1e9), "samples": 1500, "T": (1e-30, 1e30)}
    return ou.audit(engine, "mse", **options)


@pytest.mark.parametrize(
    ("is_bad", "u", "x2"),
    [
        (lambda u, x2, T: u > 3000, (2000, 3000), (1e10, 1e12)),
        (lambda u, x2, T: u > 3000 or x2 > 50, (2000, 3000), (30, 50)),
        (lambda u, x2, T: 10 < u < 12, (9, 1e9), (1e10, 1e12)),
    ],
)
@pytest.mark.slow
def test_trusted_ranges_hold_no_failure_and_reach_the_fault(is_bad, u, x2):
    report = faulty_where(is_bad)
    widest = report.trusted[0]
    assert u[0] <= widest.u[1] <= u[1] and x2[0] <= widest.x2[1] <= x2[1]
    for box in report.trusted:
        inside = [
            f
            for f in report.findings
            if box.u[0] <= f.u <= box.u[1] and box.x2[0] <= f.x2 <= box.x2[1]
        ]
        assert all(f.passed for f in inside if box.any_scale or f.regime != "extreme-scales")
    assert f"lam*T <= {widest.u[1]:g}" in str(report)


@pytest.mark.slow
def test_both_sides_of_a_narrow_fault_are_trusted():
    below, above = sorted(each.u for each in faulty_where(lambda u, x2, T: 10 < u < 12).trusted)
    assert 9 < below[1] <= 10 and 12 <= above[0] < 13


@pytest.mark.slow
def test_scattered_failures_leave_no_range():
    rng = random.Random(1)
    assert faulty_where(lambda u, x2, T: rng.random() < 0.3).trusted == ()


@pytest.mark.slow
def test_failures_of_scale_are_told_apart():
    report = faulty_where(lambda u, x2, T: T > 1e10 or u > 1e6)
    of_scale = [f for f in report.failures if f.point["T"] > 1e10 and f.u < 0.99e6]
    assert of_scale and all(f.scale_only for f in of_scale)
    assert not any(f.scale_only for f in report.failures if f.u > 1.01e6)
    assert "only for their scale" in report.to_html()
    text = str(report)
    assert text.index("Failures") < text.index("Where every point passed") < text.index("median")


def test_underflow_passes_and_has_no_correct_digits():
    report = ou.audit(lambda lam, T: 0.0, "bias", points=[{"lam": -830, "T": 1}])
    assert (report.passed, report.worst.digits) == (True, 0)
    assert "correct digits  0.0 (the true value is outside" in str(report)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "options", "hint"),
    [
        (
            lambda lam, T: ou.fast.mse(lam, T, estimator="unknown-mean"),
            {},
            "estimator unknown-mean",
        ),
        (lambda lam, T: ou.variance(lam, T), {}, "quantity variance"),
        (
            lambda x, lam, T: ou.fast.cdf(x, lam, T, steps=30, scheme="euler"),
            {"quantity": "cdf", "steps": 30, "samples": 6, "rel": 1e-9},
            "scheme euler",
        ),
        (lambda lam, T: 1.01 * ou.fast.mse(lam, T), {}, None),
    ],
)
def test_a_subject_that_answers_another_question_is_told_so(engine, options, hint):
    report = ou.audit(engine, **({"quantity": "mse"} | FEW | options))
    assert not report.passed
    assert [hint in text for text in report.hints] == [True] * bool(hint)
    assert all(text in str(report) for text in report.hints)


def simulated_row(seed, lam, steps=12):
    y = ou.simulate(lam, 6, steps, paths=20_000, y0=1, seed=seed)
    phi = (y[:, :-1] * y[:, 1:]).sum(axis=1) / (y[:, :-1] ** 2).sum(axis=1)
    errors = (1 - phi) * steps / 6 - lam
    return f"{lam},6,1,{errors.mean()},{errors.std() / np.sqrt(len(errors))}"


def test_a_simulation_is_judged_by_its_standard_errors(tmp_path):
    path = tmp_path / "simulated.csv"
    path.write_text("\n".join(["lam,T,y0,bias,se", *map(simulated_row, range(4), range(4))]))
    report = ou.audit(path, steps=12, scheme="euler")
    assert report.passed and "false-alarm rate of 0.001 for the whole file" in str(report)
    continuous = ou.audit(path)
    assert not continuous.passed and "steps" in continuous.hints[-1]


@pytest.mark.parametrize(("rows", "level"), [(1, 0.001), (50, 0.001), (50, 0.05)])
def test_the_false_alarm_rate_is_for_the_whole_file(tmp_path, rows, level):
    reach, path = norm.isf(level / 2 / rows), tmp_path / "simulated.csv"
    for factor, passed in ((0.999, True), (-0.999, True), (1.001, False), (-1.001, False)):
        path.write_text("lam,T,mse,mse_se\n" + f"1,1,{1 + factor * reach * 0.01},0.01\n" * rows)
        assert ou.audit(path, estimator="mean-mle", level=level).passed == passed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lam,T,bias,se\n1,1,2,-1", "line 2.*standard error"),
        ("lam,T,bias,se\n1,1,2,inf", "line 2.*finite"),
        ("lam,T,bias,mse,se\n1,1,2,9,1", "bias_se"),
    ],
)
def test_bad_standard_errors(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ou.InputError, match=message):
        ou.audit(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"abs": -1}, "abs"),
        ({"rel": 0}, "rel"),
        ({"x": (0, 1)}, "not for a moment"),
        ({"quantity": "cdf", "p": (0, 2)}, "probabilities"),
        ({"skip": "huge"}, "skip must be"),
        ({"points": []}, "no points"),
        ({"points": [{"lam": 1}]}, "point 1.*needs T"),
        ({"points": {"lam": 1, "T": 1}}, "a list such as"),
        ({"points": [{"lam": 1, "T": 1}], "samples": 5}, "samples is for"),
        ({"level": 2}, "level"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ou.InputError, match=message):
        ou.audit(partial(ou.fast.bias), **({"quantity": "bias"} | options))
