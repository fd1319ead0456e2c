"""Finite-sample theory of Ornstein-Uhlenbeck estimators, to any number of digits.

Every digit printed is right, or the call raises `InputError` or `PrecisionError`.
"""

import importlib as _importlib
import typing as _typing

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.value import Value
from ouprecise.core.version import __version__ as __version__
from ouprecise.quantities.bias_mse import (
    Constants,
    Moments,
    bias,
    constants,
    moments,
    mse,
    variance,
)

__all__ = [
    "Constants",
    "InputError",
    "Moments",
    "PrecisionError",
    "Value",
    "approximate",
    "ar1",
    "audit",
    "audit_fitter",
    "audit_sample",
    "audit_simulator",
    "bias",
    "cdf",
    "cir",
    "constants",
    "cramer_rao",
    "curve",
    "error_moment",
    "estimate",
    "fast",
    "fisher_information",
    "general",
    "law",
    "moments",
    "mse",
    "negative_moment",
    "pdf",
    "plan",
    "power",
    "quantile",
    "reference",
    "regimes",
    "sf",
    "simulate",
    "t_ratio",
    "transforms",
    "variance",
]

# These are imported on first use, so that a command does not wait for what it never calls.
_SUBMODULES = ("ar1", "cir", "fast", "general", "reference", "regimes", "t_ratio", "transforms")
_FUNCTIONS = {
    "approximate": "approximation",
    "audit": "accuracy",
    "audit_sample": "accuracy.samples.run",
    "audit_fitter": "accuracy.fitters.run",
    "audit_simulator": "accuracy.simulators.run",
    "estimate": "inference",
    "simulate": "simulation",
    "power": "planning",
    "plan": "planning",
    "law": "quantities.frozen",
    "cdf": "quantities.distribution",
    "sf": "quantities.distribution",
    "pdf": "quantities.distribution",
    "quantile": "quantities.distribution",
    "error_moment": "quantities.higher_moments",
    "negative_moment": "quantities.higher_moments",
    "fisher_information": "quantities.information",
    "cramer_rao": "quantities.information",
    "curve": "curves",
}

if _typing.TYPE_CHECKING:
    from ouprecise import ar1, cir, fast, general, reference, regimes, t_ratio, transforms
    from ouprecise.accuracy import audit
    from ouprecise.accuracy.fitters.run import audit_fitter
    from ouprecise.accuracy.samples.run import audit_sample
    from ouprecise.accuracy.simulators.run import audit_simulator
    from ouprecise.approximation import approximate
    from ouprecise.curves import curve
    from ouprecise.inference import estimate
    from ouprecise.planning import plan, power
    from ouprecise.quantities.distribution import cdf, pdf, quantile, sf
    from ouprecise.quantities.frozen import law
    from ouprecise.quantities.higher_moments import error_moment, negative_moment
    from ouprecise.quantities.information import cramer_rao, fisher_information
    from ouprecise.simulation import simulate
else:

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return _importlib.import_module(f"ouprecise.{name}")
        if name in _FUNCTIONS:
            return getattr(_importlib.import_module(f"ouprecise.{_FUNCTIONS[name]}"), name)
        raise AttributeError(f"module 'ouprecise' has no attribute {name!r}")
