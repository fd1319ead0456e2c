"""The first terms in 1/n for a sampled record, under the names of those who found them.

With m regressors and |φ| < 1, φ̂ has the bias −(m + (m + 2)φ)/n and the variance (1 − φ²)/n. The
two estimates of λ are smooth functions of φ̂, so their terms follow from these.
"""

from typing import Any, NamedTuple

from ouprecise.core.limits import REGRESSORS
from ouprecise.core.point import AnyPoint, ARPoint
from ouprecise.core.precision import to_ball

UNNAMED = "first-order"


class Entry(NamedTuple):
    name: str
    formula: str


# For the bias, by the number of regressors.
_OF_PHI = (
    Entry("marriott-pope", "-2*phi/n"),
    Entry("kendall", "-(1 + 3*phi)/n"),
    Entry(UNNAMED, "-(2 + 4*phi)/n"),
)
_OF_LOG = (
    Entry("yu", "(3 + 1/phi^2)/(2*T)"),
    Entry("tang-chen", "(5 + 2/phi + 1/phi^2)/(2*T)"),
    Entry(UNNAMED, "(7 + 4/phi + 1/phi^2)/(2*T)"),
)


def entry(point: AnyPoint, quantity: str) -> Entry:
    m = REGRESSORS[point.estimator]
    if isinstance(point, ARPoint):
        return _OF_PHI[m] if quantity == "bias" else Entry(UNNAMED, "(1 - phi^2)/n")
    if point.takes_logarithm:
        return _OF_LOG[m] if quantity == "bias" else Entry(UNNAMED, "n*(1/phi^2 - 1)/T^2")
    if quantity == "bias":
        return Entry(_OF_PHI[m].name, f"from {_OF_PHI[m].formula}")
    return Entry(UNNAMED, "from (1 - phi^2)/n")


def of_coefficient(estimator: str, steps: int, phi: Any) -> tuple[Any, Any]:
    """The bias and the variance of n(1 − φ̂), for a φ that is a fraction or a ball."""
    m = REGRESSORS[estimator]
    return m + (m + 2) * phi, steps * (1 - phi * phi)


def moments(point: AnyPoint) -> tuple[Any, Any]:
    """The bias and the MSE of `point.scale` times the estimate."""
    n = point.steps
    assert n is not None
    if isinstance(point, ARPoint):
        return of_coefficient(point.estimator, n, point.phi)
    phi_less_one = to_ball(-point.u / n).expm1()
    phi = to_ball(-point.u / n).exp()
    bias, _ = of_coefficient(point.estimator, n, phi)
    variance = -n * phi_less_one * (1 + phi)  # which keeps its digits as φ nears 1
    if point.takes_logarithm:  # by the first two derivatives of −n·log φ̂
        return bias / phi + variance / (2 * n * phi * phi), variance / (phi * phi)
    bias += -n * phi_less_one - to_ball(point.u)  # n(1 − φ) is not λT.
    return bias, variance + bias * bias
