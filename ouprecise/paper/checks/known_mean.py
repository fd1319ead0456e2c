"""Section 3.3: the estimator λ̂(α), Proposition 1 and the limits."""

import math
from collections.abc import Collection
from functools import partial

from ouprecise.paper import as_printed, discretised, sample_path
from ouprecise.paper.checks import points
from ouprecise.paper.checks.points import MODEL, arguments, by_grid, derivative
from ouprecise.paper.discretised import Grid, Process
from ouprecise.paper.verdicts import Check, Estimate, Evidence, exactly, rounded
from ouprecise.quantities.bias_mse import constants
from ouprecise.quantities.higher_moments import negative_moment

_MU, _LEVEL = 0.9, 0.3
_WITH_MU = f"{MODEL}, μ = {_MU}"
_BROWNIAN = MODEL._replace(lam=0, alpha=0)
_UNIT_ROOT = Process(lam=0, T=50, alpha=0, y=0)


def _twice_S() -> float:
    Y_T, (_, T, alpha, y) = sample_path.sample_path().Y_T, sample_path.MODEL
    return T - Y_T**2 + 2 * alpha * Y_T - 2 * alpha * y + y**2


def _written_out() -> Evidence:
    path = sample_path.sample_path()
    Q = path.integral((path.Y - sample_path.MODEL.alpha) ** 2)
    return Evidence(exactly(_twice_S() / (2 * Q)), None, path.regression(intercept=False))


def _zeta() -> Evidence:
    path = sample_path.sample_path()
    gap = sample_path.MODEL.alpha - path.Y
    S, Q = path.ito_sum(gap), path.integral(gap**2)
    printed = _twice_S() - 2 * _LEVEL * Q
    return Evidence(exactly(printed), exactly(printed / 2), Estimate(S.value - _LEVEL * Q, S.error))


def _at_zero() -> Evidence:
    printed = as_printed.proposition_1(MODEL, 0, as_printed.PROPOSITION_1)
    return Evidence(exactly(printed), exactly(as_printed.proposition_1(MODEL, 0)), Estimate(1))


def _proposition_1(keep: Collection[str]) -> Evidence:
    return Evidence(
        exactly(as_printed.proposition_1(MODEL, _MU, keep)),
        exactly(as_printed.proposition_1(MODEL, _MU)),
        discretised.extrapolated(MODEL, lambda grid: grid.transform(_MU)),
    )


def _cameron_martin() -> Evidence:
    formula = partial(as_printed.cameron_martin, _BROWNIAN.T, _BROWNIAN.y, _MU)
    found = discretised.extrapolated(_BROWNIAN, lambda grid: grid.transform(_MU))
    return Evidence(exactly(formula(["root"])), exactly(formula()), found)


def _negative_moment() -> Evidence:
    integral = negative_moment(1, **arguments(MODEL))
    return Evidence(exactly(integral), None, by_grid(MODEL, "inverse_energy"))


def _mean_energy() -> Evidence:
    lam, T, alpha, y = MODEL
    rise = 1 - math.exp(-2 * lam * T)
    printed = (T + rise / (2 * lam * T) + (y - alpha) ** 2 * rise) / (2 * lam)
    corrected = (T - rise / (2 * lam) + (y - alpha) ** 2 * rise) / (2 * lam)
    found = discretised.extrapolated(MODEL, Grid.mean_energy)
    return Evidence(exactly(printed), exactly(corrected), found)


def _energy_from_slope() -> Evidence:
    slope = 8 * derivative(lambda mu: as_printed.proposition_1(MODEL, mu / 8), 0, 1)
    found = discretised.extrapolated(MODEL, Grid.mean_energy)
    return Evidence(exactly(slope), exactly(-slope), found)


def _limit(name: str, divisor: float) -> Evidence:
    found = points.for_long_spans(lambda model: by_grid(model, name).times(model.T / divisor))
    return Evidence(exactly(2), None, found)


def _power_of_T() -> Evidence:
    C0, T = float(constants().C0), _UNIT_ROOT.T
    return Evidence(exactly(C0 / T**2), exactly(C0 / T), by_grid(_UNIT_ROOT, "bias"))


def _constant(printed: str, name: str, power: int) -> Evidence:
    found = by_grid(_UNIT_ROOT, name, levels=4)  # to resolve the last digit printed
    return Evidence(rounded(printed), None, found.times(_UNIT_ROOT.T**power))


def _in_proposition_1(name: str, printed: str, corrected: str) -> Check:
    return Check(
        f"proposition-1-{name}",
        "Proposition 1",
        printed=printed,
        corrected=corrected,
        quantity="ψ(μ)",
        point=_WITH_MU,
        route=discretised.ROUTE,
        run=partial(_proposition_1, [name]),
    )


CHECKS = (
    Check(
        "known-mean-written-out",
        "Section 3.3",
        printed="λ̂(α) written out by Itô's formula",
        quantity="λ̂(α)",
        point=sample_path.POINT,
        route="least squares along the path",
        run=_written_out,
    ),
    Check(
        "zeta",
        "Section 3.3",
        printed="ζ(x) = S − xQ = T − Y_T² + … − 2xQ",
        corrected="half of that; harmless, since only the sign is used",
        quantity="S − xQ",
        point=f"{sample_path.POINT}, x = {_LEVEL}",
        route="Itô sum along the path",
        run=_zeta,
    ),
    Check(
        "proposition-1",
        "Proposition 1",
        printed="the formula as a whole",
        corrected="with the next three changes",
        quantity="ψ(0)",
        point=str(MODEL),
        route="the identity ψ(0) = 1",
        run=_at_zero,
    ),
    _in_proposition_1("kappa", "κ = √(2λ + μ²)", "√(λ² + 2μ)"),
    _in_proposition_1("exponent", "(λ − κ)T/(2κ) in the exponent", "(λ − κ)T/2"),
    _in_proposition_1("start", "2·exp(−2κT) in the term of (y − α)²", "(κ − λ)·exp(−2κT)"),
    Check(
        "cameron-martin",
        "Section 3.3",
        printed="√(μ/8) in the Cameron-Martin formula",
        corrected="√(μ/2)",
        quantity="ψ(μ)",
        point=f"{_BROWNIAN}, μ = {_MU}",
        route=discretised.ROUTE,
        run=_cameron_martin,
    ),
    Check(
        "negative-moment",
        "Section 3.3",
        printed="E[1/Q] = ∫ψ dμ, with the corrected ψ",
        quantity="E[1/Q]",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_negative_moment,
    ),
    Check(
        "mean-energy",
        "Section 3.3",
        printed="+ (1 − exp(−2λT))/(2λT) in E[Q]",
        corrected="− (1 − exp(−2λT))/(2λ)",
        quantity="E[Q]",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_mean_energy,
    ),
    Check(
        "mean-energy-sign",
        "Section 3.3",
        printed="E[Q] is found as ∂ψ/∂μ at 0",
        corrected="it is −∂ψ/∂μ",
        quantity="E[Q]",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_energy_from_slope,
    ),
    Check(
        "limit-bias",
        "Section 3.3",
        printed="the bias of λ̂(α) approaches 2/T",
        quantity="lim T·bias",
        point=points.LONG_POINT,
        route=points.LONG_ROUTE,
        run=partial(_limit, "bias", 1),
    ),
    Check(
        "limit-mse",
        "Section 3.3",
        printed="the MSE of λ̂(α) approaches 2λ/T",
        quantity="lim T·mse/λ",
        point=points.LONG_POINT,
        route=points.LONG_ROUTE,
        run=partial(_limit, "mse", MODEL.lam),
    ),
    Check(
        "small-lambda-bias",
        "Section 3.3",
        printed="as λ → 0 the bias is C0/T²",
        corrected="C0/T",
        quantity="bias",
        point=str(_UNIT_ROOT),
        route=discretised.ROUTE,
        run=_power_of_T,
    ),
    Check(
        "C0",
        "Section 3.3",
        printed="C0 = 1.7814",
        quantity="T·bias",
        point=str(_UNIT_ROOT),
        route=discretised.ROUTE,
        run=partial(_constant, "1.7814", "bias", 1),
    ),
    Check(
        "C1",
        "Section 3.3",
        printed="as λ → 0 the MSE is C1/T², with C1 = 13.2857",
        quantity="T²·mse",
        point=str(_UNIT_ROOT),
        route=discretised.ROUTE,
        run=partial(_constant, "13.2857", "mse", 2),
    ),
)
