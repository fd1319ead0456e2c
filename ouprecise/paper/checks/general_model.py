"""Sections 1 and 2: the general model, and Theorems 1 and 2."""

import math
from collections.abc import Callable

import numpy as np

from ouprecise.paper import discretised, sample_path
from ouprecise.paper.checks.points import MODEL, arguments, by_grid, derivative
from ouprecise.paper.verdicts import Check, Estimate, Evidence, at_least, exactly
from ouprecise.quantities.bias_mse import bias
from ouprecise.quantities.higher_moments import negative_moment
from ouprecise.quantities.information import fisher_information

# Theorem 2 needs a random R, which the O-U process lacks. In this model, with b = 0 and Y₀ = 0,
# σ² is 1 until t = 1 and exp(Y₁) from then until T = 2. So R = 1 + exp(−Y₁), and Y₁ ~ N(λα, 1).
_LAM, _ALPHA = 0.7, 0.5
_TWO_STAGES = f"λ = {_LAM}, α = {_ALPHA}, T = 2, b = y = 0, σ² = 1 until t = 1 and then exp(Y₁)"
_HERMITE = "Gauss-Hermite quadrature of the estimator itself"


def _cir_exponent() -> Evidence:
    """With σ = 1, the variance of a CKLS process solves V′ = −2λV + E[Y^(2γ)]."""
    lam, T, alpha, y = MODEL
    decay = math.exp(-lam * T)
    at_zero = (1 - decay**2) / (2 * lam)
    at_half = alpha * at_zero + (y - alpha) * (decay - decay**2) / lam
    # In the CIR model, Y_T/scale is noncentral χ², with the variance 2(freedom + 2·shift).
    scale = (1 - decay) / (4 * lam)
    freedom, shift = 4 * lam * alpha, y * decay / scale
    return Evidence(
        exactly(at_zero), exactly(at_half), Estimate(2 * (freedom + 2 * shift) * scale**2)
    )


def _time_average(divisor: float, sign: int) -> Evidence:
    path, (lam, T, alpha, y) = sample_path.sample_path(), sample_path.MODEL
    printed = alpha + (y - path.Y_T + sign * path.W_T) / (divisor * T)
    corrected = alpha + (y - path.Y_T + path.W_T) / (lam * T)
    return Evidence(exactly(printed), exactly(corrected), path.average())


def _inverse_energy(p: int) -> Callable[[float], float]:
    return lambda lam: float(negative_moment(p, **arguments(MODEL._replace(lam=lam)), digits=17))


def _theorem_1c() -> Evidence:
    printed = derivative(_inverse_energy(1), MODEL.lam, 1)
    return Evidence(exactly(printed), None, by_grid(MODEL, "bias"))


def _theorem_1d() -> Evidence:
    printed = _inverse_energy(1)(MODEL.lam) + derivative(_inverse_energy(2), MODEL.lam, 2)
    return Evidence(exactly(printed), None, by_grid(MODEL, "mse"))


def _theorem_1e() -> Evidence:
    slope = derivative(lambda lam: bias(**arguments(MODEL._replace(lam=lam))), MODEL.lam, 1)
    bound = (1 + slope) ** 2 / float(fisher_information(**arguments(MODEL)))
    return Evidence(at_least(bound), None, by_grid(MODEL, "mse"))


def _normal_rule(nodes: int) -> tuple[discretised.Array, discretised.Array]:
    points, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return points, weights / weights.sum()


def _inverse_R(p: int) -> Callable[[float], float]:
    """E[R^−p] in the model of two stages, as a function of α."""
    W1, weights = _normal_rule(80)
    return lambda alpha: float(weights @ (1 + np.exp(-_LAM * alpha - W1)) ** -p)


def _two_stage_moment(order: int) -> Estimate:
    """E[(α̂ − α)^order], with α̂ = ∫σ⁻²dY/(λ∫σ⁻²dt) averaged over the noise of both stages."""

    def average(nodes: int) -> float:
        noise, weights = _normal_rule(nodes)
        first = _LAM * _ALPHA + noise[:, None]
        variance = np.exp(first)
        second = _LAM * _ALPHA + np.sqrt(variance) * noise
        estimate = (first + second / variance) / (_LAM * (1 + 1 / variance))
        return float(weights @ (estimate - _ALPHA) ** order @ weights)

    return Estimate(average(60), abs(average(60) - average(30)))


def _theorem_2c() -> Evidence:
    slope = derivative(_inverse_R(1), _ALPHA, 1)
    return Evidence(exactly(slope / _LAM), exactly(slope / _LAM**2), _two_stage_moment(1))


def _theorem_2d(first_power: int, second_power: int) -> Evidence:
    mean, curvature = _inverse_R(1)(_ALPHA), derivative(_inverse_R(2), _ALPHA, 2)
    printed = mean / _LAM**first_power + curvature / _LAM**second_power
    corrected = mean / _LAM**2 + curvature / _LAM**4
    return Evidence(exactly(printed), exactly(corrected), _two_stage_moment(2))


def _theorem_2e() -> Evidence:
    slope = derivative(_inverse_R(1), _ALPHA, 2) / _LAM**2
    bound = (1 + slope) ** 2 / (_LAM**2 * _inverse_R(-1)(_ALPHA))
    return Evidence(at_least(bound), None, _two_stage_moment(2))


CHECKS = (
    Check(
        "cir-exponent",
        "Section 1",
        printed="CIR is the CKLS process with γ = 0",
        corrected="γ = 1/2",
        quantity="Var Y_T",
        point=str(MODEL),
        route="the noncentral χ² law of CIR",
        run=_cir_exponent,
    ),
    Check(
        "time-average-factor",
        "Section 2.2",
        printed="1/T on the last two terms of the time average of b",
        corrected="1/(λT)",
        quantity="∫Y dt/T",
        point=sample_path.POINT,
        route="sum along the path",
        run=lambda: _time_average(1, 1),
    ),
    Check(
        "time-average-sign",
        "Section 2.2",
        printed="− ∫σ dW in the same identity",
        corrected="+ ∫σ dW",
        quantity="∫Y dt/T",
        point=sample_path.POINT,
        route="sum along the path",
        run=lambda: _time_average(sample_path.MODEL.lam, -1),
    ),
    Check(
        "theorem-1c",
        "Theorem 1(c)",
        printed="bias = ∂λ E[1/Q]",
        quantity="bias",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_theorem_1c,
    ),
    Check(
        "theorem-1d",
        "Theorem 1(d)",
        printed="mse = E[1/Q] + ∂λ² E[1/Q²]",
        quantity="mse",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_theorem_1d,
    ),
    Check(
        "theorem-1e",
        "Theorem 1(e)",
        printed="mse ≥ (1 + bias′)²/E[Q] (adding bias² makes it sharper)",
        quantity="mse",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_theorem_1e,
    ),
    Check(
        "theorem-2c",
        "Theorem 2(c)",
        printed="1/λ before ∂α E[1/R]",
        corrected="1/λ²",
        quantity="bias of α̂",
        point=_TWO_STAGES,
        route=_HERMITE,
        run=_theorem_2c,
    ),
    Check(
        "theorem-2d-first",
        "Theorem 2(d)",
        printed="1/λ before E[1/R]",
        corrected="1/λ²",
        quantity="mse of α̂",
        point=_TWO_STAGES,
        route=_HERMITE,
        run=lambda: _theorem_2d(1, 4),
    ),
    Check(
        "theorem-2d-second",
        "Theorem 2(d)",
        printed="1/λ² before ∂α² E[1/R²]",
        corrected="1/λ⁴",
        quantity="mse of α̂",
        point=_TWO_STAGES,
        route=_HERMITE,
        run=lambda: _theorem_2d(2, 2),
    ),
    Check(
        "theorem-2e",
        "Theorem 2(e)",
        printed="mse ≥ (1 + bias′)²/(λ²E[R]) (adding bias² makes it sharper)",
        quantity="mse of α̂",
        point=_TWO_STAGES,
        route=_HERMITE,
        run=_theorem_2e,
    ),
)
