import json
import math
import re

import pytest
from scipy.stats import norm

import ouprecise as ou


def as_json(cli, words):
    run = cli("plan", *words.split(), "--format", "json")
    assert (run.status, run.err) == (0, "")
    return json.loads(run.out)


def as_text(cli, words):
    run = cli("plan", *words.split())
    assert (run.status, run.err) == (0, "")
    return " ".join(run.out.split())


def test_a_continuous_plan_beside_the_textbook(cli):
    found = as_json(cli, "--lam 0.2 --power 0.9 --level 0.01 --estimator trend")
    claimed = 2 * (norm.isf(0.01) + norm.ppf(0.9)) ** 2 / 0.2
    point = {"level": 0.01, "estimator": "trend"}
    assert (found["T"], found["steps"]) == (ou.plan("0.2", power="0.9", **point).T, None)
    assert found["textbook"]["T"] == pytest.approx(claimed, rel=1e-12)
    assert found["textbook"]["power"] == pytest.approx(ou.power(0.2, claimed, **point))
    assert f"T = {found['T']:.4g}." in found["conclusion"]


def test_the_textbook_is_right_for_a_very_long_record(cli):
    for words in ("--lam 2", "--lam 2 --records 4", "--phi -0.6"):
        found = as_json(cli, f"{words} --rmse 1e-4")
        assert found["textbook"]["T"] == pytest.approx(found["T"], rel=1e-5)


@pytest.mark.slow
def test_each_way_to_give_the_speed_gives_one_plan(cli):
    lam, goal = math.log(2), "--dt 0.5 --power 0.6 --y0 2 --estimator unknown-mean"
    phi = math.exp(-lam / 2)
    innovation = math.sqrt((1 - phi**2) / (2 * lam))
    plain = as_json(cli, f"--lam {lam} {goal}")
    for speed in ("--half-life 1", f"--phi {phi} --sigma {innovation}"):
        found = as_json(cli, f"{speed} {goal}")
        for key in ("T", "steps", "power", "continuous_T", "textbook"):
            assert found[key] == pytest.approx(plain[key], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("phi", ["0.8", "0.3", "-0.4"])
def test_with_phi_the_null_keeps_the_size_of_an_innovation(cli, phi):
    found = as_json(cli, f"--phi {phi} --power 0.9 --y0 3 --sigma 2")
    record = {"steps": found["steps"], "y0": 3, "sigma": 2}
    critical = ou.fast.ar1.quantile(0.05, 1, **record)
    assert found["power"] == pytest.approx(ou.fast.ar1.cdf(critical, phi, **record), rel=1e-10)


@pytest.mark.slow
def test_a_phi_next_to_one_keeps_its_digits(cli):
    found = as_json(cli, "--phi 0.9999999999999 --power 0.8")
    assert math.isclose(found["T"], 1e13 * ou.plan(1, power=0.8).T, rel_tol=1e-9)


def test_with_phi_the_rmse_is_that_of_its_own_estimate(cli):
    steps = as_json(cli, "--phi 0.9 --rmse 0.02 --estimator trend")["steps"]
    before, at = (float(ou.ar1.mse("0.9", n, estimator="trend")) for n in (steps - 1, steps))
    assert at <= 0.02**2 < before


@pytest.mark.slow
def test_whether_more_frequent_sampling_would_help(cli):
    assert "would hardly help" in as_text(cli, "--lam 1 --dt 0.1 --power 0.8")
    coarse = as_text(cli, "--lam 3 --dt 1 --power 0.8")
    halved, continuous = ou.plan(3, dt=0.5, power=0.8), ou.plan(3, power=0.8)
    assert f"would help: half the step would need T = {halved.T:g} " in coarse
    assert f"continuous record would need T = {continuous.T:.4g} " in coarse


def test_a_relapse_and_a_lasting_bias_are_said(cli):
    text = as_text(cli, "--lam 1 --dt 1 --rmse 0.35 --scheme euler --estimator unknown-mean")
    steps = int(re.search(r"a record of (\d+) steps misses the goal again", text)[1])
    assert ou.fast.mse(1, steps, steps=steps, scheme="euler", estimator="unknown-mean") > 0.35**2
    assert f"bias of size {math.exp(-1):.4f}" in text


def test_a_count_that_is_not_settled_is_not_printed_in_full(cli):
    assert "about 3.645e+13 steps" in as_text(cli, "--lam 0 --dt 1 --scheme euler --rmse 1e-13")


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["--power 0.8", "--rmse 0.7 --dt 0.5 --scheme euler"])
def test_the_plot(cli, tmp_path, goal):
    pytest.importorskip("matplotlib")
    run = cli("plan", "--lam", 1, *goal.split(), "--plot", tmp_path / "plan.svg")
    T = re.search(r"T\s=\s([\d.]*\d)", run.out)[1]
    drawing = (tmp_path / "plan.svg").read_text("utf-8")
    assert run.status == 0 and f"the plan, T = {T} " in drawing and "textbook claim" in drawing


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--power 0.8", "--lam"),
        ("--lam 1", "--power"),
        ("--lam 1 --phi 0.5 --power 0.8", "not allowed with"),
        ("--half-life 0 --power 0.8", "half-life must be positive"),
        ("--phi 1 --power 0.8", "with phi = 1 there is no mean reversion"),
        ("--phi 0.5 --rmse 0.1 --scheme euler", "drop --scheme"),
        ("--lam 1 --rmse 0.1 --scheme euler", "needs --dt"),
        ("--lam 1 --power 0.8 --plot plan.txt", ".png"),
        ("--lam 1 --dt 1 --rmse 0.1 --scheme euler", "no record reaches an RMSE of 0.1"),
    ],
)
def test_failures(cli, words, message):
    run = cli("plan", *words.split())
    assert (run.status, run.out) == (2, "") and message in run.err
