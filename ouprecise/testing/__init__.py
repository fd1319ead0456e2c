"""Hypothesis strategies for the model's points, and an assertion that a value is accurate."""

from ouprecise.testing.assertion import assert_accurate
from ouprecise.testing.strategies import points

__all__ = ["assert_accurate", "points"]
