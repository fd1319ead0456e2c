"""Finite-sample theory of Ornstein-Uhlenbeck estimators, to any number of digits.

Every digit printed is right, or the call raises `InputError` or `PrecisionError`.
"""

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.value import Value
from ouprecise.quantities.bias_mse import (
    Constants,
    Moments,
    bias,
    constants,
    moments,
    mse,
    variance,
)

__version__ = "0.1.0"

__all__ = [
    "Constants",
    "InputError",
    "Moments",
    "PrecisionError",
    "Value",
    "bias",
    "constants",
    "moments",
    "mse",
    "variance",
]
