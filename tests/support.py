"""Helpers that the tests share."""

import csv
from fractions import Fraction
from pathlib import Path

from ouprecise.core.exact import exact

ROOT = Path(__file__).parent.parent
INPUTS = ("estimator", "lam", "T", "alpha", "sigma", "y0")


def expected_rows(name):
    with (ROOT / "tests" / "data" / name).open(newline="") as file:
        return list(csv.DictReader(file))


def inputs_of(row):
    return {name: row[name] for name in INPUTS}


def row_id(row):
    return ",".join(row[name] for name in INPUTS)


def rational(number):
    """Text, a float, an mpf or a Value as a Fraction, so that no precision setting plays a part."""
    if hasattr(number, "_mpf_"):
        sign, mantissa, exponent, _ = number._mpf_
        assert mantissa or not exponent, f"{number} is not finite"
        return int(-mantissa if sign else mantissa) * Fraction(2) ** int(exponent)
    return number if isinstance(number, Fraction) else exact(number, "number")


def assert_close(actual, expected, digits):
    """The relative difference is at most 10**-digits."""
    a, b = rational(actual), rational(expected)
    assert abs(a - b) * 10**digits <= abs(b), f"{actual} is not {expected} to {digits} digits"


def assert_contains(value, number):
    assert rational(value.lower) <= rational(number) <= rational(value.upper)


def given_inputs(row):
    """All the cells of a row that are arguments of a function."""
    return {name: row[name] for name in (*INPUTS, "steps", "phi", "x") if name in row}
