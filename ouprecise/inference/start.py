"""How the start is treated, and so which law an O-U estimate is judged by."""

import math
from typing import NamedTuple

from ouprecise.core import limits
from ouprecise.inference.estimators import Diffusion, Estimates
from ouprecise.inference.law import MOST_EXPLOSIVE, ExactLaw, NormalLaw
from ouprecise.series.series import Series

# Distances of the first value from the time average, in standard deviations.
_DOUBTFUL = 4
_IMPOSSIBLE = 8
# In units of σ√T. A start at x leaves about 1/(1 + x²) of the bias, so past this the plain
# estimate is nearer the truth than one corrected for a stationary start.
_DOMINANT = 1.5

_NARROWEST = 1e-13  # for the standard error, relative to the estimate


class Choice(NamedTuple):
    law: ExactLaw | NormalLaw
    note: str = ""
    warning: str = ""


def choose_law(series: Series, model: Diffusion, plain: Estimates) -> Choice:
    c = plain.lam * series.T

    def normal(reason: str) -> Choice:
        outcome = "no correction is made, and the interval is the normal one"
        return Choice(NormalLaw(c, plain.standard_error * series.T), "", f"{reason}; {outcome}")

    sigma = model.sigma or plain.sigma
    if not sigma:
        return normal("the values lie on the fitted curve, with no noise but rounding")
    if c < MOST_EXPLOSIVE:
        return normal(f"the series grows by a factor of exp({-c:.0f}), which leaves no bias")
    if plain.standard_error < _NARROWEST * abs(plain.lam):
        return normal("the noise is so small that any bias is lost in rounding")
    origin = plain.alpha_bar if model.alpha is None else model.alpha
    distance = abs(series.values[0] / sigma - origin / sigma) / math.sqrt(series.T)
    too_far = "the pull on the first value outweighs the noise, which leaves little bias"
    if model.alpha is not None:
        if distance > math.sqrt(limits.X2_MAX):
            return normal(too_far)
        return Choice(ExactLaw(c, distance), "the law is conditional on the first value")
    if distance > max(_DOMINANT, _IMPOSSIBLE * _usual_distance(c)):
        return normal(too_far)
    note = "the start is taken as stationary for lam > 0, and at the mean for lam <= 0"
    if distance <= _DOUBTFUL * _usual_distance(c):
        return Choice(ExactLaw(c, None), note)
    warning = (
        "the first value is farther from the mean than the correction assumes, so the correction "
        "may be too large and the interval too wide; give alpha if you know it"
    )
    return Choice(ExactLaw(c, None), note, warning)


def _usual_distance(u: float) -> float:
    """The standard deviation of X₀ − X̄ under `ExactLaw` with α unknown; for u > 0, a bound."""
    if u > -0.01:
        return 1 / math.sqrt(max(3, 2 * u))
    return math.sqrt((u - 1.5 + 2 * math.exp(-u) - math.exp(-2 * u) / 2) / u**3)
