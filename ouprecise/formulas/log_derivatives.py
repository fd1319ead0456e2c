"""Two derivatives in θ of F = exp(b/2 − x²K)/√D, with K = N/D, for any kind of power series.

At a fixed μ, D and N of `entire.py` are polynomials in θ. The derivatives of F at θ = 0 are then
E[Sᵏ·exp(−μQ)], which give the moments of the estimate itself.
"""

from typing import Any, NamedTuple, TypeAlias

Series: TypeAlias = Any  # an arb_series or an fmpq_series
Jet: TypeAlias = tuple[Series, Series, Series]  # a function of θ and two derivatives, at θ = 0


class LogDerivatives(NamedTuple):
    """∂ log F = p1 − x²·K1 and ∂² log F = p2 − x²·K2."""

    p1: Series
    p2: Series
    K: Series
    K1: Series
    K2: Series


def log_derivatives(D: Jet, N: Jet) -> LogDerivatives:
    inverse = D[0].inv()
    d1, d2, K = D[1] * inverse, D[2] * inverse, N[0] * inverse
    K1 = N[1] * inverse - K * d1
    K2 = N[2] * inverse - 2 * K1 * d1 - K * d2
    return LogDerivatives((1 - d1) / 2, (d1 * d1 - d2) / 2, K, K1, K2)
