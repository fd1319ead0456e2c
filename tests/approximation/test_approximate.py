"""`ou.approximate`: what it proves, what it measures, and what it refuses."""

import inspect
import math
import pickle
import random
import re

import pytest

import ouprecise as ou
from ouprecise.approximation import measured
from ouprecise.approximation.patch import Patch


def approximate(quantity, **arguments):
    return ou.approximate(quantity, **arguments, jobs=1)


def signature(engine):
    return ", ".join(inspect.signature(engine._function).parameters)


def test_along_phi_across_a_zero():
    record = {"steps": 30, "estimator": "unknown-mean"}
    with pytest.raises(ou.InputError, match=r"changes sign near phi = -0\.3\d+, .* give abs"):
        approximate("bias", phi=(-0.5, -0.2), x2="stationary", rel=1e-3, **record)
    engine = approximate("bias", phi=(-0.5, -0.2), x2="stationary", abs=1e-9, **record)
    assert engine.proven and engine.error <= 1e-9 and signature(engine) == "phi"
    for phi in (-0.5, -0.41, -0.33, -0.2):
        true = float(ou.ar1.bias(phi, y0="stationary", **record))
        assert abs(engine(phi) - true) <= engine.error


@pytest.mark.slow
def test_a_relative_error_beside_a_zero_takes_a_finer_curve():
    engine = approximate("bias", phi=(1e-12, 0.3), steps=12, rel=1e-10)
    assert engine.proven
    for phi in (1e-12, 3e-9, 0.3):
        assert engine(phi) == pytest.approx(float(ou.ar1.bias(phi, 12)), rel=engine.error, abs=0)


@pytest.mark.parametrize(
    ("quantity", "inputs", "proven"),
    [
        ("mse", {"u": (0, 1)}, True),
        ("variance", {"u": (0, 1)}, False),
        pytest.param("mse", {"u": (-2, -1), "estimator": "trend"}, True, marks=pytest.mark.slow),
    ],
)
def test_a_tolerance_out_of_reach_is_refused_with_one_that_is_met(quantity, inputs, proven):
    with pytest.raises(ou.PrecisionError, match="rel = 1e-30 cannot be met") as refusal:
        approximate(quantity, **inputs, rel=1e-30)
    best = float(re.search(r"best that can is rel = (\S+)", str(refusal.value))[1])
    engine = approximate(quantity, **inputs, rel=best)
    assert engine.proven == proven and engine.error <= best < 1e-14


def test_two_free_inputs_are_measured():
    engine = approximate("bias", u=(0, 1e15), x2=(0, 2), rel=1e-6)
    assert not engine.proven and engine.error <= 1e-6 and signature(engine) == "lam, T, y0"
    assert "measured, not proven" in str(engine)
    generator = random.Random(1)
    for _ in range(40):
        T = 10 ** generator.uniform(-9, 9)
        lam = 10 ** generator.uniform(-3, generator.choice([2, 15])) / T
        y0 = generator.uniform(-1, 1) * math.sqrt(2 * T)
        true = float(ou.bias(lam, T, y0=y0))
        assert engine(lam, T, y0) == pytest.approx(true, rel=engine.error, abs=0)


def test_a_start_at_the_end_of_its_range_is_inside():
    engine = approximate("rmse", u=2, x2=(1, 3), rel=1e-9)
    assert signature(engine) == "T, y0"
    for T in range(1, 60):
        for x2 in (1, 3):
            true = math.sqrt(ou.fast.mse(2 / T, T, y0=math.sqrt(x2 * T)))
            assert engine(T, math.sqrt(x2 * T)) == pytest.approx(true, rel=1e-9)
    assert math.isnan(engine(1, 0.999999)) and math.isnan(engine(1, 1.732051))


@pytest.mark.slow
def test_every_whole_number_of_steps_where_odd_and_even_differ():
    engine = approximate("bias", phi=-0.9, steps=(6, 40), estimator="unknown-mean", rel=1e-8)
    for steps in range(6, 41):
        true = ou.fast.ar1.bias(-0.9, steps, estimator="unknown-mean")
        assert engine(steps) == pytest.approx(true, rel=1e-8)
    assert all(math.isnan(engine(steps)) for steps in (5, 6.5, 41, math.inf))


def test_a_tail_keeps_its_relative_error_in_the_units_of_lam():
    engine = approximate("sf", x=(40, 200), u=3, rel=1e-7)
    assert signature(engine) == "x, T"
    for x in (1, 2.3, 5):
        assert engine(x, 40) == pytest.approx(float(ou.sf(x, "3/40", 40)), rel=1e-7, abs=0)


@pytest.mark.slow
def test_a_quantile_with_two_free_inputs():
    engine = approximate("quantile", p=(0.9, 0.999), u=(0, 4), abs=1e-5)
    assert signature(engine) == "p, lam, T"
    for p, lam in ((0.9, 0.0), (0.95, 0.13), (0.999, 0.4)):
        assert abs(engine(p, lam, 10) - float(ou.quantile(p, lam, 10))) <= engine.error / 10


@pytest.mark.slow
@pytest.mark.parametrize(
    "inputs",
    [
        pytest.param({"u": (-40, -20)}, id="too explosive"),
        pytest.param({"phi": (0.1, 0.2), "steps": 3}, id="too few steps"),
    ],
)
def test_a_range_with_no_proven_curve_is_measured(inputs):
    engine = approximate("bias", **inputs, rel=1e-6)
    assert not engine.proven and engine.error <= 1e-6


def test_a_piece_that_only_looks_converged_is_caught_by_the_fresh_points(monkeypatch):
    monkeypatch.setattr(measured._Builder, "_is_converged", lambda *_: True)
    engine = approximate("variance", u=(0, 1000), rel=1e-9)
    for u in (0.3, 7, 900):
        assert engine(u, 1) == pytest.approx(ou.fast.variance(u, 1), rel=1e-9)


def test_the_error_is_measured_on_the_written_code(monkeypatch):
    sound = Patch.polynomial

    def faulty(*arguments):
        piece = sound(*arguments)
        first, *rest = piece.rows[0]
        return piece._replace(rows=((first + 1e-4, *rest),))

    monkeypatch.setattr(Patch, "polynomial", faulty)
    assert 1e-4 < approximate("variance", u=(0, 0.01), rel=1e-3).error < 1e-3
    monkeypatch.setattr(measured, "_MOST_PIECES", 3)
    with pytest.raises(ou.PrecisionError, match=r"too many pieces .* rel = 0\.0002"):
        approximate("variance", u=(0, 1), rel=1e-6)


def test_it_can_be_pickled_after_a_call():
    engine = approximate("bias", u=(0, 1), rel=1e-3)
    value = engine(lam=0.5, T=1)
    copy = pickle.loads(pickle.dumps(engine))
    assert (copy(0.5, 1), copy.source("r")) == (value, engine.source("r"))
    with pytest.raises(ou.InputError, match="language must be one of c, python, r"):
        engine.source("fortran")


@pytest.mark.parametrize(
    ("quantity", "arguments", "message"),
    [
        ("mean", {"u": (0, 1)}, "quantity must be one of"),
        ("bias", {}, "give either u"),
        ("bias", {"u": (0, 1), "phi": 0.5}, "give either u"),
        ("bias", {"u": 1}, "must be ranges"),
        ("bias", {"u": (1, 0)}, "low below high"),
        ("bias", {"u": (1, "1.00000000000000000001")}, "low below high as doubles"),
        ("bias", {"u": (0, 1, 2)}, "a number or a range"),
        ("bias", {"u": (0, math.inf)}, "finite"),
        ("bias", {"u": (0, 1e16)}, r"lam\*T must be between"),
        ("bias", {"u": (0, 1), "x2": "stationary"}, "stationary start needs"),
        ("bias", {"u": (0, 1), "x2": -1}, "the start's square"),
        ("bias", {"u": (0, 1), "x": 1}, "takes no x"),
        ("bias", {"u": (0, 1), "statistic": "t-ratio"}, "no bias or MSE"),
        ("bias", {"u": (0, 1), "estimator": "mean-mle"}, "estimator must be"),
        ("bias", {"phi": (0, 1)}, "phi needs steps"),
        ("bias", {"phi": (0, 1), "steps": 9}, "is zero .* give abs"),
        ("variance", {"u": (-900, -800)}, "underflows .* give abs"),
        ("variance", {"u": (0, 1e-320)}, "at least 1e-280 long"),
        ("bias", {"u": (-6, -4), "x2": (1, 2), "estimator": "unknown-mean"}, r"sign near u = -4\."),
        ("mse", {"phi": 0.5, "steps": (2, 9)}, "does not exist at steps = 2"),
        ("mse", {"phi": 0.5, "steps": (9, 20.5)}, "whole number"),
        ("cdf", {"u": (0, 1)}, "needs x"),
        ("cdf", {"u": (0, 1), "x": (0, 1), "x2": (0, 1)}, "at most two"),
        ("quantile", {"u": 0, "p": (0, 0.5)}, "between 0 and 1"),
        ("quantile", {"u": 0, "p": (0.1, 0.9)}, "changes sign .* give abs"),
        ("bias", {"u": (0, 1), "rel": 0}, "above 0"),
        ("bias", {"u": (0, 1), "rel": 2}, "below 1"),
        ("bias", {"u": (0, 1), "abs": -1}, "at least 0"),
    ],
)
def test_bad_input(quantity, arguments, message):
    with pytest.raises(ou.InputError, match=message):
        approximate(quantity, **arguments)


def test_a_wide_range_does_not_hide_where_the_function_has_its_mass(monkeypatch):
    """The precise engines are slow on such explosive records, so `ou.fast` does the measuring."""
    monkeypatch.setattr(
        "ouprecise.approximation.truth.precise",
        lambda question, asked, position, size: ou.fast.ar1.variance(float(position[0]), 50),
    )
    engine = ou.approximate("variance", phi=(-10, 30), steps=50, abs=1e-6, jobs=1)
    for phi in (0.1, 0.7, 1.05):
        assert abs(engine(phi) - float(ou.ar1.variance(phi, 50))) <= engine.error


@pytest.mark.parametrize("bad", ["x", [1.0, 2.0], 10**400])
def test_an_engine_refuses_what_is_no_float(bad):
    with pytest.raises(ou.InputError, match="one float for each of lam, T"):
        ou.approximate("bias", u=(0, 1), rel=1e-3)(bad, 1)
