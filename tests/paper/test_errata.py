from decimal import Decimal

import pytest

import ouprecise as ou
from ouprecise.paper import as_printed
from ouprecise.paper.checks.points import FROM_ZERO, MODEL, arguments
from ouprecise.paper.errata import CHECKS
from ouprecise.paper.verdicts import Estimate, rounded

BY_ID = {check.id: check for check in CHECKS}


def ids_expected(verdict):
    return [check.id for check in CHECKS if check.expected == verdict]


@pytest.fixture
def evidence(outcomes, name):
    return next(outcome.evidence for outcome in outcomes if outcome.check.id == name)


def test_every_runnable_check_says_what_it_does():
    assert len(BY_ID) == len(CHECKS)
    for check in CHECKS:
        assert {bool(check.quantity), bool(check.point), bool(check.route)} == {bool(check.run)}


@pytest.mark.parametrize("name", ids_expected("confirmed"))
def test_an_erratum_is_confirmed_and_could_have_been_refuted(evidence):
    printed, corrected, found = evidence
    assert evidence.verdict == "confirmed"
    assert evidence._replace(printed=corrected, corrected=printed).verdict == "holds"
    gap = max(printed.low - found.value, found.value - printed.high)
    assert gap > 5 * found.allowance
    assert abs(Decimal(found.text) - Decimal(corrected.text)) <= found.allowance


@pytest.mark.parametrize("name", ids_expected("holds"))
def test_a_statement_holds_and_could_have_failed(evidence):
    printed, _, found = evidence
    assert evidence.verdict == "holds"
    edges = [edge for edge in (0.9 * printed.low, 1.1 * printed.high) if abs(edge) < 1e300]
    assert edges
    for beyond in edges:
        assert evidence._replace(independent=Estimate(beyond, found.error)).verdict == "unexplained"


@pytest.mark.parametrize(
    "name", ["proposition-1-start", "cameron-martin", "theorem-3-variance", "theorem-4-u2"]
)
def test_swapping_the_formulas_swaps_the_verdict(name, monkeypatch):
    misprint = "root" if name == "cameron-martin" else name.split("-")[-1]
    picker = as_printed._picker
    monkeypatch.setattr(as_printed, "_picker", lambda keep: picker(set(keep) ^ {misprint}))
    assert BY_ID[name].run().verdict == "holds"


@pytest.mark.parametrize(
    ("name", "true"),
    [
        ("theorem-1c", lambda: ou.bias(**arguments(MODEL))),
        ("theorem-1d", lambda: ou.mse(**arguments(MODEL))),
        ("mean-energy", lambda: ou.fisher_information(**arguments(MODEL))),
        ("mean-energy-sign", lambda: ou.fisher_information(**arguments(MODEL))),
        ("bias-from-Psi", lambda: ou.bias(**arguments(FROM_ZERO), estimator="unknown-mean")),
    ],
)
def test_numerical_derivatives_have_more_digits_than_are_shown(evidence, true):
    right = evidence.corrected or evidence.printed
    assert right.low == pytest.approx(float(true()), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["theorem-1e"])
def test_the_printed_bound_is_ours_less_the_squared_bias(evidence):
    point = arguments(MODEL)
    weaker = float(ou.cramer_rao(**point)) - float(ou.bias(**point)) ** 2
    assert evidence.printed.low == pytest.approx(weaker, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "neighbours"), [("C0", ["1.7813", "1.7815"]), ("C1", ["13.2856", "13.2858"])]
)
def test_the_constants_are_checked_to_their_last_digit(evidence, neighbours):
    assert not any(evidence.independent.agrees_with(rounded(text)) for text in neighbours)
