"""How accurate is a faster engine, or a table of results, and where is it worst?"""

from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.reports.report import Report
from ouprecise.accuracy.reports.results import RegimeSummary
from ouprecise.accuracy.reports.trust import Trusted
from ouprecise.accuracy.run import audit

__all__ = ["Finding", "RegimeSummary", "Report", "Trusted", "audit"]
