"""Check the user's description of the model against the series."""

import numpy as np
from numpy.typing import ArrayLike

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number
from ouprecise.core.floats import Floats
from ouprecise.inference.estimators import Diffusion
from ouprecise.series.numbers import floats, positive, real
from ouprecise.series.series import Series

MODELS = ("ou", "cir", "ckls", "general")

_LARGEST_GROWTH = 300
_FEWEST_FOR_TREND = 5


def checked_model(
    series: Series,
    *,
    model: object = None,
    lam: Number | None = None,
    alpha: Number | None = None,
    sigma: Number | None = None,
    gamma: Number | None = None,
    b: ArrayLike | None = None,
    sigma_t: ArrayLike | None = None,
    trend: bool = False,
) -> tuple[str, Diffusion]:
    """The model's name and its coefficients."""
    name, observed = model, b is not None or sigma_t is not None
    if name is None:
        name = "general" if observed else "ou" if gamma is None else "ckls"
    name = limits.one_of(name.lower() if isinstance(name, str) else name, "model", MODELS)
    if (name == "ckls") != (gamma is not None):
        raise InputError("the model ckls needs gamma, the power of Y, and no other model takes it")
    if (name == "general") != observed:
        raise InputError("the model general needs b or sigma_t, and no other model takes them")
    if lam is not None and alpha is not None:
        raise InputError("give lam or alpha, not both: the other is what is estimated")
    if trend and (name != "ou" or lam is not None or alpha is not None):
        raise InputError("trend is for the model ou, with neither lam nor alpha given")
    if trend and len(series.values) < _FEWEST_FOR_TREND:
        raise InputError(f"too few points: a trend needs at least {_FEWEST_FOR_TREND} values")

    scale = None
    power = {"ou": 0.0, "cir": 0.5}.get(name) if gamma is None else real(gamma, "gamma")
    if name == "general":
        scale = np.ones(len(series.values)) if sigma_t is None else _volatility(sigma_t, series)
    elif name != "ou":
        scale = _power(series, name, power or 0)
    return name, Diffusion(
        b=series.values if b is None else _beside(series, b, "b"),
        s=scale,
        lam=None if lam is None else _speed(lam, series),
        alpha=None if alpha is None else real(alpha, "alpha"),
        sigma=None if sigma is None else positive(sigma, "sigma"),
        gamma=power,
        trend=trend,
    )


def _speed(lam: Number, series: Series) -> float:
    speed = real(lam, "lam")
    if not speed * series.T:
        raise InputError("lam must not be 0: without mean reversion, alpha has no meaning")
    if speed * series.T < -_LARGEST_GROWTH:
        raise InputError(f"lam*T must be at least -{_LARGEST_GROWTH}, not {speed * series.T:g}")
    return speed


def _power(series: Series, name: str, gamma: float) -> Floats:
    values = series.values
    if gamma and values.min() <= 0:
        first = int(np.argmax(values <= 0))
        raise InputError(
            f"{series.where(first)}: the model {name} needs positive values, not "
            f"{values[first]:g}; the model ou takes any sign"
        )
    scale: Floats = values**gamma
    if not 0 < scale.min() <= scale.max() < np.inf:
        raise InputError(f"with gamma = {gamma:g}, Y**gamma is beyond the range of float64")
    return scale


def _volatility(sigma_t: ArrayLike, series: Series) -> Floats:
    scale = _beside(series, sigma_t, "sigma_t")
    if scale.min() <= 0:
        raise InputError(f"{series.where(int(scale.argmin()))}: sigma_t must be positive")
    return scale


def _beside(series: Series, given: ArrayLike, name: str) -> Floats:
    """An array with one element for each row as given, in the order of the series."""
    array = floats(given, name)
    if len(array) != series.given:
        raise InputError(f"{name} has {len(array)} elements, but there are {series.given} values")
    array = array[series.kept]
    if (missing := np.isnan(array)).any():
        raise InputError(f"{series.where(int(missing.argmax()))}: {name} is missing")
    return array
