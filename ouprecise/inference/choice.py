"""Which law an estimate is judged by, and what that law assumes of the start."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ouprecise.core.errors import InputError
from ouprecise.inference.estimators import Diffusion, Estimates, Scaled
from ouprecise.inference.exact_law import ExactLaw
from ouprecise.inference.law import LawBySpeed, NormalLimit, Scale
from ouprecise.inference.likelihood import solution_at
from ouprecise.inference.sign_law import SignLaw
from ouprecise.inference.simulated_law import MOST_LEVEL, Power, SimulatedLaw, paths_for
from ouprecise.series.series import Series

MOST_EXPLOSIVE = -25.0  # From here down, the law's width nears the rounding error of the estimate.

_FAR, _VERY_FAR = 1.8, 3.0  # standard deviations of a stationary start
_NARROWEST = 1e-13  # for the standard error, relative to the estimate
_NOTES = {
    "stationary": "the start is taken as stationary for lam > 0, and at the mean for lam <= 0",
    "any": "nothing is assumed of the first value",
    "observed": "the law is conditional on the first value",
}


class Choice(NamedTuple):
    law: LawBySpeed
    normal: NormalLimit | None  # None if the plain speed is infinite
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sandwich: float = 1.0  # White's standard error over the usual one, if the variance changes

    def fallen_back(self, reason: str, scaled: Scaled) -> "Choice":
        normal = self.normal
        if normal is None and (fit := scaled.regression):
            normal = NormalLimit(self.law.scale._replace(steps=fit.n), fit.u, fit.error)
        if normal is None:
            raise InputError(f"{reason}, and a series with no memory has no normal interval")
        outcome = "no correction is made, and the interval is the normal one"
        law = replace(normal, error=normal.error * self.sandwich)
        return Choice(law, self.normal, (), (f"{reason}; {outcome}",))


def choose_law(
    series: Series,
    model: Diffusion,
    plain: Estimates,
    scaled: Scaled,
    start: str,
    level: float,
    sandwich: float | None,
) -> Choice:
    """`sandwich` is None if the variance is taken as constant."""
    T, fit = series.T, scaled.regression
    scale = Scale(T, series.dt)
    normal = NormalLimit(scale, plain.lam * T, plain.standard_error * T)
    factor = sandwich or 1.0
    widened = replace(normal, error=normal.error * factor)
    choice = Choice(widened, normal if plain.lam < math.inf else None, sandwich=factor)
    if model.gamma is None:
        return choice
    is_exact = fit is not None and sandwich is None
    if reason := _obstacle(plain, scaled, normal, level, is_exact):
        return choice.fallen_back(reason, scaled)
    assumed, notes, warnings = _start(model, scaled, normal.observed, start)
    sigma = model.sigma and model.sigma * math.sqrt(T) * scaled.unit ** (model.gamma - 1)
    if fit and is_exact:
        law: LawBySpeed = ExactLaw(scale._replace(steps=fit.n), fit.u, fit, assumed, sigma)
        return Choice(law, choice.normal, notes, warnings)
    inflow = max(0.0, normal.observed * (plain.alpha or 0) / scaled.unit)
    power = Power(model.gamma, scaled.centre, inflow) if model.gamma else None
    error = min(normal.error, max(abs(normal.observed), 3), T / series.dt)
    paths = paths_for(level)
    note = f"the correction and the interval come from {paths:,} seeded paths at each speed tried"
    if sandwich is None:
        law = SimulatedLaw(scale, normal.observed, scaled.path, assumed, error, paths, sigma, power)
        return Choice(law, choice.normal, (*notes, note), warnings)
    observed = normal.observed
    if fit:
        scale, observed, error = scale._replace(steps=fit.n), fit.u, fit.error
    error *= max(1, sandwich)  # White's is too small where a few steps decide the fit.
    law = SignLaw(scale, observed, scaled.path, assumed, error, paths, None, power)
    note += ", which give the record's own residuals random signs"
    unused = ("the given sigma plays no part in the interval",) * bool(sigma)
    return Choice(law, choice.normal, (*notes, note, *unused), warnings, sandwich)


def _obstacle(
    plain: Estimates, scaled: Scaled, normal: NormalLimit, level: float, is_exact: bool
) -> str:
    fit = scaled.regression
    u, error = (fit.u, fit.error) if fit else (normal.observed, normal.error)
    if not plain.sigma:
        return "the values lie on the fitted curve, with no noise but rounding"
    if normal.observed < MOST_EXPLOSIVE:
        return f"the series grows by a factor of exp({-normal.observed:.0f}), which leaves no bias"
    if error < _NARROWEST * abs(u):
        return "the noise is so small that any bias is lost in rounding"
    if fit and fit.u >= 2 * fit.n:
        return "the series alternates with no sign of settling (phi <= -1)"
    if not is_exact and level > MOST_LEVEL:
        return f"simulation does not reach a level above {MOST_LEVEL}"
    return ""


def _start(
    model: Diffusion, scaled: Scaled, u: float, asked: str
) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """What is assumed, with its notes and warnings."""
    if model.alpha is not None or model.gamma:
        assumed = "any" if model.alpha is None else "observed"
        why = "with alpha known" if model.alpha is not None else "for this model"
        unused = f"a stationary start is not assumed: {why}, the law is given the first value"
        return assumed, (_NOTES[assumed],), (unused,) * (asked == "stationary")
    is_far = asked != "any" and _distance(scaled, u) > (_FAR if asked == "auto" else _VERY_FAR)
    far = "the first value looks far out for a stationary start"
    if asked == "stationary":
        doubt = f"{far}, so the correction may be too large; --start any allows for it"
        return asked, (_NOTES[asked],), (doubt,) * is_far
    if is_far:
        return "any", (f"{far}, so nothing is assumed of it",), ()
    assumed = "stationary" if asked == "auto" else asked
    return assumed, (_NOTES[assumed],), ()


def _distance(scaled: Scaled, u: float) -> float:
    """The first value's pull, in the standard deviations that a stationary start gives it.

    The pull is the first derivative of the fitted path, or with a trend the second. It is taken
    three standard errors below the plain speed. At that speed itself the choice would depend on
    the estimate's error, which costs up to three points of coverage.
    """
    path = scaled.path.thinned(10_000)
    step = float(np.median(path.step))
    found = solution_at(path, u := min(u, 3 / step))
    if u > 0:
        error = math.sqrt(found.variance / found.information)
        found = solution_at(path, u := max(0, u - math.log1p(3 * error * step) / step))
    pull, variance = found.drift - u * path.x[0], 1 + max(u, 0) / 2
    if path.regressors == 2:
        pull, variance = found.ramp - u * pull, u * u * variance + 3 * (u + 2) ** 2
    return float(abs(pull)) / math.sqrt(variance * found.variance)
