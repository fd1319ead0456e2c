import functools
import math

import pytest

import ouprecise as ou
from ouprecise.testing import assert_accurate

C0 = "1.7814301712778374209"


def rough(lam, T):
    return 1.78143 / T


def failure(*arguments, **options):
    with pytest.raises(AssertionError) as caught:
        assert_accurate(*arguments, **options)
    return caught.value


@pytest.mark.parametrize("subject", [rough, 1.78143])
def test_a_failure_tells_all_and_can_be_reproduced(subject):
    message = str(failure(subject, "bias", {"lam": 0, "T": 1}, rel=1e-8))
    for part in ("lam=0.0, T=1.0", "1.78143\n", C0, "7.0 correct digits", "7.7e+08"):
        assert part in message
    with pytest.raises(AssertionError) as again:
        eval(message.rpartition("reproduce")[2].strip())
    assert str(again.value) == message
    assert_accurate(subject, "bias", {"lam": 0, "T": 1}, rel=1e-7)


@pytest.mark.parametrize("value", [math.nan, math.inf, None])
def test_no_number_is_a_failure(value):
    assert repr(value) in str(failure(lambda lam, T: value, "mse", {"lam": 1, "T": 1}, rel=1))


def test_an_exception_is_a_failure_that_keeps_its_traceback():
    error = failure(lambda lam, T: 1 / lam, "bias", {"lam": 0, "T": 1})
    assert isinstance(error.__cause__, ZeroDivisionError)


def test_a_function_is_judged_at_doubles_and_a_number_at_the_point_as_written():
    point = {"lam": "0.1", "T": 1}
    assert_accurate(ou.bias, "bias", point, rel=1e-28)
    assert_accurate(ou.bias("0.1", 1), "bias", point, rel=1e-28)
    failure(ou.bias(0.1, 1), "bias", point, rel=1e-28)


def test_a_partial_completes_the_point():
    subject = functools.partial(ou.fast.bias, estimator="unknown-mean", y0=2.0)
    assert_accurate(subject, "bias", {"lam": 1, "T": 1})
    with pytest.raises(ou.InputError, match="cannot be called"):
        assert_accurate(subject, "bias", {"lam": 1, "T": 1, "estimator": "known-mean"})


@pytest.mark.parametrize(
    ("quantity", "point", "message"),
    [
        ("bias", {"lam": 0, "T": 1, "y0": 1}, r"y0 = alpha.*points\(function="),
        ("bias", {"lam": 0}, "needs T"),
        ("bias", {"lam": 0, "T": 1, "mu": 1}, "no input named 'mu'"),
        ("bias", {"lam": 0, "T": 1, "quantity": "mse"}, "no input named 'quantity'"),
        ("bias", (0, 1), "must be a dict"),
        ("skew", {"lam": 0, "T": 1}, "quantity must be"),
    ],
)
def test_bad_input(quantity, point, message):
    with pytest.raises(ou.InputError, match=message):
        assert_accurate(rough, quantity, point)
