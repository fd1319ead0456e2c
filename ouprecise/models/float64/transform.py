"""The transform of any record, arranged so that float64 loses next to nothing.

These are the formulas of docs/theory.md, where dt = 0 is a continuous record. They take complex
arrays for the distribution, and jets in θ for the moments. `at` is a flat `Records`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ouprecise.core.floats import Flags
from ouprecise.models.float64.jet import Jet, lead, log1p, sqrt, where
from ouprecise.models.regressors import Fitted, fitted

_NEAR = 4.0  # the largest |q| for the continued fraction
_DEPTH = 13


class Tilt(NamedTuple):
    """As in `models.transform`, with β = φ − θ·dt."""

    gamma: Any
    delta: Any
    b: Any
    omega: Any
    slip: Any
    beta: Any


Form = Callable[[Any, Tilt, Fitted], tuple[Any, list[Any], Any]]


def forms(at: Any, gamma: Any, delta: Any) -> list[tuple[Form, Flags]]:
    """The forms that are needed, each with the elements that it serves."""
    square = at.dt * at.dt
    # For a complex q of at most 1, the first pivot keeps away from the negative axis.
    reach = 1.0 if gamma.dtype.kind == "c" else _NEAR
    gamma, delta, reach = 4 * np.abs(gamma), np.abs(delta), np.minimum(reach, 0.25 / square)
    near, mirrored = delta <= reach * gamma, gamma < reach * square * square * delta
    choices: list[tuple[Form, Flags]] = [
        (_far, ~(near | mirrored)),
        (_near, near),
        (_mirrored, mirrored),
    ]
    if (single := at.dt == 1).any():
        choices = [
            *((form, flags & ~single) for form, flags in choices),
            (_one_step, np.broadcast_to(single, near.shape)),
        ]
    return [(form, flags) for form, flags in choices if flags.any()]


def factors(form: Form, at: Any, tilt: Tilt) -> tuple[Any, list[Any]]:
    """F is exp(exponent)/√(product of pivots)."""
    fit = fitted((1, 3 / (1 - at.dt * at.dt))[: at.regressors], at.u, at.s)
    if at.conditional:
        # The fitted drift adds a variance of c to the start's pull. Given the drift, that is gone.
        growth, pivots, end = form(at, tilt, fit._replace(drift_variance=0))
        free = end + tilt.omega * fit.drift_variance
        return (growth + tilt.omega * at.x2 / end) * -0.5, [*pivots, free, end / free]
    growth, pivots, end = form(at, tilt, fit)
    pull = tilt.omega * fit.start_weight / end
    if at.x2 is None:
        return growth * -0.5, [*pivots, end, 1 + pull / (2 * at.u * at.s)]
    return (growth + pull * at.x2) * -0.5, [*pivots, end]


def small_coefficient(at: Any, tilt: Tilt, _: Fitted) -> tuple[Any, list[Any], Any]:
    """The form for a `known-mean` bias near φ = 0. It is in β², which keeps the factor φ."""
    square, extra = tilt.beta * tilt.beta, tilt.omega * (at.dt * at.dt)
    gamma = 1 + square + extra
    rho = 2 * square / (gamma + sqrt(gamma * gamma - 4 * square))  # β²/R
    excess, ratio = extra / (1 - rho), rho / (gamma - rho)  # R − 1, and β²/R²
    n, base = at.steps, ratio.value
    left = ratio.through(base**n, n * base ** (n - 1), n * (n - 1) * base ** np.maximum(n - 2, 0))
    end = (1 - rho + excess * left) / ((1 - left) * at.dt)
    return log1p(excess) * n, [(1 - left) * at.dt / (gamma - 2 * rho)], end


def _one_step(at: Any, tilt: Tilt, _: Fitted) -> tuple[Any, list[Any], Any]:
    nothing = 0 * tilt.b
    return nothing, [1 + nothing], 1 + nothing


def _far(at: Any, tilt: Tilt, fit: Fitted) -> tuple[Any, list[Any], Any]:
    gamma, delta, b, omega, slip, _ = tilt
    k = sqrt(gamma) * sqrt(delta)
    plus, minus = k + b, k - b
    aligned = np.abs(lead(plus)) > np.abs(lead(minus))
    smaller = omega / where(aligned, plus, minus)
    plus, minus = where(aligned, plus, smaller), where(aligned, smaller, minus)
    growth, eps = _decay(at, tilt, k, minus)
    rest, w = 1 - eps, gamma * delta
    excess = 2 * k * eps / rest
    high, J, pivots = k + excess, plus + excess, [rest * (1 + eps) / (2 * k)]
    for weight, before, after in fit.stages:
        low = high - gamma * weight
        pivots.append(low / (delta * high))
        high, J = w / low, (omega * after + b * (J * at.u + slip * (weight * before))) / low
    return (
        growth,
        pivots,
        omega * fit.drift_variance + (J * J + omega * (fit.B * fit.B)) / (2 * high),
    )


def _decay(at: Any, tilt: Tilt, k: Any, minus: Any) -> tuple[Any, Any]:
    """The growth n·log R, and ε = (β/R)ⁿ, which a lift raises."""
    lift = 0 if at.lift is None else at.lift / 2
    if at.steps is None:
        eps = np.exp(lift - lead(k))
        return minus, k.through(eps, -eps, eps) if isinstance(k, Jet) else eps
    n, dt, R = at.steps, at.dt, 1 + minus * at.dt
    r = tilt.beta / R
    base, flipped = lead(r), lead(r).real < 0
    # 1 − r and 1 + r, without subtraction
    shortfall = (
        dt * lead(k) + np.where(flipped, 2 * lead(tilt.gamma), dt * dt / 2 * lead(tilt.delta))
    ) / lead(R)
    size = np.where(flipped, -base, base) + 1e-300
    logarithm = np.where(np.abs(shortfall) < 0.5, log1p(-shortfall), np.log(size))

    def power(fewer: int) -> Any:
        sign = np.where(flipped & ((n - fewer) % 2 == 1), -1, 1)
        return sign * np.exp(np.maximum(n - fewer, 0) * logarithm + lift)

    eps = (
        r.through(power(0), n * power(1), n * (n - 1) * power(2))
        if isinstance(r, Jet)
        else power(0)
    )
    return log1p(minus * dt) * n, eps


def _near(at: Any, tilt: Tilt, fit: Fitted) -> tuple[Any, list[Any], Any]:
    gamma = tilt.gamma
    q = tilt.delta / (4 * gamma)
    first, *others = _tails(at, q, 1 + at.regressors)
    high, scale = 2 * gamma * first, 1.0
    pivots = [1 / (first - q / first)]
    for j, tail in enumerate(others, 1):
        scale = 1 / (scale * (1 - (j * at.dt) ** 2))
        before, high = high, gamma * tail * (2 * scale)
        pivots.append(gamma / (before * high))
    growth = -tilt.b if at.steps is None else _growth(at, tilt.b, gamma, q)
    return growth, pivots, _end(tilt, fit.drift_variance, high, fit.A, fit.B)


def _mirrored(at: Any, tilt: Tilt, fit: Fitted) -> tuple[Any, list[Any], Any]:
    gamma, delta, half_square = tilt.gamma, tilt.delta, at.dt * at.dt / 2
    q = gamma / (delta * half_square**2)
    (first,) = _tails(at, q, 1)
    regular = delta * first * half_square
    pivots, is_high = [1 / (first - q / first)], at.steps % 2 == 0
    for weight, _, _ in fit.stages:
        low, rest = regular - gamma * weight, delta - regular * weight
        pivots.append(where(is_high, low / (delta * regular), rest / (delta * delta)))
        regular, is_high = where(is_high, low, delta * regular / rest), ~is_high
    A, B = np.where(is_high, fit.A, fit.B), np.where(is_high, fit.B, fit.A)
    growth = _growth(at, tilt.b, delta * (half_square / 2), q)
    return growth, pivots, _end(tilt, fit.drift_variance, regular, A, B)


def _growth(at: Any, b: Any, large: Any, q: Any) -> Any:
    """(n − 1)·log(large) + n·log(1 − q·dt²). Near 1, `large` is 1 − b·dt − large·q·dt²."""
    ratio = q * (at.dt * at.dt)
    change = -(b * at.dt + large * ratio)
    direct = large.log_from(np.log(large.value)) if isinstance(large, Jet) else np.log(large)
    logarithm = where(np.abs(lead(change)) < 0.5, log1p(change), direct)
    return logarithm * (at.steps - 1) + log1p(-ratio) * at.steps


def _end(tilt: Tilt, c: Any, high: Any, A: Any, B: Any) -> Any:
    J = high * A + tilt.b * B
    return tilt.omega * c + (J * J + tilt.omega * (B * B)) / (2 * high)


def _tails(at: Any, q: Any, count: int) -> list[Any]:
    found: list[Any] = [2.0 * _DEPTH + 1]
    for j in range(_DEPTH, 0, -1):
        found.append(q * np.maximum(1 - (j * at.dt) ** 2, 0) / found[-1] + (2 * j - 1))
    return found[: -count - 1 : -1]
