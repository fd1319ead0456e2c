"""Appendices A and B: the joint transforms of Theorems 3 and 4."""

from collections.abc import Collection
from functools import partial

import numpy as np

from ouprecise.paper import as_printed, discretised, sample_path
from ouprecise.paper.checks.points import FROM_ZERO, MODEL
from ouprecise.paper.verdicts import Check, Estimate, Evidence, exactly

_Z1, _Z2, _V, _MU = 0.3, -0.2, 0.4, 0.9


def _ito_formula() -> Evidence:
    path, (_, T, _, y) = sample_path.sample_path(), sample_path.MODEL
    printed, corrected = (T - path.Y_T**2 + y**2) / 2, (path.Y_T**2 - y**2 - T) / 2
    return Evidence(exactly(printed), exactly(corrected), path.ito_sum(path.Y))


def _gaussian_integral() -> Evidence:
    m, d2, r, q = 0.5, 0.7, 0.3, -0.4

    def average(nodes: int) -> float:
        noise, weights = np.polynomial.hermite_e.hermegauss(nodes)
        xi = m + np.sqrt(d2) * noise
        return float(np.average(np.exp(r * xi + q * xi**2), weights=weights))

    found = Estimate(average(60), abs(average(60) - average(30)))
    return Evidence(exactly(as_printed.gaussian_integral(m, d2, r, q)), None, found)


def _theorem_3(keep: Collection[str]) -> Evidence:
    formula = partial(as_printed.theorem_3, MODEL, _Z1, _Z2, _V, _MU)
    found = discretised.extrapolated(MODEL, lambda grid: grid.transform(_MU, _Z1, _Z2, _V))
    return Evidence(exactly(formula(keep)), exactly(formula()), found)


def _theorem_4(keep: Collection[str]) -> Evidence:
    formula = partial(as_printed.theorem_4, FROM_ZERO, _Z1, _Z2, _MU)
    found = discretised.extrapolated(
        FROM_ZERO, lambda grid: grid.transform(_MU, _Z1, _Z2 / FROM_ZERO.T, demeaned=True)
    )
    return Evidence(exactly(formula(keep)), exactly(formula()), found)


def _in_theorem_3(name: str, printed: str, corrected: str) -> Check:
    return Check(
        f"theorem-3-{name}",
        "Theorem 3",
        printed=printed,
        corrected=corrected,
        quantity="ψ",
        point=f"{MODEL}, z₁ = {_Z1}, z₂ = {_Z2}, v = {_V}, μ = {_MU}",
        route=discretised.ROUTE,
        run=partial(_theorem_3, [name]),
    )


def _in_theorem_4(name: str, printed: str, corrected: str) -> Check:
    return Check(
        f"theorem-4-{name}",
        "Theorem 4",
        printed=printed,
        corrected=corrected,
        quantity="Ψ",
        point=f"{FROM_ZERO}, z₁ = {_Z1}, z₂ = {_Z2}, μ = {_MU}",
        route=discretised.ROUTE,
        run=partial(_theorem_4, [name]),
    )


CHECKS = (
    Check(
        "ito-formula",
        "Appendix A",
        printed="∫Y dY = (T − Y_T² + y²)/2",
        corrected="(Y_T² − y² − T)/2",
        quantity="∫Y dY",
        point=sample_path.POINT,
        route="Itô sum along the path",
        run=_ito_formula,
    ),
    _in_theorem_3(
        "ito-sign", "λ₀ − λ in q, and in the terms of D in y² and T", "λ − λ₀, from that sign"
    ),
    _in_theorem_3("variance", "exp(−λ₀T) in d²", "exp(−2λ₀T)"),
    _in_theorem_3("mean", "exp(−λt) in m", "exp(−λ₀T)"),
    _in_theorem_3("alpha-squared", "D as derived with ∫Y² dt in place of Q(α)", "D·exp(−μα²T)"),
    _in_theorem_3(
        "proof-alpha0", "α₀ = (λ²α + z₂)/λ₀² in the proof", "(λ₀²α + z₂)/λ₀², as in the statement"
    ),
    Check(
        "gaussian-integral",
        "Appendix A",
        printed="E exp(rξ + qξ²) for a normal ξ",
        quantity="E exp(rξ + qξ²)",
        point="m = 0.5, d² = 0.7, r = 0.3, q = -0.4",
        route="Gauss-Hermite quadrature",
        run=_gaussian_integral,
    ),
    _in_theorem_4("ito-sign", "D as in Theorem 3", "λ − λ₀ for λ₀ − λ, and no exp(−μα²T)"),
    _in_theorem_4("variance", "exp(−λ₀T) in d₁", "exp(−2λ₀T)"),
    _in_theorem_4("covariance", "λ in d₁₂", "λ₀"),
    _in_theorem_4("u2", "u₂ = z₂T", "z₂"),
    _in_theorem_4("alpha0", "α₀ = (λ²α + z₂)/λ₀²", "λ²α/λ₀²"),
    _in_theorem_4("proof-alpha0", "α₀ = (λ₀²α + z₂)/λ₀² in the proof", "λ²α/λ₀²"),
    _in_theorem_4("squares", "−μ(Y_T² − u₃ᾱ²) with u₃ = μT", "(λ₀ − λ)Y_T²/2 + μTᾱ²"),
    _in_theorem_4("proof-half", "(λ₀ − λ)Y_T² in the proof", "(λ₀ − λ)Y_T²/2"),
)
