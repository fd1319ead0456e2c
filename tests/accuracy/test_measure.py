import math
import sys
from decimal import Decimal, localcontext

import pytest

from ouprecise import InputError
from ouprecise.accuracy.measure import checked_rel, correct_digits, measure

INF, TINY, HUGE = math.inf, sys.float_info.min, sys.float_info.max


@pytest.mark.parametrize(
    ("got", "true", "relative", "ulps"),
    [
        (1.5, 1.5, 0, 0),
        (1 + 2**-52, 1, 2**-52, 1),
        (-3.0, -2, 0.5, 2**51),
        (1.0, -1, 2, 2**53),
        (1.0, "0.99999999999999999", 1e-17, 1e-17 * 2**53),  # Doubles below 1 are twice as dense.
        (0.0, 0, 0, 0),
        (-0.0, 0, 0, 0),
        (5e-324, 0, 2**-52, 1),
        (0.0, TINY / 4, 0.25, 2**50),
        (3 * 5e-324, 5e-324, 2**-51, 2),
        (0.0, "1e-900", 0, 0),
        (INF, "1e309", 0, 0),
        (-INF, "1e309", INF, INF),
        (INF, HUGE, INF, INF),
        (HUGE, 2**1025, 0.5, 2**53 + 1),
        (math.nan, 1, INF, INF),
        (math.nan, "1e309", INF, INF),
        (1e300, "1e-300", HUGE, HUGE),
    ],
)
def test_the_rules(got, true, relative, ulps):
    assert measure(Decimal(got), Decimal(true)) == pytest.approx((relative, ulps), 1e-12, abs=0)


def test_the_callers_decimal_context_plays_no_part():
    got, true = Decimal("1.2345"), Decimal(1)
    with localcontext(prec=2):
        assert measure(got, true).relative == 0.2345


def test_correct_digits():
    assert list(map(correct_digits, (1e-7, 30, INF, 0))) == [7, 0, 0, INF]


@pytest.mark.parametrize("rel", [0, -1e-9, 12, "1e-31", "1e-400", math.nan, INF, "tight", True])
def test_a_tolerance_that_means_nothing_is_refused(rel):
    with pytest.raises(InputError, match="rel"):
        checked_rel(rel)
