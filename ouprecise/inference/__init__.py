"""From a series to a corrected estimate with its interval.

`estimators` fits the series, `choice` picks the law of that estimate, `diagnostics` and `remarks`
say what is in doubt, and `fitting` joins them.
"""

from ouprecise.inference.interface import estimate
from ouprecise.inference.result import Fit
from ouprecise.series import EXAMPLE

__all__ = ["EXAMPLE", "Fit", "estimate"]
