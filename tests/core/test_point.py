import pytest

import ouprecise as ou


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"T": 0}, "T must be positive"),
        ({"sigma": -1}, "sigma must be positive"),
        ({"alpha": "nan"}, "alpha must be a finite"),
        ({"y0": "stationery"}, "y0 may be 'stationary'"),
        ({"lam": 0, "y0": "stationary"}, "stationary start needs lam > 0"),
        ({"lam": "1e-301", "y0": "stationary"}, "at least 1e-300"),
        ({"lam": "-1000.001"}, "between -1000 and"),
        ({"lam": -251, "estimator": "unknown-mean"}, "between -250 and"),
        ({"lam": "1.001e15"}, r"and 1e\+15"),
        ({"lam": "1e1000", "T": "1e1000"}, r"not 1e\+2000"),
        ({"y0": 1000001}, "y0 is too far"),
        ({"lam": 0, "estimator": "mean-mle"}, "lam must not be 0"),
        ({"estimator": "mle"}, "estimator must be one of known-mean"),
        ({"engine": None}, "engine must be one of"),
        ({"digits": 0}, "digits must be a whole number from 1 to 5000"),
        ({"digits": 2.5}, "digits must be a whole number"),
        ({"digits": True}, "digits must be a whole number"),
        ({"digits": 301, "engine": "mpmath"}, "mpmath engine, must be .* to 300"),
    ],
)
def test_outside_the_domain(change, message):
    with pytest.raises(ou.InputError, match=message):
        ou.moments(**{"lam": 1, "T": 1, **change})


def test_floats_on_a_limit_are_inside():
    assert ou.bias(1e-300, 1.0, y0="stationary") > 0
    assert ou.bias(0.1, 1e16) > 0


def test_constants_are_for_estimators_of_lambda():
    with pytest.raises(ou.InputError, match="known-mean, unknown-mean, trend, not"):
        ou.constants(estimator="mean-mle")
