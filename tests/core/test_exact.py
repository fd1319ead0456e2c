from decimal import Decimal
from fractions import Fraction

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouprecise as ou
from ouprecise.core.exact import exact, exact_text


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("0.01", Fraction(1, 100)),
        (" −1e-9 ", Fraction(-1, 10**9)),
        ("1e−2", Fraction(1, 100)),
        ("+.5", Fraction(1, 2)),
        ("1/3", Fraction(1, 3)),
        ("1.5 / 2e1", Fraction(3, 40)),
        ("1D-3", Fraction(1, 1000)),
        ("-0x1.8p-1", Fraction(-3, 4)),
        ("0e999999999", 0),
        ("0." + "3" * 5000, Fraction(10**5000 // 3, 10**5000)),
        (Decimal("0.1"), Fraction(1, 10)),
        (0.1, Fraction(0.1)),
        (5e-324, Fraction(1, 2**1074)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.int8(-3), -3),
        (np.array(2.5), Fraction(5, 2)),
        (mpmath.mpf(-0.1), Fraction(-0.1)),
        (gmpy2.mpfr(-0.1), Fraction(-0.1)),
        (gmpy2.mpfr(0), 0),
        (gmpy2.mpq(1, 3), Fraction(1, 3)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_numbers_are_read_exactly(value, expected):
    assert exact(value, "lam") == expected


def test_an_mpf_keeps_bits_beyond_the_current_precision():
    with mpmath.workprec(200):
        number = 1 + mpmath.ldexp(1, -150)
    assert exact(number, "lam") == 1 + Fraction(1, 2**150)


@pytest.mark.parametrize(
    ("cause", "values"),
    [
        ("finite", ["nan", "-inf", np.nan, np.inf, Decimal("sNaN"), mpmath.nan, -mpmath.inf]),
        ("finite", [gmpy2.mpfr("inf"), gmpy2.mpfr("nan"), np.float32("inf")]),
        ("divides by zero", ["1/0"]),
        ("in size", ["1e999999999", "1e-999999999", Decimal("1e999999999"), 10**5000]),
        ("in size", [mpmath.mpf("1e999999999"), gmpy2.mpfr("1e9999999"), "1e" + "9" * 5000]),
        ("comma", ["1,500", "0,5"]),
        ("a number such as", ["", ".", "abc", "1 000", "1_000", "1/2/3", "1e", "--1"]),
        (
            "one real number",
            [None, float, True, np.True_, 1j, [1], np.ones(2), b"1", mpmath.mpc(1, 1)],
        ),
        ("one real number", [np.timedelta64(3, "ns"), np.timedelta64(3, "D")]),
        ("characters", ["1" * 20_000]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_numbers_name_the_cause(cause, values):
    for value in values:
        with pytest.raises(ou.InputError, match=f"^lam .*{cause}"):
            exact(value, "lam")


@given(st.fractions() | st.floats(allow_nan=False, allow_infinity=False).map(Fraction))
def test_text_round_trip(number):
    assert exact(exact_text(number), "lam") == number


def test_only_exact_numbers_of_other_libraries_are_taken():
    assert exact(flint.fmpq(1, 3), "x") == Fraction(1, 3) and exact(flint.arb(0.5), "x") == 0.5
    for number in (mpmath.pi, mpmath.mp.euler, flint.arb(1, 0.5), flint.arb(1) / 3):
        with pytest.raises(ou.InputError, match="not an exact number"):
            exact(number, "x")
