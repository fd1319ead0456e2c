import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import ouprecise as ou
from ouprecise.planning.question import Question
from ouprecise.planning.search import Bracket, Search
from ouprecise.planning.shortest import like_steps

FITTED = {"estimator": "unknown-mean"}
COARSE = {"scheme": "euler", **FITTED}


@pytest.mark.parametrize(
    "point",
    [{}, {"y0": "stationary", "estimator": "trend"}, {"y0": 200}, {"y0": 1e4, **FITTED}],
    ids=str,
)
def test_a_continuous_plan_just_reaches_its_power(point):
    found = ou.plan("0.2", power=0.8, level=0.01, **point)
    shorter = found.T - 2 * found.T_error
    assert found.steps is None and found.rmse is None and found.T_error < 1e-9 * found.T
    assert found.power == pytest.approx(ou.power("0.2", found.T, level=0.01, **point), rel=1e-9)
    assert ou.power("0.2", shorter, level=0.01, **point) < 0.8 <= found.power


@pytest.mark.parametrize(("lam", "y0"), [(1, "stationary"), (0, 5), (-1, 0), (1000, 0)])
def test_a_continuous_plan_just_reaches_its_rmse_on_the_precise_engine(lam, y0):
    found = ou.plan(lam, rmse="0.01", y0=y0, **FITTED)
    at, before = (
        float(ou.mse(lam, T, y0=y0, **FITTED)) for T in (found.T, found.T - 2 * found.T_error)
    )
    assert at <= 1e-4 < before < 1.00000001e-4 and found.power is None


def test_a_random_walk_has_a_closed_form():
    expected = 10 * math.sqrt(ou.mse(0, 1))
    assert math.isclose(ou.plan(0, rmse=0.1).T, expected, rel_tol=1e-10)


def test_a_power_near_one_keeps_its_digits():
    found = ou.plan(1, power=1 - Fraction(1, 10**13))
    miss = ou.cdf(ou.quantile("0.95", 0, found.T, digits=12), 1, found.T, digits=9)
    assert float(miss) == pytest.approx(1e-13, rel=1e-8, abs=0)


def test_steps_are_the_first_that_reach_the_power():
    found = ou.plan(0.2, dt="1/12", power=0.8, **FITTED)
    before, at = (
        ou.power(0.2, Fraction(n, 12), steps=n, **FITTED) for n in (found.steps - 1, found.steps)
    )
    assert before < 0.8 <= at == found.power
    assert type(found.steps) is int and (found.T, found.T_error) == (found.steps / 12, 0)
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_records_own_figure_leads_back_to_it():
    assert ou.plan(0.3, dt=0.7, power=ou.power(0.3, 0.7 * 37, steps=37)).steps == 37
    rmse = ou.moments(1, "9.1", steps=91, scheme="euler").rmse
    assert ou.plan(1, dt="0.1", rmse=rmse, scheme="euler").steps == 91


def test_no_unit_plays_a_part():
    plain = ou.plan(2, dt="0.1", rmse="0.5", y0=1, scheme="euler")
    scaled = ou.plan("2e-200", dt="1e199", rmse="5e-201", y0=1, sigma="1e-100", scheme="euler")
    assert (scaled.steps, scaled.rmse) == (plain.steps, pytest.approx(plain.rmse * 1e-200, abs=0))
    assert math.isclose(ou.plan("1e200", power=0.8).T * 1e200, ou.plan(1, power=0.8).T)


def test_very_many_steps_tend_to_the_continuous_plan_and_are_not_called_settled():
    found = ou.plan(1, dt="1e-13", rmse=0.3, scheme="euler")
    assert math.isclose(found.T, ou.plan(1, rmse=0.3).T, rel_tol=1e-9)
    assert 0 < found.T_error < 1e-9 * found.T


def test_a_goal_that_is_met_only_in_a_narrow_dip():
    steps = np.arange(4, 200)
    rmse = np.sqrt(ou.fast.mse(0.8, steps, steps=steps, **COARSE))
    best = rmse.argmin()
    assert rmse[best] < min(rmse[0], rmse[-1])
    assert ou.plan(0.8, dt=1, rmse=rmse[best] * (1 + 1e-9), **COARSE).steps == steps[best]
    with pytest.raises(ou.InputError, match=f"least is {rmse[best]:.4g}, at {steps[best]} steps"):
        ou.plan(0.8, dt=1, rmse=rmse[best] * (1 - 1e-9), **COARSE)


@pytest.mark.slow
def test_a_plan_for_pooled_records():
    steps = ou.plan(1, dt=1, power=0.9, records=5, **FITTED).steps
    before, at = (ou.power(1, n, steps=n, records=5, **FITTED) for n in (steps - 1, steps))
    assert before < 0.9 <= at


def test_one_step_may_beat_two():
    assert ou.power(3, 2, steps=2, y0="1.732") < 0.49
    assert ou.plan(3, dt=1, power=0.49, y0="1.732").steps == 1


@pytest.mark.slow
@pytest.mark.parametrize(("dt", "y0"), [("0.1", "stationary"), (2, 5), (1, 100)])
def test_a_search_from_a_guess_finds_the_same_steps_in_few_tries(dt, y0, monkeypatch):
    tried, margin = [], Question.margin

    def counted(question, length):
        tried.extend([length] * (question.dt is not None))
        return margin(question, length)

    monkeypatch.setattr(Question, "margin", counted)
    found = ou.plan(1, dt=dt, power=0.9, y0=y0)
    assert len(tried) <= 5
    monkeypatch.setattr(Question, "starts_from_a_guess", False)
    assert ou.plan(1, dt=dt, power=0.9, y0=y0) == found


def every_record(kind, lam, point, steps):
    """The figure of each, so that a larger one is better, with no search."""
    if kind != "power":
        return -np.sqrt(ou.fast.mse(lam, steps, steps=steps, scheme=kind, **point))
    record = {"T": steps, "steps": steps, "scheme": "euler"}
    null = point | ({"y0": 0} if point["y0"] == "stationary" else {})
    return ou.fast.sf(ou.fast.quantile(0.95, 0, **record, **null), lam, **record, **point)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "count", "most"), [("euler", 12, 150), ("power", 5, 40)])
def test_the_plan_is_the_first_of_all_records(kind, count, most):
    rng = np.random.default_rng(19)
    for _ in range(count):
        lam, estimator = (
            10 ** rng.uniform(-1, 0.6),
            rng.choice(["known-mean", "unknown-mean", "trend"]),
        )
        y0 = [0, "stationary", 10 ** rng.uniform(-0.5, 1)][rng.integers(3)]
        point = {"estimator": str(estimator), "y0": y0}
        fewest = {"unknown-mean": 2, "trend": 3}.get(estimator, 1 + (y0 == 0))
        if kind == "power":
            fewest = max(fewest, 1 + (y0 == "stationary"))
        elif kind == "euler" and (estimator != "known-mean" or y0 in (0, "stationary")):
            fewest += 2
        steps = np.arange(fewest, most)
        figures = every_record(kind, lam, point, steps)
        for goal in figures[[figures.argmax(), rng.integers(len(steps))]]:
            goal -= 1e-7 * abs(goal)
            if kind == "power" and goal <= 0.05:
                continue
            asked = {"power": goal} if kind == "power" else {"rmse": -goal, "scheme": kind}
            assert ou.plan(lam, dt=1, **asked, **point).steps == steps[(figures >= goal).argmax()]


@pytest.mark.slow
@pytest.mark.parametrize(("estimator", "level"), [("known-mean", 0.1), ("trend", 0.0005)])
def test_the_rough_count_of_steps_is_within_two(estimator, level):
    point = {"power": 0.8, "level": level, "y0": "stationary", "estimator": estimator}
    u = ou.plan(1, **point).T
    for h in (0.1, 1, 4):
        assert abs(like_steps(u, h) - ou.plan(1, dt=h, **point).steps) <= 2


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    "margin",
    [
        lambda x: math.log(x / 777.5),
        lambda x: math.copysign(1, x - 777.5),
        lambda x: (x / 777.5) ** 40 - 1,
    ],
    ids=["straight", "jump", "steep"],
)
def test_the_search_narrows_any_crossing(margin, whole):
    calls = []
    search = Search(lambda x: calls.append(x) or margin(x), lambda _: 1e-12, whole)
    short, long = search.narrowed(Bracket(1, 10**6))
    assert short < 777.5 <= long and long - short <= (1 if whole else 1e-8) and len(calls) < 120


@pytest.mark.parametrize(
    ("lam", "arguments", "message"),
    [
        (1, {}, "one goal"),
        (1, {"power": 0.8, "rmse": 1}, "one goal"),
        (1, {"power": 80}, "below 1"),
        (1, {"power": 1}, "below 1"),
        (1, {"power": 0.05}, "above the level"),
        (0, {"power": 0.8}, "no mean reversion to show"),
        (1, {"rmse": 0}, "rmse must be positive"),
        (1, {"rmse": 1, "dt": 0}, "dt must be positive"),
        (1, {"rmse": 1, "statistic": "t-ratio"}, "has no RMSE"),
        (1, {"rmse": 1, "scheme": "euler"}, "needs dt"),
        (0, {"rmse": 1, "dt": 1, "y0": "stationary"}, "stationary start needs"),
        (1, {"rmse": 1e-9}, r"ends at T = 1e\+15; the best reaches 4.472e-08"),
        (1, {"rmse": 1e-3, "dt": 0.01, "scheme": "euler"}, "keeps a bias of size 0.004983"),
        (1, {"power": 0.8, "y0": 1e5}, "so far from alpha"),
        ("1e-400", {"power": 0.8}, "use another unit"),
    ],
)
def test_refusals(lam, arguments, message):
    with pytest.raises(ou.InputError, match=message):
        ou.plan(lam, **arguments)
