"""`Report`: the results of an audit, and the forms in which they can be had."""

import itertools
from collections.abc import Sequence

from ouprecise import reference
from ouprecise.accuracy.case import STORED_AS
from ouprecise.accuracy.domain import ALL_BUT, Gap
from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.reports.culprits import culprits_of, worth_naming
from ouprecise.accuracy.reports.page import as_html
from ouprecise.accuracy.reports.results import Results
from ouprecise.accuracy.reports.trust import Trusted
from ouprecise.accuracy.reports.wording import as_text, blame
from ouprecise.core.errors import InputError
from ouprecise.core.exact import whole
from ouprecise.core.grid import MAX_POINTS
from ouprecise.files.writing import PathLike

FAILURES_SAVED = 100  # Each is computed on the mpmath engine too, which is slow.


class Report(Results):
    """What `audit` returns. `str(report)` is the text for a terminal; its truth is `passed`."""

    __module__ = "ouprecise.accuracy"

    @classmethod
    def _of(
        cls,
        subject: str,
        allowed: Tolerance | None,
        seed: int | None,
        findings: Sequence[Finding],
        gaps: Sequence[Gap],
        hints: Sequence[str],
        level: float | None = None,
        ranges: tuple[Trusted, ...] | None = None,
    ) -> "Report":
        if any(gap.for_phi for gap in gaps) and any(
            "phi" in f._case.point.NUMBERS for f in findings
        ):
            gaps = [gap.for_phi or gap for gap in gaps]
        notes = tuple(gap.note for gap in gaps if gap.note)
        kept = ", ".join(
            gap.what.removeprefix(ALL_BUT) for gap in gaps if gap.what.startswith(ALL_BUT)
        )
        others = [gap.what for gap in gaps if gap.what and not gap.what.startswith(ALL_BUT)]
        left_out = (*others, *[ALL_BUT + kept] * bool(kept))
        rel, absolute = allowed or (None, 0.0)
        found = tuple(findings)
        culprits = culprits_of(found)
        hints = (*hints, *(blame(culprit, found[0]) for culprit in worth_naming(culprits, found)))
        return cls(
            subject, rel, seed, found, notes, absolute, level, left_out, hints, culprits, ranges
        )

    def __str__(self) -> str:
        return as_text(self)

    def to_html(self) -> str:
        """One page that needs no other file, with a map of the correct digits."""
        return as_html(self)

    def save_failures(
        self,
        directory: PathLike,
        *,
        most: int = FAILURES_SAVED,
        jobs: int | None = 1,
        replace: bool = False,
    ) -> reference.ReferenceSet:
        """Save up to `most` failing points, the worst of each regime first, as a reference set.

        `jobs` and `replace` are those of `ouprecise.reference.generate`, which computes the values.
        A set holds no variance or RMSE, but the MSE at that point; nor sf or pdf, but the cdf.
        """
        if not self.failures:
            raise InputError("no point failed, so there is nothing to save")
        queues = ([f for f in self.failures if f.regime == name] for name in self.regimes)
        in_turn = (f for rank in itertools.zip_longest(*queues) for f in rank if f)
        cases = ((f.regime, f._case._replace(quantity=STORED_AS[f.quantity])) for f in in_turn)
        requests = list(dict.fromkeys(reference.Request(regime, *case) for regime, case in cases))
        chosen = requests[: whole(most, "most", 1, MAX_POINTS)]
        return reference.generate(chosen, directory, jobs=jobs, replace=replace)
