import hashlib
import importlib
import re
import subprocess
import sys
import zipfile
from collections import Counter

import mpmath
import pytest

import ouprecise as ou
from ouprecise.core.point import Point
from ouprecise.reference import Request, export, load, verify
from ouprecise.reference.entries import REGIMES
from ouprecise.reference.storage import SHIPPED
from ouprecise.reference.wanted import collect
from tests.support import ROOT, assert_close, assert_contains, expected_rows, inputs_of


@pytest.fixture(scope="module")
def shipped():
    return load()


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("build_reference_values")


def requests_of(entries):
    return [Request(e.regime, e.quantity, e.point, e.argument) for e in entries]


def test_size_and_digits(shipped):
    points = [{e.point for e in shipped.select(quantity=name)} for name in ("bias", "mse")]
    assert points[0] == points[1]
    assert len(points[0]) >= 2000
    assert set(shipped.regimes) == set(REGIMES)
    for entry in shipped:
        assert (entry.value.digits, entry.agreed) == (
            (1000, 100) if entry.regime == "constants" else (40, 40)
        )
        assert entry.value.proven


@pytest.mark.parametrize("estimator", ["known-mean", "unknown-mean", "trend"])
def test_every_regime_and_start_is_covered(shipped, estimator):
    shipped = load(shipped="trend") if estimator == "trend" else shipped
    counts = Counter(
        (e.quantity, e.regime, e.point.y0 is None) for e in shipped.select(estimator=estimator)
    )
    assert counts["bias", "paper", False] == (0 if estimator == "trend" else 3 * 7 * 4)
    for quantity in ("bias", "cdf", "quantile"):
        for regime in set(REGIMES) - {"paper", "constants"}:
            assert counts[quantity, regime, False]
        assert sum(counts[quantity, regime, True] for regime in REGIMES) >= 4
    assert min(e.value for e in shipped.select(estimator=estimator, quantity="cdf")) < 1e-90


@pytest.mark.parametrize(("estimator", "least"), [("known-mean", -1000), ("unknown-mean", -250)])
def test_the_corners_are_there(shipped, estimator, least):
    reduced = {
        (e.point.u, e.point.x2) for e in shipped.select(estimator=estimator, quantity="bias")
    }
    assert {(u, x2) for u in (least, 0, 10**15) for x2 in (0, 10**12)} <= reduced
    assert min(u for u, x2 in reduced if x2 is None) < 2e-300


def test_inputs_are_doubles(shipped):
    for entry in shipped:
        point = entry.point
        numbers = (point.lam, point.T, point.alpha, point.sigma, point.y0, entry.argument)
        assert entry.regime == "paper" or all(x is None or float(x) == x for x in numbers)


def test_against_the_expected_figures(shipped):
    stored = {(e.point, e.quantity): e.value for e in shipped}
    shared = [
        (stored[key], row[name])
        for row in expected_rows("moments.csv")
        for name in ("bias", "mse")
        if (key := (Point.checked(**inputs_of(row)), name)) in stored
    ]
    assert len(shared) >= 16
    for value, figure in shared:
        assert_close(value, figure, 38)


def test_c0_against_its_closed_form(shipped):
    (entry,) = shipped.select(quantity="C0", estimator="known-mean")
    with mpmath.workdps(1020):
        # The series of 3F2(1/2, 1/4, 1/4; 5/4, 5/4; -1), which alternates.
        def term(n):
            return mpmath.binomial(2 * n, n) / mpmath.mpf(4) ** n / (4 * n + 1) ** 2

        count = 1400  # Cohen, Rodriguez Villegas and Zagier: the error falls as 5.8^-count.
        d = (3 + mpmath.sqrt(8)) ** count
        d, b, total = (d + 1 / d) / 2, mpmath.mpf(-1), 0
        c = -d
        for k in range(count):
            c = b - c
            total += c * term(k)
            b = b * 2 * (k + count) * (k - count) / ((2 * k + 1) * (k + 1))
        assert_contains(entry.value, mpmath.sqrt(8) * total / d - 1)


@pytest.mark.slow
def test_the_sampled_set_reaches_the_hard_places():
    entries = load(shipped="sampled")
    points = {entry.point for entry in entries}
    ar1 = [point for point in points if hasattr(point, "phi")]
    assert len(points) >= 1000 and min(len(ar1), len(points) - len(ar1)) > 300
    assert {1, 2, 3, 4, 5} <= {point.steps for point in points}
    assert sum(point.steps > 10**9 for point in points) > 50
    for root in (1, -1):
        assert sum(0 < abs(point.phi - root) < 1e-6 for point in ar1) > 10
    for entry in entries:
        assert entry.value.proven == (entry.argument is not None or not entry.point.takes_logarithm)
    last = [entry for entry in entries if entry.point in ar1][-1]
    assert_contains(last.value, getattr(ou.ar1, last.quantity)(**last.arguments(), digits=45))


@pytest.mark.slow
def test_the_first_set_is_exported_as_it_always_was(shipped):
    """Version 1 was released with the distribution's rows confirmed, and with the same digits."""
    assert all(entry.value.proven for entry in shipped)
    text, as_json = export(shipped), export(shipped, "json")
    text = re.sub(r"(,(cdf|quantile),.*),proven,", r"\1,confirmed,", text)
    as_json = re.sub(r'("(cdf|quantile)",[^}]*)"proven"', r'\1"confirmed"', as_json)
    assert text.startswith("regime,quantity,estimator,lam,T,alpha,sigma,y0,argument,value,")
    digests = [hashlib.sha256(t.encode()).hexdigest()[:16] for t in (text, as_json)]
    assert digests == ["cb5d61bf69a4f078", "54a23387381586ec"]


@pytest.mark.parametrize(("name", "count"), [("continuous", 40), ("trend", 40), ("sampled", 150)])
@pytest.mark.slow
def test_a_sample_on_arb(name, count):
    found = verify(shipped=name, sample=count)
    assert (found.problems, found.recomputed) == ((), count)


@pytest.mark.slow
def test_the_script_asks_for_these_moments(shipped, script):
    wanted = collect(
        [
            *script.paper(),
            *script.moment_points(script.FIRST_TWO),
            *script.constants(script.FIRST_TWO),
        ],
        None,
        "none",
    )
    assert requests_of(shipped[: len(wanted)]) == wanted


@pytest.mark.slow
@pytest.mark.parametrize("name", SHIPPED)
def test_the_script_asks_for_all_these_rows(name, script):
    assert requests_of(load(shipped=name)) == collect(script.points(name), None, "none")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["continuous", "trend", "pooled"])
def test_every_row_on_arb(name):
    """The whole `sampled` set takes minutes, so it has a sample above."""
    found = verify(shipped=name, jobs=None)
    assert (found.problems, found.recomputed) == ((), len(load(shipped=name)))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "count"), [("continuous", 40), ("trend", 10), ("sampled", 10)])
def test_a_sample_on_mpmath(name, count):
    found = verify(shipped=name, engine="mpmath", sample=count, seed=1, jobs=None)
    assert (found.problems, found.recomputed) == ((), count)


@pytest.mark.slow
def test_the_wheel_carries_the_sets(tmp_path):
    builder = pytest.importorskip("hatchling.builders.wheel").WheelBuilder(str(ROOT))
    (wheel,) = builder.build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
    code = "import ouprecise as ou; print(ou.__file__, len(ou.reference.load(shipped='sampled')))"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed == f"{tmp_path / 'ouprecise' / '__init__.py'} {len(load(shipped='sampled'))}\n"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["t-ratio", "critical-values"])
def test_a_sample_of_the_t_ratio_on_arb(name):
    found = verify(shipped=name, sample=3, seed=1)
    assert (found.problems, found.recomputed) == ((), 3)
