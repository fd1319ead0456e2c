"""Exact paths of the Ornstein-Uhlenbeck and CIR processes, in float64."""

import itertools
import math
from typing import Literal

import numpy as np

from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import Number, exact_text, nearest_double, whole
from ouprecise.core.floats import Floats
from ouprecise.core.point import Point, step_count

MAX_VALUES = 250_000_000  # 2 GB
MAX_SEED = 2**128


def simulate(
    lam: Number,
    T: Number,
    steps: Number,
    *,
    paths: Number = 1,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    model: Literal["ou", "cir"] = "ou",
    seed: int | np.random.Generator | None = None,
) -> Floats:
    """Paths at the times 0, T/steps, …, T, as an array of shape (`paths`, `steps` + 1).

    Each step is drawn from the exact transition law, so there is no error of discretisation.

    Parameters
    ----------
    lam, alpha, sigma : the speed, the long-run mean and the volatility.
    T, steps : the length of a path, and its number of steps.
    paths : how many independent paths.
    y0 : the first value: `alpha` by default, or "stationary" to draw it from the stationary law.
    model : "ou" for dY = lam·(alpha − Y)dt + sigma·dW, or "cir", where sigma is multiplied by √Y.
    seed : a whole number, or a NumPy generator. By default each call gives new paths.

    >>> simulate(1, 6, 24, paths=1000, y0=2, seed=1)[:, 0].mean().item()
    2.0
    """
    point = Point.parsed(lam, T, alpha, sigma, y0)
    n, count = step_count(steps), whole(paths, "paths", 1, MAX_VALUES)
    if count * (n + 1) > MAX_VALUES:
        raise InputError(f"paths*(steps + 1) must be at most {MAX_VALUES:,}: draw them in batches")
    draw = {"ou": _ou_paths, "cir": _cir_paths}[limits.one_of(model, "model", ("ou", "cir"))]
    if point.y0 is None and point.lam <= 0:
        raise InputError(f"a stationary start needs lam > 0, not lam = {exact_text(point.lam)}")
    if not (seed is None or isinstance(seed, np.random.Generator)):
        seed = whole(seed, "seed", 0, MAX_SEED)
    given = {"lam": point.lam, "T": point.T / n, "alpha": point.alpha, "sigma": point.sigma}
    speed, dt, mean, noise = (nearest_double(exact_text(v), name) for name, v in given.items())
    start = None if point.y0 is None else nearest_double(exact_text(point.y0), "y0")
    try:
        with np.errstate(all="ignore"):
            found = draw(np.random.default_rng(seed), (count, n + 1), speed, dt, mean, noise, start)
        if dt and noise and np.isfinite(found).all():
            return found
    except MemoryError:
        size = f"{8 * count * (n + 1) / 1e6:,.0f} MB"
        raise InputError(
            f"there is not enough memory: these paths take {size}, and twice that to draw; "
            "draw them in batches, or take fewer steps"
        ) from None
    except ArithmeticError:
        pass
    raise PrecisionError("these paths leave the range of float64: shorten T, or change the units")


def decayed_time(rate: float, dt: float) -> float:
    """(1 − exp(−rate·dt))/rate, which is dt at rate 0."""
    return -math.expm1(-rate * dt) / rate if abs(rate * dt) > 1e-300 else dt


def _ou_paths(
    rng: np.random.Generator,
    shape: tuple[int, int],
    lam: float,
    dt: float,
    alpha: float,
    sigma: float,
    y0: float | None,
) -> Floats:
    from scipy.signal import lfilter  # slow to import

    shocks = rng.standard_normal(shape)
    shocks[:, 1:] *= sigma * math.sqrt(decayed_time(2 * lam, dt))
    shocks[:, 0] = shocks[:, 0] * sigma / math.sqrt(2 * lam) if y0 is None else y0 - alpha
    values: Floats = lfilter([1.0], [1.0, -math.exp(-lam * dt)], shocks, axis=1)
    values += alpha
    if y0 is not None:
        values[:, 0] = y0  # without the rounding of y0 − alpha
    return values


def _cir_paths(
    rng: np.random.Generator,
    shape: tuple[int, int],
    lam: float,
    dt: float,
    alpha: float,
    sigma: float,
    y0: float | None,
) -> Floats:
    """A step is a scaled noncentral χ². That holds whether or not the path can reach zero."""
    if lam * alpha <= 0 or (y0 is not None and y0 < 0):
        raise InputError("the CIR model needs lam*alpha > 0 and y0 >= 0")
    freedom, scale = 4 * lam * alpha / sigma**2, sigma**2 * decayed_time(lam, dt) / 4
    values = np.empty(shape[::-1])
    values[0] = rng.gamma(freedom / 2, sigma**2 / (2 * lam), shape[0]) if y0 is None else y0
    decay = math.exp(-lam * dt)
    for before, after in itertools.pairwise(values):
        centrality = before * (decay / scale)
        if not (freedom and centrality.max() < (math.inf if freedom > 1 else 1e18)):
            raise OverflowError  # NumPy would draw a Poisson count that is too large for it.
        after[:] = scale * rng.noncentral_chisquare(freedom, centrality)
    return np.ascontiguousarray(values.T)
