import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

import ouprecise as ou
from ouprecise.core.establish import establish
from ouprecise.core.precision import to_ball
from tests.support import assert_close, assert_contains, rational

BIAS = "0.03414784459066509575791514666457039939651"


@pytest.fixture(scope="module")
def value():
    return ou.bias("0.01", 50, alpha=-1, y0=1)


def value_of(number, digits=30):
    return establish(lambda _: [Fraction(number)], digits, proven=True)[0]


@pytest.mark.parametrize(
    ("number", "digits", "text"),
    [
        ("0", 5, "0"),
        ("2", 3, "2.00"),
        ("-0.000123456", 3, "-0.000123"),
        ("0.0000123456", 3, "1.23e-5"),
        ("999.6", 3, "1.00e+3"),
        ("999.4", 3, "999"),
        ("0.99996", 4, "1.000"),
        ("0.125", 2, "0.12"),
        ("1/3", 1, "0.3"),
    ],
)
def test_text(number, digits, text):
    assert str(value_of(number, digits)) == text


def test_bounds_and_bits(value):
    assert_contains(value, BIAS)
    assert value.lower < value.mpf < value.upper
    assert_close(value.mpf, BIAS, 31)


@given(st.integers(1, 10**20), st.integers(-345, 280))
def test_float_rounds_once(mantissa, exponent):
    number = mantissa * Fraction(10) ** exponent / 3
    assert float(value_of(number)) == float(number)


def test_float_is_whole_even_when_few_digits_are_printed():
    assert float(ou.bias("0.01", 50, alpha=-1, y0=1, digits=2)) == float(BIAS)


@pytest.mark.parametrize(
    ("spec", "text"),
    [
        ("", "0.0341478445906650957579151466646"),
        (".4f", "0.0341"),
        ("+.3e", "+3.415e-2"),
        (".3g", "0.0341"),
        (".3", "0.0341"),
        (" ", " 0.0341478445906650957579151466646"),
        ("+035", "+00.0341478445906650957579151466646"),
        (".>10f", "..0.034148"),
        ("f", "0.034148"),
        (">9.2%", "    3.41%"),
        (".25f", "0.0341478445906650957579151"),
        ("35", "  0.0341478445906650957579151466646"),
        ("*<+35", "+0.0341478445906650957579151466646*"),
    ],
)
def test_format(value, spec, text):
    assert format(value, spec) == text


@pytest.mark.slow
@given(
    st.floats(allow_nan=False, allow_infinity=False),
    st.from_regex(r"[<>^]?[+ ]?([1-9][0-9])?\.[1-9][efg]?", fullmatch=True),
)
def test_format_shows_the_number_that_a_decimal_would(number, spec):
    ours, theirs = (format(x, spec) for x in (value_of(number, 800), Decimal(number)))
    assert Decimal(ours) == Decimal(theirs)


def test_a_bare_precision_keeps_the_exponent():
    assert f"{value_of('4.8354e-21'):.4}" == "4.835e-21"
    assert f"{value_of('1885.2'):.3}" == "1.89e+3"
    assert f"{value_of(0):.3e}" == "0.000e+00"


@pytest.mark.parametrize(("offset", "nearest"), [(-1, 1.0), (1, 1 + 2.0**-52)])
def test_float_is_right_beside_a_tie(offset, nearest):
    assert float(value_of(1 + Fraction(1, 2**53) + Fraction(offset, 10**60))) == nearest


def test_format_refuses_unknown_digits(value):
    with pytest.raises(ou.PrecisionError):
        format(value, ".50f")
    with pytest.raises(ou.InputError):
        format(value, ".3q")


def test_comparisons(value):
    for below, above in [(0, 1), (0.034, np.float32(0.035)), (Decimal("0.03"), Fraction(1, 29))]:
        assert below < value < above
    assert -np.inf < value <= value.mpf < value.upper
    assert value == value.mpf == ou.bias("0.01", 50, alpha=-1, y0=1)
    assert hash(value) == hash(value.mpf)
    assert value != float(value)
    assert value != np.nan
    assert value != Decimal("sNaN")
    assert value != str(value)
    assert value_of("0.1") == Decimal("0.1")
    assert hash(value_of("0.1")) == hash(Fraction(1, 10))
    assert not value_of(0)
    with pytest.raises(TypeError):
        _ = value < "1"


def test_as_an_argument(value):
    with mpmath.workdps(40):
        assert_close(mpmath.sqrt(value) ** 2, BIAS, 31)
        assert_close(mpmath.mpf(value), BIAS, 31)
        assert_close(mpmath.mpf(1) * value, BIAS, 31)
    assert ou.bias(value, 1) == ou.bias(rational(value), 1)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda v: pickle.loads(pickle.dumps(v))]
)
def test_copies_are_whole(value, clone):
    twin = clone(value)
    for name in ("mpf", "lower", "upper", "proven", "digits"):
        assert getattr(twin, name) == getattr(value, name)
    result = ou.moments(1, 2)
    assert clone(result) == result


def test_a_stored_pickle_opens():
    stored = b"c__builtin__\ngetattr\n(couprecise\nValue\nV_restore\ntR(V0.12\nV0.121\nI2\nI01\ntR."
    assert repr(pickle.loads(stored)) == "<Value 0.12 (proven)>"


def test_immutable(value):
    with pytest.raises(AttributeError):
        value.proven = False


def test_an_enormous_exponent():
    (tiny,) = establish(lambda _: [arb(10) ** -(10**15) * to_ball(Fraction(1, 3))], 5, proven=True)
    assert str(tiny) == "3.3333e-1000000000000001"
    with pytest.raises(ou.PrecisionError):
        format(establish(lambda _: [arb(10) ** 10**15], 5, proven=True)[0], "f")
    assert float(tiny) == 0 < tiny.lower < tiny < 1e-300


@pytest.mark.parametrize("ball", [arb("nan"), arb(0, 1e-100), arb(1, 1e-10)], ids=str)
def test_a_ball_that_never_narrows_is_an_error(ball):
    with pytest.raises(ou.PrecisionError):
        establish(lambda _: [ball], 30, proven=True)
