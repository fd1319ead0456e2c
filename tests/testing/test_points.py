import math
import os
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import Phase, find, given, settings

import ouprecise as ou
from ouprecise.accuracy.spans import REGIMES, regime_of
from ouprecise.core.point import Point
from ouprecise.testing import assert_accurate, points
from tests.support import ROOT


def drawn(strategy, count):
    found = []
    settings(max_examples=count)(given(strategy)(lambda point: found.append(point)))()
    return found


def simplest(strategy, condition):
    phases = [Phase.generate, Phase.shrink]
    return find(strategy, condition, settings=settings(max_examples=500, phases=phases))


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean"])
@pytest.mark.parametrize("quantity", ["bias", "mse"])
def test_the_fast_engine_matches_the_stored_values(quantity, estimator):
    @settings(max_examples=150)
    @given(points(stored=True, quantity=quantity, estimator=estimator))
    def check(point):
        rel = 1e-13 if point["lam"] * point["T"] >= -30 else 1e-11
        assert_accurate(getattr(ou.fast, quantity), quantity, point, rel=rel)

    check()


@pytest.mark.parametrize("regime", REGIMES[1:])
def test_fresh_points_are_floats_in_their_regime(regime):
    for point in drawn(points(regime=regime, u=(-60, None)), 15):
        assert regime_of(Point.checked(**point)) == regime
        assert all(type(point[name]) is float for name in ("lam", "T", "alpha", "sigma"))


@pytest.mark.slow
def test_stored_points_are_in_the_golden_set():
    golden = {entry.point for entry in ou.reference.load().select(regime="explosive")}
    found = drawn(points(stored=True, regime="explosive"), 20)
    assert {Point.checked(**point) for point in found} <= golden


@pytest.mark.parametrize("decade", range(1, 15))
@pytest.mark.slow
def test_every_decade_is_reached(decade):
    strategy = points(function=lambda lam, T: 0, quantity="mse", regime="large-T", T=(1, 1))
    drawing = settings(max_examples=3000, phases=[Phase.generate])
    point = find(strategy, lambda point: int(math.log10(point["lam"])) == decade, settings=drawing)
    assert 10**decade <= point["lam"] < 10 ** (decade + 1)


@pytest.mark.slow
def test_points_shrink_to_simple_values():
    plain = {"lam": 1, "T": 1, "alpha": 0, "sigma": 1, "y0": 0, "estimator": "known-mean"}
    strategy = points(quantity="mse", u=(0, None))
    assert simplest(strategy, lambda point: True) == plain
    large = simplest(strategy, lambda point: point["lam"] * point["T"] > 2500)
    assert large == plain | {"lam": float(f"{large['lam']:.0e}")}


def test_points_suit_the_function():
    with pytest.warns(UserWarning, match="No stationary start"):
        found = drawn(points(function=lambda lam, T, y0: abs(y0), u=(0, 9)), 25)
    assert {(point["alpha"], point["sigma"], type(point["y0"])) for point in found} == {
        (0, 1, float)
    }
    assert {point["y0"] for point in drawn(points(start="stationary"), 10)} == {"stationary"}


@pytest.mark.slow
def test_points_of_the_distribution_have_its_argument():
    for point in drawn(points(quantity="quantile", regime="local"), 5):
        x = ou.quantile(**point, digits=20)
        p = point.pop("p")
        assert_accurate(p, "cdf", {"x": x, **point}, rel=1e-9)


def test_an_empty_domain_is_an_error():
    for stored in (False, True):
        with pytest.raises(ou.InputError, match=r"no \w+ point"):
            points(stored=stored, regime="explosive", start="stationary")


def run_pytest(path, folder):
    """In a process of its own, with Hypothesis's default settings but for those that time it."""
    (folder / "untimed.py").write_text(
        "from hypothesis import HealthCheck, settings\n"
        "settings.register_profile(\n"
        "    'untimed', deadline=None, suppress_health_check=[HealthCheck.too_slow]\n"
        ")\n"
        "settings.load_profile('untimed')\n"
    )
    environment = {name: os.environ[name] for name in ("PATH", "PYTHONPATH") if name in os.environ}
    command = [sys.executable, "-m", "pytest", "-q", "--noconftest", "-p", "no:cacheprovider"]
    command += ["-p", "untimed", "--hypothesis-seed=0", str(path)]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


@pytest.mark.slow
def test_the_example_file_passes(tmp_path):
    run_pytest(ROOT / "examples" / "test_my_engine.py", tmp_path)


# The two things that would break a user's deadline are an import and a true value.
UNHURRIED = """
import sys
from unittest import mock

import pytest
from hypothesis import given, settings

import ouprecise as ou
from ouprecise.testing import assert_accurate, points

@pytest.mark.parametrize(
    ("function", "count", "domain"),
    [
        (ou.fast.bias, 100, {"regime": "explosive", "estimator": "unknown-mean"}),
        (ou.fast.mse, 5, {"regime": "local", "records": (2, 9)}),
        (ou.fast.mse, 5, {"regime": "local", "steps": (9, 99), "scheme": "euler"}),
        (ou.fast.ar1.bias, 5, {"phi": (0, 1)}),
        (ou.fast.cdf, 5, {"regime": "local", "quantity": "cdf"}),
        (ou.fast.quantile, 5, {"regime": "local", "quantity": "quantile"}),
    ],
)
def test(function, count, domain):
    @settings(max_examples=count)
    @given(points(**domain))
    def check(point):
        loaded = set(sys.modules)
        with mock.patch("ouprecise.accuracy.truth.law_of", side_effect=AssertionError):
            assert_accurate(function, function.__name__, point)
        if new := set(sys.modules) - loaded:
            pytest.exit(f"The test had to load {sorted(new)}", returncode=1)

    check()
"""


@pytest.mark.slow
def test_nothing_slow_of_ours_is_left_to_the_body_of_a_test(tmp_path):
    (tmp_path / "test_unhurried.py").write_text(UNHURRIED)
    run_pytest(tmp_path / "test_unhurried.py", tmp_path)


@pytest.mark.parametrize(
    ("border", "at_it", "beyond"),
    [
        ({"lam": 64}, "local", "large-T"),
        ({"lam": -4}, "local", "explosive"),
        ({"y0": 8}, "zero", "far-start"),
        ({"sigma": 10**6}, "zero", "extreme-scales"),
        ({"alpha": -(10**6)}, "zero", "extreme-scales"),
    ],
)
def test_a_regime_ends_exactly_at_its_border(border, at_it, beyond):
    moved = {name: value * (1 + Fraction(1, 10**30)) for name, value in border.items()}
    found = [regime_of(Point.checked(**{"lam": 0, "T": 1} | each)) for each in (border, moved)]
    assert found == [at_it, beyond]
    assert regime_of(Point.checked("1e-900", 1)) == "small"
