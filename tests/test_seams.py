"""A seeded slice of scripts/seam_search.py, and a check that it finds the fault it is made for."""

import pytest

from ouprecise.models.sampled_transform import SampledTransform
from seams import checks

QUICK = [("transform", 18)]
SLOW = [(name, seed) for name in checks.CHECKS for seed in range(1000, 1004)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "job", [*QUICK, *(pytest.param(job, marks=pytest.mark.slow) for job in SLOW)], ids=str
)
def test_nothing_is_wrong(job):
    found = checks.run(job)
    assert [each for each in found if each.outcome == checks.WRONG] == []
    assert any(each.outcome == checks.RIGHT for each in found)


@pytest.fixture
def wrong_branch(monkeypatch):
    """Put 1/γ into the first pivot. Its value is the same, but it can then cross its cut."""
    right = SampledTransform.by_fraction

    def by_fraction(self, tilt, q, growth, steps):
        _, (first, *others), end = parts = right(self, tilt, q, growth, steps)
        growth = (tilt.gamma * (1 - q * self.dt**2)).log() * steps
        return parts._replace(growth=growth, pivots=[first / tilt.gamma, *others], end=end)

    monkeypatch.setattr(SampledTransform, "by_fraction", by_fraction)


@pytest.mark.slow
def test_a_wrong_branch_is_found(wrong_branch):
    assert any(each.outcome == checks.WRONG for each in checks.run(("transform", 21)))
