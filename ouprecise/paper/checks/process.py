"""Sections 3.1 and 3.2: the moments of the O-U process, and the estimators of α."""

import math
from collections.abc import Callable

from ouprecise.paper import discretised
from ouprecise.paper.checks import points
from ouprecise.paper.checks.points import MODEL
from ouprecise.paper.discretised import Grid, Process
from ouprecise.paper.verdicts import Check, Estimate, Evidence, exactly

_LAM, _T, _ALPHA, _Y = MODEL
_EARLIER = _T / 4
_DECAY = math.exp(-_LAM * _T)


def _covariance_of_ends() -> Estimate:
    return discretised.extrapolated(MODEL, lambda g: g.covariance(g.at(_T), g.at(_EARLIER)))


def _covariance_factor() -> Evidence:
    of_integrals = math.expm1(2 * _LAM * _EARLIER) / (2 * _LAM)
    printed = math.exp(-_LAM * (_T - _EARLIER)) * of_integrals
    corrected = math.exp(-_LAM * (_T + _EARLIER)) * of_integrals
    return Evidence(exactly(printed), exactly(corrected), _covariance_of_ends())


def _covariance() -> Evidence:
    printed = math.exp(-_LAM * (_T - _EARLIER)) * (1 - math.exp(-2 * _LAM * _EARLIER)) / (2 * _LAM)
    return Evidence(exactly(printed), None, _covariance_of_ends())


def _against_grid(printed: float, quantity: Callable[[Grid], float]) -> Callable[[], Evidence]:
    return lambda: Evidence(exactly(printed), None, discretised.extrapolated(MODEL, quantity))


def _mse(grid: Grid, estimator: discretised.Array, constant: float = 0) -> float:
    """The MSE of constant + estimator·Y as an estimate of α."""
    bias = constant + float(estimator @ grid.mean) - _ALPHA
    return bias**2 + grid.covariance(estimator, estimator)


def _mse_of_mean_mle(grid: Grid) -> float:
    return _mse(grid, (grid.at(_T) + _LAM * grid.weights) / (_LAM * _T), -_Y / (_LAM * _T))


def _average_is_efficient() -> Evidence:
    def scaled_mse(model: Process) -> Estimate:
        mse = discretised.extrapolated(model, lambda grid: _mse(grid, grid.weights / model.T))
        return mse.times(_LAM**2 * model.T)

    return Evidence(exactly(1), None, points.for_long_spans(scaled_mse))


_TWO_TIMES = f"{MODEL}, t = {_EARLIER}"

CHECKS = (
    Check(
        "covariance-factor",
        "Section 3.1",
        printed="exp(−λ(T − t)) in the first form of Cov(Y_T, Y_t)",
        corrected="exp(−λ(T + t))",
        quantity="Cov(Y_T, Y_t)",
        point=_TWO_TIMES,
        route=discretised.ROUTE,
        run=_covariance_factor,
    ),
    Check(
        "covariance",
        "Section 3.1",
        printed="the final form of Cov(Y_T, Y_t)",
        quantity="Cov(Y_T, Y_t)",
        point=_TWO_TIMES,
        route=discretised.ROUTE,
        run=_covariance,
    ),
    Check(
        "integral-covariance",
        "Section 3.1",
        printed="the formula for Cov(I_T, Y_T)",
        quantity="Cov(I_T, Y_T)",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_against_grid(
            (1 - _DECAY) / _LAM**2 - (1 - _DECAY**2) / (2 * _LAM**2),
            lambda grid: grid.covariance(grid.weights, grid.at(_T)),
        ),
    ),
    Check(
        "mean-mle",
        "Section 3.2",
        printed="α̂ has the MSE 1/(λ²T)",
        quantity="mse of α̂",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_against_grid(1 / (_LAM**2 * _T), _mse_of_mean_mle),
    ),
    Check(
        "average-mean",
        "Section 3.2",
        printed="the mean of ᾱ",
        quantity="E[ᾱ]",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_against_grid(
            _ALPHA + (_Y - _ALPHA) / (_LAM * _T) * (1 - _DECAY),
            lambda grid: float(grid.weights @ grid.mean) / _T,
        ),
    ),
    Check(
        "average-variance",
        "Section 3.2",
        printed="the variance of ᾱ",
        quantity="Var ᾱ",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_against_grid(
            ((1 - _DECAY**2) / 2 - 2 * (1 - _DECAY) + _LAM * _T) / (_LAM**3 * _T**2),
            lambda grid: grid.covariance(grid.weights, grid.weights) / _T**2,
        ),
    ),
    Check(
        "average-efficient",
        "Section 3.2",
        printed="ᾱ is asymptotically efficient (though biased at finite T, unless y = α)",
        quantity="lim λ²T·mse",
        point=points.LONG_POINT,
        route=points.LONG_ROUTE,
        run=_average_is_efficient,
    ),
)
