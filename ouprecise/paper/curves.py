"""The data of the figures: T·bias and (T/λ)·mse against T, for y0 = 1 and σ = 1."""

import itertools
from collections.abc import Sequence
from decimal import Context, Decimal
from functools import cache
from typing import Any, NamedTuple

from ouprecise.core.limits import Estimator
from ouprecise.core.parallel import progress
from ouprecise.quantities.bias_mse import moments

ALPHAS = ("-1", "0", "0.5", "1")
LAMBDAS = ("0.01", "0.1", "1")

# From 1 to 10,000, so that even λ = 0.01 nears its limit. Every T of the table is among them.
_IN_A_DECADE = ("1", "1.25", "1.5", "1.75", "2", "2.5", "3", "4", "5", "6", "7.5")
_LONG = [*(f"{Decimal(T).scaleb(n):f}" for n in range(4) for T in _IN_A_DECADE), "10000"]
_SHORT = [f"{T:g}" for T in (*(n / 2 for n in range(1, 10)), *range(5, 31))]

_COMPUTED, _WRITTEN = 30, 15  # digits


class CurvePoint(NamedTuple):
    """One point of a curve, as text. The field names head the CSV's columns."""

    estimator: str
    lam: str
    T: str
    alpha: str
    y0: str
    sigma: str
    T_times_bias: str
    T_over_lam_times_mse: str


def ergodic() -> list[CurvePoint]:
    return _samples("figures 1 and 2", ["known-mean"], LAMBDAS, ALPHAS, _LONG)


def explosive() -> list[CurvePoint]:
    return _samples("figure 3", ["known-mean"], ["-1"], ALPHAS, _SHORT)


def both_estimators() -> list[CurvePoint]:
    return _samples("figure 4", ["known-mean", "unknown-mean"], LAMBDAS, ["0"], _LONG)


def _samples(label: str, *axes: Sequence[Any]) -> list[CurvePoint]:
    points = list(itertools.product(*axes))
    return [_sample(*point) for point in progress(points, len(points), label)]


@cache
def _sample(estimator: Estimator, lam: str, alpha: str, T: str) -> CurvePoint:
    result = moments(lam, T, alpha=alpha, y0=1, estimator=estimator, digits=_COMPUTED)
    context = Context(prec=_WRITTEN)
    bias = context.multiply(Decimal(T), Decimal(str(result.bias)))
    mse = context.multiply(context.divide(Decimal(T), Decimal(lam)), Decimal(str(result.mse)))
    return CurvePoint(estimator, lam, T, alpha, "1", "1", f"{bias:g}", f"{mse:g}")
