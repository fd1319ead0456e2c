import pytest

from ouprecise.core import parallel


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """An audit uses every core by default. Here it starts a pool only if it is given `jobs`."""
    monkeypatch.setattr(parallel, "cores", lambda: 1)
