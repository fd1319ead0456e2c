import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import ouprecise as ou


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lam": [1, np.nan, np.inf]}, "lam must be a finite number, not nan (at index [1])"),
        (
            {"alpha": [[0, 1], [-np.inf, 1]]},
            "alpha must be a finite number, not -inf (at index [1, 0])",
        ),
        ({"y0": [0, np.nan]}, "y0 must be a finite number"),
        ({"T": [1, 0]}, "T must be positive, not 0.0 (at index [1])"),
        ({"sigma": -1}, "sigma must be positive, not -1.0"),
        ({"lam": [], "T": -1}, "T must be positive"),
        ({"lam": [1, "fast"]}, "not 'fast' (at index [1])"),
        ({"lam": [1, None]}, "lam must be one real number, not None (at index [1])"),
        ({"lam": None}, "lam must be one real number"),
        ({"lam": 1j}, "lam must be one real number"),
        ({"lam": True}, "lam must be one real number"),
        ({"lam": b"1"}, "lam must be one real number"),
        ({"lam": {"a": 1}}, "lam must be one real number"),
        ({"T": np.timedelta64(3, "ns")}, "T must hold numbers, not dates or durations"),
        ({"T": np.array(["2020-01-01"], dtype="datetime64[ns]")}, "T must hold numbers"),
        ({"T": 10**400}, "too large for a float64"),
        ({"lam": [[1, 2], [3]]}, "lam must be a number or a rectangular array"),
        ({"lam": np.ma.array([1, 2], mask=[0, 1])}, "lam has masked elements"),
        ({"lam": pd.Series([1, None], dtype="Float64")}, "(at index [1])"),
        ({"lam": [1, 2], "T": [1, 2, 3]}, "do not broadcast together: lam (2,), T (3,)"),
        ({"y0": "steady"}, "or y0 as a whole may be 'stationary'"),
        ({"y0": [1, "stationary"]}, "(at index [1])"),
        ({"lam": [[1], [-600]], "T": [1, 2]}, "for known-mean, not -1200 (at index [1, 1])"),
        ({"lam": -251, "estimator": "unknown-mean"}, "between -250 and"),
        ({"lam": 1e200, "T": 1e200}, "not 1e+400"),
        ({"lam": [1, 0], "y0": "stationary"}, "needs lam > 0, not lam = 0 (at index [1])"),
        ({"lam": 1e-200, "T": 1e-200, "y0": "stationary"}, "at least 1e-300"),
        ({"y0": [1, 1e300], "sigma": 1e-300}, "y0 is too far from alpha"),
        ({"estimator": "mean-mle"}, "estimator must be one of known-mean, unknown-mean,"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named(arguments, message):
    with np.errstate(all="raise"), pytest.raises(ou.InputError, match=re.escape(message)):
        ou.fast.bias(**{"lam": 1, "T": 1} | arguments)


def test_x_is_checked_too():
    with pytest.raises(ou.InputError, match=r"x must be a finite number, not nan \(at index \[1\]"):
        ou.fast.cdf([0, np.nan], 1, 1)


def test_the_limits_fall_where_the_precise_engines_put_them():
    def accepted(function, lam):
        try:
            function(lam, 3)
        except ou.InputError:
            return False
        return True

    edge = (1e15 + 1e3) / 3
    lams = edge + np.spacing(edge) * np.arange(-4, 5)
    verdicts = [accepted(ou.fast.bias, lam) for lam in lams]
    assert verdicts == [accepted(ou.bias, lam) for lam in lams]
    assert verdicts[0] and not verdicts[-1]


@pytest.mark.parametrize(
    "lam",
    [
        "1/2",
        Fraction(1, 2),
        Decimal("0.5"),
        np.float32(0.5),
        np.longdouble(0.5),
        np.array(0.5),
        (0.5, "0.5"),
        pd.Series([0.5, 0.5]),
        np.ma.array([0.5]),
    ],
    ids=lambda lam: type(lam).__name__,
)
def test_other_kinds_of_number(lam):
    assert np.all(ou.fast.bias(lam, np.uint8(200)) == ou.fast.bias(0.5, 200.0))
