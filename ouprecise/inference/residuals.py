"""What a fit leaves unexplained. If the model holds, that is independent noise of one size."""

from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Floats
from ouprecise.inference.estimators import Diffusion, Scaled
from ouprecise.inference.likelihood import Path, terms_at, without
from ouprecise.inference.simulated_law import Power

_LATEST, _THINNED = 50_000, 10_000  # steps; more would cost more than the rest of a fit
_NO_MEMORY = 10  # λ·dt. A faster speed, which may be infinite, is fitted as this one.


class Residuals(NamedTuple):
    values: Floats  # each divided by the standard deviation that the model gives its step
    basis: list[Floats]  # what they were regressed on, made orthogonal; the speed's column is last
    constant: Floats  # the column of a constant drift, whether or not it was fitted
    path: Path  # the steps that they belong to
    first: int  # the index in the series at which those steps start
    stride: float  # how many of the series' steps make one of them

    def index_after(self, step: int) -> int:
        """That in the series of the value which ends this step."""
        return self.first + round((step + 1) * self.stride)


def latest(model: Diffusion, scaled: Scaled, u: float, most: int = _LATEST) -> Residuals:
    """Those of every step, or of a long record's last steps. `u` is the plain estimate of λT."""
    x, change, step, regressors = scaled.path
    first = max(0, len(x) - most)
    path = Path(x[first:], change[first:], np.broadcast_to(step, len(x))[first:], regressors)
    if model.gamma is None and model.s is not None:
        # At u = 0 the terms are those of the Itô sums, by which the general model is fitted.
        volatility = model.s[first:-1] / model.s.min()
        return Residuals(*_regressed(path, 0, volatility), path, first, 1)
    return Residuals(*_regressed(path, u, _volatility(model, scaled, path)), path, first, 1)


def throughout(model: Diffusion, scaled: Scaled, u: float) -> Residuals:
    """Those of the whole record, which is seen at fewer times if it is long.

    The general model cannot be thinned, since b and s between the times would be lost.
    """
    n = len(scaled.path.x)
    if n <= _THINNED or model.gamma is None:
        return latest(model, scaled, u)
    path = scaled.path.thinned(_THINNED)
    return Residuals(*_regressed(path, u, _volatility(model, scaled, path)), path, 0, n / _THINNED)


def _volatility(model: Diffusion, scaled: Scaled, path: Path) -> Floats | float:
    return Power(model.gamma, scaled.centre, 0).at(path) if model.gamma else 1.0


def _regressed(
    path: Path, u: float, volatility: Floats | float
) -> tuple[Floats, list[Floats], Floats]:
    terms = terms_at(path, min(u, _NO_MEMORY / float(np.median(path.step))), volatility)
    basis = [*terms.basis, terms.slope]
    return without(basis, terms.residual), basis, terms.forcing[0] / terms.deviation


def local_deviation(residual: Floats) -> Floats:
    """The root mean square about each step, relative to that of them all.

    The window is an eighth of the record, and at least 11 steps: a shorter one gives weights that
    are mostly noise. A stretch with no noise at all would get an infinite weight, hence the floor.
    """
    squares = residual**2 / np.mean(residual**2)
    n, sums = len(squares), np.r_[0, squares.cumsum()]
    half = max(5, n // 16)
    start, stop = np.maximum(np.arange(n) - half, 0), np.minimum(np.arange(n) + half + 1, n)
    local = (sums[stop] - sums[start]) / (stop - start)
    return np.asarray(np.sqrt(np.maximum(local, 0.01)))
