import math

import pytest

from ouprecise.paper.verdicts import Estimate, Evidence, at_least, at_most, exactly, limit, rounded


@pytest.mark.parametrize(
    ("printed", "corrected", "found", "verdict"),
    [
        (exactly(2), exactly(4), Estimate(4.01, 0.02), "confirmed"),
        (exactly(2), exactly(4), Estimate(2.01, 0.02), "holds"),
        (exactly(2), exactly(4), Estimate(3, 0.02), "unexplained"),
        (exactly(2), exactly(4), Estimate(3, 1.5), "undecided"),
        (exactly(2), None, Estimate(2.03, 0.02), "unexplained"),
        (exactly(math.nan), exactly(math.inf), Estimate(1), "unexplained"),
        (at_least(2), None, Estimate(3), "holds"),
        (at_least(2), None, Estimate(1.99), "unexplained"),
        (at_most(0), exactly(1), Estimate(1), "confirmed"),
        (at_most(0), exactly(1), Estimate(-1), "holds"),
        (rounded("0.030"), None, Estimate(0.0304), "holds"),
        (rounded("0.030"), None, Estimate(0.0306), "unexplained"),
    ],
)
def test_the_numbers_decide(printed, corrected, found, verdict):
    assert Evidence(printed, corrected, found).verdict == verdict


def test_an_estimate_shows_no_digit_beyond_its_allowance():
    found = Estimate(1.23456, 0.0021)
    assert (found.text, str(found.allowance)) == ("1.235", "0.003")


def test_extrapolation_removes_one_power_for_each_value():
    found = limit([5 + 3 / n + 7 / n**2 for n in (10, 20, 40)], ratio=2)
    assert found.value == pytest.approx(5, abs=1e-13)
    assert found.error == pytest.approx(2 * 7 / (20 * 40))
