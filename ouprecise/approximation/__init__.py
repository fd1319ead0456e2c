"""Fast engines, written out in C, Python or R with their error. docs/approximate.md is the manual.

    inputs → Question → Table of polynomials → source text

`proven` makes the table from a proven curve, and `measured` makes it where there is none.
"""

from ouprecise.approximation.interface import Approximation, approximate

__all__ = ["Approximation", "approximate"]
