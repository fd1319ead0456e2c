"""`ou.law` and `ou.ar1.law`."""

import copy
import pickle
from fractions import Fraction

import pytest

import ouprecise as ou
from ouprecise.core import work
from ouprecise.laws import ratio
from tests.support import assert_close, rational


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "truth", "point"),
    [
        (ou, 2, {"lam": 2, "T": 3, "y0": 1, "estimator": "trend"}),
        (ou, 2, {"lam": 2, "T": 3, "steps": 9, "scheme": "euler", "records": 4}),
        (ou, 5, {"lam": 2, "T": 3, "alpha": 5, "y0": 1, "estimator": "time-average"}),
        (ou.ar1, -1, {"phi": -1, "steps": 9, "estimator": "unknown-mean"}),
    ],
)
def test_its_methods_are_the_flat_functions(module, truth, point):
    point |= {"digits": 12}
    law = pickle.loads(pickle.dumps(module.law(**point)))
    for name in ("bias", "mse", "variance", "moments"):
        assert repr(getattr(law, name)()) == repr(getattr(module, name)(**point))
    for name, argument in [
        ("cdf", 1),
        ("sf", 1),
        ("pdf", 1),
        ("quantile", 0.3),
        ("error_moment", 3),
    ]:
        assert repr(getattr(law, name)(argument)) == repr(getattr(module, name)(argument, **point))
    assert_close(law.mean(), truth + rational(law.bias()), 16)


def test_it_is_frozen_and_compares_by_its_inputs():
    law = ou.law("0.1", 50, records=3)
    assert {law: 1}[copy.deepcopy(law)] and law == ou.law(Fraction(1, 10), "50", records=3)
    assert law != ou.law("0.1", 50) and "records = 3" in repr(law)
    with pytest.raises(AttributeError):
        law.digits = 3


def test_a_mean_keeps_its_digits_where_the_bias_cancels_the_truth():
    """White noise with a fitted mean has E[φ̂] = −1/n, and by symmetry some means are exactly 0."""
    white = ou.ar1.law(0, 7, y0="stationary", estimator="unknown-mean")
    assert_close(white.mean(), Fraction(-1, 7), 29)
    assert ou.ar1.law(1, 2, estimator="unknown-mean", records=2).mean() == 0
    lam = "-1.6054"
    assert_close(ou.law(lam, 1).mean(), Fraction(lam) + rational(ou.bias(lam, 1, digits=45)), 29)


def test_the_mean_of_the_log_scheme():
    law = ou.law(2, 6, steps=24, y0="stationary", estimator="unknown-mean", digits=6)
    assert str(law.mean()) == "3.18472" and not law.mean().proven


def test_the_law_of_the_t_ratio():
    law = ou.law(0, 1, statistic="t-ratio", digits=6)
    mean, square = (rational(ou.t_ratio.moment(k, 0, 1)) for k in (1, 2))
    assert_close(law.mean(), mean, 17)
    assert_close(law.variance(), square - mean * mean, 17)
    assert (
        str(law.cdf("-2.5"))
        == str(ou.cdf("-2.5", 0, 1, statistic="t-ratio", digits=6))
        == "0.0120502"
    )
    for method in (law.bias, law.mse, law.moments, lambda: law.error_moment(0)):
        with pytest.raises(ou.InputError, match="no bias or MSE"):
            method()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ou.law(1, 1, digits=0), "digits"),
        (lambda: ou.law(1, 1, engine="fast"), "engine"),
        (lambda: ou.law(1, 1, statistic="t"), "statistic must be one of"),
        (lambda: ou.law(1, 1, statistic="t-ratio", records=2), "one record only"),
        (lambda: ou.ar1.law(1, 2).mean(), "needs at least 3 steps"),
        (lambda: ou.law(1, 1).quantile(1), "p must lie between"),
        (lambda: ou.fast.cdf(0, 1, 1, statistic="t-ratio", records=[1, 2]), "one record only"),
        (lambda: ou.cdf(1, 1, 1, records=2, method="gaver-stehfest"), "one continuous record"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ou.InputError, match=cause):
        call()


def test_all_the_work_on_one_result_has_a_limit(monkeypatch):
    monkeypatch.setattr(ratio, "_MOST_RULES", 1e-4)
    with pytest.raises(ou.PrecisionError, match="limit on work"):
        ou.cdf(2, 1, 1)
    with pytest.raises(ou.PrecisionError, match="search for the quantile is too long"):
        ou.quantile("0.3", 1, 1)
    work.spend(10**9)  # No limit outlives its call.


def test_the_centre_of_a_symmetric_law_is_its_median():
    """No sum or search can settle these digits, so the model must know the centre."""
    assert ou.ar1.bias(4, 3, estimator="trend", records=2) == 0
    assert ou.ar1.quantile("0.5", 2, 3, estimator="trend") == 0
    assert ou.ar1.quantile("0.5", "0.25", 2, y0="stationary", estimator="unknown-mean") == -0.375
    at = {"phi": "0.25", "steps": 3, "y0": "stationary", "estimator": "trend", "digits": 15}
    assert str(ou.ar1.quantile("0.5", **at)) == "-0.602272727272727"
    assert float(ou.ar1.cdf("-0.602272727272727", **at)) == pytest.approx(0.5, abs=1e-14)
