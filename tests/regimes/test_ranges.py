"""Where each approximation holds: the proof, the scan and `threshold` against one another."""

import pickle
from fractions import Fraction

import pytest

import ouprecise as ou
from ouprecise.core.precision import to_ball
from ouprecise.regimes import compare, proof, rows, spans, threshold
from ouprecise.regimes.line import Line
from ouprecise.regimes.rows import Row

slow = pytest.mark.slow


@pytest.fixture
def short_lines(monkeypatch):
    """Search λ only up to 100, since the whole domain takes seconds."""
    real = Line.ends

    def ends(line, row=None):
        low, high = real(line, row)
        return (max(low, Fraction(-1, 3)), Fraction(100)) if line.variable == "lam" else (low, high)

    monkeypatch.setattr(Line, "ends", ends)
    yield
    proof._curves_along.cache_clear()


def found(name, quantity="bias", tolerance="0.01", vary=None, order=2, scheme="log", **point):
    line = Line.checked(rows.checked_point(scheme, **point), vary)
    return spans.of_row(line, Row(name, quantity), order, Fraction(tolerance))


def assert_each_end_is_a_crossing(ranges, key, tolerance, **point):
    """`compare` gives the two values by another way than the search does."""
    ends = [(end, side) for pair in ranges.within for end, side in zip(pair, (1, -1), strict=True)]
    assert any(end for end, _ in ends)
    for end, side in ends:
        for step in (1, -1) if end else ():
            x = Fraction(str(end)) + step * side * abs(Fraction(str(end))) / 10**5
            result = compare(**point | {ranges.variable: x}, digits=12)
            ratio = float(result.approximations[key].formula_value) / float(getattr(result, key[1]))
            assert (abs(ratio - 1) < tolerance) == (step == 1)


@slow
def test_a_series_for_short_records_has_its_range():
    point = {"lam": "0.001", "T": 1000, "y0": 1}
    ranges = found("small-lambda", **point)
    assert (str(ranges), ranges.proven) == ("T < 1288.08", ())
    assert not ranges.within[0][1].proven
    assert_each_end_is_a_crossing(ranges, ("small-lambda", "bias"), 0.01, **point)
    assert pickle.loads(pickle.dumps(ranges)) == ranges


@pytest.mark.parametrize(
    ("name", "quantity", "point"),
    [
        ("small-lambda", "bias", {"lam": -1, "T": 1}),
        ("constants", "mse", {"lam": -1, "T": 1}),
        pytest.param("explosive", "bias", {"lam": -1, "T": 1, "tolerance": "0.5"}, marks=slow),
        *(
            pytest.param(name, quantity, {"lam": 2, "T": 3, "y0": 1, "vary": "lam"}, marks=slow)
            for name, quantity in [("leading", "mse"), ("large-T", "bias"), ("large-T", "mse")]
        ),
        pytest.param("continuous", "bias", {"phi": 0, "steps": 12, "tolerance": "0.4"}, marks=slow),
        *(
            pytest.param(name, "mse", {"phi": 0, "steps": 12, "tolerance": "0.4"}, marks=slow)
            for name in ("first-order", "constants")
        ),
    ],
)
def test_the_proof_and_the_scan_agree(name, quantity, point, monkeypatch, short_lines):
    proven = found(name, quantity, **point)
    monkeypatch.setattr(proof, "stretches", lambda *_: [])
    scanned = found(name, quantity, **point)
    assert str(proven) == str(scanned)
    assert len(proven.proven) == 1
    assert any(end and end.proven for pair in proven.within for end in pair)


@slow
def test_the_limit_curve_is_proven_against_another_curve(short_lines):
    point = {"lam": 2, "T": 3, "y0": 1}
    ranges = found("limit-curve", "mse", tolerance="0.4", vary="lam", **point)
    assert ranges.proven == ((Fraction(-1, 3), 100),)
    assert_each_end_is_a_crossing(ranges, ("limit-curve", "mse"), 0.4, **point)


def test_only_what_lies_on_the_curve_is_called_proven():
    ranges = found("explosive", lam=-1, T=1)
    assert ranges.proven == ((Fraction(1, 10**15), 4),)
    assert str(ranges) == "T > 6.32781"
    assert not ranges.within[0][0].proven


def test_the_proof_sees_a_spike_that_a_scan_would_miss(monkeypatch):
    line = Line.checked(rows.checked_point("log", lam=-1, T=1), None)
    real = proof._formula

    def spiked(*arguments):
        return lambda u: real(*arguments)(u) + (-(((u + 0.05) * 1e6) ** 2)).exp()

    monkeypatch.setattr(proof, "_formula", spiked)
    decided = proof.stretches(line, Row("constants", "bias"), 2, Fraction(1, 100))
    assert [each.is_within for each in decided] == [True, False, True, False]
    assert 0.04999 < decided[1].low < 0.05 < decided[1].high < 0.05001


def test_a_sliver_within_a_range_is_not_proven():
    tiny = Fraction(1, 10**9)
    left, right = proof.Stretch(Fraction(1), 2 - tiny, True), proof.Stretch(2 + tiny, 10**9, True)
    assert len(proof.proven_parts([left, right])) == 2
    assert proof.proven_parts([left, right._replace(is_within=False)]) == [(1, 10**9)]
    far = proof.Stretch(Fraction(3), Fraction(10**9), False)
    assert len(proof.proven_parts([left._replace(is_within=False), far])) == 2


@pytest.mark.parametrize(
    ("lam", "tolerance", "name", "options"),
    [
        pytest.param(
            1, "0.273377", "leading", {"estimator": "unknown-mean", "y0": "1e-9"}, marks=slow
        ),
        pytest.param(-1, "0.9", "explosive", {"estimator": "unknown-mean", "y0": 2.8}, marks=slow),
        pytest.param(1, "1.5e-37", "large-T", {"y0": "7.185014109", "order": 30}, marks=slow),
    ],
)
def test_the_last_range_begins_at_the_threshold(lam, tolerance, name, options):
    last = found(name, tolerance=tolerance, lam=lam, T=1, **options).within[-1]
    beyond = threshold(lam, tolerance, approximation=name, digits=6, **options)
    assert (str(last[0]), last[1]) == (str(beyond.T), None)


def test_a_formula_for_one_sign_of_lambda_is_not_said_to_hold_for_the_other(short_lines):
    ranges = found("large-T", tolerance="0.2", vary="lam", order=0, lam=1, T=1)
    assert str(ranges) == "lam > 0"


@slow
def test_a_range_whose_ends_have_the_same_digits_is_still_given():
    point = {"steps": 50, "estimator": "unknown-mean"}
    assert abs(-(1 + 3 * 1.026218) / 50 / float(ou.ar1.bias(1.026218, **point)) - 1) < 4e-5
    assert str(found("kendall", tolerance="4e-5", phi=1, **point)) == "phi near 1.02622"


def test_a_dip_between_two_samples_is_found(monkeypatch):
    """This error is outside the tolerance but for T between 0.7699 and 0.7701."""

    def dipping(row, point, order, engine, bits):
        excess = (point.T - Fraction("0.77")) ** 2 - Fraction(1, 10**8)
        return rows.exact_moments(point, engine, bits)[0] * to_ball(Fraction("1.01") + excess)

    monkeypatch.setattr(rows, "approximate", dipping)
    monkeypatch.setattr(Line, "ends", lambda *_: (Fraction(1, 10), Fraction(10)))
    tolerance = Fraction("0.01") + Fraction(1, 10**15)
    assert str(found("leading", tolerance=tolerance, lam=1, T=1, y0=1)) == "0.769900 < T < 0.770100"


def test_a_bias_that_is_zero_throughout_has_no_ranges(monkeypatch):
    monkeypatch.setattr(proof, "stretches", lambda *_: [])
    assert str(found("marriott-pope", phi=0, steps=1, y0=1)) == "no phi"


def test_an_error_that_equals_the_tolerance_at_a_sample(monkeypatch):
    """The MSE of one step from y0 = 1 is 1, so the error of 1 − φ² is φ²."""
    monkeypatch.setattr(proof, "stretches", lambda *_: [])
    monkeypatch.setattr(Line, "grid", lambda _: [Fraction("0.1")])
    assert str(found("first-order", "mse", phi=0, steps=1, y0=1)) == "-0.100000 < phi < 0.100000"


def test_at_lambda_zero_every_T_is_alike():
    assert str(found("constants", lam=0, T=1)) == "every T"
    ranges = found("leading", lam=0, T=1)
    assert (str(ranges), ranges.proven) == ("no T", ((ranges.low, ranges.high),))


@slow
def test_a_sampled_records_ranges_are_scanned():
    point = {"lam": 1, "T": 2, "steps": 20, "scheme": "euler", "y0": "stationary"}
    ranges = found("marriott-pope", tolerance="0.05", **point)
    assert (ranges.variable, ranges.proven) == ("lam", ())
    assert_each_end_is_a_crossing(ranges, ("marriott-pope", "bias"), 0.05, **point)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lam": 1}, "needs lam and T"),
        ({"lam": 1, "T": 1, "vary": "sigma"}, "vary must be one of"),
        ({"lam": 1, "T": 1, "vary": "phi"}, "vary must be T or lam"),
        ({"lam": 1, "T": 1, "steps": 9, "vary": "T"}, "with steps, vary must be lam"),
        ({"lam": 1, "T": 1, "phi": 0, "steps": 9}, "phi replaces"),
        ({"lam": 1, "T": 1, "scheme": "euler"}, "needs steps"),
        ({"lam": 1, "T": 1, "tolerance": 2}, "tolerance"),
        ({"phi": 0, "steps": 2}, "does not exist"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ou.InputError, match=message):
        ou.regimes.ranges(**arguments)
