"""Each bound behind a curve, against something that does not share its code."""

import cmath
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, acb_poly, arb

from ouprecise.core.precision import flint_precision
from ouprecise.curves import likelihood, sector
from ouprecise.curves.building import plan, prove, sizes_in
from ouprecise.curves.ellipse import Ellipse
from ouprecise.curves.family import Family
from ouprecise.curves.likelihood import Cell
from ouprecise.models.transform import Transform

F = Fraction


def dense_norm(phi, centre, steps, x2):
    """‖L‖₂ as a Gaussian integral over the whole path. Infinite if that diverges."""

    def precision(coefficient):
        innovations = np.eye(steps + 1)[1:] - coefficient * np.eye(steps + 1)[:-1]
        matrix = innovations.T @ innovations
        matrix[0, 0] += (1 - coefficient**2) * (x2 is None)
        return matrix

    form = 2 * precision(phi).real - precision(centre)
    free = form if x2 is None else form[1:, 1:]
    eigenvalues = np.linalg.eigvalsh(free)
    if eigenvalues[0] <= 0:
        return math.inf
    log_square = -np.log(eigenvalues).sum() / 2
    if x2 is None:
        log_square += math.log(abs(1 - phi**2) / math.sqrt(1 - centre**2))
    else:
        left = form[0, 0] - form[0, 1:] @ np.linalg.solve(free, form[1:, 0])
        log_square -= left * x2 * steps / 2
    return math.exp(min(log_square / 2, 700))


def largest_in(cell, norm):
    across = np.linspace(-1, 1, 5) * float(cell.half_width) + float(cell.centre)
    up = np.linspace(0, 1, 3) * math.sqrt(cell.height_square)
    return max(norm(complex(x, y)) for x in across for y in up)


@pytest.mark.parametrize("x2", [F(0), F(1, 2), None])
@pytest.mark.parametrize("steps", [1, 4, 9])
def test_the_likelihood_ratio_against_dense_matrices(steps, x2):
    """The tall cells lie past several singularities, where F's formula is finite again."""
    outcomes = set()
    centres = [F(-9, 10), F(0), F(1, 2)] + [F(6, 5)] * (x2 is not None)
    for centre, height in itertools.product(centres, (F(1, 20), F(1, 4), F(7, 10), F(1), F(3))):
        cell = Cell(centre, height / 6, height**2)
        bound = float(likelihood.ratio_norm(Family("trend", x2, steps), cell))
        truth = largest_in(cell, lambda phi, c=centre: dense_norm(phi, float(c), steps, x2))
        assert truth <= bound * (1 + 1e-12)
        outcomes.add(bound < math.inf)
        if height == F(1, 20):
            assert bound < 1.2 * truth
    assert True in outcomes
    assert False in outcomes or steps == 1


@pytest.mark.parametrize(("u", "x2"), [(-2, F(0)), (0, F(1)), (1, None), (5, None)])
def test_a_continuous_records_ratio_is_the_limit_of_many_steps(u, x2):
    cell, steps = Cell(F(u), F(1, 20), F(1, 16)), 120
    bound = float(likelihood.ratio_norm(Family("known-mean", x2), cell))
    truth = largest_in(cell, lambda z: dense_norm(1 - z / steps, 1 - u / steps, steps, x2))
    assert 0.99 * truth < bound < 1.05 * truth


@pytest.mark.parametrize("rho", [F(11, 10), F(3), F(50)])
def test_the_cells_cover_the_ellipse(rho):
    ellipse = Ellipse(F(1), F(4), rho)
    cells = list(likelihood.cells(ellipse))
    for turn in range(100):
        w = cmath.rect(float(rho) * (1 - 1e-9), 0.001 + turn * math.pi / 50)
        z = 2.5 + 1.5 * (w + 1 / w) / 2
        assert any(
            abs(z.real - cell.centre) <= cell.half_width and z.imag**2 <= cell.height_square
            for cell in cells
        )


PANELS = [
    (Family("known-mean", F(0)), -2),
    (Family("unknown-mean", F(9)), 0),
    (Family("known-mean", None), F(1, 100)),
    (Family("unknown-mean", F(1)), 100),
    pytest.param(Family("trend", F(1)), 1, marks=pytest.mark.slow),
    pytest.param(Family("unknown-mean", F(0), 6), F(1, 2), marks=pytest.mark.slow),
    pytest.param(Family("known-mean", None, 5), F(-1, 2), marks=pytest.mark.slow),
]


@pytest.mark.parametrize(("family", "start"), PANELS)
def test_a_forced_low_degree_still_holds_the_truth(family, start):
    end = start + (F(1, 2) if family.steps else abs(start) + 1)
    ellipse = plan(family, F(start), F(end), 12)[0].ellipse
    places = [ellipse.low + ellipse.half_width * F(j, 4) for j in (1, 3, 7)]
    with flint_precision(100):
        truths = [family.law(x).enclose_moments([1, 2], 60) for x in places]
        for degree in (2, 5):
            pieces = prove(family, ellipse, [1, 2], 40, degree)
            for x, truth in zip(places, truths, strict=True):
                for piece, moment in zip(pieces, truth, strict=True):
                    assert piece.at(x).contains(moment)
                    # Without the bound it would not: the nodes are far more accurate than this.
                    assert abs(piece.at(x).mid() - moment) > abs(moment) * 2.0**-32


@pytest.mark.parametrize(("family", "start"), PANELS)
def test_the_size_against_the_function_at_complex_points(family, start):
    """A long polynomial continues the function to the ellipse, with a few digits left."""
    end = start + (F(1, 2) if family.steps else abs(start) + 1)
    ellipse = plan(family, F(start), F(end), 6)[0].ellipse
    with flint_precision(100):
        sizes = sizes_in(family, ellipse, [1, 2])
        for size, piece in zip(sizes, prove(family, ellipse, [1, 2], 40), strict=True):
            polynomial = acb_poly(piece.in_t)
            on_edge = (acb(cmath.rect(float(ellipse.rho), turn / 2)) for turn in range(7))
            largest = max(float(abs(polynomial((w + 1 / w) / 2))) for w in on_edge)
            assert largest < size < largest * (1e6 if sector.covers(family, ellipse) else 1e4)


def test_the_sector_covers_only_what_lies_in_it():
    family = Family("known-mean", F(0))
    for low, ratio in itertools.product((33, 50, 64, 1000), (F(11, 10), 2, F(12, 5), F(5, 2), 9)):
        ellipse = Ellipse(F(low), F(low * ratio), F(3))
        angles = np.linspace(0, math.pi, 2001)
        x = float(ellipse.centre) + float(ellipse.major) * np.cos(angles)
        y = float(ellipse.minor) * np.sin(angles)
        assert sector.covers(family, ellipse) == bool(np.all((x > 32) & (y < 0.8 * x)))
    assert not sector.covers(Family("known-mean", F(0), 10), Ellipse(F(100), F(101), F(3)))


@pytest.mark.parametrize("regressors", [0, 1, 2])
@pytest.mark.parametrize("x2", [0, 3, 10**6, None])
def test_each_step_of_the_sector_bound(regressors, x2):
    """At the sector's corner and along its edge, where the steps are closest to failing."""
    speeds = [complex(a, a * slope) for a in (32, 1e4) for slope in (0, 0.8)]
    radius = 1 / math.sqrt(1 + (x2 or 0))
    thetas = [cmath.rect(radius, turn * math.pi / 3) for turn in range(6)]
    with flint_precision(200):
        for u, theta, mu in itertools.product(speeds, thetas, (0, 30, 1e3, 1e5, 1e8, 1e11)):
            transform = Transform(regressors, acb(u), None if x2 is None else arb(x2))
            tilt = transform.tilt(acb(theta), acb(mu))
            kappa, b, size = complex(tilt.delta.sqrt()), u + theta, abs(u)
            assert max(abs(cmath.phase(kappa)), abs(cmath.phase(b))) < math.radians(40.5)
            assert min(abs(kappa), abs(b)) >= 0.968 * size

            _, pivots, end = transform.parts(tilt)
            W = complex(end / transform.fitted.start_weight)
            assert W.real >= 0.28 * abs(kappa) + 0.48 * abs(b) - 0.005
            assert abs(math.prod(pivots) * end) >= abs(u / kappa) ** 4 / 16

            exponent, pivots = transform.factors(tilt)
            value = exponent.real.exp() / abs(math.prod(pivots)).sqrt()
            decay = arb(-mu / (6 * size)).exp() + arb(-math.sqrt(mu) / 4).exp()
            assert value <= 10 * (1 + mu / size**2) * decay


@pytest.mark.parametrize("order", [1, 2])
def test_the_sectors_size_is_at_least_the_integral_of_that_bound(order):
    from scipy.integrate import quad

    ellipse = Ellipse(F(33), F(34), F(3))
    u = float(ellipse.centre + ellipse.major)

    def integrand(root):
        mu = root**2
        decay = math.exp(-mu / (6 * u)) + math.exp(-root / 4)
        return 2 * root * mu ** (order - 1) * 10 * (1 + mu / u**2) * decay

    needed = math.factorial(order) * 2**order * quad(integrand, 0, 500)[0]
    assert needed < sector.size(Family("trend", F(3)), ellipse, order) < 1.3 * needed


def test_an_ellipse_that_is_too_large_has_no_size():
    with flint_precision(64):
        for family, ellipse in [
            (Family("known-mean", F(0)), Ellipse(F(-3), F(-2), F(3))),
            (Family("known-mean", None), Ellipse(F(1, 100), F(1, 10), F(3))),
            (Family("known-mean", None, 9), Ellipse(F(9, 10), F(99, 100), F(3))),
        ]:
            assert not sizes_in(family, ellipse, [1])[0].is_finite()
