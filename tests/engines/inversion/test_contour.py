"""The contour's parts, and that a faulty route ends in an error and not in wrong digits."""

from fractions import Fraction

import pytest

import ouprecise as ou
from ouprecise.core.precision import flint_precision
from ouprecise.engines.inversion import contour, routes
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.saddle import find_saddle
from ouprecise.engines.inversion.sums import apply_rule
from ouprecise.models import Continuous


@pytest.mark.parametrize("demeaned", [False, True])
@pytest.mark.parametrize(
    ("u", "x2", "c"),
    [(0, 0, 2), (-20, 0, -20), (-3, 4, -3), (10**6, 10**4, 10**6), ("1e-9", None, 0), (5, None, 9)],
)
def test_the_tails_from_the_two_saddles_add_up_to_one(u, x2, c, demeaned):
    point = Continuous(demeaned, None if x2 is None else Fraction(x2), Fraction(u))
    with flint_precision(100 + point.line_bits(Fraction(c), 100)):
        line, found = Line(point, Fraction(c)), []
        for upper, shape in zip((False, True), routes.SHAPES["arb"], strict=True):
            rule = contour.contour_rule(line, find_saddle(line, upper), shape, 100, True, "arb")
            found.append(apply_rule(rule, line, True, "arb"))
        (below, rising), (above, falling) = found
        assert abs(below + above - 1) < 1e-30
        assert abs(rising / falling + 1) < 1e-30


def test_no_two_routes_share_a_polygon():
    assert len({shape.crossing for pair in routes.SHAPES.values() for shape in pair}) == 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cdf", "pdf", pytest.param("quantile", marks=pytest.mark.slow)])
def test_too_few_nodes_are_noticed(name, monkeypatch):
    monkeypatch.setattr(contour, "order_for", lambda *_: 12)
    with pytest.raises(ou.PrecisionError):
        getattr(ou, name)("0.3", 1, 1, engine="mpmath", digits=25)


def test_work_is_bounded():
    with pytest.raises(ou.PrecisionError, match="fewer digits"):
        ou.cdf(2, 1, 1, digits=5000)
