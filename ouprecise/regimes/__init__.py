"""Expansions of the bias and MSE of the estimators of λ, and where each may be used.

`small_lambda`, `large_T` and `limit_curve` give the expansions themselves. `compare` sets every
approximation beside the exact value at one point, and `threshold` finds the T beyond which one
stays within a tolerance. Throughout, u = λT, x₀² = (y0 − α)²/(σ²T) and a = u·x₀².
"""

from ouprecise.regimes.comparison import Approximation, Comparison, compare
from ouprecise.regimes.crossing import Threshold, threshold
from ouprecise.regimes.expansions import (
    LargeTSeries,
    LimitCurve,
    SmallLambdaSeries,
    large_T,
    limit_curve,
    small_lambda,
)

__all__ = [
    "Approximation",
    "Comparison",
    "LargeTSeries",
    "LimitCurve",
    "SmallLambdaSeries",
    "Threshold",
    "compare",
    "large_T",
    "limit_curve",
    "small_lambda",
    "threshold",
]
