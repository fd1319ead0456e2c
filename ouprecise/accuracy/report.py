"""`Report`: the results of an audit, and the forms in which they can be had."""

import itertools

from ouprecise import reference
from ouprecise.accuracy.page import as_html
from ouprecise.accuracy.results import Results
from ouprecise.accuracy.wording import as_text
from ouprecise.core.errors import InputError
from ouprecise.core.exact import whole
from ouprecise.core.grid import MAX_POINTS
from ouprecise.files.writing import PathLike

FAILURES_SAVED = 100  # Each is computed on the mpmath engine too, which is slow.


class Report(Results):
    """What `audit` returns. `str(report)` is the text for a terminal; its truth is `passed`."""

    __module__ = "ouprecise.accuracy"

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
        """
        if not self.failures:
            raise InputError("no point failed, so there is nothing to save")
        queues = ([f for f in self.failures if f.regime == name] for name in self.regimes)
        in_turn = (f for rank in itertools.zip_longest(*queues) for f in rank if f)
        requests = list(dict.fromkeys(reference.Request(f.regime, *f._case) for f in in_turn))
        chosen = requests[: whole(most, "most", 1, MAX_POINTS)]
        return reference.generate(chosen, directory, jobs=jobs, replace=replace)
