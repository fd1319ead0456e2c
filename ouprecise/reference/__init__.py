"""Golden reference values: load a shipped set, and make, verify or export any set.

>>> entry = load().select(regime="paper", quantity="bias")[0]
>>> print(entry.arguments()["lam"], entry.arguments()["T"], entry.value)
0.01 50 0.03414784459066509575791514666457039939651
"""

from ouprecise.reference.entries import Entry, ReferenceSet, Request
from ouprecise.reference.exporting import export
from ouprecise.reference.generation import generate
from ouprecise.reference.storage import load
from ouprecise.reference.verification import Verification, verify

__all__ = [
    "Entry",
    "ReferenceSet",
    "Request",
    "Verification",
    "export",
    "generate",
    "load",
    "verify",
]
