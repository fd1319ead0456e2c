"""The law of the two estimators of α, against mpmath's normal law with the package's moments."""

from fractions import Fraction

import mpmath
import pytest

import ouprecise as ou
from tests.support import assert_close, rational

POINTS = [
    {"estimator": "mean-mle", "lam": "-0.3", "y0": 2},
    {"estimator": "mean-mle", "lam": 2, "y0": "stationary"},
    {"estimator": "time-average", "lam": 0, "y0": 2},
    {"estimator": "time-average", "lam": "1e-30", "y0": 2},
    {"estimator": "time-average", "lam": -10, "y0": 2},
    {"estimator": "time-average", "lam": 10**5, "y0": -4},
    {"estimator": "time-average", "lam": "0.7", "y0": "stationary"},
]
SHARED = {"T": 5, "alpha": 1, "sigma": "0.3"}
points = pytest.mark.parametrize("point", [point | SHARED for point in POINTS], ids=str)
engines = pytest.mark.parametrize("engine", ["auto", "mpmath"])


@points
@engines
@pytest.mark.parametrize("z", [-21.5, -0.25, 3, 10**7])
def test_tails_and_density(point, engine, z):
    moments = ou.moments(**point, digits=80)
    with mpmath.workdps(80):
        deviation = mpmath.sqrt(moments.variance)
        x = 1 + moments.bias.mpf + z * deviation
        expected = mpmath.ncdf(z), mpmath.ncdf(-z), mpmath.npdf(z) / deviation
        for function, truth in zip((ou.cdf, ou.sf, ou.pdf), expected, strict=True):
            value = function(x, **point, engine=engine)
            assert abs(value.mpf / truth - 1) < 1e-31
            assert value.proven == (engine == "auto")


@points
@engines
@pytest.mark.parametrize("tail", ["1e-1000", "1e-100", "0.2", "0.3", "0.4" + "9" * 50])
def test_quantiles_invert_the_tails(point, engine, tail):
    for function, p in ((ou.cdf, Fraction(tail)), (ou.sf, 1 - Fraction(tail))):
        x = ou.quantile(p, **point, engine=engine, digits=70)
        assert_close(function(x, **point, digits=60), tail, 58)


@engines
@pytest.mark.parametrize("estimator", ["mean-mle", "time-average"])
def test_the_centre_is_exact(engine, estimator):
    point = {"lam": 1, "T": 2, "estimator": estimator, "engine": engine}
    assert ou.cdf("0.1", **point, alpha="0.1") == Fraction(1, 2)
    assert ou.sf("0.1", **point, alpha="0.1") == Fraction(1, 2)
    assert ou.quantile(0.5, **point, alpha="0.1") == Fraction(1, 10)
    assert str(ou.quantile(0.5, **point)) == "0"


@engines
def test_a_speck_beside_a_rounding_tie_settles_the_digit(engine):
    point = {"alpha": "0.125", "sigma": "1e-900", "estimator": "mean-mle", "engine": engine}
    assert [str(ou.quantile(p, 1, 1, **point, digits=2)) for p in (0.4, 0.6)] == ["0.12", "0.13"]


@engines
def test_a_quantile_that_cancels_to_nearly_zero(engine):
    point = {"lam": 1, "T": 1, "alpha": 1, "estimator": "mean-mle", "engine": engine}
    p = rational(ou.cdf("1e-40", **point, digits=90))
    assert_close(ou.quantile(p, **point), "1e-40", 30)


@engines
def test_beyond_the_smallest_value(engine):
    point = {"lam": 1, "T": 1, "estimator": "mean-mle", "engine": engine}
    assert str(ou.cdf("1e1000", **point, digits=3)) == "1.00"
    for function in (ou.sf, ou.pdf):
        for x in ("1e10", "1e1000"):
            with pytest.raises(ou.PrecisionError):
                function(x, **point)
