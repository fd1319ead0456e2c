"""The variables by which a report places a point."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.spans import EXTREME, regime_of, saturated

Array: TypeAlias = NDArray[Any]

# Every range is over these. They settle a true value, up to its unit.
SHAPE = ("u", "x2", "steps", "p")
# A range uses one of these only if the failures follow it.
SCALES = ("T", "lam", "sigma", "alpha")
BOUNDED = (*SCALES, "records")
# So does a map. A range never bounds φ: programs take an AR(1) range to hold for either sign.
EXTRA = (*BOUNDED, "phi")


def _probability(finding: Finding) -> float | None:
    if finding.quantity == "quantile":
        return float(finding._case.argument or 0)
    return float(finding.expected) if finding.quantity in ("cdf", "sf") else None


_DERIVED: dict[str, Callable[[Finding], float | None]] = {
    "u": lambda finding: finding.u,
    "x2": lambda finding: finding.x2,
    "p": _probability,
}


def value(finding: Finding, axis: str) -> float | None:
    """None if the point has no such variable, as a stationary start has no x₀²."""
    if axis in _DERIVED:
        return _DERIVED[axis](finding)
    number = getattr(finding._case.point, axis, None)
    if number is None or isinstance(number, int):
        return number
    try:
        return float(number)
    except OverflowError:
        return saturated(number)


def column(findings: Sequence[Finding], axis: str) -> Array:
    """The values, with NaN for none."""
    return np.array([value(finding, axis) for finding in findings], float)


def is_extreme(finding: Finding) -> bool:
    return regime_of(finding._case.point) == EXTREME
