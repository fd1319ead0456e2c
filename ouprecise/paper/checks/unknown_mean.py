"""Section 3.4: the estimator λ̄, which has the time average ᾱ in place of α."""

import math
from fractions import Fraction

from ouprecise.paper import discretised, sample_path
from ouprecise.paper.checks import points
from ouprecise.paper.checks.points import FROM_ZERO, MODEL, arguments, by_grid
from ouprecise.paper.discretised import Grid, Process
from ouprecise.paper.verdicts import Check, Estimate, Evidence, exactly
from ouprecise.quantities.higher_moments import negative_moment
from ouprecise.transforms import joint_demeaned

_LEAST_SQUARES = "least squares along the path"


def _written_out() -> Evidence:
    path, (_, T, _, y) = sample_path.sample_path(), sample_path.MODEL
    Y_T, average, squares = path.Y_T, path.average().value, path.integral(path.Y**2)
    Q = squares - average**2 * T
    printed = (T - Y_T**2 - 2 * average * Y_T - 2 * squares + y**2) / (2 * Q)
    corrected = (T - Y_T**2 + y**2 + 2 * average * (Y_T - y)) / (2 * Q)
    return Evidence(exactly(printed), exactly(corrected), path.regression(intercept=True))


def _relation() -> Evidence:
    path, (_, _, alpha, y) = sample_path.sample_path(), sample_path.MODEL
    average, known = path.average().value, path.regression(intercept=False).value
    Q, Q_bar = (path.integral((path.Y - centre) ** 2) for centre in (alpha, average))
    printed = known * Q / Q_bar + (average - alpha) * (path.Y_T - y) / Q_bar
    # Both sides are the same Itô sums, so only rounding separates them.
    return Evidence(exactly(printed), None, Estimate(path.regression(intercept=True).value))


def _denominator() -> Evidence:
    """The formula at q = j = 0 and r = 1, where its right side is ∫Ψ(0, 0, μ) dμ."""
    return Evidence(
        exactly(negative_moment(1, **arguments(MODEL))),
        exactly(negative_moment(1, **arguments(MODEL), estimator="unknown-mean")),
        by_grid(MODEL, "inverse_energy", demeaned=True),
    )


def _integrands(mu: float) -> tuple[float, float]:
    """The integrand of E[λ̄], as printed and corrected, by central differences of Ψ."""
    h = Fraction(1, 10**7)

    def Psi(i: int, j: int) -> Fraction:
        return Fraction(str(joint_demeaned(i * h, j * h, mu, **arguments(FROM_ZERO))))

    centre = Psi(0, 0)
    d11, d22 = Psi(1, 0) - 2 * centre + Psi(-1, 0), Psi(0, 1) - 2 * centre + Psi(0, -1)
    d12 = (Psi(1, 1) - 2 * centre + Psi(-1, -1) - d11 - d22) / 2
    rest = Fraction(FROM_ZERO.T) / 2 * centre - d11 / h**2 / 2
    return float(d22 / h**2 + rest), float(d12 / h**2 + rest)


def _bias_from_Psi() -> Evidence:
    """The trapezoid rule in log μ. Its step and its two ends each cost less than 1e-11."""
    printed = corrected = -FROM_ZERO.lam
    for j in range(-78, 24):
        mu = math.exp(j / 3)
        first, second = _integrands(mu)
        printed, corrected = printed + mu * first / 3, corrected + mu * second / 3
    found = by_grid(FROM_ZERO, "bias", demeaned=True)
    return Evidence(exactly(printed), exactly(corrected), found)


def _limit_bias() -> Evidence:
    found = points.for_long_spans(lambda m: by_grid(m, "bias", demeaned=True).times(m.T))
    return Evidence(exactly(2), exactly(4), found)


def _limit_mse() -> Evidence:
    found = points.for_long_spans(lambda m: by_grid(m, "mse", demeaned=True).times(m.T / m.lam))
    return Evidence(exactly(2), None, found)


def _is_efficient() -> Evidence:
    def over_bound(model: Process) -> Estimate:
        information = discretised.extrapolated(model, Grid.mean_energy)
        return by_grid(model, "mse", demeaned=True).times(information.value)

    return Evidence(exactly(1), None, points.for_long_spans(over_bound))


CHECKS = (
    Check(
        "unknown-mean-written-out",
        "Section 3.4",
        printed="− 2ᾱY_T − 2∫Y² dt in the numerator of λ̄",
        corrected="+ 2ᾱ(Y_T − y)",
        quantity="λ̄",
        point=sample_path.POINT,
        route=_LEAST_SQUARES,
        run=_written_out,
    ),
    Check(
        "moments-from-Psi",
        "Section 3.4",
        printed="Q(α) on the left of the formula for moments from Ψ",
        corrected="Q(ᾱ)",
        quantity="∫Ψ(0, 0, μ) dμ",
        point=str(MODEL),
        route=discretised.ROUTE,
        run=_denominator,
    ),
    Check(
        "bias-from-Psi",
        "Section 3.4",
        printed="∂z₂∂z₂Ψ in the bias of λ̄",
        corrected="∂z₁∂z₂Ψ",
        quantity="bias of λ̄",
        point=str(FROM_ZERO),
        route=discretised.ROUTE,
        run=_bias_from_Psi,
    ),
    Check(
        "unknown-mean-relation",
        "Section 3.4",
        printed="λ̄ in terms of λ̂(α)",
        quantity="λ̄",
        point=sample_path.POINT,
        route=_LEAST_SQUARES,
        run=_relation,
    ),
    Check(
        "unknown-mean-limit-bias",
        "Section 3.4",
        printed="the bias of λ̄ approaches 2/T",
        corrected="4/T",
        quantity="lim T·bias",
        point=points.LONG_POINT,
        route=points.LONG_ROUTE,
        run=_limit_bias,
    ),
    Check(
        "unknown-mean-limit-mse",
        "Section 3.4",
        printed="the MSE of λ̄ approaches 2λ/T",
        quantity="lim T·mse/λ",
        point=points.LONG_POINT,
        route=points.LONG_ROUTE,
        run=_limit_mse,
    ),
    Check(
        "unknown-mean-efficient",
        "Section 3.4",
        printed="λ̄ is asymptotically efficient (though biased at finite T)",
        quantity="lim mse·E[Q]",
        point=points.LONG_POINT,
        route=points.LONG_ROUTE,
        run=_is_efficient,
    ),
)
