"""The corrected formulas must be right everywhere, and not only at the point of their check."""

import random

import pytest

import ouprecise as ou
from ouprecise.paper import as_printed
from ouprecise.paper.checks.points import arguments
from ouprecise.paper.discretised import Process


def close(value):
    return pytest.approx(float(value), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_corrected_formulas_are_the_transforms(seed):
    draw = random.Random(seed).uniform
    model = Process(draw(-1, 2), draw(0.5, 3), draw(-2, 2), draw(-2, 2))
    z1, z2, v, mu = draw(-1, 1), draw(-1, 1), draw(0, 2), draw(0.2, 3)
    point, from_zero = arguments(model), model._replace(y=0)
    assert as_printed.proposition_1(model, mu) == close(ou.transforms.laplace(mu, **point))
    assert as_printed.cameron_martin(model.T, model.y, mu) == close(
        ou.transforms.laplace(mu, 0, model.T, y0=model.y)
    )
    assert as_printed.theorem_3(model, z1, z2, v, mu) == close(
        ou.transforms.joint(z1, z2, v, mu, **point)
    )
    assert as_printed.theorem_4(from_zero, z1, z2, mu) == close(
        ou.transforms.joint_demeaned(z1, z2, mu, **arguments(from_zero))
    )
