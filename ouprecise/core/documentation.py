"""Parameters that many public functions share are described once, and added to each docstring."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar, get_args

Function = TypeVar("Function", bound=Callable[..., Any])

AR1_STEPS = "the number of values, less one; up to 1e15."
_SHARED = {
    "x": "a value of the estimate, in its own units, or of the t-ratio.",
    "p": "a probability, strictly between 0 and 1.",
    "order": "which moment, from 0 to 20.",
    "mu": "the transform's argument μ, at least 0.",
    "lam": "the speed of mean reversion λ in dY = λ(α − Y)dt + σ·dW, of either sign or zero.",
    "T": "the length of the record.",
    "phi": "the coefficient φ in Yₜ − α = φ(Yₜ₋₁ − α) + σεₜ. It may be any real number.",
    "alpha": "the long-run mean α.",
    "sigma": "the volatility σ; with phi, the standard deviation of the innovations.",
    "y0": 'the first value: alpha by default, or "stationary" to draw it from the stationary law.',
    "steps": "the record is steps + 1 evenly spaced values. None is a continuous record.",
    "scheme": 'with steps: "log" is −log φ̂/dt, whose moments are given φ̂ > 0, and "euler" is '
    "(1−φ̂)/dt.",
    "records": "the estimate pools this many independent records, each with its own start and its "
    "own fitted mean or trend; up to 1e9.",
    "statistic": '"estimate", or its Dickey-Fuller "t-ratio", which is for one record.',
    "digits": "how many significant digits. A call that cannot establish them raises an error.",
    "engine": '"arb" gives a proof where there is one, and so does "auto". "mpmath" is a second '
    "opinion, which is confirmed and not proven.",
    "method": '"contour", or "gaver-stehfest" for "known-mean" with a fixed start and x > 0.',
    "jobs": "the number of processes, or None for one a core.",
    "directory": "the folder of a reference set.",
    "shipped": 'in place of a directory: "continuous" (the default), "trend", "sampled", '
    '"t-ratio", "pooled" or "critical-values".',
}
_ESTIMATORS = {
    "known-mean": "estimates λ with α known",
    "unknown-mean": "fits α too",
    "trend": "fits a straight line too",
    "mean-mle": "estimates α with λ known",
    "time-average": "estimates α by the record's mean",
}
_EXACT = 'Numbers are exact: "0.01" is one hundredth, and 0.01 is the double nearest to it.'


def documented(**own: str) -> Callable[[Function], Function]:
    """Add a list of the parameters before any example. `own` describes the unshared ones."""

    def add(function: Function) -> Function:
        if function.__doc__ is None:  # Python was started with -OO.
            return function
        types = {name: kind for name, kind in function.__annotations__.items() if name != "return"}
        lines = [f"{name} : {own.get(name) or _meaning(name, types[name])}" for name in types]
        listed = [textwrap.fill(line, 92, subsequent_indent="    ") for line in lines]
        text, *examples = re.split(r"\n\n(?=>>>)", inspect.cleandoc(function.__doc__), maxsplit=1)
        parameters = "\n".join(["Parameters", "----------", *listed])
        notes = [_EXACT] * ("digits" in types)
        function.__doc__ = "\n\n".join([text, parameters, *notes, *examples])
        return function

    return add


def _meaning(name: str, kind: object) -> str:
    if name == "digits" and kind is not int:
        return f"{_SHARED[name]} The default is 30, or 6 to 12 for a t-ratio with steps."
    if name != "estimator":
        return _SHARED[name]
    return "; ".join(f'"{each}" {_ESTIMATORS[each]}' for each in get_args(kind)) + "."
