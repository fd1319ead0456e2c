"""The points at which most checks are made, and the routes that several of them share."""

from collections.abc import Callable
from typing import Any, SupportsFloat

from ouprecise.paper import discretised
from ouprecise.paper.discretised import Process
from ouprecise.paper.verdicts import Estimate, limit

# No two of these numbers coincide, and none is 0 or 1, so that no misprint can hide.
MODEL = Process(lam=0.7, T=2, alpha=0.5, y=1.25)
FROM_ZERO = MODEL._replace(y=0)

LONG_SPANS = (20, 40, 80)
LONG_POINT = "λ = 0.7, α = 0.5, y = 1.25"
LONG_ROUTE = f"{discretised.ROUTE}, extrapolated from T = 20, 40, 80"


def arguments(model: Process) -> dict[str, Any]:
    """The model as keyword arguments for the public functions."""
    return {"lam": model.lam, "T": model.T, "alpha": model.alpha, "y0": model.y}


def by_grid(model: Process, name: str, *, demeaned: bool = False, levels: int = 3) -> Estimate:
    """A field of `discretised.GridMoments`, for a step of zero."""
    return discretised.extrapolated(
        model, lambda grid: getattr(discretised.moments(grid, demeaned), name), levels
    )


def for_long_spans(quantity: Callable[[Process], Estimate]) -> Estimate:
    """The limit as T → ∞ at `LONG_POINT`, of a quantity with an expansion in 1/T."""
    found = [quantity(MODEL._replace(T=T)) for T in LONG_SPANS]
    result = limit([estimate.value for estimate in found], ratio=2)
    # The weights of the extrapolation are 1/3, −2 and 8/3.
    return Estimate(result.value, result.error + 5 * max(estimate.error for estimate in found))


def derivative(function: Callable[[float], SupportsFloat], x: float, order: int) -> float:
    """A first or second derivative of a smooth function, to about ten digits."""

    def central(h: float) -> float:
        above, below = float(function(x + h)), float(function(x - h))
        if order == 1:
            return (above - below) / (2 * h)
        return (above - 2 * float(function(x)) + below) / h**2

    return limit([central(2.0**-level) for level in (4, 5, 6)], ratio=4).value
