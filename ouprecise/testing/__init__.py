"""Hypothesis strategies for the model's points, and an assertion that a value is accurate."""

# `ou.fast` and what it computes with are loaded on first use. That takes about as long as
# Hypothesis allows a test, so it is done here.
from ouprecise import fast as _fast  # noqa: F401
from ouprecise.engines.float64 import estimates as _estimates  # noqa: F401
from ouprecise.models import pooled as _pooled  # noqa: F401
from ouprecise.testing.assertion import assert_accurate
from ouprecise.testing.strategies import points

__all__ = ["assert_accurate", "points"]
