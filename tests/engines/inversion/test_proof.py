"""Each bound of the inversion holds, and is needed once its cut is forced to come early."""

import cmath
from fractions import Fraction

import pytest
from flint import acb, arb

import ouprecise as ou
from ouprecise.core.point import any_point
from ouprecise.core.precision import flint_precision
from ouprecise.engines.inversion import proof
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.routes import Contour
from ouprecise.engines.inversion.saddle import find_saddle
from ouprecise.models import model_of

CASES = [
    (model_of(any_point(**point)), Fraction(c))
    for point, c in [
        ({"lam": 5, "T": 1, "y0": 1}, 7),
        ({"lam": 0, "T": 1, "estimator": "trend"}, 2),
        ({"lam": -6, "T": 1, "y0": 3, "estimator": "unknown-mean"}, "-6.001"),
        ({"lam": 2, "T": 1, "y0": "stationary", "estimator": "unknown-mean"}, -1),
        ({"lam": 300, "T": 1, "y0": 20}, 303),
        ({"lam": 3, "T": 1, "y0": 2, "steps": 7, "estimator": "trend"}, 4),
        ({"phi": "-0.8", "y0": 1, "steps": 12}, 3),
        ({"phi": "0.5", "y0": 1, "steps": 4, "estimator": "trend", "records": 5}, 1),
    ]
]
every_case = pytest.mark.parametrize(("model", "c"), CASES, ids=range(len(CASES)))
either = pytest.mark.parametrize("density", [False, True], ids=["tail", "density"])


def holds_truth(model, c, density):
    found = proof.proven_tail(model, c, 60, None if density else True)
    true = next(Contour(model, "arb").routes(c, 90, found.upper, density))
    ball, centre = found[1 + density], true[1 + density]
    assert ball.is_finite()
    with flint_precision(200):
        return ball.overlaps(centre * arb(1, 2.0**-80))


@every_case
@either
def test_too_few_nodes(model, c, density, monkeypatch):
    monkeypatch.setattr(proof._BoundedDescent, "_order", lambda *_: 6)
    assert holds_truth(model, c, density)
    monkeypatch.setattr(proof, "gauss_error", lambda *_: arb(0))
    assert not holds_truth(model, c, density)


@every_case
@either
def test_an_early_way_out(model, c, density, monkeypatch):
    pieces = proof._BoundedDescent.pieces

    def hasty(descent):
        for side, error in pieces(descent):
            yield side, error
            if side and descent._corner(side.end).size < 1e-3:
                rest = descent._envelope.beyond(side.end)
                if rest.is_finite():
                    yield None, rest * counted
                    return

    monkeypatch.setattr(proof._BoundedDescent, "pieces", hasty)
    counted = 1
    assert holds_truth(model, c, density)
    counted = 0
    # In these cases a density has no way out until the rest is far below its last bit.
    assert holds_truth(model, c, density) == (density and (model, c) in CASES[2:5])


@every_case
@either
def test_the_envelope_is_above_the_integrand(model, c, density):
    with flint_precision(300):
        line = Line(model, c)
        saddle = find_saddle(line)
        envelope = proof.Envelope(line, acb(saddle.near), density)

        def size(theta):
            found = line.at(theta)
            return abs(found.value * (found.log_slope(0, 1) if density else 1 / theta))

        circle = [acb(cmath.exp(0.5j * k + 0.1j)) for k in range(13)]
        radius = saddle.width / 2
        bound = envelope.around_crossing(radius)
        assert all(size(saddle.near + radius * z) < bound for z in circle if z.imag > 0)
        for height in (saddle.width * 4**k for k in range(-1, 5)):
            for lean in (-1.5, 0, 0.7):
                centre = acb(saddle.near + lean * height, height)
                for radius in (height / 50, height * 0.75):
                    bound = envelope.on_disc(centre, radius)
                    assert all(size(centre + radius * z) < bound for z in circle)
                steps = [height * 1.5**k for k in range(25)]
                above = sum(size(acb(centre.real, 1.2 * y)) * y / 3 for y in steps)
                assert not above > envelope.beyond(centre)


def test_a_quantile_is_not_proven_by_a_bracket_that_misses(monkeypatch):
    from ouprecise.engines.inversion.roots import Quantile

    model, _ = CASES[0]
    root = Quantile(model, Fraction(3, 10), Contour(model, "arb"))
    assert root.prove(60).is_finite()
    root._c += Fraction(1, 2**50)
    assert not root.prove(60).is_finite()


def test_a_value_without_a_proof_says_so():
    """At x = 0 the density's integrand falls too slowly up a vertical line."""
    found = ou.pdf(0, 0, 1, digits=20)
    assert not found.proven
    assert float(found) == pytest.approx(2 * cmath.exp(-0.5).real / (2 * cmath.pi) ** 0.5 * 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "arguments", "options"),
    [
        (ou.pdf, ("1e-15", 1, 1), {}),
        (ou.pdf, ("-1e-30", 1, 1), {"estimator": "trend"}),
        pytest.param(
            ou.ar1.pdf,
            (0, "0.5", 4),
            {"y0": 1, "estimator": "unknown-mean"},
            marks=pytest.mark.slow,
        ),
        (ou.ar1.cdf, ("-1e7", "0.3", 1), {"y0": "0.7"}),
    ],
)
def test_integrands_that_fall_late_keep_their_proof(function, arguments, options):
    found = function(*arguments, **options, digits=8)
    assert found.proven
    assert str(found) == str(function(*arguments, **options, digits=8, engine="mpmath"))
