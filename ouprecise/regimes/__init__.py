"""Expansions of the bias and MSE of the estimators of λ, and where each may be used.

`small_lambda`, `large_T` and `limit_curve` give the expansions themselves. `compare` sets every
approximation beside the exact value at one point. `ranges` says where each is within a tolerance,
and `threshold` finds the T beyond which one stays so.

Throughout, u = λT, x₀² = (y0 − α)²/(σ²T) and a = u·x₀².
"""

from ouprecise.regimes.comparison import Approximation, Comparison, SampledApproximation, compare
from ouprecise.regimes.crossing import Threshold, threshold
from ouprecise.regimes.expansions import (
    LargeTSeries,
    LimitCurve,
    SmallLambdaSeries,
    large_T,
    limit_curve,
    small_lambda,
)
from ouprecise.regimes.spans import Ranges, ranges

__all__ = [
    "Approximation",
    "Comparison",
    "LargeTSeries",
    "LimitCurve",
    "Ranges",
    "SampledApproximation",
    "SmallLambdaSeries",
    "Threshold",
    "compare",
    "large_T",
    "limit_curve",
    "ranges",
    "small_lambda",
    "threshold",
]
