import pytest

from ouprecise.paper import errata, folder


@pytest.fixture(scope="session")
def outcomes():
    return errata.run_checks()


@pytest.fixture
def quick(monkeypatch, outcomes):
    """Let the command reuse the outcomes, which take most of its time."""
    monkeypatch.setattr(folder, "run_checks", lambda: outcomes)
