import shutil
from pathlib import Path

import pytest


@pytest.fixture
def frozen(tmp_path):
    """A copy of a set in format version 1. Every release must open it: never regenerate it."""
    return Path(shutil.copytree(Path(__file__).parent / "version_1", tmp_path / "frozen"))
