"""P(|t| < A) by the inversion in two dimensions, against routes that share no rule with it."""

from fractions import Fraction

import numpy as np
import pytest

import ouprecise as ou
from ouprecise import t_ratio
from ouprecise.core import limits
from ouprecise.core.precision import flint_precision
from ouprecise.engines.t_ratio import central, rays
from ouprecise.engines.t_ratio.in_balls import working_bits
from ouprecise.models import Continuous


def between(A, lam, y0, estimator, density=False, bits=20):
    x2 = None if y0 == "stationary" else Fraction(y0) ** 2
    model = Continuous(limits.REGRESSORS[estimator], x2, Fraction(lam))
    guard = working_bits(model, Fraction(A), 0)
    with np.errstate(all="ignore"):
        return central.Central(model, Fraction(A), density, guard).value(bits)


@pytest.mark.parametrize(
    "point",
    [
        (2, 0, 0, "unknown-mean"),  # At the saddle, the path between its ends is unstable.
        (0.5, 1, 2, "known-mean"),  # the last without a break for a large λT
        (1.5, 12, "stationary", "trend"),
        pytest.param((1e4, -15, 0, "unknown-mean"), marks=pytest.mark.slow),
        pytest.param((109, 3, 90, "known-mean"), marks=pytest.mark.slow),  # in stages
    ],
    ids=str,
)
def test_it_is_the_difference_of_two_tails(point):
    A, lam, y0, estimator = point
    at = {"lam": lam, "T": 1, "y0": y0, "estimator": estimator, "statistic": "t-ratio"}
    expected = -np.diff(ou.fast.sf([-A, A], **at))[0]
    found = between(*point)
    assert expected > 1e-8
    assert abs(found.mid() - expected) <= found.rad() < 1e-5 * expected
    slope = between(*point, density=True)
    assert abs(slope.mid() - ou.fast.pdf([-A, A], **at).sum()) <= slope.rad() < 1e-5 * slope


@pytest.mark.parametrize("A", [1e-3, 6.5e-9, 1e-40])
def test_a_narrow_range_holds_its_width_times_the_density(A):
    expected = 2 * A * ou.fast.pdf(0, 0, 1, statistic="t-ratio")
    assert abs(between(A, 0, 0, "known-mean", bits=12) / expected - 1) < 1e-3


def test_too_long_a_step_is_refused(monkeypatch):
    monkeypatch.setattr(central, "_FINENESS", (3.0, 3.0))
    monkeypatch.setattr(rays, "_HALVINGS", 0)
    monkeypatch.setattr(rays, "_LEANS", rays._LEANS[:1])
    with pytest.raises(ou.PrecisionError, match="no contour"):
        between(2, 0, 0, "unknown-mean")


def test_the_rule_in_the_angle_integrates_a_polynomial():
    with flint_precision(100):
        rule = central._fejer(32, 100).values()
        assert abs(sum(weight * node**8 for node, weight in rule) * 9 - 2) < 1e-25


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "x", "lam", "expected"),  # from the integral over c, with the bits that it loses
    [
        (t_ratio.sf, -3, 100, "3.10364953855964e-21"),
        (t_ratio.pdf, -3, 100, "5.31274827627651e-20"),
        (t_ratio.pdf, "-1e-6", 0, "0.325567375762649"),
    ],
)
def test_fifteen_digits(function, x, lam, expected):
    assert str(function(x, lam, 1, digits=15)) == expected


@pytest.mark.slow
def test_a_tail_below_any_that_a_difference_could_give():
    """Its slope is the density, and as x rises to 0 it tends to the estimate's proven tail."""
    at = {"lam": 1000, "T": 1, "digits": 8}
    left, right = (t_ratio.sf(x, **at).mpf for x in ("-1.000001", "-0.999999"))
    assert left < 1e-300
    assert abs((left - right) / 2e-6 / t_ratio.pdf(-1, **at).mpf - 1) < 1e-3
    assert abs(t_ratio.sf("-1e-12", **at).mpf / ou.cdf(0, **at).mpf - 1) < 1e-7


@pytest.mark.slow
def test_the_units_do_not_matter():
    plain = t_ratio.sf(-8, 5, 1, y0=8, digits=6)
    scaled = t_ratio.sf(-8, "5e-12", "1e12", alpha=7, sigma="1e-9", y0="7.008", digits=6)
    assert str(plain) == str(scaled)
    assert plain < 1e-25


@pytest.mark.slow
def test_two_coarse_rules_that_agree_by_luck():
    """The truth is 1.749657e-8, by the integral over c."""
    assert str(t_ratio.sf("-2.4403", "44.8", 1, estimator="unknown-mean", digits=2)) == "1.7e-8"


@pytest.mark.slow
def test_where_it_cancels_or_finds_no_contour_the_other_route_answers(monkeypatch):
    with pytest.raises(ou.PrecisionError, match="below 1e-"):
        t_ratio.cdf(26507, "-2.1", 1, y0=29300, estimator="unknown-mean", digits=2)
    monkeypatch.setattr(rays, "_LEANS", ())
    expected = ou.fast.pdf(-0.02, 0, 1, statistic="t-ratio")
    assert float(t_ratio.pdf("-0.02", 0, 1, digits=6)) == pytest.approx(expected, 1e-6)
