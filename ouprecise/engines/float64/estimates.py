"""The float64 engine's face: each quantity for some `Estimates`, in the user's units.

A result is NaN where it could not be computed.
"""

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.engines.float64 import tails
from ouprecise.engines.float64.expectations import error_moment
from ouprecise.engines.float64.log_moments import Law, log_moment
from ouprecise.engines.float64.quantiles import gap_at
from ouprecise.models.float64.estimates import Estimates

_MOST_CANCELLATION = 300  # It leaves a bias an error below 1e-12.


def ratio_moment(estimates: Estimates, name: str) -> Floats:
    """The "bias", "mse" or "variance" of an estimate whose error is M/Q + shift."""
    batch, scale = estimates.batch, estimates.scale
    offset = (estimates.shift() + batch.location) / scale  # The engine's moments are about this.
    if name == "mse" and not offset.any():
        return error_moment(batch, scale, 2)
    first = error_moment(batch, scale, 1)
    if name == "bias":
        bias = first + offset
        is_lost = np.abs(batch.location / scale) > _MOST_CANCELLATION * np.abs(bias)
        return np.where(is_lost & batch.bias_may_cancel(), np.nan, bias)
    second = error_moment(batch, scale, 2)
    if name == "variance":  # If the first term overflows, so does the difference.
        return np.where(np.isinf(second), second, second - first * first)
    return np.where(offset == 0, second, second + offset * (2 * first + offset))


def log_scheme_moment(estimates: Estimates, name: str) -> Floats:
    """The same for −log φ̂/dt, given φ̂ > 0. Each point has a rule of its own."""
    given, one, T = estimates.given, estimates.one.general(), estimates.scale
    rates = given.u / one.steps
    has_mean = ~given.too_short(1)
    spreads = estimates.batch.spread()
    found = np.empty_like(T)
    for i in range(len(T)):
        this = slice(i, i + 1)
        batch = estimates.batch.select(this)
        law = Law(batch, one.select(this), spreads[i], rates[i], has_mean[i])
        found[i] = log_moment(law, name)
    return found / T if name == "bias" else found / T / T


def probability(estimates: Estimates, x: Floats, upper: bool) -> Floats:
    """P(estimate > x) if `upper`, else P(estimate ≤ x)."""
    gap, c, edge, moved = estimates.threshold(x)
    rises = bool(estimates.scale[0] > 0)  # with M/Q
    found = tails.tail(estimates.batch.at(gap, c, edge), upper=upper == rises)
    return np.where(moved & (found % 1 != 0), np.nan, found)


def density(estimates: Estimates, x: Floats) -> Floats:
    gap, c, edge, moved = estimates.threshold(x)
    found = tails.density(estimates.batch.for_density(gap, c, edge), estimates.log_slope(x))
    return np.where(moved & (found != 0), np.nan, found)


def quantile(estimates: Estimates, p: Floats) -> Floats:
    """The x with P(estimate ≤ x) = p. 1 − p is exact wherever it is the smaller of the two."""
    rises = bool(estimates.scale[0] > 0)
    is_upper = (p > 0.5) == rises  # whether the smaller tail is an upper one of M/Q
    gap = gap_at(estimates.batch, estimates.one.general(), np.minimum(p, 1 - p), is_upper)
    return estimates.at_gap(gap)
