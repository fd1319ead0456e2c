"""Sections 4 and 5 and the table: what is read from the numbers."""

import itertools
import math
from functools import cache, partial

from ouprecise.paper import discretised
from ouprecise.paper.checks.points import arguments, by_grid
from ouprecise.paper.discretised import Process
from ouprecise.paper.table import recomputed_table
from ouprecise.paper.verdicts import (
    Check,
    Estimate,
    Evidence,
    at_most,
    exactly,
    limit,
    rounded,
)
from ouprecise.quantities.bias_mse import moments

_FAR_START = Process(lam=0.01, T=50, alpha=-1, y=1)
_AT_MEAN = _FAR_START._replace(alpha=1)
_SLIPPED_POINT = Process(lam=0.1, T=175, alpha=0, y=1)

_SPANS = (40, 80, 160)
_PROVEN = "proven moments"
_EXTRAPOLATED = f"{_PROVEN}, extrapolated from T = 40, 80, 160"


@cache
def _moment(model: Process, name: str) -> float:
    return float(getattr(moments(**arguments(model), digits=15), name))


def _explosive(name: str, T: float, alpha: float) -> float:
    return _moment(Process(lam=-1, T=T, alpha=alpha, y=1), name)


def _sign_of_bias(model: Process) -> Evidence:
    return Evidence(at_most(0), exactly(_moment(model, "bias")), by_grid(model, "bias"))


def _falls_with_T() -> Evidence:
    rows = sorted(recomputed_table(), key=lambda row: (row.lam, row.alpha, float(row.T)))
    ratios = [
        float(after.value) / float(before.value)
        for first, second in itertools.pairwise(rows)
        if (first.lam, first.alpha) == (second.lam, second.alpha)
        for before, after in zip(first.cells, second.cells, strict=True)
    ]
    return Evidence(at_most(1), None, Estimate(max(ratios)))


def _rises_with_lambda() -> Evidence:
    rows = sorted(recomputed_table(), key=lambda row: (row.T, row.alpha, float(row.lam)))
    ratios = [
        float(slow.mse.value) / float(fast.mse.value)
        for slow, fast in itertools.pairwise(rows)
        if (slow.T, slow.alpha) == (fast.T, fast.alpha)
    ]
    return Evidence(at_most(1), None, Estimate(max(ratios)))


def _curves_merge() -> Evidence:
    """On a linear axis, a gap of a hundredth of the curves' height at T = 1 is a line's width."""
    gaps = [
        15 * abs(_explosive(name, 15, 1) - _explosive(name, 15, alpha)) / _explosive(name, 1, 1)
        for name in ("bias", "mse")
        for alpha in (-1, 0, 0.5)
    ]
    return Evidence(at_most(0.01), None, Estimate(max(gaps)))


def _consistency() -> Evidence:
    """An MSE that tends to zero implies consistency, and so does any positive rate of decay."""
    rates = [math.log(_explosive("mse", T, 1) / _explosive("mse", T + 1, 1)) for T in _SPANS]
    return Evidence(at_most(0), exactly(1), limit(rates, ratio=2))


def _influence_of_alpha() -> Evidence:
    """The bias comes from rare paths that never take off. Their share goes as exp(λ(y − α)²)."""
    ratios = [_explosive("bias", T, 1) / _explosive("bias", T, -1) for T in _SPANS]
    return Evidence(exactly(1), exactly(math.exp(4)), limit(ratios, ratio=2))


def _cell(model: Process, name: str) -> Evidence:
    cell = next(
        getattr(row, name)
        for row in recomputed_table()
        if (float(row.lam), float(row.T), float(row.alpha)) == model[:3]
    )
    return Evidence(rounded(cell.printed), exactly(cell.value), by_grid(model, name))


CHECKS = (
    Check(
        "negative-bias-section-4",
        "Section 4",
        printed="for small λ, most of all at α = 1, λ̂(α) underestimates λ",
        corrected="its bias is always positive",
        quantity="bias",
        point=str(_AT_MEAN),
        route=discretised.ROUTE,
        run=partial(_sign_of_bias, _AT_MEAN),
    ),
    Check(
        "negative-bias-section-5",
        "Section 5",
        printed="for small λ and α = −1 (section 4 has α = 1) the bias is negative",
        corrected="it is always positive",
        quantity="bias",
        point=str(_FAR_START),
        route=discretised.ROUTE,
        run=partial(_sign_of_bias, _FAR_START),
    ),
    Check(
        "falls-with-T",
        "Section 4",
        printed="bias and MSE fall as T grows",
        quantity="largest ratio of a cell to the one before",
        point="the table's grid",
        route=_PROVEN,
        run=_falls_with_T,
    ),
    Check(
        "rises-with-lambda",
        "Section 4",
        printed="the MSE is higher for larger λ",
        quantity="largest ratio of an MSE to that of the next λ",
        point="the table's grid",
        route=_PROVEN,
        run=_rises_with_lambda,
    ),
    Check(
        "curves-merge",
        "Section 4",
        printed="for λ = −1 the curves are hard to tell apart beyond T = 15 (on a linear axis)",
        quantity="widest gap, over the height at T = 1",
        point="λ = −1, T = 15, y = 1",
        route=_PROVEN,
        run=_curves_merge,
    ),
    Check(
        "consistency",
        "Section 4",
        printed="at λ = −1, no consistency (read as: the error persists)",
        corrected="λ̂(α) is consistent by Theorem 1(a), and its MSE decays at the rate −λ",
        quantity="lim log(mse(T)/mse(T + 1))",
        point="λ = −1, α = y = 1",
        route=_EXTRAPOLATED,
        run=_consistency,
    ),
    Check(
        "influence-of-alpha",
        "Sections 4, 5",
        printed="at λ = −1 the influence of α becomes negligible",
        corrected="true of differences; in ratios, α keeps a factor exp(λ(y − α)²)",
        quantity="lim bias(α = 1)/bias(α = −1)",
        point="λ = −1, y = 1",
        route=_EXTRAPOLATED,
        run=_influence_of_alpha,
    ),
    Check(
        "table-small-lambda",
        "Appendix C",
        printed="cells for λ = 0.01, such as a bias of −0.011",
        corrected="see the recomputed table",
        quantity="bias",
        point=str(_FAR_START),
        route=discretised.ROUTE,
        run=partial(_cell, _FAR_START, "bias"),
    ),
    Check(
        "table-T-175",
        "Appendix C",
        printed="MSEs of 0.02 for λ = 0.1, T = 175",
        corrected="0.002, to three decimals",
        quantity="mse",
        point=str(_SLIPPED_POINT),
        route=discretised.ROUTE,
        run=partial(_cell, _SLIPPED_POINT, "mse"),
    ),
)
