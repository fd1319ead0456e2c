"""The two shortest fitted records have Cauchy laws, which test the branch of every square root.

From X₀ = 0, φ̂ − φ is A/B for centred normal A and B. The contours of these points pass close to a
zero of δ or γ, where the transform changes form.
"""

from fractions import Fraction

import mpmath
import pytest

import ouprecise as ou

ctx = mpmath.MPContext()
ctx.dps = 90
STEPS = {"unknown-mean": 2, "trend": 3}


def centre_and_scale(phi, estimator):
    var_a, var_b, cov = (
        (2, 1, -1) if estimator == "unknown-mean" else (6, (phi - 2) ** 2 + 1, phi - 4)
    )
    return phi + ctx.mpf(cov) / var_b, ctx.sqrt(var_a * var_b - cov**2) / var_b


def true_cdf(x, phi, estimator):
    centre, scale = centre_and_scale(phi, estimator)
    return 0.5 + ctx.atan((ctx.mpf(x) - centre) / scale) / ctx.pi


def is_rounded_from(value, true):
    return Fraction(str(value)) == Fraction(ctx.nstr(true, value.digits))


@pytest.mark.parametrize("digits", [10, 30, 60])
@pytest.mark.parametrize(
    ("x", "phi", "estimator"), [("-2.62", -10, "unknown-mean"), ("-1.9544", -4, "trend")]
)
def test_a_contour_that_passes_a_change_of_form(x, phi, estimator, digits):
    found = ou.ar1.cdf(x, phi, STEPS[estimator], estimator=estimator, digits=digits)
    assert found.proven
    assert is_rounded_from(found, true_cdf(x, phi, estimator))


def test_a_quantile_there():
    found = ou.ar1.quantile("0.9621924", -10, 2, estimator="unknown-mean")
    centre, scale = centre_and_scale(-10, "unknown-mean")
    assert found.proven
    assert is_rounded_from(found, centre + scale * ctx.tan(ctx.pi * (ctx.mpf("0.9621924") - 0.5)))


@pytest.mark.slow
@pytest.mark.parametrize("estimator", STEPS)
@pytest.mark.parametrize("phi", [-10, -4, 3, 12])
def test_float64_along_a_line_through_them(phi, estimator):
    places = [k / 50 for k in range(-250, 250)]
    found = ou.fast.ar1.cdf(places, phi, STEPS[estimator], estimator=estimator)
    true = [float(true_cdf(x, phi, estimator)) for x in places]
    assert list(found) == pytest.approx(true, rel=1e-12, abs=0)
