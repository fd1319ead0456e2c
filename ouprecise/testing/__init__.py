"""Hypothesis strategies for the model's points, and an assertion that a value is accurate."""

# `ou.fast` is loaded on first use, which inside a test would count against its deadline.
from ouprecise import fast as _fast  # noqa: F401
from ouprecise.testing.assertion import assert_accurate
from ouprecise.testing.strategies import points

__all__ = ["assert_accurate", "points"]
