"""From a series to a corrected estimate with an exact interval.

`reading` turns a file or an array into a `Series`, `estimators` fits it, `law` inverts the
estimate's exact law, `remarks` puts the outcome into words, and `fitting` joins them.
"""

from ouprecise.inference.fitting import estimate
from ouprecise.inference.result import Fit
from ouprecise.series.file import EXAMPLE

__all__ = ["EXAMPLE", "Fit", "estimate"]
